"""Comma-separated tables in the product's own format."""

from pathlib import Path

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.study.arrays import Array


def read_table(path: Path) -> pd.DataFrame:
    """A table's cells as text."""
    try:
        return pd.read_csv(path, dtype=str, encoding="utf-8-sig", keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Check the path, and save it as CSV.") from None


def numbers(table: pd.DataFrame, columns: list[str], where: str) -> Array:
    """Some columns as numbers, a row for each."""
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"{where} has no column {', '.join(missing[:10])}. Add it, or correct the name.")
    values = table[columns].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if len(bad := np.argwhere(~np.isfinite(values))):
        row, name = bad[0][0], columns[bad[0][1]]
        raise InputError(
            f"{where}, line {row + 2}, column {name}: {table[name].iloc[row]!r} is not a number. Correct it."
        )
    return np.ascontiguousarray(values.T)


def hours_of(table: pd.DataFrame, where: str) -> pd.DatetimeIndex:
    """The first column, which must hold consecutive hours."""
    times = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0], utc=True, errors="coerce", format="ISO8601"))
    if times.empty or len(bad := np.flatnonzero((times[1:] - times[:-1]) != pd.Timedelta(hours=1))):
        line = 2 if times.empty else bad[0] + 3
        raise InputError(f"{where}, line {line}: this is not the next hour. Give one row for every hour.")
    return times
