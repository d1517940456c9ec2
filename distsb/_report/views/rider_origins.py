"""The largest origins of the riders on each link, or at each station."""

from typing import Any

import numpy as np
import pandas as pd

from distsb._report.columns import packed


def rider_origins(origins: pd.DataFrame, riders: pd.Series) -> dict[str, Any] | None:
    """Laid end to end by `row`, which counts `riders`. A margin is two standard errors."""
    if origins.empty:
        return None
    origins = origins.sort_values("row", kind="stable")
    of_all = origins[["passengers", "passengers_error"]].div(origins["row"].map(riders), axis=0)
    margin = 2 * of_all["passengers_error"].groupby(origins["row"]).max()
    return {
        "count": packed(np.bincount(origins["row"], minlength=len(riders))),
        "margin": packed(np.ceil(100 * margin.reindex(riders.index)) / 100, 2),
        "zone": packed(origins["origin"]),
        "share": packed(of_all["passengers"], 3, shown=2),
    }
