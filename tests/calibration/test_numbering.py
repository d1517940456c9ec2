"""A log whose numbers or ids are not quite the feed's. Every vehicle in it is 120 s late."""

import random

import pandas as pd
import pytest

from distsb._calibration.log import read_log
from distsb._calibration.matching import observed_delays
from distsb._errors import InputError
from distsb._inputs.gtfs import read_feed_for_any_date
from distsb._inputs.table import TableReader
from distsb._notices import Notices
from distsb._settings import Settings
from tests.calibration.logs import line, log, outcomes, run
from tests.feeds import write_feed
from tests.inputs.gtfs.reading import notice

LATE = {(None, 120, 1.0), (1, 300, 1.0), (2, 300, 1.0), (3, 300, 1.0), (4, 300, 1.0)}
TIDES = {"trip_id": "trip_id_performed", "stop_sequence": "trip_stop_sequence"}


def late_log(numbers=(1, 3, 5), stops="ACE"):
    rows = log(lambda _: (120, 120, 120), 6).assign(stop_sequence=list(numbers) * 6)
    return rows.assign(stop_id=list(stops) * 6) if stops else rows


def fitted(gtfs, rows, trip="t0", matched=18):
    table, report, notices = run(gtfs, rows)
    assert outcomes(table, trip) == LATE
    assert report["observations"]["matched"] == matched
    return notices


@pytest.fixture
def gtfs(tmp_path):
    return line(tmp_path, 6)


@pytest.mark.parametrize("numbers", [(0, 2, 4), (2, 4, 6), (1, 2, 3), (10, 30, 50)])
def test_the_stop_id_wins_over_another_numbering(gtfs, numbers):
    assert notice(fitted(gtfs, late_log(numbers)), "stop_sequence is not the feed's").count >= 12


def test_so_it_does_in_tides_and_for_rows_that_lack_a_stop(gtfs):
    rows = late_log((0, 2, 4), ["A", "NA", "E"]).rename(columns=TIDES)
    notices = fitted(gtfs, rows.assign(scheduled_stop_sequence=rows["trip_stop_sequence"]))
    assert notice(notices, "One has 0 where the feed has 1").count == 18


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (late_log((0, 2, 4), None), "stop_sequence .* 't0' has 0, 2, 4 .* 1, 2, 3, 4, 5 in the"),
        (late_log((2, 4, 6), "XYZ"), "Add the feed's stop_id"),
        (late_log((0, 2, 4), None).rename(columns=TIDES), "its trip_stop_sequence does not"),
    ],
)
def test_without_stops_another_numbering_is_refused(gtfs, rows, message):
    with pytest.raises(InputError, match=message):
        run(gtfs, rows)


def test_one_trip_that_is_numbered_otherwise_is_left_out_whole(gtfs):
    rows = late_log(stops=None)
    rows.loc[:2, "stop_sequence"] -= 1
    assert notice(fitted(gtfs, rows, matched=15), "no stop_id settles").count == 3


def test_a_lone_row_whose_stop_and_number_disagree_is_left_out(gtfs):
    rows = late_log()
    rows.loc[2, "stop_id"] = "B"
    assert notice(fitted(gtfs, rows, matched=17), "no stop_id settles").count == 1


def test_codes_and_other_platforms_name_a_call(tmp_path):
    stops = ["stop_id,stop_code,stop_name,stop_lat,stop_lon,location_type,parent_station"]
    stops += [
        f"{s},{n + 1},{s},0,{10 + n / 20},0,{'S' * (s == 'C')}" for n, s in enumerate("ABCDE")
    ]
    stops += ["C2,9,C,0,10.1,0,S", "S,,C,0,10.1,1,"]
    gtfs = line(tmp_path, 6, stops_txt="\n".join(stops))
    assert notice(fitted(gtfs, late_log((0, 2, 4), ["1.0", "09", "5"])), "feed's stop_code")


def test_trip_ids_as_a_spreadsheet_saves_them(tmp_path):
    calls = "A 6:00, B 6:05, C 6:10, D 6:15, E 6:20"
    gtfs = write_feed(tmp_path / "feed", {"r/0700": calls})
    rows = late_log()[:3].assign(trip_id=["700", "700.0", "0700"])
    assert notice(fitted(gtfs, rows, "0700", 3), "trip(s) were matched by their value").count == 2


@pytest.mark.parametrize("column", ["trip_id", "trip_id_scheduled"])
def test_tides_with_the_feed_s_trip_id_beside_its_own(gtfs, column):
    rows = late_log().rename(columns=TIDES)
    rows[column] = rows["trip_id_performed"]
    fitted(gtfs, rows.assign(trip_id_performed="run " + rows[column]))
    rows["trip_id_performed"] = pd.Series(rows[column].to_numpy()[::-1])
    if column == "trip_id":
        with pytest.raises(InputError, match="both trip_id_performed and trip_id"):
            run(gtfs, rows)
    else:
        fitted(gtfs, rows)


@pytest.mark.filterwarnings("error")
def test_whatever_the_numbers_a_row_with_a_stop_is_matched_there_or_left_out(gtfs):
    settings, matched = Settings(gtfs=gtfs), 0
    feed = read_feed_for_any_date(settings, Notices())
    for seed in range(25):
        draw = random.Random(seed)
        rows = late_log(sorted(draw.sample(range(7), 3))).astype(str)
        for _ in range(draw.randrange(8)):
            rows.loc[draw.randrange(18), "stop_sequence"] = draw.choice([*"012345", "9" * 14])
            rows.loc[draw.randrange(18), "stop_id"] = draw.choice(["", "NA", "?", "0"])
        named = rows.index[rows["stop_id"].isin(list("ACE"))]
        frames = {"observations": rows.rename(columns=draw.choice([{}, TIDES]))}
        try:
            read = read_log(TableReader(settings.reading, frames, Notices()), None, feed)
            delays_s = observed_delays(read, feed)["delay_s"]
        except InputError:
            continue
        assert (delays_s[delays_s.index.isin(named)] == 120).all(), seed
        matched += len(delays_s)
    assert matched > 25 * 18 / 2
