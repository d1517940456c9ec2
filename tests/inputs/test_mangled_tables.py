"""However a table is damaged, reading it gives a sound result or an InputError."""

import io
import json
import random

import numpy as np
import pandas as pd
import pytest

from distsb._errors import InputError
from tests.inputs.town import ZONES

CASES = 60
FEATURES = [
    {"properties": {"zone_id": "007"}, "geometry": {"type": "Point", "coordinates": [10, 0]}},
    {
        "id": 1,
        "properties": {"zone_id": "NA"},
        "geometry": {"type": "Polygon", "coordinates": [[[10, 0], [11, 0], [10, 1]]]},
    },
]
SAMPLES = {
    "zones": ("zones", ZONES),
    "geojson": ("zones", json.dumps({"features": FEATURES}, indent=1)),
    "demand": (
        "demand",
        "group_id,origin,destination,passengers,earliest_departure,spread_until,latest_arrival\n"
        "a,007,7,2.5,8:00,9:00,\nb,NA,7,1200,,,9:30\n",
    ),
    "square": ("demand", "from,007,7,NA\n007,0,1,2.5\n7,3,0,0\nNA,0,4,0\n"),
    "zones as x and y": ("zones", "TAZ,X,Y\n007,10,0\n7,10.045,0\nNA,10.09,0\n"),
    "totals": ("demand", ",007,7.0,In\n007,0,1,1\n7.0,3,0.5,3.5\nOut,3,1.5,4.5\n"),
    "pairs": ("demand", "from,to,trips,note\n007,7,2.5,a\n7.0,NA,1200,b\n"),
    "trip list": (
        "demand",
        "person_id,person_trip_id,o_taz,d_taz,departure_time,arrival_time,time_target\n"
        "0,1,7,NA,08:00:00,08:30:00,departure\n0,2,NA,7,08:00:00,08:30:00,arrival\n",
    ),
    "walk_links": ("walk_links", "kind,from_id,to_id,seconds\naccess,7,A,60\ntransfer,A,B,5\n"),
    "capacity": ("capacity", "trip_id,route_id,capacity\nt1,,50\n,blue,12.5\n"),
    "seated and standing": ("capacity", "route,seated,standing\nred,35,20\nblue,8,0\n"),
    "link_times": (
        "link_times",
        "trip_id,stop_sequence,seconds,probability,delay_s\n"
        "t1,1,600,0.5,\nt1,1,660,0.5,\nt1,,60,1,\nt2,2,600,1,60\n",
    ),
}
ODD_CELLS = [
    *("", " ", '"', "\0", "\n", ",", ";", "\t", "-1", "0", "7", "1,200", "1e400", "9" * 30),
    *("nan", "null", "Total", "#REF!", "99:99", "24:00", "Köln", "٣", "[]", "{}", "t1", "A"),
]


def mangle_text(text: str, draw: random.Random) -> str:
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(draw.randint(1, 2)):
        row = draw.choice(rows)
        at = draw.randrange(len(row))
        match draw.randrange(7):
            case 0:
                rows.insert(draw.randrange(len(rows) + 1), list(row))
            case 1:
                rows = [other for other in rows if other is not row] or [[""]]
            case 2:
                rows = [(other[:at] + other[at + 1 :]) or [""] for other in rows]
            case 3:
                row.insert(at, draw.choice(ODD_CELLS))
            case _:
                row[at] = draw.choice(ODD_CELLS)
    return "\n".join(map(",".join, rows))


def mangle_bytes(data: bytes, draw: random.Random) -> bytes:
    at = draw.randrange(len(data) + 1)
    return data[:at] + draw.choice([b"", draw.randbytes(1) + data[at + 1 :], data[at + 3 :]])


def mangled(sample: str, draw: random.Random) -> bytes:
    form = draw.randrange(8)
    if form == 0 and not sample.startswith("{"):
        frame, saved = pd.read_csv(io.StringIO(sample), keep_default_na=False), io.BytesIO()
        draw.choice([frame.to_parquet, frame.to_excel])(saved)
        return mangle_bytes(saved.getvalue(), draw)
    text = mangle_text(sample, draw).replace(",", draw.choice(",,,;\t"))
    data = text.encode(draw.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), errors="replace")
    return mangle_bytes(data, draw) if form == 1 else data


def check_sound(town, setting: str, data: bytes) -> None:
    if setting == "capacity":
        assert all(0 <= capacity < np.inf for capacity in town.capacities(data).values())
    elif setting == "link_times":
        hops = town.link_times(data).groupby(["call", "first_stop", "delay_s"], dropna=False)
        np.testing.assert_allclose(hops["probability"].sum(), 1)
    else:
        travel = town.travel(**{setting: data})
        zones, demand = travel.zones, travel.demand
        assert zones["zone_id"].is_unique
        assert zones["lat"].between(-90, 90).all()
        assert demand["group_id"].is_unique
        assert demand[["origin", "destination"]].isin(zones.index).all(axis=None)
        assert demand["passengers"].between(0, np.inf, "left").all()
        assert demand[["earliest_departure_s", "latest_arrival_s"]].notna().any(axis=1).all()
        assert travel.walk_links is None or (travel.walk_links["seconds"] >= 0).all()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_result_or_a_clear_error(town, name):
    setting, sample = SAMPLES[name]
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "9:00"
    check_sound(town, setting, sample.encode())
    messages = []
    for seed in range(CASES):
        try:
            check_sound(town, setting, mangled(sample, random.Random(seed)))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert [text for text in messages if ".csv" not in text and "zones:" not in text] == []
