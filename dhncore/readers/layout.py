"""Proposes which line of a grid names the columns, and in which the data begins."""

import re

import numpy as np
import pandas as pd

from dhncore.readers.cells import Grid
from dhncore.readers.numbers import is_missing
from dhncore.readers.table import TOTAL, Pattern, Table, cut_table, is_comment, is_name, is_value

_LONGEST_PREAMBLE = 2000  # rows
_UNIT = re.compile(
    r"\[.*\]|\(.*\)|(?:in )?(?:-|%|[kmg]?wh?(?:_?th)?|[kmg]j|[kcm]?m[23²³]?|(?:°|deg ?)?[cfk]|℃|bar|k?pa|kg|l|€|eur|ct"
    r"|dkk|sek|nok|utc|cet|[ymdhjt]{2,4}[-./:].*)(?: ?/ ?\(?[\w²³·* ]{1,5}\)?)*",
    re.IGNORECASE,
)
_IN_UNITS = re.compile(r"\(.*(Wh?\b|°C).*\)")  # "Price (EUR/MWh)" under the name of a zone


def propose_rows(grid: Grid, header_row: int | None = None) -> tuple[int, int]:
    """The line of the header, which may be given and is 0 for none, and the first line of data."""
    widths = grid.filled[grid.used].sum(axis=1)
    regular = pd.Series(widths[:_LONGEST_PREAMBLE] == np.quantile(widths, 0.5, method="lower")).rolling(20).sum() == 20
    head = (200 + 2 * int(regular.argmax())) if grid.width < 200 else 60  # the pattern goes by its second half
    lines = grid.lines[grid.used[:head]]
    top = _Top([grid.row(i) for i in grid.used[:head]], lines)
    if header_row is None:
        header = top.header()
        header_row = 0 if header is None else int(lines[header])
    if header_row == 0:
        return 0, int(next((line for line, row in zip(lines, top.rows, strict=True) if top.is_data(row)), lines[0]))
    below = int(np.searchsorted(lines, header_row, side="right"))
    has_units = below < len(lines) and top.is_units(top.rows[below])
    return header_row, int(lines[below] if has_units else header_row) + 1


def proposed_table(grid: Grid, header_row: int | None = None) -> Table:
    """The table under the header that is given, or else proposed."""
    return cut_table(grid, *propose_rows(grid, header_row))


class _Top(Pattern):
    """The first rows of a grid, among which the header stands."""

    def __init__(self, rows: list[list[str]], lines: np.ndarray) -> None:
        super().__init__(rows)
        self.rows = rows
        self.apart = np.diff(lines, prepend=0) > 1  # after a blank row

    def is_units(self, row: list[str]) -> bool:
        """Whether the row holds units, perhaps behind a label."""
        if self.dated and not row[self.keys[0]] and any(_IN_UNITS.search(cell) for cell in row):
            return not any(map(is_value, row))
        cells = [cell for cell in row[1:] if cell] or [cell for cell in row if cell]
        units = [cell for cell in cells if _UNIT.fullmatch(cell)]
        return len(units) >= 0.6 * len(cells) and (set(units) != {"-"} or not row[0]) and not any(map(is_value, row))

    def header(self) -> int | None:
        """The row of column names, if there is one."""
        data = [self.is_data(row) for row in self.rows]
        if not any(data):
            cover = [0 if is_comment(row) else sum(bool(row[j]) for j in self.dense) for row in self.rows]
            return cover.index(max(cover))
        start = data.index(True)
        headed = any(self._cover(i) >= len(self.dense) for i in range(start))
        for i in range(start + 1, min(start + 25, len(data) - 1)):  # a block of facts above the real header
            row = self.rows[i]
            named = not data[i] and not is_comment(row) and all(is_name(row[j]) for j in self.keys)
            named = named and all(row[j] for j in self.dense) and row not in self.rows[:i]
            named = named and not any(is_value(row[j]) for j in self.valued) and not TOTAL.fullmatch(row[0])
            named = named and (self.dated or self.apart[i] or not headed)
            if named and sum(data[i:]) > sum(data[:i]) and (len(self.dense) > 1 or sum(data[:i]) < 2):
                start = data.index(True, i)
        above = [i for i in range(start) if not data[i] and 2 * self._cover(i) >= len(self.dense)]
        return max(above[-6:], key=self._merit, default=None)

    def _cover(self, index: int) -> int:
        row = self.rows[index]
        cover = sum(not is_missing(row[j]) for j in self.dense)
        if is_comment(row) and (cover < len(self.dense) or any(row[max(self.dense, default=0) + 8 :])):
            return -1
        return cover + (cover > 0 and not row[0] and 0 in self.dense)  # a header may leave the first column unnamed

    def _merit(self, index: int) -> tuple[int, ...]:
        """Among equal rows the last is the header, except where a row of words may be data."""
        row = self.rows[index]
        units = self.is_units(row) and index > 0 and self._cover(index - 1) >= len(self.dense)
        if self.dated or len(self.dense) < 2:
            return not is_comment(row), not units, self._cover(index), index
        title = any(cell.endswith(":") or len(cell.split()) > 3 for cell in row) or bool(
            self.apart[index + 1 :][:1].any()
        )
        words_only = not any(map(is_value, row))
        return not is_comment(row), not units, self._cover(index), words_only, not title, self._is_last(index), -index

    def _is_last(self, index: int) -> bool:
        """Whether no row of names follows, as under the headings of groups. A word in the first column may be an id."""
        below = self.rows[index + 1]
        figures = [below[j] for j in self.valued if j]
        return self.is_units(below) or not (figures and all(map(is_name, figures)))
