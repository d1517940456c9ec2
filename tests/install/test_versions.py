"""What distsb says that it installs with, and the text columns of either pandas."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import distsb
from distsb._results.table_files import column_types, read_table, table_writers
from distsb._settings import TableFormat
from distsb._text_columns import as_text

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {
    canonicalize_name(each.name): each
    for each in map(Requirement, PROJECT["dependencies"])
    if ">=" in str(each.specifier)
}


def pins(name):
    lines = (ROOT / name).read_text("utf-8").splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    return {canonicalize_name(package): Version(version) for package, version in pairs}


def test_each_lower_bound_is_the_version_that_is_tested():
    bounds = {
        name: next(Version(each.version) for each in needed.specifier if each.operator == ">=")
        for name, needed in REQUIRED.items()
    }
    lowest = pins("constraints-lowest.txt")
    assert bounds == {name: lowest.get(name) for name in bounds}


def imported_modules(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_what_is_required_is_what_the_package_imports():
    files = (ROOT / "distsb").rglob("*.py")
    modules = {name.partition(".")[0] for file in files for name in imported_modules(file)}
    providers = packages_distributions()
    imported = {
        canonicalize_name(providers.get(module, [module])[0])
        for module in modules - sys.stdlib_module_names - {"distsb"}
    }
    assert imported == set(REQUIRED)


def test_everything_names_the_same_release(command):
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == distsb.__version__
    assert command("--version").out == f"distsb {distsb.__version__}\n"
    assert f"| {distsb.__version__} |" in (ROOT / "docs" / "upgrading.md").read_text("utf-8")


def test_no_untested_minor_version_of_numba_is_allowed():
    tested, allowed = pins("constraints.txt")["numba"], REQUIRED["numba"].specifier
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}.0" not in allowed


@pytest.mark.parametrize(
    ("system", "processor", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", False),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
    ],
)
def test_ray_is_required_only_where_it_has_a_wheel(system, processor, has_wheel):
    machine = {"sys_platform": system, "platform_machine": processor, "python_version": "3.12"}
    assert REQUIRED["ray"].marker.evaluate(machine) == has_wheel


def test_missing_text_stays_missing():
    texts = as_text(pd.Series(["nan", None, 7, float("nan")]))
    assert texts.fillna("?").tolist() == ["nan", "?", "7", "?"]
    assert as_text(pd.Series([float("nan")])).str.casefold().isna().all()


def test_either_pandas_stores_text_alike(tmp_path):
    table = pd.DataFrame({"name": ["007", None, "None"], "load": 1.0})
    assert column_types(table) == {"name": "str", "load": "float64"}
    table_writers({"names": table}, TableFormat.csv)["names.csv"](tmp_path / "names.csv")
    read = read_table(tmp_path / "names.csv", column_types(table))
    assert read["name"].fillna("?").tolist() == ["007", "?", "None"]
