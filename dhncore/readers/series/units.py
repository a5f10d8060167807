"""The units that a series may come in, how a file states them, and their factors to €/MWh, °C or kW."""

import re

import pandas as pd

from dhncore.readers.phrases import some
from dhncore.readers.series.log import Log
from dhncore.readers.series.names import says, words
from dhncore.readers.table import Table

POWER = {"kW": 1.0, "MW": 1e3, "W": 1e-3, "GW": 1e6, "GJ/h": 1e3 / 3.6, "MJ/h": 1 / 3.6, "MJ/s": 1e3, "Gcal/h": 1163.0}
ENERGY = {"kWh": 1.0, "MWh": 1e3, "Wh": 1e-3, "GWh": 1e6, "GJ": 1e3 / 3.6, "MJ": 1 / 3.6, "Gcal": 1163.0}
OF_PEAK = {"share of peak": 1.0, "% of peak": 0.01}
OF_YEAR = {"share of year": 1.0, "% of year": 0.01}
AIR = {"°C": (1.0, 0.0), "0.1 °C": (0.1, 0.0), "K": (1.0, -273.15), "°F": (5 / 9, -160 / 9)}
MASS_FLOW = {"kg/s": 1.0, "kg/h": 1 / 3600, "t/h": 1 / 3.6}  # to kg/s
VOLUME_FLOW = {"l/s": 1.0, "l/min": 1 / 60, "l/h": 1 / 3600, "m3/h": 1 / 3.6, "m3/s": 1e3}  # to l/s
EUROS = ("EUR", "ct")
CENTS = ("ct", "øre", "p", "Rp")
_MONEY = {
    "ct": "ct|cents?|eurocents?|snt|c(?= kwh)",
    "øre": "ore",
    "Rp": "rp|rappen",
    "p": "pence|p(?= kwh)",
    "EUR": "€|euros?|eur",
}
_MONEY |= {code: code.lower() for code in ("DKK", "SEK", "NOK", "PLN", "CZK", "CHF", "HUF", "RON", "BGN")}
_MONEY |= {"GBP": "£|gbp", "USD": r"\$|usd", "kr": "kr", "local": "local(?= (?:[km]wh|gj|t)$)"}
# "1000 kWh" may be a unit, and "Boiler 1000 kW" a name.
THOUSANDS = (
    r"(?i)(?<![\d.,])(?:1?[ .,']?000|10\^?[3³]|thousands?|tsd\.?|tausend|mio\.?|millions?) ?(?:[kmg]?wh?|[gm]j)\b"
)
# After a unit of energy, as `words` spells them: the minutes in which that energy flows.
_SPANS = {
    r"(\d+) ?min\w*": 0,
    "1 4 ?(?:h|std)|quarter hour|viertelstunde|qh": 15,
    "half hour|1 2 ?h": 30,
    "d|day|tag": 1440,
}
UNIT_COLUMN = r"units?|einheit|eenheid|enhed|unite|currency|wahrung|uom"


def heat_unit(text: str) -> str | None:
    """The unit of power or energy that a text names. Energy in a span of its own is a power, such as kWh/15min."""
    if money(text) or re.search(r"(?i)wh?\s*/\s*m[2²]", text):
        return None
    for bracket in reversed(re.findall(r"[\[(]([^\d\[\]()][^\[\]()]*)[\])]", text)):  # which outweighs "Boiler 5 MW"
        if stated := heat_unit(bracket):
            return stated
    match = re.search(r"(?<!\S)(?:([kmg]wh?|wh)(?:th|t)?|(gj|mj|gcal))(?: (?:per )?([hs]))?(?!\S)", words(text))
    if match is None:
        return "W" if re.search(r"(?i)^w$|[\[(]w[\])]|(?:_|\bin )w(?:$|\.\w+$)|\bwatts?\b", text.strip()) else None
    unit = next(unit for unit in (*POWER, *ENERGY) if unit.lower() == (match[1] or match[2]))
    if match[3] == "h" and unit.endswith("Wh"):
        return unit[:-1]
    if f"{unit}/{match[3]}" in POWER:
        return f"{unit}/{match[3]}"
    per = re.search(r"(?i)(?:wh|j|cal)(?:_?th)?[ _]?(?:/|per|pro|je)(.+)", text)
    for pattern, minutes in _SPANS.items() if per and unit in ENERGY else ():
        if per and (span := re.match(rf"(?:{pattern})(?!\S)", words(per[1]))):
            return f"{unit}/{minutes or int(span[1]) or 60}min"
    return unit


def kw_in(unit: str) -> float:
    """The kW in a unit of power, or the kWh in one of energy."""
    if span := re.fullmatch(r"(\w+)/(\d+)min", unit):
        return ENERGY[span[1]] * 60 / int(span[2])
    return (POWER | ENERGY)[unit]


def flow_unit(text: str) -> str | None:
    """The unit of flow that a text names."""
    for unit in MASS_FLOW | VOLUME_FLOW:
        if says(text, unit.replace("/", "(?: | per |p)?" if "3" in unit else "(?: | per )")):
            return unit
    return None


def money(text: str) -> str | None:
    """The currency that a text names."""
    plain = words(text.replace("zł", " PLN ").replace("Kč", " CZK "))
    other = re.search(r"(?<![^\W\d_])(?!k?g\b|t\b)([^\W\d_]{1,4}) ?/ ?[kM]Wh\b", text)  # whatever is paid for each MWh
    known = (name for name, pattern in _MONEY.items() if re.search(rf"(?<!\S)({pattern})(?!\S)", plain))
    return next(known, other[1] if other else None)


def air_unit(text: str) -> str | None:
    """The unit of temperature that a text names."""
    if re.search(r"(?i)(0[.,]1|1/10|tenths?( of)?) ?(°|deg|grad|c\b)", text):
        return "0.1 °C"
    text = text.replace("º", "°").replace("℃", "°C")
    for unit, letter, name in (("°C", "c", "celsius"), ("°F", "f", "fahrenheit"), ("K", "k", "kelvin")):
        alone = re.search(rf"(?i)^{letter}$|[\[(]\W?{letter}[\])]|(_|\bin ){letter}$", text.strip())
        if alone or says(text, rf"(°|deg|degrees?|grad) ?{letter}|{name}"):
            return unit
    return None


def _price_unit(texts: list[str]) -> str | None:
    """Currency and energy may be stated in different places. Either may be missing, and is then `?`."""
    currency = next(filter(None, map(money, texts)), None)
    per = next((m[0] for text in texts if (m := re.search(r"[km]wh", text.lower()))), None)
    if any(money(text) and says(text, "gj$") for text in texts):  # elsewhere, GJ may be a German business year
        per = per or "gj"
    if currency is None and per is None:
        return None
    default = "kWh" if currency in CENTS else "?"
    return f"{currency or '?'}/{heat_unit(per or '') or default}"


def unit_in(texts: list[str], log: Log) -> str | None:
    """The first unit of the wanted kind that these texts name."""
    if log.kind == "co2":
        return next((f"{currency}/t" for currency in map(money, texts) if currency), None)
    if log.is_money:
        return _price_unit(texts)
    return next(filter(None, map(air_unit if log.is_temperature else heat_unit, texts)), None)


def unit_columns(table: Table) -> list[str]:
    """The columns that give each row's unit."""
    return [name for name in table.cells.columns[:30] if re.fullmatch(UNIT_COLUMN, words(name))]


def unit_of_each_row(table: Table, log: Log) -> pd.Series | None:
    """Where a column of units gives the rows different units of power, or different units of energy."""
    for name in unit_columns(table) if log.is_heat else ():
        known = {text: heat_unit(text) for text in table.cells[name].unique()[:20]}
        if len(found := set(known.values())) > 1 and (found <= POWER.keys() or found <= ENERGY.keys()):
            return table.cells[name].map(known)
    return None


def stated_units(table: Table, names: list[str], log: Log) -> dict[str, str | None]:
    """Each column's unit: in its cells, its unit row or its header, or else the one for all.

    That may stand in a column of units, the title, or the sheet's or the file's name.
    """
    in_column = [cell for name in unit_columns(table) for cell in table.cells[name].unique()[:20]]
    shared = [
        _only(in_column, log),
        *reversed(table.preamble[-12:]),
        table.sheet or "",
        log.name.partition(", sheet")[0],
    ]
    general = unit_in(shared, log)
    units = {}
    for name in names:
        marks = _marks(table.cells[name]) if len(names) <= 100 else []
        own = [_only(marks, log), table.units.get(name, ""), name]
        units[name] = unit_in(own + shared, log) if log.is_money else unit_in(own, log) or general
    return units


def _marks(cells: pd.Series) -> list[str]:
    """What stands beside the numbers in a column's cells."""
    marked = cells[cells.str.contains(r"\d.*[^\d\s.,-]$|^[^\d\s.,+-].*\d")]
    return list(marked.str.replace(r"[-+−\d.,\s]+", " ", regex=True).str.strip().unique()[:20])


def _only(marks: list[str], log: Log) -> str:
    """The one unit among the cells of a column."""
    units = {unit: mark for mark in marks if (unit := unit_in([mark], log))}
    if len(units) > 1:
        raise log.error(f"The rows are in different units ({some(units.values(), 4)}). Convert them to one unit.")
    return next(iter(units.values()), "")
