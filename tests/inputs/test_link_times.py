import pytest

from distsb._errors import InputError
from distsb._inputs import read_link_times
from tests.inputs.town import HEADWAYS, rows

HEADER = "trip_id,stop_sequence,seconds,probability,delay_s,format_version\n"


def by_hop(town, table):
    """The rows read, with each call given as its trip and stop_sequence."""
    calls, trip_ids = town.timetable.calls, town.timetable.trips["trip_id"]
    return [
        (trip_ids[calls["trip"][call]], calls["stop_sequence"][call], *rest)
        for call, *rest in rows(town.link_times(HEADER + table))
    ]


def test_hops_first_stops_and_delays(town):
    table = "t2,2,700,0.25\nt2,2,600,0.75,,1\nt2,,-60,1\nt2,2,500,1,120\nt2,2,900,0,120\n"
    assert by_hop(town, table) == [
        ("t2", 1, True, None, -60, 1),
        ("t2", 2, False, 120, 500, 1),
        ("t2", 2, False, None, 600, 0.75),
        ("t2", 2, False, None, 700, 0.25),
    ]
    assert "1 of the period's 5 hops" in town.said("read")


def test_rounded_probabilities_are_scaled_to_one(town):
    table = town.link_times(HEADER + "t1,1,500,0.333\nt1,1,600,0.333\nt1,1,700,0.333\n")
    assert table["probability"].tolist() == pytest.approx([1 / 3] * 3)


def test_a_trip_s_rows_serve_each_run_that_has_none_of_its_own(town):
    town.use_feed(frequencies=HEADWAYS)
    instances = [trip for trip in town.timetable.trips["trip_id"] if trip.startswith("t3")]
    read = by_hop(town, f"t3,1,900,1\n{instances[1]},1,1000,1\n")
    assert [(row[0], row[4]) for row in read] == list(zip(instances, [900, 1000, 900], strict=True))


def test_trips_of_other_days_are_passed_over_with_a_warning(town):
    assert by_hop(town, "t1@2020-01-01,1,600,1\n") == []
    assert "0 of the period's 5 hops" in town.said("warning")


def test_only_the_observed_model_needs_the_table(town):
    assert read_link_times(town.settings, {}, town.feed, town.timetable, town.notices) is None
    with pytest.raises(InputError, match=r"reliability\.link_times=FILE"):
        town.link_times()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("t1,1,600,0.5\nt1,1,700,0.4", "trip_id 't1' .* sum to 0.9 at stop_sequence 1\\."),
        ("t1,1,600,0.5,0\nt1,1,700,0.5,60", "trip_id 't1' .* sum to 0.5 .* and delay_s 0"),
        ("t1,1,600,60", "probability '60' is above 1"),
        ("t1,1,-5,1", "seconds '-5' is negative"),
        ("t1,3,600,1", "stop_sequence '3' starts no hop"),
        ("t1,1.5,600,1", "stop_sequence '1.5' has a fraction"),
        ("t9,1,600,1", "trip_id 't9' is not a trip"),
        ("t1,,0,1,60", "delay_s '60' is given for the first stop"),
        ("t1,1,600,1,,2", "format_version '2' is not 1"),
    ],
)
def test_faults(town, table, message):
    with pytest.raises(InputError, match=f"link_times.csv, row 3: {message}"):
        town.link_times(f"{HEADER}t2,1,600,1\n{table}\n")


def test_an_id_that_a_csv_result_guarded_from_spreadsheets_reads_back(town, monkeypatch):
    trips = {"+1": "A 8:00, B 8:10", "'+2": "A 8:30, B 8:40"}
    monkeypatch.setattr("tests.inputs.town.TRIPS", trips)
    town.use_feed({"+1": 3})
    read = by_hop(town, "'+1,1,700,0.5\n+1,1,800,0.5\n'+2,1,900,1\n")
    assert [(row[0], row[4]) for row in read] == [("+1", 700), ("+1", 800), ("'+2", 900)]
    assert town.capacities("trip_id,capacity\n'+1,5\n''+2,6\n") == {"+1": 5, "'+2": 6}


@pytest.mark.parametrize("column", ["stop_id", "from_stop_id"])
def test_a_stop_must_agree_with_its_stop_sequence(town, column):
    header = f"trip_id,stop_sequence,seconds,probability,{column}\nt1,,60,1,A\nt1,2,700,1,B\n"
    assert town.link_times(header)["seconds"].tolist() == [60, 700]
    with pytest.raises(InputError, match=f"row 4: {column} 'B' .* stop_sequence 1, which is 'A'"):
        town.link_times(header + "t2,1,600,1,B\n")


def test_trip_ids_as_a_spreadsheet_saves_them(town, monkeypatch):
    monkeypatch.setattr("tests.inputs.town.TRIPS", {"r/7": "A 8:00, B 8:10"})
    town.use_feed()
    assert by_hop(town, "7.0,1,700,1\n") == [("7", 1, False, None, 700, 1)]
