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


def in_words(text: str) -> str:
    """A message with the study file's keys replaced by the names that the app's pages use."""
    for key, parameter in PARAMETERS.items():
        if key in text:
            text = text.replace(f" ({key})", "").replace(key, f"“{parameter.title}”")
    return text
