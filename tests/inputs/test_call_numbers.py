import random

import pytest

from distsb._inputs.call_numbers import NO_PLACE, Visit, places


def placed(stops, visits):
    """The trip's calls count from 1. A visit reads "3C", or "3" without a stop."""
    read = [Visit(int(each[0]), tuple(map(ord, each[1:]))) for each in visits.split()]
    return places(range(1, len(stops) + 1), list(map(ord, stops)), read)


@pytest.mark.parametrize(
    ("stops", "visits", "expected"),
    [
        ("ABCA", "0A 3A", [0, 3]),
        ("ABCDA", "1C 2A", [2, 4]),  # only the end of the loop comes after C
        ("ABCBD", "1A 2B 3B 4D", [0, 1, 3, 4]),
        ("ABCBD", "5A 7B 9D", [0, NO_PLACE, 4]),
        ("ABXCD", "1A 2B 3C 4D", [0, 1, 3, 4]),  # the feed has gained a stop
        ("ABC", "1A 2B 2C", [0, 1, NO_PLACE]),
        ("ABC", "1A 2Z 3C", [0, NO_PLACE, 2]),
        ("ABC", "0A 1 2C", [0, 1, 2]),
    ],
)
def test_places(stops, visits, expected):
    assert placed(stops, visits) == expected


def test_any_rising_numbers_give_the_true_calls_unless_a_stop_repeats():
    for seed in range(1000):
        draw = random.Random(seed)
        size = draw.randint(2, 9)
        stops = draw.choices(range(6), k=size) if seed % 2 else draw.sample(range(20), size)
        sequence, numbers = (sorted(draw.sample(range(12), size)) for _ in range(2))
        logged = draw.sample(range(size), draw.randint(1, size))
        found = places(sequence, stops, [Visit(numbers[at], (stops[at],)) for at in logged])
        for at, place in zip(logged, found, strict=True):
            if stops.count(stops[at]) == 1 or len(logged) == size:
                assert place == at, seed
            assert place == NO_PLACE or stops[place] == stops[at], seed
        as_listed = [Visit(sequence[at], (stops[at],)) for at in logged]
        assert places(sequence, stops, as_listed) == logged, seed
