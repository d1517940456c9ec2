"""A sweep of the town. With 80 places nobody is refused, and mean cost falls by 20 * 15 / 75."""

import distsb
from tests.report.reading import rows, words
from tests.report.town import HOSTILE


def test_runs_side_by_side(settings, tmp_path, visit):
    vary = {"capacity.default": [40, 80], "reliability": ["punctual", HOSTILE]}
    distsb.sweep(vary, settings=settings, out=tmp_path)
    page = visit(tmp_path / "comparison.html")

    assert words(page, ".lead").startswith(
        "Riders fare best in run 3 (capacity.default=80, reliability=punctual), "
        "at a mean cost of 20.73 minutes."
    )
    first, failed, third, _ = rows(page, "#runs")
    assert first == ["Run 1", "40", "punctual", "24.73", "0", "20", "0", "3", "10", "55.2%", "100%"]
    assert third == [
        "Run 3",
        "80",
        "punctual",
        "20.73",
        "−4.00",
        "0",
        "0",
        "3",
        "10",
        "0.0%",
        "75%",
    ]
    assert failed[3].startswith("Failed.")
    assert rows(page, "#grid") == [["40", "24.73", "–"], ["80", "20.73", "–"]]
    assert page.locator("img, script").count() == 0
    assert HOSTILE in page.inner_text("#runs")

    links = page.locator("#runs a").evaluate_all("links => links.map(link => link.href)")
    assert links == [file.as_uri() for file in sorted(tmp_path.glob("*/report.html"))]
    assert len(links) == 2


def test_routes_that_change(settings, tmp_path, visit):
    """Without blue, the 10 riders to D have no service, so they leave red too."""
    distsb.sweep({"drop.routes": [[], ["blue"]]}, settings=settings, out=tmp_path)
    page = visit(tmp_path / "comparison.html")
    assert words(page, "#routes thead .number") == "blue red"
    assert [row[2:] for row in rows(page, "#routes")] == [["10", "75"], ["−10", "−10"]]
    assert "serve different numbers of riders" in words(page, ".warning")
    assert page.locator("img").count() == 0


def test_made_up_demand_is_flagged_on_both_pages(settings, tmp_path, visit):
    made_up = settings | {"demand": "synthetic", "zones": None, "synthetic.riders": 50}
    distsb.sweep({"capacity.default": [400]}, settings=made_up, out=tmp_path)
    for file in (tmp_path / "comparison.html", tmp_path / "1_400" / "report.html"):
        assert words(visit(file), "h1 + .made-up").startswith("The demand is made up.")
