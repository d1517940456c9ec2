"""What timing a transfer is worth on a real network, by the model and on replayed days."""

import shutil

import numpy as np
import pytest

from tests.replay.runs import replay, solve

DAYS = 40
STATIONS = "12TH", "BALB", "BAYF", "DALY", "LAKE", "MCAR", "WOAK"  # where BART's lines part


def test_the_benefit_of_seven_more_timed_transfers_on_bart(data, tmp_path):
    case, feed = data / "cases" / "bart", tmp_path / "timed"
    shutil.unpack_archive(case / "gtfs.zip", feed)
    rules = (feed / "transfers.txt").read_text().split()
    kept = [rule for rule in rules if rule.split(",")[0] not in STATIONS]
    (feed / "transfers.txt").write_text("\n".join(kept + [f"{s},{s},1," for s in STATIONS]))
    given = {"zones": case / "zones.csv", "demand": case / "demand.csv", "date": "2016-03-31"}
    given["capacity.default"] = 1100

    model_h, daily_h = [], []
    for gtfs in case / "gtfs.zip", feed:
        results = solve(tmp_path / gtfs.stem, gtfs=gtfs, **given)
        groups = results.groups
        hours = (groups["passengers"] - groups["unserved"]).sum() / 60
        model_h.append(hours * results.summary["mean_cost_min"])
        daily_h.append(hours * np.array(replay(results, DAYS)[2]["daily_cost_min"]))

    saved_h = daily_h[0] - daily_h[1]
    error_h = saved_h.std(ddof=1) / DAYS**0.5
    assert error_h < 0.125 * abs(saved_h.mean())
    assert model_h[0] - model_h[1] == pytest.approx(saved_h.mean(), rel=0.25)
