"""From the accounts of the years that were solved to money over the lifetime. It takes no solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dhncore.periods.milestones import Milestones, ModelYear, demand_levels, growth_levels, relative_levels
from dhncore.physics.assets import discount_factors
from dhncore.physics.investment import in_producers, in_tanks
from dhncore.results.accounts import COSTS, HEAT_COSTS, ITEMS, NETWORK, Accounts
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.settings import Settings

# The price that each sum follows, besides the fuels. The others follow the growth of all prices.
_FOLLOWS = {
    "co2_eur": "co2",
    "power_sold_eur": "power",
    "power_bought_eur": "power",
    "pump_eur": "power",
    "fees_eur": "fee",
}


@dataclass(frozen=True, eq=False)
class SolvedYear:
    """A model year's accounts by the month, at that year's prices in today's money."""

    when: ModelYear
    accounts: Accounts


@dataclass(frozen=True, eq=False)
class Books:
    """An operation's accounts. `lifetimes` has them by the year, for each data year in the order of `weights`."""

    solved: tuple[SolvedYear, ...]
    lifetimes: tuple[Accounts, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, milestones: Milestones, accounts: Sequence[Accounts], settings: Settings) -> "Books":
        """The years that were not solved are interpolated."""
        rows = [*settings.operating_rules, NETWORK]
        rows = list(dict.fromkeys([*(row for one in accounts for row in one.rows if row not in rows), *rows]))
        relative, own = _price_levels(settings, rows)
        solved = []
        at_first_prices = []
        for when, one in zip(milestones.model_years, accounts, strict=True):
            index = when.year - 1
            values = one.on(rows).values / relative[..., index, None]
            solved.append(SolvedYear(when, Accounts(tuple(rows), values * own[..., index, None])))
            at_first_prices.append(values.sum(axis=-1))
        count = len(milestones.weights)
        lifetimes = (np.stack(at_first_prices[first::count], axis=-1) for first in range(count))
        demand = demand_levels(settings)
        between = (_interpolated(values, milestones, relative, demand) for values in lifetimes)
        yearly = tuple(Accounts(tuple(rows), values * own / relative) for values in between)
        return cls(tuple(solved), yearly, tuple(milestones.weights.values()))

    @cached_property
    def yearly(self) -> Accounts:
        """By the year of the lifetime: the weighted mean of the data years."""
        values = np.tensordot(self.weights, [one.values for one in self.lifetimes], axes=1)
        return Accounts(self.lifetimes[0].rows, values)


def _interpolated(quantities: Array, milestones: Milestones, prices: Array, demand: Array) -> Array:
    """Each year has its neighbours' quantities q, in their shares, at its own prices p: p · mean(q) + cov(q, p) / 2.

    The last term is what the plant gains by being run for that year's prices, and not for its neighbours'. It is exact
    where the cost is quadratic in the prices. It counts q for each unit of demand, whose growth is no such response.
    """
    shares = milestones.shares.T
    solved = [one.year - 1 for one in milestones.years]
    specific = quantities / demand[solved]
    covariance = (specific * prices[..., solved]) @ shares - (specific @ shares) * (prices[..., solved] @ shares)
    return np.asarray(prices * (quantities @ shares) + demand * covariance / 2)


def _price_levels(settings: Settings, rows: list[str]) -> tuple[Array, Array]:
    """For each item, row and year: the level that a year is solved at, and the level that it really has."""
    relative = np.ones((len(ITEMS), len(rows), settings.economics.years))
    levels = {price: relative_levels(settings, price) for price in settings.prices_paid}
    for item, price in _FOLLOWS.items():
        relative[ITEMS.index(item)] = levels.get(price, 1.0)
    for producer in settings.producers:
        relative[ITEMS.index("fuel_eur"), rows.index(producer.name)] = levels.get(producer.priced_as, 1.0)
    own = relative.copy()
    own[[ITEMS.index(item) for item in COSTS]] *= growth_levels(settings.economics.price_growth, settings)
    return relative, own


def appraise(design: Design, books: Books, settings: Settings) -> dict[str, Any]:
    """The fields of an `Operation` that are money, for what a design builds."""
    discount = discount_factors(settings.economics)[1:]
    yearly = books.yearly
    heat_eur = float(yearly.cost_eur(HEAT_COSTS).sum(axis=0) @ discount)
    *plant_pump_eur, storage_pump_eur = (yearly["pump_eur"] @ discount).tolist()
    tanks = in_tanks(design, settings)
    producers = in_producers(design, settings)
    total_eur = heat_eur + sum(plant_pump_eur) + storage_pump_eur + tanks.owning_eur + producers.owning_eur
    return {
        "books": books,
        "heat_opex_eur": heat_eur,
        "plant_pump_opex_eur": sum(plant_pump_eur),
        "storage_pump_opex_eur": storage_pump_eur,
        "storage_capex_eur": tanks.capex_eur,
        "storage_upkeep_eur": tanks.upkeep_eur,
        "built_mw": design.built_mw,
        "producer_capex_eur": producers.capex_eur,
        "producer_upkeep_eur": producers.upkeep_eur,
        "renewal_eur": tanks.renewal_eur + producers.renewal_eur,
        "residual_eur": tanks.residual_eur + producers.residual_eur,
        "total_cost_eur": total_eur,
        "lcoh_ct_per_kwh": total_eur / float(yearly["delivered_mwh"].sum(axis=0) @ discount) / 10,
    }
