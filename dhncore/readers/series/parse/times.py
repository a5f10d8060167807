"""When each row was measured, as the file's clock showed it: from the columns that the mapping names."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dhncore.readers.numbers import MISSING
from dhncore.readers.phrases import count, some
from dhncore.readers.series.log import Log
from dhncore.readers.series.parse.rows import require_columns
from dhncore.readers.series.parse.stamps import YEAR_NOT_GIVEN, parse_stamps
from dhncore.readers.table import Table
from dhncore.study.sources import SeriesSource

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
WHOLE = r"(?i)^h?(\d{1,4})(?:[.,]0+|[ab])?$"  # 3A and 3B are the hour that comes twice
_STAND_INS = {False: 2023, True: 2024}  # for a typical year, by whether it has a leap day
_ANY_DAY = pd.Timestamp("2000-01-01")


@dataclass(frozen=True)
class Times:
    """Each row's time on the file's clock, and its minutes from UTC where the stamp gives them."""

    wall: pd.DatetimeIndex
    offset: np.ndarray
    hour_number: np.ndarray | None = None  # the hours since midnight, where a day's periods are counted from 1
    ranges: bool = False  # "00:00 - 01:00", of which the start was read
    to_24: bool = False  # the days end with hour 24, or minute 60
    is_typical: bool = False  # the file has no years that mean anything

    def of_rows(self, rows: np.ndarray) -> "Times":
        """Those of some rows."""
        numbers = None if self.hour_number is None else self.hour_number[rows]
        return replace(self, wall=self.wall[rows], offset=self.offset[rows], hour_number=numbers)

    @property
    def step(self) -> pd.Timedelta:
        """The usual distance between two times."""
        steps = pd.Series(self.wall.unique().sort_values()).diff().dropna()
        return steps.median() if len(steps) else HOUR


def row_times(table: Table, mapping: SeriesSource, log: Log) -> tuple[Table, Times]:
    """The table without its rows that have no time, and the times of the rest. A typical year is given a year."""
    table, times = written_times(table, mapping, log) or (table, _counted(len(table.cells), mapping, log))
    if not (times.is_typical or mapping.typical_year):
        return table, times
    times = _in_a_year(times, mapping, log)
    exists = np.asarray(times.wall.notna())
    return replace(table, cells=table.cells[exists]), times.of_rows(exists)


def written_times(table: Table, mapping: SeriesSource, log: Log) -> tuple[Table, Times] | None:
    """As `row_times`, but with the years as they are written. None if the mapping names no dates."""
    parts: dict[str, str] = {part: name for part, name in mapping.time_parts.items() if name}
    for part, name in parts.items():
        require_columns(table, [name], f"time_parts.{part}", log)
    if mapping.time_column:
        require_columns(table, [mapping.time_column], "time_column", log)
        text = table.cells[mapping.time_column]
    elif {"month", "day"} <= parts.keys() or "day_of_year" in parts:
        text = _dates_of(table.cells, parts)
    else:
        return None
    within_day = parts.keys() & {"time_of_day", "period"}
    blank = text.str.fullmatch(MISSING)
    if within_day and blank.mean() > 0.5:
        text = text.mask(blank).ffill().fillna("")  # a date written once for its day
    elif blank.any():
        log.note(f"{count(blank.sum(), 'row')} without a time left out: line {some(text.index[blank], 4)}.")
    keep = ~text.str.fullmatch(MISSING).to_numpy()
    if not keep.any():
        raise log.question(f"The column {text.name!r} holds no dates.", "time_column", table.cells.columns)
    cells = table.cells if keep.all() else table.cells[keep]
    stamps = parse_stamps(text[keep], mapping.time_format if mapping.time_column else None, mapping.date_order, log)
    wall = stamps.wall.normalize() if within_day else stamps.wall
    times = Times(wall, stamps.offset, None, stamps.ranges, stamps.midnight_as_24, stamps.yearless)
    if "time_of_day" in parts:
        times = _with_time_of_day(times, cells[parts["time_of_day"]], log)
    elif "period" in parts:
        times = _with_periods(times, cells, parts, mapping.step_minutes or 60, log)
    return replace(table, cells=cells), replace(times, wall=times.wall.round("min").as_unit("us"))


def whole_numbers(cells: pd.Series) -> pd.Series:
    """NaN where a cell is none."""
    codes, distinct = pd.factorize(cells)
    return pd.Series(distinct.str.extract(WHOLE)[0].astype(float).to_numpy()[codes], cells.index)


def _dates_of(cells: pd.DataFrame, parts: dict[str, str]) -> pd.Series:
    """Dates as text, under the name of their first part."""
    named = (part for part in ("year", "month", "day", "day_of_year") if part in parts)
    numbers = {part: whole_numbers(cells[parts[part]]).astype("Int64").astype("str") for part in named}
    year = numbers.get("year", str(YEAR_NOT_GIVEN))
    if "year" in numbers:
        year = year.str.replace(r"^(\d\d)$", r"20\1", regex=True)
    if {"month", "day"} <= parts.keys():
        dates = year + "-" + numbers["month"] + "-" + numbers["day"]
    else:
        has_leap_day = (numbers["day_of_year"] == "366").any()
        counted_in = year if "year" in parts else str(_STAND_INS[has_leap_day])
        days = pd.to_datetime(counted_in + "-" + numbers["day_of_year"], format="%Y-%j", errors="coerce")
        dates = year + days.dt.strftime("-%m-%d")
    return dates.fillna("").rename(parts[next(iter(numbers))])


def _with_time_of_day(times: Times, cells: pd.Series, log: Log) -> Times:
    """Add times such as 13:00, 1 pm, 13 - 14, 1300 or Excel's fraction of a day to the dates."""
    text = cells.str.replace(r"^1900-01-01 00:", "24:", regex=True).str.replace(r"^\S{10} ", "", regex=True)
    if text.str.fullmatch(r"[01](?:[.,]\d+(?:[eE]-\d+)?)?").all():
        minutes = (text.str.replace(",", ".").astype(float) * 1440).round().astype(int)
        text = (minutes // 60 * 100 + minutes % 60).astype("str").str.zfill(4)
    if text.str.fullmatch(r"\d{1,6}").all() and (digits := text.str.len().max()) > 2:
        text = text.str.zfill(digits + digits % 2).str.replace(r"^(\d\d)(\d\d).*", r"\1:\2", regex=True)
    text = text.str.replace(r"^(\d\d?) ?[-–] ?(\d\d?)$", r"\1:00 - \2:00", regex=True)
    text = text.str.replace(r"^(\d\d?:\d\d)[-–](\d\d?:\d\d)$", r"\1 - \2", regex=True)
    clock = parse_stamps(f"{_ANY_DAY:%Y-%m-%d} " + text, None, None, log, written=cells)
    return replace(
        times,
        wall=times.wall + (clock.wall - _ANY_DAY),
        offset=np.where(np.isnan(clock.offset), times.offset, clock.offset),
        ranges=clock.ranges,
        to_24=clock.midnight_as_24,
    )


def _with_periods(times: Times, cells: pd.DataFrame, parts: dict[str, str], step_minutes: int, log: Log) -> Times:
    """Add numbered periods to the dates. Number n lies n steps after midnight, be that its start or its end."""
    numbers = {}
    for part, most in (("period", 25 * 60 / step_minutes), ("minute", 60), ("quarter", 4)):
        if part not in parts:
            continue
        text = cells[parts[part]]
        numbers[part] = whole_numbers(text).to_numpy()
        if (wrong := ~(numbers[part] <= most)).any():
            raise log.error(
                f"{text.iloc[wrong.argmax()]!r} in column {text.name!r} is no {part} of a day. Correct it, or delete "
                "the line; for periods shorter than an hour, set the option step_minutes.",
                text.index[wrong.argmax()],
            )
    hours = numbers["period"] * step_minutes / 60
    from_one = bool(numbers["period"].min() >= 1 and hours.max() >= 24)
    if "quarter" in numbers:
        hours = hours - from_one + numbers["quarter"] / 4
        from_one = bool(numbers["quarter"].min() >= 1)
    elif "minute" in numbers:
        hours = hours - from_one + numbers["minute"] / 60
        from_one = bool(numbers["minute"].max() == 60)
    wall = times.wall + pd.to_timedelta(np.round(hours * 60), unit="min")
    return replace(times, wall=wall, hour_number=hours if from_one else None, to_24=from_one)


def _counted(rows: int, mapping: SeriesSource, log: Log) -> Times:
    """Rows with no dates follow each other from `first_time`. A whole year of them is a typical year."""
    step = pd.Timedelta(minutes=mapping.step_minutes or 60)
    days = rows * step / DAY
    first_time = mapping.first_time or "01-01"
    if days in (365, 366):
        year = 2021 if days == 365 else 2024 - (first_time >= "03")  # whose next twelve months have so many days
    else:
        year = mapping.year or _STAND_INS[False]
    first = pd.to_datetime(f"{year}-{first_time}", format="ISO8601", errors="coerce")
    if pd.isna(first):
        raise log.question(f"{first_time!r} is no month and day. Write it as 07-01.", "first_time", guess="01-01")
    log.note(f"The {rows:,} rows have no dates. They follow each other from {first.day} {first:%B %H:%M}.")
    wall = pd.date_range(first + step if mapping.stamps == "end" else first, periods=rows, freq=step, unit="us")
    return Times(wall, np.full(rows, np.nan), is_typical=days in (365, 366))


def _in_a_year(times: Times, mapping: SeriesSource, log: Log) -> Times:
    """Each row on its own day and month: from the mapping's year on, or else all within one that stands in."""
    closes_the_day = times.to_24 or mapping.stamps == "end"
    days = (times.wall - pd.Timedelta(minutes=int(closes_the_day))).normalize()
    has_leap_day = bool(((days.month == 2) & (days.day == 29)).any())
    if mapping.year:
        years = mapping.year + np.cumsum(np.diff(days.month, prepend=days.month[0]) < -6)
    else:
        years = np.full(len(days), _STAND_INS[has_leap_day])
        log.note(f"The file is a typical year, which fits any other. {years[0]} stands in for it.")
    dates = pd.DatetimeIndex(pd.to_datetime({"year": years, "month": days.month, "day": days.day}, errors="coerce"))
    if dates.hasnans:
        log.note("29 February was left out, as that year has none.")
    return replace(times, wall=(dates + (times.wall - days)).as_unit("us"), is_typical=True)
