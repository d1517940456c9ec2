"""The one rule for rounding a figure, and the one for the words that follow it.

`_report/static/words.js` has the same two for the browser.
"""

from typing import Any

import numpy as np

_DUST = 1e-9  # so that 0.15, which is stored as a little less, is still a half


def rounded(value: Any, decimals: Any = 0) -> Any:
    """A number, or an array of them. Halves go away from zero, as in a spreadsheet."""
    scale = 10.0**decimals
    return np.copysign(np.floor(np.abs(value) * scale + (0.5 + _DUST)), value) / scale + 0.0


def decimals_of_amount(value: Any) -> Any:
    """Riders are averages over days, so a small number keeps one decimal."""
    return np.where(np.abs(value) >= 10, 0, 1)


def amount(value: float) -> str:
    return f"{rounded(value, decimals_of_amount(value)):,.1f}".removesuffix(".0")


def agreeing(figure: str, words: str) -> str:
    """The figure as shown, with "rider", or with both forms where an s is not enough: "is|are"."""
    one, _, several = words.partition("|")
    return f"{figure} {one if figure == '1' else several or one + 's'}"


def counted(value: float, words: str) -> str:
    return agreeing(amount(value), words)
