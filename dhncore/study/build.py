"""What it costs to build a producer: the user's own price or quotes, or the presets of its kind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from pydantic import Field, field_validator

from dhncore.study.arrays import Array
from dhncore.study.fields import Frozen, param

MOST_CANDIDATES = 5  # each doubles the combinations to weigh
USUAL_UPKEEP_SHARE = 0.02  # assumed, where a source gives none
USUAL_LIFETIME_YEARS = 25
USUAL_EUR_PER_KW = 1000  # what the app starts from, for a kind with no preset
_FROM_2015_EUROS = 1.288
_KWW = "the German heat planning catalogue (KWW), version 1.1"
_DANISH = "the Danish Energy Agency's technology catalogue, brought from 2015 to today's euros"


class UnitQuote(Frozen):
    """A supplier's price for one unit."""

    heat_mw: float = Field(gt=0, le=5000)
    cost_eur: float = Field(gt=0, le=1e10)


class Build(Frozen):
    """A producer that does not stand yet. What is left empty comes from the presets of its kind."""

    eur_per_kw: float | None = param(
        None, "Price", "Of the whole project, for each kW of heat. Empty means the usual price.", "€/kW", 0, 100_000
    )
    fixed_eur: float = param(0.0, "Fixed cost", "Falls only if it is built, such as a grid connection.", "€", 0, 1e10)
    size_mw: float | None = param(
        None, "Fixed size", "Of each unit. Empty means the best size, and 0 that it is not built.", "MW", 0, 5000
    )
    upkeep_share: float | None = param(
        None, "Upkeep", "Yearly, as a share of its price. Empty means the usual share.", "%", 0, 0.2
    )
    lifetime_years: int | None = param(
        None, "Lifetime", "Of the producer itself. Empty means the usual one.", "years", 1, 100
    )
    price_factor: float = param(1.0, "Price level", "Scales its whole price.", "%", 0, 20)
    subsidy_share: float = param(0.0, "Subsidy", "The share of its price that others pay.", "%", 0, 1)
    quotes: tuple[UnitQuote, ...] = Field(default=(), max_length=20)  # with these, only a quoted unit is built

    @field_validator("quotes")
    @classmethod
    def _rising(cls, quotes: tuple[UnitQuote, ...]) -> tuple[UnitQuote, ...]:
        quotes = tuple(sorted(quotes, key=lambda quote: quote.heat_mw))
        for small, large in pairwise(quotes):
            if small.heat_mw == large.heat_mw or large.cost_eur < small.cost_eur:
                raise ValueError(
                    f"the quotes for {small.heat_mw:g} and {large.heat_mw:g} MW do not rise. "
                    "Give one quote per size, with no larger unit cheaper than a smaller one."
                )
        return quotes


@dataclass(frozen=True)
class BuildPreset:
    """`unit_eur` is the price of one unit of so many MW."""

    unit_eur: Callable[[Array], Array]
    upkeep_share: float
    lifetime_years: int
    source: str


def _tabled(eur_per_kw: dict[float, float], factor: float, size_mw: Array) -> Array:
    """Straight between the tabled prices. The first line goes on downwards, and the last price per kW upwards."""
    sizes = np.array(list(eur_per_kw))
    prices = 1000 * factor * sizes * list(eur_per_kw.values())
    fixed_eur = prices[0] - sizes[0] * (prices[1] - prices[0]) / (sizes[1] - sizes[0])
    within = np.interp(size_mw, [0.0, *sizes], [fixed_eur, *prices])
    return np.asarray(within * np.maximum(size_mw / sizes[-1], 1))


PRESETS = {
    "air heat pump": BuildPreset(partial(_tabled, {1: 1730, 2: 1600, 5: 1440, 10: 1340}, 1.0), 0.03, 28, _KWW),
    "water heat pump": BuildPreset(
        partial(_tabled, {1: 1237, 3: 856, 10: 666}, _FROM_2015_EUROS), USUAL_UPKEEP_SHARE, 25, _DANISH
    ),
    "electric boiler": BuildPreset(partial(_tabled, {1: 550, 2: 340, 10: 180, 20: 140}, 1.0), 0.015, 25, _KWW),
    "gas boiler": BuildPreset(lambda mw: 920 * (1000 * mw) ** 0.6989, 0.02, 30, _KWW),
    "wood-chip boiler": BuildPreset(lambda mw: 690 * _FROM_2015_EUROS * 1000 * mw, USUAL_UPKEEP_SHARE, 25, _DANISH),
    # By its MW of electricity.
    "gas engine": BuildPreset(lambda mw: 950 * _FROM_2015_EUROS * 1000 * mw, USUAL_UPKEEP_SHARE, 25, _DANISH),
}
