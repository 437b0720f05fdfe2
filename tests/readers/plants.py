"""Small plant files for the readers' tests, and a price series whose every minute is known."""

import io
import json
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
import yaml

import tsched
from tsched.readers.yaml_file import parse_yaml

KEYS = {
    "timezone": "Europe/Berlin",
    "start": "2024-10-07 06:00",
    "end": "2024-10-08 06:00",
    "jobs": "jobs.csv",
    "machines": "[{id: Kiln, capacity: 10, power: 100}]",
    "tariff": "{unit: EUR/kWh, bands: [{price: 0.2}]}",
}


def write(folder, files=None, **keys):
    """Write a plant file, whose keys are YAML text or None to leave them out, and the files beside it."""
    plant = "".join(f"{key}: {value}\n" for key, value in (KEYS | keys).items() if value is not None)
    for name, content in ({"plant.yaml": plant, "jobs.csv": "id,duration\nA,30\n"} | (files or {})).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "plant.yaml"


def load(folder, files=None, **keys):
    return tsched.load(write(folder, files, **keys))


def load_prices(folder, content, hints="", **keys):
    """Read a price file over its own span."""
    files = content if isinstance(content, dict) else {"prices": content}
    return load(folder, files, **({"start": None, "end": None, "tariff": f"{{file: 'prices*', {hints}}}"} | keys))


def refusal(action, *arguments, **keys):
    with pytest.raises(tsched.InputError) as caught:
        action(*arguments, **keys)
    return str(caught.value)


def questions(path):
    """Return the questions that a plant file raises, which must be all of its faults."""
    with pytest.raises(tsched.InputError) as caught:
        tsched.load(path)
    assert list(caught.value.faults) == caught.value.questions, caught.value
    return caught.value.questions


def answered(path, choice):
    """Return a copy of a plant file in which an answer's printed line stands where it says."""
    node = data = parse_yaml(path.read_text(encoding="utf-8"))
    for step in choice.key[:-1]:
        node = node[step]
    node |= parse_yaml(choice.line)
    (copy := path.with_name("answered.yaml")).write_text(yaml.safe_dump(data), encoding="utf-8")
    return copy


def assert_read_or_refused_briefly(fuzz, folder, seed):
    try:
        instance = fuzz(folder, seed)
    except (tsched.InputError, tsched.NoScheduleError) as error:
        message = str(error).replace(str(folder), "")
        assert 20 < len(message) < 5000 and message.replace("\n", "").isprintable()
    else:
        assert json.dumps(instance.to_dict(), allow_nan=False) and all(map(str.isprintable, instance.notes))


def by_minute(instance):
    return np.repeat(instance.prices, np.diff(instance.edges))


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@dataclass(frozen=True)
class Slot:
    """An interval on a zone's clock, its price per MWh, and its number in its day from 1."""

    start: datetime
    end: datetime
    price: float
    number: int

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def minutes(self):
        return (self.end.astimezone(UTC) - self.utc) // timedelta(minutes=1)

    @property
    def label_end(self):
        """The end as markets label it: the clock's minutes at the start, plus the length."""
        return self.start.hour * 60 + self.start.minute + self.minutes


def slots(first_day, steps, zone="Europe/Berlin", seed=0):
    """Return whole local days from `first_day`, one for each step in minutes."""
    rng, clock, found = random.Random(seed), ZoneInfo(zone), []
    moment = datetime.fromisoformat(first_day).replace(tzinfo=clock).astimezone(UTC)
    for step in steps:
        day, number = moment.astimezone(clock).date(), 0
        while moment.astimezone(clock).date() == day:
            number, end = number + 1, moment + timedelta(minutes=step)
            price = rng.randint(-5000, 150000) / 100
            found.append(Slot(moment.astimezone(clock), end.astimezone(clock), price, number))
            moment = end
    return found


def assert_reads(instance, series, per_kwh=1e-3):
    assert instance.start.astimezone(UTC) == series[0].utc
    expected = np.repeat([slot.price * per_kwh for slot in series], [slot.minutes for slot in series])
    np.testing.assert_allclose(by_minute(instance), expected, atol=1e-9)


def lines(header, series, row):
    return "".join(f"{line}\n" for line in ([header] if header else []) + [row(slot) for slot in series])
