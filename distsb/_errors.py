"""The failures that users are told about in plain words, without a traceback."""

from typing import Any


class InputError(ValueError):
    """A file or setting is wrong. The message names it, with the row, the value and the remedy."""


class RunError(RuntimeError):
    """The inputs are sound but the run cannot go on: no cluster, no disk space, no memory."""


class ConvergenceError(RunError):
    """With `solver.require_convergence`, a run fell short. All has been saved.

    `results` is what the call would have returned.
    """

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


class NoServiceError(InputError):
    """The date has service, but none of it runs in the period."""
