import pandas as pd
import pytest

from distsb._errors import InputError
from tests.inputs.town import rows

HEADER = (
    "origin,destination,passengers,"
    "earliest_departure,spread_until,earliest_arrival,latest_arrival\n"
)


def test_groups_keep_their_order_and_times(town):
    demand = town.travel(
        demand=HEADER + "NA,7,2.5,8:00,9:00\n\n7,007,0,8:00,8:00,8:30,8:40\n007,7,1,8:00,,,9:00\n"
    ).demand
    assert rows(demand) == [
        ("1", 2, 1, 2.5, 28800, 32400, None, None),
        ("2", 1, 0, 0, 28800, None, 30600, 31200),
        ("3", 0, 1, 1, 28800, None, None, 32400),
    ]


def test_a_lone_arrival_time_is_the_target(town):
    demand = town.travel(
        demand="origin,destination,passengers,latest_arrival\n7,NA,1,9:00\n"
    ).demand
    assert rows(demand) == [("1", 1, 2, 1, None, None, 32400, 32400)]


def test_a_group_without_an_id_takes_its_number(town):
    table = "group_id,origin,destination,passengers,earliest_departure\n01,7,7,1,8:00\n,7,7,1,8:00"
    assert town.travel(demand=table).demand["group_id"].tolist() == ["01", "2"]
    with pytest.raises(InputError, match="row 3: group_id repeats row 2"):
        town.travel(demand=table.replace("01", "2"))


def test_a_frame_takes_the_place_of_the_file(town):
    town.frames["demand"] = pd.DataFrame(
        {"origin": [7], "destination": "007", "passengers": 4, "earliest_departure": "7:00"}
    )
    assert rows(town.travel().demand) == [("1", 1, 0, 4, 25200, None, None, None)]


def test_a_misspelt_optional_column_is_named(town):
    town.travel(demand=HEADER.replace("spread_until", "spread_till") + "7,7,1,8:00,9:00\n")
    assert "not used: spread_till" in town.said("left_out")


def test_arriving_before_leaving_is_a_warning(town):
    town.travel(demand=HEADER + "7,NA,1,23:50,,,0:20\n")
    assert "1 groups must arrive before they may leave" in town.said("warning")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,99,1,8:00", "destination '99' is not a known zone"),
        ("07,7,1,8:00", "origin '07' is not a known zone. Did you mean"),
        ("7,NA,-3,8:00", "passengers '-3' is negative"),
        ("7,NA,,8:00", "passengers is empty"),
        ("7,NA,1,", "earliest_departure is empty, and the row has no arrival time"),
        ("7,NA,1,9:00,8:00", "spread_until '8:00' is before earliest_departure"),
        ("7,NA,1,,9:00,,9:30", "spread_until '9:00' needs an earliest_departure"),
        ("7,NA,1,8:00,,9:00,8:50", "latest_arrival '8:50' is before earliest_arrival"),
    ],
)
def test_faults(town, row, message):
    with pytest.raises(InputError, match=f"demand.csv, row 3: {message}"):
        town.travel(demand=f"{HEADER}7,NA,1,8:00\n{row}\n")


def test_a_list_without_its_header_is_no_matrix(town):
    with pytest.raises(InputError, match="has no column origin"):
        town.travel(demand="007,7,1,8:00\n7,NA,1,8:00\n")


@pytest.mark.parametrize("count", [4, 500])
@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_the_limit_on_rows(town, count, save):
    row = {"origin": "7", "destination": "NA", "passengers": 1, "earliest_departure": "8:00"}
    town.settings.limits.demand_rows = 3
    assert len(town.travel(demand=save(pd.DataFrame([row] * 3))).demand) == 3
    with pytest.raises(InputError, match=r"more than 3 rows.*limits\.demand_rows"):
        town.travel(demand=save(pd.DataFrame([row] * count)))
