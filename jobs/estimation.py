"""How well `job=estimate` recovers what it is not told, on real networks.

    python jobs/estimation.py --cases FOLDER --study NAME [SETTING=VALUE ...]

FOLDER has one subfolder for each case. Runs are punctual and without capacity, unless
the settings say otherwise. docs/estimation.md describes each study.
"""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import parser_for

import distsb
from distsb._cluster import machine

Given = dict[str, Any]
Figures = dict[str, Any]

PLAIN = {"reliability": "punctual", "capacity.enabled": False, "results.exports": False}
DAYS_COUNTED = 5
EDIT = {
    "service.frequency_by_route.vilnius_trol_19": 2,
    "service.speed_by_route.vilnius_expressbus_5G": 1.2,
}
IDS = dict.fromkeys(
    ["origin", "destination", "route_id", "stop_id", "from_stop_id", "to_stop_id"], str
)


def rmse_pct(modelled: pd.Series, true: pd.Series) -> float:
    error = modelled.reindex(true.index, fill_value=0) - true
    return float(100 * np.sqrt((error**2).mean()) / true.mean())


def estimated(given: Given, out: Path, **tables: Any) -> tuple[distsb.Results, Figures]:
    began, cpu_began = time.perf_counter(), time.process_time()
    run = distsb.estimate(settings=given, out=out / "estimate", progress=True, **tables)
    found = run.summary["estimate"]
    return run, {
        "seconds": time.perf_counter() - began,
        "driver_cpu_s": time.process_time() - cpu_began,
        "peak_memory_mb": run.summary["peak_memory_mb"],
        "riders": run.summary["passengers"],
        "rows": len(run.groups),
        **{name: found[name] for name in ("zones", "steps", "mean_km", "transfers")},
        **{
            f"{name}_rmse_pct": (found[name] or {}).get("rmse_pct")
            for name in ("held_out", "fitted")
        },
        "unidentified": found["unidentified"],
    }


def vilnius(
    case: Path, given: Given, out: Path, own_zones: bool = True, counted_min: int = 60
) -> Figures:
    """Ons and offs, made from the case's made-up demand with the noise of five days."""
    given = {"date": "2015-10-07", "results.report": False} | given
    zones = case / "zones.csv"
    if not (out / "true" / "summary.json").exists():
        distsb.assign(zones=zones, demand=case / "demand.csv", settings=given, out=out / "true")
    true, random = distsb.open_results(out / "true"), np.random.default_rng(0)
    parts = []
    for measure, column in ("boardings", "departure_time"), ("alightings", "arrival_time"):
        loads = true.loads[true.loads[column].between("07:00:00", "10:00:00", inclusive="left")]
        start = pd.to_datetime(loads[column], format="%H:%M:%S").dt.floor(f"{counted_min}min")
        keys = ["route_id", "stop_id", start.rename("start")]
        sums = loads.groupby(keys, observed=True)[measure].sum()
        parts.append(random.poisson(DAYS_COUNTED * sums) / DAYS_COUNTED + 0 * sums)
    counts = pd.concat(parts, axis="columns").reset_index()
    start, end = counts["start"], counts["start"] + pd.Timedelta(minutes=counted_min)
    counts = counts.assign(start=start.dt.strftime("%H:%M"), end=end.dt.strftime("%H:%M"))
    run, figures = estimated(given, out, counts=counts, zones=zones if own_zones else None)

    def links(results: distsb.Results) -> pd.Series:
        return (
            results.loads.astype({"route_id": str, "stop_id": str})
            .groupby(["route_id", "stop_id"])["load"]
            .sum()
        )

    def benefit_h(base: Path) -> float:
        edited = base.with_name(f"{base.name}_edited")
        if base.name != "true" or not (edited / "summary.json").exists():
            distsb.assign(scenario=base / "config.yaml", settings=EDIT, out=edited)
        return float(distsb.compare([base, edited])["benefit_h"].iloc[1])

    return figures | {
        "link_rmse_pct": rmse_pct(links(run), links(true).loc[lambda load: load > 0]),
        "true_riders": true.summary["passengers"],
        "true_by_transit": true.summary["by_transit"],
        "true_transfers": np.average(
            true.groups["transfers"].fillna(0), weights=true.groups["passengers"]
        ),
        "refusals": run.summary["denied"],
        "true_refusals": true.summary["denied"],
        "benefit_h": benefit_h(out / "estimate"),
        "true_benefit_h": benefit_h(out / "true"),
    }


def vilnius_zoned(case: Path, given: Given, out: Path) -> Figures:
    return vilnius(case, given, out, own_zones=False)


def vilnius_half_hours(case: Path, given: Given, out: Path) -> Figures:
    return vilnius(case, given, out, counted_min=30)


def london(case: Path, given: Given, out: Path) -> Figures:
    """The survey's totals by station, as gates would count them, and a random half of the links."""
    given = {"date": "2015-11-11", "walk_links": case / "walks.csv", "walk.egress_m": 0} | given
    true = pd.read_parquet(case / "demand.parquet").astype({"origin": str, "destination": str})
    true = true[true["origin"] != true["destination"]]
    names = pd.read_csv(case / "zones.csv", dtype=str).set_index("zone_id")["zone_name"]
    true = true.assign(origin=true["origin"].map(names), destination=true["destination"].map(names))
    hour = true["earliest_departure"].str[:2].astype(int)
    entries = true.groupby(["origin", hour.rename("hour")])["passengers"].sum().reset_index()
    exits = true.groupby("destination")["passengers"].sum()
    links = pd.read_csv(case / "counts.csv", dtype=IDS)
    is_given = np.random.default_rng(0).random(len(links)) < 0.5
    tables = {
        "entries": pd.DataFrame(
            {
                "stop_id": entries["origin"],
                "start": entries["hour"].map("{}:00".format),
                "end": (entries["hour"] + 1).map("{}:00".format),
                "entries": entries["passengers"],
            }
        ),
        "exits": pd.DataFrame(
            {"stop_id": exits.index, "start": "6:00", "end": "12:00", "exits": exits}
        ),
        "links": links[is_given],
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(out / f"{name}.csv", index=False)
    files = [out / f"{name}.csv" for name in tables]
    run, figures = estimated(
        {"estimate.end": "10:00"} | given, out, counts=files, zones=case / "zones.csv"
    )

    loads = run.loads.astype({"stop_id": str, "trip_id": str})
    loads["to_stop_id"] = loads.groupby("trip_id")["stop_id"].shift(-1)
    loads = loads[loads["departure_time"].between("07:00:00", "10:00:00", inclusive="left")]
    others = links[~is_given].set_index(["from_stop_id", "to_stop_id"])["passengers"]
    modelled = loads.groupby(["stop_id", "to_stop_id"])["load"].sum()
    return figures | {"other_links_rmse_pct": rmse_pct(modelled, others)}


def king_county(case: Path, given: Given, out: Path) -> Figures:
    """The morning's ons and offs, with no zones. The counted loads are kept back."""
    counts = pd.read_csv(case / "counts.csv", dtype=IDS).query("start == '05:00'")
    told = counts.drop(columns=["load", "trips"])
    run, figures = estimated({"date": "2024-10-16"} | given, out, counts=told)
    loads = run.loads.astype({"route_id": str, "stop_id": str})
    loads = loads[loads["departure_time"].between("05:00:00", "09:00:00", inclusive="left")]
    for name, keys in ("boardings", ["route_id"]), ("load", ["route_id", "stop_id"]):
        figures[f"{name}_rmse_pct"] = rmse_pct(
            *(t.groupby(keys)[name].sum() for t in (loads, counts))
        )
    return figures


def singapore(case: Path, given: Given, out: Path) -> Figures:
    """Totals by subzone, against the observed rides between them."""
    given = {"date": "2023-10-18", "walk_links": case / "walks.csv", "walk.egress_m": 0} | given
    run, figures = estimated(given, out, counts=case / "counts.csv", zones=case / "zones.csv")
    ends = ["origin", "destination"]
    true = pd.read_csv(case / "true_od.csv", dtype=IDS).set_index(ends)["passengers"]
    found = run.groups.astype(dict.fromkeys(ends, str)).groupby(ends)["passengers"].sum()
    between = true[true.index.get_level_values(0) != true.index.get_level_values(1)]

    def misplaced_pct(these: pd.Series, those: pd.Series) -> float:
        return float(50 * these.sub(those, fill_value=0).abs().sum() / those.sum())

    return figures | {
        "true_rides": true.sum(),
        "within_zones_pct": 100 * (1 - between.sum() / true.sum()),
        "misplaced_pct": misplaced_pct(found, true),
        "misplaced_between_zones_pct": misplaced_pct(found * between.sum() / found.sum(), between),
    }


def santa_cruz(case: Path, given: Given, out: Path) -> Figures:
    """The agency's own workbook: totals by stop over 73 days."""
    form = {"date": "2024-07-17", "counting.columns.stop_code": "Stop ID", "counting.days": 73}
    form |= {"counting.repeats": "sum"}
    run, figures = estimated(form | given, out, counts=case / "as_published.xlsx")
    return figures | {"stop_rmse_pct": run.summary["counts"]["rmse_pct"]}


STUDIES: dict[str, Callable[[Path, Given, Path], Figures]] = {
    each.__name__: each
    for each in (
        vilnius,
        vilnius_zoned,
        vilnius_half_hours,
        london,
        king_county,
        singapore,
        santa_cruz,
    )
}


def main() -> None:
    parser = parser_for(__doc__, "results/estimation")
    parser.add_argument("--cases", type=Path, required=True, help="the folder of the cases")
    parser.add_argument("--study", choices=STUDIES, required=True)
    asked = parser.parse_args()
    case = asked.cases / ("vilnius" if asked.study.startswith("vilnius") else asked.study)
    given = PLAIN | {"gtfs": case / "gtfs.zip"} | dict(asked.settings)
    figures = STUDIES[asked.study](case, given, asked.out) | {"hardware": machine.description()}
    text = json.dumps(figures, indent=2, default=float)
    (asked.out / f"{asked.study}.json").write_text(text + "\n", encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
