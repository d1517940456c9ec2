import random

import numpy as np
import pytest

from distsb._errors import InputError
from distsb._inputs.demand.visum import VisumFile
from distsb._inputs.table import RowLimit, TableReader
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings.inputs import Matrix

LIST = "$OR;D2\n* From-Time To-Time\n7.30 9.00\n* Factor\n2.00\n* a note\n1 3 2.50\n"
SQUARE = (
    "$V;D3\n* Von Bis\n7.30 9.00\n* Faktor\n1.00\n* Anzahl\n3\n* Nummern\n  3  99\n  1\n"
    "* Obj 3\n0.000 0.000\n0.000\n* Obj 99\n0 0 0\n* Obj 1\n5.000 0.000\n0.000\n"
    '$NAMES\n1 "Köln Süd"\n3 "B"\n'
)


@pytest.fixture(autouse=True)
def _zones(town):
    town.write("zones.csv", "zone_id,lat,lon\n1,0,10\n2,0,10.04\n3,0,10.09\n")


@pytest.mark.parametrize(
    "matrix",
    [
        LIST,
        LIST.encode("utf-16"),
        "\ufeff* Exported today\n\n" + LIST.replace(".", ",").replace(" ", "\t"),
        "$OMR\r\n* Mode\r\n4\r\n7.30  9.00\r\n1\r\n   1   3   5\r\n   2   99   0\r\n",
        SQUARE,
        SQUARE.encode("cp1252"),
        "$VMR\n4\n7.30 9.00\n0.5\n2\n1 3\n0 10\n0 0\n",
        "$V;D2\n7.30 9.00\n1\n2\n1 3\n- 5\n- -\n",
        "$OR,D2\n7.30 9.00\n1\n1 2 -\n1 3 5\n",
    ],
)
def test_lists_and_squares_have_their_own_hours_and_factor(town, matrix):
    assert town.trips(demand=matrix) == [("1", "3", 5, 7.5, 9)]
    assert not town.said("warning")


@pytest.mark.parametrize(
    "matrix",
    [
        "$VMN, Y5\n* Mode\n4\n2\n1 3\n- 5\n- -\n",
        "$VN;Y5\n2\n1 3\n0 5\n0 0\n",
        "$ON D3\n1 3 5\n",
        ",1,3\n1,-,5\n3, - ,\u2013\n",
        "from,to,trips\n1,2,-\n1,3,5\n",
    ],
)
def test_header_forms_and_a_dash_for_no_riders(town, matrix):
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "8:00"
    assert town.trips(demand=matrix) == [("1", "3", 5, 7, 8)]


def test_settings_replace_its_hours(town):
    town.settings.matrix.end = "8:00"
    assert town.trips(demand=LIST) == [("1", "3", 5, 7.5, 8)]
    assert "not over its own hours" in town.said("assumed")


@pytest.mark.parametrize("head", ["$ON", "$O\n- -\n1", "$O\n0.00 0.00\n1", "$O\n7.5 8.75\n1"])
def test_without_clear_hours_it_needs_settings(town, head):
    with pytest.raises(InputError, match=r"matrix\.start=07:00"):
        town.trips(demand=f"{head}\n1 3 5\n")
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "9:00"
    assert town.trips() == [("1", "3", 5, 7, 9)]


def test_hours_may_pass_midnight(town):
    assert town.trips(demand="$O\n23.00 1.00\n1\n1 3 5\n") == [("1", "3", 5, 23, 25)]


def test_the_whole_day_draws_a_warning_and_gives_way_to_a_period(town):
    assert town.trips(demand="$O\n0.00 24.00\n1\n1 3 5\n") == [("1", "3", 5, 0, 24)]
    assert "whole day" in town.said("warning")
    town.settings.periods = {"AM": "06:00-10:00"}
    assert town.trips() == [("1", "3", 5, 6, 10)]
    assert town.trips(demand=LIST) == [("1", "3", 5, 7.5, 9)]


def test_hourly_files_need_no_periods(town):
    town.settings.demand = [
        town.write(f"{h}.fma", f"$O\n{h} {h + 1}\n1\n1 3 {h}\n") for h in (7, 8)
    ]
    assert town.trips() == [("1", "3", 7, 7, 8), ("1", "3", 8, 8, 9)]
    assert town.travel().demand["group_id"].is_unique


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (LIST + "1 4 1\n", "row 8: destination '4' is not a known zone"),
        (LIST + "1 2\n", "row 8: '1 2' should be an origin, a destination and riders"),
        (LIST + "1 2 -1\n", "row 8: riders '-1' is negative"),
        (LIST + '$NAMES\n1 "A"\n' + LIST, r"row 10: '\$OR;D2' should be"),
        ("$O\n7.00 8.00\n1 3 5\n", "row 3: '1 3 5' should be the factor"),
        ("$O\n7.00 8.00\n0\n1 3 5\n", "row 3: factor '0' is below"),
        ("$O\n7.00 8.00\n1\n", "has no riders"),
        ("$V\n", "ends before the hours"),
        ("$V\n7.00 8.00\n1\n900000\n1 3\n", "says that it has 900,000 zones"),
        ("$V\n7.00 8.00\n1\n2\n1 1\n0 1 0 0\n", "zone '1' repeats"),
        (SQUARE.replace("0 0 0", "0 0 2"), "2 riders for zones that are not known: '99'"),
        (SQUARE.replace("0 0 0", "0 x 0"), "row 15: riders 'x' is not a number"),
        ("$E;D3\n7.00 8.00\n1\n-1 3 5\n", r"Save it as \$O or \$V"),
        (b"\3\0$BI\x10\0", r"Save it as \$O or \$V"),
    ],
)
def test_faults(town, matrix, message):
    with pytest.raises(InputError, match=message):
        town.trips(demand=matrix)


def test_the_limit_counts_pairs_with_riders(town):
    town.settings.limits.demand_rows = 1
    assert len(town.trips(demand=SQUARE)) == 1
    with pytest.raises(InputError, match=r"limits\.demand_rows"):
        town.trips(demand=LIST + "1 2 1\n")


@pytest.mark.parametrize("seed", range(5))
def test_every_form_of_a_matrix_gives_the_same_riders(town, seed):
    draw = np.random.default_rng(seed)
    ids, cells = draw.permutation(["1", "2", "3"]).tolist(), draw.integers(0, 4, (3, 3)) * 1.125
    listed = [(ids[row], ids[column], cells[row, column]) for row, column in np.ndindex(3, 3)]
    lines = "\n".join(" ".join(map(str, cell)) for cell in listed)
    wrapped = "".join(f"{word}{draw.choice([' ', chr(10)])}" for word in (*ids, *cells.flat))
    summed = zip(ids, cells.tolist(), strict=True)
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "8:00"
    for form in (
        f"$ON\n{lines}",
        f"$VN\n3\n{wrapped}",
        "from,to,trips\n" + lines.replace(" ", ","),
        f",{','.join(ids)},Out\n"
        + "\n".join(",".join(map(str, (id_, *row, sum(row)))) for id_, row in summed),
    ):
        assert town.trips(demand=form) == [(*cell, 7, 8) for cell in listed if cell[2]]


@pytest.mark.parametrize("sample", [LIST, SQUARE], ids=["list", "square"])
def test_a_damaged_matrix_gives_sound_riders_or_an_input_error(town, sample):
    draw, outcomes = random.Random(1), set()
    odd = [*b"\0\n\r *$-.,9\xff\xa0"]
    reader = TableReader(town.settings.reading, {}, town.notices)
    zones = ZoneIds(town.travel(demand=sample).zones, town.notices)
    for _ in range(150):
        data = bytearray(sample.encode())
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data))
            data[at : at + draw.choice([0, 1, 9])] = [draw.choice(odd)] * draw.choice([0, 1, 30])
        try:
            file = VisumFile(town.write("damaged.mtx", bytes(data)), reader)
            groups = file.groups(Matrix(), RowLimit(9, "limit"), zones)
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert groups["passengers"].between(0, np.inf, "neither").all()
            assert (groups["earliest_departure_s"] < groups["spread_until_s"]).all()
    assert outcomes == {"read", "refused"}
