"""Means for every pair of zones, from the best response to the equilibrium's loading."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.loading import Loading
from distsb._assignment.common.mode_choice import ModeChoiceParts
from distsb._assignment.common.partition import partition
from distsb._assignment.common.pruning import pruning_for
from distsb._assignment.common.skim_pairs import Minutes
from distsb._assignment.rule import rule_for
from distsb._model.arrays import COHORT, Floats
from distsb._model.assignment import Journeys
from distsb._model.costs import fare_paid
from distsb._settings.model import Behaviour

# Tables are pruned as for this gap. A single table is cheap, so it can be close to exact.
SHORTCUT_GAP = 5e-5
# A task returns all parts of its journeys, so results are gathered for this many pairs at a time.
PAIRS_AT_A_TIME = 4_000_000


def skim(
    blocks: Blocks,
    loading: Loading,
    minutes: Minutes,
    behaviours: Mapping[str, Behaviour],
    modes: Sequence[str],
    hop_km: Floats,
) -> dict[str, dict[str, Floats]]:
    """By class and measure, each matrix as [origin, destination], with NaN for no service."""
    problem, executor = blocks.problem, blocks.executor
    zones = len(problem.network.places.points) - problem.network.places.stops

    # The solver's rules for blocks and shortcuts, as if each pair of zones had one rider.
    arrivals = np.zeros(zones, COHORT)
    arrivals["destination"], arrivals["riders"] = np.arange(zones), zones
    everywhere = replace(problem, cohorts=arrivals)
    destinations = [np.sort(own) for own in partition(everywhere, blocks.solver.block_size)]
    pruning = pruning_for(everywhere, replace(blocks.solver, gap=SHORTCUT_GAP))

    rule = rule_for(problem.at_door)
    scratch = blocks.scratch_bytes + rule.skim_bytes(zones, minutes)
    standing = problem.vehicles.standing(loading.load)
    conditions = executor.share(Conditions(loading.boarding_probability, standing))
    km = executor.share(hop_km)
    at_a_time = max(PAIRS_AT_A_TIME // (zones * blocks.solver.block_size), 1)

    by_class: dict[str, dict[str, Floats]] = {}
    for number, (name, behaviour) in enumerate(behaviours.items()):
        matrices = by_class[name] = {}
        for first in range(0, len(destinations), at_a_time):
            some = destinations[first : first + at_a_time]
            work = [(blocks.model, conditions, number, own, minutes, pruning, km) for own in some]
            for own, found in zip(some, executor.map(rule.skim, work, scratch), strict=True):
                for measure, by_pair in _measures(behaviour, modes, *found).items():
                    matrix = matrices.setdefault(measure, np.empty((zones, zones)))
                    matrix[:, own] = by_pair.reshape(zones, len(own))
    return by_class


def _measures(
    behaviour: Behaviour, modes: Sequence[str], journeys: Journeys, parts: ModeChoiceParts
) -> dict[str, Floats]:
    by_mode = zip(modes, parts.ride_s_by_mode, strict=True)
    return {
        "cost_min": journeys.cost_s / 60,
        "travel_min": (journeys.ride_s + journeys.wait_s + journeys.walk_s) / 60,
        "ride_min": journeys.ride_s / 60,
        "wait_min": journeys.wait_s / 60,
        "walk_min": journeys.walk_s / 60,
        "transfers": journeys.transfers,
        "stranded_share": journeys.stranded,
        "walk_only_share": journeys.walk_only,
        "origin_wait_min": journeys.origin_wait_s / 60,
        "refusals": journeys.refusals,
        "standing_min": journeys.standing_s / 60,
        "fare": fare_paid(behaviour, journeys),
        "first_wait_min": parts.first_wait_s / 60,
        "ride_km": parts.ride_km,
        **{f"ride_{mode}_min": ride_s / 60 for mode, ride_s in by_mode},
    }
