"""The tank's investment, and discounting."""

from itertools import pairwise
from typing import Any

import numpy as np

from dhncore.physics.laws import Value
from dhncore.study.arrays import Array
from dhncore.study.settings import Economics

FITTED_UP_TO_M3 = 6000.0


def capex(volume: Value, economics: Economics, xp: Any = np) -> Value:
    """The price of a tank: the paper's cubic, or a line through the user's quotes."""
    if not economics.quotes:
        per_m3 = economics.capex_linear + volume * (economics.capex_square + volume * economics.capex_cubic)
        return economics.capex_factor * volume * per_m3
    points = [(0.0, 0.0), *((quote.volume_m3, quote.cost_eur) for quote in economics.quotes)]
    slopes = [(cost - before) / (size - smaller) for (smaller, before), (size, cost) in pairwise(points)]
    total = slopes[0] * volume
    for (size, _), (below, above) in zip(points[1:], pairwise(slopes), strict=False):
        # Each corner is rounded over 0.2 % of its size, since IPOPT needs two derivatives.
        rounding = (0.002 * size) ** 2
        beyond = (volume + xp.sqrt((volume - size) ** 2 + rounding) - (size**2 + rounding) ** 0.5) / 2
        total = total + (above - below) * beyond
    return economics.capex_factor * total


def ownership(volume: Value, economics: Economics, xp: Any = np) -> Value:
    """What a tank costs its owner over the lifetime: the investment less subsidy, and the upkeep."""
    return capex(volume, economics, xp) * (
        1 - economics.subsidy_share + economics.upkeep_share * present_value(economics)
    )


def price_levels(economics: Economics) -> Array:
    """Each year's energy prices against the first year's."""
    return (1 + economics.price_growth) ** np.arange(float(economics.years))


def present_value(economics: Economics, growing: bool = False) -> float:
    """Today's worth of 1 € paid at the end of each year of the lifetime, or of an amount `growing` with the prices."""
    discount = (1 + economics.discount_rate) ** -np.arange(1.0, economics.years + 1)
    return float(np.sum(discount * (price_levels(economics) if growing else 1)))
