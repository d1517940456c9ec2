"""Which trips are modelled: those of the demand's hours, and the later ones that riders need."""

from contextlib import suppress

from distsb import _inputs
from distsb._errors import NoServiceError
from distsb._inputs import Feed, Travel
from distsb._inputs.schema import Inputs, Timetable
from distsb._inputs.text.clock import DAY_S, clock_text
from distsb._model.arrays import Records
from distsb._notices import Notice, Notices
from distsb._prepare.cohorts import finish_s
from distsb._prepare.late_trips import trips_needed
from distsb._prepare.reuse import Steps
from distsb._prepare.variation import cancelled_by_trip
from distsb._settings import Settings

# A vehicle that was due this long before the first rider is ready may still be on its way.
LOOK_BACK_S = 1800
# Sparse service makes for slow journeys, and costs little: a small timetable is given longer.
SMALL_TIMETABLE_CALLS = 10_000
EXTRA_S = 6 * 3600


def timetable_for(
    step: Steps, feed: Feed, travel: Travel, cohorts: Records, settings: Settings, notices: Notices
) -> tuple[Timetable, int]:
    """The timetable, and the last time at which its trips may start."""
    start_s = int(cohorts["ready_s"].min()) - LOOK_BACK_S
    end_s = step(finish_s, cohorts, travel.zones, settings)
    if settings.behaviour.wait_for_next and settings.period.finish_min is None:
        return step(_stretched, feed, travel, cohorts, start_s, end_s, settings, notices)
    return step(_all_trips, feed, start_s, end_s, settings, notices)


def _all_trips(
    feed: Feed, start_s: int, end_s: int, settings: Settings, notices: Notices
) -> tuple[Timetable, int]:
    own = Notices()
    try:
        timetable = _inputs.timetable_between(feed, start_s, end_s, settings, own)
    except NoServiceError as error:
        # That can happen to a rider of a few trips. For a real network it is a mistake.
        day = _inputs.timetable_between(feed, min(start_s, 0), max(end_s, DAY_S - 1), settings, own)
        if len(day.calls) >= SMALL_TIMETABLE_CALLS:
            raise
        notices.extend([*own, Notice("warning", str(error))])
        return day, max(end_s, DAY_S - 1)
    if settings.period.finish_min is None and len(timetable.calls) < SMALL_TIMETABLE_CALLS:
        per_second = len(timetable.calls) / (end_s - start_s)
        spare_s = (SMALL_TIMETABLE_CALLS - len(timetable.calls)) / per_second
        end_s += int(min(spare_s, EXTRA_S))
        own = Notices()
        timetable = _inputs.timetable_between(feed, start_s, end_s, settings, own)
    notices.extend(own)
    return timetable, end_s


def _stretched(
    feed: Feed,
    travel: Travel,
    cohorts: Records,
    start_s: int,
    end_s: int,
    settings: Settings,
    notices: Notices,
) -> tuple[Timetable, int]:
    """The solver's time follows the calls, so of the later trips only those needed are added."""
    until_s = max(end_s + EXTRA_S, _inputs.end_of_date_s(feed, settings))
    own = Notices()
    timetable, end_s = _all_trips(feed, start_s, end_s, settings, own)
    day = timetable
    if until_s > end_s:
        with suppress(NoServiceError):  # the riders set out after the last trip, and were warned
            day = _inputs.timetable_between(feed, start_s, until_s, settings, Notices())
    starts_s = day.calls.drop_duplicates("trip")["departure_s"].to_numpy()
    if starts_s[-1] > end_s:
        inputs = Inputs(day, travel.zones, travel.demand, travel.walk_links, link_times=None)
        cancelled, tail = cancelled_by_trip(settings, feed, day), settings.reliability.tail
        needed = trips_needed(inputs, cohorts, settings.walk, end_s, cancelled, tail)
        if (late := needed & (starts_s > end_s)).any():
            last_s = int(starts_s[late].max())
            keep = needed[starts_s <= last_s]
            timetable = _inputs.timetable_between(feed, start_s, last_s, settings, notices, keep)
            notices.add(
                "read",
                f"Of the trips that start after {clock_text(end_s)}, only the {late.sum():,} that "
                "riders may need in order to finish are modelled.",
                late.sum(),
                day.trips["trip_id"][late],
            )
            return timetable, last_s
    notices.extend(own)
    return timetable, end_s
