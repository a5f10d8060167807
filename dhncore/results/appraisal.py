"""From a year's operation to lifetime money. The operation depends neither on the tank's price nor on discounting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dhncore.physics.costs import capex, present_value, subsidy, upkeep
from dhncore.study.arrays import Array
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


def lifetime_costs(
    phases: Sequence[YearlyCost], added_m3: Array, demand_mwh: float, settings: Settings
) -> dict[str, Any]:
    """The fields of an `Operation` that are money, for new tanks of these sizes."""
    economics, ends = settings.economics, [*(phase.first_year for phase in phases[1:]), None]
    worth = [
        present_value(economics, True, slice(phase.first_year, end)) for phase, end in zip(phases, ends, strict=True)
    ]
    yearly = [(phase.heat_eur, phase.plant_pump_eur, phase.storage_pump_eur, phase.planned_eur) for phase in phases]
    heat, plant_pump, storage_pump, planned = np.dot(worth, yearly).tolist()
    price = capex(added_m3, settings)
    investment = float(np.sum(price - subsidy(price, added_m3, economics)))
    keeping = float(np.sum(upkeep(price, settings)))
    total = heat + plant_pump + storage_pump + investment + keeping
    return {
        "yearly": tuple(phases),
        "heat_opex_eur": heat,
        "plant_pump_opex_eur": plant_pump,
        "storage_pump_opex_eur": storage_pump,
        "storage_capex_eur": investment,
        "storage_upkeep_eur": keeping,
        "total_cost_eur": total,
        "planned_cost_eur": planned + investment + keeping,
        "lcoh_ct_per_kwh": total / (present_value(economics) * demand_mwh) / 10,
    }
