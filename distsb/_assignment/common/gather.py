"""Joins the blocks' results into one assignment."""

from collections.abc import Callable
from functools import partial

import numpy as np

from distsb._assignment.common.blocks import Blocks, Tables
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.rationing import LEAVING
from distsb._cluster.machine import return_freed_memory
from distsb._model.arrays import Floats
from distsb._model.assignment import (
    BlockResults,
    Departures,
    Journeys,
    Loads,
    Transfers,
    merged,
)


def gather(
    blocks: Blocks,
    finish: Callable[..., BlockResults],
    tables: Tables,
    loading: Loading,
    best_cost_s: list[Floats],
) -> tuple[Loads, Journeys, Departures, Transfers]:
    blocks.announce("Working out journeys")
    executor, standing = blocks.executor, blocks.problem.vehicles.standing(loading.load)
    conditions = executor.share(Conditions(loading.boarding_probability, standing))
    load = np.where(loading.load > 1e-9, loading.load, 0)  # differences leave rounding error
    spread = blocks.meanwhile(partial(blocks.rationer.spread, loading.tally, load, loading.pull))
    parts = blocks.ask_with_costs(finish, tables, conditions, best_cost_s)
    # The driver's peak of memory comes next, while the workers are idle.
    executor.map(return_freed_memory, [()] * min(executor.workers, len(tables)))

    journeys, departures, transfers, through = zip(*parts, strict=True)
    in_input_order = np.argsort(np.concatenate(blocks.members))
    renumbered = (
        part._replace(cohort=own[part.cohort])
        for part, own in zip(departures, blocks.members, strict=True)
    )
    return (
        _loads(loading, load, *spread(), Transfers(*_joined(through))),
        Journeys(*(column[in_input_order] for column in _joined(journeys))),
        Departures(*_joined(tuple(renumbered))),
        merged(Transfers(*_joined(transfers))),
    )


def _joined(parts: tuple[tuple[np.ndarray, ...], ...]) -> list[np.ndarray]:
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _loads(
    loading: Loading, load: Floats, full_share: Floats, load_p90: Floats, through: Transfers
) -> Loads:
    calls, tally = len(loading.load), loading.tally[:-1]
    riding_on = np.bincount(through.from_call, through.riders, calls)
    coming_in = np.bincount(through.to_call, through.riders, calls)
    return Loads(
        boardings=loading.boarding,
        alightings=(tally[:, LEAVING] - riding_on + coming_in).clip(min=0),
        load=load,
        denied=loading.denied,
        boarding_probability=loading.boarding_probability,
        full_share=full_share,
        load_p90=load_p90,
    )
