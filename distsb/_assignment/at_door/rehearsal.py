"""The door rule's tasks on a problem with no vehicles, which compiles or loads their kernels."""

import numpy as np

from distsb._assignment.at_door.column_generation.reach import Reach
from distsb._assignment.at_door.hyperpaths.table import Averaging
from distsb._assignment.at_door.tasks import Strategies, begin, finish, load, respond_within
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Model, empty_problem
from distsb._model.arrays import frozen


def empty_strategies(by_scan: bool = False) -> tuple[Model, Strategies, Conditions]:
    model, cohorts = empty_problem()
    cohorts["earliest_arrival_s"], cohorts["latest_arrival_s"] = -np.inf, np.inf
    cohorts.flags.writeable = False
    conditions = frozen(Conditions(*np.zeros((2, 0))))
    reach = frozen(Reach(np.zeros(0, np.bool_), 0.0, 0.0, False))
    return model, begin(model, cohorts, conditions, reach, by_scan)[0], conditions


def compile_kernels() -> None:
    given = empty_strategies()
    empty_strategies(by_scan=True)
    respond_within(*given, Averaging(1.0, 0.0, False))
    load(*given, is_precise=False, states=0)
    finish(*given, *frozen((np.zeros(1),)))
