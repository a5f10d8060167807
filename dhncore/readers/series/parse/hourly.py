"""Rows at any times into hourly means: duplicates, and shorter and mixed steps."""

from collections import Counter

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count, some
from dhncore.readers.series.log import Log
from dhncore.readers.series.parse.gaps import LONGEST_GAP_H


def minutes_of(index: pd.Index) -> np.ndarray:
    """Minutes since 1970."""
    return np.asarray(pd.DatetimeIndex(index).as_unit("s").asi8 // 60)


def hours_from(first: int, number: int) -> pd.DatetimeIndex:
    """Consecutive hours, from one that is counted since 1970."""
    return pd.date_range(pd.Timestamp(first * 3600, unit="s", tz="UTC"), periods=number, freq="h", unit="us")


def in_order(pieces: list[pd.DataFrame], log: Log) -> list[pd.DataFrame]:
    """Each piece sorted by time, with one row for each stamp."""
    ordered, same, differing = [], [], []
    for piece in pieces:
        if not piece.index.is_monotonic_increasing:
            backward = (np.diff(minutes_of(piece.index)) < 0).mean() > 0.5
            log.note(f"The rows were {'newest first' if backward else 'out of order'}, and were sorted by time.")
            piece = piece.sort_index(kind="stable")
        if piece.index.has_duplicates:
            twice = piece[piece.index.duplicated(keep=False)].groupby(level=0)
            differs = (twice.max() > twice.min()).any(axis=1)
            if differs.sum() > max(3, 0.02 * len(piece)):
                raise log.error(
                    f"{differs.sum():,} times, first {differs.idxmax():%Y-%m-%d %H:%M} UTC, have several rows with "
                    "different values. Keep one series in the file, or add the column that gives the time of day, "
                    "the zone or the consumer."
                )
            same += list(differs.index[~differs])
            differing += list(differs.index[differs])
            piece = piece.groupby(level=0).mean()
        ordered.append(piece)
    for stamps, text in ((same, "the same values, and counted once"), (differing, "different values, and averaged")):
        if stamps:
            log.note(f"{count(len(stamps), 'duplicate stamp')} with {text}; first {min(stamps):%Y-%m-%d %H:%M} UTC.")
    return ordered


def longest_step(piece: pd.DataFrame, log: Log) -> int:
    """The longest regular step in minutes. Anything longer between two rows is a gap."""
    index = piece.index
    steps = np.diff(minutes_of(index))
    if not len(steps):
        raise log.error(
            f"{piece.columns[0]!r} has only one time with a value. Check its name, or export a year of hourly values."
        )
    usual = int(np.quantile(steps, 0.5, method="lower"))
    if usual > (360 if log.kind == "air" else 180):
        raise log.error(
            f"The values are {usual / 60:,.0f} hours apart, which hides the swings that a tank evens out. "
            "Export hourly values; if the dates were misread, set the option date_order."
        )
    if steps.max() > 60 * (LONGEST_GAP_H + 1):
        at = steps.argmax()
        raise log.error(
            f"There are no rows between {index[at]:%Y-%m-%d %H:%M} and {index[at + 1]:%Y-%m-%d %H:%M} UTC, and gaps "
            f"over {LONGEST_GAP_H // 24} days are not filled. Check these dates, or export the missing period."
        )
    return max(usual, 60)


def _durations(minutes: np.ndarray, longest: int) -> np.ndarray:
    """How long each row lasts: to the next row, but no longer than the steps before or after it."""
    steps = np.diff(minutes)
    padded = np.concatenate([[0] * 3, steps, [steps[-3:].min()] * 3])
    around = np.lib.stride_tricks.sliding_window_view(padded, 3).min(axis=1)
    ahead = padded[3 : 3 + len(minutes)]
    usual = np.maximum(around[: len(minutes)], around[3 : 3 + len(minutes)])
    return np.asarray(np.minimum(np.where(ahead <= 1.4 * usual, ahead, usual), longest))


def hourly_means(pieces: list[pd.DataFrame], energy: list[str], ending: bool, log: Log) -> list[pd.DataFrame]:
    """The mean of each hour, weighted by time; NaN in an hour without any value. `ending` stamps end their rows."""
    means, lengths, partial = [], Counter[int](), 0
    for piece in pieces:
        longest, start = longest_step(piece, log), minutes_of(piece.index)
        if (start % 60).any() and np.diff(start).min() >= 50 and len(np.unique((start + 29) // 60)) == len(start):
            start = (start + 29) // 60 * 60
            log.note("Hourly stamps that are not on the full hour were moved to the nearest one.")
        if ending:
            length = _durations(-start[::-1], longest)[::-1]
            start = start - length
        else:
            length = _durations(start, longest)
        lengths.update(dict(zip(*np.unique(length, return_counts=True), strict=True)))
        values = piece.to_numpy()
        if energy and (length != 60).any():
            values = values * np.where(piece.columns.isin(energy), 60 / length[:, None], 1)
        first, spans = start // 60, (start + length - 1) // 60 - start // 60 + 1
        row = np.repeat(np.arange(len(start)), spans)
        hour = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans)
        if (length == 60).all() and len(row) == len(start):
            hours, mean = hour, values
        else:
            share = (np.minimum((start + length)[row], hour * 60 + 60) - np.maximum(start[row], hour * 60)) / 60
            hours, at = np.unique(hour, return_index=True)
            weight = np.add.reduceat(~np.isnan(values[row]) * share[:, None], at)
            mean = np.add.reduceat(np.nan_to_num(values[row]) * share[:, None], at) / np.where(weight, weight, np.nan)
            partial += int(((weight > 0) & (weight < 0.99)).any(axis=1).sum())
        frame = pd.DataFrame(mean, hours, piece.columns).reindex(range(hours[0], hours[-1] + 1))
        means.append(frame.set_axis(hours_from(int(hours[0]), len(frame))))
    if short := [(step, rows) for step, rows in lengths.most_common() if step < 60]:
        listed = some((f"{count(rows, 'row')} of {step} minutes" for step, rows in short), 4)
        mixed = f", beside {count(lengths[60], 'hourly row')}" if lengths[60] else ""
        log.note(f"{listed} were {'added up' if energy else 'averaged'} to hours{mixed}.")
    if max(lengths) > 60:
        log.note(f"Values of {max(lengths) / 60:g} hours were held over each of their hours.")
    if partial:
        log.note(f"{count(partial, 'hour')} only partly covered took the mean of the part that is there.")
    return means


def quarter_hours(piece: pd.DataFrame, hourly: pd.DataFrame, ending: bool) -> pd.DataFrame | None:
    """How far each quarter-hour's value lies from its hour's mean, if the rows have quarter-hours that differ.

    An hour with rows for its two halves counts too. One with any other rows has no differences.
    """
    values, minutes = piece.iloc[:, 0].dropna(), minutes_of(piece.iloc[:, 0].dropna().index)
    if len(minutes) < 2 or np.diff(minutes).min() >= 60:
        return None
    if ending:
        minutes = minutes - _durations(-minutes[::-1], 60)[::-1]
    table = pd.Series(values.to_numpy(), [minutes // 60, minutes % 60 // 15]).groupby(level=[0, 1]).mean().unstack()
    table = table.reindex(index=minutes_of(hourly.index) // 60, columns=range(4))
    halves = table[[1, 3]].isna().all(axis=1)
    table.loc[halves, [1, 3]] = table.loc[halves, [0, 2]].to_numpy()
    apart = table.sub(table.mean(axis=1, skipna=False), axis=0).fillna(0.0).set_axis(hourly.index)
    return apart if (apart.abs() > 1e-9).any(axis=None) else None
