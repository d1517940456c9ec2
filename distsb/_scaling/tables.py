"""The tables of a scaling study, from its timed runs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from distsb._scaling.projection import RayCosts, Work, projected_s
from distsb._settings.scaling import SIZES, STRONG, WEAK

STRONG_TABLE, WEAK_TABLE = "scaling", "scaling_weak"
SIZE_TABLE, PROJECTION_TABLE = "scaling_size", "scaling_projection"

_PROJECTED_UP_TO = 256


class Trial(NamedTuple):
    """One timed run."""

    study: str
    workers: int
    size: int
    repeat: int
    figures: dict[str, Any]
    work: Work


def study_tables(trials: Sequence[Trial], ray: RayCosts | None) -> dict[str, pd.DataFrame]:
    tables = {}
    if strong := [trial for trial in trials if trial.study == STRONG]:
        tables[STRONG_TABLE] = _strong(_rows(strong))
        tables[PROJECTION_TABLE] = _projection(strong, ray or RayCosts(0, 0, 0))
    if weak := [trial for trial in trials if trial.study == WEAK]:
        tables[WEAK_TABLE] = _weak(_rows(weak))
    if sized := [trial for trial in trials if trial.study in SIZES]:
        tables[SIZE_TABLE] = _size(_rows(sized))
    return tables


def _rows(trials: Sequence[Trial]) -> pd.DataFrame:
    rows = [
        {"study": t.study, "workers": t.workers, "size": t.size, "repeat": t.repeat} | t.figures
        for t in trials
    ]
    return pd.DataFrame(rows).sort_values(["study", "workers", "size", "repeat"], ignore_index=True)


def _strong(rows: pd.DataFrame) -> pd.DataFrame:
    speedup, cores = _of_fewest(rows, "seconds") / rows["seconds"], rows["workers"].clip(lower=1)
    rows = rows.assign(
        speedup=speedup,
        efficiency=speedup * cores.min() / cores,
        same_bits=rows["bits"] == rows["bits"].iloc[0],
    )
    return _led_by(
        rows.drop(columns=["study", "size"]), "workers repeat seconds speedup efficiency"
    )


def _weak(rows: pd.DataFrame) -> pd.DataFrame:
    """Its case is small, so the start of the workers would hide what the iterations do."""
    efficiency, cores = _of_fewest(rows, "iterating_s") / rows["iterating_s"], rows["size"]
    rows = rows.assign(speedup=efficiency * cores / cores.min(), efficiency=efficiency)
    return _led_by(
        rows.drop(columns=["study", "size"]), "workers repeat seconds speedup efficiency"
    )


def _size(rows: pd.DataFrame) -> pd.DataFrame:
    figures = ["seconds", "added_memory_mb"]
    smaller = rows[figures].where(rows["size"] == 1).groupby(rows["study"]).transform("median")
    ratios = rows[figures] / smaller
    rows = rows.assign(time_ratio=ratios["seconds"], memory_ratio=ratios["added_memory_mb"])
    return _led_by(
        rows.drop(columns="workers"), "study size repeat seconds time_ratio memory_ratio"
    )


def _projection(strong: Sequence[Trial], ray: RayCosts) -> pd.DataFrame:
    """From the middle run of the fewest workers. The measured counts are in it too, as a check."""
    rows, measured = _rows(strong), {max(1, trial.workers) for trial in strong}
    fewest = [trial for trial in strong if trial.workers == rows["workers"].min()]
    work = sorted(fewest, key=lambda trial: trial.figures["seconds"])[len(fewest) // 2].work
    most = max(_PROJECTED_UP_TO, 4 * max(measured))
    more = [2**n for n in range(most.bit_length()) if 2**n > min(measured)]
    cores = pd.Series(sorted({*measured, *more}))
    seconds = cores.map(lambda count: projected_s(work, count, ray))
    speedup = _of_fewest(rows, "seconds") / seconds
    return pd.DataFrame(
        {
            "cores": cores,
            "cores_in_use": cores.clip(upper=work.most_cores),
            "projected_seconds": seconds,
            "projected_speedup": speedup,
            "projected_efficiency": speedup * min(measured) / cores,
        }
    )


def _of_fewest(rows: pd.DataFrame, column: str) -> float:
    return float(rows[column][rows["workers"] == rows["workers"].min()].median())


def _led_by(rows: pd.DataFrame, names: str) -> pd.DataFrame:
    return rows[list(dict.fromkeys([*names.split(), "peak_memory_mb", *rows]))]
