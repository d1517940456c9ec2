"""What a run gains over its base on replayed days that the two share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Replayed:
    benefit_h: float  # as the model's `benefit_h`, the mean over the days
    error_h: float  # its standard error; NaN after one day
    bad_day_change_min: float  # in the 90th percentile of travel time, as a mean over riders
    days: int
