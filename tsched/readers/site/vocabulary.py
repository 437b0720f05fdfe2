"""What a heading or a row's label says that a meter measured."""

import re
from enum import Enum
from functools import lru_cache

from tsched.readers.prices.units import find_unit
from tsched.readers.site.units import find_measure
from tsched.readers.values.cells import LONGEST, words


class Flow(Enum):
    IMPORT = "import"
    EXPORT = "export"
    NET = "net"
    CONSUMPTION = "consumption"
    GENERATION = "generation"
    # Import to some and export to others, so it is the one that the other channels leave.
    EITHER = "either"
    UNNAMED = "unnamed"
    # No active power of the whole site: an id, a cost, a voltage, a battery.
    OTHER = "other"


def _pattern(stems: str, whole_words: str = "") -> re.Pattern[str]:
    """Match stems anywhere, since compounds have them inside, and short words only when whole. `_` is a space."""
    choices = [*stems.split(), *(rf"\b{word}\b" for word in whole_words.split())]
    return re.compile("|".join(choices).replace("_", " "))


_OTHER = _pattern(
    "r[eé]a[ck]ti[ve] _react_ reatt blind apparent schein inductiv capacitiv induktiv kapazitiv biern jalov volt "
    "frequen temperat irradia strahlung cosphi power_factor batter speicher self_?cons eigenver eigendeck autocons "
    "direkt_verbr consumed_directly cost kosten credit betrag price preis emission status qualit validat gasverbr "
    "spannung specific theoretic spezifisch zählernum zählpunkt serial seriennum multiplier wandler current$",
    "[km]?_?v_?arh? [km]?_?v_?ah? k_?wp hz pf amps? ampere soc dc gas water co2 id nr no number mpan mprn ean nmi prm "
    "cups pod malo melo account flag length duration dauer index_no row zeile week woche [qk][1-4] r[1-4ie] m2 m3 "
    "pdc\\d* ppv\\d* earray",
)
_FOREIGN_UNIT = re.compile(r"[(\[] ?(?:[kM]?[VA]|°.|%|m/s|h|min|s) ?[)\]]|°C|%|/ ?m[2²]")
_PHASE = re.compile(r"[(\[][ABC][)\]]|^[abc]_")
_EXPORT = _pattern(
    "export einspeis eingespeist rückspeis rücklief abgabe überschuss feed_?in fed_in to_(the_)?grid ins_netz "
    "inje[ckç] teruglever immess immiss vertid excedent oddan surplus received returned dodávk",
    "^out$ k_?wh?_rec$ sold sell(ing)? ret as_k_?wh",
)
_IMPORT = _pattern(
    "import bezug bezogen entnahme from_(the_)?grid purchas afname soutir prelev preliev pobran pobór delivered "
    "uttag odběr grid_consum",
    "^in$ k_?wh?_del$ bought buy(ing)? levering e[1-9] ai",
)
_GENERATION = _pattern("generat erzeug produ[ckz] ertrag yield opwek opbrengst photovolt solar wh_out", "pv output")
_CONSUMPTION = _pattern(
    "consum consom verbrauch verbruik usage förbruk forbru kulutus zużyc spotřeb", "load demand use"
)
_NET = _pattern("saldo", "net netto")
_FLOWS = {
    _EXPORT: Flow.EXPORT,
    _IMPORT: Flow.IMPORT,
    _pattern("", "lieferung ^ae b[1-9]"): Flow.EITHER,
    _NET: Flow.NET,
    _CONSUMPTION: Flow.CONSUMPTION,
    _GENERATION: Flow.GENERATION,
}
# An OBIS code's quantity, its kind of value, and its tariff register.
_OBIS = re.compile(r"(?<![\d.])(\d\d?)\.(\d\d?)\.(\d)(?![\d.])")
_OBIS_FLOWS = {1: Flow.IMPORT, 2: Flow.EXPORT, 16: Flow.NET}
_SIGNED = re.compile(r"(?<![\w+-])(?:[AP]([+-])|([+-])[AP])(?![\w+-])")
_REGISTER = _pattern(
    "wechselrichter inverter tarif pleines creuses (off|on|mid)_?peak shoulder controlled",
    "ht nt hp hc day night dag nacht tag normaal dal [tf]_?[1-3] [eb][1-9] rate_?[1-4] (wr|inv)_?\\d+",
)
_PHASE_WORD = re.compile(r"\b(l ?[1-3]|phase [1-3abc])\b")
# An inverter's count or serial number, but no year.
_COUNT = re.compile(r"(?<!\d)(0*\d|(?!20\d\d\b)\d{4,})(?!\d)")
_WHOLE = _pattern("total gesamt summe totaal", "sum anlage")
_EXTREME = _pattern("maxim minim höchst", "max min(?!\\w)(?<!\\d_min)(?<!\\dmin)")
_ESTIMATE = _pattern("ersatzwert geschätzt substitut", "estimated? estimad[ao] stimat[ao] estimée?")
_RUNNING = _pattern(
    "cumul kumul zählerst zaehlerst meterstand lifetime life_time counter tot_wh e_?total total_yield gesamtertrag "
    "meter_reading register_read today daily tagesertrag e_?day",
    "index stand",
)


@lru_cache(maxsize=4096)
def flow_of(name: str) -> Flow:
    name = name[:LONGEST]
    if code := _OBIS.search(name):
        return _OBIS_FLOWS.get(int(code[1]), Flow.OTHER)
    said = words(name)
    # Beside a unit of power, (A) and (C) are phases.
    name = _PHASE.sub("", name) if find_measure(name) else name
    if _OTHER.search(said) or _FOREIGN_UNIT.search(name) or (len(name) > 1 and find_unit(name).currency):
        return Flow.OTHER
    if signed := _SIGNED.search(name):
        return Flow.IMPORT if "+" in signed.groups() else Flow.EXPORT
    return next((flow for pattern, flow in _FLOWS.items() if pattern.search(said)), Flow.UNNAMED)


def family_of(name: str, *, is_solar: bool = False) -> str | None:
    """Return what a phase, an inverter or a tariff's register shares with the others that it adds up with."""
    name = name[:LONGEST]
    if code := _OBIS.search(name):
        return "register" if code[3] != "0" else None
    for said, pattern in ((name, _PHASE), (words(name), _PHASE_WORD)):
        rest, count = pattern.subn("", said)
        if count == 1:
            return f"phase {rest}"
    if _REGISTER.search(words(name)) and not is_whole(name):
        return "register"
    return _COUNT.sub("", name) if is_solar else None


def is_whole(name: str) -> bool:
    return bool(_WHOLE.search(words(name)))


def is_extreme(name: str) -> bool:
    """Whether this is an interval's highest or lowest value, and not its mean."""
    return bool(_EXTREME.search(words(name)))


def is_estimate(name: str) -> bool:
    return bool(_ESTIMATE.search(words(name)))


def names_running_total(name: str) -> bool:
    code = _OBIS.search(name[:LONGEST])
    return code[2] == "8" if code else bool(_RUNNING.search(words(name)))
