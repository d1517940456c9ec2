"""Counts, periods and accessibility in the page: 100 ride from A to C, and 200 from B to C."""

import pytest

import distsb
from tests.feeds import DATE, write_feed
from tests.report.reading import rows, tooltips, words
from tests.report.town import HOSTILE
from tests.riders.punctual import READY, SETTINGS, STOPS, ZONES, table


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    counts = table(
        "from_stop_id,to_stop_id,stop_id,start,end,passengers",
        "A,B,,8:00,8:30,120",
        "B,C,,8:00,8:30,290",
        ",,Stop B,8:00,8:30,300",
        ",,X,8:00,8:30,7",
    ).replace("X", "X" + HOSTILE)
    asked = {
        "capacity.enabled": False,
        "counts": counts,
        "periods.AM": "8:00-8:05",
        "accessibility.opportunities": "jobs",
        "accessibility.minutes": [15, 30],
    }
    distsb.assign(
        gtfs=write_feed(folder / "feed", {"red/1": "A 8:00, B 8:10, C 8:20"}, STOPS),
        date=DATE,
        zones=ZONES.assign(jobs=[1, 10, 100], zone_name=ZONES["zone_id"] + " town" + HOSTILE),
        demand=table(READY, "A,C,100,8:00", "B,C,200,8:00"),
        settings=SETTINGS | asked,
        out=folder / "run",
    )
    return folder / "run" / "report.html"


def test_the_fit_is_shown_with_its_errors_and_what_was_not_compared(report, visit):
    page = visit(report)
    assert [row[:4] for row in rows(page, "#count-measures")] == [
        ["Boardings", "1", "67%", "33%"],
        ["Loads", "2", "98%", "8%"],  # the root of 250, over 205
    ]
    shown = page.locator("#count-routes tbody tr:visible td")
    assert shown.all_inner_texts()[:3] == ["Bus red", "1", "67%"]
    assert rows(page, "table:has(#count-errors)") == [
        ["Boardings at Stop B Bus red, 08:00–08:30", "300", "200"]
    ]
    assert rows(page, "#count-unmatched") == [
        ["X boardings 08:00–08:30", "7", "No modelled trip serves its stop"]
    ]
    page.locator("#count-map canvas").hover()  # B lies in the middle
    assert (
        words(page, "#tooltip div")
        == "Boardings at Stop B Bus red, 08:00–08:30 Counted 300, model 200"
    )
    page.select_option("#count-measure", label="Loads")
    assert shown.all_inner_texts()[:3] == ["Bus red", "2", "98%"]
    assert tooltips(page, "#count-points circle")[0] == (
        "Stop A → Stop B Bus red, 08:00–08:30 Counted 120, model 100"
    )
    assert tooltips(page, "#count-profile circle")[:2] == [
        "Stop A Counted 120, model 100",
        "Stop B Counted 290, model 300",
    ]


def test_errors_that_cancel_do_not_show_as_a_fit(tmp_path, visit):
    trips = {"red/1": "A 7:00, B 7:10", "red/2": "A 8:00, B 8:10"}
    distsb.assign(
        gtfs=write_feed(tmp_path / "feed", trips, STOPS),
        date=DATE,
        zones=ZONES,
        demand=table(READY, "A,B,136,7:00", "A,B,64,8:00"),
        settings=SETTINGS
        | {"capacity.enabled": False, "counts": table("stop,7-8,8-9", "A,100,100")},
        out=tmp_path / "run",
    )
    page = visit(tmp_path / "run" / "report.html")
    assert "Typical error36.0%" in words(page, "#counts .figures")
    assert sorted(row[2] for row in rows(page, "table:has(#count-errors)")) == ["136", "64"]
    page.locator("#count-map canvas").hover()
    assert "Counted 100, model" in words(page, "#tooltip div")  # and not 200, which nobody counted
    assert "2 counts, whose errors add up to 72 riders" in words(page, "#tooltip div")
    assert "high in some counts, low in others" in words(page, "#count-legend")


def test_reach_is_mapped_for_each_limit_and_periods_are_listed(report, visit):
    page = visit(report)
    assert rows(page, "#periods") == [["AM 08:00–08:05", "300", "0", "16.7", "100", "0"]]
    assert rows(page, "#accessibility") == [["B town", "10"], ["A town", "11"], ["C town", "100"]]
    page.select_option("#reach-picker", label="30 minutes, in AM")
    page.locator("#reach-map canvas").hover()
    assert words(page, "#tooltip div") == "B town Reaches 110"
