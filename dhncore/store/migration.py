"""Brings what an earlier release has stored to today's format, so that it means what it meant then."""

from pathlib import PureWindowsPath
from typing import Any

from dhncore.study.tank_types import TANK_TYPES

# The parts of the notes on a stored study's tank. Changing that setting removes its note.
TANK_PRICE = "storage.type"
TANK_UPKEEP = "economics.upkeep_share"

# What format 1 meant where it says nothing, as far as today's defaults differ.
_FORMAT_1_DEFAULTS: dict[str, dict[str, Any]] = {
    "plant": {"max_heat_mw": None},
    "economics": {"upkeep_share": 0.0},
    "time": {"mode": "representative", "foresight": "perfect"},
}
_WORDS_OF_PARTS = {
    "price": ["Prices for"],
    "air": ["Air temperature at"],
    "demand": ["demand", "load", "shared among", "building type"],
    "network": ["pipe", "consumer", "node", "plant", "coordinates"],
}
_PAPER_NOTE = (
    "This study was saved with no type of tank, so it keeps the paper's tank. Built projects have cost about three "
    "times as much. For today's prices, choose a type of tank (storage.type)."
)
_UPKEEP_NOTE = (
    "This study was saved with an earlier price for its type of tank, and with no upkeep. It now takes the price of "
    "whole projects. For today's upkeep too, set the upkeep (economics.upkeep_share) to 1 %."
)


def from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """A document of format 1 as one of format 2."""
    upgraded = document | {"format_version": 2, "scenarios": [_scenario(one) for one in document["scenarios"]]}
    if document.get("opened"):
        upgraded["opened"] = _settings(document["opened"])
    return upgraded


def _scenario(scenario: dict[str, Any]) -> dict[str, Any]:
    stored = scenario["settings"]
    settings = _settings(stored)
    notes = [_marked(note, stored) if isinstance(note, str) else note for note in scenario.get("notes", [])]
    if settings["storage"]["type"] == "paper":
        notes.append({"text": _PAPER_NOTE, "part": TANK_PRICE, "warns": not settings["economics"].get("quotes")})
    elif not settings["economics"]["upkeep_share"]:
        notes.append({"text": _UPKEEP_NOTE, "part": TANK_UPKEEP, "warns": True})
    return scenario | {"settings": settings, "notes": notes}


def _settings(stored: dict[str, Any]) -> dict[str, Any]:
    settings = stored | {name: defaults | stored.get(name, {}) for name, defaults in _FORMAT_1_DEFAULTS.items()}
    storage = stored.get("storage", {})
    settings["storage"] = storage | {"type": storage.get("type") or "paper"}
    return settings


def _marked(text: str, settings: dict[str, Any]) -> dict[str, Any]:
    """A note that was stored as plain text goes with the part whose file it names, or whose words it uses."""
    sources = settings.get("series", {}) | {"network": settings.get("network")}
    files = {
        part: [PureWindowsPath(name).name for name in source["file"]]
        for part in _WORDS_OF_PARTS
        if (source := sources.get(part))
    }
    parts = (part for marks in (files, _WORDS_OF_PARTS) for part in marks if any(one in text for one in marks[part]))
    return {"text": text, "part": next(parts, "")}


def todays_prices(tank_type: str) -> dict[str, Any]:
    """The changes that give a stored study the price and the upkeep that a new one would have."""
    if tank_type == "paper":
        return {TANK_PRICE: "open"}
    return {TANK_UPKEEP: TANK_TYPES[tank_type].presets[TANK_UPKEEP]}
