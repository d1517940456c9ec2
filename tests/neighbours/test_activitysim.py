"""distsb runs beside ActivitySim, whose own loaders read its skims."""

import json
import math
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pytest import approx

from tests.analysis.solving import PLAIN, inputs
from tests.feeds import DATE, write_feed

HERE = Path(__file__).parent
TRIPS = {
    "bus/early": "A 8:05, B 8:15",
    "bus/late": "A 9:10, B 9:20",
    "train/early_train": "B 8:23, C 8:30",
    "train/late_train": "B 9:33, C 9:40",
}
ZONES = {"30": 0, "007": 5000, "12": 10_000}  # at A, B and C
DAY = {"AM": "8:00-9:00", "MD": "9:00-15:00", "EV": "15:00-24:00"}
PERIODS = {f"periods.{name}": hours for name, hours in DAY.items()}
CLASSES = {"classes.low-income.wait_weight": 2}
NO_SERVICE = 9999


@pytest.fixture(scope="module")
def assign(neighbours, tmp_path_factory):
    """In ActivitySim's environment, for riders who are ready at 8:00 and at 9:00."""

    def run(settings, zones=ZONES) -> Path:
        folder, (a, b, _) = tmp_path_factory.mktemp("run"), zones
        gtfs = write_feed(folder / "feed", TRIPS, route_types={"train": 2})
        given = inputs(gtfs, f"{a} {b} 1 8:00, {a} {b} 1 9:00", zones=zones)
        words = PLAIN | settings | {"gtfs": gtfs, "date": DATE, "out": folder / "out"}
        for name in ("zones", "demand"):
            words[name] = folder / f"{name}.csv"
            given[name].to_csv(words[name], index=False)
        neighbours("-m", "distsb", "results.skims=true", *(f"{k}={v}" for k, v in words.items()))
        return folder / "out"

    return run


@pytest.fixture(scope="module")
def whole_day(assign):
    return assign(PERIODS | CLASSES)


@pytest.fixture
def model(neighbours, tmp_path):
    def run(out, zones, trips, names, *, sharrow=True) -> dict[str, list[float]]:
        land_use = {"tablename": "land_use", "filename": "land_use.csv", "index_col": "zone_id"}
        land_use["recode_columns"] = {"zone_id": "zero-based"}
        settings = {"sharrow": sharrow, "recode_pipeline_columns": sharrow}
        files = {
            "configs/settings.yaml": yaml.dump(settings | {"input_table_list": [land_use]}),
            "configs/network_los.yaml": yaml.dump(
                {
                    "zone_system": 1,
                    "taz_skims": str(out / "activitysim.omx"),
                    "skim_time_periods": {"periods": [0, 9, 15, 24], "labels": list(DAY)},
                }
            ),
            "configs/mode_choice.csv": "\n".join(["skim", *names]),
            "data/land_use.csv": "\n".join(["zone_id,jobs", *(f"{zone},1" for zone in zones)]),
            "data/trips.csv": trips.replace(" ", "\n"),
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        neighbours(HERE / "activitysim_model.py", tmp_path)
        return pd.read_csv(tmp_path / "found.csv").to_dict("list")

    return run


@pytest.mark.parametrize("sharrow", [True, False])
def test_periods_and_classes_load_and_nobody_rides_without_service(model, whole_day, sharrow):
    trips = "origin,destination,period 30,12,AM 30,12,MD 30,12,EV 12,30,AM"
    served = {
        "cost_min": [30, 40],
        "cost_min_class_low_income": [30 + 13, 40 + 23],
        "first_wait_min": [5, 10],
        "ride_bus_min": [10, 10],
        "ride_rail_min": [7, 7],
        "ride_km": [10, 10],
    }
    found = model(whole_day, [7, 12, 30], trips, [*served, "available"], sharrow=sharrow)
    for name, expected in served.items():
        assert found[name] == approx([*expected, NO_SERVICE, NO_SERVICE]), name
    assert found["available"] == [1, 1, 0, 0]
    assert found["by_transit"] == approx([1 / (1 + math.exp(-1)), 0.5, 0, 0])


def test_classes_load_without_periods_and_with_named_zones(assign, model):
    out = assign(CLASSES, dict(zip(["west", "centre", "east"], ZONES.values(), strict=True)))
    names = ["cost_min", "cost_min_class_low_income"]
    found = model(out, [1, 2, 3], "origin,destination 1,2 1,3", names)
    assert found["cost_min"] == approx([10 + 7.5, 35])
    assert found["cost_min_class_low_income"] == approx([10 + 2 * 7.5, 35 + 18])


READ = """
import json, sys, openmatrix
from openmatrix import validator
with openmatrix.open_file(sys.argv[1]) as file:
    passed = [bool(getattr(validator, f"check{number}")(file)[0]) for number in range(1, 8)]
    zones = [z.decode() if isinstance(z, bytes) else int(z) for z in file.map_entries("zone_id")]
    cost = file["cost_min__AM"]
    found = passed, file.list_matrices(), zones, cost[:].tolist(), float(cost.attrs["NA"])
print("\\n" + json.dumps(found))
"""


@pytest.mark.parametrize(
    ("name", "ids", "sets", "missing"),
    [
        ("skims.omx", ["30", "007", "12"], 3 * 2 * 16, math.nan),  # all hours, AM and MD
        ("activitysim.omx", [30, 7, 12], 3 * 2 * 17, NO_SERVICE),
    ],
)
def test_openmatrix_finds_the_files_valid(neighbours, whole_day, name, ids, sets, missing):
    said = neighbours("-c", READ, whole_day / name).stdout
    passed, names, zones, cost, declared = json.loads(said.splitlines()[-1])
    assert (passed, len(names)) == ([True] * 7, sets)
    cost_min = pd.DataFrame(cost, zones, zones).loc[ids, ids].to_numpy()
    assert cost_min[0] == approx([0, 15, 30])
    assert [cost_min[2, 0], declared] == approx([missing] * 2, nan_ok=True)


def test_installing_distsb_would_change_none_of_activitysim_s_libraries(neighbours):
    listing = "import importlib.metadata as m\nfor d in m.distributions(): print(d.name, d.version)"
    lines = neighbours("-c", listing).stdout.splitlines()
    installed = {canonicalize_name(name): version for name, version in map(str.split, lines)}
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"]):
        if needed.name != "ray" and (not needed.marker or needed.marker.evaluate()):
            assert installed[canonicalize_name(needed.name)] in needed.specifier, needed
    assert installed["openmatrix"] == "0.3.5.0"
