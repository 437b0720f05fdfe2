"""The app in a real Chromium. Every test with `page` also fails on a script's error, or a request to anywhere else."""

import threading
from datetime import date
from http.server import HTTPServer

import pytest

from tests.app.shops import App, until
from tests.readers.test_market import OPEN_LICENCE, Handler
from tests.support.chromium import PATIENCE

# What the page has yet to keep must not reach the folder once that is the next test's.
FALL_SILENT = """async () => {
    (await import("/page/state.js")).drawWith(() => {});
    await (await import("/page/entered.js")).keepEntered();
}"""


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """One app for all, whose market is a stand-in on the loopback."""
    with HTTPServer(("127.0.0.1", 0), Handler) as market:
        market.asked, market.fault, market.licence, market.published = [], None, OPEN_LICENCE, date(2025, 3, 31)
        threading.Thread(target=market.serve_forever, daemon=True).start()
        elsewhere = {"TSCHED_MARKET_URL": f"http://127.0.0.1:{market.server_port}", "no_proxy": "127.0.0.1"}
        with App(tmp_path_factory.mktemp("shop"), environment=elsewhere) as app:
            yield app
        market.shutdown()


@pytest.fixture
def page(app, browser):
    app.ask("stop", {})
    until(lambda: (app.solve() or {}).get("stage") in (None, "done", "failed"))
    app.empty()
    # The browser's own time zone must play no part.
    context, trouble = browser.new_context(timezone_id="America/Toronto", viewport={"width": 1200, "height": 900}), []
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.on(
        "console", lambda said: said.type == "error" and "status of 4" not in said.text and trouble.append(said.text)
    )
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request",
        lambda request: request.url.removeprefix("blob:").startswith(app.origin) or trouble.append(request.url),
    )
    page.on(
        "dialog", lambda dialog: dialog.accept() if dialog.type == "beforeunload" else trouble.append(dialog.message)
    )
    yield page
    if page.url.startswith(app.origin):
        page.evaluate(FALL_SILENT)
    context.close()
    assert trouble == []
