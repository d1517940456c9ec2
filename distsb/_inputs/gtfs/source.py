"""The files of one feed, in a zip or a folder. Nothing is ever unpacked to disk."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from distsb._errors import InputError

# Other methods cannot be stopped at the declared size, so they could get past `limits.feed_mb`.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
READ_FAILURES = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
LANDMARK = "stop_times.txt"  # the feed is the folder that holds this file


@dataclass(frozen=True)
class Member:
    location: str  # within the zip or folder
    size_bytes: int


@dataclass(frozen=True)
class FeedSource:
    path: Path
    members: dict[str, Member]  # by file name in lower case

    @property
    def size_bytes(self) -> int:
        return sum(m.size_bytes for name, m in self.members.items() if name.endswith(".txt"))

    def label(self, name: str) -> str:
        """How messages refer to one of the files."""
        return f"{name} in {self.path}"

    def read(self, name: str) -> bytes | None:
        member = self.members.get(name.lower())
        if member is None:
            return None
        try:
            if self.path.is_dir():
                return (self.path / member.location).read_bytes()
            return _unpack(self.path, member)
        except READ_FAILURES as failure:
            raise InputError(
                f"{self.label(name)} cannot be read ({failure}). "
                "Fetch the feed again, or unzip it and give the folder."
            ) from failure


def open_source(path: Path, landmark: str = LANDMARK) -> FeedSource:
    """List the feed's files, wherever inside the zip or folder they lie."""
    try:
        if not path.exists():
            raise FileNotFoundError("it does not exist")
        members = _list_folder(path, landmark) if path.is_dir() else _list_zip(path)
    except READ_FAILURES as failure:
        raise InputError(
            f"The feed {path} cannot be opened: {failure}. Set gtfs= to a GTFS zip or folder."
        ) from failure
    paths = {PurePosixPath(m.location.replace("\\", "/")): m for m in members}
    folder = _feed_folder(path, list(paths), landmark)
    return FeedSource(path, {p.name.lower(): m for p, m in paths.items() if p.parent == folder})


def _list_folder(path: Path, landmark: str) -> list[Member]:
    files = list(path.iterdir())
    if not any(file.name.lower() == landmark for file in files):
        files = [file for found in path.glob(f"*/{landmark}") for file in found.parent.iterdir()]
    return [Member(f.relative_to(path).as_posix(), f.stat().st_size) for f in files if f.is_file()]


def _list_zip(path: Path) -> list[Member]:
    with zipfile.ZipFile(path) as archive:
        return [
            Member(entry.filename, entry.file_size)
            for entry in archive.infolist()
            if not entry.filename.endswith("/") and "__MACOSX" not in entry.filename
        ]


def _feed_folder(path: Path, files: list[PurePosixPath], landmark: str) -> PurePosixPath:
    folders = sorted({file.parent for file in files if file.name.lower() == landmark})
    if not folders:
        holds_zips = any(file.suffix.lower() == ".zip" for file in files)
        remedy = "Unzip it and list the zips inside" if holds_zips else "Give a whole GTFS feed"
        raise InputError(f"The feed {path} has no {landmark}. {remedy} as gtfs=.")
    if len(folders) > 1 and folders[0] != PurePosixPath():
        raise InputError(
            f"{path} holds several feeds, in {folders[0]} and {folders[1]}. "
            "Give the folders that you want, unzipped, as gtfs=[first,second]."
        )
    return folders[0]


def _unpack(path: Path, member: Member) -> bytes:
    with zipfile.ZipFile(path) as archive:
        if archive.getinfo(member.location).compress_type not in BOUNDED_METHODS:
            raise zipfile.BadZipFile("its compression is not the usual deflate")
        with archive.open(member.location) as stream:
            return stream.read(member.size_bytes + 1)
