"""The steps from a grid to an hourly series, in their order."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.series.log import Kind, Log
from dhncore.readers.series.parse import clock, hourly, meters, plausible, rates
from dhncore.readers.series.parse.gaps import filled
from dhncore.readers.series.parse.rows import as_names, rows_of_zone, shaped
from dhncore.readers.series.parse.times import HOUR, Times, row_times
from dhncore.readers.series.parse.values import converted_values
from dhncore.readers.table import Table, cut_table
from dhncore.study.sources import SeriesSource

_SLACK_H = 48  # that a whole year may lack at its ends
_MONTHS_TRIED = 36  # how far back a usable period may end
_MOST_YEARS = 5  # of such a period


@dataclass(frozen=True)
class Parsed:
    """A series, and what was repaired in it."""

    values: pd.DataFrame  # €/MWh, °C or kW, on the UTC starts of consecutive hours, without NaN
    notes: list[str]
    dated: bool  # False for a typical year, which stands on 2023 (or 2024 with a leap day) and fits any year
    quarters: pd.DataFrame | None  # of electricity prices: each quarter-hour's distance from its hour's mean


def parse(grid: Grid, kind: Kind, mapping: SeriesSource) -> Parsed:
    """All its rows; or, where a fault keeps those from being read, the latest whole years that have none."""
    table = cut_table(grid, mapping.header_row or 0, mapping.first_row or 1, mapping.last_row)
    log = Log(table.name, kind, notes=list(table.notes))
    table = rows_of_zone(shaped(table, mapping, log), mapping, log)
    table, times = row_times(table, mapping, log)
    before = deepcopy(log)
    try:
        return _parse(table, times, mapping, log)
    except InputError as error:
        if times.is_typical:
            raise
        parsed = None
        for starts, end in _whole_years(times.wall, mapping.year):
            for start in starts:
                part = deepcopy(before)
                part.note(f"Only the rows from {start:%Y-%m-%d} to {end:%Y-%m-%d} were read. Outside them: {error}")
                rows = np.asarray((times.wall >= start) & (times.wall <= end))
                try:
                    longer = _parse(replace(table, cells=table.cells[rows]), times.of_rows(rows), mapping, part)
                except InputError:
                    break
                if len(longer.values) < (end - start) / HOUR - _SLACK_H:
                    break
                parsed = longer
            if parsed:
                return parsed
        raise


def _whole_years(wall: pd.DatetimeIndex, year: int | None) -> Iterator[tuple[list[pd.Timestamp], pd.Timestamp]]:
    """Where a usable period may end, latest first, and the starts that make it one year long, two, and so on."""
    first = wall.min() - _SLACK_H * HOUR
    months = pd.date_range(end=wall.max(), periods=_MONTHS_TRIED, freq="MS", normalize=True)[::-1]
    ends = [wall.max().floor("h") + HOUR, *sorted(months, key=lambda month: month.month != 1)]
    for end in [pd.Timestamp(year + 1, 1, 1)] if year else ends:
        starts = (end - pd.DateOffset(years=years) for years in range(1, _MOST_YEARS + 1))
        yield [start for start in starts if start >= first], end - pd.Timedelta(minutes=1)


def _parse(table: Table, times: Times, mapping: SeriesSource, log: Log) -> Parsed:
    values, energy = converted_values(table, mapping, log)
    consumer = table.cells[mapping.zone_column] if mapping.zone_column and log.kind == "demand" else None
    if log.is_rate and rates.are_whole_days(times.wall):
        utc = times.wall.tz_localize("UTC")
    else:
        group = np.zeros(len(values), int) if consumer is None else pd.factorize(consumer)[0]
        utc = clock.to_utc(times, values.notna().any(axis=1).to_numpy(), group, mapping, log)
    pieces = hourly.in_order(_pieces(values.set_axis(utc), consumer), log)
    if energy and consumer is not None:
        energy = [piece.columns[0] for piece in pieces]
    ending = mapping.stamps == "end"
    if log.is_rate and rates.are_stepwise(pieces[0]):
        means = [rates.held(pieces[0], log)]
    elif mapping.readings == "cumulative":
        means = meters.hourly_from_readings(pieces, log)
    else:
        means = hourly.hourly_means(pieces, energy, ending, log)
    series = filled(pd.concat(means, axis=1, sort=True), log)
    if log.kind != "demand" and series.shape[1] > 1:
        series = series.sum(axis=1).to_frame(" + ".join(as_names(mapping.column)))
    plausible.review(series, log)
    return Parsed(
        series.rename_axis("time_utc"),
        log.notes,
        not times.is_typical or mapping.year is not None,
        hourly.quarter_hours(pieces[0], series, ending) if log.kind == "price" else None,
    )


def _pieces(values: pd.DataFrame, consumer: pd.Series | None) -> list[pd.DataFrame]:
    """Frames whose columns share their stamps: a wide file is one, a long file has one for each consumer."""
    if consumer is None:
        return [values[values.index.notna()]]
    groups = values.sum(axis=1, skipna=False).to_frame().groupby(consumer.to_numpy(), sort=False)
    return [rows[rows.index.notna()].set_axis([str(name)], axis=1) for name, rows in groups]
