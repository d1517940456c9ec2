"""The studies in `jobs/`, on small cases."""

import runpy
import sys

import pandas as pd
import pytest

import distsb
from tests.feeds import write_feed
from tests.riders.punctual import STOPS, ZONES

CONTROL = "control: all assumptions kept"


@pytest.fixture
def run_job(tmp_path, monkeypatch, pytestconfig):
    jobs = pytestconfig.rootpath / "jobs"
    monkeypatch.syspath_prepend(jobs)

    def run(name: str, words: str) -> None:
        monkeypatch.setattr(sys, "argv", [name, *words.split(), "--out", str(tmp_path)])
        runpy.run_path(str(jobs / name), run_name="__main__")

    return run


def test_the_papers_sections_are_rerun_and_drawn(run_job, tmp_path):
    run_job("paper.py", "scenario=tong_richardson cluster=serial results.report=false --days 20")
    text = (tmp_path / "paper.md").read_text(encoding="utf-8")
    for as_in_the_paper in [
        "| calls | 84 | 84 |",
        "| waiting transfers, no capacity | 4 | 4 |",
        "| waiting transfers, with capacity | 7 | 7 |",
        "| 14 | 5 | 1.00 | 1.00 |",
        "| Capacity raises the cost of 1–6 | yes |",
        "| Punctual vehicles lower costs | yes |",
        "| They raise transfers | yes |",
        "## Case study",
    ]:
        assert as_in_the_paper in text
    figures = [file.read_bytes() for file in tmp_path.glob("figure*.png")]
    assert len(figures) == 11
    assert all(figure.startswith(b"\x89PNG") for figure in figures)


def test_a_validation_leads_from_the_model_to_replayed_days(run_job, tmp_path):
    run_job("validate.py", "tong_richardson cluster=serial --days 50")
    rows = pd.read_csv(tmp_path / "validation.csv", index_col="step")
    assert rows.groupby("capacity").size().to_dict() == {False: 4, True: 6}
    for capacity, steps in rows.groupby("capacity"):
        run = tmp_path / f"tong_richardson_{'capacity' if capacity else 'no_capacity'}"
        model_min = distsb.open_results(run).summary["mean_cost_min"]
        replay_min = distsb.replay(run, 50, settings={"cluster": "serial"})[2]["mean_cost_min"]
        assert steps["cost_min"].iloc[[0, -1]].tolist() == pytest.approx([model_min, replay_min])
        # With all of the model's assumptions, days differ from it only by chance.
        control = steps.loc[CONTROL]
        assert abs(control["added_min"]) <= 4 * control["added_error_min"]
        assert steps["added_min"].drop(CONTROL).sum() == pytest.approx(replay_min - model_min)


def test_a_validation_puts_the_error_down_to_the_assumption_that_causes_it(run_job, tmp_path):
    """The paper's trips have one uncertain hop each, so the model misjudges only capacity."""
    run_job("validate.py", "two_trips cluster=serial --days 2000")
    rows = pd.read_csv(tmp_path / "validation.csv", index_col=["capacity", "step"])
    assert rows["cost_min"].xs("model", level="step").tolist() == pytest.approx([20.28, 20.608])
    beyond_chance = rows["added_min"].abs() > 4 * rows["added_error_min"] + 1e-9
    assert rows.index[beyond_chance].tolist() == [(True, "capacity and crowding each day")]
    # Trip 2 has 20 places left. On 12% of days 60 riders change to it, and on 20% 30 do.
    mean, square = 0.12 * 40 + 0.2 * 10, 0.12 * 40**2 + 0.2 * 10**2
    error = ((square - mean**2) / 2000) ** 0.5
    assert rows["stranded"][beyond_chance].item() == pytest.approx(mean, abs=4 * error)


def test_a_survey_is_compared_with_each_kind_of_rider(run_job, tmp_path):
    case = tmp_path / "cases" / "london"
    trips = {"red": "A 8:00, B 8:10", "blue": "B 8:15, C 8:25"}
    feed = write_feed(tmp_path / "feed", trips, STOPS)
    case.mkdir(parents=True)
    ZONES.to_csv(case / "zones.csv", index=False)
    walks = [f"{kind},{stop},{stop},0" for stop in STOPS for kind in ("access", "egress")]
    for name, lines in {
        "demand.parquet": ["origin,destination,passengers,earliest_departure", "A,C,40,7:55"],
        "walks.csv": ["kind,from_id,to_id,seconds", *walks],
        "capacity.csv": ["route_id,capacity", "red,100", "blue,100"],
        "counts.csv": ["from_stop_id,to_stop_id,start,end,passengers", "A,B,08:00,09:00,50"],
        "interchanges.csv": [
            "zone_id,start,end,passengers",
            "B,08:00,09:00,50",
            "C,08:00,09:00,30",
        ],
    }.items():
        (case / name).write_text("\n".join(lines))
    given = f"gtfs={feed} date=2024-05-15 reliability=punctual results.report=false"
    run_job("validate.py", f"london --data {tmp_path} cluster=serial {given}")
    rows = pd.read_csv(tmp_path / "london.csv", index_col="riders")
    assert rows.index.tolist() == ["informed", "planning", "crowding"]
    for _, row in rows[["rmse_pct", "changes_ratio", "changes_ratio_where_possible"]].iterrows():
        assert row.tolist() == pytest.approx([20, 40 / 80, 40 / 50])


def test_scaling_is_tabulated_and_drawn(run_job, tmp_path):
    run_job("scaling.py", "scenario=two_trips --studies strong --workers 0 --repeats 1")
    table = pd.read_csv(tmp_path / "scaling.csv")
    assert table[["study", "workers", "calls", "ratio"]].to_numpy().tolist() == [
        ["strong", 0, 6, 1]
    ]
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_a_default_run_is_set_against_a_far_longer_one(run_job, tmp_path):
    run_job("benchmark.py", "scenario=two_trips cluster=serial --studies settled")
    table = pd.read_csv(tmp_path / "settled.csv", index_col="what")
    assert table["denied"].tolist() == pytest.approx([40, 40])  # the paper's appendix C
    assert table["loads_off_pct"].tolist() == pytest.approx([0, 0], abs=1e-4)


def test_a_run_that_is_cut_short_is_off_the_far_longer_one(run_job, tmp_path):
    cut_short = "scenario=tong_richardson solver.max_iterations=1"
    run_job("benchmark.py", f"{cut_short} cluster=serial --studies settled")
    short, longer = (row for _, row in pd.read_csv(tmp_path / "settled.csv").iterrows())
    assert short["iterations"] == 1 < longer["iterations"]
    assert short["gap_pct"] > longer["gap_pct"]
    assert short["loads_off_pct"] > 1
    assert short["refusals_off_pct"] == pytest.approx(100 * (short.denied / longer.denied - 1))


def test_a_sweep_of_any_setting_is_set_against_separate_runs(run_job, tmp_path):
    run_job("benchmark.py", "scenario=two_trips cluster=serial --studies sweep --vary seed=1,2")
    table = pd.read_csv(tmp_path / "sweep.csv", index_col="what")
    assert table.index.tolist() == ["one by one", "sweep"]
    assert table["share"].tolist() == pytest.approx([1, table["seconds"].pct_change().iloc[1] + 1])
