"""Tanks as they are built, and what built ones have cost. docs/tanks.md derives the figures."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

TankTypeName = Literal["open", "pressurised", "pit"]
OPEN_TANK_MAX_C = 98.0  # hotter water boils at the surface
# The curves for steel tanks rest on prices up to this size. Larger projects have shown no further economy of scale.
FITTED_UP_TO_M3 = 6000.0
_DEA = "the Danish Energy Agency's Technology Data for Energy Storage, version 9"


@dataclass(frozen=True)
class TankType:
    """price = fixed + coefficient · V^exponent. `presets` are the settings under [storage] that the type brings.

    Unless it is set, the largest size holds `largest_days` of the network's mean demand.
    """

    title: str
    fixed_eur: float
    coefficient: float
    exponent: float
    source: str
    price_year: int
    largest_days: float
    presets: dict[str, Any]
    upkeep_eur: float = 0.0
    in_the_ground: bool = False


def _presets(max_c: float, height_to_diameter: float, u_w_per_m2_k: float, lifetime_years: int) -> dict[str, Any]:
    return dict(locals()) | {"max_volume_m3": None}


TANK_TYPES: dict[str, TankType] = {
    "open": TankType(
        title="Open steel tank",
        fixed_eur=290_000,
        coefficient=7450,
        exponent=0.53,
        source=f"{_DEA}, with a fixed part from a small built project",
        price_year=2020,
        largest_days=3,
        presets=_presets(max_c=OPEN_TANK_MAX_C, height_to_diameter=1.5, u_w_per_m2_k=0.2, lifetime_years=40),
    ),
    "pressurised": TankType(
        title="Pressure vessels",
        fixed_eur=690_000,
        coefficient=940,
        exponent=1,
        source="the reported budgets of projects in Leipzig and Dresden",
        price_year=2018,
        largest_days=3,
        presets=_presets(max_c=150, height_to_diameter=3, u_w_per_m2_k=0.3, lifetime_years=40),
    ),
    "pit": TankType(
        title="Pit",
        fixed_eur=1_840_000,
        coefficient=42,
        exponent=1,
        source=_DEA,
        price_year=2020,
        largest_days=45,
        presets=_presets(max_c=90, height_to_diameter=0.2, u_w_per_m2_k=0.38, lifetime_years=30),
        upkeep_eur=28_000,
        in_the_ground=True,
    ),
}


class Project(NamedTuple):
    """A built project's budget as the press reported it. Its scope is unknown."""

    place: str
    volume_m3: float
    cost_eur: float
    kind: str


BUILT_PROJECTS = (
    Project("Herzogenaurach", 160, 0.4e6, "2020"),
    Project("Leipzig", 3000, 3.5e6, "nine pressure vessels"),
    Project("Dresden", 7800, 8e6, "twenty pressure vessels, 2018"),
    Project("Heidelberg", 20_000, 10e6, "two zones, 115 °C, 2019"),
    Project("Rostock", 45_000, 20e6, "open, 98 °C"),
)
