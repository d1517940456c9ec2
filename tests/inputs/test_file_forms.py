"""One table, saved in the ways people save it, reads the same."""

import datetime as dt
import io
import unicodedata

import openpyxl
import pandas as pd
import pytest

from distsb._errors import InputError
from distsb._inputs.table import TableReader
from distsb._notices import Notices
from distsb._settings.inputs import Reading

COLUMNS = ("zone_id", "riders", "time")
CLEAN = "zone_id,riders,time\n007,2.5,08:00\n7,1200,13:05\nNA,0,25:30\nKöln,1.125,00:10\n"
EXPECTED = [("007", 2.5, 28800), ("7", 1200, 47100), ("NA", 0, 91800), ("Köln", 1.125, 600)]
SEMICOLONS = CLEAN.replace(",", ";")


def parse(data, notices=None, **reading):
    data = data.encode() if isinstance(data, str) else data
    return TableReader(Reading(**reading), {}, notices or Notices()).parse(data, "t.csv", COLUMNS)


def values(table):
    table.require(*COLUMNS)
    parsed = table.text("zone_id"), table.numbers("riders"), table.times("time")
    return list(zip(*parsed, strict=True))


def workbook(formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "spaced thousands": SEMICOLONS.replace("1200", "1\xa0200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "excel's separator line": "sep=;\n" + SEMICOLONS,
    "headers as words": CLEAN.replace("zone_id,riders,time", " Zone ID ,RIDERS (persons),Time"),
    "titles": "Riders, by zone\nExported: today\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n7,", "\n\n  \n,,\n7,") + ",,\n\n",
    "spaces and quotes": CLEAN.replace(",", ", ").replace("13:05", '"13:05" '),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "a note of two lines": CLEAN.replace("time", "time,note").replace("08:00", '08:00,"a\nb"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form):
    assert values(parse(FORMS[form])) == EXPECTED


def test_workbook_reads_as_its_cells_show():
    rows = [
        ["Morning riders"],
        [],
        list(COLUMNS),
        [7, 2.5, dt.time(8)],
        [7.0, 1200, "1:05 PM"],
        ["NA", 0, dt.timedelta(hours=25.5)],
        ["Köln", 1.125, dt.time(0, 10)],
    ]
    assert values(parse(workbook({"A4": "000"}, notes=[["Read me"]], data=rows))) == EXPECTED


def test_a_point_among_decimal_commas_in_a_workbook_is_ambiguous():
    book = workbook(data=[COLUMNS, ["a", "2,5", "8:00"], ["b", "1.200", "8:00"]])
    with pytest.raises(InputError, match=r"row 3: riders '1\.200' is ambiguous"):
        values(parse(book))


def test_two_likely_sheets_need_a_choice():
    book = workbook(am=[COLUMNS, ["a", 1, "8:00"]], pm=[COLUMNS, ["b", 2, "17:00"]])
    with pytest.raises(InputError, match=r"'am', 'pm'.*reading\.sheet"):
        parse(book)
    assert values(parse(book, sheet="pm")) == [("b", 2, 61200)]


@pytest.mark.parametrize("ids", [[7, 12], [7.0, 12.0], pd.Categorical([7, 12])])
@pytest.mark.parametrize(
    "times", [[dt.time(8), dt.time(9)], pd.to_timedelta([8, 9], "h"), ["8:00", "9:00"]]
)
def test_typed_columns(ids, times):
    frame = pd.DataFrame({"Zone ID": ids, "riders": [1, 2], "time": times})
    expected = [("7", 1, 28800), ("12", 2, 32400)]
    assert values(parse(frame.to_parquet())) == expected
    reader = TableReader(Reading(), {"zones": frame.set_index("Zone ID")}, Notices())
    assert values(reader.read("zones", "ignored.csv", COLUMNS)) == expected


def test_a_frame_of_mixed_objects_names_its_own_index():
    frame = pd.DataFrame({"zone_id": [7, "x"], "riders": [1, "many"], "time": None}, [10, 20])
    table = TableReader(Reading(), {"zones": frame}, Notices()).read("zones", None, COLUMNS)
    assert table.text("zone_id").tolist() == ["7", "x"]
    assert table.text("time", optional=True).tolist() == ["", ""]
    with pytest.raises(InputError, match="zones DataFrame, index 20: riders 'many'"):
        table.numbers("riders")


def test_a_western_code_page_is_announced():
    parse(CLEAN.encode("cp1252"), notices := Notices())
    assert ["cp1252" in notice.message for notice in notices] == [True]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Центр", "cp1251"), ("Łódź", "cp1250"), ("Šeškinė", "cp1257")]
)
def test_other_code_pages_must_be_named(name, encoding):
    data = CLEAN.replace("Köln", name).encode(encoding)
    with pytest.raises(InputError, match=r"row 5.*reading\.encoding"):
        parse(data)
    assert values(parse(data, encoding=encoding))[3][0] == name


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("zone_id,riders,time\n", "no rows"),
        ("zone_id,time\n1,8:00\n", "no column riders. Its columns are 'zone_id', 'time'"),
        ("zone_id,riders,Riders,time\n1,2,3,8:00\n", "riders in both column 2 and column 3"),
        ("Title\n\n" + CLEAN.replace("NA,0", "\nNA,x"), "row 7: riders 'x' is not a number"),
        (CLEAN.replace("2.5", "2,5"), "row 2: .* has 4 values, but the header has 3"),
        (CLEAN.replace("08:00", '"08:00'), "row 2: .* quote"),
        (CLEAN + "Total,1203.625,\n", "row 6: .* row of totals"),
        (CLEAN.replace("time\n", "time\n,persons,hh:mm\n"), "row 2: .* row of units"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"PK\3\4 cut short", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    ],
)
def test_faults_are_named(data, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        values(parse(data))


def test_paths(tmp_path):
    reader = TableReader(Reading(), {}, Notices())
    (path := tmp_path / "zónés (new).CSV").write_text(CLEAN, "utf-8")
    assert values(reader.read("zones", str(path), COLUMNS)) == EXPECTED
    with pytest.raises(InputError, match=r"zones=.*gone\.csv: there is no such file"):
        reader.read("zones", str(tmp_path / "gone.csv"), COLUMNS)
    with pytest.raises(InputError, match="is a folder"):
        reader.read("zones", str(tmp_path), COLUMNS)
