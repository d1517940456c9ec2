"""The words for a faulty cell, and guesses at what went wrong."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

SHOWN_LETTERS = 60
IDS_COMPARED = 5_000

EMPTY = "is empty. Fill it in."
NOT_A_NUMBER = "is not a number. Write digits only, such as 12 or 12.5."
NOT_A_DATE = "is not a date with the year first. Write it as 2024-08-11 or 20240811."
NOT_A_TIME = (
    "is not a time on the service date. Write it as 8:00, 08:00:00 or 8:00 AM, and as 25:30 for "
    "1:30 the next morning."
)


def in_cell(where: str, column: str, value: str, problem: str, others: int) -> str:
    """`problem` continues "passengers '-1' …". `others` counts the further rows that have it."""
    subject = f"{column} {shown(value)}" if value else column
    more = f" The same goes for {others:,} more row{'s' * (others > 1)}." if others else ""
    return f"{where}: {subject} {problem}{more}"


def unsaved(name: str, row: int, position: int, formula: str, others: int) -> str:
    from openpyxl.utils import get_column_letter  # slow to import

    problem = (
        "has no saved value, as happens when a script writes a workbook. Open the workbook in "
        "Excel and save it, or write numbers in place of formulas."
    )
    cell = f"{name}, cell {get_column_letter(position + 1)}{row}"
    return in_cell(cell, "the formula", formula, problem, others)


def shown(text: str) -> str:
    return repr(text if len(text) <= SHOWN_LETTERS else text[:SHOWN_LETTERS] + "…")


def did_you_mean(text: str, ids: Iterable[str]) -> str:
    """A question that names the likeliest id, or "". Exports turn 007 into 7, and 7 into 7.0."""

    def loosely(id_: str) -> str:
        return id_.casefold().removesuffix(".0").lstrip("0")

    known = list(ids)
    alike = [id_ for id_ in known if loosely(id_) == loosely(text)]
    if not alike and not text.isdigit():
        alike = get_close_matches(text[:SHOWN_LETTERS], known[:IDS_COMPARED], n=1, cutoff=0.8)
    return f"Did you mean {shown(alike[0])}? " if alike else ""


def stray_row(cells: Sequence[str], *, first: bool, last: bool) -> str:
    """A sentence about a row that looks like something other than data, or ""."""
    if any(cell.lower().startswith(("total", "grand total")) for cell in cells):
        return " If this is a row of totals, delete it."
    if first and not any(letter.isdigit() for cell in cells for letter in cell):
        return " If this is a row of units or a second header, delete it."
    if last and sum(map(bool, cells)) == 1:
        return " If this row is a note or a total, delete it."
    return ""
