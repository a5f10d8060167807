"""A made-up year of Belgian-like weather, and the calendar and noise that the other generators share."""

import numpy as np
import pandas as pd

from dhncore.study.arrays import Array

TIMEZONE = "Europe/Brussels"


def hours_of_2024() -> pd.DatetimeIndex:
    """The 8,784 hours of 2024 in Belgium, in UTC."""
    return pd.date_range("2023-12-31T23:00Z", periods=8784, freq="h")


def season(times: pd.DatetimeIndex, peak_day: float, cycles: int = 1) -> Array:
    """A cosine over the year that is 1 on the given day of the year."""
    local = times.tz_convert(TIMEZONE)
    day = np.asarray(local.dayofyear + local.hour / 24)
    return np.cos(2 * np.pi * cycles * (day - peak_day) / 366)


def bump(times: pd.DatetimeIndex, at_hour: float | Array, width_h: float | Array) -> Array:
    """A daily bell curve that is 1 at the given hour of the local clock."""
    gap = (np.asarray(times.tz_convert(TIMEZONE).hour) - at_hour + 12) % 24 - 12
    return np.exp(-0.5 * (gap / width_h) ** 2)


def spells(hours: int, lasting_h: float, rng: np.random.Generator) -> Array:
    """Smooth noise of mean 0 and deviation 1. It has no slow drift, so a seed changes the days but not the seasons."""
    cycles_per_h = np.fft.rfftfreq(hours)
    gain = (cycles_per_h > 1 / (45 * 24)) / (1 + (2 * np.pi * cycles_per_h * lasting_h) ** 2)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(hours)) * gain, hours)
    return noise / noise.std()


def air_temperature(times: pd.DatetimeIndex, rng: np.random.Generator) -> Array:
    """Hourly °C: the seasons, the days, spells of a few days, and a week of frost in January."""
    hours = len(times)
    climate = 11.9 + 7.0 * season(times, 203)
    weather = 2.7 * spells(hours, 30, rng) + 0.5 * spells(hours, 2, rng)
    swing = (2.7 + 1.4 * season(times, 175)) * np.exp(0.3 * spells(hours, 18, rng))
    frost = np.exp(-((np.asarray(times.dayofyear + times.hour / 24) - rng.uniform(12, 24)) ** 4) / 4.5**4)
    return (1 - frost) * (climate + weather) + frost * (0.4 * weather - 2.5) + swing * (2.5 * bump(times, 15, 4) - 1.04)
