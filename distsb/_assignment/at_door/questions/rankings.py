"""From a choice's shares to a rule that a rider can follow: a mixture of ranked lists.

A rider draws a list, and takes the first of its outcomes that happens. Options are independent, so
a list gives each outcome its chance, times the chance that no other option has one higher up.

Any shares that riders could have are a weighted mean of those of a few lists. Wolfe's algorithm for
the nearest point of a polytope finds them. It adds the list that ranks outcomes by the share that
they still lack ÷ their chance, and weighs all the lists afresh. Shares that no rule gives, such as
rounded ones, get the nearest that some rule does give.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distsb._assignment.at_door.labelling.expectation import SURE
from distsb._compile import inline, kernel
from distsb._model.arrays import Floats, Ints

CLOSE_ENOUGH = 1e-5  # the root of Σ (share given − share wanted)² ÷ chance
ROUNDS_PER_OUTCOME = 10  # it needs about one. This only guards against rounding errors that cycle
_ROUNDING = 1e-13


class Ranking(NamedTuple):
    weight: float
    outcomes: list[int]  # the first choice first. It ends where one of them is sure to happen


def rankings(option: ArrayLike, chance: ArrayLike, share: ArrayLike) -> list[Ranking]:
    """The likeliest first. Arguments are by outcome, and those with no share are never listed."""
    shares = np.asarray(share, np.float64)
    taken = np.flatnonzero(shares > 0)
    mix = new_mixture(len(taken))
    mix.option[:] = np.unique(np.asarray(option)[taken], return_inverse=True)[1]
    mix.chance[:], mix.share[:] = np.asarray(chance)[taken], shares[taken] / shares.sum()
    found = [
        Ranking(float(mix.weight[each]), taken[mix.order[each, : mix.length[each]]].tolist())
        for each in range(_mix_lists(mix, len(taken)))
    ]
    return sorted(found, reverse=True)


class Mixture(NamedTuple):
    """For kernels, which fill in the first three and call `mix_lists`."""

    option: Ints  # [outcome], numbered from 0 with no gaps
    chance: Floats  # [outcome]
    share: Floats  # [outcome]: above 0, and summing to 1
    weight: Floats  # [list]
    order: Ints  # [list, rank]: an outcome
    length: Ints  # [list]
    # Scratch space:
    excess: Floats  # [list, outcome]: the share that it gives, less the one wanted
    factor: Floats  # [list, list]: Cholesky's, of 1 + the products of their excesses
    unbounded: Floats  # [list]: the best weights, if they could be below 0
    mixed: Floats  # [outcome]: the weighted excess
    key: Floats  # [outcome]: the lowest ranks first
    unlisted: Floats  # [option]: the chance of its outcomes that are yet to be ranked


def new_mixture(outcomes: int) -> Mixture:
    lists = outcomes + 2
    return Mixture(
        np.zeros(outcomes, np.int64),
        np.zeros(outcomes),
        np.zeros(outcomes),
        weight=np.zeros(lists),
        order=np.zeros((lists, outcomes), np.int64),
        length=np.zeros(lists, np.int64),
        excess=np.zeros((lists, outcomes)),
        factor=np.zeros((lists, lists)),
        unbounded=np.zeros(lists),
        mixed=np.zeros(outcomes),
        key=np.zeros(outcomes),
        unlisted=np.zeros(outcomes),
    )


@kernel
def _mix_lists(mix: Mixture, outcomes: int) -> int:
    return mix_lists(mix, outcomes, CLOSE_ENOUGH)


@inline
def mix_lists(mix: Mixture, outcomes: int, close_enough: float) -> int:
    """Returns how many lists there are."""
    if _are_all_sure(mix, outcomes):  # as with punctual vehicles: the shares are the rule
        for each in range(outcomes):
            mix.weight[each], mix.order[each, 0], mix.length[each] = mix.share[each], each, 1
        return outcomes

    _guess_keys(mix, outcomes)
    lists, distance = 0, np.inf
    for _ in range(ROUNDS_PER_OUTCOME * outcomes):
        _rank_by_keys(mix, outcomes, lists)
        is_nearer = not lists or (
            _product(mix, outcomes, mix.mixed, mix.excess[lists]) < distance - _ROUNDING
        )
        if lists > outcomes or not (is_nearer and _factorise(mix, outcomes, lists)):
            break
        mix.weight[lists] = 0.0
        lists = _weigh(mix, outcomes, lists + 1)
        for outcome in range(outcomes):
            mix.mixed[outcome] = 0.0
            for each in range(lists):
                mix.mixed[outcome] += mix.weight[each] * mix.excess[each, outcome]
            mix.key[outcome] = mix.mixed[outcome] / mix.chance[outcome]
        distance = _product(mix, outcomes, mix.mixed, mix.mixed)
        if distance < close_enough**2:
            break
    return lists


@inline
def _are_all_sure(mix: Mixture, outcomes: int) -> bool:
    sure = True
    for outcome in range(outcomes):
        sure &= mix.chance[outcome] >= SURE
    return sure


@inline
def _guess_keys(mix: Mixture, outcomes: int) -> None:
    """The chance that a rider gets down to each outcome, if the shares are those of one list."""
    for own in range(outcomes):
        rate, unlisted = mix.share[own] / mix.chance[own], 1.0
        for other in range(outcomes):
            if mix.option[other] == mix.option[own] and other != own:
                unlisted -= mix.chance[other] * (mix.share[other] / mix.chance[other] > rate)
        mix.key[own] = -rate * unlisted


@inline
def _rank_by_keys(mix: Mixture, outcomes: int, number: int) -> None:
    order, options = mix.order[number], 0
    for outcome in range(outcomes):
        rank = outcome
        while rank and mix.key[order[rank - 1]] > mix.key[outcome]:
            order[rank], rank = order[rank - 1], rank - 1
        order[rank], options = outcome, max(options, mix.option[outcome] + 1)
        mix.unlisted[outcome], mix.excess[number, outcome] = 1.0, -mix.share[outcome]
    for rank in range(outcomes):
        outcome = order[rank]
        own, taken = mix.option[outcome], mix.chance[outcome]
        for other in range(options):
            taken *= mix.unlisted[other] if other != own else 1.0
        mix.excess[number, outcome] += taken
        mix.unlisted[own] -= mix.chance[outcome]
        mix.length[number] = rank + 1
        if mix.unlisted[own] <= 1 - SURE:
            break


@inline
def _product(mix: Mixture, outcomes: int, first: Floats, second: Floats) -> float:
    total = 0.0
    for outcome in range(outcomes):
        total += first[outcome] * second[outcome] / mix.chance[outcome]
    return total


@inline
def _factorise(mix: Mixture, outcomes: int, row: int) -> bool:
    """Add a list to the factor. Returns false if the lists before it can give the same shares."""
    factor, rest = mix.factor, 0.0
    for column in range(row + 1):
        rest = 1 + _product(mix, outcomes, mix.excess[row], mix.excess[column])
        for inner in range(column):
            rest -= factor[row, inner] * factor[column, inner]
        is_diagonal = column == row
        factor[row, column] = math.sqrt(abs(rest)) if is_diagonal else rest / factor[column, column]
    return rest > _ROUNDING


@inline
def _weigh(mix: Mixture, outcomes: int, lists: int) -> int:
    """Move the weights towards the best, and drop each list whose own reaches 0 on the way."""
    while True:
        _solve(mix, lists)
        step, spent = 1.0, lists
        for each in range(lists):
            now, best = mix.weight[each], mix.unbounded[each]
            if best <= 0 and now <= step * (now - best):
                step, spent = now / (now - best) if now else 0.0, each
        for each in range(lists):
            mix.weight[each] += step * (mix.unbounded[each] - mix.weight[each])
        if spent == lists:
            return lists
        lists -= 1
        for each in range(spent, lists):
            mix.weight[each], mix.length[each] = mix.weight[each + 1], mix.length[each + 1]
            for slot in range(outcomes):
                mix.order[each, slot] = mix.order[each + 1, slot]
                mix.excess[each, slot] = mix.excess[each + 1, slot]
            _factorise(mix, outcomes, each)


@inline
def _solve(mix: Mixture, lists: int) -> None:
    factor, weight, total = mix.factor, mix.unbounded, 0.0
    for row in range(lists):
        rest = 1.0
        for column in range(row):
            rest -= factor[row, column] * weight[column]
        weight[row] = rest / factor[row, row]
    for row in range(lists - 1, -1, -1):
        for column in range(row + 1, lists):
            weight[row] -= factor[column, row] * weight[column]
        weight[row] /= factor[row, row]
        total += weight[row]
    for row in range(lists):
        weight[row] /= total
