"""The hourly values that stand in for a study's constants: prices of fuel and CO2, grid fees, and temperatures."""

import numpy as np
import pandas as pd

from dhncore.study.arrays import Array
from dhncore.study.economics import FeePeriod
from dhncore.study.producers import Producer
from dhncore.study.settings import Settings
from dhncore.study.study import Study

_SATURDAY = 5


def named_in(settings: Settings) -> list[str]:
    """The keys of a study's settings that vary by the hour."""
    fees = ["economics.time_of_use_fees"] if settings.economics.time_of_use_fees else []
    sources = [f"producers.{index}.source_series" for index, one in enumerate(settings.producers) if one.source_series]
    return [*(f"series.{name}" for name in settings.series.named), *fees, *sources]


def source_name(producer: Producer) -> str:
    """What a heat pump's source temperature is called among the hourly values."""
    return f"source of {producer.name}"


def hourly_values(study: Study) -> dict[str, Array]:
    """Each series that the study has, by its name. Time-of-use fees replace the grid fee in their hours, in order."""
    assert study.series is not None
    values = {name: study.named_series(name) for name in study.settings.series.named}
    for producer in study.settings.producers:
        if producer.source_series:
            values[source_name(producer)] = study.extra_series(producer.source_series)
    economics = study.settings.economics
    for period in economics.time_of_use_fees:
        holds = _within(period, study.series.times(study.settings.time.timezone))
        values["grid_fee"] = np.where(holds, period.eur_per_mwh, values.get("grid_fee", economics.grid_fee_eur_per_mwh))
    return values


def _within(period: FeePeriod, times: pd.DatetimeIndex) -> Array:
    hours = (times.hour - period.from_hour) % 24 <= (period.to_hour - 1 - period.from_hour) % 24
    months = (times.month - period.from_month) % 12 <= (period.to_month - period.from_month) % 12
    days = period.days == "all" or (times.weekday >= _SATURDAY) == (period.days == "weekends")
    return np.asarray(hours & months & days)
