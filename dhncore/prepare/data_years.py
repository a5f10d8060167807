"""Series for each of several calendar years: their own where they have them, and else matched from another year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.year import Hourly, calendar_year, covers
from dhncore.study.arrays import Array
from dhncore.study.notes import Note

_WITH_THE_LOAD = ("demand", "supply", "return")  # these follow the weather
_DAYS_FOR_A_KELVIN = 30.0  # a day so much further off in the year counts as one kelvin less alike
_YESTERDAY = 0.3  # of a day's weather: buildings remember the day before
_SATURDAY = 5


def whole_years(series: Hourly, timezone: str) -> list[int]:
    """The calendar years that a series covers, the latest first."""
    index = series.values.index
    years = range(index[-1].year, index[0].year - 1, -1) if series.dated else ()
    return [year for year in years if covers(series, calendar_year(year, timezone))]


def for_year(series: Mapping[str, Hourly], year: int, timezone: str) -> tuple[dict[str, Hourly], list[str]]:
    """The series to lay onto one year, and a note on how a load that lacks it is matched."""
    hours = calendar_year(year, timezone)
    own = {kind: one.nearest_to(hours) for kind, one in series.items()}
    price = own["price"]
    if not (price.dated and covers(price, hours)):
        raise InputError(
            f"{price.name} covers {price.span}, and not all of {year}. Add its prices, or leave {year} out."
        )
    load = own.get("demand")
    if load is None or not load.dated or covers(load, hours):
        return own, []

    air = series.get("air")
    weather = None if air is None else _weather(air, hours)
    weather_then = None if air is None else _weather(air, load.values.index)
    how = "weekday and season, since there is no weather for both"
    if weather is not None and weather_then is not None:
        how = "the weather: each day takes the load of the most alike working day or weekend day"
        source = _alike_hours(weather.reindex(hours, method="nearest"), weather_then, timezone)
        for kind in _WITH_THE_LOAD:
            if (
                kind in own
                and own[kind].dated
                and not covers(own[kind], hours)
                and covers(own[kind], source.unique().sort_values())
            ):
                values = own[kind].values.reindex(source, method="nearest").set_axis(hours)
                own[kind] = replace(own[kind], values=values)
    return own, [Note.of(f"The load of {year} is matched from {load.span}, by {how}.", "demand")]


def _weather(air: Hourly, hours: pd.DatetimeIndex) -> pd.Series | None:
    """On as many of some hours as it has, if that is about a year."""
    air = air.nearest_to(hours)
    shared = air.values.index.intersection(hours)
    return air.values.iloc[:, 0].loc[shared] if air.dated and len(shared) > 0.98 * 8760 else None


def _days(air_c: pd.Series, timezone: str) -> tuple[pd.DatetimeIndex, Array, Array]:
    """The local days, each hour's day by its number, and each day's weather."""
    day_of_hour, days = pd.factorize(air_c.index.tz_convert(timezone).tz_localize(None).normalize())
    mean_c = np.bincount(day_of_hour, air_c) / np.bincount(day_of_hour)
    return days, day_of_hour, (1 - _YESTERDAY) * mean_c + _YESTERDAY * np.concatenate([mean_c[:1], mean_c[:-1]])


def _alike_hours(air_c: pd.Series, air_then_c: pd.Series, timezone: str) -> pd.DatetimeIndex:
    """For each hour of a year, the same hour of the day that was most like its own."""
    days, day_of_hour, mean_c = _days(air_c, timezone)
    then, then_of_hour, then_c = _days(air_then_c, timezone)
    days_apart = np.abs(np.subtract.outer(days.dayofyear.to_numpy(), then.dayofyear.to_numpy()))
    distance_k = (
        np.abs(np.subtract.outer(mean_c, then_c)) + np.minimum(days_apart, 366 - days_apart) / _DAYS_FOR_A_KELVIN
    )
    same_kind = np.equal.outer(days.weekday >= _SATURDAY, then.weekday >= _SATURDAY)
    is_whole = np.bincount(then_of_hour) >= 23
    alike = np.where(same_kind & is_whole, distance_k, np.inf).argmin(axis=1)
    since_midnight = np.arange(len(day_of_hour)) - np.searchsorted(day_of_hour, day_of_hour)
    rows = np.searchsorted(then_of_hour, alike)[day_of_hour] + since_midnight
    return pd.DatetimeIndex(air_then_c.index[np.minimum(rows, len(air_then_c) - 1)])
