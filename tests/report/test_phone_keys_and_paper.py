"""The pages at 390 px, by keyboard, and in print."""

import io

import pytest
from pypdf import PdfReader

import distsb
from tests.feeds import DATE, write_feed
from tests.report.reading import words
from tests.riders.punctual import READY, SETTINGS, STOPS, ZONES, table

ROUTES = [f"Line{number:02}x" for number in range(20)]

BROKEN_NUMBERS = """() => {
    const [broken, texts] = [[], document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT)];
    while (texts.nextNode()) {
        const text = texts.currentNode;
        if (text.parentElement.closest("script, svg, .notices")) continue;
        for (const { 0: number, index } of text.data.matchAll(/\\d[\\d,.]*[\\d%]/g)) {
            const range = new Range();
            range.setStart(text, index);
            range.setEnd(text, index + number.length);
            const boxes = [...range.getClientRects()];
            const cell = text.parentElement.closest("td")?.getBoundingClientRect();
            const spills = cell && boxes.some(box => box.right > cell.right + 1);
            if (spills || new Set(boxes.map(box => box.top)).size > 1) broken.push(number);
        }
    }
    return broken;
}"""
ILLEGIBLE_CHART_TEXT = """texts => texts.filter(text => {
    const [{ a, b }, box] = [text.getScreenCTM(), text.getBoundingClientRect()];
    const frame = text.ownerSVGElement.getBoundingClientRect();
    const isCut = box.width && (box.left < frame.left - 1 || box.right > frame.right + 1);
    return isCut || parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b) < 10;
}).map(text => text.textContent)"""
FOCUS_IS_SEEN = """() => {
    const { top } = document.activeElement.getBoundingClientRect();
    const menu = document.querySelector("nav").getBoundingClientRect();
    return document.activeElement !== document.body && top >= menu.bottom - 1 && top < innerHeight;
}"""


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """20 routes, with long numbers, and counts. 97,600 ride the first from A to C."""
    folder = tmp_path_factory.mktemp("busy")
    trips = {
        f"{route}/{route}": f"A 8:{n:02}, B 8:{n + 10}, C 8:{n + 20}"
        for n, route in enumerate(ROUTES)
    }
    counts = table("from_stop_id,to_stop_id,start,end,passengers", "A,B,8:00,8:30,120000")
    distsb.assign(
        gtfs=write_feed(folder / "feed", trips, STOPS),
        date=DATE,
        zones=ZONES,
        demand=table(READY, "A,C,97600,8:00", "A,C,12345,8:15"),
        settings=SETTINGS | {"capacity.default": 20_000, "counts": counts},
        out=folder / "run",
    )
    return folder / "run"


def on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 700})
    page.evaluate("new Promise(requestAnimationFrame)")
    return page


def printed(page):
    sheets = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    return "".join("".join(sheet.extract_text() for sheet in sheets).split())


def test_numbers_are_whole_and_charts_legible_on_a_phone(busy, sweep, visit):
    for file in (sweep / "comparison.html", busy / "report.html"):
        page = visit(file)
        assert page.evaluate(BROKEN_NUMBERS) == []
        on_a_phone(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.evaluate(BROKEN_NUMBERS) == []
        assert page.locator("svg text").evaluate_all(ILLEGIBLE_CHART_TEXT) == []
    for chart in ("#route-grid", "#departure-profile", "#pair-charts", "#count-points"):
        assert page.locator(f"{chart} text").count() > 0


def test_a_phone_says_what_each_option_is(sweep, visit):
    page = on_a_phone(visit(sweep / "comparison.html"))
    places, blue = "Places on each vehicle: 80 instead of 40.", "Without route blue (1 trip fewer)."
    assert page.locator("#options .option small:visible").all_inner_texts() == [
        places,
        blue,
        places,
        blue,
    ]


def test_a_tap_shows_figures_until_the_next(town, visit):
    page = on_a_phone(visit(town.folder / "report.html"))
    page.locator("#departure-profile rect").first.tap()
    assert page.inner_text("#tooltip:visible").split("\n") == ["08:00 to 08:01", "60 riders, 80%"]
    page.tap("#departures h2")
    assert page.is_hidden("#tooltip")
    page.locator("#slowest-origins button").first.tap()
    page.tap("#origin-map canvas")
    assert words(page, "#tooltip:visible div").startswith("A 23.6 min on average")


@pytest.mark.parametrize("width", [390, 1200])
def test_the_focus_follows_a_choice(busy, visit, width):
    page = visit(busy / "report.html")
    page.set_viewport_size({"width": width, "height": 700})
    for button, target in [
        ("#fullest button", "#route"),
        ("#ridership button", "#route"),
        ("#stations td button", "#loads"),
        ("#slowest-origins button", "#origin-map"),
    ]:
        page.locator(button).first.press("Enter")
        assert page.locator(f"{target} :focus").count() == 1, button
        assert page.evaluate(FOCUS_IS_SEEN), button


def test_the_menu_never_covers_the_focus(busy, visit):
    page = visit(busy / "report.html")
    page.locator("#ridership summary").evaluate("last => (last.focus(), last.scrollIntoView())")
    for _ in range(15):
        page.keyboard.press("Shift+Tab")
        assert page.evaluate(FOCUS_IS_SEEN)


def test_every_map_takes_keys(town, sweep, visit):
    page = visit(town.folder / "report.html")
    page.locator("#slowest-origins button").first.press("Enter")
    page.keyboard.press("Enter")
    assert words(page, "#tooltip:visible div").startswith("A 23.6 min")
    for key in ("ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert words(page, "#tooltip:visible div") == "Nothing lies here."

    page = visit(sweep / "comparison.html")
    page.select_option("#mapped-run", index=2)
    page.press("#links canvas", "Enter")
    assert words(page, "#tooltip:visible div") == "B → D −10 riders, from 10 to 0"


def test_the_pdf_has_every_route(busy, visit):
    page = visit(busy / "report.html")
    text = printed(page)
    for start, end in (
        ("Ridershipbyroute", "Transfersbetween"),
        ("Overthewholeservice", "Traveltimeby"),
    ):
        section = text[text.index(start) : text.index(end)]
        assert [route for route in ROUTES if route not in section] == []
    assert page.locator("details[open]").count() == 0


def test_the_pdf_has_the_zones_that_lose_under_each_option(sweep, visit):
    text = printed(visit(sweep / "comparison.html"))
    section = text[text.index("Thezonesthatlose") : text.index("Onesettingagainst")]
    _, fourth, second = section.split("Option")
    assert (fourth[0], second[0]) == ("4", "2")
    assert "100–−5" in fourth  # 10 lose service and 0 are worse off, for a net −5
    assert "100–−10" in second
