"""Turns readings of a node's clock into the driver's, without trusting either's time of day."""

import math

# Quartz clocks run within about 50 parts in a million of the true rate.
_MOST_DRIFT = 1e-4


class NodeClock:
    """The driver hears of a task's end after it, so each report bounds how far its clock leads.

    The least bound is out by the quickest report's delay, about a millisecond. A task then always
    lies between the moments at which the driver sent it and heard of it.
    """

    def __init__(self) -> None:
        self._lead_s, self._as_of_s = math.inf, 0.0

    def heard(self, node_s: float, driver_s: float) -> None:
        aged_s = self._lead_s + _MOST_DRIFT * (driver_s - self._as_of_s)
        self._lead_s, self._as_of_s = min(aged_s, driver_s - node_s), driver_s

    def on_driver(self, node_s: float) -> float:
        return node_s + self._lead_s
