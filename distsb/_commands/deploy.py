"""`job=deploy`: writes out the scripts for clusters, and what their image is built from."""

from collections.abc import Iterator
from pathlib import Path

from distsb._commands.display import shell_word
from distsb._commands.session import Session
from distsb._errors import InputError, RunError
from distsb._settings import Settings
from distsb._settings.sources import CONF

_USUAL_FOLDER, _SOURCE = "distsb-deploy", "source"

# A wheel carries these inside the package; a checkout has them alongside.
_PACKAGE = Path(__file__).parents[1]
_CARRIED = _PACKAGE / "_project"
_PROJECT = _CARRIED if _CARRIED.is_dir() else _PACKAGE.parent
_TO_BUILD = ("pyproject.toml", "constraints.txt", "README.md", "LICENSE")


def deploy(settings: Settings, session: Session) -> Path:
    out = Path(settings.out or _USUAL_FOLDER)
    files = {out / name: source.read_bytes() for name, source in _files()}
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} is there already, and differs from this distsb's. Nothing was "
                    "written. Move it, or give another out=."
                )
        for path, content in files.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch(0o777 if content.startswith(b"#!") else 0o666)
                path.write_bytes(content)
    except OSError as error:
        raise RunError(f"{out} cannot be written ({error}). Give another out=.") from error
    dockerfile, source = shell_word(out / "Dockerfile"), shell_word(out / _SOURCE)
    session.display.say(
        [
            f"Wrote hosts.sh, slurm.sh and kuberay.sh to {out}. Each begins with how to use it.",
            f"To build the image: docker build -f {dockerfile} -t distsb {source}",
        ]
    )
    return out


def _files() -> Iterator[tuple[Path, Path]]:
    scripts = [path for path in (_PROJECT / "deploy").iterdir() if path.is_file()]
    yield from ((Path(path.name), path) for path in scripts)
    yield from ((Path(_SOURCE, "deploy", path.name), path) for path in scripts)
    yield from ((Path(_SOURCE, name), _PROJECT / name) for name in _TO_BUILD)
    for name, folder in ("conf", CONF), ("distsb", _PACKAGE):
        for path in folder.rglob("*"):
            inside = path.relative_to(folder)
            if path.is_file() and not {"__pycache__", "_conf", _CARRIED.name} & set(inside.parts):
                yield Path(_SOURCE, name, inside), path
