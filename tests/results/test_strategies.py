"""What `strategies.zip` gives back loads as what was solved did."""

import numpy as np
import pytest
from pytest import approx

import distsb
from distsb._assignment.at_door import tasks as door_tasks
from distsb._assignment.at_door.hyperpaths.push import push
from distsb._assignment.at_door.hyperpaths.table import REFUSAL
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Model
from distsb._model.costs import CARRY_ON, EXIT
from distsb._model.lanes import rows
from distsb._storage import packed, strategies
from tests.analysis.solving import delays, inputs
from tests.feeds import write_feed

CITY = {
    "cluster": "serial",
    "synthetic.zones": 16,
    "synthetic.riders": 8000,
    "capacity.scale": 0.5,
    "solver.max_iterations": 3,
    "results.report": False,
}


def solved_and_saved(folder, thin=packed.THIN, **given):
    """The model, the blocks as they were solved, and what is read back."""
    solved, pack = [], strategies.packed
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategies, "packed", lambda *a: solved.append(a) or pack(*a))
        patch.setattr(strategies, "is_exact", lambda *_: False)
        patch.setattr(packed, "THIN", thin)
        distsb.assign(**given, out=folder)
    saved = strategies.read_strategies(folder / strategies.FILE_NAME)
    for ours, theirs in zip(saved.problem.network.graph, solved[0][0].graph, strict=True):
        assert np.array_equal(ours, theirs)
    return Model.of(saved.problem), [each for _, each, _ in solved], saved


def outcome(model, blocks, opens):
    tally = sum(
        push(each.table, each.leaving.riders(each.block), Conditions(opens)) for each in blocks
    )
    found = [door_tasks.evaluation(model, each, Conditions(opens)) for each in blocks]
    return tally, np.concatenate([each.mean_cost_s() for each in found])


def arriving(strategies, opens):
    """By lane, the riders who take an exit."""
    block, table, leaving = strategies
    riders, total = rows(len(table.points), np.float64), 0
    push(table, leaving.riders(block), Conditions(opens), riders)
    for index in np.flatnonzero(table.points["kind"] <= REFUSAL):
        point = table.points[index]
        moves = table.moves[point["first_move"] : point["end_move"]]
        if EXIT in moves["kind"][:1]:
            shares = table.rates.at(point) * moves["chance"][:, None]
            total += riders[index] * shares[0] / shares.sum(axis=0).clip(min=1e-30)
    return total


@pytest.mark.parametrize(
    ("window_min", "thin", "tolerance"), [(None, 0.0, 3e-4), (10, packed.THIN, 0.01)]
)
def test_a_crowded_city_loads_as_it_did(tmp_path, window_min, thin, tolerance):
    settings = CITY | {"behaviour.departure_window_min": window_min}
    model, solved, saved = solved_and_saved(
        tmp_path, thin, scenario="small_city", settings=settings
    )
    opens = saved.boarding_probability
    assert (opens < 1).any()
    assert any((each.table.points["kind"] == REFUSAL).any() for each in saved.restored())

    tally, cost_s = outcome(model, saved.restored(), opens)
    expected, expected_s = outcome(model, solved, opens)
    assert np.linalg.norm(tally - expected) <= tolerance * np.linalg.norm(expected)
    assert cost_s.mean() == approx(expected_s.mean(), rel=tolerance / 5)
    for each in saved.restored():
        block = each.block
        served = np.bincount(block.lane, block.cohorts["riders"] * block.served, 16)
        assert arriving(each, opens) == approx(served, rel=1e-5)


def test_vehicles_that_wait_and_riders_who_stay_aboard_come_back(tmp_path):
    trips = {"t": "A 8:00, B 8:10", "u": "B 8:11, C 8:20", "v": "B 8:11, D 8:30"}
    rules = "from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\n,,4,t,u\nB,B,1,t,v"
    late = delays(("t", 1, 10, 0.7), ("t", 1, 14, 0.3))
    given = inputs(write_feed(tmp_path / "feed", trips, transfers=rules), "A C 5 8:00, A D 3 8:00")
    given["settings"] |= late
    model, solved, saved = solved_and_saved(tmp_path / "out", **given)
    assert (saved.restored()[0].table.moves["kind"] == CARRY_ON).any()
    tally, cost_s = outcome(model, saved.restored(), saved.boarding_probability)
    assert tally == approx(outcome(model, solved, saved.boarding_probability)[0], abs=1e-3)
    # Three times in ten, the next trip leaves 3 minutes late.
    assert cost_s / 60 == approx([20.9, 30.9], abs=0.01)
