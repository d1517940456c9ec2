"""The JSON file in which a job describes its results and lists their files."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from distsb._errors import InputError

# Raise it when a reader of the present format would misread the new one.
FORMAT_VERSION = 1


def versioned(content: Mapping[str, Any]) -> dict[str, Any]:
    """The content in JSON's own types, led by the format's version."""
    return {"format_version": FORMAT_VERSION, **_plain(content)}


def write_record(content: Mapping[str, Any], path: Path) -> None:
    text = json.dumps(versioned(content), indent=2, ensure_ascii=False, allow_nan=False)
    # A path that is not valid Unicode comes out as JSON's own escapes.
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def read_record(path: Path) -> dict[str, Any] | None:
    """None if the file is missing, or is not one of ours."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or not isinstance(version := record.get("format_version"), int):
        return None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this distsb reads up to {FORMAT_VERSION}. "
            "Upgrade distsb, or use another folder."
        )
    return record if isinstance(record.get("files"), dict) else None


def listed_files(record: Mapping[str, Any], folder: Path) -> dict[str, str]:
    """The name that each result was saved under, for those that are still in the folder."""
    return {
        name: saved
        for name, saved in record["files"].items()
        if is_inside(saved, folder) and (folder / saved).is_file()
    }


def is_inside(name: object, folder: Path) -> bool:
    """A record may come from someone else, so it is never followed out of its folder."""
    if not isinstance(name, str) or Path(name).is_absolute() or ".." in Path(name).parts:
        return False
    return folder.resolve() in (folder / name).resolve().parents


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
