"""Brings series that cover different hours onto one year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.proposal import Question
from dhncore.study.sources import SeriesSources

HOUR = pd.Timedelta(hours=1)
_MOST_LACKING = 48
_NEARLY_A_YEAR = 8760 - _MOST_LACKING
_ABOUT_A_YEAR = 8784 + 48
_LEAST_DAYS = 7


@dataclass(frozen=True, eq=False)
class Hourly:
    """Values on consecutive UTC hours, with a name for messages. Undated ones, like a typical year, fit any year.

    Electricity prices may come with `quarters`: each quarter-hour's distance from its hour's mean.
    `year` is the one that the user has asked for. A study's own series come with its `other_years`.
    """

    name: str
    values: pd.DataFrame
    dated: bool = True
    quarters: pd.DataFrame | None = None
    year: int | None = None
    other_years: tuple["Hourly", ...] = ()

    def nearest_to(self, hours: pd.DatetimeIndex) -> "Hourly":
        """Itself, or that of its other years which has more of some hours."""
        return max((self, *self.other_years), key=lambda one: _shared(hours, one.values.index))

    @property
    def span(self) -> str:
        """The days covered, in words."""
        return _span(self.values.index)


def _span(hours: pd.DatetimeIndex) -> str:
    # From the middle of the first and last day, so that a year in local time does not read as starting on 31 December.
    first, last = hours[min(12, len(hours) - 1)], hours[max(len(hours) - 13, 0)]
    return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"


def _year_from(day: pd.Timestamp, timezone: str) -> pd.DatetimeIndex:
    first, end = (
        moment.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC").floor("h")
        for moment in (day, day + pd.DateOffset(years=1))
    )
    return pd.date_range(first, end, freq="h", inclusive="left")


def _shared(hours: pd.DatetimeIndex, other: pd.DatetimeIndex) -> int:
    return max(int((min(hours[-1], other[-1]) - max(hours[0], other[0])) / HOUR) + 1, 0)


def calendar_year(year: int, timezone: str) -> pd.DatetimeIndex:
    """Its hours, on the local clock."""
    return _year_from(pd.Timestamp(year, 1, 1), timezone)


def covers(series: Hourly, hours: pd.DatetimeIndex) -> bool:
    """Whether it has some hours, but for a day or two."""
    return _shared(hours, series.values.index) >= len(hours) - _MOST_LACKING


def in_its_year(series: Hourly, timezone: str) -> Hourly:
    """Of a series that spans several years, the calendar year that was asked for, on the local clock."""
    if series.year is None:
        return series
    index = series.values.index
    year = calendar_year(series.year, timezone)
    if _shared(year, index) < min(24 * _LEAST_DAYS, len(index)):
        raise InputError(f"{series.name} covers {series.span}, and not {series.year}. Correct the option year.")
    if len(index) <= _ABOUT_A_YEAR:
        return series
    kept = index.intersection(year)
    quarters = None if series.quarters is None else series.quarters.loc[kept]
    return replace(series, values=series.values.loc[kept], quarters=quarters)


def _best_year(within: pd.DatetimeIndex, others: list[pd.DatetimeIndex], timezone: str) -> pd.DatetimeIndex:
    """The year within some hours that the others cover best: a calendar year if possible, and the latest."""
    if len(within) <= 8784:
        return within
    months = pd.date_range(
        within[0].tz_localize(None) - HOUR * 24, within[-1].tz_localize(None), freq="MS", normalize=True
    )
    years = [(_year_from(month, timezone), month.month == 1) for month in months]
    fitting = [(year.intersection(within), whole) for year, whole in years if _shared(year, within) >= len(year) - 24]
    if not fitting:
        return within[:8760]

    def merit(option: tuple[pd.DatetimeIndex, bool]) -> tuple[float, bool, pd.Timestamp]:
        year, calendar = option
        return round(sum(_shared(year, other) for other in others) / len(year), 1), calendar, year[0]

    return max(fitting, key=merit)[0]


def choose_year(series: Mapping[str, Hourly], sources: SeriesSources, timezone: str) -> pd.DatetimeIndex:
    """The hours of the study: the year asked for, or one that all series cover, or on request the demand's."""
    dated = {kind: one for kind, one in series.items() if one.dated}
    spans = [one.values.index for one in dated.values()]
    covers = "; ".join(dict.fromkeys(f"{one.name} covers {one.span}" for one in dated.values()))
    if sources.start is not None:
        year = _year_from(pd.Timestamp(sources.start), timezone)
        if not sources.align and any(_shared(year, span) < _NEARLY_A_YEAR for span in spans):
            raise Question(
                f"Not every series covers the year from {sources.start}: {covers}.", "series.align", {"true": _SHIFT}
            )
        return year
    if not dated:
        return pd.DatetimeIndex(series["price"].values.index)
    common = pd.date_range(max(span[0] for span in spans), min(span[-1] for span in spans), freq="h")
    if len(common) >= _NEARLY_A_YEAR:
        return _best_year(common, [], timezone)
    whole = all(len(span) >= _NEARLY_A_YEAR for span in spans)
    if whole and sources.align:
        lead = next(dated[kind] for kind in ("demand", "price", "air") if kind in dated)
        return _best_year(lead.values.index, spans, timezone)
    enough = len(common) >= 24 * _LEAST_DAYS
    if whole and (sources.align is None or not enough):
        choices = {"true": _SHIFT} | (
            {"false": f"Use only the {len(common) // 24} days that they share"} if enough else {}
        )
        raise Question(f"The series do not cover the same year: {covers}.", "series.align", choices)
    if not enough:
        raise InputError(f"The series share less than {_LEAST_DAYS} days: {covers}. Give a whole year of each.")
    demand = series.get("demand") or series.get("air")  # standard profiles follow the weather
    if sources.align is not False and demand and len(demand.values) >= _NEARLY_A_YEAR:
        short = " and ".join(dict.fromkeys(one.name for one in dated.values() if len(one.values) < _NEARLY_A_YEAR))
        raise Question(
            f"{short} covers only part of a year, and the rest of the demand would be lost: {covers}. "
            "Give a whole year of each, if you can.",
            "series.align",
            {"false": f"Use only the {len(common) // 24} days that they share, though seasons are then missing"},
        )
    return common


_SHIFT = "Shift them onto one year, keeping weekdays"


def lay_onto(series: Hourly, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, list[str]]:
    """The series on the given hours, and notes on what was moved. Dated values move by whole weeks."""
    index, count = series.values.index, len(series.values)
    if not series.dated:
        # By the place in the year; in a leap year, 28 February comes twice.
        first = index[0] - pd.Timestamp(index[min(24, count - 1)].year, 1, 1, tz="UTC")
        place = (hours - first).dayofyear * 24 - 24 + (hours - first).hour
        place -= 24 * ((hours - first).is_leap_year & (place >= 59 * 24) & (count < 8784))
        place += 24 * (~(hours - first).is_leap_year & (place >= 59 * 24) & (count == 8784))
        note = f"{series.name} has no year of its own, and is laid onto {_span(hours)} by date."
        return series.values.iloc[np.asarray(place) % count].set_axis(hours), [note]
    wanted = np.asarray((hours - index[0]) / HOUR).astype(int)
    years = sorted(range(-80, 81), key=abs)
    weeks = [round(year * 365.25 / 7) for year in years]
    shifts = 168 * np.array([*weeks, *(week + nudge for nudge in (1, -1, 2, -2) for week in weeks)])
    rows = np.full(len(hours), -1)
    for shift in shifts:
        fits = (rows < 0) & (wanted + shift >= 0) & (wanted + shift < count)
        rows[fits] = wanted[fits] + shift
    if (rows < 0).any():
        raise InputError(f"{series.name} covers {series.span}, too little to fill {_span(hours)}. Give a whole year.")
    notes = []
    if moved := int((rows != wanted).sum()):
        notes.append(
            f"{moved:,} hours of {_span(hours)} are not in {series.name}, and come from the same weekday and season in "
            f"{series.span}. Prices, weather and demand from different years do not move together as real ones do."
        )
    elif count > len(hours) + 48:
        notes.append(f"Of {series.name}, {_span(hours)} is used.")
    return series.values.iloc[rows].set_axis(hours), notes
