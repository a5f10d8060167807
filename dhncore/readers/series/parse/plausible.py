"""Values that cannot be measurements: marks for missing data, wrong units, wrong signs."""

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count, some
from dhncore.readers.series.log import Log

_NINES = [999, 999.9, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 99999999, 32767, 32768, 65535]
_RANGES = {"price": (-1000, 10_000, "€/MWh"), "air": (-70, 60, "°C")}
_RANGES |= {"fuel": (-200, 1000, "€/MWh"), "co2": (0, 2000, "€/t"), "grid_fee": (0, 1000, "€/MWh")}
_RANGES |= {"supply": (30, 150, "°C"), "return": (10, 120, "°C"), "source": (-20, 90, "°C")}
_MOST_DROPOUTS = 0.05  # of a temperature log: where the plant stood still or a sensor failed
ROOM_C = (15, 30)
_MOST_KW = 2e7
_MOST_STEPS = 12  # a tariff may fall month by month
_SEASON_H = 24 * 120  # longer than any summer that needs no heating
_SPIKE = 15  # times the load that 99 % of the hours stay below: no weather does that


def _first(values: pd.DataFrame, wrong: np.ndarray) -> tuple[int, str, float]:
    row, column = np.argwhere(wrong)[0]
    return values.index[row], values.columns[column], values.iat[row, column]


def without_sentinels(values: pd.DataFrame, tenths: bool, log: Log) -> pd.DataFrame:
    """Codes such as -999 become gaps. Positive ones must stand far above the column's other values."""
    array = values.to_numpy()
    size = np.abs(array)
    if not (size >= 99).any():
        return values
    coded = np.zeros(array.shape, bool)
    coded[size >= 99] = np.isin(size[size >= 99], _NINES + ([99, 99.9] if log.kind == "air" and not tenths else []))
    if not coded.any():
        return values
    highest = np.where(coded | np.isnan(array), 0, array).max(axis=0)
    coded &= (array < 0) | (array > 2 * highest)
    if log.kind == "price":
        coded &= (array < 0) | (array > 5000)
    if coded.any():
        marks = some((f"{mark:g}" for mark in np.unique(array[coded])), 4)
        log.note(f"{count(coded.sum(), 'value')} of {marks} read as missing, first in line {_first(values, coded)[0]}.")
    return values.mask(coded)


def within_range(values: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Refuse converted values that no market, weather or network gives; repair the odd negative demand."""
    low, high, unit = _RANGES.get(log.kind, (-np.inf, np.inf, "kW"))
    array = values.to_numpy()
    wrong = (array < low) | (array > high)
    if log.is_water and 0 < wrong.mean() <= _MOST_DROPOUTS:
        log.note(
            f"{count(wrong.sum(), 'value')} outside {low} to {high} °C read as missing, first in line "
            f"{_first(values, wrong)[0]}."
        )
        return values.mask(wrong)
    if wrong.any():
        line, name, value = _first(values, wrong)
        raise log.error(
            f"{name!r} comes to {value:,.6g} {unit}, outside {low:,} to {high:,} {unit}. "
            "Correct the value or leave it empty; if all values are off, check the options unit, column and decimal.",
            line,
        )
    if not log.is_heat or not (negative := array < 0).any():
        return values
    line, name, _ = _first(values, negative)
    slight = negative & (array > -0.02 * np.nan_to_num(array).max(axis=0))
    if (often := (negative & ~slight).sum(axis=0) > max(2, 0.05 * len(array))).any():
        line, name, _ = _first(values, negative & ~slight & often)
        raise log.error(f"{name!r} is often negative. Choose another column, or set the option negative.", line)
    log.note(
        f"{count(negative.sum(), 'negative value')}, first in line {line} of {name!r}: "
        f"{slight.sum():,} near zero set to zero, {(negative & ~slight).sum():,} read as missing."
    )
    return values.mask(negative).mask(slight, 0.0)


def review(hourly: pd.DataFrame, log: Log) -> None:
    """Point out what is possible but unlikely in the finished series."""
    total = hourly.sum(axis=1)
    if log.is_heat:
        if total.max() > _MOST_KW:
            raise log.error(
                f"The load reaches {total.max() / 1e6:,.0f} GW at {total.idxmax():%Y-%m-%d %H:%M} UTC, more than any "
                "network. Correct that value, or check the options unit, readings and decimal."
            )
        if total.max() == 0:
            log.note("Every value is zero.")
        elif total.mean() < 1:
            log.warn(f"The mean load is only {total.mean():.2g} kW. Check the unit.")
        array = hourly.to_numpy()
        usual = np.quantile(array, 0.99, axis=0, method="lower")
        if len(spiky := hourly.columns[(array.max(axis=0) > _SPIKE * usual) & (usual > 0)]):
            log.warn(
                f"Peaks of over {_SPIKE} times the usual high load were kept in {some(map(repr, spiky), 4)}, first at "
                f"{hourly[spiky[0]].idxmax():%Y-%m-%d %H:%M} UTC. Check them for meter errors."
            )
        silent = total.rolling(24).max() == 0
        if log.kind == "demand" and silent.any() and total[total > 0].quantile(0.01) > 0.05 * total.median() > 0:
            log.warn(
                f"The load is zero for {(total == 0).sum():,} hours, first for a whole day up to "
                f"{silent.idxmax():%Y-%m-%d %H:%M} UTC. If the meter failed, empty those cells to have them filled."
            )
    elif log.kind == "price" and not 2 < total.abs().mean() < 600:
        log.warn(f"The mean price of {total.mean():.3g} €/MWh is unusual. Check the unit.")
    elif log.kind == "air" and total.mean() > 30:
        log.warn(f"The mean of {total.mean():.0f} °C is unusual for air. Check the column and the unit.")
    elif log.kind == "air" and len(total) > _SEASON_H and total.between(*ROOM_C).mean() > 0.96:
        log.warn("The temperature is as mild as a room's for months on end. Check the column.")
    elif log.kind == "air" and (jump := total.diff().abs()).max() > 15:
        log.note(f"The temperature jumps by {jump.max():.0f} K at {jump.idxmax():%Y-%m-%d %H:%M} UTC. Check it.")
    if log.is_rate:
        return
    _review_order(total, log)
    if len(hourly) < 8760:
        log.note(f"The file covers only part of a year: {count(len(hourly), 'hour')} of 8,760.")
    elif len(hourly) > 8784:
        log.note(f"The file covers more than a year: {len(hourly):,} hours.")
    elif ((hourly.index.month == 2) & (hourly.index.day == 29)).any():
        log.note("The year includes 29 February.")


def _review_order(total: pd.Series, log: Log) -> None:
    """Rows with no dates may be sorted by size, or begin in summer. Then each hour meets the wrong price."""
    if len(total) < 8760 or log.kind not in ("demand", "price", "air"):
        return
    if total.is_monotonic_decreasing and total.nunique() > _MOST_STEPS:
        raise log.error(
            "The values only fall, as in a duration curve. A tank's worth depends on their order: export them by time."
        )
    winter, summer = (total[total.index.month.isin(months)].mean() for months in ((12, 1, 2), (6, 7, 8)))
    if (log.kind == "demand" and summer > 1.5 * winter) or (log.kind == "air" and winter > summer + 5):
        log.warn("Summer and winter seem to be swapped. Check the column and the dates.")
