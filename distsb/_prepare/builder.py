"""Reads a run's inputs and builds its problem, reusing what earlier runs of a sweep made."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from distsb import _inputs, _service
from distsb._cluster import timeline
from distsb._inputs import Feed, Frames
from distsb._inputs.schema import Inputs, Timetable
from distsb._model.arrays import Floats, Records
from distsb._model.costs import rider_class
from distsb._model.problem import Problem
from distsb._network.build import build_network
from distsb._network.delays import expected_states
from distsb._network.drift import drift_of
from distsb._network.options import STAY_ABOARD
from distsb._notices import Notices
from distsb._prepare.classes import behaviours_of
from distsb._prepare.cohorts import cohorts_of, last_leaving_s, with_windows
from distsb._prepare.coverage import note_zones_out_of_reach
from distsb._prepare.foresight import refuse_too_fine_delays
from distsb._prepare.idle.ineffective import Run, note_ineffective_settings
from distsb._prepare.instant_changes import note_instant_changes
from distsb._prepare.period import timetable_for
from distsb._prepare.reuse import Steps
from distsb._prepare.variation import variation_of
from distsb._prepare.vehicles import modes_of, vehicles_of
from distsb._settings import Settings
from distsb._settings.inputs import Capacity
from distsb._settings.model import Behaviour, Boarding

GENERATED_AT_RANDOM = ("small_city", "synthetic_region")

Vet: TypeAlias = Callable[[int, int, Records], None]  # given the calls, states and cohorts


@dataclass(frozen=True)
class Prepared:
    problem: Problem
    inputs: Inputs
    service: _service.Edited
    behaviours: dict[str, Behaviour]  # by the name of each of the problem's classes
    period_s: tuple[int, int]  # from the first rider, to the last start of a trip
    made_up: bool
    notices: Notices
    seconds: dict[str, float]  # read, build
    link_shapes: pd.DataFrame  # for maps: see `read_link_shapes`

    @property
    def vehicle_capacity(self) -> Floats:
        """By call, whether or not it is enforced."""
        return self.problem.vehicles.capacity


class Builder:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._step = Steps()

    def prepare(self, settings: Settings, vet: Vet | None = None) -> Prepared:
        """`vet` may refuse the problem before its network is built."""
        step, frames, s, notices = self._step, self._frames, settings, Notices()
        began = time.perf_counter()
        timeline.current().begin("read")
        listed = step(_inputs.read_feed, s, notices)
        service = step(_service.edit_service, s, frames, listed, notices)
        feed = service.feed
        # Made-up demand follows the service as listed, so that edits can be compared.
        travel = step(_inputs.read_travel, s, frames, replace(listed, stops=feed.stops), notices)
        _service.note_stops_without_walks(listed, feed, travel.walk_links, notices)
        cohorts = step(cohorts_of, travel.demand, s)
        leaving_s = int(cohorts["ready_s"].min()), int(last_leaving_s(cohorts).max())
        timetable, end_s = timetable_for(step, feed, travel, cohorts, s, notices)
        _service.note_changes_out_of_period(service.changes, timetable, notices)
        step(_inputs.note_duplicate_trips, feed, timetable, notices)
        link_times = step(_inputs.read_link_times, s, frames, feed, timetable, notices)
        enforced = replace(s, capacity=replace(s.capacity, enabled=True))
        sizes = step(_inputs.read_capacities, enforced, frames, feed, timetable, notices)
        fares = step(_inputs.read_fares, s, frames, feed, timetable, notices)
        vehicles = step(vehicles_of, timetable, sizes, fares)
        has_fares = bool(fares.to_numpy().any())
        behaviours = behaviours_of(s, cohorts, has_fares, notices)
        capacity = np.where(s.capacity.enabled, vehicles.capacity, np.inf)
        relative = _relative_capacity(s, frames, feed, timetable)
        delay_scale = step(_delay_scale, s, feed, timetable)
        variation = step(variation_of, s, feed, timetable)
        inputs = Inputs(timetable, travel.zones, travel.demand, travel.walk_links, link_times)
        shapes = step(_inputs.read_link_shapes, feed, timetable, s, notices)
        read = time.perf_counter()
        timeline.current().begin("build")

        step(refuse_too_fine_delays, inputs, s, delay_scale)
        if vet:
            vet(len(timetable.calls), step(_expected_states, inputs, s, delay_scale), cohorts)
        running = variation.holds_delay_trip, variation.max_hold_s, variation.cancelled
        network = step(
            build_network, inputs, s, leaving_s, delay_scale, relative, *running, notices
        )
        seconds = {"read": read - began, "build": time.perf_counter() - read}
        at_door = s.behaviour.boarding is Boarding.at_door
        if not at_door:
            cohorts = step(with_windows, cohorts, network.access.leave_until_s, s, notices)
        classes = tuple(rider_class(each, modes_of(timetable)) for each in behaviours.values())
        problem = Problem(network, cohorts, capacity, classes, vehicles, at_door, variation)
        sizes_under = partial(_sizes_under, s, frames, feed, timetable)
        run = Run(feed, inputs, problem, behaviours, has_fares, travel.made_up, sizes_under)
        note_ineffective_settings(s, run, notices)
        step(note_instant_changes, inputs, s, notices)
        note_zones_out_of_reach(inputs, problem, notices)
        period_s = leaving_s[0], end_s
        made_up = travel.made_up or s.generate in GENERATED_AT_RANDOM
        return Prepared(
            problem, inputs, service, behaviours, period_s, made_up, notices, seconds, shapes
        )


def _expected_states(inputs: Inputs, settings: Settings, delay_scale: Floats) -> int:
    drift = drift_of(inputs.timetable, settings.reliability, delay_scale, inputs.link_times)
    return expected_states(inputs.timetable, drift, settings.reliability)


def _sizes_under(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable, capacity: Capacity
) -> pd.DataFrame:
    changed = replace(settings, capacity=capacity)
    return _inputs.read_capacities(changed, frames, feed, timetable, Notices())


def _relative_capacity(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable
) -> Floats:
    """All that links need of capacity: whether riders who stay aboard fit into the next trip."""
    if not (timetable.transfer_rules["transfer_type"] == STAY_ABOARD).any():
        return np.full(len(timetable.calls), np.inf)
    sizes = _sizes_under(settings, frames, feed, timetable, replace(settings.capacity, scale=1.0))
    return np.asarray(sizes["capacity"].to_numpy()[timetable.calls["trip"].to_numpy()])


def _delay_scale(settings: Settings, feed: Feed, timetable: Timetable) -> Floats:
    """By trip."""
    reliability = settings.reliability
    return reliability.scale * _inputs.trip_factors(
        timetable, feed, reliability.scale_by_mode, reliability.scale_by_route, "reliability"
    )
