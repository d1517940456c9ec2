"""`distsb.log`: what the package logs while a job works in a folder. Each job adds to its end."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from distsb._errors import InputError, RunError

LOG = "distsb.log"

_LINE = re.compile(rb"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} [A-Z]+ +distsb")
_package = logging.getLogger("distsb")
_log = logging.getLogger(__name__)
# A thread that has a copy of a job's context writes to its log.
_job_thread: ContextVar[int] = ContextVar("job_thread")


@contextmanager
def logging_to(folder: Path) -> Iterator[None]:
    """The log also says why the job ended, if it did not end well."""
    with ExitStack() as undo:
        try:
            handler = _LogFile(folder / LOG)
        except OSError as error:
            _log.warning("No log can be kept: %s", error)
        else:
            undo.callback(handler.close)
            undo.enter_context(_info_enabled)
            _package.addHandler(handler)
            undo.callback(_package.removeHandler, handler)
        try:
            yield
        except KeyboardInterrupt:
            _log.warning("Interrupted.")
            raise
        except Exception as error:
            _log.error("Failed: %s", error, exc_info=not isinstance(error, InputError | RunError))
            raise


def outermost_log() -> Path | None:
    """That of this thread's job: of its sweep, while one of the runs has a log too."""
    logs = (each for each in _package.handlers if isinstance(each, _LogFile))
    return next(
        (Path(log.baseFilename) for log in logs if log.thread == threading.get_ident()), None
    )


def remove_log(folder: Path) -> None:
    """Unless someone has written lines of their own in it."""
    with suppress(OSError):
        if all(map(_LINE.match, (folder / LOG).read_bytes().splitlines())):
            (folder / LOG).unlink()


class _LogFile(logging.FileHandler):
    def __init__(self, path: Path) -> None:
        super().__init__(path, encoding="utf-8", errors="backslashreplace")
        self.thread = threading.get_ident()  # other threads may be running jobs of their own
        _job_thread.set(self.thread)
        self.addFilter(lambda _: _job_thread.get(None) == self.thread)

    def format(self, record: logging.LogRecord) -> str:
        """Every line is dated, and printable, since names in a feed could steer a terminal."""
        plain = logging.Formatter()
        start = f"{plain.formatTime(record)} {record.levelname:<7} {record.name}: "
        return "\n".join(
            start + "".join(letter if letter.isprintable() else "?" for letter in line)
            for line in plain.format(record).splitlines() or [""]
        )

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the job."""

    def close(self) -> None:
        with suppress(OSError):
            super().close()


class _InfoEnabled:
    """Lets INFO through to log files while any is open, but not to handlers that did not ask."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if (asked := _package.getEffectiveLevel()) <= logging.INFO:
                return

            def was_asked_for(record: logging.LogRecord) -> bool:
                is_ours = record.name.partition(".")[0] == _package.name
                return not (is_ours and logging.INFO <= record.levelno < asked)

            for handler in (*_package.handlers, *logging.root.handlers):
                handler.addFilter(was_asked_for)
                self._undo.callback(handler.removeFilter, was_asked_for)
            self._undo.callback(_package.setLevel, _package.level)
            _package.setLevel(logging.INFO)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


_info_enabled = _InfoEnabled()
