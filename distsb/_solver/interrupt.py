"""Turns Ctrl-C, or a scheduler's signal, into a request to stop at the next safe point."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from queue import SimpleQueue
from types import FrameType
from typing import Any

from distsb._cluster.environment import STOP_SIGNALS


@dataclass
class _Listener:
    on_ctrl_c: Any  # the program's own handler
    requested: threading.Event = field(default_factory=threading.Event)
    acknowledge: Callable[[], None] | None = None  # set while a request has to wait
    aborted: threading.Event | None = None  # only in a thread that cannot hear for itself

    def hear(self, number: int, frame: FrameType | None) -> None:
        """Only Ctrl-C aborts a run that is stopping. Other signals often come in twos."""
        is_first = not self.requested.is_set()
        self.requested.set()
        if is_first and self.acknowledge:
            self.acknowledge()
        elif number == signal.SIGINT:
            self.on_ctrl_c(number, frame)
        elif is_first:
            raise KeyboardInterrupt


_this_thread = threading.local()


@contextmanager
def interruptible() -> Iterator[_Listener]:
    """Signals that would end the process act like Ctrl-C, unless it ignores or handles them."""
    if listener := getattr(_this_thread, "listener", None):
        yield listener
        return
    listener = _Listener(signal.getsignal(signal.SIGINT))
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            deadly = [each for each in STOP_SIGNALS if signal.getsignal(each) is signal.SIG_DFL]
            for number in [*deadly, signal.SIGINT] if callable(listener.on_ctrl_c) else deadly:
                undo.callback(signal.signal, number, signal.signal(number, listener.hear))
        _this_thread.listener = listener
        undo.callback(delattr, _this_thread, "listener")
        yield listener


@contextmanager
def deferred_interrupt(acknowledge: Callable[[], None]) -> Iterator[threading.Event]:
    """The event is set by the first request to stop. Ctrl-C after that interrupts as usual."""
    with interruptible() as listener, _on_another_thread(acknowledge) as ask:
        outer, listener.acknowledge = listener.acknowledge, ask
        try:
            yield listener.requested
        finally:
            listener.acknowledge = outer


@contextmanager
def _on_another_thread(act: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """A handler must not print: it may have broken into a write to the same stream."""
    wanted: SimpleQueue[bool] = SimpleQueue()  # whose `put` is safe in a handler

    def act_if_wanted() -> None:
        if wanted.get():
            act()

    # The context says which run's log it writes to.
    helper = threading.Thread(target=copy_context().run, args=[act_if_wanted], daemon=True)
    helper.start()
    try:
        yield lambda: wanted.put(True)
    finally:
        wanted.put(False)
        helper.join()


@contextmanager
def stopped_by(requested: threading.Event, aborted: threading.Event) -> Iterator[None]:
    """Only the main thread hears signals. Another learns of them by these, in `heed_stop`."""
    _this_thread.listener = _Listener(None, requested, aborted=aborted)
    try:
        yield
    finally:
        del _this_thread.listener


def heed_stop() -> None:
    """Interrupt this thread, if a signal would have interrupted the main one in its place."""
    listener: _Listener | None = getattr(_this_thread, "listener", None)
    if listener and listener.aborted:
        is_due = listener.requested.is_set() and not listener.acknowledge
        if is_due or listener.aborted.is_set():
            raise KeyboardInterrupt
