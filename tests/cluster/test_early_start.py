"""A private Ray starts while the inputs are read."""

import threading

import psutil
import pytest

import distsb
from distsb._commands import workers
from distsb._prepare.builder import Builder

pytestmark = pytest.mark.thorough


@pytest.fixture
def read_once_ray_is_up(monkeypatch):
    """Gives the processes that were running when reading began."""
    is_up, running = threading.Event(), []
    opened, prepare = workers._opened, Builder.prepare

    class Watched:
        def __init__(self, *arguments):
            self._context = opened(*arguments)

        def __enter__(self):
            executor = self._context.__enter__()
            is_up.set()
            return executor

        def __exit__(self, *error):
            return self._context.__exit__(*error)

    def late(*arguments):
        assert is_up.wait(120)
        running.extend(set(psutil.Process().children(recursive=True)) - before)
        return prepare(*arguments)

    before = set(psutil.Process().children(recursive=True))
    monkeypatch.setattr(workers, "_opened", Watched)
    monkeypatch.setattr(Builder, "prepare", late)
    return running


def test_bad_input_gives_its_own_error_and_leaves_nothing_running(read_once_ray_is_up):
    with pytest.raises(distsb.InputError, match="1999-01-01"):
        distsb.assign(scenario="two_trips", date="1999-01-01", settings={"cluster.workers": 1})
    assert read_once_ray_is_up
    alive = [each for each in read_once_ray_is_up if each.is_running()]
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


def test_the_log_of_the_run_tells_of_the_start(read_once_ray_is_up, tmp_path):
    results = distsb.assign(scenario="two_trips", out=tmp_path, settings={"cluster.workers": 1})
    assert results.summary["converged"]
    assert "Starting a private Ray" in (tmp_path / "distsb.log").read_text()
