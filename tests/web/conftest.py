from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.servers import Server
from tests.requirements import chromium_path
from tests.web.console import PATIENCE, Console

DESKTOP = {"viewport": {"width": 1440, "height": 900}}


# Not for the whole session: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="package")
def browser():
    path = chromium_path()
    expect.set_options(timeout=PATIENCE * 1000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path) as opened,
    ):
        yield opened


@pytest.fixture(scope="package")
def window(browser):
    """A window costs Chromium more than most journeys do, so they take turns in its tabs."""
    with browser.new_context(**DESKTOP) as context:
        context.new_page()  # it would close with its last tab
        yield context


# For the whole session, since xdist may send other packages' files between these.
@pytest.fixture(scope="session")
def shared_server():
    chromium_path()
    file = Path(__file__).with_name("problems.py")
    problems = (f"--problem={file}:{name}" for name in ("fragile", "boilers"))
    with Server("--workers", "1", *problems) as server:
        yield server


@pytest.fixture
def server(shared_server):
    yield shared_server
    for kind, key in (("runs", "id"), ("streams", "name")):
        for entry in shared_server.call("GET", f"/{kind}"):
            shared_server.call("DELETE", f"/{kind}/{entry[key]}")


@pytest.fixture
def console(server, window):
    """A tab. A journey that stores anything in the browser takes a `viewer` instead."""
    with Console(window.new_page(), server) as opened:
        yield opened


@pytest.fixture
def viewer(browser):
    """Opens windows with their own storage. Ask for it after the server, so that it ends first."""
    with ExitStack() as stack:

        def open_console(server, **options):
            context = stack.enter_context(browser.new_context(**DESKTOP | options))
            return stack.enter_context(Console(context.new_page(), server))

        yield open_console
