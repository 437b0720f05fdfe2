"""No input is lost, and every rule and every way of reading a file has its controls."""

import io
import re

import openpyxl
from playwright.sync_api import expect

from tests.app.acting import answer, click, drop, field, figure, go, loaded, press, saved, settle
from tests.app.shops import JOBS, PLANT, furnish, until

HOURS = [f"2025-03-{day} {hour:02}:00" for day in range(10, 14) for hour in range(24)]


def opened(page, app, step, plant=PLANT, jobs=JOBS):
    furnish(app.folder, plant, jobs)
    page.goto(f"{app.new_address()}#{step}")
    settle(page)


def text_of(app):
    return (app.folder / "plant.yaml").read_text(encoding="utf-8")


def upload(page, name, content):
    page.locator("[data-source=jobs]").set_input_files({"name": name, "mimeType": "", "buffer": content})
    settle(page)


def name_one(within, what, name):
    within.get_by_label(f"of a new {what}").first.fill(name)
    within.get_by_label(f"of a new {what}").first.press("Enter")


def test_typed_text_and_the_forms_both_keep_their_changes(page, app):
    opened(page, app, "plant")
    click(page.get_by_text("The plant file as text"))
    field(page, "plant.yaml").fill(typed := PLANT.replace("power: 200", "power: 250") + "# mine\n")
    go(page, "Files")
    go(page, "Plant")
    expect(field(page, "plant.yaml")).to_have_value(typed)
    press(page, "Add machine")
    press(page, "Save the text")
    until(lambda: "# mine" in text_of(app))
    assert [machine.get("power") for machine in saved(app)["machines"]] == ["100", "250", None]

    expect(page.get_by_role("button", name="Save the text")).to_be_disabled()
    field(page, "plant.yaml").fill(text_of(app).replace("power: 100", "power: 1"))
    field(page, "Power").fill("2")
    press(page, "Save the text")
    press(page, "in place of the other changes")
    expect(field(page, "Power")).to_have_value("1")


def test_one_row_goes_and_undo_brings_all_back(page, app):
    plant = PLANT.replace(
        "shifts: [06:00-22:00]", "shifts:\n  - 06:00-10:00   # early\n  - 10:00-14:00\n  - 14:00-22:00"
    )
    opened(page, app, "plant", plant := f"{plant}start_step: 5   # round times\n")
    page.get_by_role("button", name="Remove shift 1").dblclick()
    until(lambda: saved(app)["shifts"] == ["10:00-14:00", "14:00-22:00"])
    press(page, "Remove shift 2")
    expect(page.get_by_role("button", name="Add shift")).to_be_focused()

    # The page could not cancel a timer that was set by the real clock.
    expect(page.locator("#saved")).to_have_text("Saved")
    page.clock.install()
    field(page, "Batches start every").fill("")
    page.clock.run_for(2000)
    field(page, "Batches start every").fill("15")
    page.clock.run_for(2000)
    until(lambda: re.search("start_step: 15 +# round times", text_of(app)))
    for _ in range(3):
        press(page, "Undo")
    until(lambda: text_of(app) == plant)


def test_fees_show_their_unit_and_may_go_by_the_time_of_day(page, app):
    (app.folder / "prices.csv").write_text("time,EUR/MWh\n" + "".join(f"{hour},100\n" for hour in HOURS), "utf-8")
    opened(page, app, "plant", PLANT.partition("tariff:")[0] + "tariff: prices.csv\n")
    expect(field(page, "Grid fees and taxes")).to_have_accessible_description(re.compile("^EUR/MWh"))
    field(page, "Grid fees and taxes").fill("8 ct/kWh")
    press(page, "Fees by time of day")
    page.keyboard.type("200")
    page.get_by_label("Hours", exact=True).last.fill("17:00-20:00")
    assert {round(price, 6) for price in loaded(page, app).prices} == {0.18, 0.3}

    go(page, "Plant")
    field(page, "Prices come from").select_option("market")
    go(page, "Plan")
    click(page.get_by_role("link", name="Go to Plant"))
    field(page, "Bidding zone").select_option("DE-LU")
    go(page, "Files")
    until(lambda: (app.folder / "prices-DE-LU.json").exists())
    assert len(set(loaded(page, app).prices)) > 24
    assert saved(app)["tariff"]["surcharge"][1] == {"price": "200 EUR/MWh", "hours": "17:00-20:00"}


def test_the_rules_of_a_works_have_their_fields(page, app):
    jobs = "id,duration (min),size,area,family,after,Rest (min)\nA,60,1,2,a-b,,\nB,60,1,3,a b,A,45\n"
    opened(page, app, "plant", jobs=jobs)
    field(page, "Crew").fill("2")
    field(page, "Days").fill("mon-thu")
    field(page, "Closed on holidays").fill("2025-03-12")
    name_one(page, "equipment", "quench")
    machine = page.get_by_role("group", name="Machine 1", exact=True)
    click(machine.get_by_text("Loading, room and equipment"))
    field(machine, "Loading takes").fill("15")
    name_one(machine, "measure", "area")
    page.keyboard.type("4")
    machine.get_by_label("of a new need").select_option("quench")
    field(machine, "During").select_option("hold")
    click(machine.get_by_text("Heating and cooling"))
    for family, power in (("a-b", "70"), ("a b", "80")):
        name_one(machine, "programme", family)
        page.keyboard.type(power)
    go(page, "Files")
    click(page.get_by_text("How it is read").first)
    field(page, "Least wait").select_option("Rest (min)")

    instance = loaded(page, app)
    first = instance.machines[0]
    assert (first.capacity, dict(first.capacities), first.loading) == (10, {"area": 4}, 15)
    assert {(use.resource, use.during) for use in first.uses} == {("quench", "hold"), ("crew", "loading")}
    assert [first.programme(family)[1] for family in ("a-b", "a b")] == [70, 80]
    assert instance.jobs[1].min_wait == 45
    assert saved(app)["shifts"] == [{"hours": "06:00-22:00", "crew": "2", "days": "mon-thu"}]
    assert any(begin <= 54 * 60 < end for begin, end in first.closed)


def test_unclear_headers_and_tabs_are_asked_about_and_a_column_is_switched_off(page, app):
    opened(page, app, "files")
    rows = "A,60,156,2025-03-11,x\nB,60,156,2025-03-12,y\nC,60,156,2025-03-12,x\n"
    drop(page, "job list", "parts.csv", f"Order,Duration (min),Pieces,Ready by,Family\n{rows}")
    answer(page, "468 jobs", re.compile("^Each row is one job$"))
    answer(page, "Ready by", re.compile("deadline|done|due|unloaded", re.IGNORECASE))
    expect(figure(page, "First due")).to_have_text("Tue 11 Mar")
    click(page.get_by_text("How it is read").first)
    field(page, "Family").select_option("Do not use it")
    assert [(job.family, job.release) for job in loaded(page, app).jobs] == [(None, 0)] * 3

    go(page, "Files")
    book = openpyxl.Workbook()
    for week in (10, 11, 12):
        sheet = book.create_sheet(f"Week {week}")
        for row in (["id", "duration (min)", "Ready by"], [f"W{week}", 60, "2025-03-12"]):
            sheet.append(row)
        if week > 10:
            book.save(content := io.BytesIO())
            upload(page, "weeks.xlsx", content.getvalue())
            answer(page, "several sheets", f"Week {week}")
            expect(page.get_by_role("cell", name=f"W{week}")).to_be_visible()
    book.copy_worksheet(sheet).title = "Week 13"
    book["Week 13"]["A2"] = "W13"
    book.save(content := io.BytesIO())
    (app.folder / saved(app)["jobs"]["file"]).write_bytes(content.getvalue())
    answer(page, "a new sheet, Week 13", "Week 13")
    expect(page.get_by_role("cell", name="W13")).to_be_visible()
    upload(page, "list.pdf", b"%PDF-1.7\n\xe2\xe3\0\0")
    expect(page.locator(".notice.bad")).to_contain_text("this is a PDF")


def test_rows_are_picked_and_last_weeks_answer_is_forgotten(page, app):
    jobs = "id,duration (min),Hall\nA,60,North\nB,60,South\nC,60,North\n"
    opened(page, app, "files", PLANT.replace("jobs.csv", "{file: jobs.csv, ignore: [Hall]}"), jobs)
    click(page.get_by_text("How it is read").first)
    field(page, "Column of a new filter").select_option("Hall")
    click(field(page, "South"))
    field(page, "Leave out these rows").fill("C")
    expect(figure(page, "Jobs")).to_have_text("1")
    drop(page, "job list", "next.csv", "id,duration (min)\nD,60\nE,60\n")
    press(page, "Forget my earlier answer")
    expect(figure(page, "Jobs")).to_have_text("2")


def test_loads_are_checked_added_up_and_drawn_upright(page, app):
    opened(page, app, "plant", PLANT + "site: {limit: 900}\n")
    field(page, "Other load").fill("4O")
    expect(field(page, "Other load")).to_have_attribute("aria-invalid", "true")
    field(page, "Other load").fill("")
    go(page, "Files")
    drop(
        page,
        "Drop the meter's log",
        "log.csv",
        "time,Hall (kW),Office (kW)\n" + "".join(f"{hour},30,7\n" for hour in HOURS),
    )
    meter = page.locator(".source", has_text="log.csv")
    click(meter.get_by_text("How it is read"))
    field(meter, "Columns to add up").fill("Hall, Office")
    field(meter, "Are the machines in this log?").select_option("false")
    expect(meter.locator(".figures")).to_contain_text("Mean37 kW")

    click(page.get_by_text("Solar power").first)
    sun = "".join(f"{hour},{20 * (10 <= int(hour[11:13]) < 15)}\n" for hour in HOURS)
    drop(page, "solar log", "sun.csv", f"time,kW\n{sun}")
    plot = page.locator(".source", has_text="sun.csv").locator("svg.plot")
    expect(plot).to_contain_text("Solar power (kW)")
    assert not re.search(r"[-−]\d", plot.text_content())


def test_the_remedies_for_a_hard_deadline_lead_to_their_fields_and_work(page, app):
    jobs = "id,duration (min),size,deadline,late fee\nA,120,10,2025-03-10 07:00,hard\n"
    opened(page, app, "plan", PLANT + "late: {fee: 10}\n", jobs)
    expect(page.locator(".notice.bad")).to_contain_text("take any 'hard' out")
    press(page, "Price for late orders")
    expect(field(page, "A late order costs")).to_be_focused()
    go(page, "Plan")
    press(page, "Due dates")
    press(page, "Mon 10 Mar 07:00")
    field(page, "A is due").fill("2025-03-11T09:00")
    assert loaded(page, app).jobs[0].deadline == 27 * 60


def test_an_obstacle_links_only_to_its_own_remedies_and_each_link_reaches_a_field(page, app):
    fields = {
        "Time to plan": field(page, "To"),
        "Job list": field(page, "Choose file: job list"),
        "Lot size": field(page, "Cut orders into lots of"),
        "Machines": field(page, "Name"),
        "Shifts and crews": field(page, "From"),
        "Allowed starts": field(page, "Batches start every"),
        "Shared equipment": field(page.get_by_role("group", name="What there is"), "How many"),
        "Power limit": field(page, "Power limit"),
    }
    bath = PLANT.replace("power: 100", "power: 100, uses: {bath: {during: run, amount: 2}}") + "resources: {bath: 1}\n"
    seldom = PLANT.replace("03-10 06:00", "03-10 00:00") + "start_step: 720\n"
    obstacles = (
        (PLANT, "A,60,11,", ["Lot size", "Machines"]),
        (PLANT, "A,60,10,2025-03-13 21:30", ["Time to plan", "Job list"]),
        (seldom, "A,900,10,", ["Time to plan", "Shifts and crews", "Allowed starts"]),
        (PLANT + "site: {limit: 50}\n", "A,60,10,", ["Machines", "Power limit"]),
        (bath, "A,60,10,", ["Machines", "Shared equipment"]),
    )
    opened(page, app, "plan")
    for plant, job, links in obstacles:
        furnish(app.folder, plant, f"id,duration (min),size,release\n{job}\n")
        page.reload()
        expect(page.locator(".notice.bad").get_by_role("button")).to_have_text(links)
        for name in [name for name in links if name in fields]:
            press(page, name)
            expect(fields.pop(name)).to_be_focused()
            go(page, "Plan")
    assert not fields


def test_a_missing_value_is_told_in_the_words_of_its_form(page, app):
    opened(page, app, "plan", PLANT.replace("{price: 0.1, ", "{"))
    expect(page.locator(".notice.bad")).to_have_text("Prices: band 2: price: Fill this in. Go to its field")
    press(page, "Go to its field")
    expect(page.locator("input:focus")).to_have_accessible_description(re.compile("Fill this in.$"))
