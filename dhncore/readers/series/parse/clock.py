"""Times on a mapping's clock into UTC, through the hours that a clock change skips or repeats."""

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count, some
from dhncore.readers.series.log import Log
from dhncore.readers.series.parse.times import HOUR, Times
from dhncore.study.sources import SeriesSource

ZERO = pd.Timedelta(0)
_SUNDAY = 6  # on which clocks change


def to_utc(times: Times, has_value: np.ndarray, group: np.ndarray, mapping: SeriesSource, log: Log) -> pd.DatetimeIndex:
    """Each row's stamp in UTC, and NaT in an hour that the clock skipped. `group` numbers the rows' consumers."""
    zone = mapping.timezone or "UTC"
    has_offset = ~np.isnan(times.offset)
    exact = (times.wall - pd.to_timedelta(np.nan_to_num(times.offset), unit="min")).tz_localize("UTC")
    if has_offset.all():
        return exact
    if times.is_typical:  # whose clock changes would fall on other days in each year
        return (times.wall - standard_offset(zone)).tz_localize("UTC")
    if counts_elapsed_hours(times):
        log.note("Hours are counted from midnight, 23 or 25 of them on the days of a clock change.")
        elapsed = pd.to_timedelta(times.hour_number, unit="h")
        midnight = (times.wall - elapsed).tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")
        return midnight.tz_convert("UTC") + elapsed
    # An end stamp at a clock change is written in the time before the change, or in the time after it.
    shifts = [ZERO, times.step] if mapping.stamps == "end" else [ZERO]
    shift = max(shifts, key=lambda shift: np.subtract(*clock_changes(times.wall - shift, has_value, zone)))
    return (_localise(times.wall - shift, has_value, group, zone, log) + shift).where(~has_offset, exact)


def standard_offset(zone: str) -> pd.Timedelta:
    """How far a zone is ahead of UTC in its winter, to the hour."""
    offsets = (pd.Timestamp(2023, month, 15, tz=zone).utcoffset() for month in (1, 7))
    return pd.Timedelta(min(offsets)).floor("h")


def clock_changes(wall: pd.DatetimeIndex, has_value: np.ndarray, zone: str) -> tuple[int, int]:
    """How many of the zone's clock changes the stamps show, and in how many skipped hours they have values."""
    rows = wall[has_value].floor("h").value_counts()
    days = rows.index[rows.index.dayofweek == _SUNDAY].normalize().unique()
    hours = pd.DatetimeIndex((days.to_numpy()[:, None] + np.arange(5) * np.timedelta64(1, "h")).ravel())
    skipped = hours.tz_localize(zone, ambiguous=np.ones(len(hours), bool), nonexistent="NaT").isna()
    doubled = hours.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    here, before, after = (rows.reindex(hours + k * HOUR, fill_value=0).to_numpy() for k in (0, -1, 1))
    around = np.maximum(before, after)
    shown = (skipped & (here == 0) & (before > 0) & (after > 0)) | (doubled & (here > 1.5 * around) & (around > 0))
    return int(shown.sum()), int((skipped & (here > 0)).sum())


def counts_elapsed_hours(times: Times) -> bool:
    """Exchanges number the hours of a clock-change day from 1 to 23, or to 25."""
    if times.hour_number is None:
        return False
    days = times.wall - pd.to_timedelta(times.hour_number, unit="h")
    last = pd.Series(times.hour_number).groupby(days).max().iloc[:-1]
    short = (last == 23) & (last.index.month == 3) & (last.index.dayofweek == _SUNDAY)
    return bool(times.hour_number.max() == 25 or short.any())


def _localise(
    wall: pd.DatetimeIndex, has_value: np.ndarray, group: np.ndarray, zone: str, log: Log
) -> pd.DatetimeIndex:
    """Of the rows in a repeated hour, the earlier ones are summer time."""
    summer = np.ones(len(wall), bool)
    twice = wall.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    if twice.any():
        rows = pd.Series(0, index=range(twice.sum())).groupby([group[twice], wall[twice]])
        steps = pd.Series(wall).groupby(group).diff()
        newest_first = (steps < ZERO).sum() > (steps > ZERO).sum()
        summer[twice] = 2 * rows.cumcount(ascending=not newest_first) < rows.transform("size")
        if not summer.all():
            days = some(wall[~summer].strftime("%Y-%m-%d").unique(), 4)
            log.note(f"Clock change on {days}: the repeated hour was kept as two hours.")
    utc = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert("UTC")
    if (lost := utc.isna() & has_value).any():
        log.note(
            f"{count(lost.sum(), 'row')} left out, at a time that the clock change skips in {zone}: "
            f"{some(wall[lost].strftime('%Y-%m-%d %H:%M').unique(), 4)}. If the file keeps no summer time, choose UTC "
            "or a fixed zone."
        )
    ahead = pd.Series(wall - utc.tz_localize(None), wall).dropna().sort_index(kind="stable")
    spring = ahead.index[(ahead.diff() > ZERO) & ~ahead.index.isin(wall[twice])]
    if len(spring):
        log.note(f"Clock change on {some(spring.strftime('%Y-%m-%d').unique(), 4)}: the skipped hour is no gap.")
    return utc
