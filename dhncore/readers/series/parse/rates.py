"""Prices and fees that are given by the day or the month. Each holds until the next."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dhncore.readers.phrases import count
from dhncore.readers.series.log import Log
from dhncore.readers.table import Table
from dhncore.readers.text import fold

_DAY = pd.Timedelta(days=1)
_HOLIDAYS = 5 * _DAY  # for which an exchange may be closed
_MOST_MONTHS = 6000  # rows: a long file of decades, for some zones
# By their first letters, in English, German, Dutch, Danish and French.
_MONTHS = (
    "jan",
    "feb|fev",
    "mar|mrz|maa|mrt",
    "apr|avr",
    "may|mai|mei|maj",
    "jun|juin",
    "jul|juil",
    "aug|aou",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez",
)


def with_months_as_dates(table: Table) -> Table:
    """A column of months, such as 2024-01, 202401, 01/2024 or Jan 2024, is given as their first days."""
    if len(table.cells) > _MOST_MONTHS:
        return table
    for name, cells in table.cells.items():
        text = cells.map(fold).str.strip()
        for number, letters in enumerate(_MONTHS, 1):
            text = text.str.replace(rf"^(?:{letters})[a-z]*\.?[ -]*(\d\d)$", rf"{number}/20\1", regex=True)
            text = text.str.replace(rf"^(?:{letters})[a-z]*\.?[ -]*(\d{{4}})$", rf"{number}/\1", regex=True)
        # First days of months, in either order. Read as days, they would be less than two weeks of January.
        for layout in (r"^0?1[-/.](\d\d?)[-/.](\d{4})$", r"^(\d\d?)[-/.]0?1[-/.](\d{4})$"):
            text = text.str.replace(layout, r"\1/\2", regex=True) if text.str.match(layout).all() else text
        text = text.str.replace(r"^(\d\d?)[-/. ]((?:19|20)\d\d)$", r"\2-\1", regex=True)
        months = text.str.extract(r"^((?:19|20)\d\d)(?:[-/m ]|(?=\d\d))(0?[1-9]|1[0-2])$")
        if len(text) and months.notna().all(axis=None):
            dates = months[0] + "-" + months[1].str.zfill(2) + "-01"
            return replace(table, cells=table.cells.assign(**{str(name): dates}))
    return table


def are_whole_days(wall: pd.DatetimeIndex) -> bool:
    """Whether the stamps are dates with no time of day, for which the time zone hardly matters."""
    return bool((wall == wall.normalize()).all())


def are_stepwise(rows: pd.DataFrame) -> bool:
    """Whether the rows are about a day apart, or more."""
    return len(rows) > 1 and pd.Series(rows.index).diff().median() > 0.9 * _DAY


def held(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The rows as hours. They reach a day further at both ends, so that they cover the year in any time zone."""
    known = rows.dropna()
    if len(known) < 2:
        raise log.error("There is only one date with a value. Give one for each day or month, or set a constant.")
    steps = pd.Series(known.index).diff().dropna()
    usual = steps.median()
    if steps.max() > max(2.2 * usual, usual + _HOLIDAYS):
        at = int(np.argmax(steps))
        raise log.error(
            f"There is no value between {known.index[at]:%Y-%m-%d} and {known.index[at + 1]:%Y-%m-%d}. Add the missing "
            "ones; if the dates were misread, set the option date_order."
        )
    if missing := len(rows) - len(known):
        log.note(
            f"{count(missing, 'date')} without a value, first "
            f"{rows.index.difference(known.index)[0]:%Y-%m-%d}: the value before holds on."
        )
    last = steps.max() if usual > _HOLIDAYS else _HOLIDAYS / 2
    hours = pd.date_range(known.index[0].floor("h") - _DAY, known.index[-1] + last + _DAY, freq="h", unit="us")
    log.note(
        f"The values are about {usual / _DAY:.0f} days apart. Each holds until the next."
        if usual > 1.5 * _DAY
        else "Each day's value holds until the next."
    )
    return known.reindex(hours, method="ffill").bfill()
