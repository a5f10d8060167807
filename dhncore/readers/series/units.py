"""The unit of a column, from wherever the file states it, and its conversion to €/MWh, °C or kW."""

import re

import pandas as pd

from dhncore.readers.phrases import some
from dhncore.readers.series.findings import Findings, says, words
from dhncore.readers.table import Table

POWER = {"kW": 1.0, "MW": 1e3, "W": 1e-3, "GW": 1e6, "GJ/h": 1e3 / 3.6, "MJ/h": 1 / 3.6, "MJ/s": 1e3, "Gcal/h": 1163.0}
ENERGY = {"kWh": 1.0, "MWh": 1e3, "Wh": 1e-3, "GWh": 1e6, "GJ": 1e3 / 3.6, "MJ": 1 / 3.6, "Gcal": 1163.0}
AIR = {"°C": (1.0, 0.0), "0.1 °C": (0.1, 0.0), "K": (1.0, -273.15), "°F": (5 / 9, -160 / 9)}
# To kg/s or l/s, and whether the flow is one of volume.
FLOW = {"kg s": (1.0, False), "kg h": (1 / 3600, False), "t h": (1 / 3.6, False)}
FLOW |= {
    "l s": (1.0, True),
    "l min": (1 / 60, True),
    "l h": (1 / 3600, True),
    "m3 h": (1 / 3.6, True),
    "m3 s": (1e3, True),
}
_PRICES = ["EUR/MWh", "ct/kWh", "EUR/kWh", "EUR/GJ"]
_MONEY = {"ct": "ct|cents?|eurocents?|snt|c(?= kwh)", "øre": "ore", "p": "pence|p(?= kwh)", "EUR": "€|euros?|eur"}
_MONEY |= {code: code.lower() for code in ("DKK", "SEK", "NOK", "PLN", "CZK", "CHF", "HUF", "RON", "BGN")}
_MONEY |= {"GBP": "£|gbp", "USD": r"\$|usd", "kr": "kr"}
# "1000 kWh" may be a unit, and "Boiler 1000 kW" a name.
THOUSANDS = (
    r"(?i)(?<![\d.,])(?:1?[ .,']?000|10\^?[3³]|thousands?|tsd\.?|tausend|mio\.?|millions?) ?(?:[kmg]?wh?|[gm]j)\b"
)
UNIT_COLUMN = r"units?|einheit|eenheid|enhed|unite|currency|wahrung|uom"


def heat_unit(text: str) -> str | None:
    """The unit of power or energy that a text names."""
    if money(text) or re.search(r"(?i)wh?\s*/\s*m[2²]", text):
        return None
    for bracket in reversed(re.findall(r"[\[(]([^\d\[\]()]+)[\])]", text)):  # which outweighs "Boiler 5 MW"
        if stated := heat_unit(bracket):
            return stated
    if match := re.search(r"(?<!\S)(?:([kmg]wh?|wh)(?:th|t)?|(gj|mj|gcal))(?: (?:per )?([hs]))?(?!\S)", words(text)):
        unit = next(unit for unit in (*POWER, *ENERGY) if unit.lower() == (match[1] or match[2]))
        if match[3] == "h" and unit.endswith("Wh"):
            return unit[:-1]
        return f"{unit}/{match[3]}" if f"{unit}/{match[3]}" in POWER else unit
    return "W" if re.search(r"(?i)^w$|[\[(]w[\])]|(?:_|\bin )w(?:$|\.\w+$)|\bwatts?\b", text.strip()) else None


def flow_unit(text: str) -> str | None:
    """The unit of flow that a text names."""
    return next(
        (unit for unit in FLOW if says(text, unit.replace(" ", "(?: | per |p)?" if "3" in unit else "(?: | per )"))),
        None,
    )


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
    default = "kWh" if currency in ("ct", "øre", "p") else "?"
    return f"{currency or '?'}/{heat_unit(per or '') or default}"


def unit_in(texts: list[str], found: Findings) -> str | None:
    """The first unit of the wanted kind that these texts name."""
    if found.kind == "co2":
        return next((f"{currency}/t" for currency in map(money, texts) if currency), None)
    if found.is_money:
        return _price_unit(texts)
    return next(filter(None, map(air_unit if found.is_temperature else heat_unit, texts)), None)


def unit_columns(table: Table) -> list[str]:
    """The columns that give each row's unit."""
    return [name for name in table.cells.columns[:30] if re.fullmatch(UNIT_COLUMN, words(name))]


def _shared_texts(table: Table, found: Findings) -> list[str]:
    """Where a unit for all columns may stand: a column of units, the title, or the sheet's or the file's name."""
    cells = [cell for name in unit_columns(table) for cell in table.cells[name].unique()[:20]]
    return [_only(cells, found), *reversed(table.preamble[-12:]), table.sheet or "", found.name.partition(", sheet")[0]]


def general_unit(table: Table, found: Findings) -> str | None:
    """The unit that the file states for all its columns."""
    return unit_in(_shared_texts(table, found), found)


def stated_units(table: Table, names: list[str], found: Findings) -> dict[str, str | None]:
    """Each column's unit: in its cells, its unit row or its header, or else the one for all."""
    shared, general = _shared_texts(table, found), general_unit(table, found)
    units = {}
    for name in names:
        marks = _marks(table.cells[name]) if len(names) <= 100 else []
        own = [_only(marks, found), table.units.get(name, ""), name]
        units[name] = unit_in(own + shared, found) if found.is_money else unit_in(own, found) or general
        if not found.options.unit and (more := _more_than(units[name], " ".join(own), found)):
            found.warn(
                f"{more!r} in {name!r} is not taken as part of its unit. If it is, convert the values or set the "
                "option unit.",
                "unit",
            )
    return units


def _more_than(unit: str | None, label: str, found: Findings) -> str | None:
    """What a label says of its unit beyond the one that was recognised: "1000 kWh", "MWh/day" or "€/m³"."""
    if unit and found.is_heat:
        more = re.search(THOUSANDS, label) or re.search(r"(?i)% of|(?:/ ?|\b(?:per|pro) )(?:d|day|tag)\b", label)
        return more[0] if more else None
    ratios = re.findall(r"[\w€$£]+ ?/ ?\w+", label) if unit and unit.endswith("?") else []
    return next(filter(money, ratios), None)


def _marks(cells: pd.Series) -> list[str]:
    """What stands beside the numbers in a column's cells."""
    marked = cells[cells.str.contains(r"\d.*[^\d\s.,-]$|^[^\d\s.,+-].*\d")]
    return list(marked.str.replace(r"[-+−\d.,\s]+", " ", regex=True).str.strip().unique()[:20])


def _only(marks: list[str], found: Findings) -> str:
    """The one unit among the cells of a column."""
    units = {unit: mark for mark in marks if (unit := unit_in([mark], found))}
    if len(units) > 1:
        raise found.error(f"The rows are in different units ({some(units.values(), 4)}). Convert them to one unit.")
    return next(iter(units.values()), "")


def settle_units(values: pd.DataFrame, stated: dict[str, str | None], found: Findings) -> dict[str, str]:
    """A unit for every column: the user's, the file's, or the only one that makes sense of the values."""
    offered = [*POWER, *ENERGY] if found.is_heat else list(AIR) if found.is_temperature else _PRICES
    offered = ["EUR/t"] if found.kind == "co2" else offered
    if found.options.unit:
        unit = unit_in([found.options.unit], found)
        if unit is None or "?" in unit:
            raise found.question(f"{found.options.unit!r} is not a known unit for these values.", "unit", offered)
        if other := {own for own in stated.values() if own and own != unit and "?" not in own}:
            found.note(f"The values were read in {unit} as asked, though the file says {some(sorted(other), 4)}.")
        units = dict.fromkeys(stated, unit)
    elif found.is_heat:
        if unknown := [name for name, own in stated.items() if own is None]:
            raise found.question(f"The unit of {some(map(repr, unknown), 4)} is not stated.", "unit", offered)
        units = {name: own or "" for name, own in stated.items()}
    else:
        ((name, own),) = stated.items()
        units = {name: own if own and "?" not in own else _likely(values[name].dropna(), own, offered, found)}
    distinct = list(dict.fromkeys(units.values()))
    found.decide("unit", distinct[0] if len(distinct) == 1 else None, offered)
    return units


def _likely(values: pd.Series, partial: str | None, offered: list[str], found: Findings) -> str:
    unit = None
    if found.kind == "co2":
        unit = "EUR/t"
    elif found.is_water:
        # Above 125, a whole year's mean could as well be in °F.
        unit = "K" if values.min() > 273 else "°C" if values.mean() < (125 if found.kind == "supply" else 80) else None
    elif found.kind == "air":
        if values.between(220, 325).all() and values.mean() > 250:
            unit = "K"
        elif values.between(-50, 50).mean() > 0.98 and values.mean() < 27:
            unit = "°C"
    else:
        currency, per = (partial or "?/?").split("/")
        level = values.abs().mean()
        if currency not in ("?", "EUR") and per == "?":
            unit = f"{currency}/MWh" if level > 30 else None
            offered = [f"{currency}/MWh", f"{currency}/kWh"]
        elif per in ("MWh", "?") and (20 <= level <= 330 or per == "MWh" or (currency == "EUR" and level > 2)):
            unit = "EUR/MWh"
    if unit is None:
        raise found.question(
            f"The unit of {values.name!r} is not stated in full, and its values ({values.min():g} to {values.max():g}) "
            "do not show it.",
            "unit",
            offered,
        )
    found.assume("unit", f"The unit of {values.name!r} is not stated in full. By the values it was taken as {unit}.")
    return unit


def convert(values: pd.DataFrame, units: dict[str, str], found: Findings) -> pd.DataFrame:
    """The values in €/MWh, °C, or kW and kWh."""
    unit = next(iter(units.values()))
    if found.is_heat:
        if changed := sorted(set(units.values()) - {"kW"}):
            found.note(f"Values in {some(changed, 4)} were converted to mean power in kW.")
        return values * [(POWER | ENERGY)[units[name]] for name in values]
    if unit not in ("°C", "EUR/MWh", "EUR/t"):
        own = "°C" if found.is_temperature else "€/t" if found.kind == "co2" else "€/MWh"
        found.note(f"Values in {unit} were converted to {own}.")
    if found.is_temperature:
        return values * AIR[unit][0] + AIR[unit][1]
    currency, per = unit.split("/")
    factor = (ENERGY["MWh"] / ENERGY[per] if per in ENERGY else 1) * (0.01 if currency in ("ct", "øre", "p") else 1)
    if currency in ("EUR", "ct"):
        return values * factor
    main, rate = {"øre": "kroner", "kr": "kroner", "p": "GBP"}.get(currency, currency), found.options.exchange_rate
    if rate is None:
        raise found.question(
            f"The prices are in {unit}. Export them in euros, or give the {main} to one euro.", "exchange_rate", []
        )
    found.note(f"One euro was taken as {rate:g} {main}.")
    return values * factor / rate
