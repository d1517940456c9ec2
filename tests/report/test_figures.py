"""A figure is rounded once, by one rule, and its words agree with it."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from distsb._figures import amount, counted
from distsb._report import report_html
from distsb._report.columns import numbers
from tests.report.reading import rows, tooltips, words

ROUTES = "route that changes|routes that change"
SAID = [
    (0.15, "rider", "0.2 riders"),
    (0.25, "rider", "0.3 riders"),
    (0.96, "rider", "1 rider"),
    (9.96, "rider", "10 riders"),
    (12.5, "rider", "13 riders"),
    (-0.01, "rider", "0 riders"),
    (3175.46, "rider", "3,175 riders"),
    (1, ROUTES, "1 route that changes"),
    (2, ROUTES, "2 routes that change"),
]


@pytest.mark.parametrize(("value", "noun", "said"), SAID)
def test_halves_go_up_and_words_agree(value, noun, said):
    assert counted(value, noun) == said


def test_the_browser_has_the_same_rules(browser):
    page = browser.new_page()
    page.add_script_tag(content=(files("distsb._report") / "static/words.js").read_text("utf-8"))
    asked = [[value, noun] for value, noun, _ in SAID]
    assert page.evaluate("all => all.map(one => counted(...one))", asked) == [s for *_, s in SAID]


@pytest.mark.parametrize("decimals", [1, 2])
def test_a_shortened_column_is_shown_as_the_exact_one_would_be(decimals):
    exact = np.random.default_rng(1).uniform(-30, 30, 2000)
    short = numbers(exact, decimals, "amount")
    assert list(map(amount, short)) == list(map(amount, exact))
    assert np.abs(short - exact).max() < 10**-decimals


def drawn(town, visit, folder, **tables):
    page = report_html(replace(town, tables={**town.tables, **tables}), "town")
    (folder / "page.html").write_text(page, "utf-8")
    return visit(folder / "page.html")


def test_a_station_has_the_same_figures_in_its_panel_and_in_the_table(town, visit, tmp_path):
    """Its two calls, each rounded to hundredths, would add up to 3,175.5."""
    loads = town.loads.copy()
    loads.loc[loads["stop_id"] == "A", "boardings"] = 3000.246, 175.246
    loads.loc[loads["stop_id"] == "C", "alightings"] = 40, 25.46
    page = drawn(town, visit, tmp_path, loads=loads)
    for name, column, shown in ("A", 1, "Boardings 3,175"), ("C", 3, "Alightings 65"):
        place = [row[0] for row in rows(page, "#stations")].index(name)
        assert rows(page, "#stations")[place][column] == shown.split()[1]
        page.locator("#stations [data-station]").nth(place).click()
        assert shown in words(page, ".now dl div")


def test_the_whole_period_has_only_the_trips_in_its_hours(town, visit, tmp_path):
    """As if r2 ran empty at noon."""
    loads = town.loads.copy()
    on_r2 = loads["trip_id"] == "r2"
    loads.loc[on_r2, ["load", "boardings"]] = 0.0
    loads.loc[on_r2, "departure_time"] = "12:00:00", "12:10:00", "12:20:00"
    page = drawn(town, visit, tmp_path, loads=loads)
    page.locator("#map-panel li button").first.click()
    assert words(page, "#time-shown") == "08:00–08:30"
    assert "Riders 40 Trips 1 " in words(page, ".now dl div")


def test_convergence_is_drawn_though_only_the_last_iteration_has_a_gap(town, visit, tmp_path):
    convergence = town.convergence.iloc[[0, 0, 0]].assign(
        iteration=[1, 2, 3], gap=[np.nan, np.nan, 0.004], gap_within=[0.02, 0.003, np.nan]
    )
    assert tooltips(drawn(town, visit, tmp_path, convergence=convergence), "#gap-chart circle") == [
        "Iteration 1 Gap among the choices found so far: 2%",
        "Iteration 2 Gap among the choices found so far: 0.3%",
        "Iteration 3 Gap: 0.4%",
    ]


def test_full_links_are_told_apart_by_their_share_of_full_trips(town, visit):
    """One of the two trips from A to B is full."""
    page = visit(town.folder / "report.html")
    page.locator("#map-panel li button").first.click()
    fill = page.locator("#map-panel rect[fill]").first.get_attribute("fill")
    swatch = page.locator("#load-legend span", has_text="25% or more").locator("i")
    assert swatch.get_attribute("style") == f"background:{fill}"
