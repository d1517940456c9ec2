"""The named periods, and the opportunities that each zone reaches."""

from typing import Any

import pandas as pd

from distsb._report.columns import numbers, records
from distsb._results.saved import Results


def period_rows(results: Results) -> list[dict[Any, Any]]:
    return records(results.tables.get("periods", pd.DataFrame()))


def accessibility(results: Results) -> list[dict[str, Any]] | None:
    """One map for each limit, over all hours and then in each period. Zones are in their order."""
    if "accessibility" not in results.tables:
        return None
    tables = [results.tables["accessibility"].assign(period="")]
    tables += [results.tables.get("period_accessibility", pd.DataFrame())]
    return [
        {
            "name": f"{own['minutes'].iloc[0]:g} minutes" + (f", in {period}" if period else ""),
            "minutes": own["minutes"].iloc[0],
            "reached": numbers(own["opportunities"], 1, "amount"),
        }
        for (period, _), own in pd.concat(tables).groupby(["period", "minutes"], sort=False)
    ]
