"""What a user does on the app's page."""

import re

from playwright.sync_api import expect

import tsched
from tests.app.shops import until
from tsched.readers.yaml_file import parse_yaml

IS_SETTLED = """async () => {
    const { state } = await import("/page/state.js");
    const { isKept } = await import("/page/entered.js");
    if (!state.plant || !isKept()) return false;
    const isFollowed = state.saving === "clashed" || state.folder.version === state.plant.version;
    const isReading = Object.values(state.scratch).some((status) => status?.text && !status.isBad);
    const isAsking = Object.entries(state.answers).some(([kind, last]) => last.isAsking && kind !== "progress");
    return state.saving !== "saving" && isFollowed && !isReading && !isAsking;
}"""


def settle(page):
    """Leave the field, and wait until all is saved and answered. Till then a screen shows old things, and may shift."""
    page.evaluate("document.activeElement.matches('input') && document.activeElement.blur()")
    until(lambda: page.evaluate(IS_SETTLED), pause=0.02)


def click(target):
    target.wait_for()
    settle(target.page)
    target.click()


def press(page, name):
    click(page.get_by_role("button", name=name).first)


def go(page, step):
    (link := page.get_by_role("navigation").get_by_role("link", name=step, exact=True)).click()
    expect(link).to_have_attribute("aria-current", "step")
    settle(page)


def field(page, label):
    return page.get_by_label(label, exact=True).first


def figure(page, label):
    return page.locator(".figures > div").filter(has=page.get_by_text(label, exact=True)).first.locator(".value")


def drop(page, noun, name, text):
    script = (
        "([name, text]) => { const moved = new DataTransfer(); moved.items.add(new File([text], name)); return moved; }"
    )
    page.locator(".drop", has_text=noun).dispatch_event(
        "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])}
    )
    settle(page)


def question(page, words):
    return page.locator(".question", has_text=re.compile(words)).first


def answer(page, words, label):
    click(question(page, words).get_by_role("button", name=label))


def saved(app):
    return parse_yaml((app.folder / "plant.yaml").read_text(encoding="utf-8"))


def loaded(page, app):
    """Return the plant's instance, once the page has saved it and can plan it."""
    go(page, "Plan")
    expect(page.get_by_role("button", name="Plan the week")).to_be_enabled()
    return tsched.load(app.folder / "plant.yaml")


def newest(app):
    return tsched.open_run(app.folder / app.ask("state")["runs"][0]["name"])


def starts(result):
    return {row["job"]: row["start_time"][5:16] for row in result.table()}


def solved(page, app, name):
    """Press a button that makes a plan, and return that once it is the one shown."""
    count = len(app.ask("state")["runs"])
    press(page, name)
    plans = page.get_by_role("group", name="the plans").locator("tbody tr")
    expect(plans).to_have_count(count + 1)
    expect(page.get_by_role("heading", level=1)).to_have_text("Your plan")
    expect(plans.first).to_contain_text("shown")
    return newest(app)


def drag(page, bar, widths):
    settle(page)
    page.locator(f"[data-bar='{bar}']").scroll_into_view_if_needed()
    box = page.locator(f"[data-bar='{bar}']").bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + widths * box["width"], y, steps=2)
    page.mouse.up()
