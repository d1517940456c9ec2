"""A headless Chromium that fails a test on any error in a page, or any request that it makes."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, sync_playwright

import distsb
from tests.report.town import HOSTILE, town_settings

# Chromium's own calls home, which no page causes.
KEEP_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=KEEP_OFFLINE)


@pytest.fixture
def visit(browser) -> Iterator[Callable[[Path], Page]]:
    page = browser.new_page(viewport={"width": 1280, "height": 800}, has_touch=True)
    problems, requests, visited = [], [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(file: Path) -> Page:
        visited.append(file.resolve().as_uri())
        page.goto(visited[-1])
        page.evaluate("new Promise(requestAnimationFrame)")  # maps are drawn in the next frame
        return page

    yield open_file
    page.close()
    assert problems == []
    assert requests == visited


@pytest.fixture(scope="session")
def settings(tmp_path_factory) -> dict[str, object]:
    return town_settings(tmp_path_factory.mktemp("inputs"))


@pytest.fixture(scope="session")
def town(settings, tmp_path_factory) -> distsb.Results:
    return distsb.assign(settings=settings, out=tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def sweep(settings, tmp_path_factory) -> Path:
    """Without blue, the 10 riders to D have no service, so they leave red too."""
    out = tmp_path_factory.mktemp("sweep")
    vary = {"capacity.default": [40, 80, HOSTILE], "drop.routes": [[], ["blue"]]}
    distsb.sweep(vary, settings=settings, out=out)
    return out
