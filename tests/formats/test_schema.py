"""What jobs write is what the schema says, and older versions are migrated as they are read."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import distsb
from distsb._results.schema import BOOKKEEPING, FORMATS, SUMMARY, Migration
from tests.estimation.lines import ALONG_ONE, estimate, one_line
from tests.scaling.studies import quick_study

STORED = Path(__file__).parent / "v1"
MANUAL = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
TYPES = {
    "text": str,
    "number": int | float,
    "integer": int,
    "flag": bool,
    "list": list,
    "mapping": dict,
}
KINDS = {"str": "text", "flo": "number", "int": "integer", "boo": "flag"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with every record and every table."""
    out, serial = tmp_path_factory.mktemp("all"), {"cluster": "serial", "results.report": False}
    given = {"scenario": "two_trips", "settings": serial}
    selections = {"results.select.routes": ["1"], "results.select.groups": ["1"]}
    (counts := out / "counts.csv").write_text("stop_id,start,end,passengers\nA,7:00,9:00,5\n")
    selections |= {
        "counts": counts,
        "results.report": True,  # for the tables of riders' origins
        "results.timeline": True,
        "periods.AM": "7:00-9:00",
        "accessibility.opportunities": "lat",
    }
    distsb.assign(scenario="two_trips", settings=serial | selections, out=out / "run")
    distsb.assign(scenario="two_trips", settings=serial | {"solver.method": "lp"}, out=out / "lp")
    estimate(one_line(tmp_path_factory.mktemp("line")), ALONG_ONE, out=out / "estimate")
    distsb.replay(out / "run", 2, settings=serial, out=out / "replay")
    with_access = serial | {
        "accessibility.opportunities": "lat",
        "results.benefits_by": ["zone_id"],
    }
    distsb.sweep({"seed": [1, 2]}, scenario="two_trips", settings=with_access, out=out / "sweep")
    distsb.compare([out / "sweep" / "1_1", out / "sweep" / "2_2"], out=out / "compared")
    distsb.check(scenario="two_trips", settings={"out": out / "check"})
    (log := out / "log.csv").write_text(
        "service_date,trip_id,stop_sequence,actual_arrival_time\n"
        + "".join(
            f"2025-03-{day:02},1,{number},08:{minute:02}\n"
            for day in range(1, 29)
            for number, minute in ((1, 0), (2, 5), (3, 20))
        )
    )
    distsb.calibrate(**given, observations=log, out=out / "fit")
    quick_study(out / "scaling", "scaling.studies=[strong,weak,rows]")
    return out


@pytest.mark.parametrize("name", FORMATS)
def test_what_is_written_follows_the_schema(written, name):
    form, tables = FORMATS[name], {}
    records = [json.loads(path.read_text()) for path in written.rglob(name)]
    assert records
    for record in records:
        assert record.pop("format_version") == form.version
        assert record["distsb_version"] == distsb.__version__
        assert set(record) - set(BOOKKEEPING) == set(form.keys)
        for key, kind in form.keys.items():
            assert isinstance(record[key], TYPES[kind] | None), key
        for file, types in record.get("tables", {}).items():
            types.pop("seed", None)  # which the sweep varies
            tables[Path(file).stem] = {key: KINDS[types[key][:3].lower()] for key in types}
    assert tables == form.tables
    assert any(f"`{name}`" in row and f"| {form.version} |" in row for row in MANUAL.splitlines())


def test_an_old_folder_is_migrated_as_it_is_read(monkeypatch):
    today = FORMATS[SUMMARY]
    to_hours = Migration(
        record=lambda record: record | {"cost_h": record["mean_cost_min"] / 60},
        table=lambda name, table: table.rename(columns={"load": "aboard"}),
    )
    later = replace(
        today,
        keys={"cost_h": "number", "new": "number"},
        tables={"loads": {"aboard": "number", "new": "text"}},
        migrations=(*today.migrations, to_hours),
    )
    monkeypatch.setitem(FORMATS, SUMMARY, later)
    results = distsb.open_results(STORED / "csv")
    assert (results.summary["cost_h"], results.summary["new"]) == (20.608 / 60, None)
    assert results.loads["aboard"][0] == 60
    assert results.loads["new"].isna().all()
