"""Settings in a planner's words and units."""

import re
from typing import Any

from dhncore.study.settings import PARAMETERS, parameter_of
from dhncore.study.tank_types import TANK_TYPES
from dhncore.views import currency

_FUEL_BASES = {"net": "net (lower heating value)", "gross": "gross (upper heating value, as billed)"}
# A key's ending says its unit. The longer endings come first.
_UNITS = {
    "eur_per_mwh": "€/MWh",
    "eur_per_t": "€/t",
    "ct_per_kwh": "ct/kWh",
    "w_per_m_k": "W/m/K",
    "factor": "×",
    "eur": "€",
    "mwh": "MWh",
    "mw": "MW",
    "kw": "kW",
    "m3": "m³",
    "mm": "mm",
    "m": "m",
    "bar": "bar",
    "utc": "UTC",
    "c": "°C",
    "t": "t",
}
# The fields on the pages for those keys of a study file that are no parameters.
FIELD_TITLES = {
    "header_row": "Line of the header",
    "time_column": "Column of dates",
    "time_format": "Their format",
    "date_order": "Order of day and month",
    "step_minutes": "Minutes to a row or period",
    "year": "Year",
    "unit": "Unit",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "readings": "Each value is",
    "negative": "Heat is given as negative",
    "zone_column": "Column of zones or consumers",
    "exchange_rate": "The file's currency to one euro",
    "column": "Column of values",
    "rows": "Only the rows with",
    "snap_m": "Join pipe ends within (m)",
    "reach_m": "Connect consumers within (m)",
    "drop_unconnected": "Drop the unconnected",
    "drop_blank_demand": "Drop those with no demand",
    "consumers_at_ends": "Put a consumer at each end",
    "crs": "Coordinate system",
    "columns.length": "Pipe length",
    "columns.side": "Supply or return",
    "units.diameter": "Pipe diameter: unit",
    "series.price": "Electricity prices",
    "series.air": "Air temperature",
    "series.demand": "Heat demand",
    "series.demand.column": "Column of values",
    "series.return": "Return temperature as a series",
    "series.start": "Years of data",
    "storage.extra_tanks": "Further tanks",
    "storage.other_types": "Other types that may be built",
    "data_sheet": "Data sheet",
    "source_series": "Source temperatures",
    "secondary_supply_c": "Building's supply",
    "fuel_eur_per_mwh": "Fuel price",
}
_KEY = re.compile(r"(?<![\w'.@/“-])(?:the options? )?([a-z]+(?:[._][a-z0-9]+)+)(?![\w'@])")  # but none in quotes
_OPTIONS = re.compile(r"the options? ([a-z_]+(?:(?:, | and | or )[a-z_]+)*)(?!\w|\.\w)")
_WORDS = {"opex": "cost", "capex": "investment", "lcoh": "cost of heat", "co2": "CO2", "u": "heat loss", "id": "ID"}
_WORDS |= {"npv": "NPV"}


def scale_of(key: str) -> float:
    """What a stored value is multiplied by for display: fractions show as percentages, and money in the currency."""
    parameter = parameter_of(key)
    unit = parameter.unit if parameter else _words_and_unit(key)[1]
    return 100.0 if unit == "%" else currency.scale(unit)


def _words_and_unit(key: str) -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), "")
    words = " ".join(_WORDS.get(word, word) for word in re.split("[_.]", key.removesuffix(f"_{ending}")))
    return words[:1].upper() + words[1:], _UNITS.get(ending, "")


def title_of(key: str) -> str:
    """The name of a setting, or of any other key, with its unit."""
    parameter = parameter_of(key)
    title, unit = (parameter.title, parameter.unit) if parameter else _words_and_unit(key)
    return f"{title} ({currency.unit(unit)})" if unit else title


def axis_title(key: str) -> str:
    """`title_of`, with the producer's number where it is a producer's."""
    return f"Producer {int(key.split('.')[1]) + 1}: {title_of(key)}" if key.startswith("producers.") else title_of(key)


def shown(key: str, value: Any) -> str:
    """A setting's value, in the unit of its title."""
    if value is None or value == []:
        return "none"
    if key in ("storage.type", "storage.existing_type", "storage.other_types") and isinstance(value, str):
        return TANK_TYPES[value].title
    if key == "economics.fuel_basis":
        return _FUEL_BASES[value]
    if key == "year":
        return str(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        scaled = value * scale_of(key)
        return f"{scaled:,.0f}" if abs(scaled) >= 1e5 else f"{scaled:,.6g}"
    if isinstance(value, dict):
        return ", ".join(
            f"{title_of(name)} {shown(name, inner)}" for name, inner in value.items() if inner not in (None, [])
        )
    return "; ".join(shown(key, item) for item in value) if isinstance(value, list) else str(value)


def describe(changes: dict[str, Any]) -> str:
    """Some changed settings, on one line."""
    return ", ".join(f"{axis_title(key)} {shown(key, value)}" for key, value in changes.items())


def _field_title(key: str) -> str | None:
    """A producer's key may stand without its place, and an option for files without its section."""
    if parameter := parameter_of(key):
        return parameter.title
    if title := FIELD_TITLES.get(key.removeprefix("network.")):
        return title
    parameter = parameter_of(f"producers.0.{key}") or next(
        (one for full, one in PARAMETERS.items() if full.endswith(f".{key}")), None
    )
    return parameter.title if parameter else None


def in_words(text: str) -> str:
    """A message with the study file's keys replaced by the names that the app's pages use."""

    def titled(found: re.Match[str]) -> str:
        title = _field_title(found[1])
        return f"“{title}”" if title else found[0]

    def listed(found: re.Match[str]) -> str:
        return re.sub(r"\w+", lambda key: f"“{FIELD_TITLES[key[0]]}”" if key[0] in FIELD_TITLES else key[0], found[1])

    text = re.sub(r" \(([a-z]+[._][\w.]+)\)", lambda found: "" if _field_title(found[1]) else found[0], text)
    return _KEY.sub(titled, _OPTIONS.sub(listed, text))
