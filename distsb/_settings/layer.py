"""What one source of settings asks for: a scenario file, the command line or a call."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from distsb._errors import InputError
from distsb._settings import Select, values
from distsb._settings.keys import GROUPS, MAPPINGS, SECTIONS, Key, did_you_mean, locate
from distsb._settings.yaml_file import read_yaml

# A wheel carries conf/ inside the package; a checkout has it alongside.
_PACKAGE = Path(__file__).parents[1]
CONF = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"


@dataclass
class Layer:
    scenario: Path | None = None  # the file that this layer builds on
    picks: dict[str, str] = field(default_factory=dict)  # the option of each group
    values: dict[Key, Any] = field(default_factory=dict)

    def add(self, name: str, value: object, folder: Path) -> None:
        """Take in one setting, or a section of them. Relative paths start at `folder`."""
        if name == "scenario":
            self.scenario = None if values.is_unset(value) else _find_scenario(value, folder)
        elif name in GROUPS and not isinstance(value, Mapping):
            self.picks[name] = values.one_of(name, value, options(name))
        elif name == "results.select" and values.is_unset(value):
            for entry in fields(Select):
                self.add(f"{name}.{entry.name}", [], folder)
        elif name in MAPPINGS or (name in SECTIONS and isinstance(value, Mapping)):
            for entry, inner in values.entries(name, value).items():
                self.add(f"{name}.{entry}", inner, folder)
        else:
            key, hint = locate(name)
            self.values[key] = values.convert(name, hint, value, folder)

    def over(self, base: "Layer") -> "Layer":
        """This layer laid on another. An option picked here beats the values set there."""
        beaten = {key for pick in self.picks.items() for key in read_option(*pick).values}
        kept = {key: value for key, value in base.values.items() if key not in beaten}
        return Layer(base.scenario, base.picks | self.picks, kept | self.values)


def layer_of(given: Mapping[str, object], folder: Path = Path()) -> Layer:
    layer = Layer()
    for name, value in given.items():
        layer.add(str(name), value, folder)
    return layer


def options(group: str) -> list[str]:
    return sorted(file.stem for file in (CONF / group).glob("*.yaml"))


def read_option(group: str, option: str) -> Layer:
    return layer_of({group: read_yaml(CONF / group / f"{option}.yaml")})


def read_layer(file: Path) -> Layer:
    try:
        content = read_yaml(file)
        picks = _picks(content.pop("defaults", []))
        layer = layer_of(picks, file.parent)
        for name, value in content.items():
            layer.add(name, value, file.parent)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return layer


def _picks(defaults: object) -> dict[str, object]:
    """The options in a Hydra defaults list, such as `- override /behaviour: paper`."""
    picks: dict[str, object] = {}
    for entry in defaults if isinstance(defaults, list) else [defaults]:
        if isinstance(entry, dict):
            picks |= {name.removeprefix("override ").lstrip("/"): entry[name] for name in entry}
        elif entry not in ("_self_", "settings"):
            raise InputError("Each line under `defaults` must pick an option: `- cluster: serial`.")
    return picks


def _find_scenario(value: object, folder: Path) -> Path:
    shipped = options("scenario")
    if value in shipped:
        return CONF / "scenario" / f"{value}.yaml"
    path = Path(values.path("scenario", value, folder))
    for file in (path, Path(f"{path}.yaml"), path / "config.yaml"):
        if file.is_file():
            return file
    raise InputError(
        f"scenario={value} is not a file, nor one of {', '.join(shipped)}."
        + did_you_mean(str(value), shipped)
    )
