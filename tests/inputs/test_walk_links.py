import pytest

from distsb._errors import InputError
from tests.inputs.town import rows

HEADER = "kind,from_id,to_id,seconds\n"


def test_each_kind_has_its_own_ends(town):
    table = HEADER + "transfer,C,B,45.2\nAccess,NA,A,120\negress,B,007,0\naccess,NA,A,120\n"
    assert rows(town.travel(walk_links=table).walk_links) == [
        ("transfer", 2, 1, 46),
        ("access", 2, 0, 120),
        ("egress", 1, 0, 0),
    ]


@pytest.mark.parametrize("table", ["", HEADER])
def test_a_table_without_rows_is_as_if_absent(town, table):
    assert town.travel(walk_links=table).walk_links is None
    assert "has no rows" in town.said("warning")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("drive,7,A,60", "kind 'drive' is not known. Use one of access, egress, transfer"),
        ("egress,7,A,60", "from_id '7' is not a stop.* from a stop to a zone"),
        ("access,7,B,-1", "seconds '-1' is negative"),
        ("access,7,A,90", "to_id 'A' repeats row 2"),
    ],
)
def test_faults(town, row, message):
    with pytest.raises(InputError, match=f"walk_links.csv, row 3: {message}"):
        town.travel(walk_links=f"{HEADER}access,7,A,60\n{row}\n")
