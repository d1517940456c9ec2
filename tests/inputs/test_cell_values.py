"""Numbers, times and dates: one meaning, or a refusal."""

import datetime as dt

import numpy as np
import pytest

from distsb._errors import InputError
from distsb._inputs.table import TableReader
from distsb._notices import Notices
from distsb._settings.inputs import DecimalMark, Reading


def table(*cells, separator=";", beside="x", decimal=None):
    text = f"value{separator}other\n" + "".join(f'"{c}"{separator}{beside}\n' for c in cells)
    reader = TableReader(Reading(decimal=decimal), {}, Notices())
    return reader.parse(text.encode(), "t.csv", ["value", "other"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", "1.200"], [1.5, 1.2]),
        (["1,5", "1.200"], [1.5, 1200]),
        (["0,125", "1,200"], [0.125, 1.2]),
        (["1,234.5", "1,200"], [1234.5, 1200]),
        (["1.234.567", "1'200", "1,5E+02"], [1234567, 1200, 150]),
        (["１２", "−3", "+.5"], [12, -3, 0.5]),
    ],
)
def test_numbers(cells, expected):
    assert table(*cells).numbers("value").tolist() == expected


@pytest.mark.parametrize(("cell", "separator"), [("1,200", ";"), ("1.200", ";"), ("1,200", ",")])
def test_a_lone_mark_before_three_digits_is_ambiguous(cell, separator):
    with pytest.raises(InputError, match=rf"row 3: value '{cell}' is ambiguous.*reading\.decimal"):
        table("80", cell, separator=separator).numbers("value")


def test_what_settles_an_ambiguous_number():
    assert table("1,200", decimal=DecimalMark.comma).numbers("value") == [1.2]
    assert table("1,200", decimal=DecimalMark.point).numbers("value") == [1200]
    assert table("1,200", beside="2,5").numbers("value") == [1.2]
    assert table("54.692").numbers("value", least=-90, most=90) == [54.692]


def test_the_setting_for_one_file_does_not_spoil_a_plain_one():
    plain = table("1.125", "", separator=",", decimal=DecimalMark.comma)
    np.testing.assert_equal(plain.numbers("value", optional=True), [1.125, np.nan])


@pytest.mark.parametrize("cell", ["inf", "1e999", "nan", "", "1 2", "2²", "1,2,3", "=1+1", "0x10"])
@pytest.mark.parametrize("separator", ",;")
def test_what_is_no_number(cell, separator):
    with pytest.raises(InputError, match="row 3: value"):
        table("1", cell, separator=separator).numbers("value")


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("8:00", 28800),
        ("08:00:30", 28830),
        ("8:00 AM", 28800),
        ("8:00\u202fp.m.", 72000),
        ("8am", 28800),
        ("12:10 AM", 600),
        ("12:10 PM", 43800),
        ("8h30", 30600),
        ("25:36:00", 92160),
        ("1 days 01:00:00", 90000),
        ("2024-05-15 08:00:00", 28800),
        ("2024-05-16T01:00", 90000),
    ],
)
def test_times(cell, seconds):
    assert table(cell).times("value", day=dt.date(2024, 5, 15)) == [seconds]


@pytest.mark.parametrize(
    "cell", ["480", "8", "8.30", "8:60", "13:00 PM", "-1:00", "2023-01-01 08:00", "08:00Z"]
)
def test_what_is_no_time(cell):
    with pytest.raises(InputError, match=f"row 2: value '{cell}' is not a time"):
        table(cell).times("value", optional=True, day=dt.date(2024, 5, 15))


def test_dates_put_the_year_first():
    assert table("20240811", "2024-08-11").dates("value").tolist() == [dt.date(2024, 8, 11)] * 2
    with pytest.raises(InputError, match="'01/02/2024' is not a date with the year first"):
        table("01/02/2024").dates("value")
