"""Years, months, days and numbered hours in columns of their own. They are known by how they count, in any language."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.readers.series.names import words
from dhncore.readers.series.parse.times import WHOLE, whole_numbers

# For files that are too short or too disordered to show their counting.
_NAMES = {
    "year": ("year|yyyy|yr|jahr|jaar|ar|aar|annee|vuosi", 2200),
    "month": ("month|mm|mo|monat|maand|maned|mois", 12),
    "day": ("day|dd|dy|tag|dag|jour", 31),
    "period": (
        r"hours?|hh|hr|h|he|stunde|std|uur|time|heure|ora|hora|uhrzeit|(settlement )?period|hour \w+( \w+)?",
        50,
    ),
    "minute": ("minutes?|min|mi|minuut", 60),
}
_MOSTLY = 0.8  # of a counter's steps: the rest are gaps and clock changes


@dataclass(frozen=True, eq=False)
class _Counter:
    """A column of whole numbers. `changes` and `wraps` mark the rows where it moves, and where it starts again."""

    low: float
    high: float
    step: float
    changes: np.ndarray
    wraps: np.ndarray

    @classmethod
    def of(cls, numbers: pd.Series) -> "_Counter":
        """`step` is 0 for a column that does not count."""
        moves = numbers.diff().fillna(0).to_numpy()
        usual = float(pd.Series(moves[moves != 0]).mode().get(0, 0.0))
        wraps = moves * usual < 0
        regular = (moves == usual).sum() >= _MOSTLY * ((moves != 0) & ~wraps).sum() >= wraps.sum()
        return cls(numbers.min(), numbers.max(), abs(usual) * regular, moves != 0, wraps)

    def turns_with(self, rows: np.ndarray) -> bool:
        """Whether it moves in those rows, and in no others."""
        return bool((self.changes & rows).sum() >= _MOSTLY * (self.changes | rows).sum())

    @property
    def a_day(self) -> int | None:
        """How many numbered periods a day has, if it counts those. A day with a clock change has more."""
        lengths = (n for n in (24, 48, 96) if n - 1 <= self.high - self.low + 1 <= n + n // 24)
        return next(lengths, None) if self.step == 1 and self.low <= 1 else None


def find_parts(cells: pd.DataFrame, samples: dict[str, list[str]], dates: str | None, clock: bool) -> dict[str, str]:
    """The columns among `samples` that hold a year, month, day, day of the year, period, minute or quarter of an hour.

    Each must move just where the next finer one starts again. `dates` is a column of whole dates, if there is one.
    """
    whole = [name for name, some in samples.items() if some and all(re.match(WHOLE, cell) for cell in some)]
    numbers = {name: whole_numbers(cells[name]).ffill() for name in whole}
    free, parts = {name: _Counter.of(values) for name, values in numbers.items()}, dict[str, str]()

    def named(part: str) -> list[str]:
        pattern, most = _NAMES[part]
        return [name for name in free if re.fullmatch(pattern, words(name)) and numbers[name].median() <= most]

    def take(part: str, fitting: list[str], beside: str | None = None) -> _Counter | None:
        """Constant columns all fit, so the name or the place beside the last part decides among them."""
        fitting = [name for name in fitting if part in _NAMES and name in named(part)] or fitting
        if beside and len(fitting) > 1:
            fitting = [n for n in fitting if abs(cells.columns.get_loc(n) - cells.columns.get_loc(parts[beside])) == 1]
        if not fitting:
            return None
        parts[part] = fitting[0]
        return free.pop(fitting[0])

    periods = sorted((name for name, one in free.items() if one.a_day), key=lambda name: -free[name].changes.sum())
    if dates:
        days = _Counter.of(pd.Series(pd.factorize(cells[dates].replace("", None).ffill())[0]))
        periods = [name for name in periods if days.turns_with(free[name].wraps)]
    hour = None if clock else take("period", periods[:1])
    if hour:
        within = [name for name, one in free.items() if one.step and one.wraps.any() and hour.turns_with(one.wraps)]
        take("minute", [name for name in within if free[name].step >= 5 and free[name].high <= 60])
        take("quarter", [name for name in within if name in free and (free[name].low, free[name].high) == (1, 4)])
    if not dates and (hour or clock):
        days_ = [n for n, one in free.items() if one.step == 1 <= one.low and (not hour or one.turns_with(hour.wraps))]
        days_.sort(key=lambda name: (free[name].high <= 7, free[name].wraps.sum() > 1 + free[name].changes.sum() / 20))
        if day := take("day", [name for name in days_ if free[name].high <= 31 and free[name].changes.mean() < 0.3]):
            months = [n for n, one in free.items() if one.low >= 1 and one.high <= 12 and one.turns_with(day.wraps)]
            take("month", months, beside="day")
        if "month" not in parts:
            take("day_of_year", [name for name in days_ if name in free and 31 < free[name].high <= 366])
        years = [
            name for name, one in free.items() if one.low >= 1950 and one.high <= 2100 and one.changes.mean() < 0.02
        ]
        take("year", years if parts.keys() - {"period"} else [])
    for part in [part for part in _NAMES if part not in parts]:
        take(part, [name for name in named(part) if part != "minute" or (numbers[name] % 5).nunique() == 1])
    return parts
