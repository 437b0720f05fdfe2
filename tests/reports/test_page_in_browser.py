"""The page in a real Chromium. Every test also fails on a console error or a request for anything but the page."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from importlib import resources

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.reports.samples import (
    AWKWARD,
    furnace_result,
    point_of,
    result_of,
    shop,
    shop_result,
    solved,
    wordy_result,
    works,
    works_result,
)
from tests.support.chromium import PATIENCE
from tsched import Job, Schedule
from tsched.reports import page as page_module
from tsched.reports.chart_data import run_lists_data, schedule_data
from tsched.reports.plan import Itemiser
from tsched.reports.wording import Wording


@pytest.fixture
def show(browser, tmp_path):
    # The browser's own time zone must play no part.
    context, file, trouble = browser.new_context(timezone_id="Asia/Tokyo"), tmp_path / "report.html", []
    context.set_default_timeout(PATIENCE)

    def opened(result, width=1200):
        page_module.write_page(result, file)
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 1300})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        page.goto(file.as_uri())
        wait_for(page, result.selected)
        return page

    yield opened
    context.close()
    assert trouble == []


def wait_for(page, index):
    page.wait_for_selector(f"body[data-point='{index}']")


def click_on(page, locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def bars(page):
    """Return the left edge of each bar."""
    return page.locator("#gantt .bar > :first-child").evaluate_all("(all) => all.map((bar) => bar.getBBox().x)")


def column(page, title):
    place = page.locator("#batches th").all_text_contents().index(title)
    return page.locator(f"#batches td:nth-child({place + 1})").all_text_contents()


def assert_shows(page, result, index):
    wait_for(page, index)
    point, words = result.front[index], Wording(result)
    batches = point.schedule.batches()
    assert page.text_content("h1") == words.answer(point)[0]
    assert page.locator(".value").all_text_contents() == [value for _, value, _ in words.figures(point)]
    assert page.text_content("#command").endswith(f" select.index={index}")
    edges, starts = np.array(bars(page)), np.array([batch.start for batch in batches])
    assert (edges - edges[0]) / np.ptp(edges) == pytest.approx((starts - starts[0]) / np.ptp(starts), abs=1e-3)
    clock = result.instance.clock_time
    steps = column(page, "When")
    assert all(f"{clock(b.start):%H:%M}End" in text for b, text in zip(batches, steps, strict=True))
    assert [text[-5:] for text in steps] == [f"{clock(b.end):%H:%M}" for b in batches]
    assert sum(map(float, column(page, "Energy cost (EUR)"))) == pytest.approx(point.cost, abs=0.005 * len(batches))


def test_a_click_or_a_key_changes_the_chart_and_the_figures(show):
    result = shop_result()
    page, last = show(result), len(result.front) - 1
    assert_shows(page, result, result.selected)
    before = bars(page)
    click_on(page, page.locator("#front .point").nth(last))
    assert_shows(page, result, last)
    assert bars(page) != before
    page.keyboard.press("ArrowLeft")
    assert_shows(page, result, last - 1)
    page.press("#slider", "Home")
    assert_shows(page, result, 0)
    page.click("#chosen")
    assert_shows(page, result, result.selected)


def test_users_text_shows_as_typed_and_a_batch_shows_its_jobs(show):
    result = shop_result()
    page = show(result)
    assert sorted(column(page, "Jobs")) == sorted(AWKWARD)
    assert page.locator("#gantt .machine").all_text_contents() == [machine.id for machine in result.instance.machines]
    batches = result.schedule().batches()
    click_on(page, page.locator("#gantt .bar").nth(2))
    expect(page.locator("#batch td").first).to_have_text(AWKWARD[batches[2].jobs[0]])
    page.locator("#batches button").nth(4).press("Enter")
    expect(page.locator("#batch td").first).to_have_text(AWKWARD[batches[4].jobs[0]])
    page.fill("#search", "</SCRIPT")
    assert column(page, "Jobs") == ["</script>"]


def test_a_page_that_is_full_says_so_and_still_gives_every_points_figures(show, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_WORK", 4.9 * page_module.WORK_A_PLANT_PLAN)
    result = shop_result()
    page = show(result)
    expect(page.locator("#partial")).to_contain_text(f"only 3 of the {len(result.front)} plans")
    page.fill("#index", "1")
    page.press("#index", "Enter")
    wait_for(page, 1)
    assert page.text_content("h1") == Wording(result).answer(result.front[1])[0]
    assert page.is_visible("#not-held")
    assert not page.is_visible("#gantt")
    page.click("#last")
    assert_shows(page, result, len(result.front) - 1)


def test_a_long_plan_fits_a_phone_zooms_and_prints_in_full(show):
    instance = replace(shop(machines=["Kiln"], problem="onoff"), jobs=[Job(f"J{n}", 2) for n in range(600)])
    page = show(solved(instance, selected=0), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert len(bars(page)) < 600
    assert len(column(page, "Jobs")) == 50
    assert page.is_visible(".merged")
    assert page.locator("#gantt .tick.middle").count() > 3
    page.click("[aria-label='Zoom in']")
    assert 250 < len(bars(page)) < 400
    page.click("[aria-label='Reset the zoom']")
    click_on(page, page.locator("#gantt .bar").first)
    expect(page.locator(".merged")).to_be_hidden()
    assert 20 < len(bars(page)) < 30
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(column(page, "Jobs")) == 600


@pytest.mark.parametrize("width", [360, 768])
def test_a_real_shops_plan_shows_its_phases_load_and_late_orders_at_any_width(show, width):
    page = show(furnace_result(), width)
    marks = (
        ".ramps",
        ".setup",
        ".wait",
        ".warm",
        ".pin",
        ".late-flag",
        ".now",
        ".forecast",
        ".limit",
        ".base",
        ".paid",
    )
    assert [mark for mark in marks if not page.locator(f"#gantt .plot {mark}").count()] == []
    assert page.locator("#gantt .bar").evaluate_all("(all) => new Set(all.map((bar) => bar.classList[1])).size") == 2
    assert page.locator("#late td").all_text_contents()[:3] == ["Pins (2 pieces)", "<b>Ada</b>", "Mon 3 Mar"]
    assert "Load 22:00Switch on Tue 4 Mar 01:00Start 02:00" in column(page, "When")[1]
    assert page.evaluate("[...document.querySelectorAll('html, .scroll')].every((x) => x.scrollWidth <= x.clientWidth)")
    page.locator("#batches button").nth(1).click()
    assert "Mon 3 Mar" in page.locator("#batch td").all_text_contents()


def test_the_schedule_shows_handling_resources_and_an_orders_steps(show):
    page = show(works_result())
    assert [page.locator(f"#gantt .plot .{mark}").count() for mark in ("handling", "kept-hot", "link")] == [1, 1, 1]
    assert page.locator("#gantt .title").all_text_contents()[2:] == ["crew in use", "quench in use", "baskets in use"]
    assert column(page, "Jobs") == ["A/1, B/1", "A/2, B/2"]
    click_on(page, page.locator("#gantt .bar").first)
    expect(page.locator("#batch")).to_contain_text("filled 480 of 600, ports 9 of 12")
    expect(page.locator("#batch")).to_contain_text("On to batch 2, after a wait of 2 h 10 min (at most 4 h)")
    assert page.locator(".link.followed").count() == 1
    page.click("#run-lists summary")
    expect(page.locator(".run-list").last).to_contain_text("set temperature to 550–570")


def test_the_page_shows_a_plan_that_runs_nothing(show):
    instance = replace(works(), jobs=[replace(job, skip_cost=100) for job in works().jobs])
    page = show(result_of(instance, [point_of(instance, Schedule([-1] * 7, [], [], []))]))
    assert page.text_content("h1").endswith("and runs nothing.") and bars(page) == []
    assert page.locator("#waiting tbody tr").count() == 7


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Reading a PDF needs Poppler.")
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_printed_report_has_the_run_lists_and_loses_nothing_of_long_names_and_sums(show, tmp_path, paper):
    def letters(text):
        return "".join(text.split())

    def read(option):
        return subprocess.check_output(["pdftotext", option, tmp_path / "report.pdf", "-"], encoding="utf-8")

    result = wordy_result()
    page, words = show(result), Wording(result)
    page.pdf(path=tmp_path / "report.pdf", format=paper)
    lists = run_lists_data(words, Itemiser(result.instance).plan(result.point))
    wanted = page.locator("#tables th, #tables td, #figures dt, #figures dd, #gantt .machine").all_text_contents()
    wanted += [cell for each in lists for row in ([each["title"]], *each["rows"]) for cell in row]
    printed = letters(read("-raw"))
    assert len(lists) == 3 and [text for text in wanted if letters(text) not in printed] == []
    assert page.locator("#gantt .machine").all_text_contents() == [each.id for each in result.instance.machines]
    for sheet in read("-bbox").split("<page ")[1:]:
        width = float(re.match(r'width="([\d.]+)"', sheet)[1])
        left, top, right, bottom = np.array(re.findall(r'"([-\d.]+)"', sheet)[2:], float).reshape(-1, 4).T
        # Chromium shrinks a page that is too wide, before it cuts any of it off.
        assert left.min() > 30 and right.max() < width - 30 and np.median(bottom - top) > 8


def test_the_first_printed_page_has_room_for_the_answer_and_forty_machines(show):
    page = show(solved(shop(machines=[f"Kiln {number}" for number in range(40)]), selected=0))
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    chart, letter_page = page.locator("#gantt .plot").bounding_box(), 11 * 96 - 2 * 53
    assert 500 < chart["y"] + chart["height"] <= letter_page


def test_the_charts_load_as_modules_under_a_strict_policy_and_a_bar_can_be_dragged(browser):
    result, charts = shop_result(), resources.files("tsched.reports") / "charts"
    files = {file.name: file.read_text(encoding="utf-8") for file in charts.iterdir()}
    files["index.html"] = "<link rel=stylesheet href=charts.css><div></div><script type=module src=main.js></script>"
    files["main.js"] = f"""import {{ scheduleChart }} from "./schedule.js";
        const onDrop = (batch, to) => (document.title = JSON.stringify([batch.number, to.machine, to.start]));
        const data = {json.dumps(schedule_data(result.instance, result.schedule()))};
        scheduleChart(document.querySelector("div"), data, {{ onDrop, snap: 15 }});"""

    def serve(route):
        name, policy = route.request.url.rpartition("/")[2], {"Content-Security-Policy": "default-src 'self'"}
        kind = name.rpartition(".")[2].replace("js", "javascript")
        route.fulfill(body=files.get(name, ""), content_type=f"text/{kind}; charset=utf-8", headers=policy)

    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.route("**/*", serve)
    page.goto("http://charts.invalid/index.html")
    batches = result.schedule().batches()
    other = next(place for place, batch in enumerate(batches) if batch.machine != batches[0].machine)
    for place, action in ((0, page.mouse.down), (other, page.mouse.up)):
        box = page.locator(".bar > :first-child").nth(place).bounding_box()
        page.mouse.move(box["x"] + 3, box["y"] + 3, steps=3)
        action()
    assert json.loads(page.title()) == [1, batches[other].machine, pytest.approx(batches[other].start, abs=10)]
    assert trouble == []
