"""Tables as the sheets of an Excel file. Users' text is stored as text, whatever it begins with."""

import io
import re
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook

from dhncore.views import currency
from dhncore.views.labels import axis_title, scale_of

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = tuple("=+-@\t\r")
_KEY = re.compile(r"([a-z][a-z0-9_.]*)(?: (.*))?", re.DOTALL)  # with a producer's name or a site after it
_TITLE = re.compile(r"(.*)(\([^()]*\))", re.DOTALL)  # whose unit comes last


class Formula(NamedTuple):
    """With its value, which shows where a program does not calculate."""

    text: str
    value: Any


class Book:
    """A workbook that is being written."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.excel = Workbook(self._buffer, {"in_memory": True})
        self._formats: dict[str, Any] = {}

    def write(self, sheet: Any, row: int, column: int, value: Any, **look: Any) -> None:
        """One cell. Only a `Formula` becomes a formula."""
        if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
            look["quote_prefix"] = True
        if look and str(look) not in self._formats:
            self._formats[str(look)] = self.excel.add_format(look)
        form = self._formats.get(str(look))
        if isinstance(value, Formula):
            sheet.write_formula(row, column, f"={value.text}", form, value.value)
        elif isinstance(value, str):
            sheet.write_string(row, column, NOT_IN_XML.sub(" ", value), form)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, form)
        elif pd.notna(value) and abs(value) < float("inf"):
            sheet.write_number(row, column, value, form)

    def add_table(self, title: str, frame: pd.DataFrame) -> None:
        """A sheet, with words and units in place of keys, and money in the currency."""
        sheet = self.excel.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        for column, (name, cells) in enumerate(frame.items()):
            heading, scale = _heading(str(name))
            values = cells.tolist()
            longest = max([len(heading), *(len(cell) for cell in values[:200] if isinstance(cell, str))])
            sheet.set_column(column, column, min(max(longest + 3, 13), 90))
            self.write(sheet, 0, column, heading, bold=True)
            for row, value in enumerate(values, 1):
                if isinstance(value, int | float) and not isinstance(value, bool):
                    value = round(scale * value, 2 if abs(value) >= 1e4 else 4)
                self.write(sheet, row, column, value)

    def content(self) -> bytes:
        """The finished file."""
        self.excel.close()
        return self._buffer.getvalue()


def _heading(name: str) -> tuple[str, float]:
    """A column's title, and what its numbers are multiplied by."""
    if key := _KEY.fullmatch(name):
        return ": ".join(filter(None, [key[2], axis_title(key[1])])), scale_of(key[1])
    if title := _TITLE.fullmatch(name):
        return title[1] + currency.unit(title[2]), currency.scale(title[2])
    return name, 1.0
