"""Filling the hours that have no value."""

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count, some
from dhncore.readers.series.log import Log

SHORT_GAP_H = 6
LONGEST_GAP_H = 28 * 24
MOST_MISSING = 0.2


def filled(hourly: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Interpolate short gaps, copy longer ones from neighbouring weeks, and refuse a series with too little in it."""
    present = np.flatnonzero(hourly.notna().any(axis=1))
    if not len(present):
        raise log.error("No hour has a value. Check the column, or export the file again.")
    before, after = (n if n > SHORT_GAP_H else 0 for n in (present[0], len(hourly) - 1 - present[-1]))
    if before or after:
        log.note(f"{count(before + after, 'hour')} without values at the start or the end left out.")
    hourly = hourly.iloc[before : len(hourly) - after].asfreq("h")
    array = hourly.to_numpy(copy=True)
    gaps: dict[bool, list[tuple[int, int, str]]] = {True: [], False: []}
    for j in np.flatnonzero(np.isnan(array).any(axis=0)):
        column, name = array[:, j], hourly.columns[j]
        missing = np.isnan(column)
        starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
        lengths = ends - starts
        if missing.sum() > max(3, MOST_MISSING * len(column)) or lengths.max() > LONGEST_GAP_H or missing.all():
            raise log.error(
                f"{name!r} has no value in {missing.sum():,} of {len(column):,} hours; the longest gap is "
                f"{count(lengths.max(), 'hour')} from {hourly.index[starts[lengths.argmax()]]:%Y-%m-%d %H:%M} UTC. "
                f"At most {MOST_MISSING:.0%} of the hours, and {LONGEST_GAP_H // 24} days in a row, are filled. "
                "Export the missing period, write 0 where no heat was used, or read another column."
            )
        long = np.flatnonzero(missing)[np.repeat(lengths > SHORT_GAP_H, lengths)]
        column[long] = _from_neighbours(column, long)
        hours, known = np.arange(len(column)), ~np.isnan(column)
        column[~known] = np.interp(hours[~known], hours[known], column[known])
        for start, length in zip(starts, lengths, strict=True):
            gaps[bool(length > SHORT_GAP_H)].append((int(start), int(length), name))
    for is_long, how in ((False, "interpolated"), (True, "filled from the same hours of neighbouring weeks or days")):
        if listed := gaps[is_long]:
            where = f" in {some(dict.fromkeys(repr(gap[2]) for gap in listed), 4)}" if array.shape[1] > 1 else ""
            spans = list(dict.fromkeys(gap[:2] for gap in listed))
            first = [f"{hourly.index[start]:%Y-%m-%d %H:%M} UTC ({length} h)" for start, length in spans[:4]]
            log.note(
                f"{count(len(listed), 'gap')} of {count(sum(gap[1] for gap in listed), 'hour')} in all{where} {how}: "
                f"{some(first + spans[4:], 4)}."
            )
    return pd.DataFrame(array, hourly.index, hourly.columns)


def _from_neighbours(column: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The mean of the nearest week before and after that has the hour; in a short file, of the nearest days."""
    values = np.full(len(hours), np.nan)
    for shift in [*range(168, 5 * 168, 168), *range(24, 168, 24)]:
        both = np.stack([hours - shift, hours + shift])
        near = np.where((both >= 0) & (both < len(column)), column[both.clip(0, len(column) - 1)], np.nan)
        number = (~np.isnan(near)).sum(axis=0)
        values = np.where(np.isnan(values), np.nansum(near, axis=0) / np.where(number, number, np.nan), values)
    return values
