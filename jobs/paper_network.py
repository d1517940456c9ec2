"""What `paper.py` needs of a saved run that its tables do not hold. It uses private modules."""

import numpy as np
import pandas as pd

import distsb
from distsb._assignment.common.ends import most_outcomes
from distsb._assignment.informed.block import make_block
from distsb._assignment.informed.response import best_response
from distsb._model.arrays import COHORT, NONE, frozen, ranges
from distsb._storage.strategies import FILE_NAME, SavedStrategies, read_strategies


def costs_min(results: distsb.Results, trips: pd.DataFrame) -> "pd.Series[float]":
    """The best response's cost at the run's boarding probabilities; NaN without a transit path.

    `trips` has `origin`, `destination` (16 at most) and `leaving_s`. With `earliest_arrival_s`
    and `latest_arrival_s`, the cost includes the arrival penalty.
    """
    saved, zones = _saved(results), pd.Index(results.tables["zones"]["zone_id"])
    cohorts = np.zeros(len(trips), COHORT)
    cohorts["origin"] = zones.get_indexer(pd.Index(trips["origin"]))
    cohorts["destination"] = zones.get_indexer(pd.Index(trips["destination"]))
    cohorts["ready_s"], cohorts["choices"] = trips["leaving_s"], 1
    cohorts["earliest_arrival_s"] = trips.get("earliest_arrival_s", -np.inf)
    cohorts["latest_arrival_s"] = trips.get("latest_arrival_s", np.inf)
    network = frozen(saved.problem.network)
    block = make_block(network, cohorts, most_outcomes(network))
    response = best_response(
        network.graph, block, saved.problem.classes[0].rules, saved.boarding_probability
    )
    return pd.Series(np.where(block.served, response.cost_s / 60, np.nan), trips.index)


def transfer_links(results: distsb.Results) -> pd.DataFrame:
    """The calls between which riders may change, as rows of `loads` side by side."""
    graph = _saved(results).problem.network.graph
    arriving = graph.nodes[graph.nodes["place"] != NONE]
    arriving = arriving[np.unique(arriving["call"], return_index=True)[1]]
    count = arriving["end_link"] - arriving["first_link"]
    sides = {
        "from_": np.repeat(arriving["call"], count),
        "to_": graph.links["call"][ranges(arriving["first_link"], count)],
    }
    calls = results.loads[["trip_id", "route_id", "stop_id", "departure_time"]]
    rows = [
        calls.take(call).reset_index(drop=True).add_prefix(side) for side, call in sides.items()
    ]
    return pd.concat(rows, axis=1)


def _saved(results: distsb.Results) -> SavedStrategies:
    assert results.folder is not None
    return read_strategies(results.folder / FILE_NAME)
