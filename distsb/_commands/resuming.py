"""Lets the command that began a run in release 0.1.0 resume it, though defaults have changed."""

from copy import deepcopy
from pathlib import Path

from distsb._notices import Notice
from distsb._settings import Settings
from distsb._settings.keys import set_value, value_of
from distsb._settings.kinds import SYNTHETIC
from distsb._settings.model import Boarding
from distsb._settings.versions import IMPLIED
from distsb._storage import checkpoint

_RIDERS = "synthetic.riders"  # that release did not size made-up demand to the feed


class Resuming:
    def __init__(self) -> None:
        # By sweep or run. It is kept, since a run's checkpoint goes when it converges.
        self._began_in_1: dict[Path, bool] = {}

    def settings(self, settings: Settings, *, in_sweep: bool) -> tuple[Settings, list[Notice]]:
        """The runs of a sweep are compared, so they all follow any one's checkpoint."""
        if not settings.resume or settings.out is None:
            return settings, []
        home = Path(settings.out).parent if in_sweep else Path(settings.out)
        if home not in self._began_in_1:
            found = home.glob(f"{'*/' * in_sweep}{checkpoint.FILE_NAME}")
            self._began_in_1[home] = 1 in map(checkpoint.version_begun_in, found)
        changes = _changes_for_version_1(settings) if self._began_in_1[home] else {}
        if not changes:
            return settings, []
        as_then = deepcopy(settings)
        for name, value in changes.items():
            set_value(as_then, name, value)
        as_then.given |= changes.keys() & {_RIDERS}
        message = (
            f"Release 0.1.0 began the run in {home}, so it goes on with that release's "
            f"{', '.join(changes)}. Leave out resume=true to start afresh with today's."
        )
        return as_then, [Notice("assumed", message)]


def _changes_for_version_1(settings: Settings) -> dict[str, object]:
    then = dict(IMPLIED[1])
    if settings.behaviour.boarding is not Boarding.at_door:  # as `behaviour=paper` has it
        del then["behaviour.boarding"]
    changes = {
        name: value
        for name, value in then.items()
        if name not in settings.given and value_of(settings, name) != value
    }
    if settings.demand == SYNTHETIC and _RIDERS not in settings.given:
        changes[_RIDERS] = settings.synthetic.riders
    return changes
