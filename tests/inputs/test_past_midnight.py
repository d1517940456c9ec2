"""Every pair of a start and an end passes midnight by one rule."""

import pytest

from distsb._errors import InputError
from distsb._inputs.counts import read_counts
from distsb._inputs.periods import read_periods
from distsb._inputs.table import TableReader
from distsb._service.hours import hours_in, hours_of
from distsb._settings.service import Service


def of_period(town, start, end):
    return read_periods({"EV": f"{start}-{end}"})["EV"].end_s


def of_matrix(town, start, end):
    town.settings.matrix.start, town.settings.matrix.end = start, end
    return town.travel(demand="from,to,trips\n7,NA,1").demand["spread_until_s"][0]


def of_visum(town, start, end):
    return town.travel(demand=f"$O\n{start} {end}\n1\n7 NA 1").demand["spread_until_s"][0]


def of_spread(town, start, end):
    demand = f"from,to,trips,earliest_departure,spread_until\n7,NA,1,{start},{end}"
    return town.travel(demand=demand).demand["spread_until_s"][0]


def of_arrival(town, start, end):
    demand = f"from,to,trips,earliest_arrival,latest_arrival\n7,NA,1,{start},{end}"
    return town.travel(demand=demand).demand["latest_arrival_s"][0]


def of_service(town, start, end):
    return hours_of(Service(start=start, end=end)).end_s


def of_edit(town, start, end):
    reader = TableReader(town.settings.reading, {}, town.notices)
    return hours_in(reader.parse(f"start,end\n{start},{end}".encode(), "t", ["start", "end"]))[1][0]


def counted_until(town, table):
    town.settings.counts = town.write("counts.csv", table)
    reader = TableReader(town.settings.reading, {}, town.notices)
    return read_counts(reader, town.settings, None, {}).rows["end_s"].iloc[0]


def of_count(town, start, end):
    return counted_until(town, f"stop_id,start,end,boardings\nA,{start},{end},5")


def of_count_s_period(town, start, end):
    return counted_until(town, f"stop_id,period,boardings\nA,{start}-{end},5")


ENDS = [
    *(of_period, of_matrix, of_visum, of_spread, of_arrival),
    *(of_service, of_edit, of_count, of_count_s_period),
]


@pytest.mark.parametrize("end_s", ENDS)
def test_night_hours_end_on_the_next_day(town, end_s):
    assert end_s(town, "23:00", "01:00") == 25 * 3600
    assert end_s(town, "22:00", "00:00") == 24 * 3600
    assert end_s(town, "18:00", "07:00") == 31 * 3600
    assert end_s(town, "04:00", "03:00") == 27 * 3600


def test_rows_of_demand_that_pass_midnight_are_counted(town):
    of_spread(town, "12:30", "1:00")
    assert "1 row(s) end on the next morning" in town.said("assumed")


@pytest.mark.parametrize("end_s", ENDS)
@pytest.mark.parametrize("hours", [("09:00", "08:00"), ("18:00", "16:00")])
def test_hours_in_the_wrong_order_are_refused(town, end_s, hours):
    with pytest.raises(InputError):
        end_s(town, *hours)
