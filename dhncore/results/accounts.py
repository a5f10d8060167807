"""A year's accounts, by item, by producer and by month. Every running cost is a sum of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dhncore.study.arrays import Array

NETWORK = ""  # the row of what is no producer's: the heat delivered, the tank's pump, and warming idle pipes
QUANTITIES = (
    "heat_mwh",
    "delivered_mwh",
    "fuel_mwh",
    "power_sold_mwh",
    "power_bought_mwh",
    "pump_mwh",
    "co2_t",
    "running_hours",
    "starts",
    "bonus_hours",
)
# Each sum of money, with 1 for a cost and −1 for a revenue.
HEAT_COSTS = {
    "fuel_eur": 1,
    "co2_eur": 1,
    "power_bought_eur": 1,
    "fees_eur": 1,
    "starts_eur": 1,
    "other_eur": 1,
    "power_sold_eur": -1,
    "bonus_eur": -1,
}
COSTS = HEAT_COSTS | {"pump_eur": 1}
ITEMS = (*QUANTITIES, *COSTS)


@dataclass(frozen=True, eq=False)
class Accounts:
    """`values` has the axes: `ITEMS`, `rows`, and periods. Those are a year's months, or a lifetime's years.

    Given typical days have no months, and so one period.
    """

    rows: tuple[str, ...]
    values: Array

    def __getitem__(self, item: str) -> Array:
        return np.asarray(self.values[ITEMS.index(item)])

    def cost_eur(self, items: dict[str, int] = COSTS) -> Array:
        """Costs less revenues, by row and period."""
        return np.asarray(sum(sign * self[item] for item, sign in items.items()))

    def total(self, item: str) -> float:
        """Of all rows and periods."""
        return float(self[item].sum())

    def period(self, index: int) -> "Accounts":
        """One period alone."""
        return Accounts(self.rows, self.values[..., index : index + 1])

    def on(self, rows: Sequence[str]) -> "Accounts":
        """With more rows, which are empty."""
        values = np.zeros((len(ITEMS), len(rows), self.values.shape[-1]))
        values[:, [rows.index(row) for row in self.rows]] = self.values
        return Accounts(tuple(rows), values)

    def co2_with_grid_t(self, grid_t_per_mwh: float) -> Array:
        """In each period: on site, and for the electricity bought less that sold."""
        net_mwh = self["power_bought_mwh"] + self["pump_mwh"] - self["power_sold_mwh"]
        return np.asarray((self["co2_t"] + grid_t_per_mwh * net_mwh).sum(axis=0))

    def to_dict(self) -> dict[str, Any]:
        """Each row's items, each as a list by the period."""
        return {
            row or "(network)": {item: self[item][index].tolist() for item in ITEMS if self[item][index].any()}
            for index, row in enumerate(self.rows)
        }
