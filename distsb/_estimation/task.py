"""What is to be estimated, and from what: the seed, the pooled counts and the user's means."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd
from scipy import sparse

from distsb._analysis.count_matching import match_counts
from distsb._assignment.common.measures import ALIGHTINGS, BOARDINGS, LOAD, MEASURES
from distsb._errors import InputError
from distsb._estimation.cells import straight_km
from distsb._estimation.fitting import Means
from distsb._estimation.passes import Equilibrium, Passes
from distsb._estimation.pools import NOBODY, Pools, at_gates, by_zones_stops, held_out, pooled
from distsb._inputs.counts import Counts
from distsb._inputs.text.clock import clock_text
from distsb._model.arrays import OPEN_ENDED, Flags, Floats, Ints
from distsb._notices import Notices
from distsb._prepare.builder import Prepared
from distsb._results import tables
from distsb._settings import Settings

# Until the counts say otherwise, a pair's riders halve with each 14 minutes of cost. An assumption.
DECAY_PER_MIN = 0.05
# The gravity model has a factor for each band of cost.
BAND_MIN, BANDS = 5, 24
# Where most of a pair's riders would walk or be stranded, counts say nothing of it.
LEAST_BY_TRANSIT = 0.5


@dataclass(frozen=True)
class Task:
    prepared: Prepared
    source: str  # of the counts
    has_prior: bool
    seed: Floats  # by cell, as are the next four
    carried: Floats  # the share of its riders who are served
    km: Floats
    kinds: list[Ints]  # of the gravity model's factors, which are numbered across them all
    spread_until_s: Floats  # as it is to be written
    pools: Pools
    is_reached: Flags  # by pool: some journey would be counted in it
    is_held_out: Flags
    tells_length: bool
    uncounted: float  # the share of the seed's riding that is on trips with no count

    def means(self, settings: Settings, transfers: Floats) -> Means:
        asked, rows = settings.estimate, []
        known = {"mean_km": (asked.mean_km, self.km), "transfers": (asked.transfers, transfers)}
        for name, (mean, by_cell) in known.items():
            least, most = by_cell[self.seed > 0].min(), by_cell[self.seed > 0].max()
            if mean is None:
                continue
            if not least - 1e-6 <= mean <= most + 1e-6:
                raise InputError(
                    f"estimate.{name}={mean:g} cannot be met, since that of the possible journeys "
                    f"is from {least:.3g} to {most:.3g}. Change it, or leave it out."
                )
            if most - least > 1e-6:
                rows.append(by_cell - mean)
        return Means(np.reshape(rows, (len(rows), len(self.seed))))


def pools_of(counts: Counts, prepared: Prepared, grain_s: int) -> Pools:
    inputs = prepared.inputs
    named = tables.name_tables(inputs, prepared.service.feed.stations)
    matched = match_counts(counts, named | {"loads": tables.named_calls(inputs.timetable)})
    rows = matched.rows
    if not (rows["passengers"][rows["reason"] == ""] > 0).any():
        _refuse_unmatched(rows[rows["passengers"] > 0], counts.source)
    return pooled(matched, inputs, grain_s)


def _refuse_unmatched(rows: pd.DataFrame, source: str) -> NoReturn:
    reason = rows["reason"].mode()[0]
    raise InputError(
        f"No count of riders in {source} matches the service, so there is nothing to estimate "
        f"from. For {(rows['reason'] == reason).sum():,} of the {len(rows):,}, {reason}. Check "
        "that its ids and hours are those of this feed and date."
    )


def task_for(
    prepared: Prepared,
    pools: Pools,
    empty: Equilibrium,
    source: str,
    has_prior: bool,
    settings: Settings,
    notices: Notices,
) -> Task:
    demand, timetable, journeys = prepared.inputs.demand, prepared.inputs.timetable, empty.journeys
    from_s, until_s = (demand[f"{c}_s"].to_numpy() for c in ("earliest_departure", "spread_until"))
    seed, carried = demand["passengers"].to_numpy(), np.ones(len(demand))
    if not has_prior:
        if settings.estimate.start is not None or settings.estimate.end is not None:
            pools = _within(pools, int(from_s.min()), int(until_s.max()), source, notices)
        is_possible = (journeys.served > 0) & (journeys.by_transit >= LEAST_BY_TRANSIT)
        seed = is_possible * np.exp(-DECAY_PER_MIN * journeys.cost_min) * journeys.served
        seed *= _service_during(from_s, until_s, timetable.calls["departure_s"])
        cohorts = prepared.problem.cohorts
        if (cohorts["choices"] == OPEN_ENDED).all():  # those who are served are then the first
            carried = np.where(is_possible, journeys.served, 1.0)
            served_s = np.round(carried * cohorts["moments"]) * cohorts["step_s"]
            until_s = np.minimum(until_s, from_s + served_s)

    walkers = Passes(empty, at_gates(pools), carried).forward(seed)
    pools = pools.joined(by_zones_stops(pools, walkers, timetable, settings.walk.access_m))
    is_reached = Passes(empty, pools.seen, carried).forward(np.sign(seed)) > NOBODY
    if not pools.counted[is_reached].any():
        journey = "journey of the prior demand" if has_prior else "journey between the zones"
        raise InputError(
            f"No {journey} would be counted in any count of riders in {source}. Check that the "
            "hours agree, that zones lie within a walk of the counted stops, and that riders get "
            "on before they get off."
        )
    is_telling = is_reached | (pools.counted > 0)
    pools, is_reached = pools.where(is_telling), is_reached[is_telling]
    notices.add(
        "read",
        f"The estimate adds up {pools.rows['counts'].sum():,} counts into {len(pools.rows):,}, by "
        "time and by the stops that zones use, since all of a zone's riders take its best stop.",
        len(pools.rows),
    )

    tells_length = _tells_length(pools, prepared)
    bands = np.minimum(journeys.cost_min // BAND_MIN, BANDS - 1) if tells_length else None
    return Task(
        prepared,
        source,
        has_prior,
        seed,
        carried,
        straight_km(prepared.inputs),
        [] if has_prior else _kinds(demand, pools, bands),
        until_s,
        pools,
        is_reached,
        held_out(pools, settings.estimate.hold_out, settings.seed),
        tells_length,
        _uncounted(pools, empty, seed, carried),
    )


def _within(pools: Pools, start_s: int, end_s: int, source: str, notices: Notices) -> Pools:
    """Or the last riders would have to explain the counts of all who set out after them."""
    rows, hours = pools.rows, f"from {clock_text(start_s)} to {clock_text(end_s)}"
    is_before = (rows["start_s"] < start_s) & (rows["end_s"] <= start_s)
    is_outside = (is_before | (rows["start_s"] >= end_s)).to_numpy()
    if not pools.counted[~is_outside].any():
        raise InputError(
            f"No count of riders in {source} is of the hours {hours}. Change estimate.start and "
            "estimate.end, or leave them out."
        )
    if outside := int(rows["counts"][is_outside].sum()):
        notices.add(
            "assumed",
            f"The estimate is {hours}, so it leaves out {outside:,} of the counts.",
            outside,
        )
    return pools.where(~is_outside)


def _service_during(from_s: Floats, until_s: Floats, departures_s: pd.Series) -> Floats:
    """Where counts do not tell slices of time apart, riders follow the departures."""
    times_s = np.sort(departures_s.to_numpy())
    return np.asarray(1.0 + np.searchsorted(times_s, until_s) - np.searchsorted(times_s, from_s))


def _uncounted(pools: Pools, empty: Equilibrium, seed: Floats, carried: Floats) -> float:
    """Gates tell nothing of the vehicles, and loads only of their own hops."""
    trip = empty.blocks.problem.network.graph.calls["trip"]
    call, measure = np.divmod(pools.seen.indices, len(MEASURES))
    is_counted = np.isin(trip, trip[call[np.isin(measure, (BOARDINGS, ALIGHTINGS))]])
    is_counted[call[measure == LOAD]] = True
    hops = np.arange(len(trip)) * len(MEASURES) + LOAD
    sides = sparse.csr_array((np.ones(len(trip)), (1 * is_counted, hops)), (2, pools.seen.shape[1]))
    riding = Passes(empty, sides, carried).forward(seed)
    return float(riding[0] / riding.sum())


def _tells_length(pools: Pools, prepared: Prepared) -> bool:
    """Loads do. So do ons and offs of one route and direction, from which loads follow."""
    counted, is_one_way = pools.counted, pools.is_one_way(prepared.inputs.timetable)
    sides = pools.of_measure(BOARDINGS), pools.of_measure(ALIGHTINGS)
    has_both = all(counted[own & is_one_way].sum() > counted[own].sum() / 2 for own in sides)
    return bool(has_both or counted[pools.of_measure(LOAD)].any())


def _kinds(demand: pd.DataFrame, pools: Pools, bands: Floats | None) -> list[Ints]:
    """Slices within one counted period share their factors, which would else take up any misfit."""
    origin, destination = demand["origin"].to_numpy(), demand["destination"].to_numpy()
    cuts_s = np.unique(pools.rows[["start_s", "end_s"]])
    period = np.searchsorted(cuts_s, demand["earliest_departure_s"], side="right")
    periods, part = np.unique(period, return_inverse=True)
    keys = [part, origin, destination, *([] if bands is None else [bands])]
    if len(periods) > 1:  # the morning's origins are the evening's destinations
        keys += [end.astype(np.int64) * len(periods) + part for end in (origin, destination)]
    kinds, count = [], 0
    for key in keys:
        codes, distinct = pd.factorize(key)
        kinds.append(count + codes)
        count += len(distinct)
    return kinds
