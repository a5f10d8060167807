"""Rows at any times into hourly means: duplicates, shorter and mixed steps, and meter readings."""

from collections import Counter

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count, some
from dhncore.readers.series.findings import Findings, says
from dhncore.readers.series.gaps import LONGEST_GAP_H, MOST_MISSING, SHORT_GAP_H
from dhncore.readers.series.plausible import SPIKE

_READING = r"cumul\w*|kumul\w*|\w*zahlerstand|meterstand|malerstand|stand|readings?|register|counter|accumulated"


def minutes_of(index: pd.Index) -> np.ndarray:
    """Minutes since 1970."""
    return np.asarray(pd.DatetimeIndex(index).as_unit("s").asi8 // 60)


def _hours(first: int, number: int) -> pd.DatetimeIndex:
    return pd.date_range(pd.Timestamp(first * 3600, unit="s", tz="UTC"), periods=number, freq="h", unit="us")


def in_order(pieces: list[pd.DataFrame], found: Findings) -> list[pd.DataFrame]:
    """Each piece sorted by time, with one row for each stamp."""
    ordered, same, differing = [], [], []
    for piece in pieces:
        if not piece.index.is_monotonic_increasing:
            backward = (np.diff(minutes_of(piece.index)) < 0).mean() > 0.5
            found.note(f"The rows were {'newest first' if backward else 'out of order'}, and were sorted by time.")
            piece = piece.sort_index(kind="stable")
        if piece.index.has_duplicates:
            twice = piece[piece.index.duplicated(keep=False)].groupby(level=0)
            differs = (twice.max() > twice.min()).any(axis=1)
            if differs.sum() > max(3, 0.02 * len(piece)):
                raise found.error(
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
            found.note(f"{count(len(stamps), 'duplicate stamp')} with {text}; first {min(stamps):%Y-%m-%d %H:%M} UTC.")
    return ordered


def are_readings(pieces: list[pd.DataFrame], energy: list[str], header: str, found: Findings) -> bool:
    """Whether the values are a meter's running total: amounts of energy that only rise."""
    readings = found.options.readings
    rising, falling = [], []
    for piece in pieces:
        steps = piece.ffill().diff() if piece.isna().any(axis=None) else piece.diff()
        up, down = (steps > 0).sum(), (steps < 0).sum()
        rises = (up >= 3) & (down <= 0.05 * up)
        rising += list(piece.columns[rises])
        falling += list(piece.columns[~rises & (down > 0)])
    named, long = says(header, _READING), max(map(len, pieces)) >= 48
    choices = {"interval": "Each value is the heat of its interval", "cumulative": "Each value is a meter's total"}
    if readings is None and rising and set(rising) <= set(energy):
        if falling or not (named or long):
            raise found.question(f"{some(map(repr, rising), 4)} only rise, like meter readings.", "readings", choices)
        readings = "cumulative"
    elif readings is None and named and energy and not rising:
        readings = "interval"
        found.assume("readings", "The values rise and fall, so they were not read as a meter's running total.")
    elif readings is None and rising and long:
        found.warn(f"{some(map(repr, rising), 4)} only rise. If these are meter readings, choose kWh or MWh.", "unit")
    if readings == "cumulative" and len(energy) < sum(piece.shape[1] for piece in pieces):
        raise found.question("Meter readings need a unit of energy.", "unit", ["kWh", "MWh", "GJ"])
    if readings == "cumulative" and falling and not rising and long:
        raise found.question(f"{some(map(repr, falling), 4)} often fall, unlike meter readings.", "readings", choices)
    found.decide("readings", readings or "interval", choices)
    return readings == "cumulative"


def _longest_step(piece: pd.DataFrame, found: Findings) -> int:
    """The longest regular step in minutes. Anything longer between two rows is a gap."""
    index = piece.index
    steps = np.diff(minutes_of(index))
    if not len(steps):
        raise found.error(
            f"{piece.columns[0]!r} has only one time with a value. Check its name, or export a year of hourly values."
        )
    usual = int(np.quantile(steps, 0.5, method="lower"))
    if usual > (360 if found.kind == "air" else 180):
        raise found.error(
            f"The values are {usual / 60:,.0f} hours apart, which hides the swings that a tank evens out. "
            "Export hourly values; if the dates were misread, set the option date_order."
        )
    if steps.max() > 60 * (LONGEST_GAP_H + 1):
        at = steps.argmax()
        raise found.error(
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


def hourly_means(pieces: list[pd.DataFrame], energy: list[str], found: Findings) -> list[pd.DataFrame]:
    """The mean of each hour, weighted by time; NaN in an hour without any value."""
    means, lengths, partial = [], Counter[int](), 0
    for piece in pieces:
        longest, start = _longest_step(piece, found), minutes_of(piece.index)
        if (start % 60).any() and np.diff(start).min() >= 50 and len(np.unique((start + 29) // 60)) == len(start):
            start = (start + 29) // 60 * 60
            found.note("Hourly stamps that are not on the full hour were moved to the nearest one.")
        if found.decided.get("stamps") == "end":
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
        means.append(frame.set_axis(_hours(int(hours[0]), len(frame))))
    if short := [(step, rows) for step, rows in lengths.most_common() if step < 60]:
        listed = some((f"{count(rows, 'row')} of {step} minutes" for step, rows in short), 4)
        mixed = f", beside {count(lengths[60], 'hourly row')}" if lengths[60] else ""
        found.note(f"{listed} were {'added up' if energy else 'averaged'} to hours{mixed}.")
    if max(lengths) > 60:
        found.note(f"Values of {max(lengths) / 60:g} hours were held over each of their hours.")
    if partial:
        found.note(f"{count(partial, 'hour')} only partly covered took the mean of the part that is there.")
    return means


def quarter_hours(piece: pd.DataFrame, hourly: pd.DataFrame, found: Findings) -> pd.DataFrame | None:
    """How far each quarter-hour's value lies from its hour's mean, if the rows have quarter-hours that differ.

    An hour with rows for its two halves counts too. One with any other rows has no differences.
    """
    values, minutes = piece.iloc[:, 0].dropna(), minutes_of(piece.iloc[:, 0].dropna().index)
    if len(minutes) < 2 or np.diff(minutes).min() >= 60:
        return None
    if found.decided.get("stamps") == "end":
        minutes = minutes - _durations(-minutes[::-1], 60)[::-1]
    table = pd.Series(values.to_numpy(), [minutes // 60, minutes % 60 // 15]).groupby(level=[0, 1]).mean().unstack()
    table = table.reindex(index=minutes_of(hourly.index) // 60, columns=range(4))
    halves = table[[1, 3]].isna().all(axis=1)
    table.loc[halves, [1, 3]] = table.loc[halves, [0, 2]].to_numpy()
    apart = table.sub(table.mean(axis=1, skipna=False), axis=0).fillna(0.0).set_axis(hourly.index)
    return apart if (apart.abs() > 1e-9).any(axis=None) else None


def hourly_from_readings(pieces: list[pd.DataFrame], found: Findings) -> list[pd.DataFrame]:
    """The heat of each hour from a meter's running total. A gap keeps its heat; the step over a reset is a gap."""
    found.note("The values are cumulative meter readings. Each hour's heat is the rise from its start to its end.")
    found.decided["stamps"] = found.options.stamps
    found.choices.pop("stamps", None)
    if "stamps" in found.assumed:
        found.notes.remove(found.assumed.pop("stamps"))
    means, resets, spread, longest_gap_h = [], [], [], 0.0
    for piece in pieces:
        longest, minutes = _longest_step(piece, found), minutes_of(piece.index)
        edges = np.arange(-(-(minutes[0] - 5) // 60), (minutes[-1] + 5) // 60 + 1) * 60
        if len(edges) < 2:
            raise found.error("The meter readings cover less than an hour. Export a year of hourly readings.")
        if len(edges) in (8760, 8784):  # a year of readings, without the one that closes its last hour
            edges = np.append(edges, edges[-1] + 60)
        columns = {}
        for name, column in piece.items():
            at, total = _sound_readings(minutes, column.to_numpy())
            if len(at) < 2:
                raise found.error(f"{name!r} has fewer than two readings. Fill the column, or delete it.")
            rise, apart = np.diff(total), np.diff(at)
            if apart[apart > max(longest, 60 * SHORT_GAP_H)].sum() > MOST_MISSING * (at[-1] - at[0]):
                raise found.error(f"Over {MOST_MISSING:.0%} of the readings of {name!r} are missing. Export them all.")
            heat = np.diff(np.interp(edges, at, np.concatenate([[0], np.cumsum(rise.clip(0))])))
            unknown = np.diff(np.interp(edges, at, np.concatenate([[0], np.cumsum(rise < 0)]))) > 0
            unknown |= (edges[:-1] < at[0] - 5) | (edges[1:] > at[-1] + 5)
            columns[name] = np.where(unknown, np.nan, heat)
            resets += [name] * bool((rise < 0).any())
            spread += [name] * bool((apart > 1.5 * longest).any())
            longest_gap_h = max(longest_gap_h, apart.max() / 60)
        means.append(pd.DataFrame(columns, _hours(int(edges[0] // 60), len(edges) - 1)))
    if spread:
        tell = found.warn if longest_gap_h > 7 * 24 else found.note  # a week without its daily swings
        tell(
            f"Where readings of {some(map(repr, spread), 4)} are missing or drop out, the heat was spread evenly, "
            f"over up to {longest_gap_h:,.0f} hours."
        )
    if resets:
        found.note(f"The meter of {some(map(repr, resets), 4)} was reset or changed. That step was treated as a gap.")
    return means


def _sound_readings(minutes: np.ndarray, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without gaps, readings that leave the run and come back to it, and those of a meter that was stuck."""
    keep = ~np.isnan(total)
    minutes, total = minutes[keep], total[keep]
    keep = np.ones(len(total), bool)
    for at in np.flatnonzero(np.diff(total) < 0):
        if not keep[at]:
            continue
        back = np.flatnonzero(total[at + 1 :] >= total[at])
        if at and total[at + 1] >= total[at - 1] and keep[at - 1]:
            keep[at] = False
        elif len(back) and np.ptp(total[at + 1 : at + 1 + back[0]]) == 0:
            keep[at + 1 : at + 1 + back[0]] = False
    minutes, total = minutes[keep], total[keep]
    keep, rise = np.ones(len(total), bool), np.diff(total)
    rate = rise / np.diff(minutes)
    for at in (
        np.flatnonzero(rate > SPIKE * np.quantile(rate[rate > 0], 0.99, method="lower")) if (rate > 0).any() else ()
    ):
        first = np.flatnonzero(rise[:at]).max(initial=-1) + 1  # the meter stood still from here, and then caught up
        keep[first + bool(total[first]) : at + 1] = False
    return minutes[keep], total[keep]
