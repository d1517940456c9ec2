"""The tables behind the map: shapes, stations and riders' origins."""

import numpy as np
import pandas as pd
import pytest

import distsb
from distsb._cli import main
from distsb._inputs import read_feed, read_link_shapes, timetable_between
from distsb._notices import Notices
from distsb._results.stations import with_stations
from distsb._settings import Settings
from tests.feeds import DATE, METRES_PER_DEGREE, ORIGIN_LON, lat_lon, write_feed

STOPS = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0)}
HEADER = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
BENT = [(-300, 0), (0, 0), (250, 251), (500, 500), (1000, 0), (2500, 0)]
BENT_PATHS = {"AB": [(0, 0), (500, 500), (1000, 0)], "BC": [(1000, 0), (2000, 0)]}


def shape(points, name="s"):
    """Its rows, last first."""
    rows = ["{},{},{},{}\n".format(name, *lat_lon(at), 5 * n) for n, at in enumerate(points)]
    return "".join(reversed(rows))


def feed(folder, shapes, calls="A 8:00, B 8:10, C 8:20", shape_ids=("s",)):
    trips = {f"r/t{number}": calls for number in range(len(shape_ids))}
    write_feed(folder, trips, STOPS, shapes=shapes)
    listed = pd.read_csv(folder / "trips.txt").assign(shape_id=shape_ids)
    listed.to_csv(folder / "trips.txt", index=False)
    return folder


def cut(folder, shapes, **changes):
    """Each link's path in metres, and the notices about shapes."""
    settings = Settings(gtfs=str(feed(folder, shapes, **changes)), date=DATE)
    read, notices = read_feed(settings, Notices()), Notices()
    timetable = timetable_between(read, 0, 86_399, settings, Notices())
    table = read_link_shapes(read, timetable, settings, notices)
    name = timetable.stops["stop_id"]
    metres = ((table[["lon", "lat"]] - [ORIGIN_LON, 0]) * METRES_PER_DEGREE).round()
    links = metres.groupby(table["from_stop"].map(name) + table["to_stop"].map(name))
    paths = {link: list(own.itertuples(index=False)) for link, own in links}
    return paths, " ".join(notice.message for notice in notices)


def test_a_shape_is_cut_at_the_stops_and_simplified(tmp_path):
    assert cut(tmp_path, HEADER + shape(BENT)) == (BENT_PATHS, "")


def test_a_shape_that_passes_a_stop_twice_is_cut_in_order(tmp_path):
    there_and_back = [(0, -20), (2000, -20), (2000, 10), (0, 10)]
    paths, _ = cut(tmp_path, HEADER + shape(there_and_back), calls="A 8:00, B, C, B, A 8:20")
    assert paths["AB"] == [(0, -20), (1000, -20)]
    assert paths["BA"] == [(1000, 10), (0, 10)]


def test_a_link_takes_the_path_of_most_trips(tmp_path):
    shapes = HEADER + shape([(0, 0), (2000, 0)], "rare") + shape(BENT)
    assert cut(tmp_path, shapes, shape_ids=("rare", "s", "s"))[0] == BENT_PATHS


@pytest.mark.parametrize(
    ("shapes", "kept", "notice"),
    [
        (HEADER + shape(BENT, "other"), [], "2 link(s) between stops are drawn straight"),
        (HEADER + shape([(2000, 0), (0, 0)]), [], "2 link(s)"),
        (HEADER + shape([(0, 0)]), [], "2 link(s)"),
        (HEADER + shape([(0, 0), (1000, 0), (2000, 900)]), ["AB"], "1 link(s)"),
        (HEADER + shape([(0, 0), (0, 90_000), (1000, 0), (2000, 0)]), ["BC"], "1 link(s)"),
        (HEADER + shape(BENT) + "s,north,10,7\n", ["AB", "BC"], "1 point(s) lack a usable place"),
        ("shape_id,lat\ns,1\n", [], "Maps have straight lines in place of shapes"),
    ],
    ids=["missing", "backwards", "a point", "far", "detour", "bad row", "bad header"],
)
def test_a_bad_shape_gives_way_to_a_straight_line(tmp_path, shapes, kept, notice):
    paths, notices = cut(tmp_path, shapes)
    assert list(paths) == kept
    assert notice in notices


def test_a_run_saves_its_shapes(tmp_path, settings):
    zones = pd.DataFrame([(name, *lat_lon(at)) for name, at in STOPS.items()])
    changes = {
        "gtfs": feed(tmp_path / "feed", HEADER + shape(BENT)),
        "zones": zones.set_axis(["zone_id", "lat", "lon"], axis=1),
        "demand": settings["demand"].head(1),
        "results.format": "csv",
    }
    distsb.assign(settings=settings | changes, out=tmp_path / "run")
    saved = distsb.open_results(tmp_path / "run").tables["link_shapes"]
    assert (saved["from_stop_id"] + saved["to_stop_id"]).tolist() == 3 * ["AB"] + 2 * ["BC"]
    assert saved.loc[1, ["lat", "lon"]].tolist() == pytest.approx(lat_lon((500, 500)), abs=1e-6)


def test_stations_are_parents_or_else_neighbouring_namesakes():
    stops = pd.DataFrame(
        [
            ("p1", "Platform 1", 0, "hub", "Hub"),
            ("p2", "Platform 2", 900, "hub", "Hub"),
            ("north", "Mill", 0, None, None),
            ("south", "Mill", 40, None, None),
            ("other", "Mill", 5000, None, None),
            ("next", "Church", 40, None, None),
        ],
        columns=["stop_id", "stop_name", "east_m", "station_id", "station_name"],
    )
    stops["lat"], stops["lon"] = zip(*map(lat_lon, stops["east_m"]), strict=True)
    found = with_stations(stops)
    assert " ".join(found["station_id"]) == "hub hub north north other next"
    assert " ".join(found["station_name"]) == "Hub Hub Mill Mill Mill Church"


def test_the_towns_origins(town):
    def riders(name, *key):
        return town.tables[name].set_index([*key, "origin"])["passengers"].to_dict()

    assert riders("link_origins", "from_stop_id", "to_stop_id") == pytest.approx(
        {("A", "B", "A"): 70, ("B", "C", "A"): 60, ("B", "C", "B"): 5, ("B", "D", "A"): 10}
    )
    assert riders("station_origins", "station_id") == pytest.approx(
        {("A", "A"): 70, ("B", "A"): 10, ("B", "B"): 5}
    )


def test_a_run_without_a_report_gets_its_origins_when_one_is_drawn(tmp_path):
    def run(name, report):
        settings = {"cluster": "serial", "behaviour.boarding": "at_door", "results.report": report}
        return distsb.assign(scenario="two_trips", out=tmp_path / name, settings=settings).tables

    with_report, without = run("with", True), run("without", False)
    assert with_report.keys() - without.keys() == {"link_origins", "station_origins"}
    asked = without["link_origins"]  # as a program for an earlier release may
    pd.testing.assert_frame_equal(asked, with_report["link_origins"], rtol=1e-4)
    assert len(distsb.open_results(tmp_path / "without").tables["station_origins"])
    assert main(["job=report", f"run={tmp_path / 'without'}"]) == 0
    later = distsb.open_results(tmp_path / "without").tables
    for name in ("link_origins", "station_origins"):
        assert len(later[name])
        pd.testing.assert_frame_equal(later[name], with_report[name], rtol=1e-4)


def test_sampled_origins_lie_within_their_errors_of_the_exact_ones(monkeypatch):
    """With delays, changes and refusals. `selected_loads` finds the same riders by another way."""
    monkeypatch.setattr("distsb._analysis.rider_origins.FEWEST_PARCELS", 0)
    settings = {"cluster": "serial", "solver.max_iterations": 2}
    first = distsb.assign(scenario="small_city", settings=settings)
    loads = first.loads.assign(to_stop_id=first.loads.groupby("trip_id")["stop_id"].shift(-1))
    loads["link"] = loads["stop_id"] + ">" + loads["to_stop_id"]
    loads = loads[loads["link"].isin(loads.groupby("link")["load"].sum().nlargest(40).index[::8])]
    link_of = loads["link"].set_axis(loads["trip_id"] + ":" + loads["stop_sequence"].astype(str))
    asked = settings | {"results.select.hops": list(link_of.index)}
    exact = distsb.assign(scenario="small_city", settings=asked).tables["selected_loads"]
    exact = exact.groupby([exact["selected"].map(link_of), "origin"])["load"].sum()

    found = first.tables["link_origins"]
    found = found.set_index([found["from_stop_id"] + ">" + found["to_stop_id"], "origin"])
    found = found[found.index.get_level_values(0).isin(link_of)]
    errors = (found["passengers"] - exact[found.index].to_numpy()) / found["passengers_error"]
    assert len(errors) == 25
    assert np.sqrt((errors**2).mean()) < 1
