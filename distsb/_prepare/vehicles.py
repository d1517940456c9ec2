"""What riders find on board at each call: the mode, the room and the fare."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs import Feed
from distsb._inputs.schema import Timetable
from distsb._model.arrays import Floats
from distsb._model.costs import Vehicles


def vehicles_of(timetable: Timetable, sizes: pd.DataFrame, fares: pd.DataFrame) -> Vehicles:
    """`sizes` are by trip, and `fares` by route."""
    trip = timetable.calls["trip"].to_numpy()
    route = timetable.trips["route"].to_numpy()[trip]
    return Vehicles(
        mode=np.searchsorted(modes_of(timetable), timetable.routes["mode"].to_numpy(str))[route],
        seats=sizes["seats"].to_numpy()[trip],
        capacity=sizes["capacity"].to_numpy()[trip],
        hop_fare=fares["per_km"].to_numpy()[route] * hop_km(timetable),
        boarding_fare=fares["per_boarding"].to_numpy()[route],
    )


def modes_of(timetable: Timetable) -> list[str]:
    """What `Vehicles.mode` counts."""
    return sorted(set(timetable.routes["mode"]))


def hop_km(timetable: Timetable | Feed) -> Floats:
    """By call: straight to the next stop, and 0 at a trip's last."""
    calls, stops = timetable.calls, timetable.stops
    points = _geo.points(stops["lat"], stops["lon"])[calls["stop"].to_numpy()]
    goes_on = calls["trip"].duplicated(keep="last").to_numpy()
    return np.where(goes_on, _geo.distance_m(points, np.roll(points, -1, axis=0)) / 1000, 0.0)
