"""What riders weigh when their lists are made, and the outcomes that they find at a node."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.ends import Ends, Node
from distsb._assignment.common.lists import option_of
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.informed.labels import Labels
from distsb._assignment.informed.outcomes import is_boarding
from distsb._assignment.informed.survey import Candidates, new_candidates, survey
from distsb._compile import inline
from distsb._model.arrays import NONE, TIE_S, Flags, Floats, Graph, Ints
from distsb._model.costs import Rules
from distsb._model.lanes import Rows, rows, store


class Situation(NamedTuple):
    """All that a rider weighs at a node."""

    graph: Graph
    ends: Ends
    rules: Rules
    labels: Labels
    boarding_probability: Floats
    uncrowded: Flags  # [call]: not expected to fill, so a list needs no spares behind it
    sure_until_s: Ints  # [call], counting only the uncrowded ones
    pruning: Pruning


class Survey(NamedTuple):
    """One node's survey. It is made when a lane first needs it, and serves the later lanes too."""

    found: Candidates
    limit_s: Rows  # [1]: in each lane, no outcome dearer than this is of use
    size: Ints  # [1]: the number of candidates, or NONE before the survey


def new_survey(size: int) -> Survey:
    return Survey(new_candidates(size), rows(1), np.full(1, NONE))


@inline
def move_on(surveyed: Survey) -> None:
    surveyed.size[0] = NONE


@inline
def look_around(situation: Situation, node: Node, lanes: int, surveyed: Survey) -> None:
    """`lanes` must include all that will ask at this node."""
    if surveyed.size[0] == NONE:
        graph, ends, rules, labels, _, _, sure_until_s, _ = situation
        surveyed.size[0], bound, _ = survey(
            graph, ends, rules.prices, labels, sure_until_s, node, lanes, surveyed.found
        )
        store(surveyed.limit_s, 0, bound + TIE_S)


@inline
def is_dependable(situation: Situation, entry: int) -> bool:
    boards = is_boarding(situation.graph, entry)
    return bool(not boards or situation.uncrowded[option_of(situation.graph, entry)])
