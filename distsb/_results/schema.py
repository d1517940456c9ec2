"""The stored form of every job's results, and the migrations from each earlier form.

The names here are the format, whatever the code calls the same things. Tests hold what is written
to this schema, and `docs/formats.md` says how to change it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

Record = dict[str, Any]

SUMMARY, SWEEP, REPLAY = "summary.json", "sweep.json", "replay.json"
CHECK, CALIBRATION, COMPARISON = "check.json", "calibration.json", "comparison.json"
SCALING = "scaling.json"

MADE_FROM = "made_from"  # only in the runs of a sweep
# What any record holds about itself and its folder, beside its job's figures.
BOOKKEEPING = ("distsb_version", "files", "tables", "checksums", MADE_FROM)


class Migration(NamedTuple):
    """From one version of a format to the next. Files on disk are never rewritten by it."""

    record: Callable[[Record], Record] = lambda record: record
    table: Callable[[str, pd.DataFrame], pd.DataFrame] = lambda name, table: table


@dataclass(frozen=True)
class Format:
    keys: Mapping[str, str]  # of the record, each with its kind of value; any may be null
    tables: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # columns, likewise
    migrations: tuple[Migration, ...] = ()  # the first leads from version 1

    @property
    def version(self) -> int:
        return 1 + len(self.migrations)

    def current_record(self, record: Record) -> Record:
        """In today's form, but for `format_version`, which stays that of the tables on disk."""
        for migration in self.migrations[record["format_version"] - 1 :]:
            record = migration.record(record)
        return record | {key: None for key in self.keys if key not in record}

    def current_table(self, name: str, table: pd.DataFrame, version: int) -> pd.DataFrame:
        """In today's form. A column that was added since is empty, unless a migration fills it."""
        for migration in self.migrations[version - 1 :]:
            table = migration.table(name, table)
        for column, kind in self.tables.get(name, {}).items():
            if column not in table:
                table[column] = pd.Series(index=table.index, dtype=_EMPTY_DTYPES[kind])
        return table


_EMPTY_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "flag": "boolean"}


def _named(**names_by_kind: str) -> dict[str, str]:
    return {name: kind for kind, names in names_by_kind.items() for name in names.split()}


_RIDERS = "passengers by_transit walk_only stranded unserved"
_PROBLEM = _named(
    text="period_start period_end",
    integer="trips calls states links destinations",
    flag="made_up_demand estimated_demand",
    list="notices service_edits",
)
_EXPERIENCE = (
    "travel_min travel_median_min travel_p90_min within_window_probability late_probability "
    "missed_transfer_probability refused_probability fallback_probability path_reliability"
)
_TASKS = _named(text="kind node", integer="block iteration worker", number="start_s end_s")

_ASSIGNMENT = Format(
    keys=_PROBLEM
    | _named(
        text="date method",
        number=f"{_RIDERS} mean_cost_min carried_cost_min max_load_factor gap peak_memory_mb "
        "denied riders_refused passenger_km vehicle_hours vehicle_km operating_cost",
        list="vehicle_period",
        integer="iterations resumed_from",
        flag="converged interrupted capacity_enabled",
        mapping="seconds counts estimate response",
    ),
    tables={
        "loads": _named(
            text="trip_id route_id stop_id arrival_time departure_time",
            integer="stop_sequence",
            number="boardings alightings load capacity denied boarding_probability "
            "full_share load_p90",
        ),
        "groups": _named(
            text="group_id origin destination reason ready_time class",
            number=f"{_RIDERS} cost_min best_cost_min travel_min ride_min wait_min walk_min "
            "transfers origin_wait_min refusals standing_min fare ride_cost_min wait_cost_min "
            "walk_cost_min transfer_cost_min crowding_cost_min fare_cost_min stranded_cost_min "
            "arrival_cost_min refused_probability",
        ),
        "departures": _named(text="group_id departure_time", number="probability"),
        "transfers": _named(
            text="from_trip_id from_stop_id to_trip_id to_stop_id",
            integer="from_stop_sequence to_stop_sequence",
            number="passengers",
        ),
        "convergence": _named(
            text="response reason",
            integer="iteration loading_passes",
            number="gap max_load_factor seconds load_change denied gap_within unassigned "
            "conditions_change",
        ),
        "stops": _named(
            text="stop_id stop_name station_id station_name stop_code", number="lat lon"
        ),
        "estimate_counts": _named(
            text="measure route_id zone_id stop_id to_stop_id start end",
            integer="counts",
            number="passengers fitted held_out censored_share",
        ),
        "stations": _named(
            text="station_id station_name", number="lat lon boardings alightings transfers denied"
        ),
        "fleet": _named(
            text="route_id", integer="peak_vehicles", number="vehicle_hours vehicle_km cost revenue"
        ),
        "link_shapes": _named(text="from_stop_id to_stop_id", number="lat lon"),
        "link_origins": _named(
            text="from_stop_id to_stop_id origin", number="passengers passengers_error"
        ),
        "station_origins": _named(text="station_id origin", number="passengers passengers_error"),
        "routes": _named(text="route_id route_name mode"),
        "trips": _named(text="trip_id route_id feed_trip_id headsign", integer="direction_id"),
        "zones": _named(text="zone_id zone_name", number="lat lon"),
        "zone_attributes": _named(text="zone_id column category", number="amount"),
        "counts": _named(
            text="measure route_id from_stop_id to_stop_id stop_id trip_id start end "
            "modelled_route_id modelled_stop_id modelled_to_stop_id reason",
            integer="direction_id",
            number="passengers modelled",
        ),
        "counts_routes": _named(
            text="route_id measure",
            integer="n n_judged",
            number="passengers modelled rmse_pct r2 slope total_ratio share_within_15 "
            "share_within_25 mae_pct rms_geh share_within_chance",
        ),
        "counts_profiles": _named(
            text="route_id trip_id start end basis stop_id",
            integer="direction_id position",
            number="passengers modelled",
        ),
        "periods": _named(
            text="period start end",
            number=f"{_RIDERS} mean_cost_min carried_cost_min boardings denied",
        ),
        "period_routes": _named(text="period route_id", number="boardings denied max_load_factor"),
        "period_links": _named(
            text="period route_id from_stop_id to_stop_id",
            integer="trips",
            number="load capacity max_load_factor",
        ),
        "period_stops": _named(text="period stop_id", number="boardings alightings denied"),
        "accessibility": _named(text="zone_id", number="minutes opportunities"),
        "period_accessibility": _named(text="period zone_id", number="minutes opportunities"),
        "selected_loads": _named(
            text="kind selected group_id origin destination", number="boardings load"
        ),
        "selected_strategies": _named(
            text="group_id from_trip_id from_stop_id earliest_time latest_time action to_trip_id "
            "to_stop_id departure_time",
            integer="decision from_stop_sequence rank to_stop_sequence",
            number="walk_min catch_probability boarding_probability probability share",
            flag="after_refusal",
        ),
        "tasks": _TASKS,
        "duals": _named(
            text="trip_id stop_id arrival_time destination",
            integer="stop_sequence",
            number="cost_min",
        ),
        "capacity_duals": _named(
            text="trip_id stop_id", integer="stop_sequence", number="cost_min"
        ),
    },
)

_BENEFITS = (
    "benefit_h lost_service gained_service benefit_error_h riders_compared better_off worse_off "
    "benefit_ride_h benefit_wait_h benefit_walk_h benefit_transfer_h benefit_crowding_h "
    "benefit_fare_h benefit_arrival_h net_benefit_h new_riders worse_off_h"
)
_COMPARED = {
    # It also has a column for each setting that varies.
    "comparison": _named(
        text="run status routes_changed_most error service_edits benefit_note vehicle_period",
        number=f"{_RIDERS} mean_cost_min cost_change_min max_load_factor gap denied transfers "
        f"crowded_share vehicle_hours passenger_km {_BENEFITS} excess_h added_vehicle_hours "
        "benefit_per_vehicle_h added_operating_cost benefit_per_cost added_day_vehicle_hours "
        "added_cost added_revenue lost_service_price_min elasticity unpriced_standing_h "
        "replay_benefit_h replay_error_h bad_day_change_min",
        integer="iterations full_hops added_vehicles trips_moved replay_days",
        flag="converged within_gap estimated_demand",
    ),
    "comparison_changes": _named(text="run words"),
    "comparison_breakdown": _named(
        text="run column category",
        number="people saving_min benefit_h net_benefit_h lost_service gained_service better_off "
        "worse_off",
    ),
    "comparison_routes": _named(
        text="run route_id route_name",
        number="boardings change added_vehicles added_day_vehicle_hours added_cost added_revenue",
    ),
    "comparison_zones": _named(text="run zone_id zone_name", number=f"{_BENEFITS} lat lon"),
    "comparison_classes": _named(text="run class", number=_BENEFITS),
    "comparison_links": _named(text="run from_stop_id to_stop_id", number="load change"),
    "comparison_stops": _named(text="stop_id stop_name", number="lat lon"),
    "comparison_accessibility": _named(text="run zone_id", number="minutes opportunities change"),
}
_SWEEP = Format(keys=_named(list="runs earlier_runs", flag="interrupted"), tables=_COMPARED)
_COMPARISON = Format(
    keys=_named(mapping="reports", flag="made_up_demand estimated_demand"), tables=_COMPARED
)

_REPLAY = Format(
    keys=_named(
        number=f"{_RIDERS} {_EXPERIENCE} mean_cost_min fallback_riders max_load_factor",
        integer="days seed",
        flag="capacity_enabled",
        list="daily_cost_min",
        mapping="assignment comparison loads seconds",
    ),
    tables={
        "replay_groups": _named(
            text="group_id origin destination",
            number=f"{_RIDERS} {_EXPERIENCE} cost_min cost_error_min model_cost_min "
            "arrival_penalty_min travel_error_min model_travel_min transfers journeys",
        ),
        "replay_loads": _named(
            text="trip_id route_id stop_id departure_time",
            integer="stop_sequence",
            number="capacity load load_error model_load load_p90 load_max full_share boardings "
            "alightings denied",
        ),
    },
)

_CHECK = Format(keys=_PROBLEM | _named(number="passengers unserved", integer="memory_mb"))

# Its link times are an input table, which `_inputs/link_times.py` defines.
_CALIBRATION = Format(
    keys=_named(
        text="date", integer="step_s", list="notices", mapping="observations coverage held_out"
    )
)

_TIMED = _named(
    text="bits",
    integer="repeat nodes blocks calls destinations rows iterations passes",
    number="seconds peak_memory_mb added_memory_mb driver_s task_s build_s iterating_s",
)
_BY_WORKERS = _TIMED | _named(integer="workers", number="speedup efficiency")
_SCALING = Format(
    keys=_named(text="cluster machine", flag="finished same_bits", mapping="ray_costs"),
    tables={
        "scaling": _BY_WORKERS | _named(flag="same_bits"),
        "scaling_weak": _BY_WORKERS,
        "scaling_size": _TIMED
        | _named(text="study", integer="size", number="time_ratio memory_ratio"),
        "scaling_projection": _named(
            integer="cores cores_in_use",
            number="projected_seconds projected_speedup projected_efficiency",
        ),
        "tasks": _TASKS,
    },
)

FORMATS = {
    SUMMARY: _ASSIGNMENT,
    SWEEP: _SWEEP,
    COMPARISON: _COMPARISON,
    REPLAY: _REPLAY,
    CHECK: _CHECK,
    CALIBRATION: _CALIBRATION,
    SCALING: _SCALING,
}
