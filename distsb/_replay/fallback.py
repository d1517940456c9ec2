"""What riders do where their strategy has no answer."""

from distsb._compile import inline
from distsb._network.arrays import NONE, Record
from distsb._replay.arrays import BOARDING, COST_UNIT_S, Day, World
from distsb._replay.offers import best_exit, foreseen_departure, offer_boarding, offer_staying


@inline
def fall_back(world: World, day: Day, parcel: Record) -> None:
    """Put first among the day's moves the one with the least price plus mean cost-to-go."""
    node, moves = world.graph.nodes[parcel.node], day.moves
    moves[0].node = NONE
    least_s = best_exit(world, parcel)[0]
    if offer_staying(world, day, parcel, moves[1]):
        least_s = _keep_if_cheaper(world, day, parcel, least_s)
    for number in range(node.first_link, node.end_link):
        link = world.graph.links[number]
        if COST_UNIT_S * world.guide.cost_to_go[link.call, parcel.destination] >= least_s:
            continue
        foreseen = foreseen_departure(world, day, parcel, link.call, link.walk_s, link.kind)
        if offer_boarding(world, day, parcel, foreseen, link.walk_s, link.kind, moves[1]):
            least_s = _keep_if_cheaper(world, day, parcel, least_s)


@inline
def _keep_if_cheaper(world: World, day: Day, parcel: Record, least_s: float) -> float:
    prices, move = world.rules.prices, day.moves[1]
    departure = world.graph.nodes[move.node]
    elapsed_s = departure.time_s - parcel.time_s
    cost_s: float = COST_UNIT_S * world.guide.cost_to_go[departure.call, parcel.destination]
    if move.claim == BOARDING:
        cost_s += prices.walk * move.walk_s + prices.wait * (elapsed_s - move.walk_s)
        cost_s += prices.transfer if parcel.node < world.first_start else prices.first_boarding
    else:
        cost_s += prices.ride * elapsed_s
    if cost_s >= least_s:
        return least_s
    day.moves[0] = move
    return cost_s
