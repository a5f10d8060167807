"""What is bought, over the lifetime: its price, its upkeep, buying it again, and what is left of it at the end."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dhncore.physics.laws import Value
from dhncore.study.arrays import Array
from dhncore.study.economics import Economics


def discount_factors(economics: Economics) -> Array:
    """Today's worth of 1 € at the start, and at the end of each year."""
    return (1 + economics.discount_rate) ** -np.arange(economics.years + 1.0)


def yearly_worth(economics: Economics) -> Array:
    """Today's worth of each year's running cost, for 1 € at the first year's prices."""
    return discount_factors(economics)[1:] * (1 + economics.price_growth) ** np.arange(float(economics.years))


def present_value(economics: Economics, growing: bool = False) -> float:
    """Today's worth of 1 € paid at the end of each year, or of an amount `growing` with the prices."""
    return float(np.sum(yearly_worth(economics) if growing else discount_factors(economics)[1:]))


class Investment(NamedTuple):
    """All that assets cost and bring, each as a sum above zero: by the year, or as today's worth."""

    price_eur: Value
    subsidy_eur: Value
    upkeep_eur: Value
    renewal_eur: Value
    residual_eur: Value

    @classmethod
    def total(cls, parts: Iterable["Investment"]) -> "Investment":
        """Of several."""
        return cls(*map(sum, zip(*parts, [0.0] * len(cls._fields), strict=True)))

    @property
    def capex_eur(self) -> Value:
        """What the owner pays to build."""
        return self.price_eur - self.subsidy_eur

    @property
    def owning_eur(self) -> Value:
        """What the owner pays in all."""
        return self.capex_eur + self.upkeep_eur + self.renewal_eur - self.residual_eur


class Asset(NamedTuple):
    """It is bought just before its `first_year`, and again whenever it has lasted its years, up to its `last_year`."""

    name: str
    price_eur: Value
    subsidy_eur: Value
    upkeep_share: float
    lasts_years: int
    first_year: int
    last_year: int

    def by_year(self, years: int) -> Investment:
        """From year 0."""
        return self._priced(*_schedule(self.lasts_years, self.first_year, self.last_year, years))

    def today(self, economics: Economics) -> Investment:
        """Discounted."""
        schedule = _schedule(self.lasts_years, self.first_year, self.last_year, economics.years)
        return self._priced(*(schedule @ discount_factors(economics)).tolist())

    def _priced(self, bought: Value, kept: Value, renewed: Value, left: Value, left_of_first: Value) -> Investment:
        """What is left is a share of what its owner paid for it, and only the first purchase has a subsidy."""
        return Investment(
            price_eur=bought * self.price_eur,
            subsidy_eur=bought * self.subsidy_eur,
            upkeep_eur=kept * self.upkeep_share * self.price_eur,
            renewal_eur=renewed * self.price_eur,
            residual_eur=left * self.price_eur - left_of_first * self.subsidy_eur,
        )


@lru_cache(maxsize=256)
def _schedule(lasts_years: int, first_year: int, last_year: int, years: int) -> Array:
    """Rows as `Asset._priced` takes them. An asset that is retired before the end leaves nothing."""
    bought, kept, renewed, left, left_of_first = rows = np.zeros((5, years + 1))
    purchases = range(first_year - 1, min(last_year, years), lasts_years)
    bought[purchases[:1]] = 1
    renewed[purchases[1:]] = 1
    kept[first_year : last_year + 1] = 1
    if purchases and last_year >= years:
        left[years] = 1 - (years - purchases[-1]) / lasts_years
        left_of_first[years] = left[years] if len(purchases) == 1 else 0
    return rows
