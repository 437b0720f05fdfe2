"""Every question can be answered on the page, and its answer found and changed there."""

import json

from playwright.sync_api import expect

from tests.app.acting import answer, click, drop, field, figure, go, loaded, press, question, saved
from tests.app.shops import PLANT, furnish

MESSY = """\
Order,Duration (min),Weight (kg),Recipe,Status
A,120,4,Bisque,Open
B,120,6,Bisque,Open
C,120,7,Glaze,Cancelled
D,120,3,Glaze,Open
"""
SITE = "site:\n  limit: 900   # the transformer\n  peak_charges: [{price: 20, per: month}]\n"


def fill_in(within, label, text):
    within.get_by_label(label, exact=True).fill(text)
    within.get_by_label(label, exact=True).press("Enter")


def test_a_files_questions_come_at_once_and_no_answer_undoes_another(page, app):
    furnish(app.folder, PLANT.replace("jobs: jobs.csv", "jobs: jobs.csv   # from the office"))
    page.goto(f"{app.new_address()}#files")
    drop(page, "job list", "week.csv", MESSY)
    expect(page.locator(".question")).to_have_count(3)

    # Both answers go into one list, and the second is given before the first has been read.
    page.route("**/api/understood?*", lambda route: None)
    for words, label in (("Weight", "not depend on it"), ("Recipe", "not depend on it"), ("Status", "not planned")):
        question(page, words).get_by_role("button", name=label).click()
    expect(page.locator("#saved")).to_have_text("Saved")
    page.unroute_all(behavior="ignoreErrors")
    assert saved(app)["jobs"]["ignore"] == ["Weight (kg)", "Recipe"]
    text = (app.folder / "plant.yaml").read_text(encoding="utf-8")
    assert all(comment in text for comment in ("# Our two kilns", "# from the office", "# the old one"))

    page.reload()
    expect(figure(page, "Jobs")).to_have_text("3")
    click(page.get_by_text("How it is read").first)
    press(page, "Remove Ignore: Weight (kg)")
    answer(page, "Weight", "machine's capacity")
    expect(field(page, "Size")).to_have_value("Weight (kg)")

    drop(page, "job list", "next.csv", MESSY + "E,60,2,Glaze,Open\n")
    expect(figure(page, "Jobs")).to_have_text("4")
    assert [(job.id, job.size) for job in loaded(page, app).jobs] == [("A", 4), ("B", 6), ("D", 3), ("E", 2)]


def test_many_answers_are_a_list(page, app):
    furnish(app.folder, PLANT.partition("tariff:")[0])
    page.goto(f"{app.new_address()}#files")
    zones = [f"Zone {letter} (EUR/MWh)" for letter in "ABCDEFGHIJKL"]
    prices = ",".join(str(10 * place) for place in range(1, len(zones) + 1))
    rows = [f"2025-03-{day} {hour:02}:00,{prices}" for day in range(10, 14) for hour in range(24)]
    drop(page, "price file", "zones.csv", "\n".join([f"time,{','.join(zones)}", *rows]))
    field(page, "Your answer").select_option(label=zones[10])
    press(page, "Use this")
    expect(figure(page, "Mean")).to_have_text("0.11 EUR/kWh")


def test_a_question_about_the_plant_stands_at_its_field(page, app):
    furnish(app.folder, PLANT.replace("power: 200", "power: 1.500"))
    page.goto(app.new_address())
    second = page.get_by_role("group", name="Machine 2", exact=True)
    answer(second, "1.500", "1500")
    expect(field(second, "Power")).to_have_value("1500")
    assert [machine.power for machine in loaded(page, app).machines] == [100, 1500]


def test_the_paid_peak_is_typed_in_for_each_billing_month(page, app):
    plant = PLANT.replace("03-10 06", "03-30 06").replace("03-13", "04-02") + SITE
    furnish(app.folder, plant, "id,duration (min),size\nA,120,10\n")
    page.goto(f"{app.new_address()}#plan")
    asked = question(page, "peak")
    asked.get_by_label("2025-03").fill("310")
    fill_in(asked, "2025-04", "40")
    assert [charge.free for charge in loaded(page, app).site.peak_charges] == [310, 40]

    go(page, "Plant")
    field(page, "Paid peak in 2025-04").fill("55")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert saved(app)["site"]["already"] == {"2025-03": "310", "2025-04": "55"}
    field(page, "Peak paid for anyway").select_option("typical")
    assert [charge.free for charge in loaded(page, app).site.peak_charges] == [0]
    assert "# the transformer" in (app.folder / "plant.yaml").read_text(encoding="utf-8")


def test_an_answer_given_among_stand_ins_is_right_for_the_real_plant(page, app):
    log = "".join(f"2025-03-{day} {hour:02}:00,50\n" for day in range(10, 14) for hour in range(24))
    (app.folder / "log.csv").write_text(f"time,kW\n{log}", encoding="utf-8")
    site = f"{SITE}  already: 300\n  base_load: log.csv\n"
    furnish(app.folder, PLANT.replace("jobs: jobs.csv\n", "") + site)
    before = saved(app)
    page.goto(f"{app.new_address()}#files")
    answer(page, "include the machines", "not in it")
    expect(figure(page, "Left for the machines")).to_have_text("850 kW")
    before["site"]["base_load"] = {"file": "log.csv", "includes_machines": "false"}
    assert saved(app) == before


def test_a_tariffs_question_about_the_site_is_asked_once(page, app):
    furnish(app.folder, PLANT.partition("tariff:")[0])
    hours = [[0] * 24] * 12
    tariff = {
        **{"energyratestructure": [[{"rate": 0.1}]], "energyweekdayschedule": hours, "energyweekendschedule": hours},
        **{"flatdemandstructure": [[{"rate": 12}]], "flatdemandmonths": [0] * 12},
    }
    page.goto(f"{app.new_address()}#files")
    drop(page, "price file", "rate.json", json.dumps(tariff))
    answer(page, "peak", "no demand charge")
    expect(figure(page, "Mean")).to_have_text("0.1 USD/kWh")
    expect(page.locator(".question")).to_have_count(0)

    go(page, "Plant")
    press(page, "Remove Site: peak charges")
    fill_in(question(page, "peak"), "Contracted", "200")
    assert [(charge.price, charge.free) for charge in loaded(page, app).site.peak_charges] == [(12, 200)]


def test_a_key_without_a_field_is_mended_without_the_text(page, app):
    furnish(app.folder, PLANT + "colour: blue\nsite: {power_factor: 7}\n")
    page.goto(app.new_address())
    expect(page.locator(".setting", has_text="Colour")).to_contain_text("is unknown")
    press(page, "Remove Colour")
    field(page, "Site: power factor").fill("0.9")
    assert loaded(page, app).site and saved(app)["site"] == {"power_factor": "0.9"}
