"""Hydra's habits. The costs are those of the paper's appendix C, for 200 places and for 60."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.experimental.callback import Callback
from hydra.plugins.sweeper import Sweeper

QUICK = ("cluster=serial", "solver.max_iterations=1", "results.report=false")
TWO_TRIPS = ("scenario=two_trips", *QUICK)
COSTS = pytest.approx([20.28, 20.608], abs=1e-3)
MINE = ("--config-dir", "mine")

FILES = {
    "behaviour/mine": "defaults: [paper, _self_]\nwait_weight: 2\nwalk_weight: ${.wait_weight}",
    "experiment/half": """\
# @package _global_
defaults:
  - override /reliability: punctual
capacity:
  scale: 0.5
  scale_by_route: {007: "${capacity.scale}"}
matrix.start: 7:30
zones: ${vars.data}/${hydra:runtime.choices.reliability}.csv
vars: {data: /data}
""",
    "experiment/typo": "# @package _global_\nsolver: {gapp: 1}",
    "experiment/loose": "# @package _global_\nzones: ${nowhere}",
    "study": """\
defaults:
  - config
  - override scenario: two_trips
  - _self_
vars: {places: 60}
hydra:
  mode: MULTIRUN
  sweep: {dir: study}
  sweeper:
    params:
      capacity.default: 200,${vars.places}
""",
    "bare": "defaults: [behaviour: paper]\nscenario: small_city\nseed: 7",
}


@pytest.fixture(autouse=True)
def own_configs(tmp_path):
    for name, text in FILES.items():
        (file := tmp_path / "mine" / f"{name}.yaml").parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)


def test_an_option_of_one_s_own(shown):
    words = *MINE, "behaviour=mine"
    assert shown(*words)["behaviour"]["walk_weight"] == "${.wait_weight}"
    behaviour = shown(*words, "behaviour.wait_weight=3", "--resolve")["behaviour"]
    assert (behaviour["walk_weight"], behaviour["boarding"]) == (3, "single_queue")


@pytest.mark.parametrize("word", ["+experiment=half", "experiment=half", "+experiment=[half]"])
def test_an_experiment(shown, word):
    settings = shown(*MINE, word, "scenario=tong_richardson", "--resolve")
    assert settings["capacity"]["scale_by_route"] == {"007": 0.5}
    assert (settings["matrix"]["start"], settings["zones"]) == ("7:30", "/data/punctual.csv")
    assert (settings["reliability"]["model"], settings["capacity"]["default"]) == ("punctual", 20)


@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("+experiment=typo", "typo.yaml: There is no setting 'solver.gapp'. Did you mean"),
        ("+experiment=loose", "'nowhere' not found"),
        ("+experiment=hlaf", "Did you mean half?"),
        ("behaviour=mien", "Did you mean mine?"),
    ],
)
def test_a_mistake_in_them_gets_one_line(command, word, advice):
    outcome = command(*MINE, word)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert advice in outcome.err


def test_a_study_with_a_hydra_block(command):
    assert command(*MINE, "--config-name", "study", *QUICK).status == 0
    runs = pd.read_csv("study/comparison.csv")
    assert list(runs["run"]) == ["1_200", "2_60"]
    assert list(runs["mean_cost_min"]) == COSTS


def test_a_study_builds_on_the_defaults_unasked(shown):
    settings = shown(*MINE, "--config-name=bare", "reliability=punctual")
    assert (settings["seed"], settings["generate"]) == (7, "small_city")
    assert settings["behaviour"]["wait_weight"] == 1
    assert settings["reliability"]["model"] == "punctual"


def test_a_tilde_takes_a_setting_out(shown):
    settings = shown(
        "scenario=two_trips", "~capacity.default", "~capacity.by_mode.bus", "~behaviour"
    )
    assert (settings["capacity"]["default"], settings["capacity"]["by_mode"]["bus"]) == (None, None)
    assert settings["behaviour"]["wait_weight"] == 1.5


def test_glob_and_range_and_the_numbers_of_runs(command):
    words = "capacity.default=range(200,0,-140)", "behaviour=glob(p*)", "out=out"
    outcome = command("-m", *TWO_TRIPS, *words)
    runs = pd.read_csv("out/comparison.csv")
    assert list(runs["run"]) == ["1_200_paper", "2_200_planning", "3_60_paper", "4_60_planning"]
    assert list(runs["mean_cost_min"][::2]) == COSTS
    assert "Run 3 of 4: capacity.default=60 behaviour=paper" in outcome.err


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--info", *MINE, "behaviour=mine", "zones=é.csv"], "behaviour/mine"),
        (["--info", "defaults-tree", "scenario=two_trips"], "scenario: two_trips"),
        (["--cfg", "hydra", "hydra/launcher=joblib"], "JoblibLauncher"),
        (["--cfg", "job", "-p", "solver.gap", "solver.gap=0.25"], "0.25\n"),
        (["--hydra-help"], "hydra/launcher"),
        (["-sc", "install=bash"], "complete -o"),
    ],
)
def test_hydra_s_flags_print_and_run_nothing(command, words, expected):
    outcome = command(*words)
    assert outcome.status == 0, outcome.err
    assert expected in outcome.out
    assert [path.name for path in Path().iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("distsb solver.g", ["solver.gap="]),
        ("distsb scenario=t", ["scenario=tong_richardson", "scenario=two_trips"]),
        ("distsb scenario=two_trips capacity.def", ["capacity.default="]),
        ("distsb zones=é.csv capacity.scale_by_route.007=2 solver.g", ["solver.gap="]),
        ("distsb --config-dir mine behaviour=m", ["behaviour=mine"]),
        ("distsb typo=1 solver.g", []),
    ],
)
def test_shell_completion(command, monkeypatch, line, offered):
    monkeypatch.setenv("COMP_LINE", line)
    outcome = command("-sc", "query=bash")
    assert (outcome.status, outcome.out.split()) == (0, offered)


@pytest.mark.parametrize(
    "launcher",
    [("hydra/launcher=joblib", "hydra.launcher.n_jobs=2"), ("hydra/launcher=submitit_local",)],
    ids=["joblib", "submitit"],
)
@pytest.mark.thorough
def test_a_launcher_ends_in_one_comparison(command, launcher):
    out = Path("é, [1]")
    words = "capacity.default=200,60,-1", "capacity.scale_by_route.1=1", f"out={out}"
    outcome = command("-m", *TWO_TRIPS, *words, *launcher)
    assert (outcome.status, outcome.err.splitlines()[-1][:26]) == (2, "distsb: 1 of 3 runs failed")
    runs = pd.read_csv(out / "comparison.csv")
    assert list(runs["run"]) == ["1_200", "2_60", "3_1"]
    assert list(runs["mean_cost_min"][:2]) == COSTS
    assert "must be more than 0" in runs["error"][2]
    saved = yaml.safe_load((out / "2_60" / "config.yaml").read_text())
    assert saved["capacity"]["scale_by_route"] == {"1": 1}


class Ends(Sweeper):
    """Tries the two ends of an interval, and keeps what the jobs return."""

    __module__ = "hydra_plugins.ends"  # Hydra takes plugins from nowhere else
    stops_at_nan = breaks = False

    def setup(self, *, hydra_context, task_function, config):
        self.launcher = Plugins.instance().instantiate_launcher(
            hydra_context, task_function, config
        )

    def sweep(self, arguments):
        *fixed, varied = arguments
        name, ends = varied.removesuffix(")").split("=interval(")
        jobs = self.launcher.launch([[*fixed, f"{name}={end}"] for end in ends.split(",")], 0)
        Ends.returned = [job.return_value for job in jobs]
        if Ends.stops_at_nan and any(map(math.isnan, Ends.returned)):
            raise ValueError("No cost.")
        if Ends.breaks:
            raise OSError("The study's database is gone.")


@pytest.fixture
def ends(monkeypatch):
    monkeypatch.setitem(sys.modules, "hydra_plugins.ends", sys.modules[__name__])
    Plugins.instance().register(Ends)
    ConfigStore.instance().store("ends", {"_target_": "hydra_plugins.ends.Ends"}, "hydra/sweeper")


def test_a_sweeper_is_given_each_mean_cost(command, ends):
    words = "-m", *TWO_TRIPS, "out=out", "capacity.default=interval(60,200)"
    assert "needs a sweeper plugin" in command(*words).err
    outcome = command(*words, "hydra/sweeper=ends")
    assert outcome.status == 0, outcome.err
    assert Ends.returned[::-1] == COSTS
    assert list(pd.read_csv("out/comparison.csv")["capacity.default"]) == [60, 200]


@pytest.mark.parametrize(
    ("fault", "places", "status", "said"),
    [
        (None, "-1,200", 2, "1 of 2 runs failed"),
        (
            "stops_at_nan",
            "-1,200",
            1,
            "early. ValueError: No cost.\nRuns done: 1. Failed: 1",
        ),
        ("stops_at_nan", "-2,-1", 1, "stopped early. ValueError: No cost."),
        ("breaks", "60,200", 1, "database is gone.\nRuns done: 2. Failed: 0"),
    ],
)
def test_a_sweeper_goes_on_or_says_that_it_stopped(
    command, ends, monkeypatch, fault, places, status, said
):
    if fault:
        monkeypatch.setattr(Ends, fault, True)
    words = "hydra/sweeper=ends", f"capacity.default=interval({places})"
    outcome = command("-m", *TWO_TRIPS, "out=out", *words)
    assert outcome.status == status
    assert said in outcome.err.rpartition("distsb: ")[2]
    if places.endswith("200"):
        assert json.loads(Path("out/sweep.json").read_text())["interrupted"] == bool(fault)


class Noting(Callback):
    def on_job_end(self, config, job_return, **_):
        Path("cost.txt").write_text(f"{job_return.return_value:.3f}")


def test_a_single_run_calls_back_and_takes_hydra_s_folder(command):
    callback = f"+hydra.callbacks.noting._target_={__name__}.Noting"
    outcome = command(*TWO_TRIPS, callback, "hydra.run.dir=here")
    assert outcome.status == 0, outcome.err
    assert Path("cost.txt").read_text() == "20.608"
    assert Path("here/summary.json").exists()


APP = """
import hydra
from hydra import version
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig

import distsb

store = ConfigStore.instance()
store.store("config", {"places": 60})
store.store("paper", {"colour": "red"}, "behaviour")


def state():
    hydra, job = GlobalHydra.instance().hydra, HydraConfig.get().job.name
    return hydra, job, version.getbase(), store.list("")


@hydra.main(None, "config", version_base="1.2")
def main(config):
    before = state()
    found = distsb.check(scenario="tong_richardson", settings={"capacity.default": config.places})
    assert state() == before
    print(found["calls"], hydra.compose("config").places)


main()
"""


def test_the_api_within_another_hydra_app(tmp_path):
    (tmp_path / "app.py").write_text(APP)
    run = subprocess.run([sys.executable, "app.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout.splitlines()[-1:], run.stderr) == (["84 60"], "")
