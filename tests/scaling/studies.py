"""Studies whose runs are all of one tiny case, in this process."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

from distsb._cli import main
from distsb._commands.trial import Measured, measure
from distsb._settings import Settings
from distsb._settings.compose import compose

QUICK = ["scaling.warm_up=false", "scaling.least_s=0", "scaling.repeats=1"]


@cache
def tiny_run() -> Measured:
    return measure(replace(compose({"scenario": "two_trips", "cluster": "serial"}), out=None))


def quick_study(
    out: Path, *words: str, figures: Callable[[Settings], dict] = lambda _: {}, status: int = 0
) -> None:
    """`figures` stands in for what each run would measure."""

    def measured(settings: Settings) -> Measured:
        return tiny_run()._replace(figures=tiny_run().figures | figures(settings))

    case = ["job=scaling", "scenario=two_trips", "cluster=serial", f"out={out}"]
    with patch("distsb._commands.scaling.measure_apart", measured):
        assert main([*case, *QUICK, *words]) == status
