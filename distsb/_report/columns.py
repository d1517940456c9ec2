"""Quick conversions of whole columns: ids to rows, clock times to minutes, numbers to JSON."""

from string import ascii_lowercase, ascii_uppercase, digits
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from distsb._figures import decimals_of_amount, rounded
from distsb._model.arrays import Floats, Ints
from distsb._results.tables import seconds_of

# The decimals to which the browser will round a column again, or the function that it will use.
Shown = int | Literal["amount"] | None

_BASE_64 = np.array(list(ascii_uppercase + ascii_lowercase + digits + "+/"), "S1")


def rows_of(ids: pd.Series, among: pd.Series) -> Ints:
    wanted, known = (pa.array(each.astype(str), pa.large_string()) for each in (ids, among))
    found = pc.index_in(wanted, value_set=known)
    if found.null_count:
        raise ValueError(f"the tables disagree about {ids.name}")
    return np.asarray(found, np.int64)


def minutes_of(clock_times: pd.Series) -> Floats:
    return seconds_of(clock_times) / 60


def _shortened(values: ArrayLike, decimals: int, shown: Shown) -> Floats:
    """Rounded, but never up to a half that would be rounded up again: 3,175.46 is not 3,175.5."""
    exact = np.asarray(values, float)
    short = rounded(exact, decimals)
    if shown is not None:
        again = decimals_of_amount(exact) if shown == "amount" else shown
        overshoots = np.abs(rounded(short, again)) > np.abs(rounded(exact, again))
        short = rounded(short - overshoots * np.sign(short) / 10**decimals, decimals)
    return np.asarray(short)


def numbers(values: ArrayLike, decimals: int = 0, shown: Shown = None) -> list[Any]:
    """As short as JSON allows: rounded, 3 for 3.0, and null for what is not finite."""
    short = _shortened(values, decimals, shown)
    known = np.isfinite(short)
    whole = known & (short == np.floor(short))
    cells = short.astype(object)
    cells[whole] = short[whole].astype(np.int64).astype(object)
    cells[~known] = None
    return list(cells)


def packed(values: ArrayLike, decimals: int = 0, shown: Shown = None) -> dict[str, Any]:
    """A long column in half the room of JSON, as `static/packed.js` reads it. NaN becomes 0.

    These are the base 64 VLQs of source maps, but for the sign: 0, -1, 1, -2 fold to 0, 1, 2, 3.
    A letter holds five bits, the lowest first, and a sixth that says whether more follow.
    """
    scaled = np.nan_to_num(_shortened(values, decimals, shown), posinf=0, neginf=0) * 10**decimals
    whole = np.round(scaled).astype(np.int64)
    folded = whole << 1 ^ whole >> 63
    rest = folded[:, None] >> np.arange(0, int(folded.max(initial=1)).bit_length(), 5)
    is_written = rest > 0
    is_written[:, 0] = True
    letters = _BASE_64[((rest & 31) + 32 * (rest >= 32))[is_written]]
    return {"packed": {"text": letters.tobytes().decode(), "decimals": decimals}}


def starts(lengths: ArrayLike) -> list[int]:
    """Where each of several lists begins when they are laid end to end, and where the last ends."""
    return [0, *np.cumsum(lengths).tolist()]


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")
