"""A site whose every quarter-hour is known, written as network operators and inverters export it."""

import json
import math
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from tests.readers.plants import load, workbook

BERLIN = ZoneInfo("Europe/Berlin")


@dataclass(frozen=True)
class Slot:
    """An interval with the site's use and its solar power in kW, and its number in its day from 1."""

    start: datetime
    end: datetime
    use: float
    sun: float
    number: int

    @property
    def drawn(self):
        return max(self.use - self.sun, 0)

    @property
    def fed(self):
        return max(self.sun - self.use, 0)

    @property
    def net(self):
        return self.use - self.sun

    @property
    def utc(self):
        return self.start.astimezone(UTC)


def slots(first_day, days=2, minutes=15, zone=BERLIN):
    rng, found = random.Random(1), []
    moment = datetime.fromisoformat(first_day).replace(tzinfo=zone).astimezone(UTC)
    for _ in range(days):
        day, number = moment.astimezone(zone).date(), 0
        while (start := moment.astimezone(zone)).date() == day:
            number, moment = number + 1, moment + timedelta(minutes=minutes)
            height = max(0, math.sin((start.hour + start.minute / 60 - 6) / 13 * math.pi))
            use, sun = 4 * rng.randint(1500, 3000) / 100, 4 * round(50 * height * rng.uniform(0.7, 1), 2)
            found.append(Slot(start, moment.astimezone(zone), use, sun, number))
    return found


def load_site(folder, content, series, key="base_load", hints="", **keys):
    files = content if isinstance(content, dict) else {"meter": content}
    if key == "base_load" and "includes_machines" not in hints:
        hints = f"includes_machines: false, {hints}"
    span = {"start": series[0].start.isoformat(), "end": series[-1].end.isoformat(), "timezone": series[0].start.tzinfo}
    return load(folder, files, **(span | {"site": f"{{{key}: {{file: 'meter*', {hints}}}}}"} | keys))


def base_load(instance):
    return instance.site.series("base_load", instance.horizon)


def comma(number):
    return f"{number:.4f}".replace(".", ",")


def rows(header, row):
    return lambda series: "".join(f"{line}\n" for line in [*[header] * bool(header), *map(row, series)])


def by_day(series):
    days = {}
    for slot in series:
        days.setdefault(slot.start.date(), []).append(slot)
    return days.items()


def totals(series, energy, first=0):
    return zip(series, (first + np.cumsum([energy(slot) for slot in series])).tolist(), strict=True)


def mscons(series):
    def channel(code, power):
        return f"LIN+1'PIA+5+1-1?:{code}:SRW'" + "".join(
            f"QTY+{67 if s.number == 9 else 220}:{comma(power(s) / 4)}'DTM+163:{s.utc:%Y%m%d%H%M}?+00:303'"
            f"DTM+164:{s.end.astimezone(UTC):%Y%m%d%H%M}?+00:303'"
            for s in series
        )

    head = "UNA:+,? 'UNB+UNOC:3+99:500+98:500+250101:0800+1++TL'UNH+1+MSCONS:D:04B:UN:2.4c'LOC+172+DE0001'"
    return (
        head
        + channel("1.29.0", lambda s: s.drawn)
        + channel("2.29.0", lambda s: s.fed)
        + channel("3.29.0", lambda s: 7)
    )


def green_button(series):
    def channel(number, flow, power):
        readings = "".join(
            f"<IntervalReading><timePeriod><duration>900</duration><start>{s.utc.timestamp():.0f}</start></timePeriod>"
            f"<value>{power(s) * 2500:.0f}</value></IntervalReading>"
            for s in series
        )
        kind = f"<flowDirection>{flow}</flowDirection><powerOfTenMultiplier>-1</powerOfTenMultiplier><uom>72</uom>"
        block = f"<content><IntervalBlock>{readings}</IntervalBlock></content>"
        return (
            f'<entry><link rel="self" href="t/{number}"/><content><ReadingType>{kind}</ReadingType></content></entry>',
            f'<entry><link rel="related" href="b/{number}"/><link rel="related" href="t/{number}"/></entry>',
            f'<entry><link rel="up" href="b/{number}"/>{block}</entry>',
        )

    entries = zip(channel(1, 1, lambda s: s.drawn), channel(2, 19, lambda s: s.fed), strict=True)
    return f'<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom">{"".join(map("".join, entries))}</feed>'


def nem12(series):
    def channel(suffix, unit, power):
        days = (f"300,{d:%Y%m%d},{','.join(f'{power(s) / 4:.3f}' for s in own)},E52,,,," for d, own in by_day(series))
        return [f"200,6001,E1E2B1Q1,1,{suffix},N1,M1,{unit},15,", *days]

    lines = ["100,NEM12,202501010000,A,B", *channel("E1", "kWh", lambda s: max(s.drawn - 8, 0))]
    lines += [*channel("E2", "KWH", lambda s: min(s.drawn, 8)), *channel("B1", "kWh", lambda s: s.fed)]
    return "\n".join([*lines, *channel("Q1", "kVArh", lambda s: 3), "900"])


def across(header, lead, power=lambda s: s.use):
    """A row a day, with a cell for each quarter-hour."""
    return lambda series: "\n".join(
        [header, *(";".join([lead(day), *(comma(power(s)) for s in own)]) for day, own in by_day(series))]
    )


def two_sheets(series):
    def sheet(power):
        return [
            ["Lastgang in kW"],
            ["Zeitpunkt von", "Wert"],
            *([s.start.replace(tzinfo=None), power(s)] for s in series),
        ]

    return workbook({"Bezug": sheet(lambda s: s.drawn), "Einspeisung": sheet(lambda s: s.fed)})


def registers(series):
    counted = zip(totals(series, lambda s: s.drawn / 4, 81000), totals(series, lambda s: s.fed / 4, 900), strict=True)
    lines = [f"{s.end.isoformat()};{comma(drawn)};{comma(fed)}" for (s, drawn), (_, fed) in counted]
    return "\n".join(["Zeit;1.8.0 [kWh];2.8.0 [kWh]", f"{series[0].start.isoformat()};81000;900", *lines])


def daily_yield(series):
    lines = [
        f"{s.end:%Y-%m-%d %H:%M},{total:.3f}"
        for _, own in by_day(series)
        for s, total in totals(own, lambda s: s.sun / 4)
    ]
    return "\n".join(["Time,E-Today(kWh)", *lines])


def solaredge_details(series):
    def meter(name, power):
        values = [{"date": f"{s.start:%F %T}"} | ({"value": power(s) * 250} if power(s) else {}) for s in series]
        return {"type": name, "values": values}

    meters = [
        meter("Production", lambda s: s.sun),
        meter("Purchased", lambda s: s.drawn),
        meter("FeedIn", lambda s: s.fed),
    ]
    meters.append(meter("SelfConsumption", lambda s: min(s.use, s.sun)))
    return json.dumps({"energyDetails": {"timeUnit": "QUARTER_OF_AN_HOUR", "unit": "Wh", "meters": meters}})


ENDS = ";".join(f"{n // 4 % 24:02}:{n % 4 * 15:02}" for n in range(1, 97))
FRONIUS = rows(
    "Datum und Uhrzeit,Gesamt Erzeugung,Gesamt Verbrauch,Eigenverbrauch,Energie ins Netz eingespeist,"
    "Energie vom Netz bezogen\n[dd.MM.yyyy HH:mm],[Wh],[Wh],[Wh],[Wh],[Wh]",
    lambda s: (
        f"{s.start:%d.%m.%Y %H:%M}," + ",".join(f"{250 * p:.2f}" for p in (s.sun, s.use, s.sun - s.fed, s.fed, s.drawn))
    ),
)
# Each gives the file, which power of a Slot it holds, and the keys that it needs.
# fmt: off
THROUGH_CLOCK_CHANGES = {
    "mscons": (mscons, "net", ""),
    "green button xml": (green_button, "net", ""),
    "registers": (registers, "net", ""),
    "two sheets": (two_sheets, "net", ""),
    "fronius": (FRONIUS, "net", ""),
    "obis above": (rows(
        "Zählpunkt;;DE0001;DE0001;DE0001\nOBIS;;1-1:1.29.0;1-1:2.29.0;1-1:3.29.0\nDatum;Uhrzeit;kWh;kWh;kvarh",
        lambda s: f"{s.end:%d.%m.%Y;%H:%M};{comma(s.drawn / 4)};{comma(s.fed / 4)};1,5"), "net", ""),
    "rlm": (rows(
        "Kunde;Härterei\nAnschlussleistung (kW);400\n\nMaLo;Von;Bis;Wirkleistung [kW];Status;Q [kvar];Arbeit [kWh]",
        lambda s: f"51238696781;{s.start:%d.%m.%Y %H:%M};{s.end:%d.%m.%Y %H:%M};{comma(s.use)};W;2;{comma(s.use / 4)}"),
        "use", ""),
    "unit above": (rows(
        "PRM;Type;Date de debut;Grandeur;Etape;Unite\n0001;Courbe;21/01/2025;Energie active;Brut;W\nHorodate;Valeur",
        lambda s: f"{s.end.isoformat()};{s.use * 1000:.0f}"), "use", ""),
    "rows with registers": (rows("Van;Tot;EAN;Register;Volume;Eenheid", lambda s: "\n".join(
        f"{s.start:%d-%m-%Y %H:%M};{s.end:%d-%m-%Y %H:%M};5414001;{name} {'Dag' if 6 < s.start.hour < 22 else 'Nacht'};"
        f"{comma(power / 4)};kWh" for name, power in (("Afname", s.drawn), ("Injectie", s.fed)))), "net", ""),
    "esb": (rows("MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time", lambda s: "\n".join(
        f"10000000001,000031,{power:.3f},Active {name} Interval (kW),{s.end:%d-%m-%Y %H:%M}"
        for name, power in (("Import", s.drawn), ("Export", s.fed)))), "net", ""),
    "numbered": (rows("CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;Metodo",
        lambda s: f"ES0021;{s.start:%d/%m/%Y};{s.number};{comma(s.drawn / 4)};{comma(s.fed / 4)};1;R"), "net", ""),
    "phases": (rows("timestamp,L1 (W),L2 (W),L3 (W),Voltage (V)",
        lambda s: f"{s.utc.timestamp():.0f},{s.use * 500:.1f},{s.use * 300:.1f},{s.use * 200:.1f},231"), "use", ""),
    "whole numbers": (rows("Meter,Date,Start Time,Interval Length,Interval Wh",
        lambda s: f"1009876543,{s.start:%m/%d/%Y,%I:%M %p},15,{s.use * 250:.0f}"), "use", ""),
    "signed export": (rows("time;A+ (kW);A- (kW);R+ (kvar)",
        lambda s: f"{s.start.isoformat()};{comma(s.drawn)};{comma(-s.fed)};3"), "net", ""),
    "calendar week": (rows("Nr;Datum;KW;Zeit von;Wert",
        lambda s: f"{s.number};{s.start:%d.%m.%Y;%V;%H:%M};{comma(s.use)}"), "use", "unit: kW"),
    "units in cells": (rows("Zeit von;Leistung", lambda s: f"{s.start:%d.%m.%Y %H:%M};{comma(s.use)} kW"), "use", ""),
    "mean and extremes": (rows("time,P min (kW),P avg (kW),P max (kW)",
        lambda s: f"{s.start.isoformat()},1,{s.use},999"), "use", ""),
}
ON_PLAIN_DAYS = {
    "ends across": (across(f"Datum;{ENDS}\n;{'kW;' * 95}kW", lambda day: f"{day:%d.%m.%Y}"), "use", ""),
    "periods across": (across("MPAN;Date;Unit;" + ";".join(f"HH{n:02}" for n in range(1, 97)),
        lambda day: f"1200001234567;{day:%d/%m/%Y};kWh", lambda s: s.use / 4), "use", ""),
    "across without a header": (across("", lambda day: f"{day}"), "use", "unit: kW"),
    "days across": (lambda series: "\n".join([
        "Uhrzeit (kW);" + ";".join(f"{day:%d.%m.%Y}" for day, _ in by_day(series)),
        *(f"{a.start:%H:%M};{comma(a.use)};{comma(b.use)}" for a, b in zip(series[:96], series[96:], strict=True))]),
        "use", ""),
    "solaredge details": (solaredge_details, "net", ""),
    "newest first": (lambda series: rows("Time,Usage (kWh),Cost",
        lambda s: f"{s.end:%F %H:%M},{s.use / 4:.3f},$1.10")(series[::-1]), "use", ""),
}
SOLAR = {
    "fronius": FRONIUS,
    "solaredge details": solaredge_details,
    "daily yield": daily_yield,
    "enphase": rows("Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh)",
        lambda s: f"{s.start:%Y-%m-%d %H:%M:%S %z},{s.sun * 250:.0f},{s.use * 250:.0f},{s.fed * 250:.0f}"),
    "inverters": rows("Zeit,Energie | Wechselrichter 1 [Wh],Energie | Wechselrichter 2 [Wh],Einstrahlung [W/m²]",
        lambda s: f"{s.start:%d.%m.%Y %H:%M},{s.sun * 100:.1f},{s.sun * 150:.1f},400"),
    "sunny portal": rows(" ;Werk / Leistung / Mittelwerte [kW]",
        lambda s: f"{s.start:%d.%m.%Y %H:%M};{comma(s.sun) if s.sun else ''}"),
    "daylight only": lambda series: rows("time,DC power (W),AC power (W)",
        lambda s: f"{s.start:%F %T},{s.sun * 1050:.0f},{s.sun * 1000:.0f}")([s for s in series if s.sun]),
    "negative": rows("time,kW", lambda s: f"{s.start:%F %T},{-s.sun:.2f}"),
    "sleeping counter": lambda series: "\n".join(["time,kWh", *(
        f"{s.end:%F %T},{total if 3 < s.start.hour < 22 else 0:.2f}"
        for s, total in totals(series, lambda s: s.sun / 4, 5e4))]),
}
# fmt: on
