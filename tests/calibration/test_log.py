"""Logs in each of their forms give the same link times."""

import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from distsb._errors import InputError
from distsb._inputs.text.clock import clock_text
from tests.calibration.logs import STEADY, line, log, outcomes, run, start_s, steady_log
from tests.feeds import DATE
from tests.inputs.gtfs.reading import notice

TIMES = ["actual_arrival_time", "actual_departure_time"]
NEW_YORK = "agency_timezone\nAmerica/New_York"


def tides(stamp=lambda clock: f"{DATE}T" + clock + "-04:00"):
    simple = steady_log()
    return pd.DataFrame(
        {
            "service_date": DATE,
            "trip_id_performed": simple["trip_id"],
            "trip_stop_sequence": simple["stop_sequence"].map({1: 1, 3: 2, 5: 3}),
            "scheduled_stop_sequence": simple["stop_sequence"],
            "stop_id": simple["stop_sequence"].map({1: "A", 3: "C", 5: "E"}),
            **{column: stamp(simple[column]) for column in TIMES},
        }
    )


def in_utc(clock):
    return pd.to_datetime(f"{DATE} " + clock, utc=True) + pd.Timedelta(hours=4)


@pytest.mark.parametrize(
    "observations",
    [
        steady_log().drop(columns="actual_departure_time"),
        steady_log().assign(actual_arrival_time=""),
        tides(),
        tides(lambda clock: f"{DATE} " + clock),
        tides(in_utc),
        tides().drop(columns="scheduled_stop_sequence"),
    ],
    ids=["arrivals", "departures", "tides", "local time", "utc", "by stop"],
)
def test_forms_of_the_log(tmp_path, observations):
    table, _, _ = run(line(tmp_path, agency=NEW_YORK), observations)
    assert outcomes(table, "t0") == STEADY


def test_parquet_timestamps(tmp_path):
    tides(in_utc).to_parquet(path := tmp_path / "stop_visits.parquet")
    assert outcomes(run(line(tmp_path, agency=NEW_YORK), path)[0], "t0") == STEADY


def test_trips_performed_names_the_scheduled_trips(tmp_path):
    visits = tides().assign(schedule_relationship="Scheduled")
    visits["trip_id_performed"] = "run-" + visits["trip_id_performed"]
    visits.loc[10, [*TIMES, "schedule_relationship"]] = ["NA", "NA", "Skipped"]
    visits.to_csv(tmp_path / "stop_visits.csv", index=False)
    performed = pd.DataFrame(
        {"service_date": DATE, "trip_id_scheduled": steady_log()["trip_id"][::3]}
    )
    performed["trip_id_performed"] = "run-" + performed["trip_id_scheduled"]
    performed["trip_type"] = ["Deadhead", *["In service"] * 19]
    performed.loc[3, "trip_id_scheduled"] = "NA"
    performed.to_csv(tmp_path / "trips_performed.csv", index=False)

    table, report, notices = run(line(tmp_path, agency=NEW_YORK), tmp_path)
    assert outcomes(table, "t0") == STEADY
    assert notice(notices, "not made as scheduled").count == 3 + 1
    assert notice(notices, "not in the feed").count == 3
    assert report["observations"]["matched"] == 60 - 7


def test_early_arrival_at_the_first_stop_is_a_layover(tmp_path):
    observations = log(lambda _: (-600, 0, 0)).drop(columns="actual_departure_time")
    assert (None, 0, 1.0) in outcomes(run(line(tmp_path), observations)[0], "t0")


def test_faulty_rows_are_counted_and_change_nothing(tmp_path):
    faults = {3: (60, 1500, 300), 4: (60, 180, 7000), 5: (60, 180, -500)}
    observations = log(lambda trip: faults.get(trip, (60, 180, 300)))
    extra = observations.iloc[[0, 1, 2]].assign(trip_id=["t0", "t0", "x"], stop_sequence=[1, 9, 1])
    table, report, notices = run(line(tmp_path), pd.concat([observations, extra]))
    assert outcomes(table, "t3") == STEADY
    assert report["observations"]["outliers"] == 3
    for words in ("both sides", "over an hour", "before that", "earlier time", "no such call"):
        assert notice(notices, words).count == 1


def test_runs_of_a_headway_and_clocks_that_pass_midnight(tmp_path):
    headways = "trip_id,start_time,end_time,headway_secs\nt0,23:50:00,24:00:00,600"
    clock = ["23:51:00", "00:03:00", "00:15:00"]
    run_named = log(lambda _: (0, 0, 0), 1).assign(
        trip_id="t0@23:50:00", **dict.fromkeys(TIMES, clock)
    )
    observations = pd.concat([run_named, log(lambda _: (0, 0, 0), 1)])
    table, report, notices = run(line(tmp_path, 1, frequencies=headways), observations)
    assert outcomes(table, "t0") == STEADY
    assert notice(notices, "across midnight").count == 2
    assert notice(notices, "must be named").count == 3
    assert report["held_out"] is None


@pytest.mark.parametrize("form", ["trips_performed", "utc", "beside the visits", "simple"])
def test_schedule_trip_start_picks_the_run_of_a_headway(tmp_path, form):
    # t0 runs every 2 minutes, so the log of t0 to t19 is that of its runs.
    headways = "trip_id,start_time,end_time,headway_secs\nt0,06:00:00,06:40:00,120"
    gtfs = line(tmp_path, 1, frequencies=headways, agency=NEW_YORK)
    clock = pd.Series([clock_text(start_s(row // 3)) for row in range(60)])
    start = in_utc(clock) if form == "utc" else f"{DATE}T" + clock
    if form == "simple":
        visits = steady_log().assign(trip_id="t0", schedule_trip_start=clock)
    elif form == "beside the visits":
        visits = tides().assign(trip_id_performed="t0", schedule_trip_start=start)
    else:
        visits = tides()
        performed = visits[["service_date", "trip_id_performed"]][::3]
        performed = performed.assign(trip_id_scheduled="t0", schedule_trip_start=start)
        performed.to_csv(tmp_path / "trips_performed.csv", index=False)
    table, report, _ = run(gtfs, visits)
    assert outcomes(table, "t0") == STEADY
    assert report["observations"]["matched"] == 60


def test_schedule_trip_start_leaves_other_trips_to_the_feed(tmp_path):
    visits = tides().assign(schedule_trip_start=["NA", f"{DATE}T05:00:00"] * 30)
    table, report, _ = run(line(tmp_path, agency=NEW_YORK), visits)
    assert outcomes(table, "t0") == STEADY
    assert report["observations"]["matched"] == 60


@pytest.mark.parametrize(
    ("observations", "message"),
    [
        (steady_log().drop(columns=TIMES), "no column actual_arrival_time"),
        (steady_log().assign(trip_id="x"), "no usable row.*'x' in row 2.*not in the feed"),
        (steady_log().replace("06:13:00", "soon"), "row 3: actual_arrival_time 'soon'"),
        (tides(lambda clock: "2024-05-32T" + clock), "row 2.*is not a timestamp"),
        (log(lambda _: [4 * 3600] * 3), "median delay is 240 minutes"),
        (steady_log()[::3], "two timepoints in a row"),
    ],
)
def test_useless_logs_are_refused(tmp_path, observations, message):
    with pytest.raises(InputError, match=message):
        run(line(tmp_path), observations)


@pytest.mark.filterwarnings("error")
def test_mangled_log_gives_a_sound_table_or_an_input_error(tmp_path):
    gtfs, fitted = line(tmp_path, agency=NEW_YORK), 0
    junk = ["", "NA", "0", "2", "t1", "C", "0:00", "99:00:00", "2024-05-18", "2024-05-15T01:00Z"]
    for seed in range(8):
        rng = random.Random(seed)
        rows = rng.choice([steady_log, tides])().astype(str)
        rows = rows.sample(rng.choice([3, 8, 20, 60]), random_state=seed)
        for _ in range(2):
            rows.iloc[rng.randrange(len(rows)), rng.randrange(rows.shape[1])] = rng.choice(junk)
        with suppress(InputError):
            table, _, _ = run(gtfs, rows)
            cases = table.groupby(["trip_id", "stop_sequence", "delay_s"], dropna=False)
            assert np.allclose(cases["probability"].sum(), 1), seed
            fitted += len(table) > 0
    assert fitted
