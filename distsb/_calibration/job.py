"""The steps of a calibration, in order."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from distsb._calibration.held_out import choose_held_out, compare
from distsb._calibration.hops import link_times
from distsb._calibration.log import read_log
from distsb._calibration.matching import mark_outliers, observed_delays
from distsb._calibration.model import SEGMENT, TIME, FittedDelays, fit
from distsb._calibration.segments import Layout, lay_out
from distsb._errors import InputError
from distsb._inputs.gtfs import Feed, read_feed_for_any_date
from distsb._inputs.gtfs.arrays import Flags
from distsb._inputs.gtfs.calendar import date_of
from distsb._inputs.gtfs.service_date import service_day
from distsb._inputs.table import Frames, TableReader
from distsb._inputs.text.clock import DAY_S
from distsb._notices import Notices
from distsb._settings import Settings

FORMAT_VERSION = 1
SOUND_BAND = (0.7, 0.9)  # of held-out arrivals inside the 10 to 90% band; outside it, warn

logger = logging.getLogger(__name__)


def calibrate(
    settings: Settings, frames: Frames, notices: Notices
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table for `reliability.link_times`, and the content of calibration.json."""
    feed = read_feed_for_any_date(settings, notices)
    reader = TableReader(settings.reading, frames, notices)
    log = read_log(reader, settings.observations, feed)
    delays = observed_delays(log, feed)
    sound = ~mark_outliers(delays, log).to_numpy()
    logger.info(
        "Matched %d of %d logged rows; %d are sound", len(delays), len(log.visits), sound.sum()
    )
    day = service_day(feed, settings.date or _best_observed_date(delays, feed, notices), notices)

    step_s = settings.reliability.step_s
    if (model := fit(delays[sound], feed, step_s)) is None:
        raise InputError(
            f"{log.table.name} has no journey with sound times at two timepoints in a row, so it "
            "shows nothing of how delays change. Give a log with several stops of each trip."
        )
    if not delays["first_stop"][sound].any():
        notices.add("assumed", f"{log.table.name} has no first stops, so trips start on time.")
    layout = lay_out(_trips_of(day, feed), feed, model.timepoints)
    table = _as_users_see_it(link_times(model, layout), layout, feed)
    return table, {
        "format_version": FORMAT_VERSION,
        "date": str(date_of(day)),
        "step_s": step_s,
        "observations": {
            "rows": len(log.visits),
            "matched": len(delays),
            "outliers": int((~sound).sum()),
            "journeys": int(delays["journey"].nunique()),
            "dates": int(delays["day"].nunique()),
            "segment_runs": len(model.evidence),
        },
        "coverage": _coverage(model, layout, delays, notices) | {"rows": len(table)},
        "held_out": _test_on_held_out(delays, sound, feed, settings, notices),
    }


def _best_observed_date(delays: pd.DataFrame, feed: Feed, notices: Notices) -> str:
    """The date with most observations; if any of them has service, one that has."""
    counts = delays["day"].value_counts().sort_index()
    served = counts.index.isin(feed.calendar.days_of(feed.usable_trips["service"].to_numpy()))
    date = str(date_of(counts.index[int(np.argmax(counts * served))]))
    notices.add("assumed", f"No date is set, so the link times are for the trips of {date}.")
    return date


def _trips_of(day: int, feed: Feed) -> pd.DataFrame:
    """The day's trips, and others that the day before may leave on the road after midnight."""
    trip, service = feed.usable_trips.index.to_numpy(), feed.usable_trips["service"]
    today, yesterday = (feed.calendar.running(each)[service] for each in (day, day - 1))
    ends_s = feed.calls["arrival_s"].to_numpy()[feed.first_call[trip + 1] - 1]
    overnight = yesterday & ((ends_s >= DAY_S) | np.isin(trip, feed.frequencies["trip"]))
    wanted = today | overnight
    return pd.DataFrame({"trip": trip[wanted], "day": np.where(today, day, day - 1)[wanted]})


def _as_users_see_it(rows: pd.DataFrame, layout: Layout, feed: Feed) -> pd.DataFrame:
    calls = layout.calls[["trip", "stop_sequence"]].iloc[rows["call"]].reset_index(drop=True)
    trip = layout.duties["trip"].to_numpy()[calls["trip"]]
    return pd.DataFrame(
        {
            "trip_id": feed.trips["trip_id"].iloc[trip].reset_index(drop=True),
            "stop_sequence": calls["stop_sequence"].astype("Int64").mask(rows["first_stop"]),
            "delay_s": rows["delay_s"].astype("Int64"),
            "seconds": rows["seconds"],
            "probability": rows["probability"],
        }
    )


def _coverage(
    model: FittedDelays, layout: Layout, delays: pd.DataFrame, notices: Notices
) -> dict[str, Any]:
    """How many hops have observations in each pool, and in no narrower one."""
    segments = layout.segments
    hops = (segments["last_call"] - segments["first_call"]).to_numpy()
    by_pool, left = {}, np.ones(len(segments), np.bool_)
    for name, key in [
        ("segment_and_time", [*SEGMENT, *TIME]),
        ("segment", SEGMENT),
        ("route", ["route"]),
    ]:
        seen = pd.MultiIndex.from_frame(model.evidence[key]).unique()
        here = left & pd.MultiIndex.from_frame(segments[key]).isin(seen)
        by_pool[name], left = int(hops[here].sum()), left & ~here
    by_pool["network"] = borrowed = int(hops[left].sum())
    if borrowed:
        message = f"{borrowed:,} hops are on routes without observations and follow the others."
        notices.add("assumed", message, borrowed)
    return {
        "trips": len(layout.duties),
        "trips_observed": int(layout.duties["trip"].isin(delays["trip"]).sum()),
        "hops": int(hops.sum()),
        "hops_by_narrowest_pool": by_pool,
    }


def _test_on_held_out(
    delays: pd.DataFrame, sound: Flags, feed: Feed, settings: Settings, notices: Notices
) -> dict[str, Any] | None:
    """Outliers stay among the held-out arrivals, so that cleaning cannot improve the score."""
    held_out = choose_held_out(delays, settings.seed)
    model = fit(delays[sound & ~held_out], feed, settings.reliability.step_s)
    if model is None or delays["first_stop"][held_out].all():
        notices.add("warning", "There are too few journeys to test the fit on some of them.")
        return None
    report = compare(model, delays[held_out], feed, settings)
    inside, count = report["arrivals"]["inside_10_90"], report["arrivals"]["count"]
    message = f"{inside:.0%} of {count:,} held-out arrivals are in the predicted 10 to 90% band"
    if SOUND_BAND[0] <= inside <= SOUND_BAND[1]:
        notices.add("read", f"{message}.", count)
    else:
        remedy = "More days of observations or a finer reliability.step_s may help"
        notices.add("warning", f"{message}, where 80% is right. {remedy}.", count)
    return report
