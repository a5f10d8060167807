"""From a year's operation to lifetime money. The operation depends neither on the tank's price nor on discounting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dhncore.physics.costs import present_value
from dhncore.physics.investment import in_producers, in_tanks
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.economics import Economics
from dhncore.study.settings import Settings


@dataclass(frozen=True)
class YearlyCost:
    """A year's running costs at the first year's prices. They hold from `first_year` on, counted from 0.

    `planned_eur` is their sum as the optimiser expected it.
    """

    heat_eur: float
    plant_pump_eur: float
    storage_pump_eur: float
    planned_eur: float
    first_year: int = 0


def by_year(phases: Sequence[YearlyCost], years: int) -> list[YearlyCost]:
    """The costs that hold in each year of a lifetime."""
    return [[phase for phase in phases if phase.first_year <= year][-1] for year in range(years)]


def phase_worth(first_years: Sequence[int], economics: Economics) -> Array:
    """Today's worth of 1 € a year at the first year's prices, in each phase of the lifetime."""
    ends = [*first_years[1:], None]
    return np.array([present_value(economics, True, slice(*span)) for span in zip(first_years, ends, strict=True)])


def appraise(design: Design, phases: Sequence[YearlyCost], demand_mwh: float, settings: Settings) -> dict[str, Any]:
    """The fields of an `Operation` that are money, for what a design builds. It takes no solve."""
    economics = settings.economics
    worth = phase_worth([phase.first_year for phase in phases], economics)
    yearly = [(phase.heat_eur, phase.plant_pump_eur, phase.storage_pump_eur, phase.planned_eur) for phase in phases]
    heat, plant_pump, storage_pump, planned = np.dot(worth, yearly).tolist()
    tanks = in_tanks(design, settings)
    producers = in_producers(design, settings)
    owning = tanks.owning_eur + producers.owning_eur
    total = heat + plant_pump + storage_pump + owning
    return {
        "yearly": tuple(phases),
        "heat_opex_eur": heat,
        "plant_pump_opex_eur": plant_pump,
        "storage_pump_opex_eur": storage_pump,
        "storage_capex_eur": tanks.capex_eur,
        "storage_upkeep_eur": tanks.upkeep_eur,
        "built_mw": design.built_mw,
        "producer_capex_eur": producers.capex_eur,
        "producer_upkeep_eur": producers.upkeep_eur,
        "total_cost_eur": total,
        "planned_cost_eur": planned + owning,
        "lcoh_ct_per_kwh": total / (present_value(economics) * demand_mwh) / 10,
    }
