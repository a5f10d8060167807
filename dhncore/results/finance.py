"""The investor's figures, from yearly cash flows."""

import numpy as np
from scipy.optimize import brentq

from dhncore.physics.costs import owning
from dhncore.study.arrays import Array
from dhncore.study.settings import Settings

_RATES = np.geomspace(0.1, 1001, 600) - 1  # from −90 % to 100,000 %, close enough to part two rates of one project


def internal_rate(flows: Array) -> float | None:
    """The highest discount rate at which the flows (year 0 first) are still worth something, if there is one.

    Where late flows turn negative, they are worth nothing at a second, lower rate too. That one means nothing.
    """
    years = np.arange(float(len(flows)))

    def net_present_value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -years)

    gaining = np.flatnonzero([net_present_value(rate) > 0 for rate in _RATES])
    if not len(gaining) or gaining[-1] == len(_RATES) - 1:
        return None
    return float(brentq(net_present_value, *_RATES[gaining[-1] : gaining[-1] + 2]))


def break_even_price(earned_eur: float, volume: float, settings: Settings) -> float:
    """The price, before subsidy, at which a tank costs over its lifetime just what it earns. Zero if none does."""

    def net_eur(price: float) -> float:
        return earned_eur - float(owning(price, volume, settings))

    highest = 100 * (abs(earned_eur) + settings.economics.subsidy_eur_per_m3 * volume)
    if net_eur(0.0) <= 0:
        return 0.0
    return float(brentq(net_eur, 0.0, highest)) if net_eur(highest) < 0 else np.inf


def payback_years(flows: Array) -> float | None:
    """When the undiscounted flows are made good to stay, counted from the start, if that is within the lifetime."""
    balance = np.cumsum(flows)
    if balance.min() >= 0:
        return 0.0
    if balance[-1] < 0:
        return None
    year = np.flatnonzero(balance < 0)[-1] + 1
    return float(year - balance[year] / flows[year])
