"""Dense inputs are taken, and a run that cannot fit is refused before any work."""

import re

import numpy as np
import pandas as pd
import pytest

import distsb
from distsb._cluster import machine
from distsb._prepare import builder as prepare
from tests.feeds import DATE, lat_lon, write_feed

CITY = {"cluster": "serial", "results.report": False, "solver.max_iterations": 1}


def test_a_whole_day_s_demand_is_not_counted_by_the_minute(tmp_path):
    """40,000 rows of 1,020 minutes each are twice `limits.cohorts`."""
    headway = "trip_id,start_time,end_time,headway_secs\nt,5:00:00,24:00:00,600"
    gtfs = write_feed(tmp_path, {"t": "A 5:00, B 5:10"}, {"A": 0, "B": 9000}, frequencies=headway)
    places = [(f"z{n}", *lat_lon(n + 8700 * (n >= 200))) for n in range(400)]
    zones = pd.DataFrame(places, columns=["zone_id", "lat", "lon"])
    origin, destination = np.divmod(np.arange(40_000), 200)
    ids = zones["zone_id"].to_numpy()
    demand = pd.DataFrame({"origin": ids[origin], "destination": ids[200 + destination]})
    demand = demand.assign(passengers=0.1, earliest_departure="6:00", spread_until="23:00")
    found = distsb.check(gtfs=gtfs, date=DATE, zones=zones, demand=demand)
    assert (found["passengers"], found["unserved"]) == (pytest.approx(4000), 0)


def test_a_run_that_cannot_fit_is_refused_unbuilt_with_settings_that_do(monkeypatch):
    needed_mb = distsb.check(scenario="small_city")["memory_mb"]
    monkeypatch.setattr(machine, "memory_bytes", lambda *_: int(2e6 * needed_mb))
    with monkeypatch.context() as patch:
        patch.delattr(prepare, "build_network")
        with pytest.raises(distsb.RunError, match=r"should fit with solver\.exact=false, or"):
            distsb.assign(scenario="small_city", settings=CITY | {"solver.exact": True})

    monkeypatch.setattr(machine, "memory_bytes", lambda *_: int(0.5e6 * needed_mb))
    with pytest.raises(distsb.RunError, match="should fit") as refusal:
        distsb.assign(scenario="small_city", settings=CITY)
    name, value = re.search(r"(reliability\S*)=(\w+)", str(refusal.value)).groups()
    remedy = {name: int(value) if value.isdigit() else value}
    assert distsb.assign(scenario="small_city", settings=CITY | remedy).summary["iterations"] == 1
