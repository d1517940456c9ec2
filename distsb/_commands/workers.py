"""The executor of a session, which may start while the inputs are still being read."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from pathlib import Path

from distsb._cluster import has_ray, import_ray, open_executor
from distsb._cluster.environment import stop_signals_blocked
from distsb._cluster.executor import Executor
from distsb._commands.witness import witnessed
from distsb._results.log_file import outermost_log
from distsb._settings.cluster import Cluster, ClusterKind
from distsb._solver.interrupt import heed_stop

_LOOK_EVERY_S = 0.05


class Workers(ExitStack):
    _open: tuple[Cluster, Callable[[], Executor]] | None = None

    def start_early(self, cluster: Cluster, preparation: Callable[[], None] | None) -> None:
        """Only a private Ray. A shared cluster is not troubled until the inputs prove sound."""
        if self._open is None and cluster.kind is ClusterKind.laptop and has_ray():
            self._open = cluster, self.enter_context(_Keeper(cluster, preparation)).executor

    def executor(self, cluster: Cluster) -> Executor:
        if self._open is None or self._open[0] != cluster:
            self._open = None
            self.close()
            executor = self.enter_context(_opened(cluster, outermost_log(), heed_stop))
            self._open = cluster, lambda: executor
        try:
            return self._open[1]()
        except Exception:  # the next run of a sweep tries again
            self._open = None
            raise


@contextmanager
def _opened(cluster: Cluster, log: Path | None, heed: Callable[[], None]) -> Iterator[Executor]:
    with ExitStack() as undo:
        if cluster.kind is not ClusterKind.serial:
            with stop_signals_blocked():
                undo.enter_context(witnessed(log))
        yield undo.enter_context(open_executor(cluster, heed))


class _Keeper:
    """A thread that starts Ray, and stays to stop it: on Linux, Ray dies with its first thread."""

    def __init__(self, cluster: Cluster, preparation: Callable[[], None] | None) -> None:
        self._executor = Future[Executor]()
        self._started, self._closing = threading.Event(), threading.Event()
        arguments = self._keep, cluster, outermost_log(), preparation
        self._thread = threading.Thread(target=copy_context().run, args=arguments, daemon=True)

    def __enter__(self) -> "_Keeper":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def executor(self) -> Executor:
        while not self._started.wait(_LOOK_EVERY_S):  # on Windows, Ctrl-C cannot end a long wait
            heed_stop()
        return self._executor.result()

    def _keep(
        self, cluster: Cluster, log: Path | None, preparation: Callable[[], None] | None
    ) -> None:
        try:
            import_ray()
            self._heed()  # most bad input has been refused by now
            with _opened(cluster, log, self._heed) as executor:
                self._executor.set_result(executor)
                self._started.set()
                if preparation:
                    with suppress(Exception):  # the run prepares too, and will meet the same fault
                        executor.prepare(preparation)
                self._closing.wait()
        except BaseException as error:
            if not self._executor.done():
                self._executor.set_exception(error)
            elif not isinstance(error, KeyboardInterrupt):
                raise
        finally:
            self._started.set()

    def _heed(self) -> None:
        heed_stop()
        if self._closing.is_set():
            raise KeyboardInterrupt
