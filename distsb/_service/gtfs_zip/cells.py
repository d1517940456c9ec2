"""Tables whose cells are all text, as in the file. An empty cell is ""."""

from collections.abc import Iterable
from itertools import count

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from distsb._inputs.gtfs.arrays import Floats
from distsb._inputs.text import clock, numbers

Tables = dict[str, pd.DataFrame]  # by file name


def column(table: pd.DataFrame, name: str) -> "pd.Series[str]":
    """Blank, if the table lacks it."""
    return table[name] if name in table else pd.Series("", table.index, dtype="str")


def with_columns(table: pd.DataFrame, **columns: "pd.Series[str]") -> pd.DataFrame:
    """No column is added only to be blank."""
    return table.assign(**{n: c for n, c in columns.items() if n in table or (c != "").any()})


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """With the columns of all that have rows."""
    filled = [table.astype("str") for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True).fillna("") if filled else pd.DataFrame()


def free_ids(stems: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Each stem, with a number after it if it is taken."""
    used, ids = set(taken), []
    for stem in stems:
        options = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        ids.append(next(option for option in options if option not in used))
        used.add(ids[-1])
    return ids


def clock_texts(times_s: ArrayLike) -> NDArray[np.object_]:
    distinct_s, codes = np.unique(times_s, return_inverse=True)
    return np.array([clock.clock_text(each) for each in distinct_s.tolist()], object)[codes]


def as_times_s(texts: "pd.Series[str]") -> Floats:
    return clock.parse_times(pa.array(texts.tolist(), pa.string()))


def as_numbers(texts: "pd.Series[str]") -> Floats:
    codes, distinct = pd.factorize(texts)
    return numbers.readings(pa.array(distinct.tolist(), pa.string())).values(None)[codes]
