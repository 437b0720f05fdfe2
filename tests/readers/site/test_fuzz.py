"""Damaged meter files and random keys under `site` are read, or refused briefly."""

import json
import random
from functools import cache

import pytest

from tests.readers.plants import assert_read_or_refused_briefly
from tests.readers.site import meters
from tests.readers.site.test_channels import LOADS
from tests.readers.test_limits import SCRAPS, damaged

DAYS = meters.slots("2025-06-17")
WRITERS = [
    entry[0] for group in (meters.THROUGH_CLOCK_CHANGES, meters.ON_PLAIN_DAYS, LOADS) for entry in group.values()
]
WRITERS += [*meters.SOLAR.values(), meters.nem12]
FILE_KEYS = ["unit: kW", "unit: kWh", "column: 2", "column: [2, 3]", "column: 2, export: 3", "stamps: end", "step: 30"]
FILE_KEYS += ["running_total: true", "timezone: UTC", "factor: -1e9", "where: {1: x}", "includes_machines: true"]
FILE_KEYS += ["holes: zero", "holes: typical", "spikes: ignore", "other_season: use"]
SITE_KEYS = ["interval", "limit", "export_price", "already", "billing_day", "holidays", "peak_charges"]
VALUES = ["1", "60", "0", "1e15", "7 ct/kWh", "[]", "{}", "[[]]", "DE", "[{price: 9, per: month, hours: 16:00-21:00}]"]


@cache
def sound(write):
    return write(DAYS)


def fuzz(folder, seed):
    rng = random.Random(seed)
    content = sound(rng.choice(WRITERS))
    if isinstance(content, str) and rng.random() < 0.4:
        content = "\n".join(content.split("\n")[: rng.randrange(1, 12)])
    if rng.random() < 0.5:
        content = damaged(rng, content[:300]) + content[300:]
    elif rng.random() < 0.7:
        content = damaged(rng, content)
    hints = rng.choice(FILE_KEYS) * (rng.random() < 0.5)
    value = rng.choice([*VALUES, json.dumps(rng.choice(SCRAPS))])
    more = f"{rng.choice(SITE_KEYS)}: {value}" * (rng.random() < 0.3)
    key = rng.choice(["base_load", "solar"])
    if key == "base_load" and "includes_machines" not in hints:
        hints = f"includes_machines: false, {hints}"
    site = f"{{{key}: {{file: meter, {hints}}}, {more}}}"
    return meters.load_site(folder, content, rng.choice([DAYS, meters.slots("2025-10-26", 1)]), site=site)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [*range(100), 5363])
def test_any_site_is_read_or_refused_briefly(tmp_path, seed):
    assert_read_or_refused_briefly(fuzz, tmp_path, seed)
