"""A grid cut into a table of strings: its header, its row of units, and its data without what stands around it."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.numbers import NUMBER, is_missing, matches
from dhncore.readers.phrases import count
from dhncore.readers.proposal import Question

_JUDGED_ROWS = 60
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d\d?:\d\d|\d\d?[-. ]+[^\W\d]{3,9}[-. ]+\d\d|\w{3,9} \d\d?, \d{4}")
TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|totaa?le?|sum(?:me|ma)?|som|gesamt(?:summe)?|insgesamt|i alt|average|mean|avg"
    r"|mittel(?:wert)?|durchschnitt|min(?:imum)?|max(?:imum)?|count)\W*(?:\s.*)?",
    re.IGNORECASE,
)


@dataclass
class Table:
    """Stripped strings under unique headers, indexed by the line or row number in the file."""

    name: str
    sheet: str | None
    cells: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    preamble: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    headed: bool = True  # if not, the columns are called "column 1" and so on
    repeated: list[str] = field(default_factory=list)  # headers that the file has twice; the second is "name (2)"
    separator: str | None = None

    def label(self, column: str) -> str:
        """A header with the unit below it."""
        return f"{column} [{self.units[column]}]" if self.units.get(column) else column


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return bool(
        NUMBER.fullmatch(cell) or _DATE.match(cell) or (_DATE.match(cell.partition(" ")[2]) and cell[3:4] in ", ")
    )


def is_comment(row: list[str]) -> bool:
    """Whether a row begins with # or //."""
    return bool(re.match(r"#(?!\d+$)|//", row[0])) and not (is_missing(row[0]) and any(row[1:]))


def is_name(cell: str) -> bool:
    """Whether a cell holds words."""
    return not is_missing(cell) and not is_value(cell)


class Pattern:
    """What a row of data looks like, by the last of some rows: which columns are filled, and which with values."""

    def __init__(self, rows: list[list[str]]) -> None:
        plain = [row for row in rows if not is_comment(row)] or rows
        body = plain[len(plain) // 2 :][-30:]
        columns = list(zip(*body, strict=True))
        self.dense = [j for j, cells in enumerate(columns) if 2 * sum(map(bool, cells)) >= len(body)]
        self.valued = [j for j in self.dense[:40] if 2 * sum(map(is_value, columns[j])) >= len(body)]
        dates = [j for j in self.valued if 2 * sum(bool(_DATE.search(cell)) for cell in columns[j]) >= len(body)]
        self.keys = dates[:1] or self.valued
        self.dated = bool(dates)

    def is_data(self, row: list[str]) -> bool:
        """Whether the row has values where the table has them."""
        values = [is_value(row[j]) for j in self.keys if not is_missing(row[j])]
        if is_comment(row) or not any(values) or 2 * sum(values) < len(values):
            return False
        first = row[self.keys[0]]
        return self.dated or not (self.keys[0] == 0 and is_name(first) and len(set(row)) == len(row))


def cut_table(grid: Grid, header_row: int, first_row: int, last_row: int | None = None) -> Table:
    """The table whose names stand in the line `header_row`, or nowhere if that is 0. Lines below it hold units."""
    lines = grid.lines[grid.used]
    if header_row and header_row not in lines:
        raise Question(f"{grid.name}: line {header_row} is empty. Which line names the columns?", "header_row")
    names = grid.row(grid.used[lines == header_row][0]) if header_row else [""] * grid.width
    if is_comment(names):
        names[0] = names[0].lstrip("#/ ") or names[0]
    above = [grid.row(i) for i in grid.used[lines < (header_row or first_row)]]
    between = [grid.row(i) for i in grid.used[(lines > (header_row or first_row)) & (lines < first_row)]]
    units = [" ".join(cells).strip("[]() ") for cells in zip([""] * grid.width, *between, strict=True)]
    rows = grid.used[(lines >= first_row) & (lines > header_row) & (lines <= (last_row or lines[-1]))]
    notes: list[str] = []
    if len(rows):
        pattern = Pattern([names] * bool(header_row) + [grid.row(i) for i in rows[:_JUDGED_ROWS]])
        rows = _data_rows(grid, rows, names, pattern, notes)
    if not len(rows):
        raise InputError(f"{grid.name} holds no rows of data. Check that it is the right file, and export it again.")
    if header_row and grid.separator == ",":
        _require_named(grid.name, grid, rows, names)
    filled = grid.filled[rows].any(axis=0)
    kept = [j for j in range(grid.width) if filled[j] or names[j]]
    headers, repeated = _unique([" ".join(names[j].split()) or f"column {j + 1}" for j in kept])
    columns = {title: pd.array(grid.column(j, rows), dtype="str") for title, j in zip(headers, kept, strict=True)}
    return Table(
        grid.name,
        grid.sheet,
        pd.DataFrame(columns, index=grid.lines[rows], copy=False),
        {title: units[j] for title, j in zip(headers, kept, strict=True) if units[j]},
        [", ".join(cell for cell in row if cell) for row in above],
        notes,
        bool(header_row),
        repeated,
        grid.separator,
    )


def _data_rows(grid: Grid, rows: np.ndarray, names: list[str], pattern: Pattern, notes: list[str]) -> np.ndarray:
    """The rows without comments, rules, repeated headers and what stands below the data."""
    lead = pattern.dense[0] if pattern.dense else 0
    first = grid.column(lead, rows)
    skip = matches(first, r"^(# |#$|//)") | (
        matches(first, r"^(#[^\dN]|[-=_*]{3})") & (grid.filled[rows].sum(axis=1) < max(2, len(pattern.dense)))
    )
    skip |= matches(grid.column(0, rows), r"^# ")
    for i in np.flatnonzero(matches(first, r"^[-=_]{3,}$")):
        skip[i] |= not "".join(grid.row(rows[i])).strip("-=_")
    if names[lead]:
        for i in np.flatnonzero(matches(first, r"^\Q" + names[lead].replace("\\", "") + r"\E$")):
            skip[i] |= grid.row(rows[i]) == names
    if lead in pattern.valued and len(pattern.dense) > 2:  # what joined files say between their rows
        lone = ~skip & (grid.filled[rows].sum(axis=1) == 1) & matches(first, r"^\D+$")
        lone[len(lone) - int(np.argmin(lone[::-1])) :] = False  # a footer has a note of its own
        if lone.any():
            notes.append(f"{count(lone.sum(), 'line')} of text left out, first line {grid.lines[rows[lone][0]]}.")
        skip |= lone
    rows = rows[~skip]
    end = len(rows)
    while end > max(1, len(rows) - 30):
        row = grid.row(rows[end - 1])
        apart = grid.lines[rows[end - 1]] - grid.lines[rows[end - 2]] > 1
        cells = [cell for cell in row if cell]
        if not _is_footer(row, pattern, bool(apart)):
            break
        end -= 1
        notes.insert(0, f"Line {grid.lines[rows[end]]} ({cells[0][:40]!r}) is a total or a remark and was left out.")
    return rows[:end]


def _is_footer(row: list[str], pattern: Pattern, apart: bool) -> bool:
    """A total or a remark. In a table of names, "Max" or "Town hall" alone is a row like any other."""
    cells = [cell for cell in row if cell]
    if TOTAL.fullmatch(cells[0]):
        return (
            pattern.dated
            or apart
            or not row[0]
            or bool(re.fullmatch(r"(?i)(grand )?(tot|sum|ges|insg|i alt|aver)\S*", cells[0]))
            or (0 in pattern.valued)
        )
    if len(cells) > 2 or is_value(cells[0]) or is_missing(cells[0]):
        return False
    prose = apart or ": " in cells[0] or len(cells[0].split()) > 3 or 0 in pattern.valued
    return cells[0].endswith(":") or bool(pattern.valued and not pattern.is_data(row) and (pattern.dated or prose))


def _require_named(name: str, grid: Grid, rows: np.ndarray, names: list[str]) -> None:
    """Decimal commas between commas shift the cells, which would give wrong numbers."""
    last = max(j for j, title in enumerate(names) if title)
    beyond = grid.filled[rows, last + 1 :].any(axis=1)
    if beyond.any():
        raise InputError(
            f"{name}, line {grid.lines[rows[beyond.argmax()]]}: there are more cells than column names. "
            "Name every column; if numbers have decimal commas, save the file with semicolons between the cells."
        )


def _unique(names: list[str]) -> tuple[list[str], list[str]]:
    taken: dict[str, None] = {}
    repeated = []
    for name in names:
        title, number = name, 1
        while title in taken:
            number += 1
            title = f"{name} ({number})"
        if number == 2:
            repeated.append(name)
        taken[title] = None
    return list(taken), repeated
