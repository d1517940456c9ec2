"""The one way in which what a user wrote is matched to ids and names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property

from distsb._inputs.text.cells import composed
from distsb._notices import Notices

# Without leading zeros: 007 and 7 are two ids.
_NUMBER = re.compile(r"(0|[1-9]\d{0,17})([.,]\d{1,30})?(e\+\d\d?)?", re.ASCII | re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
_TYPESET = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--", "\u200b\u00ad")


class Labels:
    """A label names the rows with that very text.

    Failing that, it names those of the one text that differs only as spreadsheets change it: in
    spaces, curly quotes, or 7.0 for 7. `lenient` also overlooks case and leading zeros. That is for
    files that other people made, where a miss cannot be refused with "Did you mean".
    """

    def __init__(self, texts: Iterable[object], *, lenient: bool = False) -> None:
        self._lenient = lenient
        self._rows: dict[str, list[int]] = {}
        for row, text in enumerate(texts):
            if isinstance(text, str) and text:
                self._rows.setdefault(composed(text), []).append(row)

    def exactly(self, label: str) -> list[int]:
        return self._rows.get(label, [])

    def rows(self, label: str) -> list[int]:
        return self.exactly(self.spelling(label))

    def spelling(self, label: str) -> str:
        """The known text that a label stands for, or ""."""
        if label in self._rows:
            return label
        alike = self._alike.get(self._loosely(label), [])
        may_be_thousands = _THOUSANDS.fullmatch(label) and re.sub("[.,]", "", label) in self._alike
        return alike[0] if len(alike) == 1 and not may_be_thousands else ""

    @cached_property
    def _alike(self) -> Mapping[str, list[str]]:
        alike = defaultdict(list)
        for text in self._rows:
            alike[self._loosely(text)].append(text)
        return alike

    def _loosely(self, label: str) -> str:
        text = " ".join(unicodedata.normalize("NFKC", label).translate(_TYPESET).split())
        if self._lenient:
            text = re.sub(r"^0+(?=\d+(\.0)?$)", "", text).casefold()
        if _NUMBER.fullmatch(text) and (value := Decimal(text.replace(",", "."))) == int(value):
            return str(int(value))
        return text


def first_match(label: str, kinds: Sequence[Labels]) -> tuple[int, str]:
    """Which kind, such as ids or names, knows a label, and how it spells it; else "".

    The very text wins. After that, the earlier kind does.
    """
    for kind, labels in enumerate(kinds):
        if labels.exactly(label):
            return kind, label
    spellings = ((kind, labels.spelling(label)) for kind, labels in enumerate(kinds))
    return next((found for found in spellings if found[1]), (0, ""))


def note_respelt(notices: Notices, source: str, what: str, spellings: Mapping[str, str]) -> None:
    """`spellings` has, for each label, the text that it was matched to, or ""."""
    if respelt := [label for label, text in spellings.items() if text and text != label]:
        notices.add(
            "repaired",
            f"{source}: {len(respelt):,} {what} were matched by their value, such as "
            f"{respelt[0]!r} to {spellings[respelt[0]]!r}.",
            len(respelt),
            respelt,
        )
