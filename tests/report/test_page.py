"""The report in a browser. `town.py` derives the figures."""

from dataclasses import replace

import pandas as pd
import pytest

import distsb
from distsb._report.report import report_html
from tests.report.reading import rows, tooltips, words
from tests.report.town import HOSTILE, named


@pytest.fixture
def page(town, visit):
    return visit(town.folder / "report.html")


def test_it_opens_with_the_outcome_in_words(page):
    # (40 * 20 + 20 * 30 + 10 * 25 + 5 * 10) / 75 = 22.7
    assert words(page, ".lead") == (
        "Of 78 riders, 75 travel by transit. The average journey takes 22.7 minutes, door to door. "
        "Vehicles fill on 1 of the 3 trips in use, and riders are refused 20 times."
    )
    # Cost: (40 * 20 + 20 * 35 + 10 * 30.5 + 5 * 10) / 75. Hops in r1: 80 of 80 + 55 + 10.
    # Those 145 hops are 5 km each, and the trips run for 50 minutes.
    assert words(page, ".figures strong") == "78 22.7 min 24.7 min 20 55.2% 725 0.8"
    assert "3 riders in 1 demand row are unserved" in words(page, "header .warning")
    assert page.locator(".made-up").count() == 0


def test_the_tables(page):
    assert rows(page, "#fullest") == [
        ["08:00 red", "C", "A 08:00", "40", "40", "100%", "20"],
        ["08:10 red", "C", "A 08:10", "30", "40", "75%", "0"],
        ["08:25 blue", "D", "B 08:25", "10", "40", "25%", "0"],
    ]
    assert rows(page, "#ridership") == [
        ["red", "75", "100%", "1", "20"],
        ["blue", "10", "25%", "0", "0"],
    ]
    assert rows(page, "#transfers .matrix") == [["blue", "", ""], ["red", "10", ""]]
    assert rows(page, "#transfers table:last-child") == [["red → blue at B", "10"]]
    assert rows(page, "#origins") == [["A", "70", "23.6"], ["B", "5", "10.0"]]  # 1,650 / 70


def test_where_days_differ_it_shows_how_often_trips_are_full(town, visit, tmp_path):
    """As if r1 averaged 36 of its 40 places, and were full on 30% of days."""
    loads = town.loads.copy()
    on_r1 = (loads["trip_id"] == "r1") & (loads["load"] > 0)
    loads.loc[on_r1, ["load", "load_p90", "full_share"]] = 36, 40, 0.3
    results = replace(town, tables={**town.tables, "loads": loads})
    (tmp_path / "page.html").write_text(report_html(results, "Town"), "utf-8")
    page = visit(tmp_path / "page.html")
    assert "fill on 1 of the 3 trips in use, on one day in ten or more" in words(page, ".lead")
    assert "20 riders refused at least once" in words(page, ".figures")
    assert "17.5%" in words(page, ".figures strong")  # 0.3 * 80 of 72 + 55 + 10 hops
    assert rows(page, "#fullest")[0][3:] == ["36", "40", "90%", "40", "30%", "20"]
    page.locator("#map-panel li button").first.click()  # A to B, where one trip of two fills
    fill = page.locator("#map-panel rect[fill]").first.get_attribute("fill")
    assert fill in page.locator("#load-legend span:has-text('25% or more') i").get_attribute(
        "style"
    )
    assert "40 on a bad day; full on 30% of days" in tooltips(page, "#trip-load .bad-day")[0]


def test_the_route_pickers(page):
    bars = "#trip-load rect"
    assert tooltips(page, bars) == [
        "A , 08:00 40 riders on leaving, 40 places 20 refused",
        "B , 08:10 40 riders on leaving, 40 places",
    ]
    page.select_option("#trip-picker", label="08:10")
    assert tooltips(page, bars) == [
        "A , 08:10 30 riders on leaving, 40 places",
        "B , 08:20 25 riders on leaving, 40 places",
    ]
    page.locator("#route-grid .trip rect").first.click()
    assert words(page, "#trip-picker :checked") == "08:00"

    page.select_option("#route-picker", label=named("blue"))
    assert words(page, "#direction-picker") == "B → D (1 trip)"
    assert tooltips(page, bars) == ["B , 08:25 10 riders on leaving, 40 places"]

    page.locator("#fullest button").nth(1).click()
    assert words(page, "#route .pickers :checked") == "red A → C (2 trips) 08:10"


def test_the_pair_pickers(page):
    page.select_option("#origin-picker", label=named("A"))
    assert words(page, "#destination-picker option") == "C D"
    page.select_option("#destination-picker", label=named("D"))
    assert tooltips(page, "#pair-charts .costMin") == [
        "10 riders, ready from 08:10 Leave at 08:10 on average Cost 30.5 min, travel time 25.0 min"
    ]
    assert tooltips(page, "#pair-charts rect") == ["100% leave at 08:10"]

    page.select_option("#origin-picker", label=named("D"))
    assert words(page, "#pair-words") == "3 riders in 1 group. There is no service for 3 riders."
    assert page.locator("#pair-charts svg").count() == 0


def test_the_shares_of_all_departures(page):
    assert tooltips(page, "#departure-profile rect") == [
        "08:00 to 08:01 60 riders, 80%",
        "08:10 to 08:11 10 riders, 13.3%",
        "08:20 to 08:21 5 riders, 6.7%",
    ]


def test_names_stay_text(page):
    page.select_option("#map-route", label=named("blue"))
    tooltips(page, "#route-grid .name")
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 2
    for place in (
        "#map-panel",
        "#stations",
        "#fullest",
        "#route-picker",
        "#slowest-origins",
        "#tooltip",
        "header .warning",
    ):
        assert HOSTILE in page.locator(place).first.text_content(), place


def test_the_papers_two_trips(tmp_path, visit):
    settings = {"capacity.enabled": False, "cluster": "serial"}
    distsb.assign(scenario="two_trips", settings=settings, out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert "Capacity was switched off" in words(page, "header .warning")
    assert "costs 20.3 min" in words(page, "#pair-words")
    assert [row[1] for row in rows(page, "#ridership")] == ["100", "22"]
    assert "Riders change vehicles 22 times" in words(page, "#transfers")


@pytest.mark.parametrize(
    ("enabled", "lead"),
    [(False, "Vehicles fill on 3 of the 3 trips"), (True, "Of 78 riders, 0 travel by transit.")],
)
def test_vehicles_with_no_places(settings, tmp_path, visit, enabled, lead):
    places = pd.DataFrame({"route_id": ["red", "blue"], "capacity": 0})
    changes = {"capacity.file": places, "capacity.enabled": enabled}
    distsb.assign(settings=settings | changes, out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert lead in words(page, ".lead")
    assert not {"nan", "NaN", "inf", "undefined", "null"} & set(page.inner_text("body").split())


def test_a_run_in_which_nobody_is_served(settings, tmp_path, visit):
    distsb.assign(settings=settings | {"demand": settings["demand"].tail(1)}, out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert words(page, ".lead").startswith("Of 3 riders, 0 travel by transit. No vehicle fills")
    assert words(page, "#route-grid") == "This route carries no riders."
