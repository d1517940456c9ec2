"""Ranked lists give back the shares that they were made from."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from distsb._assignment.at_door.questions.rankings import rankings


def shares_of(mixture, option, chance):
    """By listing every way in which the options can turn out."""
    turns = []
    for each in set(option):
        own = [(outcome, chance[outcome]) for outcome, its in enumerate(option) if its == each]
        turns.append([*own, (None, 1 - sum(probability for _, probability in own))])
    shares = np.zeros(len(option))
    for day in itertools.product(*turns):
        offered = dict(day)
        for weight, outcomes in mixture:
            for first in [outcome for outcome in outcomes if outcome in offered][:1]:
                shares[first] += weight * math.prod(probability for _, probability in day)
    return shares


def random_choice(seed, lists):
    """Its first option is sure, and some outcomes are rare."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, rng.integers(2, 5))
    chance = [rng.dirichlet(np.full(size + (n > 0), 0.6))[:size] for n, size in enumerate(sizes)]
    option, chance = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(chance)
    mixture = [(weight, rng.permutation(len(option))) for weight in rng.dirichlet(np.ones(lists))]
    return option, chance, shares_of(mixture, option, chance)


def test_with_punctual_vehicles_the_shares_are_the_rule():
    assert rankings([7, 3, -1], [1, 1, 1], [0.25, 0.75, 0]) == [(0.75, [1]), (0.25, [0])]


def test_half_of_the_riders_let_an_express_go():
    """It can be caught on 40% of days, and carries 20%. The local is sure."""
    found = rankings([0, 1], [0.4, 1], [0.2, 0.8])
    assert {tuple(outcomes): weight for weight, outcomes in found} == approx(
        {(0, 1): 0.5, (1,): 0.5}
    )


def test_a_share_above_its_chance_gets_the_nearest_rule():
    assert rankings([0, 1], [0.4, 1], [0.41, 0.59]) == [(1, [0, 1])]


@pytest.mark.parametrize("lists", [1, 2, 30])
def test_the_lists_give_back_the_shares(lists):
    for seed in range(25):
        option, chance, share = random_choice(seed, lists)
        share[share < 1e-12] = 0
        found = rankings(option, chance, share)
        assert shares_of(found, option, chance) == approx(share, abs=2e-5)
        assert min(weight for weight, _ in found) > 0
        assert sum(weight for weight, _ in found) == approx(1)
        assert len(found) <= (len(option) if lists > 1 else 1)


def test_rounded_shares_come_back_within_their_rounding():
    for seed in range(25):
        option, chance, share = random_choice(seed, 3)
        found = rankings(option, chance, np.rint(255 * share))
        assert shares_of(found, option, chance) == approx(share, abs=3 / 255)
