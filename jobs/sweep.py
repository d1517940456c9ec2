"""How many more places equal how much more punctuality?

Assigns a grid of vehicle sizes by spreads of delay, and draws the mean cost as a heat map.
Points on one contour are equally good for riders.

    python jobs/sweep.py scenario=small_city --out study
    python jobs/sweep.py gtfs=feed.zip date=2015-10-07 zones=zones.csv demand=demand.csv
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import distsb

PLACES, DELAYS = "capacity.scale", "reliability.scale"


def main() -> None:
    options = parse_arguments()
    settings = dict(options.settings or [("scenario", "small_city")])
    out = Path(settings.pop("out", options.out))
    # Today's service runs first, so that the comparison measures changes from it.
    vary = {
        PLACES: dict.fromkeys([1.0, *options.places]),
        DELAYS: dict.fromkeys([1.0, *options.delays]),
    }
    runs = distsb.sweep(vary, settings=settings, out=out, progress=True)
    if (runs["status"] != "done").any():
        raise distsb.RunError("Some runs failed, so there is no heat map. See comparison.csv.")

    cost_min = runs.pivot_table(index=DELAYS, columns=PLACES, values="mean_cost_min")
    table = equivalents(cost_min)
    table.to_csv(out / "equivalents.csv", index=False)
    heat_map(cost_min).savefig(out / "heat_map.png", dpi=150)

    print("", *in_words(table, most_places=max(vary[PLACES])), sep="\n")
    noise_min = (runs["gap"] * runs["mean_cost_min"]).max()
    print(f"Runs are up to {noise_min:.2f} min from equilibrium; lower solver.gap to sharpen this.")
    print(f"Heat map: {out / 'heat_map.png'}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("settings", nargs="*", type=setting, metavar="SETTING=VALUE")
    parser.add_argument("--places", type=scales, default="1,1.1,1.25,1.5", help="as %(default)s")
    parser.add_argument("--delays", type=scales, default="1,0.75,0.5,0", help="as %(default)s")
    parser.add_argument("--out", default="results/sweep", help="default: %(default)s")
    return parser.parse_intermixed_args()


def setting(word: str) -> tuple[str, str]:
    name, value = word.split("=", 1)
    return name, value


def scales(word: str) -> list[float]:
    return [float(number) for number in word.split(",")]


def equivalents(cost_min: pd.DataFrame) -> pd.DataFrame:
    """For each cut in delays alone, the scale of capacity that alone saves as much.

    `cost_min` has a row per scale of delays and a column per scale of capacity.
    """
    by_delays = cost_min[1.0].sort_index(ascending=False)
    by_delays = by_delays[by_delays.index < 1]
    by_places = cost_min.T[1.0].sort_index()
    by_places = by_places[by_places.index >= 1]
    return pd.DataFrame(
        {
            DELAYS: by_delays.index,
            "saving_min": by_places.iloc[0] - by_delays.to_numpy(),
            PLACES: [scale_that_costs(cost, by_places) for cost in by_delays],
        }
    )


def scale_that_costs(target_min: float, cost_min: "pd.Series[float]") -> float:
    """The least scale at which the cost falls to the target, or NaN if none in the grid does."""
    reached = np.flatnonzero(cost_min <= target_min)
    if reached.size == 0:
        return np.nan
    around = cost_min.iloc[[reached[0], max(reached[0] - 1, 0)]]
    return float(np.interp(target_min, around.to_numpy(), around.index.to_numpy()))


def in_words(table: pd.DataFrame, most_places: float) -> list[str]:
    lines = []
    for delays, saving_min, places in table.to_numpy():
        if saving_min <= 0:
            worth = "saves riders nothing"
        elif np.isnan(places):
            worth = (
                f"saves {saving_min:.2f} min a rider; {most_places - 1:.0%} more places save less"
            )
        else:
            worth = f"saves {saving_min:.2f} min a rider, as do {places - 1:.0%} more places"
        lines.append(f"{1 - delays:.0%} less spread in delays {worth}.")
    return lines


def heat_map(cost_min: pd.DataFrame) -> Figure:
    places, delays = 100 * cost_min.columns.to_numpy(), 100 * cost_min.index.to_numpy()
    cost = cost_min.to_numpy()
    figure = Figure(figsize=(7.5, 5.5), layout="constrained")
    axes = figure.subplots()
    cells = axes.pcolormesh(places, delays, cost, shading="nearest", cmap="cividis_r")
    if min(cost.shape) > 1 and np.ptp(cost) > 0:
        axes.contour(places, delays, cost, colors="white", linewidths=0.8)
    for (row, column), value in np.ndenumerate(cost):
        box = {"boxstyle": "round", "facecolor": "white", "linewidth": 0}
        axes.text(places[column], delays[row], f"{value:.2f}", ha="center", va="center", bbox=box)
    axes.set(
        title="More places or more punctuality? Along a line, riders fare alike",
        xlabel="Places per vehicle (% of today)",
        ylabel="Spread of delays (% of today)",
        xticks=places,
        yticks=delays,
    )
    figure.colorbar(cells, label="Mean cost per rider (min)")
    return figure


if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, distsb.InputError) else 1)
