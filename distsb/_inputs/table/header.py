"""Finding the row of column names, however they are spelled."""

import re
from collections.abc import Collection, Sequence

SEARCHED_ROWS = 100

_UNITS = re.compile(r"\([^()]*\)\s*$|\[[^\[\]]*\]\s*$")


def key(name: str) -> str:
    """The form in which `Zone ID`, `zone_id` and `ZoneId (text)` are one name."""
    return "".join(letter for letter in _UNITS.sub("", name).casefold() if letter.isalnum())


def names_matched(row: Sequence[str], known: Collection[str]) -> int:
    return len({key(cell) for cell in row} & {key(name) for name in known})


def cells_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]], known: Collection[str]) -> int:
    """The index of the header among the first rows of a table. There must be a row."""
    matched = [names_matched(row, known) for row in rows]
    if max(matched) > 1:
        return matched.index(max(matched))
    # A matrix has no known names. Its header is the first full row, and the corner may be empty.
    filled = [cells_filled(row[1:]) for row in rows]
    if max(filled) == 0:
        filled = [cells_filled(row) for row in rows]
    return next(index for index, count in enumerate(filled) if count >= max(filled) * 0.6)
