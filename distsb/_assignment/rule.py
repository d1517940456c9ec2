"""What a boarding rule offers. All the rest of distsb knows the two solvers only through this.

`at_door/` is the default, and `informed/` has the paper's riders. Each one's `rule.py` follows the
protocol. Methods that take a `Model` are tasks: pure, and for one block.
"""

from typing import Any, Protocol

from distsb._assignment.at_door import rule as at_door
from distsb._assignment.at_door.questions import counting
from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.counters import Counted, Counters
from distsb._assignment.common.decisions import Decision
from distsb._assignment.common.ends import Ends
from distsb._assignment.common.journeys import Evaluation
from distsb._assignment.common.mode_choice import ModeChoiceParts
from distsb._assignment.common.model import Model
from distsb._assignment.common.plans import Plan
from distsb._assignment.common.pruning import Pruning
from distsb._assignment.common.search import Search, State
from distsb._assignment.common.skim_pairs import Minutes
from distsb._assignment.informed import rule as informed
from distsb._model.arrays import Floats, Graph, Ints, Network, Records
from distsb._model.assignment import Journeys
from distsb._model.costs import Rules
from distsb._model.lanes import Rows


class Riders(Protocol):
    """A block's."""

    @property
    def cohorts(self) -> Records: ...

    @property
    def served(self) -> Any:
        """By cohort, the share of its riders."""


class Strategies(Protocol):
    """What a block's riders do. The rest of it is the rule's own affair."""

    @property
    def block(self) -> Riders: ...


class Rule(Protocol):
    GENERATIONS: int  # of tables, that are held at once

    def task_bytes(self, calls: int, states: int, table_bytes: int) -> int:
        """The scratch memory of one task, whose block has a table of that size."""

    def compile_kernels(self) -> None: ...

    def empty_strategies(self) -> tuple[Model, Any, Conditions]:
        """Those of a problem with no vehicles, on which to rehearse a task."""

    def make_block(self, network: Network, cohorts: Records, most_outcomes: int) -> Riders: ...

    def search(self, blocks: Blocks, state: State | None) -> Search:
        """It begins, loads and responds."""

    def evaluation(self, model: Model, strategies: Any, conditions: Conditions) -> Evaluation: ...

    def skim(
        self,
        model: Model,
        conditions: Conditions,
        rider_class: int,
        destinations: Ints,
        minutes: Minutes,
        pruning: Pruning,
        hop_km: Floats,
    ) -> tuple[Journeys, ModeChoiceParts]: ...

    def skim_bytes(self, zones: int, minutes: Minutes) -> int: ...

    def follow_group(
        self, model: Model, strategies: Any, conditions: Conditions, group: int
    ) -> list[Decision]: ...

    def count_by_origin(
        self,
        model: Model,
        strategies: Any,
        conditions: Conditions,
        counters: Counters,
        parcel: float,
    ) -> Counted: ...

    def replay_plan(self, network: Network, conditions: Conditions, strategies: Any) -> Plan: ...

    def costs_to_go(
        self, graph: Graph, ends: Ends, rules: Rules, conditions: Conditions, by_state: bool
    ) -> tuple[Rows, Rows]:
        """By call, over its times: of leaving on board, and of trying its door, if riders do.

        Only the door rule gives them `by_state`, and the first is then that of arriving.
        """


class Counting(Protocol):
    """Tasks that change the riders and keep the strategies. Only the door rule has them."""

    def with_cohorts(self, model: Model, strategies: Any, cohorts: Records) -> tuple[Any, None]: ...

    def counted(
        self,
        model: Model,
        strategies: Any,
        conditions: Conditions,
        riders: Floats,
        with_gates: bool,
    ) -> Floats:
        """[call, measure], as in `common/measures.py`, for these riders by cohort."""

    def effects(
        self,
        model: Model,
        strategies: Any,
        conditions: Conditions,
        weights: Floats,
        with_gates: bool,
    ) -> Floats:
        """The transpose of `counted`."""


COUNTING: Counting = counting


def rule_for(is_at_door: bool) -> Rule:
    if is_at_door:
        return at_door
    return informed
