"""Which stop pattern runs each slot of a series. Arrays only.

The listed trips are given by `passes_s`, in order, and `pattern`, numbered from 0.
"""

import numpy as np

from distsb._inputs.gtfs.arrays import UNKNOWN, Flags, Ints

NEAR_S = 3600  # a slot may take the place of the trips that ran this near in time


def in_shares(slots_s: Ints, passes_s: Ints, pattern: Ints) -> Ints:
    """By turns. The nearest trip alone could leave one of two alternating branches none."""
    owed = np.zeros(pattern.max() + 1)
    turns = np.empty(len(slots_s), np.int64)
    for slot, slot_s in enumerate(slots_s):
        apart_s = np.abs(passes_s - slot_s)
        near = apart_s <= max(NEAR_S, apart_s.min())
        share = np.bincount(pattern[near], minlength=len(owed)) / near.sum()
        owed += share
        turns[slot] = np.where(share > 0, owed, -np.inf).argmax()
        owed[turns[slot]] -= 1
    return turns


def as_wished(slots_s: Ints, wishes_s: dict[int, Ints]) -> Ints:
    """Each pattern in turn takes a free slot beside each time that it would have on its own."""
    turns = np.full(len(slots_s), UNKNOWN)
    for own, times_s in wishes_s.items():
        for time_s, at in zip(times_s, np.searchsorted(slots_s, times_s), strict=True):
            beside = np.arange(max(at - 2, 0), min(at + 2, len(slots_s)))
            free = beside[turns[beside] == UNKNOWN]
            apart_s = np.abs(slots_s[free] - time_s)
            if len(free) and apart_s.min() <= NEAR_S:
                turns[free[apart_s.argmin()]] = own
    return turns


def filled(turns: Ints, slots_s: Ints, passes_s: Ints, pattern: Ints) -> Ints:
    """A slot with no pattern gets that of a trip beside it: the one further below its share."""
    turns, listed = turns.copy(), np.bincount(pattern)
    taken = np.bincount(turns[turns != UNKNOWN], minlength=len(listed))
    for slot in np.flatnonzero(turns == UNKNOWN):
        after = np.searchsorted(passes_s, slots_s[slot])
        beside = pattern[np.clip([after, after - 1], 0, len(pattern) - 1)]
        turns[slot] = beside[((taken[beside] + 0.5) / listed[beside]).argmin()]
        taken[turns[slot]] += 1
    return turns


def keeping_ends(
    turns: Ints, slots_s: Ints, passes_s: Ints, pattern: Ints, replaced: Flags
) -> tuple[Ints, Ints]:
    """The turns, changed so that no pattern ends earlier, nor begins later if a slot allows.

    The slots take the place of the `replaced` trips. Also gives the last trips that find no slot.
    """
    turns, claimed = turns.copy(), np.zeros(len(turns), np.bool_)

    def claim(trip: int, away_s: Ints) -> bool:
        slots = np.flatnonzero(away_s >= 0)
        slots = slots[np.argsort(away_s[slots])]
        own = slots[~claimed[slots] & (turns[slots] == pattern[trip])]
        near = slots[(away_s[slots] <= NEAR_S) | (slots == slots[:1])]
        slot = np.append(own[::-1], near[~claimed[near]])[:1]
        turns[slot], claimed[slot] = pattern[trip], True
        return bool(len(slot))

    firsts = np.sort(np.unique(pattern, return_index=True)[1])
    lasts = len(pattern) - 1 - np.sort(np.unique(pattern[::-1], return_index=True)[1])
    left = [trip for trip in lasts if replaced[trip] and not claim(trip, slots_s - passes_s[trip])]
    for trip in np.setdiff1d(firsts[replaced[firsts]], lasts):
        claim(trip, passes_s[trip] - slots_s)
    return turns, np.array(left, np.int64)


def nearest_trips(turns: Ints, slots_s: Ints, passes_s: Ints, pattern: Ints) -> Ints:
    """For each slot, the nearest listed trip of its pattern."""
    like = np.empty(len(turns), np.int64)
    for own in np.unique(turns):
        trips = np.flatnonzero(pattern == own)
        halfway_s = (passes_s[trips[:-1]] + passes_s[trips[1:]]) / 2
        like[turns == own] = trips[np.searchsorted(halfway_s, slots_s[turns == own])]
    return like
