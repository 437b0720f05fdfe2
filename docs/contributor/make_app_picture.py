"""Plan the hardening starter in the app, and save its fourth step as app.png. Needs the test extra and Chromium.

Run it from the project's root: python -m docs.contributor.make_app_picture
"""

import tempfile
from pathlib import Path

from tests.app.shops import App
from tests.support.chromium import chromium

WIDTH = 1240

with tempfile.TemporaryDirectory() as folder, App(Path(folder, "shop")) as app, chromium() as browser:
    page = browser.new_page(viewport={"width": WIDTH, "height": 1400})
    page.set_default_timeout(0)
    page.goto(app.new_address())
    page.get_by_role("button", name="Hardening").click()
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_label("Search for up to").select_option("15 seconds")
    page.get_by_role("button", name="Plan the week").click()
    page.get_by_role("heading", name="Your plan").wait_for()
    bar = page.locator("[data-bar]").last.bounding_box()
    page.mouse.move(x := bar["x"] + bar["width"] / 2, y := bar["y"] + bar["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + 1.2 * bar["width"], y)
    page.mouse.up()
    page.locator(".verdict strong").wait_for()
    panel = page.locator(".batch").bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": panel["y"] + panel["height"] + 14}
    page.screenshot(path=Path(__file__).parents[1] / "planner" / "app.png", clip=clip)
