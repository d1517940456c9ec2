import random

import numpy as np
import pytest

from distsb._errors import InputError
from distsb._inputs.demand.emme import EmmeFile
from distsb._inputs.table import RowLimit, TableReader
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings.inputs import Matrix

HEAD = "c note\nt matrices\na matrix=mf07 riders 0 by bus\n"
SAMPLE = HEAD + " 1 2:1.5 3:.5\n 2 3:4\n"
SEVERAL = (
    "t matrices\na matrix=mf01 bus_am 0\n1 2:1\na matrix=mo01 jobs 0\n1 all:900\n"
    "a matrix=mf02 rail_am 0\n1 2:2 3:4\na matrix=mf03 bus_pm 0\n3 1:8\n"
)


@pytest.fixture(autouse=True)
def _zones_and_period(town):
    town.write("zones.csv", "zone_id,lat,lon\n1,0,10\n2,0,10.04\n3,0,10.09\n")
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "9:00"


def cells(town, **tables):
    return [trip[:3] for trip in town.trips(**tables)]


@pytest.mark.parametrize(
    "matrix",
    [
        SAMPLE,
        SAMPLE.encode("utf-16"),
        SAMPLE.replace("mf07 riders 0 ", "mf07\xa0riders\xa00\xa0").replace("5 3", "5\xa03"),
        "\ufeff" + SAMPLE.replace("\n", "\r\n").replace(".", ","),
        "t matrices\nd mf99\nc Köln\nt matrices\na mf99\n1\t2\t1.5\n1 3 .5\n2 3 4".encode("cp1252"),
        "t matrices init\nd matrix=mf7\na matrix=mf7 name='by bus' default=0.00 descr=\"a 5\"\n"
        " all all: 0\n 1  2:   1.5  1: 0\n 1 3 : 5e-1\n 2  3:4  99:0\n",
    ],
)
def test_forms(town, matrix):
    assert town.trips(demand=matrix) == [
        ("1", "2", 1.5, 7, 9),
        ("1", "3", 0.5, 7, 9),
        ("2", "3", 4, 7, 9),
    ]


def test_matrices_are_chosen_by_name_or_number_and_add_up(town):
    with pytest.raises(InputError, match=r"several matrices: 'bus_am', 'rail_am', 'bus_pm'"):
        town.trips(demand=SEVERAL)
    assert "left out 1 of its matrices" in town.said("left_out")
    town.settings.matrix.name = ["mf01", "rail_am", "bus_am"]
    assert cells(town) == [("1", "2", 3), ("1", "3", 4)]


def test_matrices_belong_to_periods(town):
    town.settings.matrix = Matrix(name="bus")
    town.settings.periods = {"AM": "7:00-9:00", "PM": "16:00-18:00"}
    assert town.trips(demand=SEVERAL) == [("1", "2", 1, 7, 9), ("3", "1", 8, 16, 18)]
    town.settings.matrix = Matrix(by_period={"AM": "mf02"})
    assert cells(town) == [("1", "2", 2), ("1", "3", 4), ("3", "1", 8)]


def test_a_repeated_pair_draws_a_warning_unless_the_matrix_adds_up(town):
    assert len(cells(town, demand="a matrix=mf1 default=incr\n1 2:1\n1 2:2\n")) == 2
    assert not town.said("warning")
    town.trips(demand=SAMPLE + "1 2:1\n")
    assert "repeat a pair" in town.said("warning")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (SAMPLE + "1 4:1\n", "row 6: destination '4' is not a known zone"),
        (SAMPLE + "1 all:1\n", "row 6: destination 'all' is not a known zone"),
        (SAMPLE + "3 1:-1\n", "row 6: riders '-1' is negative"),
        (SAMPLE + "3 1:*****\n", "row 6: riders .* is not a number"),
        (SAMPLE + "3 1:1.52:4\n", "row 6: '3 1:1.52:4' should be an origin"),
        (SAMPLE + "1:2 2:3\n", "row 6: .* should be an origin"),
        (SAMPLE + SAMPLE, "row 8: .* starts a matrix again"),
        (SAMPLE.replace("riders 0", "riders 2"), "row 3: .* gives '2' for every pair"),
        ("t matrices\n1 2:3\n", "row 2: '1 2:3' is in no matrix"),
        ("t matrices\na matrix=mo01 jobs 0\n1 all:3\n", "has no full matrix"),
        (HEAD, "has no riders"),
    ],
)
def test_faults(town, matrix, message):
    with pytest.raises(InputError, match=message):
        town.trips(demand=matrix)


def test_the_limit_counts_pairs_with_riders(town):
    town.settings.limits.demand_rows = 2
    with pytest.raises(InputError, match=r"limits\.demand_rows"):
        town.trips(demand=SAMPLE)


@pytest.mark.parametrize("seed", range(5))
def test_any_layout_gives_the_sum_of_the_matrices(town, seed):
    draw, lines = np.random.default_rng(seed), ["t matrices"]
    matrices = draw.integers(0, 4, (2, 3, 3)) * 1.125
    for number, matrix in enumerate(matrices):
        lines.append(f"a matrix=mf{number}")
        for row in draw.permutation(3):
            for own in np.array_split(draw.permutation(3), draw.integers(1, 4)):
                colon = draw.choice([":", ": ", " : ", " ", "\t"])
                pairs = " ".join(f"{at + 1}{colon}{matrix[row, at]}" for at in own)
                lines += [f" {row + 1} {pairs}", draw.choice(["", "c 1 2:3"])]
    town.settings.matrix.name, total = ["mf0", "mf1"], matrices.sum(axis=0)
    expected = [(f"{o + 1}", f"{d + 1}", total[o, d]) for o, d in np.argwhere(total)]
    assert cells(town, demand="\n".join(lines)) == expected


@pytest.mark.parametrize(("sample", "name"), [(SAMPLE, None), (SEVERAL, ["mf01", "mf02"])])
def test_a_damaged_file_gives_sound_riders_or_an_input_error(town, sample, name):
    draw, outcomes = random.Random(1), set()
    odd = [bytes([code]) for code in b"\0\n\r\t\x0b\x1c :=-.,9ac'\xff"]
    odd += [letter.encode() for letter in "\xa0\u2003\x85\u017f"]
    reader = TableReader(town.settings.reading, {}, town.notices)
    zones = ZoneIds(town.travel(demand=SAMPLE).zones, town.notices)
    for _ in range(200):
        data = bytearray(sample.encode())
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data))
            data[at : at + draw.choice([0, 1, 9])] = draw.choice(odd) * draw.choice([0, 1, 1, 3000])
        try:
            file = EmmeFile(town.write("damaged.311", bytes(data)), reader)
            groups = file.groups(Matrix(name, None, "7:00", "9:00"), RowLimit(9, "limit"), zones)
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert groups["passengers"].between(0, np.inf, "neither").all()
    assert outcomes == {"read", "refused"}
