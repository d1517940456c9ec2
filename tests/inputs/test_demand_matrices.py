import h5py
import numpy as np
import pandas as pd
import pytest

from distsb._errors import InputError
from distsb._settings.inputs import Axis
from tests.inputs.town import rows

RIDERS = [[0, 1, 2], [3, 0, 0], [0, 4.5, 0]]  # between zones 10, 5 and 900
PAIRS = [("10", "5", 1), ("10", "900", 2), ("5", "10", 3), ("900", "5", 4.5)]


@pytest.fixture(autouse=True)
def _zones_and_period(town):
    town.write("zones.csv", "zone_id,lat,lon\n5,0,10\n900,0,10.04\n10,0,10.09\n")
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "9:00"


def pairs(travel):
    ids = travel.zones["zone_id"]
    assert set(rows(travel.demand, "earliest_departure_s", "spread_until_s")) == {(25200, 32400)}
    listed = rows(travel.demand, "origin", "destination", "passengers")
    return [(ids[origin], ids[destination], riders) for origin, destination, riders in listed]


def write_omx(town, lookups=None, missing=None, **matrices):
    town.settings.demand = str(town.folder / "demand.omx")
    with h5py.File(town.settings.demand, "w") as file:
        file.create_group("lookup")
        data = file.create_group("data")
        for name, cells in matrices.items():
            data.create_dataset(name, data=np.array(cells, np.float64), compression="gzip")
            if missing is not None:
                data[name].attrs["NA"] = missing
        for name, ids in ({"taz": [10, 5, 900]} if lookups is None else lookups).items():
            file["lookup"][name] = np.array(ids)


@pytest.mark.parametrize("ids", [[10, 5, 900], [10.0, 5.0, 900.0], [b"10", b"5", b"900"]])
def test_omx_zones_are_matched_by_id(town, ids):
    write_omx(town, {"taz": ids}, am=RIDERS)
    assert pairs(town.travel()) == PAIRS


def test_omx_riders_of_an_unknown_zone_are_named(town):
    write_omx(town, {"taz": [10, 5, 901]}, am=RIDERS)
    with pytest.raises(InputError, match=r"4\.5 riders for zones that are not known: '901'"):
        town.travel()


def test_omx_may_list_an_unknown_zone_without_riders_and_mark_missing_cells(town):
    write_omx(town, {"taz": [10, 5, 901]}, missing=-1, am=[[0, 1, -1], [0, 0, 0], [-1, 0, 0]])
    assert pairs(town.travel()) == [("10", "5", 1)]


def test_omx_without_a_lookup_counts_from_one(town):
    write_omx(town, {}, am=[[0, 6], [0, 0]])
    assert pairs(town.travel(zones="zone_id,lat,lon\n2,0,10\n1,0,10\n")) == [("1", "2", 6)]
    assert "1 to 2" in town.said("assumed")


def test_omx_with_several_matrices_and_lookups_needs_choices(town):
    write_omx(town, {"taz": [10, 5, 900], "old": [5, 10, 900]}, am=RIDERS, pm=np.eye(3))
    with pytest.raises(InputError, match=r"'am', 'pm'.*matrix\.name"):
        town.travel()
    town.settings.matrix.name = "am"
    with pytest.raises(InputError, match=r"'old', 'taz'.*matrix\.lookup"):
        town.travel()
    town.settings.matrix.lookup = "taz"
    assert pairs(town.travel()) == PAIRS


@pytest.mark.parametrize("value", [-2, np.nan, np.inf])
def test_omx_cells_must_be_counts(town, value):
    write_omx(town, am=[[0, value, 0], [0, 0, 0], [0, 0, 0]])
    with pytest.raises(InputError, match=f"from zone '10' to '5': {value} is not a count"):
        town.travel()


def test_a_cut_omx_file(town):
    write_omx(town, am=RIDERS)
    with pytest.raises(InputError, match="damaged OMX"):
        town.travel(demand=(town.folder / "demand.omx").read_bytes()[:500])


@pytest.mark.parametrize(
    "square",
    [
        ",10,5,900\n10,0,1,2\n5,3,0,0\n900,0,4.5,0\n",
        "Morning peak\n\norigin;10;5;900;\n10;;1;2;\n5;3;;;\n900;;4,5;;\n",
        "O/D,10,5,900,Total\n10,0,1,2,3\n5,3,0,0,3\n900,0,4.5,0,4.5\nTotal,3,5.5,2,10.5\n",
        ",10,5,900,Entries\n10,0,1,2,3\n5,3,0,0,3\n900,0,4.5,0,4.5\nExits,3,5.5,2,10.5\n",
        ",10,5,900,\n10,0,1,2,3\n5,3,0,0,3\n900,0,4.5,0,4.5\n,3,5.5,2,\n",
        ";Summe;10;5;900\nSumme;10,5;3;5,5;2\n10;3;0;1;2\n5;3;3;0;0\n900;4,5;0;4,5;0\n",
        ",10,5,900\n10,0,1,2\n5,3,0,0\n900,0,4.5,0\nΣ,3,5.5,2\n",
        ",10.0,5.0,900.0\n10.0,0,1,2\n5.0,3,0,0\n900.0,0,4.5,0\n",
    ],
)
def test_square_tables(town, square):
    assert pairs(town.travel(demand=square)) == PAIRS


def test_totals_may_differ_by_the_rounding_of_their_cells(town):
    square = ",10,5,Entries\n10,100,201,300\n5,300,0,300\nExits,400,201,601\n"
    assert pairs(town.travel(demand=square)) == [
        ("10", "10", 100),
        ("10", "5", 201),
        ("5", "10", 300),
    ]
    assert "skipped its totals, 'Entries', 'Exits'" in town.said("repaired")


def test_a_zone_that_equals_the_sums_is_no_total(town):
    assert pairs(town.travel(demand=",10,5\n10,1,1\n")) == [("10", "10", 1), ("10", "5", 1)]


def test_origins_may_run_along_the_top(town):
    square = "to\\from,10,5\n900,2,0\n"
    assert pairs(town.travel(demand=square)) == [("900", "10", 2)]
    assert "matrix.origins=columns" in town.said("warning")
    town.settings.matrix.origins = Axis.columns
    assert pairs(town.travel()) == [("10", "900", 2)]
    write_omx(town, am=np.transpose(RIDERS))
    assert sorted(pairs(town.travel())) == PAIRS


def test_a_setting_settles_that_three_columns_are_a_matrix(town):
    town.settings.matrix.origins = Axis.rows
    assert pairs(town.travel(demand="10,5,900\n5,0,3\n")) == [("5", "900", 3)]


def test_a_square_frame(town):
    town.frames["demand"] = pd.DataFrame(RIDERS, [10, 5, 900], [10, 5, 900])
    assert pairs(town.travel()) == PAIRS


@pytest.mark.parametrize(
    ("square", "message"),
    [
        (",10,6\n10,0,1\n", "column 3: destination '6' is not a known zone"),
        (",10,5\n6,0,1\n", "row 2: column 1 '6' is not a known zone"),
        (",10,5\n10,0,-1\n", "row 2: column 3 '-1' is negative"),
        (",10,5,In\n10,0,1,2\n5,3,0,3\n", "'In' is not a known zone.* does not equal the sums"),
        (",10,5\n10,0,1\n5,3,0\nOut,3,2\n", "row 4: column 1 'Out' is not a known zone"),
        (",10,6\n10,1,1\n6,1,2\n", "'6' is not a known zone"),
        (",10,6,5\n10,1,2,1\n", "'6' is not a known zone"),
        ("10,5,900\n5,10,3\n", r"list without a header.*matrix\.origins=rows"),
        (",10,10\n10,0,1\n", "destination '10' is there twice"),
        (",10,5\n10,0,0\n", "has no riders"),
    ],
)
def test_faults_in_a_square(town, square, message):
    with pytest.raises(InputError, match=message):
        town.travel(demand=square)


@pytest.mark.parametrize(
    ("end", "message"),
    [(None, "matrix.start=07:00"), ("6:00", "is not after"), ("540", "540 is not a time")],
)
def test_the_period(town, end, message):
    town.settings.matrix.end = end
    with pytest.raises(InputError, match=message):
        town.travel(demand=",10,5\n10,0,1\n5,1,0\n")


def test_the_limit_counts_pairs_with_riders(town):
    write_omx(town, am=RIDERS)
    town.settings.limits.demand_rows = 4
    assert len(town.travel().demand) == 4
    town.settings.limits.demand_rows = 3
    with pytest.raises(InputError, match=r"limits\.demand_rows"):
        town.travel()
