"""The scenarios that ship in the package. Each is written as the files that a user would bring."""

from collections.abc import Callable
from copy import deepcopy
from pathlib import Path

from distsb._errors import InputError
from distsb._scenarios.files import DATE, write_feed, write_table, zone_table
from distsb._scenarios.plan import Scenario
from distsb._scenarios.region import region, small_city
from distsb._scenarios.tong_richardson import tong_richardson
from distsb._scenarios.two_trips import two_trips
from distsb._settings import Settings

_SCENARIOS: dict[str, Callable[[Settings], Scenario]] = {
    "two_trips": lambda _: two_trips(),
    "tong_richardson": lambda _: tong_richardson(),
    "small_city": lambda settings: small_city(settings.seed),
    "synthetic_region": lambda settings: region(settings.synthetic, settings.seed, settings.limits),
}


def write_inputs(settings: Settings, folder: Path) -> Settings:
    """Write the scenario `settings.generate` into a folder, and return settings that read it.

    Where the user named a file of their own, it is neither replaced nor written over.
    """
    if settings.generate not in _SCENARIOS:
        raise InputError(
            f"generate={settings.generate} is not a built-in scenario. "
            f"Choose one of {', '.join(_SCENARIOS)}."
        )
    scenario = _SCENARIOS[settings.generate](settings)
    folder.mkdir(parents=True, exist_ok=True)

    filled = deepcopy(settings)
    filled.date = filled.date or DATE
    filled.gtfs = filled.gtfs or write_feed(scenario, folder / "gtfs.zip")
    filled.zones = filled.zones or write_table(zone_table(scenario), folder / "zones.csv")
    filled.demand = filled.demand or write_table(scenario.demand, folder / "demand.csv")
    if scenario.walk_links and not filled.walk_links:
        filled.walk_links = write_table(scenario.walk_links, folder / "walk_links.csv")
    if scenario.link_times and not filled.reliability.link_times:
        filled.reliability.link_times = write_table(scenario.link_times, folder / "link_times.csv")
    if scenario.counts and not filled.counts:  # offered, but read only if the user asks
        write_table(scenario.counts, folder / "made_up_counts.csv")
    return filled
