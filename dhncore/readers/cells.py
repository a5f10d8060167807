"""A text file or a worksheet as a rectangle of strings, before anything is known about its header."""

import csv
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhncore.errors import InputError
from dhncore.readers.separators import MARKS, QUOTED, propose_separator, tabbed
from dhncore.readers.upload import MOST_COLUMNS, MOST_ROWS

MOST_CELLS = 60_000_000
_NO_BREAK = "[\xa0\u202f\u2009]"
_BLANKS = " \t\r\n\u200b\u3000"


@dataclass(eq=False)
class Grid:
    """Stripped cells, row after row in one Arrow array: a wide year has too many for a Python string each."""

    file: str
    flat: Any
    width: int
    lines: np.ndarray  # each row's number in the file
    separator: str | None = None  # its name; None in a workbook
    sheet: str | None = None

    def __post_init__(self) -> None:
        self.flat = pc.utf8_trim(pc.replace_substring_regex(self.flat, _NO_BREAK, " "), _BLANKS)
        self.filled = pc.not_equal(self.flat, "").to_numpy(zero_copy_only=False).reshape(-1, self.width)
        self.used = np.flatnonzero(self.filled.any(axis=1))  # the rows that hold anything

    @classmethod
    def of_rows(
        cls, file: str, rows: list[list[str]], lines: Any, separator: str | None = None, sheet: str | None = None
    ) -> "Grid":
        """From rows of any length."""
        width = max([1, *map(len, rows)])
        require_shape(file, len(rows), width)
        flat = [cell for row in rows for cell in row + [""] * (width - len(row))]
        return cls(file, pa.array(flat, pa.large_string()), width, np.array(lines, dtype=int), separator, sheet)

    @classmethod
    def stacked(cls, grids: list["Grid"], sheet: str) -> "Grid":
        """Several sheets below each other, with their rows counted on."""
        rows = [grid.row(index) for grid in grids for index in grid.used.tolist()]
        return cls.of_rows(grids[0].file, rows, range(1, len(rows) + 1), sheet=sheet)

    @property
    def name(self) -> str:
        """For messages."""
        return f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file

    def row(self, index: int) -> list[str]:
        """One row's cells."""
        return list(self.flat.slice(index * self.width, self.width).to_pylist())

    def column(self, index: int, rows: np.ndarray) -> Any:
        """One column's cells in these rows, as an Arrow array."""
        return self.flat.take(rows * self.width + index)

    def shown(self, rows: np.ndarray, most_columns: int) -> pd.DataFrame:
        """Some rows as they stand in the file, by their numbers there."""
        return pd.DataFrame([self.row(index)[:most_columns] for index in rows], self.lines[rows])


def require_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table past the limits."""
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name} has more than the limit of {most:,} {what}. Export only what is needed.")


def text_grid(name: str, text: str, separator: str | None = None) -> Grid:
    """Delimited text, split at the named separator, or else at the one that it declares or shows."""
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text).replace("\r", "\n")
    require_shape(name, text.count("\n") - 1, 1)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', lines[0], re.IGNORECASE):
        separator = separator or next((name for name, mark in MARKS.items() if mark == declared[1]), None)
        lines[0] = ""
    separator = separator or propose_separator(lines)
    mark = MARKS[separator]
    if separator == "space":
        lines = [tabbed(line) for line in lines]
        mark = "\t"
    if '"' in text or text.startswith("'"):
        rows, numbers = _quoted_rows(name, lines, mark, '"' if '"' in text else "'")
        return Grid.of_rows(name, rows, numbers, separator)
    counts = [line.count(mark) for line in lines]
    most = max(counts)
    require_shape(name, len(lines) - 2, most + 1)
    padded = pa.array([line + mark * (most - n) for line, n in zip(lines, counts, strict=True)], pa.large_string())
    return Grid(name, pc.split_pattern(padded, mark).flatten(), most + 1, np.arange(len(lines)) + 1, separator)


def _quoted_rows(name: str, lines: list[str], mark: str, quote: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each begins."""
    require_shape(name, len(lines) - 2, max(QUOTED.sub("", line).count(mark) for line in lines[:200]) + 1)
    source = (f"{line.replace(quote, '') if line.startswith('#') else line}\n" for line in lines)
    reader = csv.reader(source, delimiter=mark, quotechar=quote, skipinitialspace=True)
    rows = []
    numbers = []
    last = 0
    try:
        for row in reader:
            if reader.line_num - last > 1 and sum(cell.count("\n") for cell in row if mark in cell) > 4:
                raise csv.Error
            if reader.line_num - last > 1 and reader.line_num == len(lines) and row[-1].endswith("\n"):
                raise csv.Error
            rows.append(row)
            numbers.append(last + 1)
            last = reader.line_num
    except csv.Error:
        raise InputError(f"{name}, line {last + 1}: a quotation mark is not closed. Close or remove it.") from None
    return rows, numbers
