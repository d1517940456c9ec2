"""What the solver asks of the machines that it runs on."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Kept = TypeVar("Kept")

# The arguments of one task. A `Shared` among them reaches the function as its value.
Arguments = tuple[Any, ...]


class Shared(Generic[T]):
    """A read-only value that stays with the workers until this handle is dropped or spent."""

    def __init__(self, handle: Any) -> None:
        self._held = [handle]

    @property
    def handle(self) -> Any:
        if not self._held:
            raise ValueError("This value was spent by its last task, and is gone.")
        return self._held[0]

    def spend(self) -> None:
        self._held.clear()


def require_last_users(tasks: Sequence[Arguments], spent: Sequence[Shared[Any]]) -> None:
    """Were another task to read a spent value, only the order of tasks would make that work."""
    users: dict[Shared[Any], set[int]] = defaultdict(set)
    for number, task in enumerate(tasks):
        for argument in task:
            if isinstance(argument, Shared):
                users[argument].add(number)
    if spent and [users[each] for each in spent] != [{number} for number in range(len(tasks))]:
        raise ValueError("Each task must spend one of its arguments, which no other task takes.")


class Executor(Protocol):
    """Runs pure, importable functions. Results never depend on the number of workers.

    Tasks start in the order given, so put the longest first. `memory_bytes` is the scratch
    memory of one task, and bounds how many run at once. Arrays reach a task, and come back from
    `fetch`, `map` and `map_and_keep`, read-only. Threads may share one that runs on Ray.
    """

    @property
    def workers(self) -> int: ...

    @property
    def memory_bytes(self) -> int:
        """Room for shared and kept values, over all machines."""

    def ask_for(self, cores: int) -> None:
        """Of a cluster that can grow. It is always asked for one for each task of a call."""

    def share(self, value: T) -> Shared[T]: ...

    def fetch(self, shared: Shared[T]) -> T: ...

    def prepare(self, function: Callable[[], None]) -> None:
        """Run the function once on each machine, so that its workers find the kernels compiled."""

    def map(
        self, function: Callable[..., T], tasks: Sequence[Arguments], memory_bytes: int = 0
    ) -> list[T]: ...

    def map_and_keep(
        self,
        function: Callable[..., tuple[Kept, T]],
        tasks: Sequence[Arguments],
        memory_bytes: int = 0,
        spent: Sequence[Shared[Any]] = (),
    ) -> tuple[list[Shared[Kept]], list[T]]:
        """Like `map`, but the first value that each task returns stays where it was made.

        `spent` names one argument of each task, which is freed as soon as that task has finished,
        whoever still holds its handle. On Ray, what the driver itself shared stays for as long as
        anything made from it, since a lost node's work is redone from that.
        """

    def total(
        self,
        function: Callable[..., NDArray[np.float64]],
        tasks: Sequence[Arguments],
        memory_bytes: int = 0,
    ) -> NDArray[np.float64]:
        """Sum the tasks' arrays in place, in an order that follows from their number alone."""
