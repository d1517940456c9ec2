"""Changes that the timetable shows in one second, and that the model cannot make."""

import numpy as np
import pandas as pd

from distsb._inputs.schema import ANY, Inputs, Timetable
from distsb._inputs.text.clock import clock_text
from distsb._notices import EXAMPLES_KEPT, Notices
from distsb._settings import Settings

MIN_TIME = 2  # a transfer_type


def note_instant_changes(inputs: Inputs, settings: Settings, notices: Notices) -> None:
    """A change after a hop of no time takes a second, which keeps the states in order of time."""
    if settings.walk.min_transfer_s:
        return
    timetable = inputs.timetable
    changes = _in_the_same_second(inputs)
    if not settings.behaviour.change_within_route:
        changes = changes[changes["from_route"] != changes["to_route"]]
    changes = changes[~changes.index.isin(_ruled(changes, timetable))]
    if len(changes):
        trip_ids, stop_ids = timetable.trips["trip_id"], timetable.stops["stop_id"]
        shown = changes[["from_trip", "to_trip", "to_stop", "time_s"]][:EXAMPLES_KEPT]
        notices.add(
            "assumed",
            f"{len(changes):,} change(s) follow a hop that takes no time, to a trip that leaves in "
            "that same second. They are missed when both are on time. To allow one, give the "
            "onward trip a second more in stop_times.txt, or transfer_type 1 in transfers.txt.",
            len(changes),
            (
                f"{trip_ids[feeder]} to {trip_ids[onward]} at {stop_ids[stop]}, {clock_text(at_s)}"
                for feeder, onward, stop, at_s in shown.to_numpy().tolist()
            ),
        )


def _in_the_same_second(inputs: Inputs) -> pd.DataFrame:
    calls = inputs.timetable.calls
    calls = calls.assign(route=inputs.timetable.trips["route"].to_numpy()[calls["trip"]])
    goes_on = calls["trip"].duplicated(keep="last").to_numpy()
    instant = np.roll(goes_on, 1) & (np.roll(calls["departure_s"], 1) == calls["arrival_s"])

    def side(name: str, rows: pd.Series, time: str) -> pd.DataFrame:
        own = calls.loc[rows, ["stop", "trip", "route"]].add_prefix(f"{name}_")
        return own.assign(time_s=calls[time][rows].to_numpy())

    arriving = side("from", instant & calls["drop_off"], "arrival_s")
    leaving = side("to", goes_on & calls["pickup"], "departure_s")
    changes = arriving.merge(_without_a_walk(inputs)).merge(leaving)
    return changes[changes["from_trip"] != changes["to_trip"]]


def _without_a_walk(inputs: Inputs) -> pd.DataFrame:
    """Pairs of stops: each with itself, and with those that are no second away."""
    stops, walks = inputs.timetable.stops, inputs.walk_links
    if walks is None:
        called = stops.loc[inputs.timetable.calls["stop"].unique()]
        places = called[called["placed"]][["lat", "lon"]].reset_index(names="stop")
        pairs = places.merge(places, on=["lat", "lon"])[["stop_x", "stop_y"]]
    else:
        is_instant = (walks["kind"] == "transfer") & (walks["seconds"] == 0)
        pairs = walks[is_instant][["origin", "destination"]]
    both = np.vstack([pairs.to_numpy(np.int64), np.column_stack([stops.index] * 2)])
    return pd.DataFrame(both, columns=["from_stop", "to_stop"]).drop_duplicates()


def _ruled(changes: pd.DataFrame, timetable: Timetable) -> pd.Series:
    """Those that transfers.txt holds a vehicle for, forbids, or gives more time anyway."""
    rules = timetable.transfer_rules.reset_index(names="rank")
    met = changes.reset_index().merge(rules, on=["from_stop", "to_stop"], suffixes=("", "_named"))
    for column in ("from_route", "to_route", "from_trip", "to_trip"):
        met = met[(met[f"{column}_named"] == ANY) | (met[f"{column}_named"] == met[column])]
    first = met.sort_values("rank").drop_duplicates("index")
    kind = first["transfer_type"]
    return first["index"][np.where(kind == MIN_TIME, first["min_transfer_s"] > 0, kind > 0)]
