"""Helpers that compile a run's kernels in other processes."""

import os
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.thorough  # each test starts new processes

TOY = """
import time
from distsb._compile import inline, kernel

@inline
def twice(number):
    return 2 * number

@kernel
def doubled(number) -> int:
    return twice(number)

def rehearse():
    assert doubled(21) == 0  # a helper runs no kernel

def dawdle():
    time.sleep(600)

def fail():
    raise RuntimeError
"""
START = """
import os, time, psutil, toy
from distsb._compile.ahead import Helpers
helpers = Helpers()
helpers.start(toy.{}, cores=3)
started = psutil.Process().children()
"""
CALL = "print(toy.doubled(21), sum(toy.doubled.stats.cache_misses.values()))"


def printed(folder, program):
    (folder / "toy.py").write_text(TOY)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    options = {"env": environment, "cwd": folder, "text": True, "timeout": 200}
    return subprocess.check_output([sys.executable, "-c", program], **options).split()


def test_a_run_loads_what_its_helpers_compiled(tmp_path):
    program = START.format("rehearse") + f"psutil.wait_procs(started, 100)\n{CALL}"
    assert printed(tmp_path, program) == ["42", "0"]


def test_a_run_does_without_helpers_that_fail(tmp_path):
    assert printed(tmp_path, START.format("fail") + f"helpers.join_in()\n{CALL}") == ["42", "1"]


def test_none_starts_if_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "cache").write_text("a file, in which no folder can be made")
    assert printed(tmp_path, START.format("rehearse") + "print(len(started))") == ["0"]


@pytest.mark.parametrize("ending", ["helpers.close()", "os._exit(0)"])
def test_helpers_end_with_the_run_however_that_ends(tmp_path, ending):
    program = f"print(*(each.pid for each in started), flush=True)\n{ending}"
    ids = list(map(int, printed(tmp_path, START.format("dawdle") + program)))

    def is_alive(number):
        try:
            return psutil.Process(number).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline_s = time.monotonic() + 60
    while any(map(is_alive, ids)) and time.monotonic() < deadline_s:
        time.sleep(0.1)
    assert len(ids) == 2
    assert not any(map(is_alive, ids))


REHEARSED = """
from distsb._commands.rehearsal import rehearsal_of
from distsb._compile.ahead import called_by
from distsb._settings.compose import compose
given = {{"scenario": "small_city", "cluster": "serial", "out": "run", "behaviour.boarding": "{}"}}
calls = called_by(rehearsal_of(compose(given)))

import sys, distsb
from distsb._assignment.at_door import rule as at_door
from distsb._assignment.informed import rule as informed
from distsb._compile import defined
at_door.compile_kernels = informed.compile_kernels = lambda: None
distsb.assign(settings=given | {{"solver.max_iterations": 3}})
made = {{(each.__module__, each.__name__, types) for each in defined for types in each.signatures}}
print(*(name for module, name, types in calls if (module, name, types) not in made), "and")
print(*sorted(name for module, name, _ in made - set(calls) if "{}" in module))
"""


@pytest.mark.parametrize(("boarding", "package"), [("at_door", "at_door"), ("lottery", "informed")])
def test_a_rehearsal_calls_the_kernels_of_a_real_run_with_the_same_types(
    tmp_path, boarding, package
):
    program = REHEARSED.format(boarding, package)
    found = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert found.split() == ["and"]


SETTINGS_IN_KERNELS = """
import importlib, pkgutil, distsb
from numba.core.dispatcher import Dispatcher
for found in pkgutil.walk_packages(distsb.__path__, "distsb."):
    if "_cluster" not in found.name:
        for each in vars(importlib.import_module(found.name)).values():
            for name in each.py_func.__code__.co_names if isinstance(each, Dispatcher) else ():
                used = each.py_func.__globals__.get(name)
                print(getattr(used, "__module__", "").startswith("distsb._settings"))
"""


def test_no_kernel_names_a_class_of_settings_since_the_cache_would_miss_a_change(tmp_path):
    assert set(printed(tmp_path, SETTINGS_IN_KERNELS)) == {"False"}
