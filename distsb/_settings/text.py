"""Lists and quotes in a value that is typed on one line."""

import re

# Quotes count only around a whole item, so the apostrophe in O'Hare is a letter.
_TOKEN = re.compile(r"""(?<![^,\[{:])\s*('[^']*'|"[^"]*")(?=\s*([,\]}:]|$))|.""", re.DOTALL)
_DEPTH_CHANGE = {"[": 1, "{": 1, "(": 1, "]": -1, "}": -1, ")": -1}


def split(text: str, separator: str = ",") -> list[str]:
    """Split where the separator is outside all brackets and quotes."""
    items, depth = [""], 0
    for match in _TOKEN.finditer(text):
        depth = max(0, depth + _DEPTH_CHANGE.get(match[0], 0))
        if match[0] == separator and depth == 0:
            items.append("")
        else:
            items[-1] += match[0]
    return [item.strip() for item in items]


def is_within(text: str, brackets: str) -> bool:
    return len(text) >= 2 and text[0] + text[-1] == brackets


def unquote(text: str) -> str:
    quoted = is_within(text, "''") or is_within(text, '""')
    return text[1:-1] if quoted and text[0] not in text[1:-1] else text


def list_items(text: str) -> list[str]:
    """The items of `[a,b]` or of `a,b`."""
    inside = text[1:-1] if is_within(text, "[]") else text
    return [unquote(item) for item in split(inside) if item]
