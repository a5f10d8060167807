"""Settings in a planner's words and units."""

from typing import Any

from dhncore.study.settings import PARAMETERS, parameter_of
from dhncore.study.tank_types import TANK_TYPES

_FUEL_BASES = {"net": "net (lower heating value)", "gross": "gross (upper heating value, as billed)"}


def scale_of(key: str) -> float:
    """What a stored value is multiplied by for display: fractions show as percentages."""
    parameter = parameter_of(key)
    return 100.0 if parameter and parameter.unit == "%" else 1.0


def title_of(key: str) -> str:
    """A setting's name with its unit."""
    if (parameter := parameter_of(key)) is None:
        return key
    return f"{parameter.title} ({parameter.unit})" if parameter.unit else parameter.title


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
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value * scale_of(key):,.6g}"
    if isinstance(value, dict):
        return ", ".join(f"{name} {shown(name, inner)}" for name, inner in value.items() if inner not in (None, []))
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
