"""Whether as many riders were counted off as on."""

import numpy as np
import pandas as pd

from distsb._analysis.count_matching import Matched
from distsb._inputs.counts import ALIGHTINGS, ANY_DIRECTION, BOARDINGS, ENTRIES, EXITS
from distsb._notices import Notices

LEAST_COVERED = 0.7  # of the stops served. Counts of fewer have no reason to balance
TOLERANCE = 0.05  # of the ons
COLUMNS = ("measure", "route_id", "direction_id", "ons", "offs")


def balances(matched: Matched) -> pd.DataFrame:
    """A row for each set of matched counts that should balance, over all their hours.

    A set is of a route and direction as the file names them, or of the whole network.
    """
    rows, found = matched.rows[matched.rows["reason"] == ""], []
    route = rows["modelled_route_id"].where(rows["route_id"] + rows["trip_id"] != "", "")
    direction = rows["direction_id"].where(rows["trip_id"] != "", rows["given_direction_id"])
    sets = rows.groupby([route, direction, rows["stop_id"] == ""])
    for (route_id, direction_id, is_total), own in sets:
        for on, off in ((BOARDINGS, ALIGHTINGS), (ENTRIES, EXITS)):
            ons, offs = (own["passengers"][own["measure"] == name] for name in (on, off))
            if len(ons) and len(offs) and (is_total or _cover(matched, ons.index, offs.index)):
                found.append((off, route_id, direction_id, ons.sum(), offs.sum()))
    return pd.DataFrame(found, columns=list(COLUMNS))


def note_balance(matched: Matched, notices: Notices) -> None:
    for measure, own in balances(matched).groupby("measure"):
        on, off = ("ons", "offs") if measure == ALIGHTINGS else (ENTRIES, EXITS)
        totals = f"{own['ons'].sum():,.0f} {on} and {own['offs'].sum():,.0f} {off}"
        gap = (own["offs"] - own["ons"]).abs()
        uneven = own.assign(gap=gap)[gap > TOLERANCE * own["ons"]].nlargest(len(own), "gap")
        if uneven.empty:
            notices.add("read", f"{totals} balance to within {TOLERANCE:.0%}.")
            continue
        where = f"in {len(uneven):,} of {len(own):,} routes and directions"
        notices.add(
            "warning",
            f"{on} and {off} differ by over {TOLERANCE:.0%} {where if len(own) > 1 else 'overall'}"
            f", with {totals} in all. They are compared as counted, so no model can meet both. "
            "Riders who stay aboard between routes, or beyond the counted hours, can explain it.",
            len(uneven),
            (
                f"{_in_words(row)}: {row['ons']:,.0f} {on}, {row['offs']:,.0f} {off}"
                for _, row in uneven.iterrows()
            ),
        )


def _in_words(row: pd.Series) -> str:
    way = "" if row["direction_id"] == ANY_DIRECTION else f", direction {row['direction_id']}"
    return (f"route {row['route_id']}" if row["route_id"] else "all routes") + way


def _cover(matched: Matched, ons: pd.Index, offs: pd.Index) -> bool:
    """Whether both are counted at most stops where their trips let riders on, or off."""
    trip, stop, to_stop = (matched.timetable[n].to_numpy() for n in ("trip", "stop", "to_stop"))
    boarded, left = (matched.calls[own.to_numpy()].indices for own in (ons, offs))
    hops = np.isin(trip, trip[np.concatenate([boarded, left])]) & (to_stop >= 0)
    return all(
        len(np.unique(stop[counted])) >= LEAST_COVERED * len(np.unique(served[hops]))
        for counted, served in ((boarded, stop), (left, to_stop))
    )
