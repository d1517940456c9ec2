"""Who takes what, among independent options: equations 5 and 12 without listing θ.

An outcome is taken if it happens, and no other option turns out cheaper:

    taken = its chance × Π over the other options of (1 − their chance of a cheaper outcome)
"""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import TIE_S, Ints
from distsb._model.lanes import ALL_LANES, Rows, Vector, filled, load, scratch_rows, store, where

SURE = 1 - 1e-5  # chances that sum to this leave only rounding error
UNREACHED_S = 1e18  # the value of an outcome that is not open to a lane. Nobody takes it

# Gauss-Legendre points on [0, 1]. They split a tie of up to eight options exactly.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
TIE_POINTS = tuple((_POINTS + 1) / 2)
TIE_WEIGHTS = tuple(_WEIGHTS / 2)


class Outcomes(NamedTuple):
    """Scratch space for what a rider in one place may be offered. One option at least is sure."""

    first: Ints  # [option + 1]: an option's outcomes are consecutive
    chance: Rows
    value_s: Rows  # the price of getting there, plus the cost-to-go
    survival: Rows  # the chance that it does not happen, given that its option has nothing cheaper
    taken: Rows
    tied: Ints  # the lanes in which it is as good as another


def new_outcomes(size: int) -> Outcomes:
    first, chance = np.empty(size + 2, np.int64), np.empty(size, np.float32)
    first[0] = 0
    return Outcomes(
        first,
        chance,
        scratch_rows(size),
        scratch_rows(size),
        scratch_rows(size),
        np.empty(size, np.int64),
    )


@inline
def slots_of(outcomes: Outcomes, option: int) -> range:
    return range(natural(outcomes.first[natural(option)]), natural(outcomes.first[option + 1]))


@inline
def end_option(outcomes: Outcomes, options: int, count: int) -> int:
    """After `count` outcomes in all. Returns the number of options, which have one at least."""
    outcomes.first[natural(options + 1)] = count
    return options + int(count > outcomes.first[natural(options)])


@inline
def worst_of(outcomes: Outcomes, option: int) -> Vector:
    """Its dearest outcome, or infinity if it may offer none."""
    mass = np.float32(0)
    for slot in slots_of(outcomes, option):
        mass += outcomes.chance[slot]
    return where(ALL_LANES * (mass >= SURE), _dearest(outcomes, option), np.inf)


@inline
def _dearest(outcomes: Outcomes, option: int) -> Vector:
    worst = filled(outcomes.value_s, -np.inf)
    for slot in slots_of(outcomes, option):
        worst = max(worst, load(outcomes.value_s, slot))
    return worst


@inline
def expected_least(outcomes: Outcomes, options: int) -> Vector:
    """The mean cost of the cheapest outcome. Who wins a tie makes no difference to that."""
    if outcomes.first[natural(options)] == options:  # so there may be nothing left to chance
        least, chance = filled(outcomes.value_s, np.inf), np.float32(1)
        for slot in range(natural(options)):
            least = min(least, load(outcomes.value_s, slot))
            chance = min(chance, outcomes.chance[slot])
        if chance == 1:
            return least
    bound, saving = _take_in_order(outcomes, options, 0)[0], filled(outcomes.value_s, 0.0)
    for slot in range(natural(outcomes.first[natural(options)])):
        saving += load(outcomes.taken, slot) * max(bound - load(outcomes.value_s, slot), 0.0)
    return bound - saving


@inline
def share_out(outcomes: Outcomes, options: int, lanes: int) -> None:
    """Fill `taken`, which sums to 1 in the given lanes. Riders split equally over ties."""
    bound, has_ties = _take_in_order(outcomes, options, lanes)
    limit, slots = bound + TIE_S, range(natural(outcomes.first[natural(options)]))
    if has_ties:
        _split_ties(outcomes, options)
    everyone = filled(outcomes.value_s, 1e-30)
    for slot in slots:  # beyond the limit only rounding error is taken
        taken = where(load(outcomes.value_s, slot) <= limit, load(outcomes.taken, slot), 0.0)
        store(outcomes.taken, slot, taken)
        everyone += taken
    scale = 1.0 / everyone
    for slot in slots:
        store(outcomes.taken, slot, load(outcomes.taken, slot) * scale)


@inline
def _take_in_order(outcomes: Outcomes, options: int, tie_lanes: int) -> tuple[Vector, int]:
    """Fill `taken`, with ties going to the first, and mark the later of each tie in some lanes.

    Returns the most that anybody need pay, and the lanes with a tie.

    An option offers nothing below a value if all its cheaper outcomes fail to happen, and the
    chance of that is the product of their survivals.
    """
    bound, has_ties = filled(outcomes.value_s, UNREACHED_S / 2), 0
    if options == 1:
        for slot in slots_of(outcomes, 0):
            store(outcomes.taken, slot, outcomes.chance[slot])
        return min(_dearest(outcomes, 0), bound), has_ties
    for option in range(options):
        for slot in slots_of(outcomes, option):
            value, chance = load(outcomes.value_s, slot), outcomes.chance[slot]
            left = filled(outcomes.value_s, 1.0)
            for other in slots_of(outcomes, option):
                # Of two equal values, the first counts as the cheaper.
                margin = np.float32(1e-30) if other < slot else np.float32(0)
                cheaper = load(outcomes.value_s, other) - value < margin
                left = left - where(cheaper, filled(outcomes.value_s, outcomes.chance[other]), 0.0)
            bound = min(bound, where(left <= chance + np.float32(1 - SURE), value, np.inf))
            store(outcomes.survival, slot, 1.0 - chance / max(left, chance))

    for option in range(options):
        for slot in slots_of(outcomes, option):
            value, survival = load(outcomes.value_s, slot), load(outcomes.survival, slot)
            taken = filled(outcomes.value_s, outcomes.chance[slot])
            nearest = filled(outcomes.value_s, np.inf)
            for other in range(natural(outcomes.first[option])):
                rival, theirs = load(outcomes.value_s, other), load(outcomes.taken, other)
                taken *= where(rival <= value, load(outcomes.survival, other), 1.0)
                store(outcomes.taken, other, theirs * where(rival <= value, 1.0, survival))
                if tie_lanes:
                    nearest = min(max(rival - value, value - rival), nearest)
            store(outcomes.taken, slot, taken)
            if tie_lanes:
                outcomes.tied[slot] = (nearest <= TIE_S) & (value <= bound + 2 * TIE_S) & tie_lanes
                has_ties |= outcomes.tied[slot]
    return bound, has_ties


@inline
def _split_ties(outcomes: Outcomes, options: int) -> None:
    """Each tied option draws a lot z: taken = chance × ∫₀¹ Π (1 − cheaper − z × tied) dz.

    With many options the quadrature falls far short. An equal split among them all is then closer,
    and never too much.
    """
    for own in range(options - 1, -1, -1):
        for slot in slots_of(outcomes, own):
            if not outcomes.tied[slot]:
                continue
            value = load(outcomes.value_s, slot)
            first = second = third = fourth = filled(outcomes.value_s, outcomes.chance[slot])
            unbeaten, sharing = first, filled(outcomes.value_s, 1.0)
            for option in range(options):
                if option == own:
                    continue
                left = untied = filled(outcomes.value_s, 1.0)
                for other in slots_of(outcomes, option):
                    rival = load(outcomes.value_s, other)
                    chance = filled(outcomes.value_s, outcomes.chance[other])
                    cheaper, no_dearer = rival < value - TIE_S, rival <= value + TIE_S
                    left = left - where(cheaper, chance, 0.0)
                    untied = untied - where(no_dearer, chance, 0.0)
                    outcomes.tied[other] |= no_dearer & ~cheaper & outcomes.tied[slot]
                first *= left - (left - untied) * TIE_POINTS[0]
                second *= left - (left - untied) * TIE_POINTS[1]
                third *= left - (left - untied) * TIE_POINTS[2]
                fourth *= left - (left - untied) * TIE_POINTS[3]
                unbeaten *= left
                sharing += where(untied < left, filled(outcomes.value_s, 1.0), 0.0)
            taken = (first + fourth) * TIE_WEIGHTS[0] + (second + third) * TIE_WEIGHTS[1]
            store(outcomes.taken, slot, max(max(taken, unbeaten / sharing), 0.0))
