"""`job=scaling`: its runs, its ratios, and what it keeps when it is stopped."""

import json

import pandas as pd
import pytest

import distsb
from distsb._cli import main
from distsb._commands import scaling
from distsb._scaling.cases import Cases
from distsb._settings import Settings
from tests.scaling.studies import QUICK, quick_study

STRONG = "scaling.studies=[strong]"


@pytest.fixture
def six_cores(monkeypatch):
    def counts(study):
        return scaling._counts(study._settings.scaling.workers, 6, study._settings.cluster)

    monkeypatch.setattr(scaling._Study, "_worker_counts", counts)


def test_a_study_times_real_runs_in_processes_of_their_own(tmp_path):
    case = ["scenario=two_trips", "cluster=serial", "results.report=false"]
    assert main(["job=scaling", *case, STRONG, *QUICK, f"out={tmp_path}"]) == 0
    [run] = pd.read_parquet(tmp_path / "scaling.parquet").itertuples()
    assert (run.workers, run.repeat, run.speedup, run.efficiency, run.calls) == (1, 1, 1, 1, 6)
    assert run.driver_s + run.task_s == pytest.approx(run.seconds)
    assert 0 < run.added_memory_mb < run.peak_memory_mb
    assert "not a measurement" in (tmp_path / "scaling.html").read_text(encoding="utf-8")


def test_bad_input_in_a_run_is_bad_input_of_the_study(tmp_path, capsys):
    case = ["scenario=two_trips", "cluster=serial", f"demand={tmp_path / 'gone.csv'}"]
    assert main(["job=scaling", *case, STRONG, f"out={tmp_path / 'study'}"]) == 2
    assert "gone.csv" in capsys.readouterr().err


def test_repeats_take_turns_and_are_set_against_the_median_of_the_fewest(tmp_path, six_cores):
    seconds, order = iter([100, 40, 80, 50, 300, 20]), []

    def figures(settings):
        order.append(settings.cluster.workers)
        return {"seconds": float(next(seconds))}

    quick_study(tmp_path, STRONG, "scaling.workers=[6,2]", "scaling.repeats=3", figures=figures)
    table = pd.read_parquet(tmp_path / "scaling.parquet")
    assert order == [2, 6] * 3
    assert table["speedup"].tolist() == pytest.approx([1, 1.25, 1 / 3, 2.5, 2, 5])
    assert table["efficiency"][3:].tolist() == pytest.approx([2.5 / 3, 2 / 3, 5 / 3])


def test_by_default_workers_double_up_to_all_and_the_weak_case_grows_with_them(tmp_path, six_cores):
    def figures(settings):
        destinations = pd.read_csv(settings.demand)["destination"].nunique()
        return {"destinations": destinations, "iterating_s": 9.0 + settings.cluster.workers}

    quick_study(tmp_path, "scaling.studies=[weak]", figures=figures)
    table = pd.read_parquet(tmp_path / "scaling_weak.parquet")
    assert table["workers"].tolist() == [1, 2, 4, 6]
    assert table["destinations"].tolist() == [32, 64, 128, 192]
    assert table["efficiency"].tolist() == pytest.approx([1, 10 / 11, 10 / 13, 10 / 15])


def test_the_smaller_case_grows_until_it_takes_long_enough(tmp_path):
    def figures(settings):
        rows = len(pd.read_csv(settings.demand))
        return {"rows": rows, "seconds": 1 + rows / 2000, "added_memory_mb": rows / 100}

    quick_study(tmp_path, "scaling.studies=[rows]", "scaling.least_s=5", figures=figures)
    smaller, larger = pd.read_parquet(tmp_path / "scaling_size.parquet").itertuples()
    assert smaller.seconds >= 5
    assert larger.rows == 10 * smaller.rows
    assert larger.time_ratio == pytest.approx(larger.seconds / smaller.seconds)
    assert larger.memory_ratio == pytest.approx(10)


@pytest.mark.parametrize("study", ["calls", "destinations", "hours"])
@pytest.mark.thorough
def test_the_larger_case_is_about_ten_times_the_smaller(tmp_path, study):
    def size(times):
        case = Cases(Settings(), tmp_path).sized(study, 1, times)
        files = {name: getattr(case, name) for name in ("gtfs", "date", "zones", "demand")}
        if study == "hours":
            return pd.read_csv(case.demand)["earliest_departure"].str[:2].nunique()
        return distsb.check(**files)[study]

    assert size(10) / size(1) == pytest.approx(10, rel=0.15)


def test_a_case_can_have_more_destinations_than_whole_riders(tmp_path):
    case = Cases(Settings(), tmp_path).sized("destinations", 30, 10)
    assert pd.read_csv(case.demand)["destination"].nunique() == 32 * 30 * 10


def test_ctrl_c_keeps_what_was_measured_and_the_finished_study_before_it(tmp_path, six_cores):
    def figures(settings):
        if settings.cluster.workers == 4:
            raise KeyboardInterrupt
        return {}

    quick_study(tmp_path, STRONG)
    quick_study(tmp_path, STRONG, figures=figures, status=1)
    kept = sorted(tmp_path.rglob("scaling.parquet"), key=lambda path: len(path.parts))
    assert [pd.read_parquet(path)["workers"].tolist() for path in kept] == [[1, 2], [1, 2, 4, 6]]
    assert not json.loads((tmp_path / "scaling.json").read_text())["finished"]
    assert "unfinished" in (tmp_path / "scaling.html").read_text(encoding="utf-8")


def test_runs_that_differ_are_saved_and_fail_the_study(tmp_path, six_cores):
    def figures(settings):
        return {"bits": "other" if settings.cluster.workers == 4 else "same"}

    quick_study(tmp_path, STRONG, figures=figures, status=1)
    same = pd.read_parquet(tmp_path / "scaling.parquet")["same_bits"]
    assert same.tolist() == [True, True, False, True]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("scaling.workers=[1,2]", "asks for 2 workers, and cluster=serial has 1"),
        ("scaling.workers=[-1]", "scaling.workers"),
        ("scaling.studies=[fast]", "one of strong, weak"),
        ("scaling.studies=[]", "scaling.studies is empty"),
    ],
)
def test_what_cannot_be_studied_is_refused(tmp_path, capsys, setting, message):
    quick_study(tmp_path, setting, status=2)
    assert message in capsys.readouterr().err
