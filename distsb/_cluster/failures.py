"""Turns Ray's exceptions into the ones that a serial run would raise, or into plain words."""

from collections.abc import Iterator
from contextlib import contextmanager

from ray import exceptions

from distsb._cluster.machine import out_of_memory, store_full
from distsb._cluster.nodes import own_node_died
from distsb._errors import InputError, RunError


@contextmanager
def failures_explained() -> Iterator[None]:
    try:
        yield
    except exceptions.RayError as error:
        cause: BaseException = error
        while isinstance(cause, exceptions.RayTaskError):
            cause = cause.cause
        if isinstance(cause, InputError | RunError):
            raise cause from None
        if isinstance(cause, MemoryError | exceptions.OutOfMemoryError):
            raise out_of_memory() from error
        if isinstance(cause, exceptions.ObjectStoreFullError | exceptions.OutOfDiskError):
            raise store_full() from error
        if isinstance(cause, exceptions.LocalRayletDiedError):
            raise own_node_died() from error
        if isinstance(cause, exceptions.WorkerCrashedError):
            raise RunError(
                "A task's worker died each time that it was tried. The usual cause is too little "
                "memory: lower cluster.workers. To see a crash itself, use cluster=serial."
            ) from error
        if isinstance(cause, exceptions.RayError):
            raise RunError(
                f"The cluster lost work that it could not do again ({type(cause).__name__}). "
                "Check its nodes, then go on with resume=true."
            ) from error
        raise  # a fault in the task's code, which carries its own traceback
