"""The `distsb` command. Heavy libraries load only once there is work for them."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from distsb._cli.help import HELP, WELCOME
from distsb._errors import ConvergenceError, InputError, RunError
from distsb._version import __version__

DONE, FAILED, BAD_INPUT, NOT_CONVERGED = 0, 1, 2, 3


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if answer := _quick_answer(words):
        print(answer)
        return DONE
    is_ours = arguments is None  # the process
    if is_ours:  # loading makes many objects but little garbage
        gc.disable()
        atexit.register(gc.freeze)  # or Python would search them all on its way out
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package
    try:
        from distsb._cli.dispatch import run

        run(words, once_loaded=_collect_only_new_garbage if is_ours else lambda: None)
    except InputError as error:
        return _stop(str(error), BAD_INPUT)
    except ConvergenceError as error:
        return _stop(str(error), NOT_CONVERGED)
    except RunError as error:
        return _stop(str(error), FAILED)
    except MemoryError:
        advice = "Try a coarser reliability.step_s, or fewer cluster.workers."
        return _stop(f"There is not enough memory. {advice}", FAILED)
    except KeyboardInterrupt:
        return _stop("Interrupted.", FAILED)
    return DONE


def _collect_only_new_garbage() -> None:
    if not gc.isenabled():
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


def _quick_answer(words: list[str]) -> str | None:
    if not words:
        return WELCOME
    if {"--help", "-h", "help"} & set(words):
        return HELP
    if "--version" in words:
        return f"distsb {__version__}"
    return None


def _stop(message: str, status: int) -> int:
    printable = "".join(c if c.isprintable() or c.isspace() else "?" for c in message)
    print(f"distsb: {printable}", file=sys.stderr)
    return status
