"""The transfer rules and blocks of edited trips."""

import pytest

from tests.feeds import seconds
from tests.service.editing import HEADWAYS, RULES, in_blocks, line

# Each red trip reaches B five minutes before a blue one leaves it.
TRIPS = line("red", "7:00 7:20 7:40") | line("blue", "7:15 7:35 7:55", "B C")
JOINED = {(f"red{n}", f"blue{n}", 4) for n in (1, 2, 3)}
BY_RULE = {"transfers": RULES + "\n".join(f",,{a},{b},4," for a, b, _ in sorted(JOINED))}
BY_BLOCK = {"trips_txt": in_blocks(TRIPS, x="red1 blue1", y="red2 blue2", z="red3 blue3")}


@pytest.mark.parametrize(
    ("service", "joined", "of_rules", "of_blocks"),
    [
        ({"shift_min_by_route": {"red": 5}}, "123", "3 transfer rule(s) still hold", "keep their"),
        (
            {"shift_min_by_route": {"red": 6}, "start": "7:10"},
            "1",
            "2 transfer rule(s) lapse, since",
            "2 pair(s) of trips in one block are parted",
        ),
        (
            {"frequency_by_route": {"red": 0.5}},
            "13",
            "1 transfer rule(s) lapse with the trips",
            "1 pair(s) of trips in one block are parted",
        ),
        (
            {"frequency_by_route": {"red": 2}},
            "123",
            "do not hold for their copies",
            "2 added trip(s) are in no block",
        ),
    ],
)
def test_the_fate_of_through_trips(study, service, joined, of_rules, of_blocks):
    for files, words in (BY_BLOCK, of_blocks), (BY_RULE, of_rules):
        edited = study(TRIPS, files, **service)
        assert edited.rules == {(f"red{n}", f"blue{n}", 4) for n in joined}
        assert words in edited.said


@pytest.mark.parametrize("files", [BY_BLOCK, BY_RULE])
def test_added_trips_run_through_as_the_listed_ones_do(study, files):
    edited = study(TRIPS, files, frequency=2)
    added = {("red1@07:10:00", "blue1@07:25:00", 4), ("red2@07:30:00", "blue2@07:45:00", 4)}
    assert edited.rules == JOINED | added
    assert "2 new pair(s) of added or edited trips share a vehicle" in edited.said
    assert "copies" not in edited.said


def test_added_trips_do_not_escape_a_rule_against_staying_aboard(study):
    files = BY_BLOCK | {"transfers": BY_RULE["transfers"].replace(",4,", ",5,")}
    assert {kind for *_, kind in study(TRIPS, files, frequency=2).rules} == {5}


@pytest.mark.parametrize(
    ("factor", "stands_min"),
    [
        (2, {"7:00": 0, "7:15": 0, "7:30": 0, "7:45": 0, "8:00": 0}),
        (5 / 3, {"7:00": 6, "7:18": 6, "7:36": 6, "7:54": 6}),
    ],
)
def test_more_buses_go_round_a_circle(study, factor, stands_min):
    """A round takes 30 minutes. Each bus goes on, if a later round leaves after it is in."""
    trips = line("red", "7:00 7:30 8:00 8:30", "A B C A")
    places = {"A": 0, "B": 3000, "C": (1500, 2600)}
    files = {"stops": places, "trips_txt": in_blocks(trips, x="red1 red2 red3 red4")}
    edited = study(trips, files, frequency=factor)
    start_s = edited.calls.groupby("trip_id")["departure_s"].first()
    found = {start_s[a]: (start_s[b] - start_s[a]) / 60 - 30 for a, b, _ in edited.rules}
    assert found == {seconds(start): minutes for start, minutes in stands_min.items()}


def test_a_longer_stand_ends_staying_aboard(study):
    edited = study(TRIPS, BY_BLOCK, shift_min_by_route={"blue": 11})
    assert not edited.rules
    assert "3 pair(s) of trips in one block now lie too far apart" in edited.said


def test_trips_on_either_side_of_one_taken_out_are_not_joined(study):
    trips = (
        line("red", "7:00") | line("blue", "7:20", "B C") | line("x", "6:00 7:11 8:00", "B D", 1)
    )
    files = {"trips_txt": in_blocks(trips, x="red1 x2 blue1")}
    assert not study(trips, files, frequency_by_route={"x": 0.5}).rules


def test_rules_for_a_headway_go_with_its_instances(study):
    files = {
        "frequencies": HEADWAYS + "red1,07:00:00,07:30:00,1200\nblue1,07:15:00,07:45:00,1200",
        "transfers": RULES + ",,red1,blue1,4,\nB,B,red1,,2,60",
    }
    trips = line("red", "0:00") | line("blue", "1:00", "B C")
    assert study(trips, files, frequency_by_route={"red": 2}).rules == {
        ("red1@07:00:00", "blue1@07:15:00", 4),
        ("red1@07:20:00", "blue1@07:35:00", 4),
        *((f"red1@07:{minute}0:00", None, 2) for minute in range(3)),
    }
