"""The summary's figures, and the warning about stranded riders."""

from pytest import approx

from tests.riders.punctual import READY, assign, said, table

ONE_BUS = {"bus": "A 8:00, B 8:10, C 8:20"}


def test_vehicles_count_within_the_demand_s_hours_however_long_the_period(run):
    trips = {
        "line/1": "A 7:45, B 7:55, C 8:05",  # half of its second hop is after 8:00
        "line/2": "A 8:30, B 8:39-8:41, C 8:50",
        "line/3": "A 9:00, B 9:10, C 9:20",
    }
    for finish_min in (40, 300):
        demand = table(READY, "A,C,3,8:00")
        summary = run(trips, demand, {"period.finish_min": finish_min}).summary
        assert (summary["vehicle_hours"], summary["vehicle_km"]) == approx((25 / 60, 12.5))
        assert summary["passenger_km"] == approx(30)


def test_riders_whom_the_last_vehicle_refuses(run):
    demand = table(READY, "A,B,40,8:00", "B,C,5,8:10")
    results = run(ONE_BUS, demand, {"capacity.default": 30})
    assert "(22.2%) are stranded" in said(results, "warning")
    assert "100% were refused" in said(results, "warning")
    assert results.groups["stranded_cost_min"].tolist() == approx([15, 0], abs=0.1)
    assert results.summary["carried_cost_min"] == approx(10)


def test_riders_who_give_up_on_a_full_bus_without_trying_are_put_down_to_capacity(run):
    """Trying wastes 55 minutes' wait, so most walk at once. With room, nobody would."""
    late = table("trip_id,stop_sequence,seconds,probability", "bus,1,600,0.9", "bus,1,900,0.1")
    settings = {"reliability": "observed", "reliability.link_times": late, "capacity.default": 5}
    settings |= {"behaviour.departure_window_min": 0, "behaviour.max_wait_min": 60}
    settings |= {"reliability.riders_vary": False, "solver.max_iterations": 500}
    warning = said(run(ONE_BUS, table(READY, "A,B,100,7:05"), settings), "warning")
    assert "100% were refused by full vehicles, or gave up" in warning
    assert "missed" not in warning


def test_a_rider_who_is_refused_twice_counts_once(run):
    """Of 25 riders for buses of 10, the first refuses 15 and the second 5 of those."""
    trips = {f"r/{start}": f"A 8:{start}, B 8:{start + 10}" for start in (10, 20, 30)}
    settings = {"capacity.default": 10, "behaviour.departure_window_min": 0}
    results = run(trips, table(READY, "A,B,25,8:10"), settings)
    assert results.summary["denied"] == approx(20, abs=0.1)
    at_door = results.groups["refused_probability"].notna().all()
    assert results.summary["riders_refused"] == (approx(15, abs=0.1) if at_door else None)


def test_riders_for_whom_the_last_resort_is_cheaper(run):
    settings = {"behaviour.stranded_penalty_min": 0, "behaviour.walk_weight": 0.1}
    results = run(ONE_BUS, table(READY, "A,B,1,8:00"), settings)
    assert "100% found it cheaper" in said(results, "warning")
    assert results.summary["carried_cost_min"] is None


def test_riders_who_miss_the_last_connection(run):
    late = table("trip_id,stop_sequence,seconds,probability", "first,1,600,0.9", "first,1,900,0.1")
    settings = {
        "reliability": "observed",
        "reliability.link_times": late,
        "reliability.otherwise": "punctual",
    }
    trips = {"first": "A 8:00, B 8:10", "second": "B 8:12, C 8:22"}
    warning = said(run(trips, table(READY, "A,C,50,8:00"), settings), "warning")
    assert "5 riders (10.0%) are stranded" in warning
    assert "100% missed the last connection" in warning


def test_riders_whose_only_trip_is_cancelled(tmp_path):
    results = assign(tmp_path, ONE_BUS, table(READY, "A,B,50,8:00"), {"reliability.cancelled": 0.2})
    assert "10 riders (20.0%) are stranded" in said(results, "warning")
    assert "100% found the last trip that would do cancelled" in said(results, "warning")


def test_a_few_stranded_riders_raise_no_warning(run):
    results = run(ONE_BUS, table(READY, "A,B,1000,8:00"), {"capacity.default": 997})
    assert results.summary["stranded"] == approx(3, abs=1)
    assert "stranded" not in said(results, "warning")
