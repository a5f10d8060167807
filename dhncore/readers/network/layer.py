"""A table of features from any format, with or without shapes."""

import contextlib
import json
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.upload import MOST_COLUMNS, MOST_FEATURES

# Beyond these, an attribute is a tool's own data or a time series.
_DEEPEST = 5
_LONGEST_LIST = 10
_ENTRY_NAMES = ("name", "key")


@dataclass
class Layer:
    """`cells` holds text, or numbers where the format has them, and "" for nothing; its index is the row's number.

    `crs` is as the file states it. `shapes` has a Shapely geometry or None for each row.
    """

    name: str
    file: str
    cells: pd.DataFrame
    shapes: np.ndarray | None = None
    crs: str | None = None
    is_table: bool = False
    units: dict[str, str] = field(default_factory=dict)
    role: str = ""
    sure: bool = False  # whether more than its shapes speak for its role
    table: str = ""  # the name of the sheet or the text file that it was cut from
    grid: Grid | None = None  # and that one's rows as they stand
    header_row: int | None = None

    @classmethod
    def of_rows(cls, name: str, file: str, rows: list[dict[str, Any]], shapes: Any, crs: str | None) -> "Layer":
        """A layer from its features' attributes."""
        rows = [_flat(row) for row in rows]
        if len({key for row in rows for key in row}) > min(MOST_COLUMNS, 2e7 / max(len(rows), 1)):
            raise InputError(f"{file} has too many attributes. Export only the columns that are needed.")
        tidy = [{str(key).strip(): _cell(value) for key, value in row.items()} for row in rows]
        cells = pd.DataFrame(tidy, index=range(1, len(rows) + 1), dtype=object).fillna("")
        return cls(name, file, cells, None if shapes is None else np.array(shapes, dtype=object), crs)

    @property
    def where(self) -> str:
        """The layer's place, for messages."""
        return self.file if self.file.rsplit(".", 1)[0] == self.name else f"{self.file} ({self.name})"

    @property
    def columns(self) -> list[str]:
        """The columns that hold anything."""
        return [str(name) for name, filled in (self.cells != "").any().items() if filled]

    def place(self, index: int) -> str:
        """A row's place, for messages."""
        return f"{self.where}, {'line' if self.is_table else 'feature'} {self.cells.index[index]}"

    def text(self, column: str | None) -> list[str]:
        """A column as text, with 7.0 as "7" so that ids match across files. All empty without a column."""
        if not column:
            return [""] * len(self.cells)
        cells = map(str, self.cells[column])
        return [cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else cell for cell in cells]

    def rows_with(self, choice: str | None) -> np.ndarray:
        """The rows that an option such as "status=built,existing" names. With none, or "all", that is every row."""
        if choice in (None, "all"):
            return np.ones(len(self.cells), bool)
        column, _, listed = str(choice).partition("=")
        return np.isin(self.text(column if column in self.cells else None), listed.split(",")) & (column in self.cells)

    def holding(self, role: str) -> "Layer":
        """The layer, in a role that is certain."""
        self.role, self.sure = role, True
        return self

    def part(self, name: str, keep: np.ndarray) -> "Layer":
        """Some of the rows, as a layer of their own."""
        shapes = None if self.shapes is None else self.shapes[keep]
        return replace(self, name=name, cells=self.cells[keep], shapes=shapes)


def _flat(row: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested attributes as "outer/inner", and the entries of a short list as "name 0", "name 1" and so on."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, str) and value.startswith(('{"', '{ "', '[{"', "[ {")):  # as a GIS saves them in a table
            with contextlib.suppress(ValueError, RecursionError):
                value = json.loads(value)
        if isinstance(value, list) and value and all(map(_name_of_entry, value)):
            value = {_name_of_entry(entry): entry for entry in value}
        if isinstance(value, dict) and "value" in value and value.keys() <= {"value", "unit", *_ENTRY_NAMES}:
            has_unit = value.get("unit") and value["value"] is not None
            flat[f"{prefix}{key}"] = f"{value['value']} {value['unit']}" if has_unit else value["value"]
        elif isinstance(value, dict) and prefix.count("/") < _DEEPEST:
            flat |= _flat(value, f"{prefix}{key}/")
        elif isinstance(value, list) and len(value) <= _LONGEST_LIST and not any(type(one) is list for one in value):
            flat |= _flat({f"{key} {place}": entry for place, entry in enumerate(value)}, prefix)
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _name_of_entry(entry: Any) -> str | None:
    """Of an attribute that a list holds as {"name": ..., "value": ...}."""
    is_entry = isinstance(entry, dict) and "value" in entry
    return next((str(entry[key]) for key in _ENTRY_NAMES if key in entry), None) if is_entry else None


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, bytes | dict | list) or value != value:
        return ""
    if isinstance(value, float) or (type(value) is int and abs(value) < 1e18):
        return value
    text = str(value).encode(errors="replace").decode().strip()
    return "" if text.lower() in ("null", "<null>", "none", "nan", "n/a") else text


def require_few_features(name: str, number: int) -> None:
    """Refuse more features than the limit."""
    if number > MOST_FEATURES:
        raise InputError(
            f"{name} has more than the limit of {MOST_FEATURES:,} features. Export only the network that is studied."
        )
