"""The cache of compiled kernels: who shares it, what it depends on, and what a bad disk does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import distsb

pytestmark = pytest.mark.thorough  # each test compiles in new processes

PROGRAM = """
import logging
from distsb._compile import kernel

logging.basicConfig()

@kernel
def doubled(number):
    return 2 * number

print(doubled(21), sum(doubled.stats.cache_misses.values()))
"""
COMPILED, LOADED = "42 1\n", "42 0\n"

# No file may grow beyond this, as when a quota is nearly full.
LITTLE_ROOM = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""
NO_FLOCK = """
import errno, fcntl

def flock(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = flock
"""
on_unix = pytest.mark.skipif(os.name != "posix", reason="the fault is made with Unix's calls")


def start(folder, name="program", program=PROGRAM, before="", **variables):
    (folder / name).mkdir(exist_ok=True)
    (file := folder / name / "program.py").write_text(program)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), **variables}
    code = f"{before}\nimport runpy; runpy.run_path({str(file)!r}, run_name='__main__')"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", code], env=environment, cwd=folder, **pipes
    )


def finish(process):
    try:
        output, errors = process.communicate(timeout=90)
    finally:
        process.kill()
    assert process.returncode == 0, errors
    return output, errors


def run(folder, **options):
    return finish(start(folder, **options))[0]


def stored(folder):
    return [
        file for file in (folder / "cache").rglob("*") if file.is_file() and file.suffix != ".lock"
    ]


def test_each_kind_of_processor_compiles_once_whoever_comes_first(tmp_path):
    alike = [start(tmp_path, name) for name in ("first", "second")]
    other = start(tmp_path, "third", NUMBA_CPU_NAME="generic")

    assert sorted(finish(each)[0] for each in alike) == [LOADED, COMPILED]
    assert finish(other)[0] == COMPILED
    assert len(list((tmp_path / "cache" / "distsb").iterdir())) == 2


def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path):
    run(tmp_path)
    for damage in (lambda kept: kept[:-20], lambda kept: kept[:900] + bytes(99) + kept[999:]):
        for file in stored(tmp_path):
            file.write_bytes(damage(file.read_bytes()))
        assert run(tmp_path) == COMPILED
    assert run(tmp_path) == LOADED


@on_unix
def test_a_full_quota_costs_a_warning_and_leaves_no_litter(tmp_path):
    output, errors = finish(start(tmp_path, before=LITTLE_ROOM))
    assert output == COMPILED
    assert "set NUMBA_CACHE_DIR" in errors
    assert not stored(tmp_path)


def test_a_run_needs_no_cache_at_all(tmp_path):
    (tmp_path / "cache").write_text("a file, in which no folder can be made")
    assert run(tmp_path) == COMPILED


@on_unix
def test_without_flock_nobody_waits_for_the_marker_of_a_killed_job(tmp_path):
    assert run(tmp_path, before=NO_FLOCK) == COMPILED
    stored(tmp_path)[0].with_suffix(".lock").write_text("4242\nanother-node\n")
    assert run(tmp_path, before=NO_FLOCK) == LOADED
    stored(tmp_path)[0].unlink()
    assert run(tmp_path, before=NO_FLOCK) == COMPILED


# Each kernel's import, and how it then spells a constant that lives in `values.py`.
IMPORTS = {
    "from distsb.toy.values import N": "N",
    "from distsb.toy import values": "values.N",
    "from distsb.toy import (\n    values as v,\n)": "v.N",
    "import distsb.toy.values as v": "v.N",
    "from . import values": "values.N",
    "from ..toy.values import N": "N",
    "try:\n    from distsb.toy.values import N\nfinally:\n    pass": "N",
    "from distsb.toy import N": "N",
    "from distsb.toy import shadowed": "shadowed",
    "from distsb.toy import ring": "ring.N",
    "import distsb.toy.ring": "distsb.toy.N",
}
KERNEL = """
from typing import TYPE_CHECKING
from distsb._compile import kernel
{}
if TYPE_CHECKING:
    from distsb.toy import unused

@kernel
def constant():
    return {}
"""
EVERY_KERNEL = f"""
from importlib import import_module

for number in range({len(IMPORTS)}):
    constant = import_module(f"distsb.toy.kernel_{{number}}").constant
    print(constant(), sum(constant.stats.cache_misses.values()))
"""


def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_from_changes(tmp_path):
    package = tmp_path / "distsb"
    shutil.copytree(Path(distsb.__file__).parent, package, ignore=shutil.ignore_patterns("*.pyc"))
    (toy := package / "toy").mkdir()
    files = {
        "__init__": "from . import unused\nfrom .values import N, N as shadowed",
        "values": "N = 1",
        "unused": "",
        "shadowed": "",
        "ring": "from distsb.toy import other_ring\nN = other_ring.N",
        "other_ring": "from distsb.toy import ring\nfrom distsb.toy.values import N",
    } | {f"kernel_{n}": KERNEL.format(*each) for n, each in enumerate(IMPORTS.items())}
    for name, text in files.items():
        (toy / f"{name}.py").write_text(text)

    def outcomes():
        lines = run(tmp_path, program=EVERY_KERNEL, PYTHONPATH=str(tmp_path)).splitlines()
        return dict(zip(IMPORTS, lines, strict=True))

    assert outcomes() == dict.fromkeys(IMPORTS, "1 1")
    (toy / "values.py").write_text("N = 2")
    assert outcomes() == dict.fromkeys(IMPORTS, "2 1")
    (toy / "unused.py").write_text("# Only __init__.py imports this.")
    assert [line for line, outcome in outcomes().items() if outcome != "2 0"] == [
        "from distsb.toy import N",
        "from distsb.toy import shadowed",
        "import distsb.toy.ring",
    ]
