"""Asks for memory before it is needed. Nothing here changes a result."""

from distsb._compile import inline
from distsb._model.arrays import NONE, Record
from distsb._model.lanes import prefetch
from distsb._replay.arrays import Day, JoinedTables, World

NODES_AHEAD = 32  # about one node in ten has riders on a day
DESTINATIONS_PER_CACHE_LINE = 16


@inline
def fetch_node(world: World, day: Day, index: int) -> None:
    """What a node will need when its turn comes, if anyone is queueing there."""
    ahead, tables = index + NODES_AHEAD, world.tables
    if ahead >= len(day.queue) or day.queue[ahead] == NONE:
        return
    prefetch(day.parcels, day.queue[ahead])
    prefetch(world.graph.outcomes, world.graph.nodes[ahead].first_hop)
    first, end = tables.first_list[ahead], tables.first_list[ahead + 1]
    for number in range(first, end, DESTINATIONS_PER_CACHE_LINE):
        prefetch(tables.destination, number)
    prefetch(tables.reached, ahead)


@inline
def fetch_costs_to_go(world: World, destination: int, source: Record) -> None:
    for link in world.graph.links[source.first_link : source.end_link]:
        if world.by_state:
            prefetch(world.graph.calls, link.call)
        else:
            prefetch(world.guide.cost_to_go[destination], link.call)


@inline
def fetch_list(tables: JoinedTables, number: int) -> None:
    prefetch(tables.entries, tables.lists[number].first_entry)
    prefetch(tables.walks_s, tables.lists[number].first_entry)
