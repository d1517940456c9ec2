"""`matrix.name` with periods and with several names, as for ActivitySim's trip matrices."""

import h5py
import numpy as np
import pytest

from distsb._errors import InputError
from distsb._settings.compose import compose

AM = {"BUS_AM": 1, "BUS_EXPRESS_AM": 2, "RAIL_AM": 4, "FERRY_AM": 0}
MD = {"BUS_MD": 8, "BUS_EXPRESS_MD": 16, "RAIL_MD": 32, "FERRY_MD": 64}


@pytest.fixture(autouse=True)
def _zones_and_periods(town):
    town.write("zones.csv", "zone_id,lat,lon\n1,0,10\n2,0,10.04\n")
    town.settings.periods = {"AM": "7:00-9:00", "MD": "9:00-15:00"}


def write_omx(path, riders):
    """Each matrix has riders only from zone 1 to zone 2."""
    path.parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        for name, count in riders.items():
            file[f"data/{name}"] = np.array([[0, count], [0, 0]], float)
    return str(path)


def in_a_folder(town, am=AM, md=MD):
    write_omx(town.folder / "output/trips_am.omx", am)
    write_omx(town.folder / "output/trips_md.omx", md)
    town.settings.demand = str(town.folder / "output")


def in_one_file(town):
    town.settings.demand = write_omx(town.folder / "trips.omx", AM | MD)


def in_columns(town):
    names, riders = ",".join(AM | MD), ",".join(map(str, (AM | MD).values()))
    town.settings.demand = town.write("trips.csv", f"from,to,{names}\n1,2,{riders}\n")


def by_hour(town, name):
    town.settings.matrix.name = name
    return [(start, riders) for _, _, riders, start, _ in town.trips()]


@pytest.mark.parametrize("write", [in_a_folder, in_one_file, in_columns])
def test_a_name_takes_each_period_s_matrix_and_several_add_up(town, write):
    write(town)
    assert by_hour(town, "BUS") == [(7, 1), (9, 8)]
    assert by_hour(town, ["BUS", "RAIL", "FERRY", "BUS"]) == [(7, 5), (9, 104)]
    assert by_hour(town, ["BUS_EX", "BUS_EXPRESS"]) == [(7, 2), (9, 16)]
    assert not town.said("warning")
    assert by_hour(town, "FERRY") == [(9, 64)]
    assert "AM has no riders" in town.said("warning")


@pytest.mark.parametrize("write", [in_a_folder, in_one_file, in_columns])
@pytest.mark.parametrize("name", [None, "BU", "TRAM", ["BUS", "TRAM"]])
def test_a_refusal_offers_names_that_work(town, write, name):
    write(town)
    with pytest.raises(InputError, match=r"matrix\.name=\[BUS,BUS_EXPRESS\]"):
        by_hour(town, name)


def test_the_period_may_come_first_or_be_only_in_the_file_s_name(town):
    in_a_folder(town, {"am_BUS": 1, "am_RAIL": 2}, {"BUS": 4, "RAIL": 8})
    assert by_hour(town, "RAIL") == [(7, 2), (9, 8)]


def test_a_file_s_matrix_for_another_period_is_not_taken(town):
    in_a_folder(town, AM, AM)
    with pytest.raises(InputError, match=r"trips_md\.omx, for MD, has no matrix of 'BUS'"):
        by_hour(town, "BUS")


def test_a_name_that_one_period_lacks_draws_a_warning(town):
    town.settings.demand = write_omx(town.folder / "trips.omx", AM | {"BUS_MD": 8})
    assert by_hour(town, ["BUS", "RAIL"]) == [(7, 5), (9, 8)]
    assert "no matrix of 'RAIL' for MD" in town.said("warning")


@pytest.mark.parametrize("write", [in_one_file, in_columns])
def test_names_add_up_without_periods(town, write):
    write(town)
    town.settings.periods, town.settings.matrix.start, town.settings.matrix.end = {}, "7:00", "8:00"
    assert by_hour(town, ["BUS_AM", "RAIL_MD"]) == [(7, 33)]
    with pytest.raises(InputError, match=r"has no .*TRAM"):
        by_hour(town, ["BUS_AM", "TRAM"])


def test_a_column_of_periods_may_be_in_any_case(town):
    trips = town.trips(demand="from,to,period,trips\n1,2,am,3\n1,2,Md,4")
    assert trips == [("1", "2", 3, 7, 9), ("1", "2", 4, 9, 15)]


def test_a_negative_cell_does_not_hide_in_a_sum(town):
    in_a_folder(town, AM | {"BUS_AM": -1})
    with pytest.raises(InputError, match="matrix 'BUS_AM', from zone '1' to '2': -1 is not"):
        by_hour(town, ["RAIL", "BUS"])


@pytest.mark.parametrize(
    ("given", "name"),
    [("BUS", "BUS"), (7, "7"), ("[BUS, 007]", ["BUS", "007"]), (("A", 1), ["A", "1"]), ([], None)],
)
def test_the_setting_takes_one_name_or_a_list(given, name):
    assert compose({"matrix.name": given}).matrix.name == name
