"""The columns of demand that is given row by row, under their usual names."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.demand.groups import row_numbers
from distsb._inputs.demand.named import wanted
from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.grid import key
from distsb._settings.inputs import Matrix


def _zone_columns(*words: str) -> tuple[str, ...]:
    endings = ("", "_id", "_zone", "_zone_id", "_zone_no", "_taz")
    return tuple(word + ending for word in words for ending in endings)


# The first name of each is ours.
ORIGIN = (*_zone_columns("origin", "orig", "from", "o"), "i")
DESTINATION = (*_zone_columns("destination", "dest", "to", "d"), "j")
RIDERS = ("passengers", "trips", "riders", "demand", "flow", "volume", "count", "pax", "value")
DEPARTURE = ("earliest_departure", "departure_time", "departure", "dep_time")
ARRIVALS = ("earliest_arrival", "latest_arrival")
TIMES = (DEPARTURE[0], "spread_until", *ARRIVALS)
IN_A_HEADER = (*ORIGIN, *DESTINATION, RIDERS[0], *TIMES, "group_id")


def ends(table: Table) -> tuple[str, str]:
    return table.first_of(*ORIGIN), table.first_of(*DESTINATION)


def has_ends(table: Table) -> bool:
    return all(map(table.has, ends(table)))


def others(table: Table) -> list[str]:
    """The columns that could hold riders."""
    return table.unused((*ends(table), *DEPARTURE, *TIMES, "group_id", "class", "period"))


def riders_columns(table: Table, matrix: Matrix) -> list[str]:
    """Those that `matrix.name` gives, or else the one with a usual name, if any."""
    chosen = list({key(name): name for name in wanted(matrix)}.values())
    lacking = [name for name in chosen if key(name) not in map(key, others(table))]
    if chosen and not lacking:
        return chosen
    if table.has(RIDERS[0]) and lacking == chosen:
        return [RIDERS[0]]
    usual = list(filter(table.has, RIDERS))
    if lacking or len(usual) > 1:
        raise no_riders_column(table, *lacking[:1])
    return usual


def riders_in(table: Table, columns: list[str], *, optional: bool = False) -> NDArray[np.float64]:
    """By row: the sum of the columns."""
    parts = [table.numbers(name, optional=optional, least=0, dash_is_zero=True) for name in columns]
    return np.asarray(np.nansum(parts, axis=0))


def no_riders_column(table: Table, chosen: str | None = None) -> InputError:
    lacks = f"{table.name} has no column {chosen or RIDERS[0]}."
    if not (listed := ", ".join(map(repr, others(table)[:20]))):
        return InputError(f"{lacks} Add one, with the riders of each row.")
    return InputError(f"{lacks} Say which of {listed} holds the riders, with matrix.name.")


def group_ids(table: Table) -> pd.Series | None:
    if not table.has("group_id"):
        return None
    ids = table.text("group_id", optional=True)
    ids = ids.where(ids != "", row_numbers(len(table)))
    table.refuse_repeats(ids, "group_id", "Give each row an id of its own, or delete the column.")
    return ids


def with_classes(groups: pd.DataFrame, table: Table, names: list[str]) -> pd.DataFrame:
    return groups.assign(rider_class=_classes(table, names)) if names else groups


def note_unused(table: Table, reader: TableReader, class_names: list[str], *used: str) -> None:
    reader.note_unused(table, (*ends(table), *used, "group_id", *["class"] * bool(class_names)))


def _classes(table: Table, names: list[str]) -> NDArray[np.intp]:
    numbers = np.zeros(len(table), np.intp)
    if (named := (table.text("class", optional=True) != "").to_numpy()).any():
        what = f"one of classes ({', '.join(names)})"
        remedy = "Add it, as in classes.NAME.wait_weight=2, or leave the cell empty."
        numbers[named] = 1 + table.select(named).lookup("class", names, what, remedy)
    return numbers
