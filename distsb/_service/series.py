"""The new departures of a trunk, whose stop patterns take turns. Arrays only."""

import numpy as np

from distsb._inputs.gtfs.arrays import UNKNOWN, Ints
from distsb._service import spacing, turns
from distsb._service.hours import EditHours
from distsb._service.spacing import Spaced


class Series:
    """Trips that pass one stop `lead_s` after they start, in the order in which they pass."""

    def __init__(self, start_s: Ints, lead_s: Ints, pattern: Ints, hours: EditHours) -> None:
        self.start_s, self.lead_s, self.passes_s = start_s, lead_s, start_s + lead_s
        self.pattern = np.unique(pattern, return_inverse=True)[1]
        self.hours = hours
        # The hours as they reach the stop. By their starts, long and short trips straddle them.
        within = hours.hold(start_s)
        usual_lead_s = float(np.median(lead_s[within] if within.any() else lead_s))
        self.there = EditHours(hours.start_s + usual_lead_s, hours.end_s + usual_lead_s)
        self.inside = self.there.hold(self.passes_s)

    def by_pattern(self, factor: float, retime: bool = True) -> Spaced:
        """Each pattern at a new frequency, without regard to the others."""
        spaced, space = [], spacing.multiplied if retime else spacing.thinned
        for own in range(self.pattern.max() + 1):
            trips = np.flatnonzero(self.pattern == own)
            trips = trips[np.argsort(self.start_s[trips], kind="stable")]
            new = space(self.start_s[trips], factor, self.hours)
            spaced.append(Spaced(trips[new.like], new.start_s))
        return _joined(spaced)

    def together(self, factor: float) -> Spaced | None:
        """All as one series at a new frequency. None if a pattern would have to end earlier."""
        passes_s, pattern = self.passes_s, self.pattern

        def slots_of(times_s: Ints) -> Ints:
            new_s = spacing.multiplied(times_s, factor, self.there).start_s
            return new_s[self.there.hold(new_s)]

        slots_s = slots_of(passes_s)
        busiest_first = sorted(dict.fromkeys(pattern), key=lambda own: -(pattern == own).sum())
        wishes_s = {own: slots_of(passes_s[pattern == own]) for own in busiest_first}
        taken = turns.filled(turns.as_wished(slots_s, wishes_s), slots_s, passes_s, pattern)
        taken, left = turns.keeping_ends(taken, slots_s, passes_s, pattern, self.inside)
        outside = self._as_listed(np.flatnonzero(~self.inside))
        return None if len(left) else _joined([outside, self._in_slots(taken, slots_s)])

    def with_more(self, slots_s: Ints) -> Spaced:
        """All as listed, and more that pass at these times."""
        taken = turns.filled(np.full(len(slots_s), UNKNOWN), slots_s, self.passes_s, self.pattern)
        listed = self._as_listed(np.arange(len(self.start_s)))
        return _joined([listed, self._in_slots(taken, slots_s)])

    def evened(self, headway_s: float) -> tuple[Spaced, Ints]:
        """Also gives the last trips of patterns that stay as listed, for want of a slot."""
        passes_s, pattern = self.passes_s, self.pattern
        spaced, left = [self._as_listed(np.flatnonzero(~self.inside))], [np.empty(0, np.int64)]
        for run in spacing.between_breaks(passes_s):
            models, slots_s = self._slots(run, headway_s)
            if not len(models):
                continue
            taken = turns.in_shares(slots_s, passes_s[models], pattern[models])
            taken, lasts = turns.keeping_ends(
                taken, slots_s, passes_s[run], pattern[run], self.inside[run]
            )
            like = models[turns.nearest_trips(taken, slots_s, passes_s[models], pattern[models])]
            spaced += [Spaced(like, slots_s - self.lead_s[like]), self._as_listed(run[lasts])]
            left.append(run[lasts])
        return _joined(spaced), np.concatenate(left)

    def _slots(self, run: Ints, headway_s: float) -> tuple[Ints, Ints]:
        """For one stretch of service: the trips that the new ones run like, and when those pass."""
        passes_s, opens_s, closes_s = self.passes_s, self.there.start_s, self.there.end_s
        before, after = run[passes_s[run] < opens_s], run[passes_s[run] >= closes_s]
        # Hours that lie between two trips still get their headway, with trips like those two.
        models = run[self.inside[run]]
        if not len(models) and len(before) and len(after):
            models = np.array([before[-1], after[0]])
        if not len(models):
            return models, models
        anchor_s = first_s = max(passes_s[models[0]], opens_s)
        # With no trip after them, the slots go on until riders of the last trip have one.
        until_s = passes_s[models[-1]] + headway_s
        if len(before):
            first_s = min(first_s, max(opens_s, passes_s[before].max() + headway_s / 2))
        if len(after):
            until_s = passes_s[after].min() - headway_s / 2 + 1
        steps = np.ceil((np.array([first_s, min(until_s, closes_s)]) - anchor_s) / headway_s)
        return models, np.rint(anchor_s + headway_s * np.arange(*steps)).astype(np.int64)

    def _as_listed(self, trips: Ints) -> Spaced:
        return Spaced(trips, self.start_s[trips])

    def _in_slots(self, taken: Ints, slots_s: Ints) -> Spaced:
        like = turns.nearest_trips(taken, slots_s, self.passes_s, self.pattern)
        return Spaced(like, slots_s - self.lead_s[like])


def _joined(parts: list[Spaced]) -> Spaced:
    return Spaced(*map(np.concatenate, zip(*parts, strict=True)))
