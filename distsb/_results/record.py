"""The JSON file in which a job describes its results and lists their files."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from distsb._errors import InputError
from distsb._results.schema import BOOKKEEPING, FORMATS, Record
from distsb._version import __version__


def versioned(content: Mapping[str, Any], record_name: str) -> Record:
    """The content in JSON's own types, led by the versions of the format and of distsb."""
    versions = {"format_version": FORMATS[record_name].version, "distsb_version": __version__}
    return {**versions, **_plain(content)}


def figures_of(record: Mapping[str, Any]) -> Record:
    return {name: value for name, value in record.items() if name not in BOOKKEEPING}


def write_record(record: Record, path: Path) -> None:
    text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
    # A path that is not valid Unicode comes out as JSON's own escapes.
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def read_record(path: Path) -> Record | None:
    """In today's form. None if the file is missing, or is not one of ours."""
    record = read_as_stored(path)
    return record and FORMATS[path.name].current_record(record)


def read_as_stored(path: Path) -> Record | None:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or not isinstance(version := record.get("format_version"), int):
        return None
    if version > (newest := FORMATS[path.name].version):
        raise InputError(
            f"{path} has format version {version}, and this distsb reads up to {newest}. "
            "Upgrade distsb, or use another folder."
        )
    listings = record.get("files"), record.get("checksums", {})
    return record if all(isinstance(listing, dict) for listing in listings) else None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sealed(record: Record, record_name: str) -> Record:
    """With a checksum of its own content. One that nobody has changed is equal to this."""
    others = dict(record.get("checksums", {}))
    others.pop(record_name, None)
    content = json.dumps(record | {"checksums": others}, sort_keys=True).encode()
    return record | {"checksums": others | {record_name: hashlib.sha256(content).hexdigest()}}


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
