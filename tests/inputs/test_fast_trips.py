import pytest

from distsb._errors import InputError
from distsb._inputs import read_feed, read_travel
from distsb._notices import Notices
from distsb._settings import Settings
from tests.inputs.town import rows

TRIP_LIST = """\
person_id,person_trip_id,o_taz,d_taz,mode,purpose,departure_time,arrival_time,time_target
ann, 1, Z1, Z2, transit, work, 08:00:00, 07:00:00, departure
bob, 1, Z2, Z1, PNR-transit-walk, work, , 09:00:00, arrival
"""
ACCESS = "taz,stop_id,direction,dist\nZ1,A,access,0.25\nZ2,C,egress,0.5"


@pytest.fixture(autouse=True)
def _no_zones(town):
    town.settings.zones = None
    town.settings.walk.speed_mps = 1.609344  # a mile takes 1,000 s


def test_only_the_target_time_counts(town):
    town.use_feed(walk_access_ft=ACCESS)
    assert rows(town.travel(demand=TRIP_LIST).demand) == [
        ("ann:1", 0, 1, 1, 28800, None, None, None),
        ("bob:1", 1, 0, 1, None, None, 32400, 32400),
    ]
    assert "1 riders name a way to the stop" in town.said("assumed")
    with pytest.raises(InputError, match="row 3: arrival_time is empty"):
        town.travel(demand=TRIP_LIST.replace("09:00:00", ""))


def test_zones_and_walks_come_from_the_feed(town):
    town.use_feed(
        zones_ft="zone_id,zone_lat,zone_long\nZ2,0.5,10.5",
        walk_access_ft=ACCESS,
        transfers_ft="from_stop_id,to_stop_id,dist\nA,B,0.1\nB,A,\nCarPark,A,0",
    )
    travel = town.travel(demand=TRIP_LIST)
    assert rows(travel.zones) == [("Z2", 0.5, 10.5, "Z2"), ("Z1", 0, 10, "Z1")]  # Z1 is at stop A
    assert rows(travel.walk_links) == [
        ("access", 1, 0, 250),
        ("egress", 2, 0, 500),
        ("transfer", 0, 1, 100),
        ("transfer", 1, 0, 0),
    ]
    assert "left out 1 walks" in town.said("left_out")


def test_without_directions_walks_go_both_ways_and_transfers_follow_coordinates(town):
    town.use_feed(walk_access_ft="taz,stop_id,dist\nZ1,A,0.25\nZ2,C,0.5")
    town.settings.walk.transfer_m = 5001  # neighbouring stops are 5,000 m or 3,106.9 s apart
    links = rows(town.travel(demand=TRIP_LIST).walk_links)
    assert links[:4] == [
        ("access", 0, 0, 250),
        ("access", 1, 2, 500),
        ("egress", 0, 0, 250),
        ("egress", 2, 1, 500),
    ]
    assert links[4:] == [("transfer", *ends, 3107) for ends in [(0, 1), (1, 0), (1, 2), (2, 1)]]


def test_metres_in_place_of_miles(town):
    town.use_feed(walk_access_ft=ACCESS.replace("0.25", "400"))
    with pytest.raises(InputError, match=r"walk_access_ft\.txt.*row 2: dist '400'.*miles"):
        town.travel(demand=TRIP_LIST)


def test_springfield_needs_nothing_more(data):
    case = data / "cases" / "springfield"
    settings = Settings(
        gtfs=str(case / "gtfs_plus.zip"), date="2015-02-03", demand=str(case / "trip_list.txt")
    )
    travel = read_travel(settings, {}, read_feed(settings, Notices()), Notices())
    assert travel.zones["zone_id"].tolist() == ["Z1", "Z2", "Z3", "Z4", "Z5"]
    assert travel.demand["passengers"].sum() == 726
    assert travel.demand["earliest_departure_s"].isna().sum() == 345
    kinds = travel.walk_links["kind"].value_counts().to_dict()
    assert kinds == {"access": 10, "egress": 10, "transfer": 2}
