"""The steps from a file to an hourly series, in their order."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.numbers import read_numbers
from dhncore.readers.phrases import some
from dhncore.readers.series import clock, hourly, plausible, rates, units
from dhncore.readers.series.blocks import one_block
from dhncore.readers.series.columns import Selection, select
from dhncore.readers.series.findings import Findings, Kind
from dhncore.readers.series.formats import Conventions, recognise, series_tables
from dhncore.readers.series.gaps import filled
from dhncore.readers.series.heat_columns import without_totals
from dhncore.readers.series.names import matching
from dhncore.readers.series.times import Times, find_times, sample
from dhncore.readers.table import Table
from dhncore.readers.upload import Question, Upload
from dhncore.study.sources import SeriesSource

_SLACK_H = 48  # that a whole year may lack at its ends
_MONTHS_TRIED, _MOST_YEARS = 36, 5  # how far back a usable period may end, and how much of it is read


@dataclass(frozen=True)
class SeriesReading:
    """A file as an hourly series, with everything that was decided on the way."""

    values: pd.DataFrame  # €/MWh, °C or kW, on the UTC starts of consecutive hours, without NaN
    notes: list[str]
    options: SeriesSource  # reading again with these gives the same values
    choices: dict[str, list[str]]  # by option, what a user could pick for this file
    assumed: list[str]  # options taken without evidence
    dated: bool  # False for a typical year, which stands on 2023 (or 2024 with a leap day) and fits any year
    local_timezone: str | None
    quarters: pd.DataFrame | None = None  # of electricity prices: each quarter-hour's distance from its hour's mean


def read_series(
    upload: Upload, kind: Kind, options: SeriesSource, consumers: Mapping[str, str | None] | None = None
) -> SeriesReading:
    """Read prices, temperatures or heat. Raises `Question` where an option has to decide.

    `consumers` are those of the network, by id and with their other names. Columns of demand are matched to them.
    """
    tables = series_tables(upload)
    sheets = [table.sheet for table in tables if table.sheet]
    if options.sheet and sheets:
        fitting = matching(options.sheet, sheets)
        if len(fitting) != 1:
            raise Question(f"{upload.name} has no sheet {options.sheet!r} with data.", "sheet", {s: s for s in sheets})
        tables = [table for table in tables if table.sheet == fitting[0]]
    most = max(len(table.cells) for table in tables)
    outcomes: dict[str, SeriesReading | InputError] = {}
    likely = []
    for table in (table for table in tables if len(table.cells) >= min(24, most / 2)):
        found = Findings(table.name, kind, options, list(table.notes), consumers or {})
        if table.sheet:
            found.decide("sheet", table.sheet, sheets)
        if len(sheets) > 1:
            found.note(f"The sheet {table.sheet!r} was read.")
        try:
            outcomes[table.sheet or ""] = _read_table(table, found)
        except InputError as error:
            outcomes[table.sheet or ""] = error
        if not found.irrelevant:
            likely.append(table.sheet or "")
    if len(likely) > 1:
        raise Question(f"{upload.name} has several sheets with series.", "sheet", {sheet: sheet for sheet in likely})
    outcome = outcomes[(likely or list(outcomes))[0]]
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _read_table(table: Table, found: Findings) -> SeriesReading:
    """All its rows; or, where a fault keeps those from being read, the latest whole years that have none."""
    table, known = recognise(table, found)
    table = rates.with_months_as_dates(table) if found.is_rate else table
    table = one_block(table, found)
    samples = {name: sample(cells) for name, cells in table.cells.items()}
    times, timed = find_times(table, samples, known, found)
    times = clock.in_year(times, found) if times and times.stamps.yearless else times
    if times and len(times.stamps.wall) < len(table.cells):
        table = replace(table, cells=table.cells[table.cells.index.isin(times.stamps.wall.index)])
    chosen, before = select(table, samples, timed, times.stamps.wall if times else None, found), deepcopy(found)
    try:
        return _read(chosen, times, known, found)
    except InputError as error:
        if not times or (isinstance(error, Question) and error.key != "column") or clock.is_typical_year(times):
            raise
        wall, reading = times.stamps.wall, None
        for starts, end in _whole_years(wall, found.options.year):
            for start in starts:
                part = deepcopy(before)
                part.note(f"Only the rows from {start:%Y-%m-%d} to {end:%Y-%m-%d} were read. Outside them: {error}")
                try:
                    rows = chosen.rows & wall.between(start, end).to_numpy()
                    longer = _read(replace(chosen, rows=rows), times, known, part) if rows.any() else None
                except InputError:
                    break
                if longer is None or len(longer.values) < (end - start) / clock.HOUR - _SLACK_H:
                    break
                reading = longer
            if reading:
                return reading
        raise


def _whole_years(wall: pd.Series, year: int | None) -> Iterator[tuple[list[pd.Timestamp], pd.Timestamp]]:
    """Where a usable period may end, latest first, and the starts that make it one year long, two, and so on."""
    first, last, minute = wall.min() - _SLACK_H * clock.HOUR, wall.max(), pd.Timedelta(minutes=1)
    months = pd.date_range(end=last, periods=_MONTHS_TRIED, freq="MS", normalize=True)[::-1]
    ends = [last.floor("h") + clock.HOUR, *sorted(months, key=lambda month: month.month != 1)]
    for end in [pd.Timestamp(year + 1, 1, 1)] if year else ends:
        starts = (end - pd.DateOffset(years=years) for years in range(1, _MOST_YEARS + 1))
        yield [start for start in starts if start >= first], end - minute


def _read(chosen: Selection, times: Times | None, known: Conventions, found: Findings) -> SeriesReading:
    table = chosen.table
    if not chosen.rows.all():
        table = replace(table, cells=table.cells[chosen.rows])
        times = times and _of_rows(times, chosen.rows)
        chosen = chosen if chosen.consumer is None else replace(chosen, consumer=chosen.consumer[chosen.rows])
    values, unit_of = _values(table, chosen, found)

    dated, local = bool(times and not clock.is_typical_year(times)), None
    if times and found.is_rate and rates.are_whole_days(times.stamps.wall):
        dated, utc = True, pd.DatetimeIndex(times.stamps.wall).tz_localize("UTC")
    elif times and dated:
        group = np.zeros(len(values), int) if chosen.consumer is None else pd.factorize(chosen.consumer)[0]
        has_value = values.notna().any(axis=1).to_numpy()
        utc, local = clock.to_utc(times, has_value, group, table.preamble, known, found)
    elif chosen.consumer is not None and chosen.consumer.nunique() > 1:
        raise found.error("The rows of several consumers have no dates. Add a column of time stamps.")
    else:
        utc = clock.typical_year(len(values), times, table.preamble, known, found)

    pieces = hourly.in_order(_pieces(values.set_axis(utc), chosen), found)
    energy = [name for name, unit in unit_of.items() if unit in units.ENERGY]
    if energy and chosen.consumer is not None:
        energy = [piece.columns[0] for piece in pieces]
    if found.is_rate and rates.are_stepwise(pieces[0]):
        means = [rates.held(pieces[0], found)]
    elif found.is_heat and hourly.are_readings(pieces, energy, " ".join(chosen.names[:3]), found):
        means = hourly.hourly_from_readings(pieces, found)
    else:
        means = hourly.hourly_means(pieces, energy, found)
    series = filled(pd.concat(means, axis=1, sort=True), found)
    if found.kind == "demand":
        series = without_totals(series, found)
    elif series.shape[1] > 1:
        series = series.sum(axis=1).to_frame(found.options.column)
    plausible.review(series, found)
    return SeriesReading(
        series.rename_axis("time_utc"),
        found.notes,
        found.options.model_copy(update=found.decided),
        found.choices,
        list(found.assumed),
        dated or found.options.year is not None,
        local,
        hourly.quarter_hours(pieces[0], series, found) if found.kind == "price" else None,
    )


def _of_rows(times: Times, rows: np.ndarray) -> Times:
    return replace(
        times,
        stamps=replace(times.stamps, wall=times.stamps.wall[rows], offset=times.stamps.offset[rows]),
        hour_number=None if times.hour_number is None else times.hour_number[rows],
        others={name: cells[rows] for name, cells in times.others.items()},
    )


def _values(table: Table, chosen: Selection, found: Findings) -> tuple[pd.DataFrame, dict[str, str]]:
    """The chosen columns as checked numbers in the program's units, and the units that they came in."""
    values, decimal = read_numbers(table.cells[chosen.names], table.name, found.options.decimal or _mark(table, chosen))
    found.decide("decimal", decimal, [".", ","])
    if decimal == "," and not found.options.decimal:
        found.note("Numbers were read with a decimal comma.")
    stated = units.stated_units(table, chosen.names, found)
    tenths = units.air_unit(found.options.unit or next(iter(stated.values())) or "") == "0.1 °C"
    values = plausible.without_sentinels(values, tenths, found)
    if values.isna().all(axis=None):
        raise found.error(f"{some(map(repr, chosen.names), 4)} holds no values. Choose another column or zone.")
    unit_of = units.settle_units(values, stated, found)
    return plausible.within_range(units.convert(values, unit_of, found), found), unit_of


def _mark(table: Table, chosen: Selection) -> str | None:
    """The decimal mark that the other columns show, for a column whose own numbers, like 1,234, leave it open."""
    if len(chosen.names) > 1 or table.cells[chosen.names[0]].str.contains(r"[.,](?:\d\d?|\d{4,})\b|\b0[.,]").any():
        return None
    cells = pd.Series(table.cells.iloc[:200, :30].to_numpy().ravel(), dtype="str")
    shown = [mark for mark in ".," if cells.str.fullmatch(rf"-?\d+[{mark}](\d\d?|\d{{4,}})").any()]
    return shown[0] if len(shown) == 1 else None


def _pieces(values: pd.DataFrame, chosen: Selection) -> list[pd.DataFrame]:
    """Frames whose columns share their stamps: a wide file is one, a long file has one for each consumer."""
    if chosen.consumer is None:
        return [values[values.index.notna()]]
    groups = values.sum(axis=1, skipna=False).to_frame().groupby(chosen.consumer.to_numpy(), sort=False)
    return [rows[rows.index.notna()].set_axis([str(name)], axis=1) for name, rows in groups]
