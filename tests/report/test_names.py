import pandas as pd

from distsb._report.columns import minutes_of
from distsb._report.names import in_natural_order, route_names, zone_names
from distsb._report.words import clock


def test_routes_are_told_apart_by_mode_then_by_terminus_then_by_id():
    routes = pd.DataFrame(
        [
            ("a", "1", "tram", "Zoo"),
            ("b", "1", "bus", "Zoo"),
            ("c", "1", "bus", "Port"),
            ("d", "1", "bus", "Port"),
            ("e", "Airport Express", "rail", None),
        ],
        columns=["route_id", "route_name", "mode", "towards"],
    )
    assert route_names(routes, routes["towards"]).tolist() == [
        "Tram 1",
        "Bus 1 (Zoo)",
        "Bus 1 (Port) (c)",
        "Bus 1 (Port) (d)",
        "Airport Express",
    ]


def test_a_zone_without_a_name_borrows_the_nearest_stops():
    stops = pd.DataFrame({"name": ["Zoo", "Port"], "x_m": [0, 1000], "y_m": 0})
    zones = pd.DataFrame(
        {"zone_id": ["7", "8"], "zone_name": ["7", "Old Town"], "x_m": [900, 0], "y_m": 0}
    )
    assert zone_names(zones, stops).tolist() == ["Port (zone 7)", "Old Town"]


def test_numbers_in_names_sort_by_value():
    assert in_natural_order(pd.Series(["Bus 10", "bus 9", "Airport"])) == [2, 1, 0]


def test_times_on_either_side_of_the_service_date():
    minutes = minutes_of(pd.Series(["-00:10:00", "25:30:30"]))
    assert minutes.tolist() == [-10, 1530.5]
    assert [clock(minute) for minute in minutes] == ["−00:10", "25:30"]
