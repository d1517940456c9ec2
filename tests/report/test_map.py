"""The map, its slider and its panel in a browser. `town.py` derives the figures."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import distsb
from distsb._report import report_html
from tests.feeds import lat_lon
from tests.report.reading import rows, tooltips, words
from tests.report.town import HOSTILE, named

RELEASED = Path(__file__).parents[1] / "formats" / "v1" / "csv"


@pytest.fixture
def page(town, visit):
    return visit(town.folder / "report.html")


def point(page, east_m, north_m):
    """Where a place is on the screen, while the map shows the town's 10 by 5 km with 14% spare."""
    page.locator("#load-map").scroll_into_view_if_needed()
    box = page.locator("#load-map canvas").bounding_box()
    scale = min(box["width"] / 10_000, box["height"] / 5000) / 1.14
    return (
        box["x"] + box["width"] / 2 + (east_m - 5000) * scale,
        box["y"] + box["height"] / 2 - (north_m - 2500) * scale,
    )


def picture(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.locator("#load-map canvas").evaluate("canvas => canvas.toDataURL()")


def test_a_click_on_a_link_gives_its_loads_refusals_and_origins(page):
    page.mouse.click(*point(page, 2500, -30))
    assert words(page, "#map-panel h3") == "A → B"
    assert words(page, ".now dl div") == "Riders 70 Trips 2 Refused 20 Fullest vehicle 100%"
    assert tooltips(page, "#map-panel .slot") == [
        "08:00–08:15 Riders: 70, places: 80",
        "08:15–08:30 Riders: 0, places: 0",
        "08:00–08:15 Refused on setting out: 20",
        "08:15–08:30 Refused on setting out: 0",
    ]
    page.mouse.click(*point(page, 7500, -30))
    assert words(page, ".origins li") == "1 A 92% 2 B 8%"  # 60 and 5
    assert HOSTILE in page.text_content(".origins")
    assert page.locator("img").count() == 0

    page.mouse.click(*point(page, 2500, 4000))
    assert words(page, "#map-panel h4").startswith("Busiest links")


def test_a_click_on_a_station(page):
    page.mouse.click(*point(page, 5000, 0))
    assert words(page, ".now dl div") == "Boardings 15 Of them, changing 10 Alightings 10 Refused 0"
    assert words(page, ".origins li") == "1 A 67% 2 B 33%"
    assert words(page, "#map-panel ol:last-child li") == "B → C 65 B → D 10"


def test_the_slider_and_the_route_narrow_the_figures(page):
    whole = picture(page)
    assert words(page, "#map-panel li") == "A → B 70 B → C 65 B → D 10 A → B 20 A 20"
    page.click("#time-slider", position={"x": 5, "y": 10})
    assert words(page, "#time-shown") == "08:00–08:15"
    assert words(page, "#map-panel li") == "A → B 70 B → C 40 A → B 20 A 20"
    page.press("#time-slider", "ArrowRight")
    assert words(page, "#map-panel li") == "B → C 25 B → D 10"
    assert picture(page) != whole

    page.click("#time-all")
    assert picture(page) == whole
    page.select_option("#map-route", label=named("blue"))
    assert words(page, "#map-panel li") == "B → D 10 B 10"  # nobody is refused, so boardings


def test_play_runs_to_the_end_and_stops(page):
    page.click("#time-play")
    page.wait_for_selector("#time-play[aria-pressed=false]")
    assert words(page, "#time-shown") == "08:15–08:30"


def test_it_pans_zooms_and_names_what_is_under_the_pointer(page):
    x, y = point(page, 0, 0)
    page.mouse.move(x, y)
    assert words(page, "#tooltip div") == "A 70 boardings, 20 refused"
    page.mouse.down()
    page.mouse.move(x + 100, y - 100)
    page.mouse.up()
    assert page.locator("#map-panel h3").count() == 0  # a drag is no click
    page.mouse.move(x + 200, y - 97)
    assert words(page, "#tooltip div") == "A → B 70 riders, 20 refused Fullest vehicle: 100%"

    page.mouse.dblclick(x + 150, y - 100)  # A was 50 from here, and is now 100
    page.mouse.move(x + 50, y - 100)
    assert words(page, "#tooltip div") == "A 70 boardings, 20 refused"


def test_the_keyboard_reaches_everything(page):
    page.press("#load-map canvas", "Enter")  # the middle is halfway from B to D
    assert words(page, "#map-panel h3") == "B → D"
    page.keyboard.press("Escape")
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert page.locator("#map-panel h3").count() == 0

    page.fill("#map-search", "b <")
    page.keyboard.press("Enter")
    assert words(page, "#map-panel h3") == "B"
    for key in ("Tab", "Tab", "Enter"):  # past Close, to the busiest link from there
        page.keyboard.press(key)
    assert words(page, "#map-panel h3") == "B → C"


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.locator("#stations [data-station]").first.click()
    assert words(page, "#map-panel h3") == "A"
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.locator("#load-map").bounding_box()["width"] > 330


def test_the_table_of_stations(page):
    assert rows(page, "#stations") == [
        ["A", "70", "0", "0", "20"],
        ["B", "15", "10", "10", "0"],
        ["C", "0", "0", "65", "0"],
        ["D", "0", "0", "10", "0"],
    ]
    page.locator("#stations th").get_by_text("Alightings").click()
    assert [row[0] for row in rows(page, "#stations")] == ["C", "B", "D", "A"]


def test_a_link_lies_along_its_shape(town, tmp_path, visit):
    path = [lat_lon(place) for place in [(0, 0), (2000, 3000), (5000, 0)]]
    shapes = pd.DataFrame(path, columns=["lat", "lon"]).assign(from_stop_id="A", to_stop_id="B")
    html = report_html(replace(town, tables={**town.tables, "link_shapes": shapes}), "town")
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    page = visit(tmp_path / "report.html")
    assert "1 of the 3 links follow the feed's shapes" in words(page, "#loads > .aside")
    page.mouse.click(*point(page, 2500, 0))
    assert page.locator("#map-panel h3").count() == 0
    page.mouse.click(*point(page, 3500, 1500))
    assert words(page, "#map-panel h3") == "A → B"


def test_the_releases_results_have_a_map_without_origins(tmp_path, visit):
    html = report_html(distsb.open_results(RELEASED), "old")
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    page = visit(tmp_path / "report.html")
    page.locator("#map-panel li button").first.click()
    assert "These results hold no origins" in words(page, "#map-panel")
    assert page.locator("#map-panel .slot").count() > 0
    assert not {"None", "nan", "NaN", "undefined", "null"} & set(page.inner_text("body").split())
