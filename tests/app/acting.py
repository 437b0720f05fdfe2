"""What a user does on the app's page."""

import re

from tsched.readers.yaml_file import parse_yaml


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def go(page, step):
    page.get_by_role("navigation").get_by_role("link", name=step, exact=True).click()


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


def question(page, words):
    return page.locator(".question", has_text=re.compile(words)).first


def answer(page, words, label):
    question(page, words).get_by_role("button", name=label).click()


def saved(app):
    return parse_yaml((app.folder / "plant.yaml").read_text(encoding="utf-8"))
