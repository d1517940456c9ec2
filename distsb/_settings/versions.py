"""The versions of a saved `config.yaml`, and what makes an old one repeat its run.

Version 1 lists every setting but `out` and `resume`. Version 2 adds `format_version`, and `given`:
the names of the settings that the user chose. Version 3 adds the settings for days that differ. A
hand-written scenario has no version, and takes today's defaults for all that it leaves out.
"""

from typing import Any

from distsb._errors import InputError
from distsb._settings.inputs import Binds
from distsb._settings.model import Boarding

VERSION_KEY = "format_version"
FORMAT_VERSION = 3

# By version: the values that give its results, for settings that came later or whose default has
# changed since. A new setting needs a line here only if its default changes results.
IMPLIED: dict[int, dict[str, object]] = {
    1: {
        "behaviour.boarding": Boarding.lottery,
        "behaviour.origin_wait_weight": 0.0,
        "behaviour.departure_window_min": 15.0,
        "behaviour.wait_for_next": False,
        "behaviour.stay_aboard_by_block": False,
    },
    2: {
        "capacity.binds": Binds.average,
        "reliability.riders_vary": False,
        "reliability.holds_delay_trip": False,
    },
}

_VERSION_1 = {
    "": "job generate gtfs date zones demand walk_links observations run days seed",
    "capacity": "enabled scale file default by_mode scale_by_mode scale_by_route",
    "reliability": "model scale scale_by_mode scale_by_route step_s tail link_times otherwise",
    "behaviour": (
        "wait_weight walk_weight transfer_penalty_min stranded_penalty_min early_penalty "
        "late_penalty departure_window_min max_wait_min boarding change_within_route "
        "arrival_lead_min spread_step_min"
    ),
    "walk": "speed_mps access_m egress_m transfer_m stops_per_line",
    "period": "finish_min",
    "drop": "routes trips",
    "matrix": "name lookup start end",
    "reading": "encoding decimal sheet",
    "synthetic": "zones riders start end towns destinations",
    "limits": "feed_mb runs demand_rows cohorts states",
    "solver": "method step gap max_iterations exact checkpoint_every_s block_size",
    "cluster": "kind workers memory_gb address nodes wait_s",
    "results": "format report exports skims select",
}
# Nobody writes this many by hand, and a saved file stays one when a section is cut from it.
_SHARE_IN_A_SAVED_FILE = 0.8


def implied_by(content: dict[str, Any]) -> dict[str, object]:
    """The values that a scenario file stands for by its version. Its own lines beat them."""
    version = _version(content)
    return {} if version is None else implied_in(version)


def implied_in(version: int) -> dict[str, object]:
    newest_first = sorted((since for since in IMPLIED if since >= version), reverse=True)
    return {name: value for since in newest_first for name, value in IMPLIED[since].items()}


def _version(content: dict[str, Any]) -> int | None:
    if VERSION_KEY not in content:
        return 1 if _lists_version_1(content) else None
    stated = str(content[VERSION_KEY])
    if not stated.isdecimal() or int(stated) < 1:
        raise InputError(f"{VERSION_KEY} must be a whole number from 1 to {FORMAT_VERSION}.")
    if int(stated) > FORMAT_VERSION:
        raise InputError(
            f"It has {VERSION_KEY} {stated}, and this distsb reads up to {FORMAT_VERSION}. "
            "Upgrade distsb."
        )
    return int(stated)


def _lists_version_1(content: dict[str, Any]) -> bool:
    listed = [
        isinstance(lines := content.get(section) if section else content, dict) and name in lines
        for section, names in _VERSION_1.items()
        for name in names.split()
    ]
    return sum(listed) >= _SHARE_IN_A_SAVED_FILE * len(listed)
