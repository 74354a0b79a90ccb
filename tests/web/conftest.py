import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import running_server

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 30_000


@pytest.fixture(scope="package")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("no Chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def server():
    with running_server({"TRICLIQUE_WORKERS": 2}) as server:
        yield server


@pytest.fixture
def blank_page(browser):
    """Fails its test on a script error, a breach of the content policy, or a request to another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    faults, addresses = [], []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda message: "Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
    yield page
    context.close()
    assert faults == []
    assert [address for address in addresses if not address.startswith("http://127.0.0.1:")] == []


@pytest.fixture
def page(blank_page, server):
    blank_page.goto(server.url)
    expect(blank_page.locator("#curl")).to_contain_text("curl")
    return blank_page
