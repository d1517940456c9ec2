"""What each kind of change does to the calls of some trips.

Each function takes calls that are numbered from 0, and sorted by trip and along it. A call keeps
its number in what is returned, where a new one has a negative number. `trip_parts` does the rest.
"""

from collections import Counter

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs.gtfs.arrays import Flags, Floats, Ints, ends_group, starts_group
from distsb._inputs.gtfs.blocks import NEAR_M
from distsb._service.hours import EditHours
from distsb._service.layout import headings, patterns_in

TIMES = ["arrival_s", "departure_s"]


def entered_within(calls: pd.DataFrame, share: Floats, hours: EditHours) -> Floats:
    """The hops' shares of a stretch, but 0 where the trip enters it outside the hours."""
    passage = starts_group(share > 0).cumsum()
    return np.asarray(share * hours.hold(calls["departure_s"].groupby(passage).transform("first")))


def cut(calls: pd.DataFrame, closed: Flags) -> pd.DataFrame:
    """Without the hops that start at the `closed` calls. Each call after one begins a part."""
    return calls.assign(begins_part=np.roll(closed, 1))


def at_speed(calls: pd.DataFrame, share: Floats, factor: float) -> pd.DataFrame:
    """With that share of each hop run faster. Stands at stops stay as long as they were."""
    time_left = 1 - share + share / factor
    saved_s = pd.Series(np.roll(_hop_s(calls) * (1 - time_left), 1)).groupby(calls["trip"]).cumsum()
    faster = calls.assign(hop_speed=calls["hop_speed"] / time_left)
    return _later(faster, -np.rint(saved_s.to_numpy()).astype(np.int64))


def skipping(calls: pd.DataFrame, passed: Flags, saving_s: int) -> tuple[pd.DataFrame, Ints]:
    """Without some calls; and the trips that have less time than that to save.

    A trip that loses its first call starts from the next one, at the listed time.
    """
    on_the_way = passed & (pd.Series(~passed).groupby(calls["trip"]).cumsum() > 0)
    kept = calls[~passed]
    wanted_s = pd.Series(saving_s * on_the_way).groupby(calls["trip"]).cumsum()[~passed]
    wanted_s -= wanted_s.groupby(kept["trip"]).shift(fill_value=0)
    saved_s = wanted_s.clip(upper=np.roll(_hop_s(kept), 1).tolist())
    earlier = _later(kept, -saved_s.groupby(kept["trip"]).cumsum().to_numpy())
    return earlier, np.unique(kept["trip"][saved_s < wanted_s])


def sides_of_insertion(
    calls: pd.DataFrame, at: Flags, new: Ints, points: _geo.Points, direction_id: Ints | None
) -> Ints:
    """By call: 1 if the new call follows it, -1 if it comes before it, and otherwise 0.

    With each call's `direction_id`, both ways are changed: it follows in the first direction.
    Where that begins, or is given to both ways, the side with the shorter detour is taken.
    """
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    here, first, last = points[stop], starts_group(trip), ends_group(trip)

    def detour_m(call: int, towards: int) -> int:
        """On that side of the call, and beyond what an extension would add."""
        if (first if towards < 0 else last)[call]:
            return 0
        onward_m = _geo.distance_m(points[new], here[call + towards]).min()
        return round(float(onward_m - _geo.distance_m(here[call], here[call + towards])))

    side = at.astype(np.int64)
    if direction_id is not None and at.any():
        first_way = at & (direction_id == direction_id[at].min())
        model = _usual_call(calls, first_way)
        heading = headings(here, trip)
        side = np.where(heading @ heading[model] < 0, -side, side)
        is_open = first[model] or (side[first_way] < 0).any()
        is_before = is_open and detour_m(model, -1) < detour_m(model, 1)
        side = -side if is_before else side
        if (first | last)[at].all() and first[model] == is_before:  # beyond a loop's ends too
            return _unless_there(np.where(at, np.where(first, -1, 1), 0), stop, trip, new)
    # Where a loop ends it began, and has made the new call already, unless it comes back that way.
    apart_m = _geo.distance_m(here[np.flatnonzero(last) - 1], here[np.flatnonzero(first) + 1])
    side[np.flatnonzero(last)[at[first] & (apart_m > NEAR_M)]] = 0
    return _unless_there(side, stop, trip, new)


def _usual_call(calls: pd.DataFrame, among: Flags) -> int:
    """The first of these calls that the commonest stop pattern makes."""
    patterns = dict(zip(calls["trip"].unique(), patterns_in(calls), strict=True))
    own = [patterns[trip] for trip in calls["trip"][among]]
    return int(np.flatnonzero(among)[own.index(Counter(own).most_common(1)[0][0])])


def _unless_there(side: Ints, stop: Ints, trip: Ints, new: Ints) -> Ints:
    """A long trip needs no extension to where it goes anyway."""
    beside = (np.arange(len(stop)) + side) % len(stop)
    return np.where((trip[beside] == trip) & np.isin(stop[beside], new), 0, side)


def inserting(
    calls: pd.DataFrame, side: Ints, new: Ints, points: _geo.Points, added_s: int
) -> pd.DataFrame:
    """With a call at the least far of the `new` stops, on that side of each call that has one.

    Between two calls, the time is shared by distance. Before a first call, that keeps its time.
    """
    trip, call = calls["trip"].to_numpy(), np.flatnonzero(side)
    before, after = call - (side[call] < 0), call + (side[call] > 0)
    leads, trails = (starts_group(trip) & (side < 0))[call], (ends_group(trip) & (side > 0))[call]
    before, after = np.where(leads, call, before), np.where(trails, call, after)
    to_m, on_m = (
        _geo.distance_m(points[calls["stop"].to_numpy()[end], None], points[new]) + 1
        for end in (before, after)
    )
    nearest = np.arange(len(call)), (to_m + on_m).argmin(axis=1)
    share = (to_m / (to_m + on_m))[nearest]
    # A layover that is listed at the old terminus is no stand on the way to the new one.
    arrival_s, departure_s = calls[TIMES].to_numpy(copy=True).T
    arrival_s[call[leads]] = departure_s[call[leads]]
    departure_s[call[trails]] = arrival_s[call[trails]]
    calls = calls.assign(arrival_s=arrival_s, departure_s=departure_s)
    time_s = np.select(
        [leads, trails],
        [arrival_s[call] - added_s, departure_s[call] + added_s],
        departure_s[before] + np.rint(share * (arrival_s[after] - departure_s[before] + added_s)),
    ).astype(np.int64)

    delays = np.isin(calls.index, after[~leads & ~trails])
    late_s = added_s * pd.Series(delays).groupby(trip).cumsum().to_numpy()
    added = calls.iloc[call].assign(
        stop=new[nearest[1]], pickup=True, drop_off=True, arrival_s=time_s, departure_s=time_s
    )
    added = _later(added, late_s[before]).set_axis(-1 - call)
    order = np.argsort(np.append(calls.index, call + side[call] / 3), kind="stable")
    return pd.concat([_later(calls, late_s), added]).iloc[order]


def _hop_s(calls: pd.DataFrame) -> Ints:
    """To the next call, and 0 at a trip's last."""
    hop_s = np.roll(calls["arrival_s"], -1) - calls["departure_s"].to_numpy()
    return np.where(ends_group(calls["trip"].to_numpy()), 0, hop_s)


def _later(calls: pd.DataFrame, by_s: Ints) -> pd.DataFrame:
    return calls.assign(**{column: calls[column] + by_s for column in TIMES})
