"""A file's bytes into grids of cells: one for a text file, and one for each sheet of a workbook."""

import io
import re
import zipfile
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid, require_shape, text_grid
from dhncore.readers.text import decode_text
from dhncore.readers.upload import Upload, require_unzipped_size

_XLSX = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
WORKBOOKS = (_XLSX, _XLS)
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]+)(\d+)[\"'][^>/]*>")
_DOCUMENT = re.compile(r'\s*(<[?!a-zA-Z][\w-]*[\s>-]|\{\s*"|\[\s*[{\[]|%PDF)')


def load_grids(upload: Upload, encoding: str | None = None, separator: str | None = None) -> list[Grid]:
    """Those that hold anything. The content picks the library, since portals save web pages as .xls."""
    if upload.content.startswith(WORKBOOKS):
        grids = _sheets(upload)
    elif is_web_table(text := decode_text(upload, encoding)):
        grids = _web_tables(upload.name, text)
    elif _DOCUMENT.match(text[:200]):
        raise InputError(f"{upload.name} is a web page or a document, not a table. Export it as CSV or .xlsx.")
    else:
        grids = [text_grid(upload.name, text, separator)]
    if not (filled := [grid for grid in grids if len(grid.used)]):
        raise InputError(f"{upload.name} holds no rows of data. Check that it is the right file, and export it again.")
    return filled


def is_web_table(text: str) -> bool:
    """Whether a text is HTML with a table in it."""
    return bool(
        re.match(r"\s*<", text) and not re.search("<(kml|Workbook)", text[:2000]) and re.search("(?i)<td", text)
    )


def _sheets(upload: Upload) -> list[Grid]:
    """The visible sheets. Formulas are not evaluated: their saved results are read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if upload.content.startswith(_XLSX):
            _require_small_xlsx(upload)
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.content))
        shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        names = [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == shown]
        return [_sheet_grid(upload.name, book.get_sheet_by_name(name, load_merged_cells=False)) for name in names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        raise InputError(
            f"{upload.name} is damaged or has a password. Save it again as .xlsx or CSV, without a password."
        ) from error


def _require_small_xlsx(upload: Upload) -> None:
    """The library fills the whole rectangle around a sheet's cells, so one stray cell could take all memory."""
    with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
        require_unzipped_size(upload.name, archive)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{upload.name} is a zip archive or a workbook of another kind than Excel's. "
                "Unpack it, or save it as an Excel .xlsx workbook or as CSV."
            )
        for name in archive.namelist():
            columns = {b"A"}
            rows = 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                columns.add(cell[1])
                rows = max(rows, int(cell[2]))
            require_shape(upload.name, rows, max(map(_column_number, columns)))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_grid(file: str, sheet: Any) -> Grid:
    rows = [[_text(value) for value in row] for row in sheet.to_python()]
    first = sheet.start[0] + 1 if rows else 1
    return Grid.of_rows(file, rows, range(first, first + len(rows)), sheet=sheet.name)


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 cannot mean 1234
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, date):
        return f"{value} 00:00:00"
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, time):
        return _text(datetime.combine(date.min, value))[11:]
    return str(value)


def _web_tables(file: str, text: str) -> list[Grid]:
    """Each table of a page counts as a sheet. Its cells stay text, and its heading stays among its rows."""
    spanned = {
        way: sum(int(span) - 1 for span in re.findall(rf"(?i){way}span\W+(\d{{1,12}})", text)) for way in ("row", "col")
    }
    widest = max(map(int, re.findall(r"(?i)colspan\W+(\d{1,12})", text)), default=1)
    require_shape(file, 1 + spanned["row"] + spanned["col"] // widest, widest)  # the library fills every spanned cell
    plain = re.sub(r"(?i)<(/?)th\b", r"<\1td", re.sub(r"(?i)</?thead[^>]*>|<\?xml[^>]*>", "", text))
    try:
        frames = pd.read_html(
            io.StringIO(plain),
            flavor="lxml",
            thousands=None,
            na_values=[],
            keep_default_na=False,
            converters=defaultdict(lambda: str),
        )
    except (ValueError, SyntaxError, LookupError):
        raise InputError(f"{file} is a web page with no table that can be read. Export it as CSV or .xlsx.") from None
    return [
        Grid.of_rows(
            file,
            [
                row[:1] if len(set(row)) == 1 else row for row in frame.fillna("").to_numpy().tolist()
            ],  # a title spans all
            frame.index + 1,
            sheet=f"table {number}" if len(frames) > 1 else None,
        )
        for number, frame in enumerate(frames, 1)
    ]
