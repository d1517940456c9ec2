"""What a run read, repaired, assumed and left out, so that nothing happens silently."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

Kind = Literal["read", "repaired", "assumed", "left_out", "warning", "edited"]

EXAMPLES_KEPT = 5
NOT_CONVERGED = "The run did not converge"  # how that warning begins


@dataclass(frozen=True)
class Notice:
    kind: Kind
    message: str  # a whole sentence, with its count in it
    count: int = 0
    examples: tuple[str, ...] = ()


class Notices:
    """An ordered collection of notices, without repeats."""

    def __init__(self, notices: Iterable[Notice] = ()) -> None:
        self._notices = dict.fromkeys(notices)

    def add(
        self, kind: Kind, message: str, count: int = 0, examples: Iterable[object] = ()
    ) -> None:
        shown = tuple(str(example) for example in islice(examples, EXAMPLES_KEPT))
        self._notices[Notice(kind, message, int(count), shown)] = None

    def extend(self, notices: Iterable[Notice]) -> None:
        self._notices.update(dict.fromkeys(notices))

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._notices)
