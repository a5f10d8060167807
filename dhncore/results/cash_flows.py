"""What one design costs and earns against another in each year, and what a loan and tax make of that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dhncore.physics.assets import Asset, Investment, discount_factors
from dhncore.physics.investment import assets_of
from dhncore.results.accounts import COSTS
from dhncore.results.finance import internal_rate, payback_years
from dhncore.results.operation import Operation
from dhncore.study.arrays import Array
from dhncore.study.settings import Settings

FIGURES = (
    "npv_eur",
    "irr",
    "payback_years",
    "npv_after_tax_eur",
    "project_irr",
    "equity_irr",
    "lowest_cover",
    "heat_price_change_eur_per_mwh",
    "household_change_eur",
)


def _from_year_0(values: Array) -> Array:
    return np.concatenate([[0.0], values])


def _in_the_years_after(amounts: Array, count: int) -> Array:
    """Each year's amount, in each of the `count` years that follow it."""
    return np.convolve(amounts, [0.0, *[1.0] * count])[: len(amounts)]


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Every array begins with year 0, and what is paid is negative.

    The fields are in today's money. The `table` is in each year's own, which differs by the inflation.
    """

    settings: Settings
    savings_eur: dict[str, Array]
    heat_mwh: Array
    assets: list[Asset]

    @classmethod
    def between(cls, before: Operation, after: Operation, settings: Settings) -> "CashFlows":
        """What only the design `before` would buy counts with a negative price."""
        old = before.books.yearly
        new = after.books.yearly
        savings = {item: sign * (old[item].sum(axis=0) - new[item].sum(axis=0)) for item, sign in COSTS.items()}
        spared = [
            asset._replace(price_eur=-asset.price_eur, subsidy_eur=-asset.subsidy_eur)
            for asset in assets_of(before.design, settings)
        ]
        return cls(
            settings,
            {item: _from_year_0(saved) for item, saved in savings.items()},
            _from_year_0(new["delivered_mwh"].sum(axis=0)),
            [*assets_of(after.design, settings), *spared],
        )

    @cached_property
    def bought(self) -> Investment:
        """All assets together."""
        years = self.settings.economics.years
        nothing = Investment(*np.zeros((len(Investment._fields), years + 1)))
        return Investment.total([nothing, *(asset.by_year(years) for asset in self.assets)])

    @cached_property
    def real_eur(self) -> Array:
        """Before loan and tax, in today's money. What is built is chosen by these."""
        return np.asarray(sum(self.savings_eur.values()) - self.bought.owning_eur)

    @property
    def yearly_saving_eur(self) -> float:
        """After upkeep, in the mean of the years."""
        return float((sum(self.savings_eur.values()) - self.bought.upkeep_eur)[1:].mean())

    @cached_property
    def table(self) -> dict[str, Array]:
        """Each line by its name."""
        index = (1 + self.settings.finance.inflation) ** np.arange(float(len(self.real_eur)))
        bought = self.bought
        lines = {"price_index": index, "investment": -index * bought.price_eur, "subsidy": index * bought.subsidy_eur}
        lines |= {item: index * saved for item, saved in self.savings_eur.items()}
        lines["saving"] = index * sum(self.savings_eur.values())
        lines["upkeep"] = -index * bought.upkeep_eur
        lines["renewal"] = -index * bought.renewal_eur
        lines["residual"] = index * bought.residual_eur
        lines["before_tax"] = index * self.real_eur
        lines |= self._tax(lines)
        return lines | self._loan(lines)

    def _tax(self, lines: dict[str, Array]) -> dict[str, Array]:
        """A loss lowers the tax on the utility's other income. At the end, what is left counts as sold."""
        finance = self.settings.finance
        purchases = -(lines["investment"] + lines["subsidy"] + lines["renewal"])
        depreciation = _in_the_years_after(purchases, finance.depreciation_years) / finance.depreciation_years
        tax = -finance.tax_rate * (lines["saving"] + lines["upkeep"] - depreciation)
        closing_tax = np.zeros(len(tax))
        closing_tax[-1] = -finance.tax_rate * (lines["residual"][-1] - (purchases - depreciation).sum())
        after_tax = lines["before_tax"] + tax + closing_tax
        return {"depreciation": depreciation, "tax": tax, "closing_tax": closing_tax, "after_tax": after_tax}

    def _loan(self, lines: dict[str, Array]) -> dict[str, Array]:
        """An annuity on each first purchase. What is still owed at the end is paid then."""
        finance = self.settings.finance
        drawn = -finance.loan_share * (lines["investment"] + lines["subsidy"])
        annuity = 1 / np.sum((1 + finance.loan_rate) ** -np.arange(1.0, finance.loan_years + 1))
        service = annuity * _in_the_years_after(drawn, finance.loan_years)
        owed = drawn.copy()
        for year in range(1, len(owed)):
            owed[year] += (1 + finance.loan_rate) * owed[year - 1] - service[year]
        interest = -finance.loan_rate * _from_year_0(owed[:-1])
        tax_shield = -finance.tax_rate * interest
        paid_off = np.zeros(len(owed))
        paid_off[-1] = -owed[-1]
        available = lines["saving"] + lines["upkeep"] + lines["tax"] + tax_shield
        return {
            "drawn": drawn,
            "interest": interest,
            "repayment": -service - interest,
            "owed": owed,
            "paid_off": paid_off,
            "tax_shield": tax_shield,
            "equity": lines["after_tax"] + drawn - service + paid_off + tax_shield,
            "cover": np.divide(available, service, out=np.full(len(owed), np.nan), where=service > 0),
        }

    @property
    def npv_eur(self) -> float:
        """Before tax."""
        return float(self.real_eur @ discount_factors(self.settings.economics))

    @property
    def irr(self) -> float | None:
        """Before tax, and above inflation."""
        return internal_rate(self.real_eur)

    @property
    def payback_years(self) -> float | None:
        """Before tax, in today's money."""
        return payback_years(self.real_eur)

    @property
    def npv_after_tax_eur(self) -> float:
        """With no loan."""
        return float(self.table["after_tax"] / self.table["price_index"] @ discount_factors(self.settings.economics))

    @property
    def project_irr(self) -> float | None:
        """After tax, with no loan, and with inflation in it."""
        return internal_rate(self.table["after_tax"])

    @property
    def equity_irr(self) -> float | None:
        """On the owner's own money, after tax, and with inflation in it."""
        return internal_rate(self.table["equity"])

    @property
    def lowest_cover(self) -> float | None:
        """The saving less upkeep and tax, over interest and repayment, in the year in which that is lowest."""
        cover = self.table["cover"]
        return None if np.isnan(cover).all() else float(np.nanmin(cover))

    @property
    def heat_price_change_eur_per_mwh(self) -> float:
        """If all of the net saving went to the consumers, at one price through the lifetime."""
        return -self.npv_eur / float(self.heat_mwh @ discount_factors(self.settings.economics))

    @property
    def household_change_eur(self) -> float:
        """That, for a household's year."""
        return self.heat_price_change_eur_per_mwh * self.settings.finance.household_mwh

    def to_dict(self) -> dict[str, Any]:
        """The figures, and the table's lines."""
        table = {
            name: [None if np.isnan(cell) else cell for cell in line.tolist()] for name, line in self.table.items()
        }
        money = "nominal" if self.settings.finance.inflation else "real"
        return {name: getattr(self, name) for name in FIGURES} | {"money": money, "table": table}
