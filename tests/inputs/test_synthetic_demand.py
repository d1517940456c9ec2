import pytest

from distsb._errors import InputError
from tests.inputs.town import rows


@pytest.fixture(autouse=True)
def _synthetic(town):
    town.settings.demand = "synthetic"
    town.settings.synthetic.riders = 500.5


def test_it_is_sized_and_labelled(town):
    town.settings.zones, town.settings.synthetic.zones = None, 2
    travel = town.travel()
    demand = travel.demand
    assert travel.made_up
    assert "made up" in town.said("warning")
    assert len(travel.zones) == 2
    assert demand["passengers"].sum() == pytest.approx(500.5)
    assert (demand["origin"] != demand["destination"]).all()
    assert demand["earliest_departure_s"].between(7 * 3600, 9 * 3600, "left").all()


def test_given_zones_are_kept(town):
    assert town.travel().zones["zone_id"].tolist() == ["007", "7", "NA"]


def test_the_seed_decides(town):
    first = rows(town.travel().demand)
    assert rows(town.travel().demand) == first
    town.settings.seed += 1
    assert rows(town.travel().demand) != first


def test_a_period_without_service(town):
    town.settings.synthetic.start, town.settings.synthetic.end = "3:00", "4:00"
    with pytest.raises(InputError, match=r"synthetic\.start"):
        town.travel()
