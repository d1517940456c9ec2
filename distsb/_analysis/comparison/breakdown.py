"""Benefits by what `results.benefits_by` says of the zones in which journeys start."""

import numpy as np
import pandas as pd

_HOURS = ["benefit_h", "net_benefit_h"]
_PEOPLE = ["lost_service", "gained_service", "better_off", "worse_off"]
_KEYS = ["column", "category"]


def by_attribute(by_zone: pd.DataFrame, attributes: pd.DataFrame) -> pd.DataFrame:
    """A row for each category of a column of text, and one for each column of numbers.

    Nothing says which of a zone's riders are among the people counted there, so those people are
    taken to fare as its riders do. How many journeys they make is unknown, so they have no hours.
    """
    zones = attributes.join(by_zone[[*_HOURS, *_PEOPLE, "riders_compared"]], on="zone_id")
    riders = zones["riders_compared"] + zones["lost_service"] + zones["gained_service"]
    amount = zones["amount"].fillna(1.0)  # all of a zone's riders are in its category
    is_count = amount.groupby(zones["column"]).transform("max") > 1
    weight = amount.mask(is_count, (amount / riders).where(riders > 0, 0.0))
    weighted = zones[[*_HOURS, *_PEOPLE]].assign(people=riders).mul(weight, axis=0)
    table = weighted.groupby([zones[key] for key in _KEYS], sort=False).sum(min_count=1)
    table["saving_min"] = 60 * table["net_benefit_h"] / table["people"].where(table["people"] > 0)
    table.loc[is_count.groupby([zones[key] for key in _KEYS]).any(), _HOURS] = np.nan
    return table[["people", "saving_min", *_HOURS, *_PEOPLE]]
