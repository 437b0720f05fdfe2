"""The app in a real Chromium. Every test with `page` also fails on a script's error, or a request to anywhere else."""

import pytest

from tests.app.shops import App
from tests.support.chromium import PATIENCE


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with App(tmp_path_factory.mktemp("shop")) as app:
        yield app


@pytest.fixture
def page(app, browser):
    app.empty()
    # The browser's own time zone must play no part.
    context, trouble = browser.new_context(timezone_id="America/Toronto", viewport={"width": 1200, "height": 900}), []
    context.set_default_timeout(PATIENCE)
    context.add_init_script("if (location.port) localStorage.seconds ??= 2")
    page = context.new_page()
    page.on(
        "console", lambda said: said.type == "error" and "status of 4" not in said.text and trouble.append(said.text)
    )
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request",
        lambda request: request.url.removeprefix("blob:").startswith(app.origin) or trouble.append(request.url),
    )
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type != "alert" else trouble.append(dialog.message))
    yield page
    context.close()
    assert trouble == []
