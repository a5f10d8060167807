"""Settings as a tree of tables, and what a choice in it brings: a type of tank, a fuel, a list of producers."""

from collections.abc import Mapping
from typing import Any

from dhncore.errors import InputError
from dhncore.study.economics import PAPER_COEFFICIENTS
from dhncore.study.fuels import FUELS
from dhncore.study.producers import OF_THE_PLANTS_CHP
from dhncore.study.tank_types import TANK_TYPES

MOST_KEY_PARTS = 8  # no setting lies deeper than five


def assign(tree: Any, key: str, value: Any) -> None:
    """Set the value under a dotted key."""
    refusal = InputError(f"{key[:80]} is not a setting. Use a key such as storage.volume_m3.")
    if key.count(".") >= MOST_KEY_PARTS:
        raise refusal
    *sections, last = key.split(".")
    try:
        for section in sections:
            if isinstance(tree, dict) and tree.get(section) is None:
                tree[section] = {}
            tree = tree[int(section) if isinstance(tree, list) else section]
        tree[int(last) if isinstance(tree, list) else last] = value
    except (TypeError, ValueError, IndexError):
        raise refusal from None


def completed(given: dict[str, Any]) -> dict[str, Any]:
    """The tree with what its choices bring, wherever it says nothing else.

    The paper's coefficients imply the paper's tank. Listed producers imply that the plant has no CHP of its own.
    """
    tree = dict(given)
    if any(name in _table(tree, "economics") for name in PAPER_COEFFICIENTS):
        _fill(tree, {"storage.type": "paper"})
    if tank_type := TANK_TYPES.get(str(_table(tree, "storage").get("type"))):
        _fill(tree, tank_type.presets)
    if tree.get("producers") and not any(name in _table(tree, "plant") for name in OF_THE_PLANTS_CHP):
        _fill(tree, {"plant.max_heat_mw": 0})
    return tree


def _table(tree: dict[str, Any], section: str) -> dict[str, Any]:
    table = tree.get(section)
    return table if isinstance(table, dict) else {}


def _fill(tree: dict[str, Any], values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        section, name = key.split(".")
        if isinstance(table := tree.get(section, {}), dict):
            tree[section] = {name: value} | table


def with_implied(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Changes to complete settings, in which a coefficient of the paper's curve also chooses the paper's tank."""
    names_a_coefficient = any(f"economics.{name}" in changes for name in PAPER_COEFFICIENTS)
    return {"storage.type": "paper", **changes} if names_a_coefficient else dict(changes)


def drop_outdated_presets(tree: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Take out of complete settings the values that a choice brought, where the changes choose otherwise."""
    old_type = tree["storage"]["type"]
    if changes.get("storage.type", old_type) != old_type:
        for key, preset in TANK_TYPES[old_type].presets.items():
            section, name = key.split(".")
            _drop(tree[section], {name: preset})
    economics = tree["economics"]
    if changes.get("economics.currency", economics["currency"]) != economics["currency"]:
        economics["exchange_rate"] = None
    for index, producer in enumerate(tree["producers"]):
        _drop_outdated_rating(producer, {key.removeprefix(f"producers.{index}."): changes[key] for key in changes})
        old_fuel = producer["fuel"]
        if changes.get(f"producers.{index}.fuel", old_fuel) not in (old_fuel, None):
            _drop(producer, FUELS.get(old_fuel, {"fuel_eur_per_mwh": None}))
            producer.pop("co2_t_per_mwh", None)  # it is a property of the fuel, whoever gave it


def _drop_outdated_rating(producer: dict[str, Any], changed: Mapping[str, Any]) -> None:
    """A heat limit follows a new nameplate or data sheet, and a new heat limit replaces the nameplate."""
    if "max_heat_mw" in changed:
        producer["max_power_mw"] = None
        return
    rating = changed.get("max_power_mw", producer["max_power_mw"])
    if rating is not None or (changed.get("data_sheet") and not producer["build"]):
        del producer["max_heat_mw"]


def _drop(table: dict[str, Any], presets: Mapping[str, Any]) -> None:
    for name, preset in presets.items():
        if table[name] == preset:
            del table[name]
