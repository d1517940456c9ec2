"""The program with which release 0.2.0 wrote `release_0_2/`. It is a record: no test runs it.

It writes into the current folder.
"""

import json
import shutil
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import distsb
from tests.feeds import DATE, lat_lon, write_feed

KM = {"A": (0, 0), "B": (2, 0), "C": (4, 0), "D": (6, 0), "E": (8, 0), "F": (4, -4), "G": (4, -2)}
KM |= {"H": (4, 2), "J": (-3, 0), "K": (11, 0), "L": (13, 0)}
PLACES = {stop: (1000 * east, 1000 * north) for stop, (east, north) in KM.items()}
# Each route's stops, the minute after 07:00 of its first trip, and the minutes of a hop.
ROUTES = {
    "feeder": ("JA", 0, 8),
    "east": ("ABCDE", 9, 5),
    "tail": ("EKL", 30, 6),
    "west": ("KEDCBAJ", 2, 5),
    "north": ("FGCH", 6, 5),
    "south": ("HCGF", 4, 5),
    "short": ("BGD", 11, 6),
}
TRIPS, HEADWAY_MIN = range(8), 12


def clock(minute):
    return f"{7 + minute // 60:02}:{minute % 60:02}"


def write_inputs(folder):
    trips = {
        f"{route}/{route}{trip}": ", ".join(
            f"{stop} {clock(first + trip * HEADWAY_MIN + call * hop)}"
            for call, stop in enumerate(stops)
        )
        for route, (stops, first, hop) in ROUTES.items()
        for trip in TRIPS
    }
    rules = ["from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id"]
    rules += [f"A,A,1,feeder{trip},east{trip}" for trip in TRIPS]
    rules += [f",,4,east{trip},tail{trip}" for trip in TRIPS]
    write_feed(folder / "gtfs", trips, PLACES, transfers="\n".join(rules))

    zones = [(stop, *lat_lon(at), 100 * (1 + ord(stop) % 3)) for stop, at in PLACES.items()]
    zones = pd.DataFrame(zones, columns=["zone_id", "lat", "lon", "jobs"])
    zones.to_csv(folder / "zones.csv", index=False, float_format="%.10f")

    # Rows that are spread, ready at once, and aiming at a time. "007" must stay text in CSV.
    rows = ["group_id,origin,destination,passengers,earliest_departure,spread_until,"]
    rows[0] += "latest_arrival,class"
    rows += [
        f"{origin}{destination},{origin},{destination},{12 if origin in 'JA' else 4},07:00,07:24,,"
        for origin, destination in permutations(PLACES, 2)
        if origin in "JAFK"
    ]
    rows += ["007,J,K,10,07:00,,,student", "aiming,F,E,8,,,08:00,"]
    (folder / "demand.csv").write_text("\n".join(rows) + "\n")
    (folder / "fares.csv").write_text("route_id,per_boarding\nshort,0.5\n")
    (folder / "counts.csv").write_text(
        "from_stop_id,to_stop_id,start,end,passengers\nA,B,07:00,09:00,200\nF,G,07:00,09:00,40\n"
    )
    files = {name: folder / f"{name}.csv" for name in ("zones", "demand", "fares")}
    return files | {"gtfs": folder / "gtfs", "date": DATE}


def arrivals():
    """Every feeder reaches its second stop 3 minutes late."""
    return pd.DataFrame(
        [
            (f"2024-05-{day:02}", f"feeder{trip}", call, clock(trip * HEADWAY_MIN + minute))
            for day in range(1, 15)
            for trip in TRIPS
            for call, minute in ((1, 0), (2, 11))
        ],
        columns=["service_date", "trip_id", "stop_sequence", "actual_arrival_time"],
    )


serial = {"cluster": "serial", "results.report": False}
csv = {"results.format": "csv"}
riders = serial | {
    "capacity.default": 60,
    "behaviour.value_of_time_per_h": 12,
    "behaviour.crowding_weight": 0.5,
    "behaviour.arrival_lead_min": 50,
    "classes.student.value_of_time_per_h": 6,
    "results.exports": False,
    "solver.gap": 0.005,
    "solver.max_iterations": 2,
    "solver.checkpoint_every_s": 0,
}
everything = {
    "results.exports": True,
    "results.skims": True,
    "results.gtfs": True,
    "results.select.routes": ["short"],
    "results.select.groups": ["007"],
    "counts": "door/inputs/counts.csv",
    "periods.early": "07:00-07:12",
    "accessibility.opportunities": "jobs",
}
runs = {
    "door": everything | {"reliability.step_s": 30, "solver.block_size": 6},
    "exact": csv | {"reliability.step_s": 180},
    "ranked": csv | {"reliability.step_s": 180, "behaviour": "informed"},
}
Path("resumed").mkdir()
for name, own in runs.items():
    distsb.assign(out=name, settings=write_inputs(Path(name, "inputs")) | riders | own)
    distsb.replay(name, 20, out=name, settings=serial | (csv if "results.format" in own else {}))
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(name, Path(folder, name)))
        further = {"resume": True, "solver.max_iterations": 100}
        resumed = distsb.assign(scenario=copy / "config.yaml", out=copy, settings=further)
    figures = {key: resumed.summary[key] for key in ("converged", "mean_cost_min")}
    figures["denied"] = resumed.convergence["denied"].tolist()
    Path("resumed", f"{name}.json").write_text(json.dumps(figures, indent=2) + "\n")

two_trips = serial | csv | {"results.exports": False}
distsb.assign(scenario="two_trips", out="lp", settings=two_trips | {"solver.method": "lp"})
two_trips |= {"accessibility.opportunities": "lat"}
distsb.sweep({"capacity.default": [200, 60]}, scenario="two_trips", out="sweep", settings=two_trips)
distsb.compare(["sweep/1_200", "sweep/2_60"], out="comparison")
distsb.check(scenario="two_trips", settings={"out": "check"})
distsb.calibrate(gtfs="door/inputs/gtfs", date=DATE, observations=arrivals(), out="calibration")

# The only changes to what the release wrote, since both name the folders of the machine.
for log in Path().rglob("distsb.log"):
    log.unlink()
for config in (Path(name, "config.yaml") for name in runs):
    config.write_text(config.read_text().replace(f"{config.parent.resolve()}/", ""))
