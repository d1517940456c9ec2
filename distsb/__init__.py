"""Schedule-based transit assignment with random delays and full vehicles.

>>> results = distsb.assign(gtfs="feed.zip", date="2015-10-07", zones=zones, demand="demand.csv")
>>> results.loads.nlargest(10, "load")

The names here are the whole public API.
"""

import logging
from typing import TYPE_CHECKING

from distsb._errors import ConvergenceError, InputError, RunError
from distsb._version import __version__ as __version__

logging.getLogger(__name__).addHandler(logging.NullHandler())

if TYPE_CHECKING:
    from distsb._api import (
        Results,
        assign,
        calibrate,
        check,
        compare,
        estimate,
        open_results,
        replay,
        sweep,
    )
else:
    # Loaded on first use, because `distsb --help` and every Ray worker import this package too.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'distsb' has no attribute {name!r}")
        from distsb import _api

        return getattr(_api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "ConvergenceError",
    "InputError",
    "Results",
    "RunError",
    "assign",
    "calibrate",
    "check",
    "compare",
    "estimate",
    "open_results",
    "replay",
    "sweep",
]
