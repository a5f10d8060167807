"""A meter's running total into the heat of each hour."""

import numpy as np
import pandas as pd

from dhncore.readers.phrases import some
from dhncore.readers.series.log import Log
from dhncore.readers.series.parse.gaps import MOST_MISSING, SHORT_GAP_H
from dhncore.readers.series.parse.hourly import hours_from, longest_step, minutes_of

_JUMP = 5  # times the load that 99 % of the hours stay below: more than a substation can pass


def hourly_from_readings(pieces: list[pd.DataFrame], log: Log) -> list[pd.DataFrame]:
    """The heat of each hour from a meter's running total. A gap keeps its heat; a change of meter is a gap."""
    log.note("The values are cumulative meter readings. Each hour's heat is the rise from its start to its end.")
    means, resets, spread, longest_gap_h = [], [], [], 0.0
    for piece in pieces:
        longest, minutes = longest_step(piece, log), minutes_of(piece.index)
        edges = np.arange(-(-(minutes[0] - 5) // 60), (minutes[-1] + 5) // 60 + 1) * 60
        if len(edges) < 2:
            raise log.error("The meter readings cover less than an hour. Export a year of hourly readings.")
        if len(edges) in (8760, 8784):  # a year of readings, without the one that closes its last hour
            edges = np.append(edges, edges[-1] + 60)
        columns = {}
        for name, column in piece.items():
            at, total = _sound_readings(minutes, column.to_numpy())
            if len(at) < 2:
                raise log.error(f"{name!r} has fewer than two readings. Fill the column, or delete it.")
            rise, apart = np.diff(total), np.diff(at)
            if apart[apart > max(longest, 60 * SHORT_GAP_H)].sum() > MOST_MISSING * (at[-1] - at[0]):
                raise log.error(f"Over {MOST_MISSING:.0%} of the readings of {name!r} are missing. Export them all.")
            changed = _meter_changes(rise, apart)
            heat = np.diff(np.interp(edges, at, np.concatenate([[0], np.cumsum(np.where(changed, 0, rise))])))
            unknown = np.diff(np.interp(edges, at, np.concatenate([[0], np.cumsum(changed)]))) > 0
            unknown |= (edges[:-1] < at[0] - 5) | (edges[1:] > at[-1] + 5)
            columns[name] = np.where(unknown, np.nan, heat)
            resets += [name] * bool(changed.any())
            spread += [name] * bool((apart > 1.5 * longest).any())
            longest_gap_h = max(longest_gap_h, apart.max() / 60)
        means.append(pd.DataFrame(columns, hours_from(int(edges[0] // 60), len(edges) - 1)))
    if spread:
        tell = log.warn if longest_gap_h > 7 * 24 else log.note  # a week without its daily swings
        tell(
            f"Where readings of {some(map(repr, spread), 4)} are missing or drop out, the heat was spread evenly, "
            f"over up to {longest_gap_h:,.0f} hours."
        )
    if resets:
        log.note(f"The meter of {some(map(repr, resets), 4)} was reset or changed. That step was treated as a gap.")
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
    keep = np.ones(len(total), bool)
    rise = np.diff(total)
    for at in np.flatnonzero(_are_jumps(rise, np.diff(minutes))):
        first = np.flatnonzero(rise[:at]).max(initial=-1) + 1  # the meter stood still from here, and then caught up
        keep[first + bool(total[first]) : at + 1] = False
    return minutes[keep], total[keep]


def _meter_changes(rise: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """The steps that are no heat: a new meter starts from a total of its own, which may be lower or higher."""
    return (rise < 0) | _are_jumps(rise, minutes)


def _are_jumps(rise: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """The steps that rise far faster than the meter otherwise ever does."""
    rate = rise / minutes
    if not (rate > 0).any():
        return np.zeros(len(rate), bool)
    return np.asarray(rate > _JUMP * np.quantile(rate[rate > 0], 0.99, method="lower"))
