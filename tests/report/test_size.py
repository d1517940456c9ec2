"""A large run gives a small page, which says what it leaves out."""

import pytest

from distsb._report import report_html
from distsb._report.columns import packed
from tests.report.reading import embedded, plain, words
from tests.report.region import CALLS, CALLS_PER_TRIP, region_results


@pytest.mark.thorough
def test_a_region_fits_in_15_mb_and_its_pickers_work(town, tmp_path, request):
    html = report_html(region_results(town.summary, town.convergence), "region")
    assert len(html.encode()) < 15e6
    assert embedded(html)["trips"]["firstCall"][-1] == CALLS

    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    page = request.getfixturevalue("visit")(tmp_path / "report.html")  # the size needs no browser
    assert "Left out for size" in words(page, "#pair .left-out")
    assert page.locator("#loads .left-out").count() == 0
    page.fill("#map-search", "konigs wusterhausen, straße 27001")
    page.press("#map-search", "Enter")
    page.fill("#time-slider", "3")
    assert words(page, "#map-panel h3").endswith("Straße 27001")
    assert words(page, "#map-panel .now p") == "07:45–08:00, all routes"
    assert page.locator("#map-panel .origins b").count() > 0
    page.select_option("#route-picker", label="Bus M1000")
    assert page.locator("#trip-load rect").count() == CALLS_PER_TRIP - 1
    page.select_option("#period-picker", label="08:00 to 08:59")
    page.select_option("#origin-picker", index=700)
    assert page.locator("#pair-charts .costMin").count() > 0


def test_the_least_used_go_first_and_the_page_says_so(town, monkeypatch):
    monkeypatch.setattr("distsb._report.views.network.MAX_SEGMENTS", 2)
    monkeypatch.setattr("distsb._report.views.trips.MAX_CALLS", 6)  # the two red trips
    monkeypatch.setattr("distsb._report.views.departures.MAX_PAIR_NUMBERS", 24)  # 2 * (3 + 7 + 2)
    html = report_html(town, "town")

    data = embedded(html)
    assert data["segments"]["riders"] == packed([65, 70], 1)
    assert data["trips"]["calls"]["load"] == packed([40, 40, 0, 30, 25, 0], 2)
    assert data["pairs"]["groups"]["riders"] == [60, 10]
    for note in (
        "the 1 least used link of the map",
        "the 1 route with the fewest boardings",
        "the 2 pairs with the fewest riders. Those here have 90% of all riders",  # 70 of 78
    ):
        assert f"Left out for size: {note}" in plain(html)
