"""A study's time data: an hourly year, or typical periods given as they are."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.study.arrays import Array, freeze

HOURS_A_YEAR = 8760
# Among a year's further series: how far each quarter-hour's electricity price lies from its hour's mean.
QUARTERS = ("quarter 1", "quarter 2", "quarter 3", "quarter 4")
PLAUSIBLE = {"price": (-10_000.0, 100_000.0), "air": (-70.0, 60.0), "demand": (0.0, 1e8)}


def _check(kind: str, values: Array, shape: tuple[int, ...]) -> None:
    low, high = PLAUSIBLE[kind]
    if values.shape != shape:
        raise InputError(f"The {kind} series has shape {values.shape}, where {shape} is needed. Cover the same hours.")
    if not (values.min() >= low and values.max() <= high):
        raise InputError(f"The {kind} series has gaps or values outside {low:g} to {high:g}. Check its unit.")


@dataclass(frozen=True, eq=False)
class Series:
    """Consecutive hours from `start_utc`. `demand_kw` has a row for each consumer, in the network's order.

    `extra` holds the further series: those that stand in for a constant, producers' and outlooks', and `QUARTERS`.
    """

    start_utc: datetime
    price_eur_per_mwh: Array
    air_c: Array
    demand_kw: Array
    extra: dict[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        hours = len(self.price_eur_per_mwh)
        if hours < 24:
            raise InputError(f"The series cover only {hours} hours. Give a year of data.")
        _check("price", self.price_eur_per_mwh, (hours,))
        _check("air", self.air_c, (hours,))
        _check("demand", self.demand_kw, (len(self.demand_kw), hours))
        if not all(values.shape == (hours,) and np.isfinite(values).all() for values in self.extra.values()):
            raise InputError("A further series has gaps, or covers other hours than the study.")
        freeze(self)

    @property
    def hours(self) -> int:
        """How many hours there are."""
        return len(self.air_c)

    @property
    def year(self) -> int:
        """The calendar year that most of it lies in."""
        return (self.start_utc + timedelta(hours=self.hours / 2)).year

    def times(self, timezone: str = "UTC") -> pd.DatetimeIndex:
        """The start of each hour."""
        return pd.date_range(self.start_utc, periods=self.hours, freq="h").tz_convert(timezone)


@dataclass(frozen=True, eq=False)
class Periods:
    """Steps of typical periods, in order. `occurrences` is how often a year each step's period comes."""

    period: Array
    hours: Array
    occurrences: Array
    price_eur_per_mwh: Array
    air_c: Array
    demand_kw: Array

    def __post_init__(self) -> None:
        steps = len(self.hours)
        _check("price", self.price_eur_per_mwh, (steps,))
        _check("air", self.air_c, (steps,))
        _check("demand", self.demand_kw, (len(self.demand_kw), steps))
        if not (np.all(self.hours > 0) and np.all(self.occurrences > 0)):
            raise InputError("Every step of the given periods needs hours and a weight above zero.")
        freeze(self)


@dataclass(frozen=True, eq=False)
class Clustering:
    """Which typical step stands for each hour of a year. `key` names the data and settings it was made for.

    A step's values are the mean over its hours that are `sampled`: all of them, or those of one real day.
    """

    key: str
    period: Array
    hours: Array
    step_of_hour: Array
    sampled: Array

    def __post_init__(self) -> None:
        steps = len(self.hours)
        if not (
            self.period.shape == (steps,)
            and self.sampled.shape == self.step_of_hour.shape
            and np.all(self.hours > 0)
            and np.isin(np.diff(self.period, prepend=0), (0, 1)).all()
            and np.isin(self.step_of_hour, np.arange(steps)).all()
        ):
            raise ValueError("the clustering is inconsistent")
        freeze(self)
