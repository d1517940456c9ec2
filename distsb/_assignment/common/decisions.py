"""One group's share of a choice table, boiled down to decisions that a person can read.

A table has every time of every option, at every time that a rider can be somewhere. Here an
option's times count as one, and so do all riders at a call who have the same first choice.
"""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends
from distsb._model.arrays import NONE

LEAST_SHARE = 1e-7  # of the group's riders: a choice that fewer face is passed over


class Action(Enum):
    board = "board"
    stay_on = "stay_on"
    stay_aboard = "stay_aboard"  # into the vehicle's next trip
    walk = "walk"  # to the destination
    last_resort = "last_resort"


class Option(NamedTuple):
    action: Action
    call: int  # the departure; NONE if there is none
    walk_s: int


class Prospect(NamedTuple):
    """How an option fares. Within a decision, these are means over its riders."""

    share: float  # of the group's riders, who take it or try its door. This one is a sum
    rank: float
    caught: float  # the chance that it has not left
    overtaken: float  # the chance that it runs so late that a lower choice may be better
    tied: float  # the chance that it is just as good as the choice before it


class Decision(NamedTuple):
    call: int  # where the riders arrive; NONE at the origin
    refused: bool  # instead, that call's door has just refused them
    earliest_s: int  # when they are there
    latest_s: int
    options: dict[Option, Prospect]  # best first

    @property
    def share(self) -> float:
        return sum(prospect.share for prospect in self.options.values())


def exit_option(ends: Ends, place: int, lane: int) -> Option:
    action = Action.last_resort if int(ends.stranding[place]) >> lane & 1 else Action.walk
    return Option(action, NONE, int(ends.exit_s[place, lane]))


def merged(decisions: Iterable[Decision]) -> list[Decision]:
    alike: dict[tuple[int, bool, Option], list[Decision]] = defaultdict(list)
    for each in decisions:
        alike[each.call, each.refused, next(iter(each.options))].append(each)
    return sorted(map(_as_one, alike.values()), key=lambda each: (*each[:4], -each.share))


def _as_one(parts: list[Decision]) -> Decision:
    prospects, followers = defaultdict(list), defaultdict(list)
    for part in parts:
        for option, prospect in part.options.items():
            prospects[option].append(prospect)
            followers[option].append(part.share)
    options = {
        option: Prospect(*np.average(rows, 0, followers[option]).tolist())._replace(
            share=float(sum(row.share for row in rows))
        )
        for option, rows in prospects.items()
    }
    return Decision(
        parts[0].call,
        parts[0].refused,
        min(part.earliest_s for part in parts),
        max(part.latest_s for part in parts),
        dict(sorted(options.items(), key=lambda item: item[1].rank)),
    )
