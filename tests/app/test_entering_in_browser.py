"""Who gets into the app, and what a browser gives away to other servers on this computer."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.app.shops import App, furnish
from tests.support.chromium import PATIENCE


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    furnish(folder := tmp_path_factory.mktemp("shop"))
    with App(folder) as app:
        yield app


@pytest.fixture
def context(browser):
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        yield context


@contextmanager
def neighbour():
    """Serve an empty page on another port, and yield its address and all that it is sent."""
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(f"{self.path}\n{self.headers}")
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", heard
        server.shutdown()


def opened(context, address, heading="Your plant"):
    page = context.new_page()
    page.goto(address)
    expect(page.get_by_role("heading", level=1)).to_have_text(heading)
    return page


def test_another_server_on_this_computer_learns_nothing(context, app):
    asked = []
    context.on("request", lambda request: asked.append(request.url))
    page = opened(context, app.new_address())
    assert page.url == f"{app.origin}/#plant" and context.cookies() == []
    with neighbour() as (address, heard):
        page.evaluate("(address) => { location = address; }", address)
        page.wait_for_url(address)
        assert page.evaluate("[document.cookie, localStorage.length, sessionStorage.length]") == ["", 0, 0]
    assert heard and not any(word in str(heard) for word in (app.secret, "token", "Cookie", "Authorization"))
    assert app.secret not in str(asked)


def test_a_browser_that_has_come_in_stays_in(context, browser, app):
    page = opened(context, address := app.new_address())
    page.reload()
    expect(page.get_by_label("Capacity").first).to_have_value("10")
    opened(context, app.origin)
    # As after closing the browser: only what it keeps on disk is left.
    with browser.new_context(storage_state=context.storage_state()) as reopened:
        opened(reopened, address)


def test_a_used_address_tells_another_browser_the_way_in(context, browser, app):
    opened(context, app.new_address())
    # This browser was in already, and uses the address up all the same.
    opened(context, used := app.new_address())
    with browser.new_context() as other:
        for address in (used, app.origin):
            page = opened(other, address, "This browser needs a new address")
            expect(page.locator("main")).to_contain_text("open the last address there")
        opened(other, app.new_address())


def test_the_secret_ends_with_the_app(context, tmp_path):
    furnish(tmp_path)
    with App(tmp_path) as first:
        page = opened(context, first.new_address())
    with App(tmp_path, "--port", str(first.port)) as second:
        expect(page.locator("#banner")).to_contain_text("open the last address there")
        opened(context, second.new_address())
