"""A folder holds one whole set of results, and whatever else the user keeps there."""

import errno
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import distsb
from distsb import InputError, RunError
from distsb._results.record import checksum
from distsb._results.store import Store
from distsb._results.table_files import column_types, read_table, table_writers
from distsb._settings import TableFormat


def publish(folder, files, record="summary.json", inputs=(), **figures):
    store = Store(folder, record, inputs)
    writers = {
        name: text if callable(text) else lambda path, text=text: path.write_text(text)
        for name, text in files.items()
    }
    with store.reserved():
        return store.publish(writers, lambda: figures)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".log")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_stale_results_go_and_the_user_s_files_stay(tmp_path):
    publish(tmp_path, {"loads.csv": "1", "inputs/a.csv": "1", "inputs/b.csv": "1", "old/c": "1"})
    publish(tmp_path, {"link_times.csv": "fit"}, record="calibration.json")
    (tmp_path / "zones.csv").write_text("mine")

    publish(tmp_path, {"loads.parquet": "2", "zones.csv": "2"}, inputs=[tmp_path / "inputs/a.csv"])

    assert {name: text for name, text in contents(tmp_path).items() if "json" not in name} == {
        "loads.parquet": "2",
        "zones.csv": "mine",
        "zones.distsb.csv": "2",
        "inputs/a.csv": "1",
        "link_times.csv": "fit",
    }
    assert not (tmp_path / "old").exists()


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path):
    def fill_the_disk(path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    publish(tmp_path, {"a": "1", "b": "1"})
    before = contents(tmp_path)
    with pytest.raises(RunError, match="the disk is full"):
        publish(tmp_path, {"a": "2", "b": fill_the_disk})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves_made", range(6))
def test_ctrl_c_during_the_swap_puts_everything_back(tmp_path, monkeypatch, moves_made):
    publish(tmp_path, {"a": "1", "b": "1"})
    before, replace, countdown = contents(tmp_path), Path.replace, iter(range(moves_made, -99, -1))

    def interrupted(source, target):
        replace(source, target)
        if next(countdown) == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, {"a": "2", "c": "2"})
    assert contents(tmp_path) == before


def test_results_inside_a_feed_s_folder_are_replaced_like_any_others(tmp_path):
    store = Store(tmp_path, "summary.json", inputs=[tmp_path])
    for _ in range(2):
        record = store.publish({"board_alight.txt": Path.touch}, lambda: {"format_version": 1})
    assert record["files"] == {"board_alight.txt": "board_alight.txt"}


def test_a_record_is_not_followed_out_of_its_folder(tmp_path):
    (thesis := tmp_path / "thesis.txt").write_text("mine")
    (out := tmp_path / "out").mkdir()
    (out / "link").symlink_to(tmp_path)
    files = {"a": "../thesis.txt", "b": str(thesis), "c": "link/thesis.txt", "d": ".", "e": 5}
    checksums = {str(name): checksum(thesis) for name in files.values()}
    record = {"format_version": 1, "files": files, "checksums": checksums}
    (out / "summary.json").write_text(json.dumps(record))
    publish(out, {"a": "2"})
    assert thesis.read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "problem"), [("{}", "not written by distsb"), ('{"format_version": 99}', "Upgrade")]
)
def test_a_foreign_or_newer_record_is_not_replaced(tmp_path, text, problem):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=problem):
        publish(tmp_path, {"a": "2"})
    assert contents(tmp_path) == {"summary.json": text}


def test_json_has_no_nan(tmp_path):
    publish(tmp_path, {}, gap=math.nan, deep={"x": [np.float32("inf"), np.int64(3), np.True_]})
    record = json.loads((tmp_path / "summary.json").read_text())
    del record["checksums"]
    assert record == {
        "format_version": 1,
        "distsb_version": distsb.__version__,
        "gap": None,
        "deep": {"x": [None, 3, True]},
        "files": {},
    }


def through_csv(table, folder):
    table_writers({"t": table}, TableFormat.csv)["t.csv"](folder / "t.csv")
    return read_table(folder / "t.csv", column_types(table))


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    ids = ["=1+1", "+A1", "-2+3", "@x", "\tx", " =1", "'=1", "-5", "'quoted", "007"]
    through_csv(pd.DataFrame({"id": pd.Categorical(ids), "change": -1.5}), tmp_path)
    saved = pd.read_csv(tmp_path / "t.csv", dtype=str)
    assert list(saved["id"]) == [f"'{text}" for text in ids[:7]] + ids[7:]
    assert set(saved["change"]) == {"-1.5"}


@settings(deadline=None, derandomize=True, database=None)
@given(st.lists(st.none() | st.text("=+-@'\" \t\r\n,.07NAé") | st.just("NA"), max_size=6))
def test_csv_reads_back_exactly(tmp_path_factory, ids):
    count = len(ids)
    table = pd.DataFrame(
        {
            "id": pd.array(ids, dtype="str"),
            "load": np.resize([1 / 3, 60, np.nan, np.inf], count),
            "sequence": np.arange(count, dtype=np.int32),
            "full": np.resize([True, False], count),
        }
    )
    back = through_csv(table, tmp_path_factory.mktemp("csv"))
    pd.testing.assert_frame_equal(back, table, check_exact=True)
