"""Lets the command that began a run in an earlier release resume it, though defaults differ."""

from copy import deepcopy
from pathlib import Path

from distsb._notices import Notice
from distsb._settings import Settings
from distsb._settings.keys import set_value, value_of
from distsb._settings.kinds import SYNTHETIC
from distsb._settings.model import Boarding
from distsb._settings.versions import IMPLIED, implied_in
from distsb._storage import checkpoint

_RIDERS = "synthetic.riders"  # release 0.1.0 did not size made-up demand to the feed
# By the version of its first checkpoint: the release that began a run, and that of its settings.
_BEGUN_BY = {1: ("0.1.0", 1), 2: ("0.2.0", 2), 3: ("0.2.0", 2), 4: ("0.2.0", 2)}


class Resuming:
    def __init__(self) -> None:
        # By sweep or run. It is kept, since a run's checkpoint goes when it converges.
        self._begun_in: dict[Path, int] = {}

    def settings(self, settings: Settings, *, in_sweep: bool) -> tuple[Settings, list[Notice]]:
        """The runs of a sweep are compared, so they all follow any one's checkpoint."""
        if not settings.resume or settings.out is None:
            return settings, []
        home = Path(settings.out).parent if in_sweep else Path(settings.out)
        if home not in self._begun_in:
            found = home.glob(f"{'*/' * in_sweep}{checkpoint.FILE_NAME}")
            versions = filter(None, map(checkpoint.version_begun_in, found))
            self._begun_in[home] = min(versions, default=0)
        if self._begun_in[home] not in _BEGUN_BY:
            return settings, []
        release, version = _BEGUN_BY[self._begun_in[home]]
        if not (changes := _changes_for(version, settings)):
            return settings, []
        as_then = deepcopy(settings)
        for name, value in changes.items():
            set_value(as_then, name, value)
        as_then.given |= changes.keys() & {_RIDERS}
        message = (
            f"Release {release} began the run in {home}, so it goes on with that release's "
            f"{', '.join(changes)}. Leave out resume=true to start afresh with today's."
        )
        return as_then, [Notice("assumed", message)]


def _changes_for(version: int, settings: Settings) -> dict[str, object]:
    then, at_door = implied_in(version), settings.behaviour.boarding is Boarding.at_door
    if not at_door:  # as `behaviour=paper` has it
        then.pop("behaviour.boarding", None)
    if not at_door or ("behaviour.boarding" in then and "behaviour.boarding" not in settings.given):
        then = {name: then[name] for name in then if name not in IMPLIED[2]}  # of the door rule
    changes = {
        name: value
        for name, value in then.items()
        if name not in settings.given and value_of(settings, name) != value
    }
    if version == 1 and settings.demand == SYNTHETIC and _RIDERS not in settings.given:
        changes[_RIDERS] = settings.synthetic.riders
    return changes
