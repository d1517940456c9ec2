"""Numbers as a reader would say them. `static/words.js` does the same in the browser."""

import math

UNKNOWN = "–"


def amount(value: float) -> str:
    """Riders are averages over days, so a small number keeps one decimal."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{round(value, 1) + 0.0:g}"


def counted(value: float, noun: str) -> str:
    return f"{amount(value)} {noun}{'' if amount(value) == '1' else 's'}"


def decimal(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}" if math.isfinite(value) else UNKNOWN


def percent(share: float | None, decimals: int = 0) -> str:
    if share is None or not math.isfinite(share):
        return UNKNOWN
    least = 10.0**-decimals / 100
    return f"<{least:.{decimals}%}" if 1e-6 < share < least / 2 else f"{share:,.{decimals}%}"


def signed(value: float, decimals: int = 0) -> str:
    if not math.isfinite(value):
        return UNKNOWN
    return f"{value:+,.{decimals}f}".replace("-", "−") if round(value, decimals) else "0"


def clock(minute: float) -> str:
    """As timetables count: 25:30 is half past one the next morning."""
    hours, minutes = divmod(abs(math.floor(minute)), 60)
    return f"{'−' if minute < 0 else ''}{hours:02}:{minutes:02}"
