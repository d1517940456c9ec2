"""When to leave, for riders who have a window: equations 6 and 7.

A choice is a cohort with one of its times. Choices are by cohort, and `first` has each one's first.
"""

import numpy as np
from scipy.special import xlogy

from distsb._model.arrays import TIE_S, Floats, Ints, Records
from distsb._model.costs import Rules, arrival_price, origin_wait_price


def origin_wait_s(cohorts: Records, cohort: Ints, leaving_s: Ints) -> Floats:
    """By choice. It does not count for riders whose arrival has a price instead."""
    bounds = cohorts["earliest_arrival_s"], cohorts["latest_arrival_s"]
    is_free = np.isfinite(bounds[0]) | np.isfinite(bounds[1])
    return np.where(is_free[cohort], 0.0, leaving_s - cohorts["ready_s"][cohort])


def arrival_penalty_s(cohorts: Records, rules: Rules, cohort: Ints, arrival_s: Floats) -> Floats:
    """By choice, for its expected arrival."""
    early_s = cohorts["earliest_arrival_s"][cohort] - arrival_s
    late_s = arrival_s - cohorts["latest_arrival_s"][cohort]
    return np.asarray(arrival_price(rules, early_s, late_s))


def timing_price_s(
    cohorts: Records, rules: Rules, cohort: Ints, leaving_s: Ints, travel_s: Floats | None
) -> Floats:
    """What a choice costs beyond its journey. `travel_s` is None if no arrival has a price."""
    price_s = np.zeros(len(cohort))
    if rules.prices.origin_wait:
        price_s += origin_wait_price(rules.prices, origin_wait_s(cohorts, cohort, leaving_s))
    if travel_s is not None:
        price_s += arrival_penalty_s(cohorts, rules, cohort, leaving_s + travel_s)
    return price_s


def best_shares(cost_s: Floats, first: Ints, logit_s: float) -> tuple[Floats, Floats]:
    """Each cohort's cost, and its shares: equal among the cheapest choices, or else a logit."""
    counts = np.diff(first, append=len(cost_s))
    least_s = np.minimum.reduceat(cost_s, first)
    if logit_s:
        weight = np.exp((np.repeat(least_s, counts) - cost_s) / logit_s)
    else:
        weight = (cost_s <= np.repeat(least_s + TIE_S, counts)).astype(np.float64)
    share = weight * np.repeat(1 / np.add.reduceat(weight, first), counts)
    return np.add.reduceat(share * cost_s, first) if logit_s else least_s, share


def taste_s(share: Floats, logit_s: float) -> Floats:
    """By choice: what riders' own tastes for their minutes take off the mean cost, under a logit.

    With this added, the logit's shares are those of least cost, and so the gap can reach zero.
    """
    return np.asarray(logit_s * xlogy(share, share))
