"""What a change is worth on a real network, by the model and on replayed days."""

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
    model_h, replay_h, error_h = benefit_h(case, tmp_path, {"gtfs": feed}, DAYS)
    assert error_h < 0.125 * abs(replay_h)
    assert model_h == pytest.approx(replay_h, rel=0.25)


def test_the_benefit_of_a_tenth_more_places_on_bart(data, tmp_path):
    case = data / "cases" / "bart"
    model_h, replay_h, error_h = benefit_h(case, tmp_path, {"capacity.default": 1210}, 4 * DAYS)
    assert 0 < error_h < 0.25 * replay_h
    assert model_h == pytest.approx(replay_h, rel=0.25, abs=2 * error_h)


def benefit_h(case, folder, change, days):
    """In the model, and then the mean and standard error of paired days."""
    base = {"gtfs": case / "gtfs.zip", "zones": case / "zones.csv", "demand": case / "demand.csv"}
    base |= {"date": "2016-03-31", "capacity.default": 1100}
    model_h, daily_h = [], []
    for name, given in ("base", base), ("changed", base | change):
        results = solve(folder / name, **given)
        groups = results.groups
        hours = (groups["passengers"] - groups["unserved"]).sum() / 60
        model_h.append(hours * results.summary["mean_cost_min"])
        daily_h.append(hours * np.array(replay(results, days)[2]["daily_cost_min"]))
    saved_h = daily_h[0] - daily_h[1]
    found = model_h[0] - model_h[1], saved_h.mean(), saved_h.std(ddof=1) / days**0.5
    print("Hours saved: {:.1f} in the model, and {:.1f} ± {:.1f} in replay".format(*found))
    return found
