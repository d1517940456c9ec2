"""From settings to results."""

from distsb._assignment import Problem
from distsb._inputs import Frames
from distsb._problem import Builder
from distsb._settings import Settings


class Pipeline:
    def __init__(self, frames: Frames | None = None) -> None:
        self._builder = Builder(frames or {})

    def problem(self, settings: Settings) -> Problem:
        return self._builder.prepare(settings).problem
