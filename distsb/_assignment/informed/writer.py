"""Appends lists to a choice table under construction."""

from typing import NamedTuple

from distsb._assignment.common.lists import ChoiceTable
from distsb._assignment.informed.ranking import Ranking, append_ranking
from distsb._compile import inline
from distsb._model.arrays import Ints

LISTS, ENTRIES = 0, 1


class Writer(NamedTuple):
    table: ChoiceTable
    used: Ints  # how many LISTS and ENTRIES are written


class Site(NamedTuple):
    """One lane at one node."""

    node: int
    lane: int
    lanes_left: int  # this one, and those that choose here after it
    riders: float
    first_old: int  # its lists in the old table
    end_old: int
    first_new: int  # where its lists begin in the new one


@inline
def has_room(out: Writer, lists: int, entries_each: int) -> bool:
    lists_fit = out.used[LISTS] + lists <= len(out.table.lists)
    return bool(lists_fit and out.used[ENTRIES] + lists * entries_each <= len(out.table.entries))


@inline
def add_list(
    out: Writer, site: Site, weight: float, head: tuple[Ints, Ints], ranking: Ranking, ranked: int
) -> None:
    """Add the head, followed by what it lacks of the ranking. Equal lists pool their weights."""
    table, start = out.table, out.used[ENTRIES]
    entries, walks_s = table.entries[start:], table.walks_s[start:]
    for slot in range(len(head[0])):
        entries[slot], walks_s[slot] = head[0][slot], head[1][slot]
    length = append_ranking(ranking, ranked, entries, walks_s, len(head[0]))

    for number in range(site.first_new, out.used[LISTS]):
        other = table.lists[number]
        if other.length == length and _agree(table.entries[other.first_entry :], entries, length):
            other.weight += weight
            return
    record = table.lists[out.used[LISTS]]
    record.weight, record.node, record.lane = weight, site.node, site.lane
    record.first_entry, record.length = start, length
    out.used[LISTS] += 1
    out.used[ENTRIES] += length


@inline
def _agree(these: Ints, those: Ints, length: int) -> bool:
    same = 0
    while same < length and these[same] == those[same]:
        same += 1
    return same == length


@inline
def unspent_weight(out: Writer, site: Site) -> float:
    weight = 1.0
    for number in range(site.first_new, out.used[LISTS]):
        weight -= out.table.lists[number].weight
    return weight


@inline
def omit_plain_stay(out: Writer, site: Site) -> None:
    """Where everyone stays on, no list is needed."""
    if out.used[LISTS] == site.first_new + 1 and out.table.lists[site.first_new].length == 0:
        out.used[LISTS] = site.first_new
