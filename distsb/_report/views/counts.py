"""The fit to counts: by measure, by route, count by count, on a map, and along each route."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._analysis.count_figures import KINDS, MARGINS_PCT, TOTAL, fit_figures, kinds_of
from distsb._analysis.count_labels import stops_named
from distsb._inputs.counts import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD
from distsb._notices import Notices
from distsb._report.columns import numbers, records, rows_of
from distsb._report.indexed import Run
from distsb._results.saved import Results
from distsb._results.tables import seconds_of
from distsb._settings import Fit

MAX_POINTS = 4000  # these three are for each measure
MAX_PLACES = 20_000
MAX_ROUTES = 40
MAX_PROFILE_POINTS = 40_000
LISTED = 10
WORST_LISTED = 6

_NAMES = {
    BOARDINGS: "Boardings",
    ALIGHTINGS: "Alightings",
    LOAD: "Loads",
    ENTRIES: "Entries",
    EXITS: "Exits",
}
_NAMES |= {TOTAL + measure: f"Total {measure}" for measure in _NAMES}


def fit_tables(run: Run, results: Results) -> dict[str, Any] | None:
    if "counts" not in results.tables:
        return None
    counts, by_route = results.tables["counts"], results.tables["counts_routes"]
    names = _route_names(by_route["route_id"], run, results)
    by_route = by_route.assign(name=names).sort_values("passengers", ascending=False)
    by_route = by_route.groupby("measure").head(MAX_ROUTES)
    figures, compared = results.summary["counts"], counts.dropna(subset="modelled")
    if "by_measure" not in figures:  # releases up to 0.3 saved only the pooled figures
        times = {f"{name}_s": seconds_of(compared[name]) for name in ("start", "end")}
        figures = fit_figures(compared.assign(**times), Fit.least_per_h) | figures
    return {
        "figures": figures,
        "measures": [own | {"name": _NAMES[kind]} for kind, own in figures["by_measure"].items()],
        "routes": records(by_route.assign(measure=by_route["measure"].map(_NAMES))),
        "routes_left_out": len(names) - len(by_route),
        "unmatched": records(counts[counts["reason"] != ""].nlargest(LISTED, "passengers")),
    }


def fit_marks(run: Run, results: Results) -> dict[str, Any] | None:
    if "counts" not in results.tables:
        return None
    counts = _placed(results.tables["counts"].dropna(subset="modelled"), run)
    way = (", direction " + counts["direction_id"].astype("str")).where(
        counts["direction_id"].notna(), ""
    )
    counts = counts.assign(
        error=(counts["modelled"] - counts["passengers"]).abs(),
        detail=_route_names(counts["modelled_route_id"], run, results) + way + ", " + _when(counts),
    )
    kind = kinds_of(counts)
    return {
        "marginsPct": MARGINS_PCT,
        "measures": [
            _of_measure(counts[kind == name]) | {"name": _NAMES[name]}
            for name in KINDS
            if (kind == name).any()
        ],
        "profiles": _profiles(run, results),
    }


def _placed(counts: pd.DataFrame, run: Run) -> pd.DataFrame:
    """With `stop` and `next_stop`, or -1. Runs of releases up to 0.3 have only the file's names."""
    ends = {
        "stop": counts["modelled_stop_id"].fillna(counts["stop_id"] + counts["from_stop_id"]),
        "next_stop": counts["modelled_to_stop_id"].fillna(counts["to_stop_id"]),
    }
    named = stops_named({*ends["stop"], *ends["next_stop"]}, run.stops, "", Notices())
    row_of = {label: rows[0] for label, rows in named.items()}
    return counts.assign(**{end: at.map(row_of).fillna(-1).astype(int) for end, at in ends.items()})


def _of_measure(counts: pd.DataFrame) -> dict[str, Any]:
    """A place on the map is coloured by all its counts, and shows the figures of the worst."""
    placed = counts[counts["stop"] >= 0].assign(n=1).sort_values("error", kind="stable")
    by_place = placed.groupby(["stop", "next_stop"])
    sums = by_place[["passengers", "modelled", "error", "n"]].sum()
    places = by_place[["passengers", "modelled", "detail"]].last().join(sums.add_suffix("_sum"))
    drawn = places.reset_index().nlargest(MAX_PLACES, "passengers_sum")
    sample = np.linspace(0, len(counts) - 1, min(len(counts), MAX_POINTS)).round().astype(int)
    return {
        "points": _marks(counts.iloc[sample]),
        "worst": _marks(counts.nlargest(WORST_LISTED, "error")),
        "places": _marks(drawn)
        | {
            "n": drawn["n_sum"].tolist(),
            "countedSum": numbers(drawn["passengers_sum"], 1),
            "modelledSum": numbers(drawn["modelled_sum"], 1),
            "errorSum": numbers(drawn["error_sum"], 1, "amount"),
        },
        "pointsLeftOut": len(counts) - len(sample),
        "placesLeftOut": len(places) - len(drawn),
    }


def _marks(rows: pd.DataFrame) -> dict[str, Any]:
    """`to` is -1 but for loads, and `from` too for totals."""
    return {
        "from": rows["stop"].tolist(),
        "to": rows["next_stop"].tolist(),
        "counted": numbers(rows["passengers"], 1, "amount"),
        "modelled": numbers(rows["modelled"], 1, "amount"),
        "detail": rows["detail"].tolist(),
    }


def _profiles(run: Run, results: Results) -> dict[str, Any]:
    """The busiest come first, each with its line's name."""
    table = results.tables.get("counts_profiles")
    if table is None or table.empty:
        return {"drawn": [], "leftOut": 0}
    towards = run.trips.groupby(["route_id", "direction_id"])["towards"].agg(
        lambda names: names.mode()[0]
    )
    table = table.join(towards, on=["route_id", "direction_id"])
    way = (" towards " + table["towards"].astype("str")).where(table["towards"].notna(), "")
    table = table.assign(
        stop=rows_of(table["stop_id"], run.stops["stop_id"]),
        line=_route_names(table["route_id"], run, results) + way,
        when=_when(table),
    )
    profiles = table.groupby(["route_id", "direction_id", "trip_id", "start", "end"], dropna=False)
    sizes = profiles["passengers"].agg(["sum", "size"]).reset_index(drop=True)
    sizes = sizes.sort_values("sum", ascending=False, kind="stable")
    kept = sizes.index[sizes["size"].cumsum() <= MAX_PROFILE_POINTS]
    rows = table.groupby(profiles.ngroup()).indices
    drawn = [
        {name: own[name].iloc[0] for name in ("line", "when", "basis")}
        | {
            "stops": own["stop"].tolist(),
            "counted": numbers(own["passengers"], 1, "amount"),
            "modelled": numbers(own["modelled"], 1, "amount"),
        }
        for own in (table.iloc[np.asarray(rows[number])] for number in kept)
    ]
    return {"drawn": drawn, "leftOut": len(sizes) - len(kept)}


def _when(rows: pd.DataFrame) -> pd.Series:
    start, end = rows["start"].str[:-3], rows["end"].str[:-3]
    hours = (start + "–" + end).where(start != end, start).replace("00:00–30:00", "all day")
    return hours + (", trip " + rows["trip_id"]).where(rows["trip_id"] != "", "")


def _route_names(route_ids: pd.Series, run: Run, results: Results) -> pd.Series:
    names = run.routes["name"].set_axis(pd.Index(results.tables["routes"]["route_id"]))
    return route_ids.map(names).astype("str").fillna("Several routes together")
