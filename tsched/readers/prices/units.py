"""Units of price, from a file, its layout or the user. Never from the size of the numbers."""

import re
from dataclasses import dataclass
from functools import lru_cache

from tsched.model.errors import InputError, ask
from tsched.readers.faults import shown
from tsched.readers.series.time_columns import PRICE_WORD
from tsched.readers.values.cells import LONGEST, folded
from tsched.readers.values.headings import SCALED
from tsched.readers.values.numbers import plain_number

_CODES = (
    "EUR USD GBP CHF DKK NOK SEK ISK PLN CZK HUF RON BGN HRK RSD UAH RUB TRY CAD AUD NZD SGD HKD TWD JPY CNY KRW INR "
    "PHP THB MYR IDR VND BRL MXN CLP COP ARS ZAR ILS AED SAR"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | {
    **{"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "pound": "GBP", "pounds": "GBP", "us$": "USD"},
    **{"$": "$", "dollar": "$", "dollars": "$", "a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "nz$": "NZD"},
    **{"s$": "SGD", "r$": "BRL", "kr": "kr", "zł": "PLN", "zl": "PLN", "kč": "CZK", "ft": "HUF", "lei": "RON"},
    **{"tl": "TRY", "₺": "TRY", "¥": "¥", "円": "JPY", "yen": "JPY", "rs": "INR", "₹": "INR", "₩": "KRW", "원": "KRW"},
}
_HUNDREDTHS: dict[str, str | None] = {
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "snt", "senti")),
    **dict.fromkeys(("centime", "centimes", "céntimo", "céntimos", "cêntimos", "centavos", "centesimi")),
    **dict.fromkeys(("eurocent", "eurocents", "eurct", "eurc", "ceur", "cteur"), "EUR"),
    **{"p": "GBP", "pence": "GBP", "gbx": "GBP", "öre": "SEK", "øre": "kr", "ore": "kr", "rp": "CHF", "rappen": "CHF"},
    **{"gr": "PLN", "paise": "INR"},
}
# A sign that several currencies share.
_SHARED = {"$": "USD CAD AUD NZD SGD HKD TWD MXN CLP COP ARS", "kr": "DKK NOK SEK ISK", "¥": "JPY CNY"}
_ENERGY = re.compile(r"(?:([kmg])w[ -]?h(?:rs?|e)?|(kilo|mega|giga)watt[ -]?(?:hours?|stunde)|(?<=/)wh)(?![a-z])", re.I)
_KWH = {"k": 1.0, "m": 1e3, "g": 1e6, "w": 1e-3}
_PER = {"/", "per", "pro", "par", "por", "je"}
_OF = {"d", "de", "di", "of"}
_ANY_MONEY = "currency"
_NO_COINS = {_ANY_MONEY, "value", "inc", "incl", "inkl", "ex", "exc", "excl", "exkl"}
# What may stand before the money in a unit's brackets, and changes nothing.
_PLAIN = {*_NO_COINS, "in", "en", "w", "v", "i", "unit", "net", "netto", "gross", "brutto", "vat", "us", "ahead"}
_BEHIND = re.compile(r"(?:[(\[,_] ?(?:in )?|\bin )([^\W\d_]{1,12}|[$€£¥¢])(?=\.? ?(?:[)\],_]|$))")
_AMOUNT_AND_UNIT = re.compile(r"([$€£¥]?) ?([-+]?[\d.,]*\d) ?([^\d].*)?")
_BRACKETED = re.compile(r"[(\[] ?([^\W\d_]{1,12})\.? ?[)\]]")


@dataclass(frozen=True)
class Unit:
    """What is known of a unit: its currency, whether it counts hundredths of that, and per how many kWh.

    `coin` is a word that stands where the money would, and that is none we know.
    """

    currency: str | None = None
    hundredths: bool | None = None
    kwh: float | None = None
    coin: str | None = None

    def __str__(self) -> str:
        money = "p" if self.hundredths and self.currency == "GBP" else self.coin or self.currency or ""
        money = f"{money} ct".strip() if self.hundredths and money != "p" else money
        energy = {1e-3: "Wh", 1: "kWh", 1e3: "MWh", 1e6: "GWh"}.get(self.kwh or 0, f"{self.kwh or 0:g} kWh")
        return f"{money or _ANY_MONEY}/{energy}" if self.kwh else money

    @property
    def divisor(self) -> float:
        """What turns a price in this unit into currency per kWh."""
        return (self.kwh or 1) * (100 if self.hundredths else 1)

    def agrees(self, other: "Unit") -> bool:
        pairs = ((self.hundredths, other.hundredths), (self.kwh, other.kwh))
        return _same_currency(self.currency, other.currency) and all(
            None in pair or pair[0] == pair[1] for pair in pairs
        )

    def completed(self, other: "Unit") -> "Unit":
        """Return this unit, with what it leaves open taken from another."""
        vague = self.currency in (None, *_SHARED) and _same_currency(self.currency, other.currency)
        hundredths = other.hundredths if self.hundredths is None else self.hundredths
        coin = (self.coin or other.coin) if hundredths is None else None
        return Unit((other.currency if vague else None) or self.currency, hundredths, self.kwh or other.kwh, coin)

    def or_usual(self, written: str | None) -> "Unit":
        """Fill in from a layout's usual unit: only its currency, if this one has a scale of its own."""
        usual = read_unit(written) if written else Unit()
        return self.completed(Unit(usual.currency) if self.kwh else usual)


def _same_currency(one: str | None, other: str | None) -> bool:
    return not one or not other or one == other or one in _SHARED.get(other, "") or other in _SHARED.get(one, "")


def _tokens(written: str) -> list[str]:
    # Exchanges write a currency's hundredth with a small last letter.
    written = re.sub(
        r"\b(GBp|USc|ZAc)\b", lambda coin: {"G": "pence", "U": "USD ct", "Z": "ZAR ct"}[coin[0][0]], written
    )
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", written)
    return re.findall(r"(?<![a-z])(?:us|au?|ca?|nz|s|r)\$|[$€£¥¢₺₹₩円원/]|[^\W\d_円원]+", folded(spaced))


def _money(tokens: list[str]) -> Unit | None:
    """Read the money that the last tokens name: `EUR`, `ct`, `euro cent`."""
    tokens = [token for token in tokens if token not in _OF]
    if not tokens or (tokens[-1] not in _CURRENCIES and tokens[-1] not in _HUNDREDTHS):
        return None
    minor = [token for token in tokens[-2:] if token in _HUNDREDTHS]
    major = [_CURRENCIES[token] for token in tokens[-2:] if token in _CURRENCIES]
    # A letter before a currency is more likely a name's end, as in `Zone C (EUR/MWh)`.
    if major and minor and len(minor[0]) == 1 and tokens[-1] in _CURRENCIES and tokens[-2:] != ["c", "€"]:
        minor = []
    return Unit(major[-1] if major else _HUNDREDTHS[minor[-1]], bool(minor))


@lru_cache(maxsize=4096)
def find_unit(written: str) -> Unit:
    """Return what a heading or a cell says about the unit."""
    written = written[:LONGEST]
    for energy in _ENERGY.finditer(written):
        lead = re.split(r"[(\[](?![^(\[]*[)\]])", written[: energy.start()])[-1]
        before = _tokens(lead)
        per = bool(before) and before[-1] in _PER
        money = _money(before[: len(before) - per])
        if money or per:
            rest = find_unit(written[: energy.start()] + written[energy.end() :])
            count = re.search(r"(?:/|per) ?(10{1,3}) ?$", lead)
            kwh = _KWH[energy[0][0].lower()] * (int(count[1]) if count else 1)
            unit = money or _money_elsewhere(lead, written[energy.end() :], kwh, rest)
            if money and (
                odd := _not_understood(written, energy.start(), Unit(money.currency, money.hundredths, kwh), rest)
            ):
                return Unit(money.currency, None, kwh, odd)
            return Unit(unit.currency or rest.currency, unit.hundredths, kwh, unit.coin)
    tokens = _tokens(written)
    sure = [token for token in tokens if len(token) > 2 or not token.isalpha() or token == "ct" or tokens == [token]]
    sure += [word for word in map(folded, _BRACKETED.findall(written)) if word in ("p", "c", "gr", "rp", "kr", "zł")]
    minor = next((token for token in sure if token in _HUNDREDTHS and token != "ore"), None)
    currencies = {_CURRENCIES[token] for token in sure if token in _CURRENCIES}
    currency = currencies.pop() if len(currencies) == 1 else _HUNDREDTHS[minor] if minor else None
    return Unit(currency, True if minor else None)


def _not_understood(written: str, energy_at: int, money: Unit, rest: Unit) -> str | None:
    """Return a word or factor that may change what known money counts, as in `(millièmes d'euro/kWh)`."""
    if scaled := SCALED.search(written):
        return scaled[0].strip("([ ")
    if re.search(r"\b(cents|centimes|pence)\b", written, re.IGNORECASE) and rest.hundredths and not money.hundredths:
        return "cents"
    opened = re.search(r"[(\[]([^()\[\],;:]*)$", written[:energy_at])
    tokens = [token for token in _tokens(opened[1] if opened else written[:energy_at]) if token not in _PER]
    is_linked = False
    while tokens and (tokens[-1] in _OF or _money(tokens[-1:])):
        is_linked = tokens.pop() in _OF
    if not tokens or tokens[-1] in _PLAIN or PRICE_WORD.search(tokens[-1]):
        return None
    # Outside brackets, and in capitals, the word before the money is the end of a name or a zone.
    is_in_unit = (opened and money.kwh == 1 and tokens[-1].upper() not in opened[1]) or re.search(
        r"(?<![\w])[kK](€|\$|EUR|USD)", written
    )
    return (
        tokens[-1] if is_in_unit or (is_linked and re.search(rf"{tokens[-1]} (d'|d’|de |di |of )", written)) else None
    )


def _money_elsewhere(lead: str, after: str, kwh: float, rest: Unit) -> Unit:
    """Read the money where no known one stands before the energy: `Price per kWh (p)`, `Price (sen/kWh)`."""
    behind = [folded(word) for word in _BEHIND.findall(after)]
    if known := next(filter(None, (_money(_tokens(word)) for word in behind)), None):
        return known
    found = re.search(rf"([^\W\d_]+)\.?[ _]?(?:/|(?<![a-z])(?:{'|'.join(_PER - {'/'})}))[ _]?\d* ?$", lead)
    before = found.groups() if found else ()
    words = [w for w in (*before, *behind) if not PRICE_WORD.search(folded(w)) and folded(w) not in _NO_COINS]
    # No market counts a megawatt-hour in small coins; a cent there is more likely a garbled euro sign.
    if kwh >= 1000:
        code = next((word for word in before if re.fullmatch("[A-Z]{3}", word) and lead.startswith(word)), None)
        return Unit(coin=lead.strip(" /")) if rest.hundredths else Unit(code, False) if code in words else rest
    return Unit(coin=words[0]) if words and rest.hundredths is None else rest


def coin_in(title: str) -> Unit:
    """Read a line such as `All prices in pence`, which names the money alone."""
    found = re.search(r"\b(?:in|en) ([^\W\d_A-Z]+|Cent|Pence)\W*$", title[:LONGEST])
    if not found or not PRICE_WORD.search(folded(title[:LONGEST])):
        return Unit()
    return _money([folded(found[1])]) or Unit(coin=found[1])


def at_home(unit: Unit, currency: str | None, country: str | None) -> Unit:
    """Settle money that the user's currency or country explains. A currency's code begins with its country's."""
    if unit.currency == "CHF" and unit.hundredths and (currency == "IDR" or (country == "ID" and not currency)):
        return Unit("IDR", False, unit.kwh)
    if unit.coin and (unit.coin == currency or re.fullmatch(f"{country}[A-Z]", unit.coin)):
        return Unit(unit.coin, False, unit.kwh)
    return unit


def begins_with_unit(written: str) -> bool:
    """Whether the text after a number is a unit of price, and not the rest of a name such as `15 min price (EUR)`."""
    tokens = _tokens(written)
    return find_unit(written) != Unit() and (bool(_money(tokens[:1])) or not _PER.isdisjoint(tokens[:2]))


def usual_units(currency: str | None) -> list[str]:
    """Return the units to offer where none is stated."""
    return [f"{currency or 'EUR'}/MWh", f"{currency or 'EUR'}/kWh", "p/kWh" if currency == "GBP" else "ct/kWh"]


def read_unit(value: object) -> Unit:
    """Read the unit that a user gave."""
    written = str(value).strip()[:LONGEST]
    unit = find_unit(written if not _ENERGY.fullmatch(written) else f"/{written}")
    money = [token for token in _tokens(_ENERGY.sub("", written)) if token not in _PER]
    if unit.kwh and money == [_ANY_MONEY]:
        return Unit(None, False, unit.kwh)
    if unit.kwh and len(money) == 1 and not _money(money) and re.match(r"[A-Z]{3}\b", written):
        return Unit(written[:3], False, unit.kwh)
    if not unit.kwh or re.search(r"\d", written) or not all(_money([token]) for token in money):
        remedy = "Give money per energy, like EUR/MWh, or ct/kWh for a hundredth of any currency."
        raise ask(f"the unit {shown(value)} is unknown. {remedy}", "unit", usual_units(None))
    return unit


def read_amount(value: object) -> tuple[float, Unit | None]:
    """Read a price that a user typed, and its unit if it has one: `60`, `4 ct/kWh`, `$0.11/kWh`."""
    found = _AMOUNT_AND_UNIT.fullmatch(str(value).strip()[:LONGEST])
    if not found or "wh" not in (found[3] or "").lower():
        return plain_number(value), None
    try:
        return plain_number(found[2]), read_unit(found[1] + found[3])
    except InputError:
        raise InputError(f"{shown(value)} is no price that we know. Write it like 4 ct/kWh or 40 EUR/MWh.") from None


def read_price(value: object, tariff: Unit) -> float:
    """Read such a price, and return it in the tariff's unit. A bare number already is in that."""
    amount, unit = read_amount(value)
    if unit and not Unit(unit.currency).agrees(Unit(tariff.currency)):
        raise InputError(
            f"it is in {unit.currency}, and the tariff in {tariff.currency}. Use one; nothing is converted."
        )
    return amount * tariff.divisor / unit.divisor if unit else amount


def read_currency(value: object) -> str:
    written = str(value).strip()
    if not re.fullmatch(r"[^\W\d_]{1,12}|[A-Z]{0,2}[$€£¥₺₹₩]", written):
        raise InputError(f"the currency {shown(value)} is unknown. Give a code like EUR.")
    return _CURRENCIES.get(written.lower(), written)
