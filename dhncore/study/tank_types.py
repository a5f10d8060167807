"""Tanks as they are built, and what built ones have cost. docs/tanks.md derives the figures."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Any, Literal

import pandas as pd

TankTypeName = Literal["open", "pressurised", "pit", "paper"]
OPEN_TANK_MAX_C = 98.0  # hotter water boils at the surface
PAPER_FITTED_UP_TO_M3 = 6000.0  # the largest tank behind the paper's cubic
USUAL_PRICE_RANGE = (0.6, 1.6)  # times the curve: what 11 of the 14 built open tanks have cost
DEAREST_PRICE_FACTOR = 2.6  # times the curve: the dearest of the other three
UPKEEP_SHARE = 0.01  # of the price, each year; assumed


@dataclass(frozen=True)
class PriceCurve:
    """price = coefficient · V^exponent, for the whole project in 2025 euros. No tank costs less than `smallest_m3`."""

    coefficient: float
    exponent: float
    smallest_m3: float = 0.0


@dataclass(frozen=True)
class TankType:
    """A way to build a tank. `presets` are the settings that it brings, by dotted key.

    Its price is known up to `known_m3`. Unless it is set, the largest size holds `largest_days` of the mean demand.
    """

    title: str
    curve: PriceCurve | None
    source: str
    known_m3: float
    largest_days: float
    presets: dict[str, Any]
    in_the_ground: bool = False


def _presets(upkeep_share: float = UPKEEP_SHARE, **storage: float | None) -> dict[str, Any]:
    tank = {"max_volume_m3": None} | storage
    return {f"storage.{name}": value for name, value in tank.items()} | {"economics.upkeep_share": upkeep_share}


TANK_TYPES: dict[str, TankType] = {
    "open": TankType(
        title="Open steel tank",
        curve=PriceCurve(7400, 0.73),
        source="14 built projects, of which only two are below 10,000 m³",
        known_m3=56_000,
        largest_days=3,
        presets=_presets(max_c=OPEN_TANK_MAX_C, height_to_diameter=1.5, u_w_per_m2_k=0.2, lifetime_years=40),
    ),
    "pressurised": TankType(
        title="Pressure vessels",
        curve=PriceCurve(7570, 0.832),
        source="five built projects",
        known_m3=11_000,
        largest_days=3,
        presets=_presets(max_c=150, height_to_diameter=3, u_w_per_m2_k=0.3, lifetime_years=40),
    ),
    "pit": TankType(
        title="Pit",
        curve=PriceCurve(2190, 0.747, smallest_m3=10_000),
        source="the German heat planning catalogue (KWW), whose price for the pit alone is doubled",
        known_m3=210_000,
        largest_days=45,
        presets=_presets(max_c=90, height_to_diameter=0.2, u_w_per_m2_k=0.38, lifetime_years=30),
        in_the_ground=True,
    ),
    "paper": TankType(
        title="The paper's tank",
        curve=None,
        source="sources of 2014 to 2021",
        known_m3=PAPER_FITTED_UP_TO_M3,
        largest_days=3,
        presets=_presets(
            upkeep_share=0.0,
            max_c=None,
            height_to_diameter=3,
            u_w_per_m2_k=0.12,
            lifetime_years=None,
            max_volume_m3=PAPER_FITTED_UP_TO_M3,
        ),
    ),
}
BUILT_TYPES = ("open", "pressurised", "pit")


def built_tanks() -> pd.DataFrame:
    """Built projects with their budgets in 2025 euros, what each budget covers, and who published it."""
    with files("dhncore.study").joinpath("built_tanks.csv").open(encoding="utf-8") as table:
        return pd.read_csv(table)
