"""The weighted steps that the model runs on."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from dhncore.errors import InputError
from dhncore.periods.availability import hourly_limits
from dhncore.periods.clustering import cluster
from dhncore.periods.named_series import hourly_values, named_in
from dhncore.study.arrays import Array, freeze
from dhncore.study.series import HOURS_A_YEAR, QUARTERS, Periods, Series
from dhncore.study.study import Study


@dataclass(frozen=True, eq=False)
class Timeline:
    """Steps in order. Each lasts `hours` and stands for `weight` hours a year. The tank cycles once a `period`.

    Steps that are real hours have a `start_utc`. Clustered steps have `step_of_hour`, and in `error` the root mean
    square difference from the real hours, for price (€/MWh), demand (MW) and air (K).
    """

    hours: Array
    weight: Array
    period: Array
    start_utc: datetime | None = None
    timezone: str = "UTC"
    step_of_hour: Array | None = None
    error: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze(self)

    def __len__(self) -> int:
        return len(self.hours)

    def cycles(self) -> Iterator[range]:
        """The steps of each period."""
        edges = [0, *(np.flatnonzero(np.diff(self.period)) + 1).tolist(), len(self)]
        return (range(first, end) for first, end in pairwise(edges))

    @cached_property
    def following(self) -> Array:
        """Each step's successor; a period's last step leads back to its first."""
        return np.concatenate([np.roll(np.arange(cycle.start, cycle.stop), -1) for cycle in self.cycles()])

    @cached_property
    def preceding(self) -> Array:
        """Each step's predecessor, in the same way."""
        return np.argsort(self.following)

    @cached_property
    def spacing(self) -> Array:
        """The hours from the middle of each step to the middle of its successor."""
        return np.asarray(self.hours + self.hours[self.following]) / 2

    @property
    def unbroken(self) -> bool:
        """Whether these are real hours in one single cycle."""
        return self.start_utc is not None and not self.period[-1]

    def times(self) -> pd.DatetimeIndex:
        """The local start of each step, for steps that are real hours."""
        return pd.date_range(self.start_utc, periods=len(self), freq=self.step).tz_convert(self.timezone)

    @property
    def step(self) -> timedelta:
        """The length of each step, for steps in real time."""
        return timedelta(hours=float(self.hours[0]))

    @property
    def steps_an_hour(self) -> int:
        """4 for quarter-hours, and otherwise 1."""
        return 1 if self.start_utc is None else round(1 / self.hours[0])

    def label(self, step: int) -> str:
        """When a step is, in words."""
        if self.start_utc is not None:
            moment = pd.Timestamp(self.start_utc + int(step) * self.step).tz_convert(self.timezone)
            return moment.strftime("%d %b %Y %H:%M")
        same = self.period == self.period[step]
        start = self.hours[:step][same[:step]].sum()
        number = f"{self.period[step] + 1}"
        if self.hours[same].sum() > 24:
            return f"typical period {number}, hours {start:g} to {start + self.hours[step]:g}"
        return f"typical day {number}, {start:g} to {start + self.hours[step]:g} h"


@dataclass(frozen=True, eq=False)
class Steps:
    """A timeline with its prices (€/MWh), air temperature (°C) and demand (MW, a row for each consumer).

    `limits_mw` holds the heat limits that vary, by the producer's number, and `named` the series that stand in for a
    constant, such as "fuel".
    """

    timeline: Timeline
    price: Array
    air_c: Array
    demand_mw: Array
    limits_mw: dict[int, Array]
    named: dict[str, Array]

    def at(self, steps: Array) -> "Steps":
        """Some of the steps, each as a period of its own."""
        timeline = Timeline(self.timeline.hours[steps], self.timeline.weight[steps], np.arange(len(steps)))
        return self.laid_on(steps, timeline)

    def laid_on(self, steps: Array, timeline: Timeline) -> "Steps":
        """The values of some steps, on another timeline."""
        limits = {number: limit[steps] for number, limit in self.limits_mw.items()}
        named = {name: values[steps] for name, values in self.named.items()}
        return Steps(timeline, self.price[steps], self.air_c[steps], self.demand_mw[:, steps], limits, named)


def make_steps(study: Study) -> Steps:
    """The steps that the study's time settings ask for. They are typical days where it cannot run a year."""
    time = study.settings.time
    if time.asks_for_the_year and study.series is None:
        raise InputError(
            "The full year needs hourly data, and this study has typical days only. Add "
            "[series.price], [series.air] and [series.demand]."
        )
    if study.series is not None and study.runs_a_year:
        year = hourly_steps(study)
        if time.step_minutes == 15:
            return _quarter_hours(study, year)
        if study.runs_unbroken:
            return year
        return replace(year, timeline=replace(year.timeline, period=local_day(study.series, time.timezone)))
    if study.periods is not None:
        return _given(study, study.periods)
    return _clustered(study)


def hourly_steps(study: Study) -> Steps:
    """Every hour of the study's year, as one cycle."""
    series = study.series
    assert series is not None
    ones = np.ones(series.hours)
    timeline = Timeline(
        ones,
        ones * HOURS_A_YEAR / series.hours,
        np.zeros(series.hours, dtype=int),
        series.start_utc,
        study.settings.time.timezone,
    )
    price = _scaled_price(study, series.price_eur_per_mwh, local_day(series, timeline.timezone), ones)
    return Steps(timeline, price, series.air_c, _demand_mw(study, series), hourly_limits(study), hourly_values(study))


def _quarter_hours(study: Study, year: Steps) -> Steps:
    """Each hour four times over, with its quarter-hours' own prices where the study has them."""
    assert study.series is not None
    hourly, hour, economics = year.timeline, np.repeat(np.arange(len(year.timeline)), 4), study.settings.economics
    quarters = replace(hourly, hours=hourly.hours[hour] / 4, weight=hourly.weight[hour] / 4, period=hourly.period[hour])
    steps = year.laid_on(hour, quarters)
    if QUARTERS[0] not in study.series.extra:
        return steps
    from_mean = np.transpose([study.series.extra[name] for name in QUARTERS]).ravel()
    return replace(steps, price=steps.price + economics.price_factor * economics.price_variability * from_mean)


def local_day(series: Series, timezone: str) -> Array:
    """The number of each hour's calendar day."""
    return np.asarray(pd.factorize(series.times(timezone).tz_localize(None).normalize())[0])


def _scaled_price(study: Study, price: Array, day: Array, hours: Array) -> Array:
    economics = study.settings.economics
    day_mean = (np.bincount(day, price * hours) / np.bincount(day, hours))[day]
    # In this form a variability of 1 leaves no trace of the day's later prices, not even a rounding error.
    return economics.price_factor * (economics.price_variability * price + (1 - economics.price_variability) * day_mean)


def _demand_mw(study: Study, data: Series | Periods) -> Array:
    return data.demand_kw * (study.settings.network.demand_factor / 1000)


def _given(study: Study, periods: Periods) -> Steps:
    if names := named_in(study.settings):
        raise InputError(f"{names[0]} varies by the hour, which given typical days cannot hold. Use hourly series.")
    weight = periods.hours * periods.occurrences
    timeline = Timeline(periods.hours, weight * HOURS_A_YEAR / weight.sum(), periods.period)
    price = _scaled_price(study, periods.price_eur_per_mwh, periods.period, periods.hours)
    return Steps(timeline, price, periods.air_c, _demand_mw(study, periods), hourly_limits(study), {})


def _clustered(study: Study) -> Steps:
    series, clustering = study.series, cluster(study)
    assert series is not None
    period, hours, step_of_hour = clustering.period, clustering.hours, clustering.step_of_hour
    # The last period may be cut short: weigh whole periods, and let a step with no sampled hour repeat the one before.
    repeats = np.bincount(period[step_of_hour]) / np.bincount(period, hours)
    weight = hours * repeats[period] * HOURS_A_YEAR / series.hours
    counts = np.bincount(step_of_hour, clustering.sampled, len(hours))
    members = sparse.csr_array(
        (clustering.sampled / np.maximum(counts, 1)[step_of_hour], (np.arange(series.hours), step_of_hour)),
        shape=(series.hours, len(hours)),
    )
    filled = np.maximum.accumulate(np.where(counts > 0, np.arange(len(hours)), 0))
    share = weight / HOURS_A_YEAR

    def typical(values: Array) -> Array:
        return np.asarray(values @ members)[..., filled]

    def shifted(values: Array) -> Array:
        """Typical values with the year's mean, which real days alone do not keep."""
        return typical(values) + values.mean() - typical(values) @ share

    year = hourly_steps(study)
    demand = typical(year.demand_mw)
    kept = demand @ share
    demand *= np.divide(year.demand_mw.mean(axis=1), kept, out=np.ones_like(kept), where=kept > 0)[:, None]
    price, air = shifted(year.price), shifted(year.air_c)
    if study.settings.time.period_hours == 24:
        # Scale within the typical day, whose hours need not be those of the calendar day after a clock change.
        price = _scaled_price(study, shifted(series.price_eur_per_mwh), period, hours)
    pairs = {"price": (price, year.price), "demand": (demand.sum(0), year.demand_mw.sum(0)), "air": (air, year.air_c)}
    error = {name: float(np.sqrt(np.mean((few[step_of_hour] - all_) ** 2))) for name, (few, all_) in pairs.items()}
    timeline = Timeline(hours, weight, period, None, year.timeline.timezone, step_of_hour, error)
    limits = {number: typical(limit) for number, limit in year.limits_mw.items()}
    return Steps(timeline, price, air, demand, limits, {name: typical(values) for name, values in year.named.items()})
