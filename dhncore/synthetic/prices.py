"""Made-up day-ahead electricity prices with the statistics of Belgium's in 2024."""

import numpy as np
import pandas as pd

from dhncore.study.arrays import Array
from dhncore.synthetic.weather import TIMEZONE, bump, season, spells

MEAN_EUR_PER_MWH = 70.3
DAILY_MEANS_SD = 32.0
MEAN_DAILY_RANGE = 92.0
NEGATIVE_SHARE = 400 / 8784


def day_ahead_prices(times: pd.DatetimeIndex, air: Array, rng: np.random.Generator) -> Array:
    """Hourly €/MWh for a year: cheap in wind, sun and at weekends, dear in calm and cold spells."""
    hours = len(times)
    local = times.tz_convert(TIMEZONE)
    day = pd.factorize(local.date)[0]
    weekend = np.array([0, 0, 0, 0, 0.1, 0.75, 1])[local.dayofweek]
    summer = season(times, 172)
    # As in 2024, the level and the spreads rise in the second half of the year, with the price of gas.
    level = np.interp(local.dayofyear, [1, 45, 110, 240, 285, 325, 366], [80, 63, 55, 65, 76, 105, 102])
    spread = np.interp(local.dayofyear, [1, 60, 110, 240, 310, 366], [0.82, 0.62, 0.85, 1.1, 1.0, 1.3])

    cold = -(air - pd.Series(air).rolling(30 * 24, center=True, min_periods=1).mean().to_numpy()) / 3
    tight = 0.95 * spells(hours, 16, rng) + 0.3 * cold * (1 - summer) / 2
    scarcity = np.maximum(tight - 1, 0) * (1 - summer) / 2
    base = level + (21 - 4 * summer) * spread * tight - 24 * weekend

    morning = (22 + 2 * summer) * bump(times, 7.8 - 0.4 * summer, 1.2)
    dusk = 18.9 + 1.6 * summer
    evening = (27 + 9 * summer) * bump(times, dusk, 1.9 + 0.2 * summer)
    evening += 14 * np.exp(0.6 * spells(hours, 6, rng)) * bump(times, dusk - 0.4, 0.7)
    night = (19 - 11 * summer) * bump(times, 3.0, 2.5)
    sun = (27 + 25 * summer) * bump(times, 13.5 + 0.4 * summer, 2.1 + 0.6 * summer)
    peaks = (morning * (1 - weekend) + evening * (1 - 0.2 * weekend)) * (np.exp(0.2 * tight) + 1.5 * scarcity)
    dips = night + sun * np.exp(0.3 * spells(hours, 12, rng)) * (1 + 0.4 * weekend)
    return _fit(base + spread * (peaks - dips + (7 - summer) * spells(hours, 0.8, rng)), day)


def _fit(raw: Array, day: Array) -> Array:
    """Scale the days and the hours within them until the year has the target statistics."""
    daily = pd.Series(raw).groupby(day).transform("mean").to_numpy()
    between, within = daily - daily.mean(), raw - daily
    mean = MEAN_EUR_PER_MWH
    for _ in range(30):
        price = _stick_at_zero(mean + between + within)
        days = pd.Series(price).groupby(day)
        mean += MEAN_EUR_PER_MWH - price.mean()
        between = between * DAILY_MEANS_SD / days.mean().std()
        within = within * MEAN_DAILY_RANGE / (days.max() - days.min()).mean()
    return price


def _stick_at_zero(price: Array) -> Array:
    """Wind and sun are curtailed at about zero, so prices gather there and only a deep surplus goes far below."""
    zero = np.quantile(price, NEGATIVE_SHARE)
    gap = np.abs(price - zero)
    return np.where(price > zero, price - zero * np.exp(-gap / max(abs(zero), 15)), -(gap**2) / (gap + 10))
