import pytest

from tests.network.networks import build, links

TRIPS = {"a": "A 8:00, B 8:00", "b": "B 8:00, C 8:00", "c": "C 8:00, D 8:00"}
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


def missed(prepared):
    return [text for n in prepared.notices if "same second" in n.message for text in n.examples]


def test_changes_in_the_second_of_a_hop_are_missed_with_a_notice(tmp_path):
    prepared = build(tmp_path, TRIPS, reliability="punctual")
    assert missed(prepared) == ["a to b at B, 08:00:00", "b to c at C, 08:00:00"]
    assert links(prepared, "a:B") == links(prepared, "b:C") == {}


def test_so_is_one_between_stops_in_the_same_place(tmp_path):
    trips = {"a": "A 7:50, X 8:00, B 8:00", "b": "B2 8:00, C 8:10"}
    stops = {"A": 0, "X": 4000, "B": 5000, "B2": 5000, "C": 9000}
    prepared = build(tmp_path, trips, stops, reliability="punctual")
    assert missed(prepared) == ["a to b at B2, 08:00:00"]
    assert links(prepared, "a:B") == {}


@pytest.mark.parametrize(
    ("trips", "files"),
    [
        ({"b": "B 8:00:01, C 8:00:01", "c": "C 8:05, D 8:10"}, {}),
        ({"a": "A 8:00, B 8:05", "b": "B 8:05, C 8:10"}, {}),
        ({"b": "B 8:00, C 8:00"}, {"transfers": RULES + "B,B,1,\nC,C,3,"}),
    ],
)
def test_no_notice_where_that_second_loses_no_change(tmp_path, trips, files):
    prepared = build(tmp_path, TRIPS | trips, files=files, reliability="punctual")
    assert missed(prepared) == []
    assert "b:B" in links(prepared, "a:B")
