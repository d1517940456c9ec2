"""Any setting and its value in a planner's words.

Most names are words already, with a unit at the end, so a new setting needs nothing here.
"""

import re
from dataclasses import dataclass
from enum import EnumMeta
from pathlib import PurePath
from typing import Any

import pandas as pd

from distsb._errors import InputError
from distsb._settings.keys import PATHS, SCHEMA

_TIMES = "×"
_UNITS = {"min": "min", "s": "s", "m": "m", "km": "km", "mps": "m/s"}
# Their settings' names say enough without them.
_SILENT_SECTIONS = ("behaviour", "reliability", "service", "fleet")
# An entry of `NAME_by_route` or `NAME_by_mode` goes by the words for NAME.
_WORDS = {
    "behaviour.boarding": "rule for boarding",
    "behaviour.max_wait_min": "longest wait",
    "behaviour.value_of_time_per_h": "value of an hour",
    "capacity": "places",
    "capacity.default": "places on each vehicle",
    "capacity.enabled": "limit on places",
    "capacity.file": "table of places",
    "capacity.scale": "places",
    "capacity.seats": "seats",
    "capacity.seated_share": "share of places that are seats",
    "drop.routes": "dropped routes",
    "drop.trips": "dropped trips",
    "fleet.cost_per_vehicle_h": "cost of a vehicle-hour",
    "fleet.cost_per_vehicle_km": "cost of a vehicle-km",
    "generate": "built-in scenario",
    "gtfs": "timetable",
    "reliability": "model of delays",
    "reliability.cancelled": "chance of cancellation",
    "reliability.demand_cv": "spread of a day's demand",
    "reliability.model": "model of delays",
    "reliability.otherwise": "delays where none were observed",
    "reliability.scale": "delays",
    "reliability.step_s": "step of delays",
    "reliability.tail": "folded tail of delays",
    "response.base": "run from which riders respond",
    "response.elasticity": "elasticity of demand to cost",
    "seed": "random seed",
    "service.changes": "changes to routes",
    "service.close_stops": "closed stops",
    "service.end": "end of the edits",
    "service.retime": "retiming of listed trips",
    "service.shift_min": "shift in time",
    "service.start": "start of the edits",
    "walk.access_m": "longest walk to a stop",
    "walk.egress_m": "longest walk from a stop",
    "walk.min_transfer_s": "least time to change",
    "walk.transfer_m": "longest walk between stops",
}
_ENTRIES = {"route": " on route {}", "mode": " on each {} trip"}
_FACTORS = {"capacity.scale", "reliability.scale", "service.frequency", "service.speed"}


@dataclass(frozen=True)
class Wording:
    label: str  # such as "places on route 5"
    unit: str = ""
    is_path: bool = False
    is_choice: bool = False  # among words of ours, such as at_door

    @property
    def heading(self) -> str:
        return sentence_case(self.label) + f" ({self.unit})" * bool(self.unit)

    def value(self, value: Any, parents: int = 0) -> str:
        """It may be a cell of `comparison`, where a list or a flag can be text."""
        if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
            value = [item.strip(" '\"") for item in value[1:-1].split(",") if item]
        if isinstance(value, list):
            return ", ".join(self.value(item, parents) for item in value) or "none"
        if is_unset(value):
            return f"{_TIMES}1" if self.unit == _TIMES else "none"
        if str(value).lower() in ("true", "false"):
            return "on" if str(value).lower() == "true" else "off"
        if self.is_path:
            return "/".join(PurePath(str(value)).parts[-1 - parents :])
        text = f"{value:,.10g}".replace("-", "−") if isinstance(value, float) else str(value)
        text = text.replace("_", " ") if self.is_choice else text
        if self.unit == _TIMES:
            return _TIMES + text
        return f"{text} {self.unit}".strip()

    def briefly(self, value: Any) -> str:
        return f"{self.label}: {self.value(value)}"

    def kept(self, value: Any) -> str:
        own = "" if is_unset(value) else f"{self.value(value)}, "
        return f"{sentence_case(self.label)}: {own}as in the base."

    def change(self, value: Any, base: Any) -> str:
        """A sentence. Files of one name are told apart by their folders."""
        parents = int(self.is_path and self.value(value) == self.value(base))
        new, old = self.value(value, parents), self.value(base, parents)
        if is_unset(value) and self.unit != _TIMES and not self.is_path:
            new = "left unset"  # which is often not the same as none
        instead = "" if is_unset(base) or new == old else f" instead of {old}"
        return f"{sentence_case(self.label)}: {new}{instead}."


def wording(name: str) -> Wording:
    """A sweep can also vary what is no setting, such as `scenario`."""
    try:
        setting = SCHEMA.find(name)
    except InputError:
        return Wording(re.sub(r"[\W_]+", " ", name).strip(), is_path=name in PATHS)
    key, whose = setting.key, ""
    if key[0] == "classes" and len(key) > 2:
        whose, key = f" for the class {key[1]}", ("behaviour", *key[2:])
    name, entry = ".".join(key), ""
    if len(key) > 1 and SCHEMA.find(mapping := ".".join(key[:-1])).is_mapping:
        name = re.sub(r"[._]by_(route|mode)$", "", mapping)
        entry = _ENTRIES.get(mapping.rpartition("_")[2], " for {}").format(key[-1])
    words = re.split(r"[._]", name)
    unit = _UNITS[words.pop()] if words[-1] in _UNITS else _TIMES * (name in _FACTORS)
    if "." in name and words[0] in _SILENT_SECTIONS:
        del words[0]
    label = _WORDS.get(name, " ".join(words)) + entry + whose
    is_choice = setting.is_section or isinstance(setting.type, EnumMeta)
    return Wording(label, unit, name in PATHS, is_choice)


def is_unset(value: Any) -> bool:
    return bool(pd.api.types.is_scalar(value) and (pd.isna(value) or value in ("None", "null")))


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]
