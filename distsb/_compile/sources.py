"""Which files a kernel is compiled from: its own, and those of distsb that it imports from."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]


class _Source(NamedTuple):
    digest: bytes
    imports: list[ast.Import | ast.ImportFrom]
    names: set[str]  # that it defines or imports


@cache
def fingerprint(file: Path) -> str:
    """A hash of a file and all that it imports from, the same wherever distsb is installed."""
    found, waiting = {file}, [file]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    # The file itself comes first, so that those of a cycle differ.
    parts = (_name(each).encode() + _read(each).digest for each in [file, *sorted(found - {file})])
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _name(file: Path) -> str:
    return file.relative_to(_PACKAGE).as_posix() if file.is_relative_to(_PACKAGE) else file.name


@cache
def _imported_by(file: Path) -> set[Path]:
    """A package's `__init__.py` counts only if a name may come from it.

    Python runs it anyway, but it often imports the whole package, on which every kernel inside
    would then depend.
    """
    modules: list[Path] = []
    for statement in _read(file).imports:
        if isinstance(statement, ast.Import):
            for alias in statement.names:
                module = _PACKAGE.parent.joinpath(*alias.name.split("."))
                modules += [module] if alias.asname else [module, *module.parents]
            continue
        start = file.parents[statement.level - 1] if statement.level else _PACKAGE.parent
        module = start.joinpath(*(statement.module or "").split("."))
        if not (source := _file_of(module)):
            continue
        for alias in statement.names:
            modules.append(module / alias.name)
            if not _file_of(module / alias.name) or alias.name in _read(source).names:
                modules.append(module)
    return set(filter(None, map(_file_of, modules)))


def _file_of(module: Path) -> Path | None:
    return _modules().get(str(module))


@cache
def _modules() -> dict[str, Path]:
    """By text, since some file systems would take the class `Table` for the module `table`."""
    return {
        str(file.parent if file.stem == "__init__" else file.with_suffix("")): file
        for file in _PACKAGE.rglob("*.py")
    }


@cache
def _read(file: Path) -> _Source:
    content = file.read_bytes()
    source = _Source(hashlib.sha256(content).digest(), [], set())
    for node in _statements(ast.parse(content).body):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source.imports.append(node)
            source.names.update(alias.asname or alias.name for alias in node.names)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            source.names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign) and file.name == "__init__.py":
            source.names.update(each.id for each in ast.walk(node) if isinstance(each, ast.Name))
    return source


def _statements(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """At any depth, but for those that only a type checker reads."""
    for node in nodes:
        if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _statements(node.orelse)
        elif not isinstance(node, ast.expr):
            yield node
            yield from _statements(ast.iter_child_nodes(node))
