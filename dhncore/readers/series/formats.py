"""Layouts that are not one row for each time under a header: EPW files, and a row for each day."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dhncore.readers.cells import Grid
from dhncore.readers.series.log import Log
from dhncore.readers.series.names import words
from dhncore.readers.table import Table

EPW_AIR = "dry bulb temperature"
_EPW_COLUMNS = ["year", "month", "day", "hour", "", "", EPW_AIR]
_HOUR_HEADER = re.compile(r"(?:h|he|hour|hr|stunde|uur|time|ora)? ?(\d\d?(?::\d\d){0,2})h?(?: ?- ?[\d:]+)?", re.I)
_PERIODS_A_DAY = (24, 25, 48, 50, 96, 100)
ACROSS_TIME = "hour"  # the columns that a table with its hours across is turned into
ACROSS_VALUE = "value"


def with_epw_header(grid: Grid) -> Grid:
    """An EPW weather file names no columns. It is cut down to its place, its times and the air's temperature."""
    head = [grid.row(index) for index in grid.used[:20]]
    start = next((index for index, row in enumerate(head) if row[0].upper() == "DATA PERIODS"), None)
    if head[0][0] != "LOCATION" or start is None or grid.width < 10:
        return grid
    data = grid.used[start + 1 :]
    columns = [grid.column(j, data).to_pylist() if name else [""] * len(data) for j, name in enumerate(_EPW_COLUMNS)]
    rows = [[",".join(head[0][:10])], _EPW_COLUMNS, *map(list, zip(*columns, strict=True))]
    return Grid.of_rows(grid.file, rows, grid.lines[[grid.used[0], *grid.used[start:]]])


def hour_headers(table: Table) -> dict[str, str]:
    """The columns that are named as the times of one day, each with its time or number. Empty if they are no day's."""
    hours = {name: match[1] for name in table.cells.columns[:110] if (match := _HOUR_HEADER.fullmatch(name))}
    return hours if len(hours) in _PERIODS_A_DAY else {}


def hours_down(table: Table, dates: str | None, step_minutes: int | None, log: Log) -> Table:
    """A row for each day, turned into a row for each time. Unnamed times are the columns that follow the `dates`."""
    cells = table.cells
    hours = hour_headers(table)
    if not hours:
        a_day = 24 * 60 // (step_minutes or 60)
        after = cells.columns[cells.columns.get_loc(dates) + 1 :] if dates in cells else cells.columns[-a_day:]
        hours = {name: str(number) for number, name in enumerate(after[:a_day], 1)}
        if len(hours) < a_day:
            text = f"The table has no {a_day} columns for the times of a day. Is it laid out so?"
            raise log.question(text, "hours_across", {"false": "No"}, False)
    others = [name for name in cells if name not in hours and name not in (ACROSS_TIME, ACROSS_VALUE)]
    kept = [name for name in others if not re.match("sum|total|average|mean|min|max", words(name))]
    long = cells[kept].iloc[np.repeat(np.arange(len(cells)), len(hours))].copy()
    long[ACROSS_TIME] = pd.array(np.tile(list(hours.values()), len(cells)), dtype="str")
    long[ACROSS_VALUE] = pd.array(cells[list(hours)].to_numpy().ravel(), dtype="str")
    spare = list(hours.values())[len(hours) // 24 * 24 :]  # for the day on which the clocks go back
    unit = next((table.units[name] for name in hours if name in table.units), "")
    long = long[~long[ACROSS_TIME].isin(spare) | (long[ACROSS_VALUE] != "")]
    return replace(table, cells=long, units={ACROSS_VALUE: unit}, headed=True)
