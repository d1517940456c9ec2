"""What a run's `results` settings ask for, beyond the main tables."""

from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from distsb._analysis import narration
from distsb._analysis.accessibility import accessibility_table
from distsb._analysis.periods import period_tables, ready_share, stacked
from distsb._analysis.selection import selected_loads, selected_strategies, selection_of
from distsb._analysis.skims import skim
from distsb._analysis.tracing import decisions_of, trace
from distsb._assignment.common.skim_pairs import Minutes, ready_minutes
from distsb._errors import InputError
from distsb._inputs import Frames
from distsb._inputs.periods import read_periods
from distsb._inputs.zones import read_attributes, read_opportunities
from distsb._model.arrays import Floats, Records
from distsb._prepare.builder import Prepared
from distsb._prepare.vehicles import hop_km, modes_of
from distsb._results.exports import activitysim, geojson, gtfs_ride, omx
from distsb._results.store import Writer
from distsb._settings import Select, Settings
from distsb._settings.model import Method
from distsb._solver.supervision import Solution

Tables = dict[str, pd.DataFrame]


def has_strategies(settings: Settings) -> bool:
    """With capacity the linear program finds a system optimum, which no rider's strategy gives."""
    return not (settings.solver.method is Method.lp and settings.capacity.enabled)


class Questions:
    """Made before solving, so that one that cannot be answered is refused at once."""

    def __init__(self, settings: Settings, prepared: Prepared, frames: Frames) -> None:
        self._settings, self._inputs, self._behaviours = (
            settings,
            prepared.inputs,
            prepared.behaviours,
        )
        results = settings.results
        for setting, asked in (
            ("results.select", results.select != Select()),
            ("results.skims", results.skims),
            ("accessibility", settings.needs_skims),
        ):
            if asked and not has_strategies(settings):
                raise InputError(
                    f"{setting} needs riders' strategies, and solver.method=lp with "
                    "capacity has none: it finds the flows that are best for all riders together. "
                    "Use solver.method=msa, or capacity.enabled=false."
                )
        self._selection = selection_of(results.select, prepared.inputs, prepared.notices)
        self._opportunities = read_opportunities(settings, frames, prepared.notices)
        zone_ids = prepared.inputs.zones["zone_id"]
        self._attributes = read_attributes(settings, frames, prepared.notices, zone_ids)
        self._periods = read_periods(settings.periods)
        for name, hours in self._periods.items():
            if not ready_share(hours, prepared.problem.cohorts).any():
                message = f"No rider sets out in the period {name}, so it can have no skims."
                prepared.notices.add("warning", message)
        if results.skims:
            _note_unpriced_fares(prepared)
            self._activitysim = activitysim.Layout(
                zone_ids.tolist(), prepared.behaviours, self._periods, prepared.notices
            )

    def about_zones(self) -> Tables:
        return {} if self._attributes is None else {"zone_attributes": self._attributes}

    def by_period(
        self, cohorts: Records, served: Floats, groups: pd.DataFrame, loads: pd.DataFrame
    ) -> Tables:
        return period_tables(self._periods, cohorts, served, groups, loads)

    def exports(self, loads: pd.DataFrame, runs: pd.DataFrame | None) -> dict[str, Writer]:
        """`runs` names the trips as the edited feed does, if that is written."""
        if not self._settings.results.exports:
            return {}
        timetable, date = self._inputs.timetable, str(self._settings.date)
        runs = gtfs_ride.listed_runs(timetable.trips, date) if runs is None else runs
        board_alight = partial(gtfs_ride.write_board_alight, timetable, runs, loads, date)
        return {
            geojson.FILE_NAME: partial(geojson.write_segments, timetable, loads),
            gtfs_ride.BOARD_ALIGHT: board_alight,
            gtfs_ride.FEED_INFO: partial(gtfs_ride.write_feed_info, runs),
        }

    def answer(
        self, solution: Solution, groups: pd.DataFrame, loads: pd.DataFrame
    ) -> tuple[Tables, dict[str, Writer]]:
        """The selections and the skims, which are worked out on the executor."""
        blocks, iterate = solution.blocks, solution.iterate
        tables: Tables = {}
        files: dict[str, Writer] = {}
        if hops := self._selection.hops:
            traced = trace(blocks, iterate, [each.calls for each in hops])
            tables["selected_loads"] = selected_loads(hops, traced, groups)
        if rows := self._selection.groups:
            decisions = dict(zip(rows, decisions_of(blocks, iterate, rows), strict=True))
            tables["selected_strategies"] = selected_strategies(decisions, groups, loads)
            narrator = narration.Narrator(self._inputs, groups, loads, blocks.problem.at_door)
            text = narrator.text(decisions)
            files[narration.FILE_NAME] = partial(_write_text, text)
        # Skims take too long to wait after Ctrl-C.
        if self._settings.needs_skims and not solution.interrupted:
            skims = self._skims(solution)
            tables |= self._accessibility(skims)
            if self._settings.results.skims:
                zone_ids = self._inputs.zones["zone_id"].tolist()
                files[omx.FILE_NAME] = partial(omx.write_skims, skims, zone_ids)
                files[activitysim.FILE_NAME] = partial(self._activitysim.write, skims)
        return tables, files

    def _skims(self, solution: Solution) -> omx.Skims:
        """For all riders, and for those of each period."""
        arrives_by = self._inputs.demand["earliest_departure_s"].isna().to_numpy()
        window_min = self._settings.behaviour.departure_window_min
        minutes = ready_minutes(solution.blocks.problem, arrives_by, window_min)
        # Accessibility alone needs only the riders who follow `behaviour`, who come first.
        classes = dict(
            islice(self._behaviours.items(), None if self._settings.results.skims else 1)
        )
        modes, km = modes_of(self._inputs.timetable), hop_km(self._inputs.timetable)

        def skim_for(own: Minutes) -> omx.ByClass:
            return skim(solution.blocks, solution.iterate.loading, own, classes, modes, km)

        within = {name: minutes.within(hours) for name, hours in self._periods.items()}
        whole = skim_for(minutes)
        return omx.Skims(whole, {name: skim_for(own) for name, own in within.items() if own})

    def _accessibility(self, skims: omx.Skims) -> Tables:
        if self._opportunities is None:
            return {}
        table_of = partial(
            accessibility_table,
            opportunities=self._opportunities,
            zone_ids=self._inputs.zones["zone_id"],
            limits_min=self._settings.accessibility.minutes,
        )
        own = {name: table_of(each[""]) for name, each in skims.by_period.items()}
        return {"accessibility": table_of(skims.whole[""])} | (
            {"period_accessibility": stacked(own)} if own else {}
        )


def _note_unpriced_fares(prepared: Prepared) -> None:
    """A class without riders needs no value of time, but it still has skims."""
    vehicles = prepared.problem.vehicles
    if not (vehicles.hop_fare.any() or vehicles.boarding_fare.any()):
        return
    for name, behaviour in prepared.behaviours.items():
        if behaviour.value_of_time_per_h is None:
            section = f"classes.{name}" if name else "behaviour"
            prepared.notices.add(
                "warning",
                f"In the skims for `{section}`, fares cost nothing. To count them, set "
                f"{section}.value_of_time_per_h.",
            )


def _write_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8")
