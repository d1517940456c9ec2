"""What every form of demand has in common."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from distsb._errors import InputError
from distsb._inputs.text.clock import parse_time, past_midnight
from distsb._notices import Notices
from distsb._settings.inputs import Axis, Matrix

TIMES = ("earliest_departure_s", "spread_until_s", "earliest_arrival_s", "latest_arrival_s")

Cells = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]  # from, to, riders


class NoRidersError(InputError):
    """A matrix of zeros, which is no fault if other periods have riders."""


def group_table(
    origin: NDArray[np.intp],
    destination: NDArray[np.intp],
    passengers: ArrayLike,
    group_id: pd.Series | None = None,
    **times_s: ArrayLike,
) -> pd.DataFrame:
    columns = {
        "group_id": row_numbers(len(origin)) if group_id is None else group_id,
        "origin": origin,
        "destination": destination,
        "passengers": passengers,
        **dict.fromkeys(TIMES, np.nan),
        **times_s,
    }
    return pd.DataFrame(columns).astype(dict.fromkeys(("passengers", *TIMES), np.float64))


def row_numbers(count: int) -> pd.Series:
    return pd.Series(pa.array(np.arange(1, count + 1)).cast(pa.string()).to_pandas(), dtype=str)


def oriented_groups(
    matrix: Matrix,
    down: NDArray[np.intp],
    across: NDArray[np.intp],
    riders: ArrayLike,
    start_s: int,
    end_s: int,
) -> pd.DataFrame:
    """The cells of a matrix, by the zones of their rows and of their columns."""
    ends = (across, down) if matrix.origins is Axis.columns else (down, across)
    return group_table(*ends, riders, earliest_departure_s=start_s, spread_until_s=end_s)


def note_origins_unused(source: str, matrix: Matrix, notices: Notices) -> None:
    if matrix.origins is Axis.columns:
        message = f"{source} says which zones are origins, so matrix.origins is not used."
        notices.add("warning", message)


def period_s(section: str, start: object, end: object) -> tuple[int, int]:
    """The settings `start` and `end` of a section, as seconds."""
    if start is None or end is None:
        raise InputError(
            "The demand is a matrix, which does not say when its riders leave. Give the period, "
            f"such as {section}.start=07:00 {section}.end=09:00."
        )
    start_s = time_s(f"{section}.start", start)
    end_s = int(past_midnight(start_s, time_s(f"{section}.end", end)))
    if end_s <= start_s:
        raise InputError(
            f"{section}.end={end} is not after {section}.start={start}. Write 25:00 for 1:00 the "
            "next morning."
        )
    return start_s, end_s


def time_s(setting: str, value: object) -> int:
    seconds = parse_time(str(value))
    if seconds is None:
        raise InputError(
            f"{setting}={value} is not a time. Write it as 07:00, and in quotes in a YAML file."
        )
    return seconds
