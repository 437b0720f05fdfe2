"""A plan is never made from old input, and one chosen plan is shown everywhere."""

import os
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import tsched
from tests.app.acting import (
    answer,
    click,
    drag,
    drop,
    field,
    figure,
    go,
    loaded,
    newest,
    press,
    saved,
    settle,
    solved,
    starts,
)
from tests.app.shops import JOBS, PLANT, furnish, furnish_planned, until

STEPS = (
    "id,duration (min),size,deadline,after\nharden,120,10,2025-03-10,\ntemper,120,10,2025-03-11,harden\nC,120,10,,\n"
)
COMMAND_LINE = re.compile(r"\b\w+=\S|\b[a-z]+_[a-z]+\b|\bsite\.\w|\bredo\b|jobs: \{")


def opened(page, app, step="decide", **shop):
    run = furnish_planned(app.folder, **shop)
    page.goto(f"{app.new_address()}#{step}")
    settle(page)
    return run


def cells(page):
    with page.expect_download() as download:
        press(page, "Download the workbook")
    with download.value.path().open("rb") as file:
        return " ".join(str(cell) for sheet in openpyxl.load_workbook(file) for row in sheet.values for cell in row)


def test_a_changed_input_is_marked_everywhere_and_a_pin_takes_it(page, app):
    opened(page, app, "files")
    expect(figure(page, "Jobs")).to_have_text("3")
    expect(page.locator("footer")).to_have_count(0)
    field(page, "To").fill("2025-03-14T22:00")
    drop(page, "job list", "more.csv", f"{JOBS}D,120,10,2025-03-14\n")
    go(page, "Plant")
    field(page, "Power").fill("50")
    for step in ("Plan again", "Next week", "Print"):
        go(page, step)
        expect(page.locator("footer")).to_contain_text("out of date")
    expect(page.frame_locator("iframe").locator("#alerts")).to_contain_text("out of date")
    assert "out of date" in cells(page)
    page.pdf()
    expect(page.locator(".paper .run-list").first).to_contain_text("OUT OF DATE")

    go(page, "Decide")
    click(page.locator("[data-bar='2']"))
    field(page, "Start").fill("2025-03-12T06:00")
    result = solved(page, app, "Pin it")
    assert starts(result)["C"] == "03-12T06:00" and "D" in starts(result)
    assert (result.instance.machines[0].power, result.instance.horizon) == (50, 112 * 60)
    expect(page.locator("footer")).to_have_count(0)

    (app.folder / "more.csv").write_text(JOBS, encoding="utf-8")
    assert starts(solved(page, app, "Update the plan")).keys() == {"A", "B", "C"}
    assert starts(newest(app))["C"] == "03-12T06:00"


def test_a_run_with_files_of_its_own_is_asked_about(page, app):
    run = furnish_planned(app.folder)
    (rush := app.folder / "rush.csv").write_text(f"{JOBS}RUSH,120,10,2025-03-14\n", encoding="utf-8")
    given = tsched.replan(run, now="2025-03-10 18:00", jobs=rush, end="2025-03-14 22:00", time_limit=60)
    tsched.save(given, app.folder / "terminal", report=False)
    # The list goes by when a plan was made, and not by when its file was last copied.
    os.utime(run / "result.json", (2**32, 2**32))
    page.goto(f"{app.new_address()}#again")
    expect(page.get_by_role("button", name="Plan again")).to_be_disabled()
    answer(page, "job list rush.csv and its end on Fri 14 Mar", "what this plan was made with")
    assert "RUSH" in starts(solved(page, app, "Plan again"))
    assert (saved(app)["jobs"], saved(app)["end"]) == ("rush.csv", "2025-03-14 22:00")

    go(page, "Plan")
    click(page.get_by_role("row", name="From the start").get_by_role("link"))
    expect(figure(page, "Cost")).to_have_text("60.00 EUR")


def test_a_batch_is_pinned_where_it_was_last_dragged(page, app):
    opened(page, app)
    verdict, start = page.locator(".verdict"), field(page, "Start")
    for clear in (lambda: press(page, "Put back"), lambda: start.press("Escape"), lambda: start.fill("")):
        drag(page, 1, 2)
        expect(verdict).to_contain_text("costs 40.00 EUR more")
        clear()
        expect(verdict).to_contain_text("Drag the bar")
        expect(page.locator(".proposed")).to_have_count(0)
    drag(page, 1, 2)
    expect(verdict).to_contain_text("costs 40.00 EUR more")
    dragged = start.input_value()[5:]
    assert starts(solved(page, app, "Pin it"))["B"] == dragged != "03-11T12:00"


def test_no_pin_is_offered_before_an_earlier_step_can_be_done(page, app):
    opened(page, app, jobs=STEPS)
    click(page.locator("[data-bar='1']"))
    field(page, "Start").fill("2025-03-10T06:00")
    expect(page.locator(".verdict")).to_contain_text("breaks a rule")
    expect(page.get_by_role("button", name="Pin it")).to_be_disabled()


def test_a_chosen_end_holds_on_paper_and_in_later_plans(page, app):
    opened(page, app, "print")
    expect(page.get_by_role("button", name="Print")).to_be_enabled()
    page.frame_locator("iframe").get_by_role("button", name="Fastest").click()
    expect(page.locator(".heading")).to_contain_text("180.00 EUR")
    assert not COMMAND_LINE.findall(page.frames[1].inner_text("body"))
    assert "180" in cells(page) and newest(app).point.cost == pytest.approx(180)
    go(page, "Decide")
    click(page.locator("[data-bar='0']"))
    assert solved(page, app, "Pin it").point.makespan <= 6 * 60
    go(page, "Plan again")
    field(page, "It is now").fill("2025-03-10T07:00")
    assert solved(page, app, "Plan again").point.makespan <= 6 * 60
    expect(page.locator(".proof")).to_contain_text("as you chose")


def test_what_is_entered_is_kept_with_the_folder_and_an_end_that_is_given_up_is_told(page, app):
    opened(page, app)
    field(page, "Finishes").select_option(index=0)
    expect(page.get_by_role("row", name="shown")).to_contain_text("180.00 EUR")
    go(page, "Plan again")
    field(page, "It is now").fill("2025-03-10T07:00")
    field(page, "Search for up to").select_option("30 minutes")
    settle(page)
    click(page.get_by_role("group", name="have begun").get_by_role("checkbox"))
    settle(page)
    # A restart gives another port, for which the browser has stored nothing.
    page.evaluate("localStorage.clear(), sessionStorage.clear()")
    page.goto(app.new_address())
    expect(field(page, "It is now")).to_have_value("2025-03-10T07:00")
    expect(field(page, "Search for up to")).to_have_value("1800")
    expect(page.get_by_role("group", name="have begun").get_by_role("checkbox")).not_to_be_checked()
    expect(page.get_by_role("row", name="shown")).to_contain_text("180.00 EUR")
    notes = solved(page, app, "Plan again").notes
    expect(page.locator("main > div .notice, main > .notice").filter(has_text="That is given up")).to_be_visible()
    assert not any("So is this one" in note for note in notes)


def test_a_job_that_did_not_happen_and_left_the_list_can_be_still_to_do(page, app):
    opened(page, app, "next")
    click(page.get_by_role("row", name="Batch 3").get_by_role("checkbox"))
    drop(page, "job list", "next.csv", "id,duration (min),size\nN,120,10\n")
    answer(page, "lacks C", "still to do")
    assert starts(solved(page, app, "Plan next week")).keys() == {"C", "N"}
    go(page, "Plant")
    field(page, "Power").fill("50")
    assert starts(solved(page, app, "Update the plan")).keys() == {"C", "N"}


def test_one_more_machine_is_not_down_and_the_crew_is_not_held_unasked(page, app):
    plant = PLANT.replace("power: 200", "power: 200, hot: true, closed: [2025-03-10 06:00, 2025-03-11 06:00]")
    opened(page, app, "whatif", plant=plant.replace("[06:00-22:00]", "[{hours: 06:00-22:00, crew: 1}]"))
    field(page, "What changes").select_option("One more machine like K2")
    press(page, "Compare")
    expect(page.get_by_role("heading", name="Cases A and B cost the same")).to_be_visible()
    press(page, "Make this change")
    go(page, "Plant")
    assert saved(app)["machines"][2] == {"id": "K2 (new)", "capacity": "4", "power": "200"}
    click(page.get_by_text("Loading, room and equipment").first)
    field(page, "Name of a new need").select_option("crew")
    expect(field(page, "During")).to_have_value("loading")
    expect(page.get_by_text("take one of the crew anyway")).to_be_visible()


def test_a_freeze_holds_for_one_run(page, app):
    opened(page, app, "again")
    field(page, "It is now").fill("2025-03-10T18:00")
    field(page, "Also leave as it is").select_option("Every batch")
    assert len(solved(page, app, "Plan again").instance.fixed) == 3
    click(page.get_by_text("What was read and assumed"))
    assert not COMMAND_LINE.findall(page.inner_text("main"))
    go(page, "Plan again")
    field(page, "It is now").fill("2025-03-11T10:00")
    press(page, "Mark it down")
    field(page, "Back at").fill("2025-03-11T15:00")
    assert starts(solved(page, app, "Plan again"))["B"] >= "03-11T15:00"


def test_later_steps_are_unticked_too_and_a_missing_job_is_asked_about(page, app):
    opened(page, app, "again", jobs=STEPS)
    field(page, "It is now").fill("2025-03-11T13:00")
    row = page.get_by_role("group", name="have begun").get_by_role("row").filter
    expect(row(has_text="temper")).to_contain_text("Running")
    click(row(has_text="harden").get_by_role("checkbox"))
    expect(row(has_text="temper").get_by_role("checkbox")).not_to_be_checked()
    drop(page, "job list", "none.csv", "id,duration (min),size\nC,120,10\n")
    answer(page, "lacks harden and temper", "not wanted")
    expect(page.get_by_role("button", name="Plan again")).to_be_enabled()
    drop(page, "job list", "new.csv", "id,duration (min),size,after\ntemper,120,10,harden\nC,120,10,\n")
    answer(page, "lacks harden", "still to do")
    planned = starts(solved(page, app, "Plan again"))
    assert "03-11T13:00" <= planned["harden"] < planned["temper"]


def test_a_plan_that_is_done_before_the_page_looks_is_shown(page, app):
    opened(page, app, "plan")
    click(page.locator(".runs a"))
    expect(page.get_by_role("heading", level=1)).to_have_text("Your plan")
    go(page, "Plan")

    def slowly(route):
        response = route.fetch()
        until(lambda: app.solve()["stage"] == "done")
        route.fulfill(response=response)

    page.route("**/api/solve", slowly)
    solved(page, app, "Plan the week")


def test_next_week_shows_what_it_carries_over(page, app):
    down = "closed: [[2025-03-10 06:00, 2025-03-10 08:00], [2025-03-19 06:00, 2025-03-19 08:00]]"
    opened(page, app, "next", plant=PLANT.replace("power: 200", f"power: 200, {down}"))
    expect(field(page, "From")).to_have_value("2025-03-17T06:00")
    field(page, "From").fill("2025-03-12T13:00")
    drop(page, "job list", "next.csv", "id,duration (min),size\nA,120,10\nN,120,10\n")
    answer(page, "new orders", "new order")
    expect(page.get_by_role("group", name="Carried over")).to_contain_text("Under wayC")
    result = solved(page, app, "Plan next week")
    expect(page.get_by_role("group", name="Carried over")).to_contain_text("Under wayC")
    assert starts(result).keys() == {"A", "N", "C"} and result.instance.handover.running == ("C",)
    assert (saved(app)["start"], saved(app)["end"]) == ("2025-03-12 13:00", "2025-03-20 22:00")
    assert saved(app)["machines"][1]["closed"] == [["2025-03-19 06:00", "2025-03-19 08:00"]]
    expect(page.locator("footer")).to_have_count(0)

    click(page.locator("[data-bar]").last)
    assert starts(solved(page, app, "Pin it")) == starts(result)

    click(page.get_by_role("row", name="From the start").get_by_role("link"))
    expect(page.locator("footer")).to_contain_text("for a later time")
    go(page, "Plan again")
    answer(page, "its start on Mon 10 Mar", "Set the plant back")
    until(lambda: saved(app)["start"] == "2025-03-10 06:00")


def test_orders_left_for_later_are_listed_and_a_typical_week_is_an_estimate(page, app):
    site = "site: {already: typical, peak_charges: [{price: 1, per: year}]}\n"
    opened(page, app, plant=PLANT + site, jobs="id,duration (min),size,skip cost\nA,120,10,\nB,120,10,1\n")
    expect(page.get_by_role("group", name="Work that waits").get_by_role("row").last).to_contain_text("B")
    expect(figure(page, "Cost")).to_contain_text("≈")


def test_a_failure_goes_when_its_input_does(page, app):
    furnish(app.folder, jobs=JOBS.replace("2025-03-10", "2025-03-10 07:00"))
    app.ask("solve", {"kind": "plan", "seconds": 60})
    page.goto(f"{app.new_address()}#plan")
    expect(page.get_by_text("The plan was not finished")).to_be_visible()
    furnish(app.folder)
    expect(page.get_by_role("button", name="Plan the week")).to_be_enabled()
    expect(page.locator(".notice.bad")).to_have_count(0)


def test_a_what_if_sets_two_plants_side_by_side_and_saves_nothing(page, app):
    furnish(app.folder)
    page.goto(f"{app.new_address()}#whatif")
    field(page, "What changes").select_option("K1: power")
    field(page, "New value").fill("fifty")
    press(page, "Compare")
    expect(page.locator(".notice")).to_contain_text("not a number")
    assert not COMMAND_LINE.findall(page.inner_text("main"))
    field(page, "New value").fill("50")
    press(page, "Compare")
    expect(page.get_by_role("row", name="Cost")).to_have_text("Cost60.00 EUR30.00 EUR")
    expect(page.get_by_role("row", name="Peak")).to_have_text("Peak100 kW50 kW")
    assert sorted(path.name for path in app.folder.glob("[!.]*")) == ["jobs.csv", "plant.yaml"]
    press(page, "Make this change")
    until(lambda: saved(app)["machines"][0]["power"] == "50")
    field(page, "What changes").select_option("Without K1")
    press(page, "Compare")
    expect(page.get_by_role("row", name="Cost")).to_have_text("Cost30.00 EURnothing fits")


def test_files_for_a_later_time_cannot_update_the_old_plan(page, app):
    opened(page, app, "next")
    drop(page, "job list", "next.csv", "id,duration (min),size\nN,120,10\n")
    for step, own in (("Next week", "Plan next week"), ("Plan again", "Plan again")):
        go(page, step)
        expect(page.locator("footer")).to_contain_text(f'"{own}" on this page')
        expect(page.get_by_role("button", name="Update the plan")).to_have_count(0)
    go(page, "Decide")
    expect(page.locator("footer").get_by_role("link")).to_have_text("Next week")
    click(page.locator("[data-bar='0']"))
    expect(page.get_by_role("button", name="Pin it")).to_be_disabled()
    expect(page.get_by_role("button", name="Update the plan")).to_have_count(0)
    press(page, "Undo")
    expect(page.get_by_role("button", name="Pin it")).to_be_enabled()


def test_the_link_to_pins_reaches_them_and_a_what_if_keeps_them(page, app):
    opened(page, app)
    click(page.locator("[data-bar='2']"))
    field(page, "Start").fill("2025-03-12T06:00")
    solved(page, app, "Pin it")
    go(page, "What if")
    field(page, "What changes").select_option("K1: power")
    field(page, "New value").fill("50")
    press(page, "Compare")
    expect(page.get_by_role("row", name="Cost")).to_have_text("Cost100.00 EUR50.00 EUR")
    click(page.get_by_label("Keep what has begun"))
    press(page, "Compare")
    expect(page.get_by_role("row", name="Cost")).to_have_text("Cost60.00 EUR30.00 EUR")

    go(page, "Files")
    drop(page, "job list", "late.csv", "id,duration (min),size,release\nC,120,10,\nD,120,10,2025-03-13 21:30\n")
    press(page, "Update the plan")
    press(page, "Pinned batches")
    expect(page.locator(".batch").get_by_role("button", name="Batch 3")).to_be_focused()
    go(page, "Plan again")
    press(page, "Pinned batches")
    expect(page.get_by_label("Keep what is pinned")).to_be_focused()
    press(page, "Time to plan")
    expect(field(page, "Plan up to")).to_be_focused()


def test_market_prices_and_orders_that_wait_go_through_two_weeks(page, app):
    plant = PLANT.partition("tariff:")[0] + "tariff: {market: DE-LU}\nlater: true\n"
    furnish(app.folder, plant, "id,duration (min),size,deadline,skip cost\nA,120,10,2025-03-11,\nB,120,10,,0.01\n")
    page.clock.set_fixed_time("2025-03-10T05:00:00Z")
    page.goto(f"{app.new_address()}#plan")
    settle(page)
    # A market that did not answer, or has new prices, is asked again.
    with page.expect_request("**/api/understood?*"):
        page.clock.set_fixed_time("2025-03-10T05:01:00Z")
    assert starts(solved(page, app, "Plan the week")).keys() == {"A"}
    expect(page.get_by_role("group", name="Work that waits").get_by_role("row").last).to_contain_text("B")
    go(page, "Print")
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("prices-DE-LU.json")
    assert str(app.folder) not in page.frames[1].text_content("body") + cells(page)
    go(page, "Next week")
    # That has fetched later prices, which change nothing in this plan.
    assert "2025-03-20" in (app.folder / "prices-DE-LU.json").read_text(encoding="utf-8")
    assert app.ask("state")["runs"][0]["outdated"] is None
    drop(page, "job list", "next.csv", "id,duration (min),size,deadline\nB,120,10,2025-03-18\nN,120,10,2025-03-19\n")
    assert starts(solved(page, app, "Plan next week")).keys() == {"B", "N"}
    expect(page.locator("footer")).to_have_count(0)


def test_downloads_of_an_old_plan_are_marked_on_each_run_list(page, app):
    opened(page, app, "plant")
    field(page, "Power").fill("50")
    expect(page.locator("footer")).to_contain_text("out of date")
    go(page, "Print")
    expect(page.frame_locator("iframe").locator("#lists")).to_have_attribute(
        "data-about", re.compile(r"^OUT OF DATE · (?!OUT)")
    )
    with page.expect_download() as download:
        press(page, "Download the report")
    assert 'data-about="OUT OF DATE' in download.value.path().read_text(encoding="utf-8")
    with page.expect_download() as download:
        press(page, "Download the workbook")
    with download.value.path().open("rb") as file:
        assert all("OUT OF DATE" in sheet.oddHeader.left.text for sheet in openpyxl.load_workbook(file))


def test_forms_and_what_if_speak_in_the_words_of_the_fields(page, app):
    opened(
        page,
        app,
        "whatif",
        plant=PLANT + "site: {base_load: 3, already: 20, peak_charges: [{price: 12, per: month}]}\n",
    )
    expect(field(page, "What changes")).to_contain_text("Site: paid peak")
    expect(field(page, "What changes")).to_contain_text("peak charge 1: billed each")
    go(page, "Plant")
    field(page, "Power").fill("9000 W")
    assert loaded(page, app).machines[0].power == 9
    go(page, "Plant")
    click(page.get_by_text("Loading, room and equipment").first)
    field(page, "Name of a new measure").fill("area")
    press(page, "Add measure")
    expect(page.locator(".needed .errors")).to_have_text("Fill this in.")


def test_numbered_steps_of_an_order_are_joined_by_answers_alone(page, app):
    opened(page, app, "files")
    drop(page, "job list", "stages.csv", "id,Stage,duration (min),size,min wait\nA,1,120,10,\nA,2,120,10,2 h\n")
    answer(page, "is also in row", "id and Stage together")
    answer(page, "follow each other", "by their numbers")
    expect(page.locator("tr", has_text="A/2")).to_contain_text("A/1")
    expect(page.locator(".question")).to_have_count(0)
