"""The tank's price and subsidy. A `volume` here is one that is newly built."""

from itertools import pairwise
from typing import Any

import numpy as np

from dhncore.physics.assets import Asset
from dhncore.physics.laws import Value, excess, smaller
from dhncore.study.economics import PAPER_COEFFICIENTS, Economics
from dhncore.study.settings import Settings
from dhncore.study.tank_types import PAPER_FITTED_UP_TO_M3, PriceCurve

_CORNER = 0.002  # of a size or a sum: corners are rounded over this much, since IPOPT needs two derivatives
_DROP_M3 = 1e-9  # keeps a power law's slope finite at no volume


def _built(volume: Value, xp: Any) -> Value:
    """1 for any tank and 0 for none. The optimiser's tank is always built."""
    return np.greater(volume, 0) if xp is np else 1


def capex(volume: Value, settings: Settings, xp: Any = np) -> Value:
    """The price of a tank: a line through the user's quotes, its type's curve, or the paper's cubic."""
    economics = settings.economics
    curve = settings.storage.kind.curve
    if economics.quotes:
        price = _quoted(volume, economics, xp)
    elif curve is not None:
        price = curve_price(volume, curve, xp)
    else:
        price = _cubic(volume, settings, xp)
    return economics.capex_factor * price


def curve_price(volume: Value, curve: PriceCurve, xp: Any = np) -> Value:
    """coefficient · max(V, smallest)^exponent, and nothing for no tank."""
    size = volume
    if curve.smallest_m3:
        size = curve.smallest_m3 + excess(volume - curve.smallest_m3, _CORNER * curve.smallest_m3, xp)
    return _built(volume, xp) * curve.coefficient * (size + _DROP_M3) ** curve.exponent


def _cubic(volume: Value, settings: Settings, xp: Any) -> Value:
    """Past the sizes that the paper's own coefficients were fitted on, the price of a m³ stays as it is."""
    economics = settings.economics
    size = volume
    if has_papers_curve(settings):
        size = volume - excess(volume - PAPER_FITTED_UP_TO_M3, _CORNER * PAPER_FITTED_UP_TO_M3, xp)
    return volume * (economics.capex_linear + size * (economics.capex_square + size * economics.capex_cubic))


def has_papers_curve(settings: Settings) -> bool:
    """Whether the price is the paper's cubic, and not the user's own."""
    economics = settings.economics
    own = any(getattr(economics, name) != Economics.model_fields[name].default for name in PAPER_COEFFICIENTS)
    return settings.storage.type == "paper" and not (own or economics.quotes)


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


def tank_asset(price: Value, volume: Value, settings: Settings, xp: Any = np) -> Asset:
    """A tank of the study's type, at a given price."""
    economics = settings.economics
    lasts_years = settings.storage.lifetime_years or economics.years
    subsidy_eur = subsidy(price, volume, economics, xp)
    return Asset("Tank", price, subsidy_eur, economics.upkeep_share, lasts_years, 1, economics.years)


def owning(price: Value, volume: Value, settings: Settings, xp: Any = np) -> Value:
    """What that costs its owner over the lifetime."""
    return tank_asset(price, volume, settings, xp).today(settings.economics).owning_eur


def ownership(volume: Value, settings: Settings, xp: Any = np) -> Value:
    """The same, at the study's own price for its size."""
    return owning(capex(volume, settings, xp), volume, settings, xp)
