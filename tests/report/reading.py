"""What a reader sees in a page."""

import json
import re
from typing import Any

from playwright.sync_api import Page

from tests.report.town import HOSTILE


def plain(text: str) -> str:
    """Without the hostile ending of each name, which must have come through unchanged."""
    return " ".join(text.replace(HOSTILE, "").split())


def words(page: Page, selector: str) -> str:
    return plain(" ".join(page.locator(selector).all_text_contents()))


def rows(page: Page, table: str) -> list[list[str]]:
    found = page.locator(f"{table} tbody tr").all()
    return [[plain(cell) for cell in row.locator("th, td").all_inner_texts()] for row in found]


def tooltips(page: Page, selector: str) -> list[str]:
    shown = []
    for mark in page.locator(selector).all():
        mark.dispatch_event("pointermove")
        shown.append(words(page, "#tooltip div"))
    return shown


def embedded(html: str) -> dict[str, Any]:
    return json.loads(re.search(r'type="application/json">(.*?)</script>', html, re.S)[1])
