"""What every solution method is given."""

from dataclasses import dataclass, field

from distsb._model.arrays import Floats, Network, Records
from distsb._model.costs import RiderClass, Vehicles
from distsb._model.variation import Variation


@dataclass(frozen=True)
class Problem:
    network: Network
    cohorts: Records  # COHORT
    capacity: Floats  # [call], riders on leaving it; inf without capacity
    classes: tuple[RiderClass, ...]
    vehicles: Vehicles
    at_door: bool  # riders learn that a vehicle is full only by trying it
    variation: Variation = field(default_factory=Variation)

    def hold_network_as(self, copy: Network) -> None:
        """An equal copy takes its place for all who hold this problem, so that it can be freed."""
        object.__setattr__(self, "network", copy)

    @property
    def minds_crowding(self) -> bool:
        return any(each.crowding_weight for each in self.classes)
