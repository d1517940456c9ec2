"""From observed arrivals to link times. `docs/calibration.md` describes the model."""

from distsb._calibration.job import calibrate

__all__ = ["calibrate"]
