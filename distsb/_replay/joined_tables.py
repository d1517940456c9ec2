"""Joins the blocks' choice tables, since on a day all destinations' riders share the vehicles."""

import numpy as np

from distsb._assignment.common.lists import ChoiceTable
from distsb._model.arrays import Ints
from distsb._replay.arrays import RANKED_LIST, JoinedTables


def join_tables(
    tables: list[ChoiceTable], lanes: list[int], first_start: int, starts: list[Ints]
) -> JoinedTables:
    """`starts` holds each block's starts in use, in order. They become the last nodes.

    Empties `tables` as it goes, so that a region's entries are not held twice.
    """
    size = sum(len(table.entries) for table in tables)
    entries, walks_s = np.empty(size, np.int32), np.empty(size, np.int16)
    reached = np.empty((first_start, len(tables)), np.uint16)
    nodes, destinations, lists = [], [], []
    first_entry, first_destination, next_start = 0, 0, first_start
    for block, (count, used) in enumerate(zip(lanes, starts, strict=True)):
        table = tables.pop(0)
        own = table.lists[(table.lists["node"] >= 0) | np.isin(table.lists["node"], used)]
        node = own["node"].copy()
        node[node < 0] = next_start + np.searchsorted(used, node[node < 0])
        nodes.append(node)
        destinations.append(own["lane"].astype(np.int32) + first_destination)
        ranked = np.empty(len(own), RANKED_LIST)
        ranked["first_entry"] = own["first_entry"].astype(np.int64) + first_entry
        ranked["weight"], ranked["length"] = own["weight"], own["length"]
        lists.append(ranked)

        end_entry = first_entry + len(table.entries)
        entries[first_entry:end_entry], walks_s[first_entry:end_entry] = (
            table.entries,
            table.walks_s,
        )
        reached[:, block] = table.reached[:first_start]
        first_entry, first_destination = end_entry, first_destination + count
        next_start += len(used)

    node = np.concatenate(nodes)
    order = np.argsort(node, kind="stable")
    return JoinedTables(
        first_list=np.append(0, np.bincount(node, minlength=next_start).cumsum()),
        destination=np.concatenate(destinations)[order],
        lists=np.concatenate(lists)[order],
        entries=entries,
        walks_s=walks_s,
        reached=reached,
        block=np.repeat(np.arange(len(lanes)), lanes),
        lane=np.concatenate([np.arange(count) for count in lanes]),
    )
