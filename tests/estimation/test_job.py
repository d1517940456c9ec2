"""What an estimate leaves in its folder, and what becomes of that."""

import shutil
import signal

import pandas as pd
import pytest
import yaml

import distsb
from distsb._estimation.estimator import Estimator
from tests.estimation.lines import ALONG_ONE, PLAIN, estimate, flows, one_line, said
from tests.feeds import DATE

SAID = "The demand was estimated"
TOWN = PLAIN | {"scenario": "small_city"}


def page(path) -> str:
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_the_result_is_an_ordinary_run(command, tmp_path, form):
    ALONG_ONE.to_csv("apc.csv", index=False)
    given = f"gtfs={one_line(tmp_path)} date={DATE} counts=apc.csv results.format={form}"
    outcome = command(*f"job=estimate {given} reliability=punctual cluster=serial out=made".split())
    base = shutil.move(tmp_path / "made", tmp_path / "base")
    demand = pd.read_csv(base / "demand.csv")
    again = distsb.assign(scenario=base / "config.yaml")

    assert outcome.status == 0
    assert "estimated from counts" in outcome.out
    assert " ".join(demand) == "origin destination passengers earliest_departure spread_until"
    assert pd.read_csv(base / "zones.csv")["zone_id"].tolist() == ["A", "B", "C"]
    assert yaml.safe_load(page(base / "config.yaml"))["job"] == "assign"
    assert not (base / "estimate.zip").exists()
    assert again.loads["load"].tolist() == distsb.open_results(base).loads["load"].tolist()
    assert "no effect" not in said(again)
    assert 'id="largest-flows"' in page(base / "report.html")


def test_later_runs_say_that_it_was_estimated(tmp_path):
    gtfs, base, edited = one_line(tmp_path), tmp_path / "base", tmp_path / "edited"
    estimate(gtfs, ALONG_ONE, {"results.report": True}, out=base)
    config = base / "config.yaml"
    distsb.assign(scenario=config, settings={"service.frequency": 2}, out=edited)
    distsb.compare([base, edited], tmp_path / "study")
    distsb.sweep({"capacity.scale": [1, 2]}, scenario=config, out=tmp_path / "sweep")
    own = shutil.copy(base / "demand.csv", tmp_path / "own.csv")
    files = {"gtfs": gtfs, "date": DATE, "zones": base / "zones.csv", "demand": base / "demand.csv"}

    for name in ("base/report", "edited/report", "study/comparison", "sweep/comparison"):
        assert SAID in page(tmp_path / f"{name}.html")
    assert distsb.assign(scenario=edited / "config.yaml").summary["estimated_demand"]
    assert distsb.assign(**files, settings=PLAIN).summary["estimated_demand"]
    assert not distsb.assign(scenario=config, demand=own).summary["estimated_demand"]


def test_a_user_s_files_are_kept(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    estimate(one_line(tmp_path), ALONG_ONE, out=tmp_path)

    assert page(tmp_path / "demand.csv") == "mine"
    assert flows(distsb.assign(scenario=tmp_path / "config.yaml"))["AC"] == pytest.approx(
        60, abs=0.1
    )
    (tmp_path / "estimate.zip").write_text("mine")
    with pytest.raises(distsb.InputError, match="Move it"):
        estimate(tmp_path / "feed", ALONG_ONE, out=tmp_path)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The arguments of an estimate from the boardings and alightings of a made-up town."""
    out = tmp_path_factory.mktemp("town")
    true = distsb.assign(settings=TOWN, out=out)
    counts = true.loads.groupby(["route_id", "stop_id"], observed=True)[["boardings", "alightings"]]
    return {
        "gtfs": out / "inputs" / "gtfs.zip",
        "date": true.summary["date"],
        "zones": out / "inputs" / "zones.csv",
        "counts": counts.sum().reset_index().assign(start="07:00", end="11:00"),
    }


def estimate_town(town, out=None, **settings):
    given = PLAIN | {"capacity.enabled": False, "results.report": bool(out)} | settings
    return distsb.estimate(**town, settings=given, out=out)


def test_held_out_counts_come_first(town, tmp_path):
    results = estimate_town(town, tmp_path)
    figures, pools = results.summary["estimate"], results.tables["estimate_counts"]

    assert figures["held_out"].keys() == results.summary["counts"].keys()
    assert figures["held_out"]["n"] == round(0.2 * len(pools)) == pools["held_out"].count()
    assert pools["passengers"].sum() == pytest.approx(town["counts"].iloc[:, 2:4].sum(axis=None))
    assert figures["fitted"]["rmse_pct"] < figures["held_out"]["rmse_pct"]
    assert 'id="held-out"' in page(tmp_path / "report.html")


def test_held_out_counts_are_not_seen(town):
    """A change to one changes nothing that is predicted."""
    before = estimate_town(town).tables["estimate_counts"]
    one = before[before["held_out"].notna() & (before["counts"] == 1)].iloc[0]
    counts = town["counts"].copy()
    is_it = (counts["route_id"] == one["route_id"]) & (counts["stop_id"] == one["stop_id"])
    counts.loc[is_it, one["measure"]] += 1e-3
    after = estimate_town(town | {"counts": counts}).tables["estimate_counts"]

    assert after["held_out"].equals(before["held_out"])
    assert not after["fitted"].equals(before["fitted"])


def test_ctrl_c_and_resume(town, tmp_path, monkeypatch):
    whole = estimate_town(town)
    with monkeypatch.context() as patch:
        patch.setattr(Estimator, "_fit_all", lambda _: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            estimate_town(town, tmp_path)
    with pytest.raises(distsb.InputError, match="changed since"):
        estimate_town(town, tmp_path, resume=True, seed=2)
    monkeypatch.setattr(Estimator, "_check", lambda _: pytest.fail("a stage was done again"))
    resumed = estimate_town(town, tmp_path, resume=True)

    assert resumed.groups.equals(whole.groups)
    assert resumed.summary["estimate"] == whole.summary["estimate"]
    assert not (tmp_path / "estimate.zip").exists()


@pytest.mark.thorough
def test_the_same_bits_on_ray(town):
    crowded = {"capacity.enabled": True, "capacity.scale": 0.4, "solver.block_size": 4}
    serial = estimate_town(town, **crowded)
    on_ray = estimate_town(town, **crowded, **{"cluster": "laptop", "cluster.workers": 2})

    assert on_ray.groups.equals(serial.groups)
    assert on_ray.summary["estimate"] == serial.summary["estimate"]


def test_an_agency_s_workbook(data, tmp_path):
    case, form = data / "cases" / "santa_cruz", {"columns": {"stop_code": "Stop ID"}, "days": 73}
    results = distsb.estimate(
        gtfs=case / "gtfs.zip",
        date="2024-07-17",
        counts=case / "as_published.xlsx",
        settings=PLAIN
        | {"counting": form | {"repeats": "sum"}, "capacity.enabled": False, "estimate.zones": 60},
    )

    assert results.loads["boardings"].sum() == pytest.approx(7026, rel=0.1)  # the workbook's
    assert "estimate.mean_km" in results.summary["estimate"]["unidentified"][0]
