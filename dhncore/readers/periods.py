"""Typical periods given as they are: a row for each segment, with a column of kW for each consumer."""

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.layout import proposed_table
from dhncore.readers.load import load_grids
from dhncore.readers.numbers import decimal_mark, parse_numbers
from dhncore.readers.upload import Upload
from dhncore.study.network import Network
from dhncore.study.series import PLAUSIBLE, Periods

COLUMNS = ("day", "segment", "hours", "weight_days", "price_eur_per_mwh", "air_c")


def _plain(name: str) -> str:
    return "_".join(name.casefold().replace("_", " ").split())


def read_periods(upload: Upload, network: Network | None) -> Periods:
    """With no network, all further columns of numbers add up to one consumer."""
    tables = [proposed_table(grid) for grid in load_grids(upload) if len(grid.used) > 1]
    if not tables:
        raise InputError(f"{upload.name} holds no rows of data. Add a row for each segment below the header.")
    table = next((table for table in tables if "weight_days" in map(_plain, table.cells)), tables[0])
    cells, headers = table.cells, {_plain(name): name for name in table.cells}
    further = [name for name in cells if _plain(name) not in COLUMNS and cells[name].str.match(r"[\d.,]").any()]
    consumers = [c.id for c in network.consumers] if network else further
    wanted = [name if name in cells else headers.get(_plain(name), name) for name in (*COLUMNS, *consumers)]
    if missing := [name for name in wanted if name not in cells]:
        raise InputError(f"{table.name} has no column {', '.join(missing[:10])}. Add it, or correct its name.")
    if cells.empty or not consumers:
        raise InputError(f"{table.name} holds no demand. Add a row for each segment and a column for each consumer.")
    numbers = parse_numbers(cells[wanted], table.name, decimal_mark(cells[wanted], table.name, cells, table.separator))
    numbers = numbers.sort_values(wanted[:2], kind="stable")
    ranges = [(-np.inf, np.inf)] * 2 + [(1e-3, 8784), (1e-6, 8784), PLAUSIBLE["price"], PLAUSIBLE["air"]]
    for name, (low, high) in zip(wanted, ranges + [PLAUSIBLE["demand"]] * len(consumers), strict=True):
        if (wrong := ~numbers[name].between(low, high)).any():
            line, rule = wrong.idxmax(), f" from {low:g} to {high:g}" if np.isfinite(low) else ""
            raise InputError(
                f"{table.name}, line {line}, column {name}: {cells.at[line, name]!r} is not a number{rule}. Correct it."
            )
    values = np.ascontiguousarray(numbers.to_numpy().T)
    day, segment, hours, weight, price, air = values[:6]
    same_day = np.diff(day) == 0
    for wrong, cause in (
        (same_day & (np.diff(segment) == 0), "this day and segment came before. Remove one of the two"),
        (same_day & (np.diff(weight) != 0), "weight_days differs within the day. Give all its segments one weight"),
    ):
        if wrong.any():
            raise InputError(f"{table.name}, line {numbers.index[wrong.argmax() + 1]}: {cause}.")
    period = pd.factorize(day)[0]
    if (odd := np.abs(np.remainder(np.bincount(period, hours) + 12, 24) - 12) > 0.05).any():
        first = int(np.argmax(period == odd.argmax()))
        raise InputError(
            f"{table.name}, line {numbers.index[first]}: the segments of day {day[first]:g} add up to "
            f"{hours[period == period[first]].sum():g} hours, not to whole days. Add the "
            f"missing segment, or correct the hours."
        )
    return Periods(period, hours, weight, price, air, values[6:] if network else values[6:].sum(axis=0, keepdims=True))
