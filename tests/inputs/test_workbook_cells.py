"""Workbooks: formulas that a script could not work out, numbers as text, margins and notes."""

import io
import zipfile

import openpyxl
import pytest

from distsb._errors import InputError
from distsb._inputs import read_fares
from distsb._settings.inputs import DecimalMark

MATRIX = [[None, "007", "7", "NA"], ["007", 5, "=2*50", 10]]
GROUPS = ["origin", "destination", "passengers", "earliest_departure"]


def workbook(rows, saved=None, by_excel=False) -> bytes:
    """`saved` is the value of each formula. Excel does not ask for them to be worked out again."""
    book, written, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(written)
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            if saved is not None:
                text = text.replace("</f><v></v>", f"</f><v>{saved}</v>")
            if saved == "":
                text = text.replace('"><f>', '" t="str"><f>')
            new.writestr(name, text.replace(' fullCalcOnLoad="1"', "") if by_excel else text)
    return changed.getvalue()


@pytest.fixture(autouse=True)
def _period(town):
    town.settings.matrix.start, town.settings.matrix.end = "7:00", "9:00"


@pytest.mark.parametrize(("saved", "by_excel"), [(None, False), (None, True), (0, False)])
def test_a_formula_without_its_value_is_refused_by_its_cell(town, saved, by_excel):
    with pytest.raises(InputError, match=r"cell C2: the formula '=2\*50' has no saved value"):
        town.travel(demand=workbook(MATRIX, saved, by_excel))


@pytest.mark.parametrize(
    ("saved", "by_excel", "riders"),
    [(100, True, 115), (100, False, 115), (0, True, 15), ("", True, 15)],
)
def test_a_saved_value_is_read(town, saved, by_excel, riders):
    demand = town.travel(demand=workbook(MATRIX, saved, by_excel)).demand
    assert demand["passengers"].sum() == riders


@pytest.mark.parametrize(
    ("setting", "rows", "cell"),
    [
        ("demand", [[None, "007", "=6+1"], ["007", 5, 1], ["7", 2, 0]], "C1"),
        ("demand", [["A title"], [*GROUPS, "spread_until"], [7, 7, 1, "8:00", "=D3+1/24"]], "E3"),
        ("demand", [GROUPS, [7, 7, 1, "8:00"], ["=A2", "=B2", "=C2", "=D2"]], "A3"),
        ("walk_links", [["kind", "from_id", "to_id", "seconds"], ["access", 7, "=Z1", 5]], "C2"),
        ("zones", [["zone_id", "lat", "lon", "zone_name"], [7, 0, 10, "=A2"]], "D2"),
    ],
)
def test_headers_ids_times_and_whole_rows(town, setting, rows, cell):
    with pytest.raises(InputError, match=f"cell {cell}: .* no saved value"):
        town.travel(**{setting: workbook(rows)})


def test_optional_seats_and_fares_do_not_pass_for_empty(town):
    with pytest.raises(InputError, match="cell C2"):
        town.capacities(workbook([["trip_id", "capacity", "seats"], ["t1", 50, "=B2/2"]]))
    fares = [["mode", "per_boarding", "per_km"], ["bus", 1, "=B2/10"]]
    town.settings.fares = town.write("fares.xlsx", workbook(fares))
    with pytest.raises(InputError, match="cell C2"):
        read_fares(town.settings, {}, town.feed, town.timetable, town.notices)


@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to", "trips", "share"], ["007", "7", 5, "=C2/5"]],
        [[None, "007", "7", "Total"], ["007", 0, 5, "=B2+C2"], ["Total", "=B2", "=C2", "=D2"]],
    ],
)
def test_formulas_that_are_not_used_do_no_harm(town, rows):
    assert town.trips(demand=workbook(rows)) == [("007", "7", 5, 7, 9)]


def test_a_number_stored_as_text_may_have_a_point_for_thousands(town):
    def riders(*cells):
        rows = [["from", "to", "trips", "other"], *(["7", "NA", *own] for own in cells)]
        return town.travel(demand=workbook(rows)).demand["passengers"].tolist()

    assert riders([1.283, "12,5"]) == [1.283]
    assert riders(["1.283", "12,5"], [2.125]) == [1283, 2.125]
    assert riders(["1.283"], ["12.5"]) == [1.283, 12.5]
    with pytest.raises(InputError, match=r"'1\.283' is ambiguous.*reading\.decimal"):
        riders(["1.283"], [40])
    town.settings.reading.decimal = DecimalMark.point
    assert riders(["1.283"], [40]) == [1.283, 40]


def test_a_matrix_may_have_a_margin_and_a_sheet_of_notes(town):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Exported on Monday"])
    sheet = book.create_sheet()
    for row in ([], [None, None, "007", "7"], [None, "007", 0, 5], [None, "7", 2, 0]):
        sheet.append(row)
    book.save(saved)
    assert town.trips(demand=saved.getvalue()) == [("007", "7", 5, 7, 9), ("7", "007", 2, 7, 9)]
