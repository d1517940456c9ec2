"""Tells whether a run's demand is an estimate."""

from contextlib import suppress
from pathlib import Path

from distsb._errors import InputError
from distsb._inputs import Frames
from distsb._results.record import read_record
from distsb._results.schema import SUMMARY
from distsb._settings import Settings

DEMAND_FILE = "demand.csv"


def is_estimated(settings: Settings, frames: Frames) -> bool:
    """The estimate's `config.yaml` says so. Without that, the summary beside the file does."""
    if "demand" in frames or not isinstance(settings.demand, str):
        return False
    path, saved_as = Path(settings.demand).resolve(), settings.estimate.saved_as
    if saved_as and Path(saved_as).resolve() == path:
        return True
    with suppress(InputError):  # a summary of a later release
        record = read_record(path.parent / SUMMARY) or {}
        return bool(record.get("estimate")) and record["files"].get(DEMAND_FILE) == path.name
    return False
