"""Figures as the verdict says them."""

from collections.abc import Mapping, Sequence
from typing import Any

from distsb import _figures
from distsb._figures import agreeing, rounded

FEW_RIDERS = 0.05  # fewer would be shown as 0
FEW_HOURS = 0.005
RUNS_NAMED = 3

Run = Mapping[Any, Any]  # a row of `comparison`, with its `name`. An unknown number is NaN


def figure(value: float) -> str:
    """To about three digits, as rider-hours may be few or many."""
    if abs(value) >= 100:
        return f"{rounded(value):,.0f}"
    return f"{rounded(value, 1 if abs(value) >= 10 else 2):g}"


def signed(value: float) -> str:
    return ("+" if value >= FEW_HOURS else "") + figure(value).replace("-", "−")


def counted(value: float, words: str) -> str:
    return agreeing(figure(value), words)


def hours(value: float) -> str:
    return counted(value, "rider-hour")


def riders(count: float, words: str = "rider") -> str:
    return _figures.counted(count, words)


def period(run: Run) -> str:
    """The hours in which riders are modelled. Runs of release 0.2.0 and before do not say."""
    span = run["vehicle_period"]
    return f"between {span.replace('-', ' and ')}" if isinstance(span, str) and span else ""


def names(runs: Sequence[Run]) -> str:
    named = [run["name"] for run in runs[:RUNS_NAMED]]
    return joined(named + [f"{len(runs) - RUNS_NAMED} more"] * (len(runs) > RUNS_NAMED))


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def takes_service(run: Run) -> bool:
    return bool(run["lost_service"] >= FEW_RIDERS)


def but_its_loss(run: Run) -> str:
    return f", but it takes service from {riders(run['lost_service'])}" * takes_service(run)
