"""The six steps in a real Chromium."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

import tsched
from tests.app.acting import answer, click, drop, field, figure, go, newest, press, saved, settle, solved, starts
from tests.app.shops import JOBS, PLANT, furnish, furnish_large, furnish_planned, until
from tsched.cli import main
from tsched.readers.starter import write_starter

MARKUP = "<img src=x onerror=alert(1)>"


def planned(page, app, plant=PLANT, jobs=JOBS):
    furnish_planned(app.folder, plant, jobs)
    page.goto(app.new_address())
    expect(figure(page, "Cost")).to_have_text("60.00 EUR")


def test_the_forms_keep_a_shifts_crew_and_a_machines_other_measures(page, app):
    plant, _ = write_starter(app.folder, "autoclaves")
    page.goto(f"{app.new_address()}#plant")
    expect(field(page, "Capacity")).to_have_value("10")
    field(page, "Capacity").fill("11")
    page.get_by_role("group", name="Working hours").get_by_label("To").first.fill("15:00")
    until(lambda: saved(app)["shifts"][0]["hours"] == "06:00-15:00")
    read = tsched.load(plant)
    assert (read.machines[0].capacity, dict(read.machines[0].capacities)) == (11, {"ports": 12})
    assert read.resources[0].capacity[:3] == ((0, 2), (480, 3), (540, 1))


def test_a_plant_is_made_from_nothing_and_its_files_are_understood(page, app):
    page.goto(app.new_address())
    press(page, "From nothing")
    assert "token" not in page.url
    field(page, "Name").fill(MARKUP)
    field(page, "Capacity").fill("ten")
    expect(field(page, "Capacity")).to_have_accessible_description(re.compile("'ten' is not a number"))
    field(page, "Capacity").fill("10")
    field(page, "Power").fill("50")
    click(page.get_by_text("Heating and cooling"))
    press(page, "Add heating step")
    page.keyboard.type("1.5 h")
    page.keyboard.press("Tab")
    page.keyboard.type("80")
    expect(page.locator(".curve")).to_contain_text("220 kWh")
    press(page, "Add shift")
    click(field(page, "Sun"))
    click(field(page, "The site has a power limit, or pays for its peak"))
    field(page, "Power limit").fill("400")

    go(page, "Files")
    field(page, "From").fill("2025-03-10T06:00")
    field(page, "To").fill("2025-03-11T00:00")
    drop(page, "job list", "week.csv", f"Auftrag;Zeit (h);Kunde\n007;1,5;{MARKUP}\n")
    answer(page, "name of the job", "Auftrag")
    answer(page, "duration", "Zeit (h)")
    expect(page.get_by_role("row", name="007")).to_contain_text(f"1 h 30 min1{MARKUP}")
    hours = [f"2025-03-10 {hour:02}:00" for hour in range(24)]
    drop(
        page, "price file", "market.csv", "time,North,South\n" + "".join(f"{hour},80,{hour[11:13]}\n" for hour in hours)
    )
    answer(page, "price", "South")
    answer(page, "unit", "EUR/MWh")
    expect(figure(page, "Lowest")).to_have_text("0.006 EUR/kWh")
    page.locator("[data-source=meter]").set_input_files(
        {
            "name": "log.csv",
            "mimeType": "text/csv",
            "buffer": ("time,kW\n" + "".join(f"{hour},1{hour[11:13]}\n" for hour in hours)).encode(),
        }
    )
    answer(page, "include the machines", "not in it")
    expect(figure(page, "Left for the machines")).to_have_text("277 kW")

    # Next Monday's file needs no answers.
    drop(page, "job list", "week.csv", "Auftrag;Zeit (h);Kunde\n008;2;\n009;2;\n")
    expect(figure(page, "Jobs")).to_have_text("2")
    instance = tsched.load(app.folder / "plant.yaml")
    assert [(machine.id, machine.heating) for machine in instance.machines] == [(MARKUP, ((90, 80),))]
    assert saved(app)["workdays"] == ["mon", "tue", "wed", "thu", "fri", "sat"]
    assert (instance.timezone, instance.site.limit, instance.jobs[0].id) == ("America/Toronto", 400, "008")


def test_the_page_and_an_editor_take_turns_at_the_plant_file(page, app):
    page.goto(app.new_address())
    press(page, "Kilns")
    expect(field(page, "Power")).to_have_value("90")
    file = app.folder / "plant.yaml"
    text = file.read_text(encoding="utf-8")
    field(page, "Power").fill("95")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert file.read_text(encoding="utf-8") == text.replace("power: 90", "power: 95")

    file.write_text(text.replace("power: 90", "power: 70"), encoding="utf-8")
    expect(field(page, "Power")).to_have_value("70")

    # The editor saves while a change is on its way.
    settle(page)
    theirs = text.replace("power: 90", "power: 60")
    page.route("**/api/plant", lambda route: (file.write_text(theirs, encoding="utf-8"), route.continue_()), times=1)
    field(page, "Capacity").fill("13")
    press(page, "Load the changed file")
    expect(field(page, "Power")).to_have_value("60")
    assert file.read_text(encoding="utf-8") == theirs

    file.write_text("machines: [", encoding="utf-8")
    expect(page.locator(".notice")).to_contain_text("not valid YAML")
    field(page, "plant.yaml").fill(text)
    press(page, "Save the text")
    expect(field(page, "Power")).to_have_value("90")


def test_a_solve_outlasts_a_reload_and_stop_keeps_its_plan(page, app):
    furnish_large(app.folder, 1000)
    page.goto(f"{app.new_address()}#plan")
    field(page, "Search for up to").select_option("30 minutes")
    press(page, "Plan the week")
    expect(page.locator(".bar[data-bar]").first).to_be_attached()
    page.goto("about:blank")
    page.goto(app.origin)
    expect(figure(page, "Gap to the best")).to_be_visible()
    press(page, "Stop and keep the best")
    expect(page.locator(".proof")).to_contain_text("stopped early")
    assert (newest(app).stopped, len(newest(app).table())) == ("interrupted", 1000)
    click(page.get_by_text("batches as a list"))
    field(page, "Find in the batches").fill("J999")
    expect(page.get_by_role("group", name="the batches").get_by_role("row")).to_have_count(2)
    go(page, "Plan again")
    expect(page.get_by_role("group", name="the batches that have begun")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollHeight") < 3000


def test_a_batch_is_dragged_priced_pinned_and_printed(page, app):
    planned(page, app, jobs=JOBS.replace("\nB,", f"\n{MARKUP},"))
    expect(figure(page, "Peak")).to_have_text("100 kW")
    expect(figure(page, "Late orders")).to_have_text("None")

    # A bar is two hours wide, so this takes it out of the cheap hours: 200 kWh at 0.20 more.
    bar = page.locator("[data-bar='1']").bounding_box()
    page.mouse.move(x := bar["x"] + bar["width"] / 2, y := bar["y"] + bar["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + 2 * bar["width"], y, steps=3)
    expect(page.locator(".verdict")).to_contain_text("costs 40.00 EUR more")
    page.mouse.up()
    field(page, "Start").fill("2025-03-11T21:00")
    expect(page.locator(".verdict")).to_contain_text("breaks a rule")
    expect(page.get_by_role("button", name="Pin it")).to_be_disabled()
    field(page, "Start").fill("2025-03-10T12:00")
    expect(page.locator(".verdict")).to_contain_text("Other batches would have to move")
    assert starts(solved(page, app, "Pin it"))[MARKUP] == "03-10T12:00"
    expect(figure(page, "Cost")).to_have_text("100.00 EUR")

    click(page.locator(".bar.fixed"))
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()

    field(page, "Finishes").select_option(index=0)
    expect(figure(page, "Finishes")).to_have_text("Mon 10 Mar 14:00")
    go(page, "Print")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text("140.00 EUR")
    expect(page.frame_locator("iframe").locator("[data-bar]")).to_have_count(3)
    page.frames[1].evaluate("() => { window.print = () => (document.title = 'printed'); }")
    # Printing keeps the choice as a new run. Until that is opened, the screen and the preview stay as they are.
    page.route("**/api/run?*", lambda route: None)
    with page.expect_request("**/api/run?*"):
        press(page, "Print")
    assert page.frames[1].title() == "printed"
    expect(page.locator(".heading")).to_contain_text("140.00 EUR")
    page.pdf()
    expect(page.locator(".paper .run-list").last).to_contain_text("Unload")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the workbook").click()
    assert download.value.suggested_filename == "plan-2025-03-10.xlsx"
    with download.value.path().open("rb") as file:
        assert MARKUP in {cell for sheet in openpyxl.load_workbook(file) for row in sheet.values for cell in row}
    assert newest(app).point.cost == pytest.approx(140)
    until(lambda: (app.folder / app.ask("state")["runs"][0]["name"] / "report.html").exists())


def test_a_pin_outlasts_planning_again_until_it_is_taken_off(page, app):
    planned(page, app)
    click(page.locator("[data-bar='2']"))
    field(page, "Start").fill("2025-03-12T06:00")
    solved(page, app, "Pin it")
    expect(figure(page, "Cost")).to_have_text("100.00 EUR")
    go(page, "Plan again")
    expect(field(page, "Keep what is pinned: 1 batch")).to_be_checked()
    assert starts(solved(page, app, "Plan again"))["C"] == "03-12T06:00"
    click(page.locator("[data-bar='0']"))
    expect(page.locator(".batch")).to_contain_text("It has begun, so it stays")
    click(page.locator("[data-bar='2']"))
    solved(page, app, "Unpin")
    expect(figure(page, "Cost")).to_have_text("60.00 EUR")


def test_wednesday_follows_a_run_from_the_command_line(page, app, monkeypatch):
    furnish(app.folder)
    monkeypatch.chdir(app.folder)
    assert main(["input=plant.yaml", "time_limit=60", "report=false", "hydra.run.dir=monday"]) == 0
    monday = {path: path.read_bytes() for path in (app.folder / "monday").glob("*.*") if path.is_file()}
    page.goto(f"{app.new_address()}#again")
    field(page, "It is now").fill("2025-03-11T13:00")
    expect(page.get_by_role("row", name="Batch 2")).to_contain_text("Running")
    press(page, "Mark it down")
    field(page, "Back at").fill("2025-03-12T06:00")
    drop(
        page,
        "job list",
        "new.csv",
        "id,duration (min),size,deadline\nB,120,10,\nC,120,10,2025-03-12\nRUSH,60,4,2025-03-11\n",
    )
    expect(page.locator(".drop").first).to_contain_text("new.csv")
    answer(page, "anew", "B")
    expect(field(page, "Batch 2")).not_to_be_checked()
    solved(page, app, "Plan again")

    expect(page.get_by_role("group", name="What moved")).to_contain_text("RUSH")
    assert starts(newest(app)) == {"A": "03-10T12:00", "RUSH": "03-11T13:00", "C": "03-12T12:00", "B": "03-13T12:00"}
    assert "# the old one" in (app.folder / "plant.yaml").read_text(encoding="utf-8")
    assert all(path.read_bytes() == content for path, content in monday.items())
    click(page.get_by_role("row", name="From the start").get_by_role("link"))
    expect(figure(page, "Cost")).to_have_text("60.00 EUR")


def test_a_tablet_and_a_keyboard_are_enough(page, app):
    page.set_viewport_size({"width": 768, "height": 1024})
    planned(page, app, PLANT + "site: {limit: 500, peak_charges: [{price: 0, per: year}]}\n")
    plans = page.get_by_role("group", name="the plans")
    assert plans.evaluate("(list) => list.scrollWidth <= list.clientWidth")
    while not page.evaluate("document.activeElement.matches('svg')"):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    while not field(page, "Machine").evaluate("(one) => one === document.activeElement"):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    expect(page.locator(".verdict")).to_contain_text("B on K2")

    unnamed = "(all) => all.filter((one) => !one.labels.length && !one.ariaLabel).length"
    for step in page.get_by_role("navigation").get_by_role("link").all():
        step.press("Enter")
        expect(step).to_have_attribute("aria-current", "step")
        expect(page.get_by_role("heading", level=1)).to_be_focused()
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        assert page.locator("input:not([hidden]), select, textarea").evaluate_all(unnamed) == 0
