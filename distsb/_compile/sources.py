"""Which files a kernel is compiled from: its own, and those of distsb that it imports from."""

import ast
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"import\b")
_DEFINITION = re.compile(rb"^(?:def |class |@)", re.MULTILINE)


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


@cache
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
            if _is_class_of_settings(source, alias.name):
                continue
            modules.append(module / alias.name)
            if not _file_of(module / alias.name) or alias.name in _read(source).names:
                modules.append(module)
    return set(filter(None, map(_file_of, modules)))


def _is_class_of_settings(source: Path, name: str) -> bool:
    """Settings reach kernels only as arguments. A constant would be compiled in, so it counts."""
    return _name(source).startswith("_settings/") and name[0].isupper() and not name.isupper()


@cache
def _file_of(module: Path) -> Path | None:
    """By listing, since some file systems would take the class `Table` for the module `table`."""
    if module == _PACKAGE or module.name in (beside := _listing(module.parent)):
        return module / "__init__.py" if "__init__.py" in _listing(module) else None
    return module.with_suffix(".py") if f"{module.name}.py" in beside else None


@cache
def _listing(folder: Path) -> set[str]:
    is_ours = folder.is_relative_to(_PACKAGE) and folder.is_dir()
    return set(os.listdir(folder)) if is_ours else set()  # noqa: PTH208


@cache
def _read(file: Path) -> _Source:
    content = file.read_bytes()
    source = _Source(hashlib.sha256(content).digest(), [], set())
    tree = ast.parse(content) if file.name == "__init__.py" else _as_far_as_imports(content)
    for node in _statements(tree.body):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source.imports.append(node)
            source.names.update(alias.asname or alias.name for alias in node.names)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            source.names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign) and file.name == "__init__.py":
            source.names.update(each.id for each in ast.walk(node) if isinstance(each, ast.Name))
    return source


def _as_far_as_imports(content: bytes) -> ast.Module:
    """Parsing the rest would take a tenth of the shortest run."""
    last = max((found.end() for found in _IMPORT.finditer(content)), default=0)
    following = _DEFINITION.search(content, last)
    try:
        return ast.parse(content[: following.start() if following else None])
    except SyntaxError:  # it was cut within a string
        return ast.parse(content)


def _statements(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """At any depth, but for those that only a type checker reads."""
    for node in nodes:
        if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _statements(node.orelse)
        elif not isinstance(node, ast.expr):
            yield node
            yield from _statements(ast.iter_child_nodes(node))
