"""From the solver's arrays to the plain objects of `_model`."""

from collections.abc import Iterator, Sequence

import numpy as np

from distsb._model import access
from distsb._model.arrays import DEPARTURE_GRID_S, LINE, NONE, OPEN_ENDED, THROUGH, TIMED, Record
from distsb._model.problem import Problem
from distsb.reference._model import Action, Group, Link, Model, Move, Node, Parts, Site, Target
from distsb.reference._size import SizeLimit
from distsb.reference._vehicles import Feeder, Times

ROUNDING = 1e-12  # of a sum of chances


def as_model(problem: Problem, limit: SizeLimit) -> Model:
    limit.check_arrays(problem)
    network, cohorts = problem.network, problem.cohorts
    targets = sorted({_target(cohort) for cohort in cohorts})
    starts = sorted(
        {
            (int(cohort["origin"]), time_s)
            for cohort in cohorts
            for times_s in _leaving_times_s(cohort, network.access.leave_until_s)
            for time_s in times_s
        }
    )
    zones, times_s = np.array(starts, np.int64).reshape(-1, 2).T
    origins = {(zone, time_s): Node(Site("origin", zone), time_s) for zone, time_s in starts}

    linker = _Linker(problem, sorted({target.destination for target in targets}))
    count = limit.counter(problem, len(targets))
    nodes = []
    records = [*access.origin_nodes(network, zones, times_s), *network.graph.nodes]
    for node, record in zip([*origins.values(), *linker.nodes], records, strict=True):
        for linked in linker.with_actions(node, record):
            count(linked)
            nodes.append(linked)

    groups = [
        Group(
            index,
            1 / int(cohort["moments"]),
            float(cohort["riders"] / cohort["moments"]),
            _target(cohort),
            [origins[int(cohort["origin"]), time_s] for time_s in times_s],
            bool(cohort["choices"] == OPEN_ENDED),
            float(cohort["earliest_arrival_s"]),
            float(cohort["latest_arrival_s"]),
        )
        for index, cohort in enumerate(cohorts)
        for times_s in _leaving_times_s(cohort, network.access.leave_until_s)
    ]
    connected = {target: _connected(nodes, target) for target in targets}
    return Model(
        nodes,
        [group for group in groups if connected[group.target].intersection(group.origins)],
        len(cohorts),
        targets,
        problem.capacity.tolist(),
        problem.classes,
        problem.vehicles,
        problem.classes[0].rules.single_queue,
        problem.at_door,
    )


def _target(cohort: Record) -> Target:
    return Target(int(cohort["destination"]), int(cohort["rider_class"]))


def _leaving_times_s(cohort: Record, leave_until_s: int) -> Iterator[range]:
    """For each moment at which some of a cohort become ready, the times when they may leave."""
    for moment in range(cohort["moments"]):
        ready_s = int(cohort["ready_s"] + moment * cohort["step_s"])
        if cohort["choices"] == OPEN_ENDED:
            last_s = max(ready_s, leave_until_s)
        else:
            last_s = ready_s + (int(cohort["choices"]) - 1) * DEPARTURE_GRID_S
        yield range(ready_s, last_s + 1, DEPARTURE_GRID_S)


def _connected(nodes: Sequence[Node], target: Target) -> set[Node]:
    """The nodes from which empty vehicles give some chance of arriving without the last resort."""
    connected: set[Node] = set()
    for node in reversed(nodes):
        for action in node.all_actions(target):
            arrives = action.to in connected or (action.to is None and not action.parts.stranded)
            if arrives and action.move is not Move.TURN_BACK:
                connected.add(node)
    return connected


class _Linker:
    """Reads a node's record, and lists what a rider can do there."""

    def __init__(self, problem: Problem, destinations: list[int]) -> None:
        self._graph, self._vehicles = problem.network.graph, problem.vehicles
        self._destinations = destinations
        self._exits = access.exits_to(problem.network.places, np.array(destinations, np.int64))
        self.nodes = [
            Node(
                Site("departure" if record["place"] == NONE else "arrival", int(record["call"])),
                int(record["time_s"]),
            )
            for record in self._graph.nodes
        ]
        self._numbers = {node: number for number, node in enumerate(self.nodes)}
        self._times = Times(problem)
        can_refuse = np.isfinite(problem.capacity) & problem.at_door
        self._doors = {
            node: Node(Site("door", node.site.number), node.time_s)
            for node, record in zip(self.nodes, self._graph.nodes, strict=True)
            if node.site.kind == "departure" and can_refuse[node.site.number]
            if record["first_hop"] < record["end_hop"]
        }

    def with_actions(self, node: Node, record: Record) -> list[Node]:
        """The node, after any that the door rule puts before it."""
        node.links = [hop] if node in self._numbers and (hop := self._hop(node)) else []
        if node.site.kind != "departure":
            self._add_ways_on(node, record, int(record["place"]))
        if node not in self._doors:
            return [node]

        call, door = node.site.number, self._doors[node]
        refused = Node(Site("refused", call), node.time_s)
        self._add_ways_on(refused, record, int(self._graph.calls[call]["stop"]))
        fare = float(self._vehicles.boarding_fare[call])
        door.links = [[(Action(Move.BOARD, call, node, Parts(fare=fare)), 1.0)]]
        door.turning_back = Action(Move.TURN_BACK, call, refused, Parts())
        return [door, refused, node]

    def _hop(self, node: Node) -> Link:
        """From an arrival it includes the dwell, and any hold."""
        move, call = Move.STAY if node.site.kind == "arrival" else Move.RIDE, node.site.number
        link: Link = []
        for number, probability in self._times.hop(self._numbers[node]).items():
            to = self.nodes[number]
            parts = Parts(ride_s=to.time_s - node.time_s, fare=float(self._vehicles.hop_fare[call]))
            link.append((Action(move, call, to, parts), probability))
        return link

    def _add_ways_on(self, node: Node, record: Record, place: int) -> None:
        for stored in self._graph.links[record["first_link"] : record["end_link"]]:
            call, walk_s, kind = int(stored["call"]), int(stored["walk_s"]), int(stored["kind"])
            for _ in range(1 + int(stored["later_trips"]) if kind == LINE else 1):
                link = self._boarding(node, call, walk_s, kind)
                if any(action for action, _ in link):
                    node.links.append(link)
                call = int(self._graph.calls[call]["next_trip"])
        for column, destination in enumerate(self._destinations):
            stranding = bool(self._exits.stranding[place, column])
            walk = float(self._exits.walk_s[place, column])
            parts = Parts(walk_s=walk, stranded=stranding, walk_only=not stranding)
            node.exits[destination] = Action(Move.EXIT, None, None, parts)

    def _boarding(self, node: Node, call: int, walk_s: int, kind: int) -> Link:
        """Equation 1: a departure that leaves before the rider can walk to it is missed."""
        calls, there_s = self._graph.calls, node.time_s + walk_s
        if node.site.kind == "refused":
            if calls[call]["trip"] == calls[node.site.number]["trip"]:
                return []
            there_s = max(there_s, node.time_s + 1)
        feeder = Feeder(node.site.number, walk_s, kind == THROUGH)
        times = self._times.departure(
            call, feeder if kind in (TIMED, THROUGH) else None, node.time_s
        )
        caught = {self.nodes[to]: p for to, p in times.items() if self.nodes[to].time_s >= there_s}
        missed = 1 - sum(caught.values())
        outcomes: Link = [(None, missed)] if missed > ROUNDING else []
        return outcomes + [(self._joining(node, to, walk_s, kind), p) for to, p in caught.items()]

    def _joining(self, node: Node, departure: Node, walk_s: int, kind: int) -> Action:
        call, elapsed_s = departure.site.number, departure.time_s - node.time_s
        if kind == THROUGH:
            return Action(Move.STAY, call, departure, Parts(ride_s=elapsed_s))
        parts = Parts(
            wait_s=elapsed_s - walk_s,
            walk_s=walk_s,
            first_boardings=node.site.kind == "origin",
            transfers=node.site.kind == "arrival",
        )
        if departure in self._doors:
            return Action(Move.TRY, call, self._doors[departure], parts)
        fare = float(self._vehicles.boarding_fare[call])
        return Action(Move.BOARD, call, departure, parts._replace(fare=fare))
