"""Decides which task starts next, and where. It knows nothing of Ray."""

import math
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from distsb._cluster.machine import task_too_large

# The driver's time on one batch of tasks. With it, a batch of `_BATCH_S` is long enough to be
# cheap, and a few for each worker are enough to balance any load.
_HANDING_OUT_S = 0.002
_BATCH_S = 0.5
_MOST_BATCHES_PER_WORKER = 4


class ClusterNode(NamedTuple):
    id: str
    address: str
    cores: int
    scratch_bytes: int  # for running tasks
    store_bytes: int  # for shared and kept values


def slots(
    nodes: Sequence[ClusterNode], workers: int | None, task_bytes: int = 0
) -> dict[ClusterNode, int]:
    """How many tasks each node may run at once. A limit on workers is spread evenly."""
    room = {node: _tasks_that_fit(node, task_bytes) for node in nodes}
    if not any(room.values()):
        raise task_too_large(task_bytes, max(n.scratch_bytes + n.store_bytes for n in nodes))
    dealt = [node for turn in range(max(room.values())) for node in nodes if turn < room[node]]
    return Counter(dealt[:workers])


def _tasks_that_fit(node: ClusterNode, task_bytes: int) -> int:
    if task_bytes > node.scratch_bytes + node.store_bytes:
        return 0
    # One task alone may count on the part of the store that is still empty.
    return max(1, min(node.cores, node.scratch_bytes // task_bytes)) if task_bytes else node.cores


def batch_length(tasks: int, total_s: float, workers: int) -> int:
    """How many of a total's short tasks may share one batch.

    Handing out n batches and running the last takes n x `_HANDING_OUT_S` + `total_s` / n, so
    beyond the n that makes this least, more workers would only slow it.
    """
    worth_using = min(workers, math.sqrt(total_s / _HANDING_OUT_S))
    for_balance = min(total_s / _BATCH_S, _MOST_BATCHES_PER_WORKER * workers)
    return math.ceil(tasks / max(1, worth_using, for_balance))


class Occupancy:
    """The tasks in flight, which all the runs that share a cluster count together."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        # For each task on a node, how many of its size the node may run at once.
        self.limits: dict[ClusterNode, list[int]] = defaultdict(list)


class Schedule:
    """Starts tasks in order, each on its home: the node that holds its table.

    A task without a home takes the first free slot. With `rebalance`, so does the last task of a
    long queue, which is how a node that joins late, or is faster, gets its share of the tables.
    Where slots would stand idle from the start, a shorter queue gives up tasks too.
    """

    def __init__(
        self,
        slots: dict[ClusterNode, int],
        homes: Sequence[str | None],
        rebalance: bool,
        occupancy: Occupancy | None = None,
    ) -> None:
        self._slots = slots
        self._rebalance = rebalance
        self._occupancy = occupancy or Occupancy()
        self._running = dict.fromkeys(slots, 0)
        self._queues: dict[ClusterNode, deque[int]] = {node: deque() for node in slots}
        self._homeless: deque[int] = deque()
        by_id = {node.id: queue for node, queue in self._queues.items()}
        otherwise = self._queues[next(iter(slots))] if len(slots) == 1 else self._homeless
        for task, home in enumerate(homes):
            by_id.get(home or "", otherwise).append(task)
        if rebalance and not self._homeless:
            self._fill_idle_slots()

    def startable(self, wait_s: float = 0) -> list[tuple[int, ClusterNode]]:
        """The tasks to submit now. Nodes take turns, so that few tasks still spread out.

        If other runs have every slot, it waits a while for one of theirs to finish.
        """
        tasks: list[tuple[int, ClusterNode]] = []
        with self._occupancy.changed:
            while turn := [
                (task, node) for node in self._slots if (task := self._take(node)) is not None
            ]:
                tasks += turn
            if not any(self._running.values()):
                self._occupancy.changed.wait(wait_s)
        return tasks

    def finished(self, node: ClusterNode) -> None:
        with self._occupancy.changed:
            self._running[node] -= 1
            self._occupancy.limits[node].remove(self._slots[node])
            self._occupancy.changed.notify_all()

    def abandon(self) -> None:
        for node in Counter(self._running).elements():
            self.finished(node)

    def _fill_idle_slots(self) -> None:
        for node, queue in self._queues.items():
            for _ in range(self._slots[node] - len(queue) - len(self._occupancy.limits[node])):
                if self._rounds(busiest := max(self._slots, key=self._rounds)) > 1:
                    queue.append(self._queues[busiest].pop())

    def _take(self, node: ClusterNode) -> int | None:
        own, limits = self._queues[node], self._occupancy.limits[node]
        limit = min([self._slots[node], *limits])  # the largest task in flight decides
        free = limit - len(limits)
        # Where Ray itself holds tasks back to one for each core, the next ones can wait there.
        # A worker then need not stand idle while the driver hears that it has finished.
        ahead = node.cores if limit == node.cores else 0
        if own and free + ahead > 0:
            task = own.popleft()
        elif free > 0 and self._homeless:
            task = self._homeless.popleft()
        elif free > 0 and self._rebalance and (busiest := self._overloaded()):
            task = self._queues[busiest].pop()
        else:
            return None
        self._running[node] += 1
        limits.append(self._slots[node])
        return task

    def _overloaded(self) -> ClusterNode | None:
        """The node with most to do, if that is over two rounds. Moving a table is not free."""
        busiest = max(self._slots, key=self._rounds)
        return busiest if self._queues[busiest] and self._rounds(busiest) > 2 else None

    def _rounds(self, node: ClusterNode) -> float:
        return (self._running[node] + len(self._queues[node])) / self._slots[node]
