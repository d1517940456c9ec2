"""The section that a replay adds."""

from pathlib import Path

import pandas as pd

from distsb._report import Replay, report_html
from tests.report.reading import rows, tooltips, words

RUN = ("scenario=two_trips", "cluster=serial", "out=run")


def test_a_replay_joins_the_report_until_the_run_changes(command, visit):
    report = Path("run/report.html")
    command(*RUN, "capacity.enabled=false")
    assert 'id="replay"' not in report.read_text("utf-8")

    assert command("job=replay", "run=run", "days=20", "cluster=serial").status == 0
    page = visit(report)
    assert "20 simulated days" in words(page, "#replay p")
    assert rows(page, "#replay-means")[0][:2] == ["Mean cost (min)", "20.28"]
    assert page.locator("#replay-loads circle").count() == 3  # A to B, B to C, and D to C

    assert page.locator("#stale-replay").count() == 0

    assert "of an earlier run" in command(*RUN).err
    assert "of an earlier run, so this page leaves it out" in words(visit(report), "#stale-replay")
    assert 'id="replay"' not in report.read_text("utf-8")


def test_differences_are_judged_against_two_standard_errors(town, tmp_path, visit):
    def sides(model, replay, error):
        return {"model": model, "replay": replay, "error": error}

    figures = {
        "days": 50,
        "comparison": {
            "cost_min": sides(24, 25, 0.4),
            "travel_min": sides(22, 23, 0.6),
            "transfers": sides(0.2, 0.1, 0.01),
            **dict.fromkeys(["boardings", "denied", "stranded"], sides(5, 6, None)),
        },
        "loads": {"rms_difference": 2, "rms_error": None},
        **dict.fromkeys(["travel_median_min", "travel_p90_min"], 20),
        **dict.fromkeys(["missed_transfer_probability", "refused_probability"], 0.1),
    }
    model_load = town.loads["load"]
    load = model_load.mask(town.loads["trip_id"] == "b1", model_load * 0.6)
    loads = pd.DataFrame({"model_load": model_load, "load": load, "load_error": 0.5})
    (tmp_path / "r.html").write_text(report_html(town, "town", Replay(figures, loads)), "utf-8")

    page = visit(tmp_path / "r.html")
    assert [row[2:] for row in rows(page, "#replay-means")[:4]] == [
        ["25.00 ± 0.80", "+1.00", "The model is too low"],
        ["23.00 ± 1.20", "+1.00", "They agree, within sampling error"],
        ["0.100 ± 0.020", "−0.100", "The model is too high"],
        ["6.0 ± –", "+1.0", "Too few days to tell"],
    ]
    assert rows(page, "#replay .halves") == [["blue B , 08:25", "10.0", "6.0 ± 1.0"]]
    assert tooltips(page, "#replay-loads circle")[0] == "blue , B , 08:25 Model 10, replay 6 ± 1"
    assert page.locator("img").count() == 0
