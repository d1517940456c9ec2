"""Algorithms 2 and 4: from a strategy to flows and boarding probabilities.

The paper loads calls in topological order. Real calls have none, since two late buses can each
feed the other. The pairs (i, t) do have one, so we load those for given boarding probabilities,
work out new ones from the flows, and repeat until the two agree.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from distsb._errors import RunError
from distsb.reference._availability import Availability
from distsb.reference._choices import Routes, action_shares, mix, refused_shares
from distsb.reference._conditions import Conditions
from distsb.reference._days import DailyCall, Days
from distsb.reference._model import Action, Model, Move, Node, Target
from distsb.reference._strategy import Strategy

TOLERANCE = 1e-10  # on boarding probabilities
NO_ROOM = 1e-7  # a smaller share of capacity is rounding error
UNDAMPED_PASSES = 50
MOST_PASSES = 2_000


@dataclass(frozen=True)
class Flows:
    at_node: Mapping[tuple[Target, Node], float]  # V^d(i, t)
    by_action: Mapping[tuple[Node, Action], float]  # v, summed over θ, x and targets

    def by_call(self, move: Move) -> dict[int, float]:
        """The riders who board each departure, or who stay aboard for it."""
        riders: dict[int, float] = defaultdict(float)
        for (_, action), flow in self.by_action.items():
            if action.move is move and action.call is not None:
                riders[action.call] += flow
        return riders

    def load(self, model: Model) -> list[float]:
        boarding, staying = self.by_call(Move.BOARD), self.by_call(Move.STAY)
        return [boarding[call] + staying[call] for call in range(len(model.capacity))]

    def on_days(self, model: Model, days: Days) -> list[DailyCall]:
        wanting: dict[tuple[int, int], float] = defaultdict(float)
        for (_, action), flow in self.by_action.items():
            if action.move in (Move.BOARD, Move.TURN_BACK) and action.to is not None:
                wanting[action.to.site.number, action.to.time_s] += flow
        return days.run(wanting, self.by_call(Move.STAY), self.load(model))


@dataclass(frozen=True)
class Loading:
    flows: Flows
    conditions: Conditions
    denied: Mapping[int, float]  # by call
    passes: int


def load(model: Model, strategy: Strategy, guess: Availability) -> Loading:
    """Algorithm 4, as a fixed point."""
    availability = guess
    for passes in range(1, MOST_PASSES + 1):
        flows = push(model, strategy, availability)
        denied = _denied(strategy.routes, flows, availability)
        room = _room(model, flows)
        if model.days:
            implied = [call.boarding_probability for call in flows.on_days(model, model.days)]
        elif model.single_queue:
            implied = _serve_queue(strategy.routes, flows, room)
        else:
            implied = _draw_lots(flows, denied, room)

        pairs = list(zip(availability.boarding_probability, implied, strict=True))
        if all(abs(old - new) <= TOLERANCE for old, new in pairs):
            conditions = Conditions(model, Availability(model, implied), flows.load(model))
            return Loading(flows, conditions, denied, passes)
        if passes > UNDAMPED_PASSES:  # a cycle of calls can make full steps swing for ever
            implied = [(old + new) / 2 for old, new in pairs]
        availability = Availability(model, implied)
    raise RunError(
        f"The reference loading did not settle in {MOST_PASSES:,} passes. Try solver.method=msa."
    )


def push(model: Model, strategy: Strategy, availability: Availability) -> Flows:
    """Algorithm 2: send the riders from their origins through the nodes, in order."""
    at_node: dict[tuple[Target, Node], float] = defaultdict(float)
    by_action: dict[tuple[Node, Action], float] = defaultdict(float)
    for group, shares in strategy.departures.shares.items():
        for origin, share in shares.items():
            at_node[group.target, origin] += group.riders * share
    for target in model.targets:
        for node in model.nodes:
            if riders := at_node.get((target, node)):
                taken = action_shares(strategy.routes, availability, target, node)
                for action, share in taken.items():
                    by_action[node, action] += riders * share
                    if action.to is not None:
                        at_node[target, action.to] += riders * share
    return Flows(at_node, by_action)


def _room(model: Model, flows: Flows) -> list[float]:
    """The residual capacity ũ. Riders on board have priority."""
    staying = flows.by_call(Move.STAY)
    return [
        0.0 if staying[call] >= places * (1 - NO_ROOM) else places - staying[call]
        for call, places in enumerate(model.capacity)
    ]


def _denied(routes: Routes, flows: Flows, availability: Availability) -> dict[int, float]:
    """The riders who found a departure closed, and would have taken it had it been open."""
    return mix(
        (refused_shares(routes, availability, target, node), riders)
        for (target, node), riders in flows.at_node.items()
    )


def _draw_lots(flows: Flows, denied: Mapping[int, float], room: list[float]) -> list[float]:
    """Everyone who wants a departure has the same chance of a place."""
    boarding = flows.by_call(Move.BOARD)
    wanting = [boarding[call] + denied.get(call, 0.0) for call in range(len(room))]
    return [
        places / riders if 0 < places < riders else float(places > 0)
        for places, riders in zip(room, wanting, strict=True)
    ]


def _serve_queue(routes: Routes, flows: Flows, room: list[float]) -> list[float]:
    """The while loop of Algorithm 4, with one queue for the whole network.

    Serve the queue until a departure fills, close that one, and go on. A departure's boarding
    probability is the share of the queue that was served before it closed.
    """
    room = list(room)
    closed_at = {call: 0.0 for call, places in enumerate(room) if places == 0}
    served = 0.0
    while True:
        wanting: dict[int, float] = defaultdict(float)  # ṽ, if the whole queue had this choice
        for (target, node), riders in flows.at_node.items():
            x = node.boardable.intersection(closed_at)
            for action, share in routes(target, node, x).items():
                if action.move is Move.BOARD and action.call is not None:
                    wanting[action.call] += riders * share

        until_full = {call: room[call] / riders for call, riders in wanting.items() if riders > 0}
        beta = min(until_full.values(), default=1.0)
        if served + beta >= 1:
            return [closed_at.get(call, 1.0) for call in range(len(room))]
        served += beta
        for call, share in until_full.items():
            room[call] = max(0.0, room[call] - beta * wanting[call])
            if share == beta:
                closed_at[call] = served
