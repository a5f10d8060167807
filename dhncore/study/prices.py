"""The prices that move on their own, and what scales each."""

from typing import Any

from dhncore.study.fields import Frozen, param

# By the name that begins its keys, as in gas_factor and gas_growth. "other_fuel" is any that has no name.
FUEL_TITLES = {
    "gas": "Gas",
    "oil": "Oil",
    "wood": "Wood",
    "straw": "Straw",
    "biogas": "Biogas",
    "waste": "Waste",
    "other_fuel": "Other fuel",
}
PRICE_TITLES = FUEL_TITLES | {"co2": "CO2", "power": "Electricity", "fee": "Grid fees"}


def factor_name(price: str) -> str:
    """The key that scales a price."""
    return "price_factor" if price == "power" else f"{price}_factor"


def _level(fuel: str) -> Any:
    title = FUEL_TITLES[fuel]
    return param(1.0, f"{title} price level", f"Scales the price of {title.lower()} alone.", "%", 0, 100)


def growth(price: str) -> Any:
    """Declare a price's own yearly growth."""
    help = "Yearly, from the second year, above inflation. Empty means the growth of all prices."
    return param(None, f"{PRICE_TITLES[price]}: growth", help, "%", -0.2, 0.2)


class FuelLevels(Frozen):
    """A factor on each fuel's price."""

    gas_factor: float = _level("gas")
    oil_factor: float = _level("oil")
    wood_factor: float = _level("wood")
    straw_factor: float = _level("straw")
    biogas_factor: float = _level("biogas")
    waste_factor: float = _level("waste")
    other_fuel_factor: float = _level("other_fuel")
