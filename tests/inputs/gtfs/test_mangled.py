"""Seeded damage to a feed that uses every table: a sound timetable or an InputError follows."""

import os
import random
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

from distsb._errors import InputError
from tests.feeds import write_feed
from tests.inputs.gtfs.reading import assert_sound, read

SEEDS = range(int(os.environ.get("DISTSB_MANGLED_FEEDS", "60")))
JUNK = [
    *(b"", b" ", b"NA", b"-1", b"0", b"1", b"2", b"4", b"1e99", b"nan", b"9999999999", b"0.5"),
    *(b'"', b",", b"\n", b"\r", b"\0", b"\xff", b"\x81", "٣".encode(), b"A", b"S", b"a", b"b"),
    *(b"0:00:00", b"999:00:00", b"8:99", b"00000000", b"00010101", b"99991231", b"20240230"),
]


def full_feed(folder: Path) -> Path:
    return write_feed(
        folder,
        {
            "r/a": "A 8:00, B, P 8:10",
            "s/b": "Q 8:15, C 8:30-8:31, A 25:00",
            "s/c": "C 8:15, A 8:20",
        },
        stops_txt="""
            stop_id,stop_lat,stop_lon,location_type,parent_station
            A,0,1,,
            B,0.1,1.3,0,
            C,0,3,,
            S,0,2,1,
            P,0,2,0,S
            Q,0,2,0,S
        """,
        calendar_dates="service_id,date,exception_type\ndaily,20240516,2\nother,20240515,1",
        frequencies="trip_id,start_time,end_time,headway_secs\nc,8:15:00,9:00:00,900",
        transfers="""
            from_stop_id,to_stop_id,from_trip_id,to_trip_id,to_route_id,transfer_type,min_transfer_time
            S,S,,,,2,120
            ,,a,b,,4,
            C,C,b,c,,1,
            A,A,,,r,3,
        """,
    )


def damage(data: bytes, rng: random.Random) -> bytes:
    rows = [line.split(b",") for line in data.splitlines()] or [[b""]]
    row = rng.choice(rows[1:] or rows)
    column = rng.randrange(len(row))
    match rng.randrange(10):
        case 0:
            return data[: rng.randrange(len(data) + 1)]
        case 1:
            at = rng.randrange(len(data) + 1)
            return data[:at] + rng.choice(JUNK) + data[at:]
        case 2:
            rows.remove(row)
        case 3:
            rows.append(row)
        case 4:
            rows = [each[:column] + each[column + 1 :] for each in rows]
        case 5:
            junk = rng.choice(JUNK)
            for each in rows[1:]:
                each[column : column + 1] = [junk]
        case _:
            row[column] = rng.choice(JUNK)
    return b"\n".join(b",".join(each) for each in rows)


def is_read(path: Path) -> bool:
    """It must be either sound or refused."""
    try:
        timetable, _ = read(path)
    except InputError:
        return False
    assert_sound(timetable)
    return True


@pytest.mark.filterwarnings("error")
def test_mangled_tables(tmp_path):
    outcomes = set()
    for seed in SEEDS:
        rng, feed = random.Random(seed), full_feed(tmp_path / str(seed))
        for file in rng.choices(sorted(feed.iterdir()), k=rng.randint(1, 3)):
            file.write_bytes(damage(file.read_bytes(), rng))
        outcomes.add(is_read(feed))
    assert outcomes == {True, False}


def test_mangled_zip(tmp_path):
    whole = Path(shutil.make_archive(str(tmp_path / "feed"), "zip", full_feed(tmp_path / "feed")))
    assert is_read(whole)
    outcomes = set()
    for seed in SEEDS[::4]:
        rng, data = random.Random(seed), bytearray(whole.read_bytes())
        for _ in range(2):
            data[rng.randrange(len(data))] = rng.randrange(256)
        (path := tmp_path / f"{seed}.zip").write_bytes(data)
        outcomes.add(is_read(path))
    assert False in outcomes


@pytest.mark.parametrize("seed", range(3))
def test_order_of_rows_changes_nothing(tmp_path, seed):
    expected, _ = read(full_feed(tmp_path))
    assert len(expected.trips) == 6  # a, b, yesterday's b, and three runs of c
    for file in tmp_path.iterdir():
        header, *rows = file.read_text().splitlines()
        file.write_text("\n".join([header, *random.Random(seed).sample(rows, len(rows))]))
    shuffled, _ = read(tmp_path)
    for table in fields(expected):
        assert getattr(shuffled, table.name).equals(getattr(expected, table.name))
