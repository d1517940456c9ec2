"""The failures that users are told about in plain words, without a traceback."""


class InputError(ValueError):
    """A file or setting is wrong. The message names it, with the row, the value and the remedy."""


class RunError(RuntimeError):
    """The inputs are sound but the run cannot go on: no cluster, no disk space, no memory."""


class NoServiceError(InputError):
    """The date has service, but none of it runs in the period."""
