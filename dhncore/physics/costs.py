"""The tank's investment, subsidy and upkeep, and discounting. A `volume` here is one that is newly built."""

from itertools import pairwise
from typing import Any

import numpy as np

from dhncore.physics.laws import Value, excess, smaller
from dhncore.study.arrays import Array
from dhncore.study.economics import Economics
from dhncore.study.settings import Settings
from dhncore.study.tank_types import FITTED_UP_TO_M3

_CORNER = 0.002  # of a size or a sum: corners are rounded over this much, since IPOPT needs two derivatives
_CUBIC = ("capex_linear", "capex_square", "capex_cubic")


def _built(volume: Value, xp: Any) -> Value:
    """1 for any tank and 0 for none. The optimiser's tank is always built."""
    return np.greater(volume, 0) if xp is np else 1


def _fitted_part(volume: Value, xp: Any) -> Value:
    """The size at which a curve's price per m³ is read: past the curve's range, that price stays as it is."""
    return volume - excess(volume - FITTED_UP_TO_M3, _CORNER * FITTED_UP_TO_M3, xp)


def capex(volume: Value, settings: Settings, xp: Any = np) -> Value:
    """The price of a tank: a line through the user's quotes, its type's curve, or the paper's cubic."""
    economics, kind = settings.economics, settings.storage.kind
    if economics.quotes:
        price = _quoted(volume, economics, xp)
    elif kind is not None:
        per_m3 = kind.coefficient * (_fitted_part(volume, xp) + 1e-9) ** (kind.exponent - 1)
        price = kind.fixed_eur * _built(volume, xp) + volume * per_m3
    else:
        size = _fitted_part(volume, xp) if has_papers_curve(settings) else volume
        price = volume * (economics.capex_linear + size * (economics.capex_square + size * economics.capex_cubic))
    return economics.capex_factor * price


def has_papers_curve(settings: Settings) -> bool:
    """Whether the price is the paper's cubic, and not the user's own."""
    own = any(getattr(settings.economics, name) != Economics.model_fields[name].default for name in _CUBIC)
    return not (own or settings.economics.quotes or settings.storage.type)


def _quoted(volume: Value, economics: Economics, xp: Any) -> Value:
    prices = {0.0: 0.0} | {quote.volume_m3: quote.cost_eur for quote in economics.quotes}
    slopes = [(cost - before) / (size - under) for (under, before), (size, cost) in pairwise(prices.items())]
    total = prices[0.0] * _built(volume, xp) + slopes[0] * volume
    for size, (below, above) in zip(list(prices)[1:], pairwise(slopes), strict=False):
        rounding = (_CORNER * size) ** 2
        beyond = (volume + xp.sqrt((volume - size) ** 2 + rounding) - (size**2 + rounding) ** 0.5) / 2
        total = total + (above - below) * beyond
    return total


def subsidy(price: Value, volume: Value, economics: Economics, xp: Any = np) -> Value:
    """What others pay of a tank's price: a share of it, and a sum for each m³ within its caps."""
    if not economics.subsidy_eur_per_m3:
        return economics.subsidy_share * price
    most_share = min(economics.subsidy_max_share, 1 - economics.subsidy_share)
    rounding = _CORNER * (1 + economics.subsidy_eur_per_m3 * volume)
    by_size = smaller(economics.subsidy_eur_per_m3 * volume, most_share * price, rounding, xp)
    if economics.subsidy_max_eur is not None:
        by_size = smaller(by_size, economics.subsidy_max_eur, rounding, xp)
    return economics.subsidy_share * price + by_size


def upkeep(price: Value, volume: Value, settings: Settings, xp: Any = np) -> Value:
    """Today's worth of keeping a tank through the study: its upkeep, and building it again when it has worn out.

    Of the last one built, only the years within the study count.
    """
    economics, kind = settings.economics, settings.storage.kind
    lasts = settings.storage.lifetime_years or economics.years
    yearly = economics.upkeep_share * price + (kind.upkeep_eur * _built(volume, xp) if kind else 0.0)
    rebuilt = sum(
        min((economics.years - year) / lasts, 1) * (1 + economics.discount_rate) ** -year
        for year in range(lasts, economics.years, lasts)
    )
    return yearly * present_value(economics) + rebuilt * price


def owning(price: Value, volume: Value, settings: Settings, xp: Any = np) -> Value:
    """What a tank of a given price costs its owner over the lifetime."""
    return price - subsidy(price, volume, settings.economics, xp) + upkeep(price, volume, settings, xp)


def ownership(volume: Value, settings: Settings, xp: Any = np) -> Value:
    """The same, at the study's own price for its size."""
    return owning(capex(volume, settings, xp), volume, settings, xp)


def price_levels(economics: Economics) -> Array:
    """Each year's energy prices against the first year's."""
    return (1 + economics.price_growth) ** np.arange(float(economics.years))


def present_value(economics: Economics, growing: bool = False, years: slice = slice(None)) -> float:
    """Today's worth of 1 € paid at the end of each of some years, or of an amount `growing` with the prices."""
    discount = (1 + economics.discount_rate) ** -np.arange(1.0, economics.years + 1)
    return float(np.sum((discount * (price_levels(economics) if growing else 1))[years]))
