"""One number as a person types it, with a decimal point or a decimal comma."""

import re

import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.numbers import parse_numbers

# Of all units, only these may stand beside a number: the "M" of "1.4 M€" must not be dropped as one.
_PLAIN = re.compile(r"[-+−\d.,'’\s€]*(?:[eE][-+]?\d+)?")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def typed_number(cell: object, where: str) -> float | None:
    """The number in a cell, or None if it is empty. One that can be read in two ways is refused, with both."""
    if not isinstance(cell, str):
        return None if pd.isna(cell) else float(cell)  # type: ignore[arg-type]
    readings = set()
    for mark in ".,":
        try:
            readings.add(float(parse_numbers(pd.Series([cell]), where, mark).iloc[0]))
        except InputError:
            continue
    if not cell.strip():
        return None
    if not (_PLAIN.fullmatch(cell) and readings) or any(map(pd.isna, readings)):
        raise InputError(f"{where}: “{cell[:40]}” is not a number. Type one such as 1250 or 12.5.")
    if len(readings) > 1:
        small, large = sorted(readings, key=abs)
        raise InputError(f"{where}: is “{cell}” {as_typed(large)} or {as_typed(small)}? Type the one that you mean.")
    return readings.pop()


def as_typed(number: float | None, digits: int = 12) -> str | None:
    """A number so that it can be read in one way only: spaces between the thousands, and a decimal point."""
    if number is None or pd.isna(number):
        return None
    rounded = float(f"{number:.{digits}g}")
    text = f"{rounded:,.15g}".replace(",", " ")
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
