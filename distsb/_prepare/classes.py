"""The behaviour of each class of riders, checked against what they must pay."""

from dataclasses import asdict, replace

import numpy as np

from distsb._errors import InputError
from distsb._inputs.by_trip import check_by_mode
from distsb._model.arrays import Records
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.model import Behaviour, Tastes

NO_CLASS = ""


def behaviours_of(
    settings: Settings, cohorts: Records, has_fares: bool, notices: Notices
) -> dict[str, Behaviour]:
    """By name, in the order of a cohort's `rider_class`. The first is that of NO_CLASS."""
    common = settings.behaviour
    behaviours = {NO_CLASS: common}
    behaviours |= {name: _with(common, settings.classes[name]) for name in settings.class_names}
    sizes = np.bincount(cohorts["rider_class"], minlength=len(behaviours))
    for (name, behaviour), size in zip(behaviours.items(), sizes, strict=True):
        section = f"classes.{name}" if name else "behaviour"
        check_by_mode(f"{section}.ride_weight_by_mode", behaviour.ride_weight_by_mode)
        is_charged = has_fares or behaviour.transfer_discount
        if size and is_charged and behaviour.value_of_time_per_h is None:
            raise InputError(
                f"{'fares' if has_fares else 'transfer_discount'} needs a value of time. Set "
                f"{section}.value_of_time_per_h to what an hour of riding is worth, in the fares' "
                "currency."
            )
        if name and not size:
            message = f"{section} has no effect: no demand row has {name!r} in a column `class`."
            notices.add("warning", message)
    return behaviours


def _with(common: Behaviour, tastes: Tastes) -> Behaviour:
    own = {name: value for name, value in asdict(tastes).items() if value is not None}
    own["ride_weight_by_mode"] = common.ride_weight_by_mode | tastes.ride_weight_by_mode
    return replace(common, **own)
