"""The network as plain objects, in the terms of the paper's sections 3 and 4.1.

The door rule adds two nodes before each departure that can fill. Whoever chooses that departure
comes to its *door*, where there is no choice: they board if it is open, and are otherwise
*refused*, and choose again from its stop.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, TypeAlias

from distsb._model.costs import RiderClass, Vehicles
from distsb.reference._days import Days


class Parts(NamedTuple):
    """What one action, or on average the rest of a journey, is made of."""

    ride_s: float = 0.0
    wait_s: float = 0.0
    walk_s: float = 0.0
    first_boardings: float = 0.0
    transfers: float = 0.0
    stranded: float = 0.0
    walk_only: float = 0.0  # reaches the destination without boarding from here on
    fare: float = 0.0
    origin_wait_s: float = 0.0
    # These depend on the rider's class, or on the other riders:
    refusals: float = 0.0
    refused: float = 0.0  # turns back from a door at least once
    standing_s: float = 0.0
    ride_cost_s: float = 0.0
    crowding_cost_s: float = 0.0
    arrival_penalty_s: float = 0.0

    @property
    def travel_s(self) -> float:
        return self.ride_s + self.wait_s + self.walk_s

    def plus(self, other: "Parts", weight: float) -> "Parts":
        return Parts(*(mine + weight * theirs for mine, theirs in zip(self, other, strict=True)))


class Move(Enum):
    TRY = auto()  # goes to a door
    BOARD = auto()  # needs a free place
    TURN_BACK = auto()  # from a closed door
    RIDE = auto()  # the hop that follows a boarding
    STAY = auto()  # keeps its place, on this trip or into the vehicle's next one
    EXIT = auto()  # walks to the destination


@dataclass(frozen=True, eq=False)
class Action:
    """A link j out of a node, with one of the ways that it can turn out."""

    move: Move
    call: int | None  # the departure that it is for; None for an exit
    to: "Node | None"  # None is the destination
    parts: Parts


# The ways in which one link can turn out, with their probabilities. None is a missed departure.
Link: TypeAlias = list[tuple[Action | None, float]]

# The paper's availability vector x, written as the set of departures that are not open.
Closed: TypeAlias = frozenset[int]


class Target(NamedTuple):
    """The paper's destination d, for one class of riders: what a strategy is made for."""

    destination: int
    rider_class: int


class Site(NamedTuple):
    """The paper's node i. We split a call in two, so that whoever boards rides a hop."""

    kind: str  # "origin", "arrival", "departure", "door" or "refused"
    number: int  # of the zone, or of the call


@dataclass(eq=False)
class Node:
    """The paper's pair (i, t)."""

    site: Site
    time_s: int
    links: list[Link] = field(default_factory=list, repr=False)
    exits: dict[int, Action] = field(default_factory=dict, repr=False)  # by destination
    turning_back: Action | None = field(default=None, repr=False)  # only at a door

    @cached_property
    def boardable(self) -> frozenset[int]:
        """The departures that could refuse a rider here."""
        return frozenset(
            action.call
            for action in self.link_actions()
            if action.move is Move.BOARD and action.call is not None
        )

    def link_actions(self) -> Iterator[Action]:
        """Every action that leads to another node."""
        yield from (action for link in self.links for action, _ in link if action is not None)
        if self.turning_back:
            yield self.turning_back

    def all_actions(self, target: Target) -> list[Action]:
        """Every action that is possible under some θ and x."""
        return [*self.link_actions(), *self._exit(target)]

    def open_links(self, target: Target, closed: Closed) -> list[Link]:
        """What is left to a rider who has seen x. The exit is a link that is never missed."""
        if self.turning_back and closed:
            return [[(self.turning_back, 1.0)]]
        return [
            link
            for link in self.links
            if not any(a and a.move is Move.BOARD and a.call in closed for a, _ in link)
        ] + [[(walk, 1.0)] for walk in self._exit(target)]

    def _exit(self, target: Target) -> list[Action]:
        return [self.exits[target.destination]] if self.exits else []


@dataclass(frozen=True, eq=False)
class Group:
    """The paper's group g: those of a cohort who become ready at one moment."""

    cohort: int
    share: float  # of the cohort
    riders: float
    target: Target
    origins: Sequence[Node]  # one for each time at which it may leave, earliest first
    is_open_ended: bool  # it decides minute by minute, like all who are then at home
    earliest_arrival_s: float
    latest_arrival_s: float

    def origin_wait_s(self, origin: Node) -> float:
        """Not counted with an arrival window, whose penalties price it already."""
        has_window = math.isfinite(self.earliest_arrival_s) or math.isfinite(self.latest_arrival_s)
        return 0.0 if has_window else origin.time_s - self.origins[0].time_s


@dataclass(frozen=True)
class Model:
    nodes: Sequence[Node]  # origins, then the network's nodes. Every action leads further on
    groups: Sequence[Group]  # those that are served
    cohorts: int  # served or not
    targets: Sequence[Target]
    capacity: Sequence[float]  # by call
    classes: Sequence[RiderClass]
    vehicles: Vehicles
    single_queue: bool
    at_door: bool
    days: Days | None = None  # if capacity binds on each of them

    def groups_for(self, target: Target) -> list[Group]:
        return [group for group in self.groups if group.target == target]
