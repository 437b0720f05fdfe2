"""Plan the hardening starter and save the top of its report as report.png. Needs the test extra and Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

WIDTH = 1160
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    for line in ("init . starter=hardening", "input=plant.yaml time_limit=10 hydra.run.dir=run"):
        subprocess.run([sys.executable, "-m", "tsched", *line.split()], cwd=folder, check=True)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(viewport={"width": WIDTH, "height": 1600})
    page.goto(Path(folder, "run", "report.html").as_uri())
    page.wait_for_selector("body[data-point]")
    box = page.locator("section:has(#gantt)").bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 12}
    page.screenshot(path=Path(__file__).parents[1] / "planner" / "report.png", clip=clip)
