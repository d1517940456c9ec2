"""Doubling saves each rider 2.5 min. Closing B cuts off its 30 riders, at an hour each."""

import pandas as pd
import pytest
from pytest import approx

import distsb
from tests.comparison.study import CLOSED, DOUBLED, compared, saved_runs
from tests.riders.punctual import ZONES

PEOPLE = ZONES.assign(
    no_car=[100, 300, 50], poor=[0.5, 0.1, 1], district=["west", "east", None], ward_id=[7, 7, 9]
)
BY = {"results.benefits_by": ["no_car", "poor", "district", "ward_id"]}
OPTIONS = {"base": {}, "doubled": DOUBLED, "closed": CLOSED}


def breakdown(folder):
    table = pd.read_csv(folder / "comparison_breakdown.csv", dtype={"category": str})
    return table.fillna({"category": ""}).set_index(["run", "column", "category"]).sort_index()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    compared(folder, OPTIONS, BY, zones=PEOPLE)
    return folder


def test_categories_share_out_the_benefit(study):
    hours = breakdown(study / "study")["net_benefit_h"]
    assert hours["doubled", "district"].to_dict() == approx(
        {"west": 2.5, "east": 1.25, "not given": 0}
    )
    assert hours["closed", "ward_id"].to_dict() == approx({"7": -30, "9": 0}, abs=1e-6)


def test_counted_people_fare_as_their_zones_riders_do(study):
    """Nobody sets out from C, so its 50 people say nothing."""
    row = breakdown(study / "study").loc["closed", "no_car", ""]
    assert row[["people", "lost_service", "saving_min"]].tolist() == approx([400, 300, -45])
    assert pd.isna(row["net_benefit_h"])


def test_a_share_takes_that_part_of_each_zones_riders(study):
    row = breakdown(study / "study").loc["doubled", "poor", ""]
    assert row[["people", "net_benefit_h"]].tolist() == approx([33, 33 * 2.5 / 60])


def test_a_sweep_is_broken_down_alike(study, tmp_path):
    vary = {"service.frequency_by_route.red": [1, 2]}
    distsb.sweep(vary, scenario=study / "base" / "config.yaml", out=tmp_path)
    pd.testing.assert_frame_equal(
        breakdown(tmp_path).loc["2_2"], breakdown(study / "study").loc["doubled"], atol=1e-6
    )


def test_saved_runs_can_be_broken_down_afterwards(study, tmp_path, command):
    runs = ",".join(map(str, saved_runs(tmp_path / "runs", OPTIONS, zones=PEOPLE)))
    asked = "job=compare", f"runs=[{runs}]", "results.benefits_by=[no_car,poor,district,ward_id]"
    outcome = command(*asked, f"out={tmp_path / 'own'}")
    assert (outcome.status, "no effect" in outcome.err) == (0, False)
    pd.testing.assert_frame_equal(breakdown(tmp_path / "own"), breakdown(study / "study"))

    census = PEOPLE.drop(columns=["lat", "lon"])[::-1]
    census.to_csv(tmp_path / "census.csv", index=False)
    assert command(*asked, f"zones={tmp_path / 'census.csv'}", f"out={tmp_path / 'b'}").status == 0
    pd.testing.assert_frame_equal(breakdown(tmp_path / "b"), breakdown(study / "study"))
    census[1:].to_csv(tmp_path / "census.csv", index=False)
    outcome = command(*asked, f"zones={tmp_path / 'census.csv'}", f"out={tmp_path / 'c'}")
    assert (outcome.status, "lacks 1 of the run's zones" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        (None, "no column no_car"),
        (["100", "3OO", "50"], "index 1.*3OO.*end its name in _id"),
        ([100, -3, 50], "is negative"),
        ([None, None, None], "has no no_car for any zone"),
    ],
)
def test_a_bad_column_is_refused_before_solving(tmp_path, cells, advice):
    zones = ZONES if cells is None else ZONES.assign(no_car=cells)
    with pytest.raises(distsb.InputError, match=advice):
        saved_runs(tmp_path, {"base": {"results.benefits_by": ["no_car"]}}, zones=zones)
