import os
import shutil

import pytest

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("ECOG_GRAPH_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium on PATH to drive the pages with")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page from a local file. Any console message or other request fails the test."""
    problems, contexts = [], []

    def open_page(page, **options):
        if isinstance(page, str):
            (tmp_path / "page.html").write_text(page, encoding="utf-8")
            page = tmp_path / "page.html"
        laptop = {"width": 1366, "height": 680}
        contexts.append(browser.new_context(viewport=laptop, offline=True, **options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(20_000)
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("request", note_request)
        tab.goto(page.as_uri())
        return tab

    def note_request(request):
        local_page = request.is_navigation_request() and request.url.startswith("file:")
        if not local_page and not request.url.startswith("data:"):
            problems.append(request.url)

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
