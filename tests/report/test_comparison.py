"""Sweeps of the town. With 80 places, the 20 riders who were refused each save 15 min."""

import re
import shutil
from dataclasses import replace

import pandas as pd

import distsb
from tests.report.reading import rows, tooltips, words
from tests.report.town import HOSTILE


def test_the_verdict_leads(sweep, visit):
    page = visit(sweep / "comparison.html")
    assert words(page, "#which p") == (
        "Option 3 (places on each vehicle: 80) saves riders the most: 5 rider-hours between 08:00 "
        "and 09:00 against the base. "
        "The mean saving is 4 min a rider, over the whole network's 75 riders, affected or not."
    )
    assert (
        "In Option 2 (Without route blue), 10 riders lose service. The largest numbers start at A"
    ) in words(page, "#who-loses p")
    assert rows(page, "#options") == [
        ["Option 3 Places on each vehicle: 80 instead of 40.", "+5", "0", "0", "0", "60", "0"],
        [
            "Option 4 Without route blue (1 trip fewer). Places on each vehicle: 80 instead of 40.",
            *("−5", "10", "0", "0", "60", "0"),
        ],
        ["Option 2 Without route blue (1 trip fewer).", "−10", "10", "0", "0", "0", "20"],
    ]
    assert not re.search(r"capacity\.|drop\.", words(page, "#which, #options, #grid, #routes"))
    assert rows(page, "#grid") == [
        ["40", "base", "−10 10 lose service"],
        ["80", "+5", "−5 10 lose service"],
        ["", "–", "–"],
    ]
    assert words(page, "#routes thead .number") == "blue red"
    assert [row[1:] for row in rows(page, "#routes")][::3] == [["10", "75"], ["−10", "−10"]]


def test_every_run_is_listed_and_names_stay_text(sweep, visit):
    page = visit(sweep / "comparison.html")
    first, *_, failed = rows(page, "#runs")
    assert first[1:7] == ["24.73", "3", "0", "20", "10", "55.2%"]
    assert failed[1].startswith("Failed.")
    assert HOSTILE in page.inner_text("#runs")
    assert page.locator("img").count() == 0
    links = page.locator("#runs a").evaluate_all("links => links.map(link => link.href)")
    assert links == [file.as_uri() for file in sorted(sweep.glob("*/report.html"))]


def test_the_maps_follow_the_chosen_run(sweep, visit):
    page = visit(sweep / "comparison.html")
    canvas = page.locator("#links canvas")
    unchanged = canvas.screenshot()
    assert words(page, "#links .legend") == "No load changes."
    assert rows(page, "#zones") == [["A", "0", "0", "+5"]]
    page.select_option("#zone-measure", "Minutes saved a rider")
    assert rows(page, "#zones") == [["A", "0", "0", "+4.3"]]  # 300 min among 70

    page.select_option("#mapped-run", index=2)
    assert rows(page, "#zones") == [["A", "10", "0", "0"]]
    assert sorted(rows(page, "#links")) == [["A → B", "70", "−10"], ["B → D", "10", "−10"]]
    assert canvas.screenshot() != unchanged
    size = canvas.bounding_box()
    canvas.hover(position={"x": size["width"] / 2, "y": size["height"] / 2})  # between B and D
    assert words(page, "#tooltip div") == "B → D −10 riders, from 10 to 0"
    assert page.locator("img").count() == 0


def test_print_has_the_zones_that_lose_under_each_option(sweep, tmp_path, visit):
    runs = [next(sweep.glob(f"{number}_*")) for number in (1, 2, 4)]
    distsb.compare(runs, out=tmp_path)
    page = visit(tmp_path / "comparison.html")
    page.emulate_media(media="print")
    assert [row for row in rows(page, "#losing-zones") if len(row) > 1] == [
        ["A", "10", "0", "–", "−5"],
        ["A", "10", "0", "–", "−10"],
    ]
    assert words(page, "#always-losing") == "1 zone loses on balance under every option: A ."
    assert words(page, "#shared-changes li") == "Without route blue (1 trip fewer)."


def test_costs_replay_and_groups_are_shown(settings, tmp_path, visit):
    """Without blue, 10 of A's 70 riders lose service, and its one trip of 10 min is saved."""
    given = settings | {
        "zones": settings["zones"].assign(no_car=[700, 0, 0, 0], district=HOSTILE + "x"),
        "results.benefits_by": ["no_car", "district"],
        "fleet.cost_per_vehicle_h": 600,
    }
    distsb.sweep({"drop.routes": [[], ["blue"]]}, settings=given, out=tmp_path)
    page = visit(tmp_path / "comparison.html")
    assert words(page, "#at-what-cost p:first-child").endswith(
        "and costs 100 less a day. In the riders' hours, between 08:00 and 09:00, "
        "it costs 100 less."
    )
    assert rows(page, "#costs")[0][1:] == ["−1", "−0.17", "−100", "−0.17", "−100"]
    assert rows(page, "#breakdown")[1:] == [
        ["All riders", "−8", "13.3%", "0.0%", "0.0%", "75", "−10"],
        ["No car", "−8.57", "14.3%", "0.0%", "0.0%", "700", "–"],
        ["District: x", "−8", "13.3%", "0.0%", "0.0%", "75", "−10"],
    ]
    assert page.locator("img").count() == 0


def test_an_edited_run_says_so_at_its_top(sweep, settings, tmp_path, visit):
    """Red's two trips leave A 10 min apart, so they take two vehicles."""
    base = next(sweep.glob("1_*"))
    assert visit(base / "report.html").locator("#edits, #response").count() == 0
    edits = {"drop.routes": ["blue"], "fleet.cost_per_vehicle_h": 600}
    response = {"response.base": base, "response.elasticity": -0.5}
    distsb.assign(settings=settings | edits | response, out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert (
        words(page, "h1 + #edits li")
        == "Without route blue (1 trip fewer): −0.2 vehicle-hours a day."
    )
    assert "elasticity of −0.5" in words(page, "#response")
    assert [row[1:] for row in rows(page, "#fleet")] == [["2", "0.7", "20", "400"]] * 2
    assert "Crowding has no price" in words(page, "#unpriced")


def test_curves_value_and_access_of_saved_runs(sweep, tmp_path, visit):
    """The run with 80 places is passed off as two that add service."""

    def saved(source, name, places, added_h, jobs):
        folder = shutil.copytree(next(sweep.glob(f"{source}_*")), tmp_path / name)
        config = folder / "config.yaml"
        config.write_text(config.read_text().replace("default: 80.0", f"default: {places}"))
        run = distsb.open_results(folder)
        reach = pd.DataFrame({"zone_id": ["A", "B"], "minutes": 30, "opportunities": [jobs, 50]})
        run.summary["vehicle_hours"] += added_h
        run.summary["service_edits"] = [{"words": HOSTILE, "vehicle_hours": added_h}] * (
            added_h > 0
        )
        return replace(run, tables={**run.tables, "accessibility": reach})

    runs = [
        saved(1, "now", 40, 0, 100),
        saved(3, "dear", 120, 10, 400),
        saved(3, "cheap", 80, 2, 70),
    ]
    distsb.compare(runs, out=tmp_path / "study")
    page = visit(tmp_path / "study" / "comparison.html")

    assert "For each vehicle-hour added, cheap saves the most: 2.5" in words(page, "#which p")
    assert [row[1:3] for row in rows(page, "#value")] == [["+2.5", "+2"], ["+0.5", "+10"]]
    assert tooltips(page, "#curves .run") == [
        "now 0 rider-hours",
        "cheap +5 rider-hours",
        "dear +5 rider-hours",
    ]
    page.select_option("#zone-measure", "Change in opportunities within 30 min")
    assert rows(page, "#zones") == [["A", "0", "0", "+300"]]
    page.select_option("#mapped-run", "cheap")
    assert rows(page, "#zones") == [["A", "0", "0", "−30"]]
    assert HOSTILE in page.inner_text("#shared-changes")
    assert page.locator("img").count() == 0
    assert page.locator("#runs a").first.evaluate("link => link.href").endswith("/now/report.html")


def test_made_up_demand_is_flagged_on_both_pages(settings, tmp_path, visit):
    made_up = settings | {"demand": "synthetic", "zones": None, "synthetic.riders": 50}
    distsb.sweep({"capacity.default": [400]}, settings=made_up, out=tmp_path)
    for file in (tmp_path / "comparison.html", tmp_path / "1_400" / "report.html"):
        assert words(visit(file), "h1 + .made-up").startswith("The demand is made up.")
