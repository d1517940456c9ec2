"""What is given to the making of a choice table."""

from typing import NamedTuple

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.hyperpaths.table import Table
from distsb._assignment.at_door.labelling.labels import Labels
from distsb._assignment.common.conditions import Conditions
from distsb._model.arrays import Flags, Ints, Network
from distsb._model.costs import Prices


class Reach(NamedTuple):
    """What a table must cover. Any table is a strategy, so what is left out shows in the gap."""

    may_fill: Flags  # [call]: its doors need an answer for those whom they refuse
    thin_riders: float  # fewer than this, at one point and in one lane, forget their old strategy
    thin_rider_s: float  # an outcome that saves less than this in all is left out
    everywhere: bool  # none of that, and every point whether riders reach it or not
    mending: bool = False  # old choices stand, however many riders make them, unless they are bad


class Given(NamedTuple):
    network: Network
    block: Block
    prices: Prices
    labels: Labels
    conditions: Conditions
    reach: Reach
    old: Table
    starts: Ints
