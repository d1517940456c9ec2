"""Times reading and building, beside `pandas.read_csv` on the same `stop_times.txt`.

It measures a made-up city, a region of ten such cities, and the case that you give, if any.

    python jobs/reading.py
    python jobs/reading.py gtfs=feed.zip date=2015-10-07 zones=zones.csv demand=demand.csv
"""

import io
import sys
import warnings
import zipfile
from functools import partial
from pathlib import Path

import pandas as pd
from measuring import parser_for, problems, timed

import distsb
from distsb._cluster import machine
from distsb._prepare.builder import Builder
from distsb._settings import Settings

CITY = {"towns": 14, "zones": 300, "riders": 75_000}  # about the size of Vilnius


def main() -> None:
    parser = parser_for(__doc__, "results/reading")
    parser.add_argument("--repeats", type=int, default=5, help="default: %(default)s")
    options = parser.parse_intermixed_args()
    cases = {"city": region(1), "ten cities": region(10)}
    if options.settings:
        cases["your case"] = dict(options.settings)
    print(machine.description())
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # of ids that look like numbers

    with problems() as prepare:
        settings = {name: prepare(given)[0] for name, given in cases.items()}  # also warms up
        # Repeats take turns, so that a busy spell slows every case alike.
        runs = [{"case": name} | measure(settings[name]) for name in [*cases] * options.repeats]
    table = pd.DataFrame(runs).groupby("case", sort=False).median()
    options.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(options.out / "reading.csv")
    print(table.round(2).to_string())


def region(cities: int) -> dict[str, object]:
    size = {f"synthetic.{name}": cities * count for name, count in CITY.items()}
    return {"scenario": "synthetic_region", **size}


def measure(settings: Settings) -> dict[str, float]:
    pandas_s = timed(partial(pd.read_csv, io.BytesIO(stop_times(settings))))
    prepared = Builder({}).prepare(settings)
    graph, seconds = prepared.problem.network.graph, prepared.seconds
    return {
        "calls": len(graph.calls),
        "links": len(graph.links),
        "read_s": seconds["read"],
        "build_s": seconds["build"],
        "read_csv_s": pandas_s,
        "times_read_csv": sum(seconds.values()) / pandas_s,
    }


def stop_times(settings: Settings) -> bytes:
    """Of the first feed, unpacked, so that pandas is timed on parsing alone."""
    assert settings.gtfs is not None
    feed = Path(settings.gtfs if isinstance(settings.gtfs, str) else settings.gtfs[0])
    if feed.is_dir():
        return (feed / "stop_times.txt").read_bytes()
    with zipfile.ZipFile(feed) as archive:
        return archive.read(next(n for n in archive.namelist() if Path(n).name == "stop_times.txt"))


if __name__ == "__main__":
    try:
        main()
    except (distsb.InputError, distsb.RunError) as failure:
        sys.exit(str(failure))
