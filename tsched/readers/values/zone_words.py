"""The time zones that a heading or a title may mean."""

import re
from datetime import UTC, tzinfo

from tsched.readers.values.cells import LONGEST, words
from tsched.readers.values.zones import (
    WINTER_NAMES,
    abbreviations_of,
    city_zone,
    fixed_offset,
    is_zone,
    meanings,
    offset_name,
)

# What a word may mean, the usual meaning first. Exchanges write CET for their clock in summer too.
_MEANINGS = {
    "utc|gmt|zulu|universal time": ("UTC",),
    "cest|mesz": ("Europe/Berlin",),
    "cet|mez|central european (summer |standard )?time": ("Europe/Berlin", "UTC+1"),
    "eest": ("Europe/Helsinki",),
    "eet|eastern european (summer |standard )?time": ("Europe/Helsinki", "UTC+2"),
    "wet|bst|uk (local )?time": ("Europe/London",),
    "aedt": ("Australia/Sydney",),
    "aest|nem time|australian eastern standard": ("UTC+10", "Australia/Sydney"),
    "acdt": ("Australia/Adelaide",),
    "nzdt|nzt": ("Pacific/Auckland",),
}
for _side, _name in (("eastern", "EST"), ("central", "CST"), ("mountain", "MST"), ("pacific", "PST")):
    _MEANINGS[rf"{_name[0].lower()}[pd]t|{_side} (prevailing|daylight|time)"] = meanings(_name)[:1]
    _MEANINGS[f"{_name.lower()}|(?<!australian ){_side} standard"] = meanings(_name)
_MEANINGS |= {name.lower(): meanings(name) for name in ("ACST", "NZST")}


def zones_named(heading: str, near: tzinfo = UTC, *, in_prose: bool = False) -> tuple[str, ...]:
    """Return the zones that a heading may mean, the likeliest first.

    `near` says whose CST or IST is meant. In prose, `est` and `cet` are words, and only capitals name a zone.
    """
    heading = heading[:LONGEST].replace("−", "-").replace("–", "-")
    found = re.search(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Etc)/[\w/+-]+", heading)
    if found and (not in_prose or is_zone(found[0])):
        return (found[0],)
    # Windows calls a clock by its winter offset and its cities.
    for cities in re.findall(r"\d\) ([A-Z][a-z]+)|\b([A-Z][a-z]+(?: [A-Z][a-z]+)??) (?:local )?[Tt]ime\b", heading):
        city = "".join(cities)
        if city not in ("Eastern", "Central", "Mountain", "Pacific") and (name := city_zone(city)):
            return (name,)
    name = words(re.sub(r"(?<![^\W_])[A-Za-z][a-z]{1,3}(?![^\W_])(?<![Tt]ime)", "", heading) if in_prose else heading)
    said = [zones for pattern, zones in _MEANINGS.items() if re.search(rf"\b({pattern})\b", name)]
    if found := re.search(r"(?:UTC|GMT)(?:[ _]offset:?)? ?([-+] ?\d\d?(?::?\d\d)?)(?!\d)", heading, re.IGNORECASE):
        offset = f"UTC{found[1].replace(' ', '')}"
        return said[1] if len(said) > 1 and not any(said[1] == meanings(one) for one in WINTER_NAMES) else (offset,)
    if "offset" in name:
        return ()
    if heading.endswith(("(Z)", "[Z]")):
        return ("UTC",)
    capitals = re.findall(r"\b[A-Z]{2,4}[TK]\b", heading)
    if own := _own_zone(capitals, near):
        return own
    if near_america := str(near).startswith(("America/", "US/", "Canada/")) and re.search(r"\b([ECMP])T\b", heading):
        said = said or [meanings(f"{near_america[1]}ST")[:1]]
    # GMT/BST is London's clock.
    if said:
        return said[1] if len(said) > 1 and said[0] == ("UTC",) else said[0]
    offsets = (fixed_offset(word) for word in capitals if word != "WEST")
    return next(((offset_name(offset),) for offset in offsets if offset is not None), ())


def _own_zone(capitals: list[str], near: tzinfo) -> tuple[str, ...]:
    """Return the plant's zone if it has one of these names all year, as China has CST and Arizona MST."""
    names = abbreviations_of(near)
    return (str(near),) if len(names) == 1 and len(capitals) == 1 and names == set(capitals) - {"UTC", "GMT"} else ()
