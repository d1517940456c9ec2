"""`job=deploy`: writes out the scripts for clusters, and what their image is built from."""

from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

from distsb._commands.display import shell_word
from distsb._commands.session import Session
from distsb._errors import InputError, RunError
from distsb._settings import Settings
from distsb._settings.sources import CONF

_USUAL_FOLDER, _SOURCE = "distsb-deploy", "source"

# A wheel carries the scripts inside the package, and the files that build it in its metadata. A
# checkout has both alongside.
_PACKAGE = Path(__file__).parents[1]
_IS_WHEEL = (_PACKAGE / "_deploy").is_dir()
_SCRIPTS = _PACKAGE / "_deploy" if _IS_WHEEL else _PACKAGE.parent / "deploy"
_TO_BUILD = ("pyproject.toml", "constraints.txt", "README.md", "LICENSE")


def deploy(settings: Settings, session: Session) -> Path:
    out = Path(settings.out or _USUAL_FOLDER)
    files = {out / name: content for name, content in _files()}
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


def _files() -> Iterator[tuple[Path, bytes]]:
    yield from _files_in(_SCRIPTS)
    for name, folder in ("deploy", _SCRIPTS), ("conf", CONF), ("distsb", _PACKAGE):
        yield from ((Path(_SOURCE, name, path), content) for path, content in _files_in(folder))
    yield from ((Path(_SOURCE, name), _project_file(name)) for name in _TO_BUILD)


def _files_in(folder: Path) -> Iterator[tuple[Path, bytes]]:
    for path in folder.rglob("*"):
        inside = path.relative_to(folder)
        if path.is_file() and not {"__pycache__", "_conf", "_deploy"} & set(inside.parts):
            yield inside, path.read_bytes()


def _project_file(name: str) -> bytes:
    if not _IS_WHEEL:
        return (_PACKAGE.parent / name).read_bytes()
    text = distribution("distsb").read_text(f"extra_metadata/{name}")
    if text is None:
        raise RunError(f"This installation of distsb has lost its {name}. Install it again.")
    return text.encode()
