"""Numbers as a reader would say them. `static/words.js` does the same in the browser."""

import math

from distsb._figures import rounded

UNKNOWN = "–"


def decimal(value: float, decimals: int) -> str:
    return f"{rounded(value, decimals):,.{decimals}f}" if math.isfinite(value) else UNKNOWN


def percent(share: float | None, decimals: int = 0) -> str:
    if share is None or not math.isfinite(share):
        return UNKNOWN
    least = 10.0**-decimals / 100
    if 1e-6 < share < least / 2:
        return f"<{least:.{decimals}%}"
    return f"{decimal(100 * share, decimals)}%"


def signed(value: float, decimals: int = 0) -> str:
    if not math.isfinite(value):
        return UNKNOWN
    shown = rounded(value, decimals)
    return f"{shown:+,.{decimals}f}".replace("-", "−") if shown else "0"


def clock(minute: float) -> str:
    """As timetables count: 25:30 is half past one the next morning."""
    hours, minutes = divmod(abs(math.floor(minute)), 60)
    return f"{'−' if minute < 0 else ''}{hours:02}:{minutes:02}"
