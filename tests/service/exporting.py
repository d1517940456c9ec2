"""Writes a study's feed, and checks it with a validator that knows nothing of distsb."""

import zipfile
from collections import Counter

import gtfs_guru
import pandas as pd
from pandas.testing import assert_frame_equal

from distsb._service.gtfs_zip import export_feed
from tests.service.editing import Study, named_calls


def errors(gtfs):
    """How many of each kind. The rules are those of MobilityData's validator."""
    return Counter(notice.code for notice in gtfs_guru.validate(str(gtfs)).errors())


def exported(edited, folder, allowed=()):
    """The tables of a feed that is valid, and that reads back as the edited timetable."""
    gtfs = folder / "gtfs.zip"
    export_feed(edited.feed, edited.settings, edited.notices).write(gtfs)
    found = errors(gtfs)
    assert set(found) <= set(allowed), found
    read = Study(str(gtfs), date=edited.settings.date)
    ours, theirs = (_calls(each.timetable) for each in (edited, read))
    assert_frame_equal(ours, theirs)
    assert _rules(edited.timetable) == _rules(read.timetable)
    return tables(gtfs)


def tables(gtfs):
    with zipfile.ZipFile(gtfs) as archive:
        return {
            name.removesuffix(".txt"): pd.read_csv(archive.open(name), dtype=str, na_filter=False)
            for name in archive.namelist()
            if name.endswith(".txt")
        }


def _runs(timetable):
    """By trip: its start, and its id without the day and time, which the export may change."""
    ids = timetable.trips["trip_id"].str.replace("@.*", "", regex=True)
    return ids + " " + timetable.calls.groupby("trip")["departure_s"].first().astype(str)


def _calls(timetable):
    """Nobody arrives at a first stop or leaves a last one."""
    calls = named_calls(timetable)
    calls = calls.assign(
        trip_id=calls["trip"].map(_runs(timetable)),
        arrival_s=calls["arrival_s"].where(calls["trip"].duplicated()),
        departure_s=calls["departure_s"].where(calls["trip"].duplicated(keep="last")),
    ).drop(columns=["trip", "stop", "route"])
    return calls.sort_values(list(calls.columns), ignore_index=True)


def _rules(timetable):
    names = {
        "trip": _runs(timetable),
        "stop": timetable.stops["stop_id"],
        "route": timetable.routes["route_id"],
    }
    rules = timetable.transfer_rules.copy()
    for column in rules.columns[:6]:
        rules[column] = rules[column].map(names[column.partition("_")[2]]).fillna("")
    return set(rules.itertuples(index=False))
