"""Cells into numbers, however they are written."""

import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhncore.errors import InputError
from dhncore.readers.proposal import Question

Cells = TypeVar("Cells", pd.Series, pd.DataFrame)

# As spreadsheets show them.
ERROR_CELL = r"#[^\s!?]{2,12}[!?]|#{3,}|#[^\s/]/[^\s/]|#nv|#brak|#puuttuu|#saknas|err:\d{3}"
MISSING = rf"(?i:|[-–—−?.*]+|n/?[ae]|n\.[av]\.?|k\.a\.|nan|nat|null|none|nil|missing|no data|<na>|\\n|{ERROR_CELL})"
_CURRENCY = r"(?:[€$£]|(?i:eur|dkk|sek|nok|pln|czk|chf|gbp|usd)|kr\.?)"
_UNIT = r"(?:[\pL€$£°%℃][\pL€$£°%²³/·. ()]*[23]?)"
_SPACES = r"[ \x{a0}\x{202f}\x{2009}'’]"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_FORMS = {
    ".": rf"^[-+]?(?:\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+(?:\.\d*)?){_EXPONENT}$",
    ",": rf"^[-+]?(?:\d+,?\d*|,\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?){_EXPONENT}$",
}
_SHOWING = r"-?(?:0_\d+|\d+_(?:\d\d?|\d{4,})|\d{4,}_\d+)"  # numbers whose mark, here _, is surely the decimal one
_JUDGED_ROWS = 500
_MARKS = {".": "point", ",": "comma"}
# What a number may look like with its signs and its unit, in any spelling.
NUMBER = re.compile(
    r"['(]?(?:[-+−–]? ?(?:[€$£]|EUR|DKK|kr\.?)? ?){0,3}[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?(?:\s?[^\d\s]{1,9})?"
)


def parse_numbers(cells: Cells, where: str, decimal: str) -> Cells:
    """Floats of the same shape, NaN where a cell is empty or marked as missing. `where` names the file in errors."""
    if isinstance(cells, pd.Series):
        return parse_numbers(cells.to_frame(), where, decimal).iloc[:, 0].rename(cells.name)
    if cells.empty:
        return cells.astype(float)
    distinct, codes = _distinct(cells)
    text = _bare(distinct)
    empty = matches(distinct, f"^{MISSING}$")
    if (wrong := ~(matches(text, _FORMS[decimal]) | empty)).any():
        if (no_number := wrong & ~matches(text, "|".join(_FORMS.values()))).any():
            place = _place(cells, where, no_number[codes])
            raise InputError(f"{place} is not a number. Correct it, or leave the cell empty.")
        raise InputError(
            f"{_place(cells, where, wrong[codes])} is not a number with a decimal {_MARKS[decimal]}. "
            "Use one decimal mark throughout, and check the option decimal."
        )
    text = pc.replace_substring(text, "." if decimal == "," else ",", "")
    text = pc.if_else(pa.array(empty), "nan", pc.replace_substring(text, ",", "."))
    numbers = pc.cast(pc.utf8_ltrim(text, "+"), pa.float64()).to_numpy()
    if np.isinf(numbers).any():
        place = _place(cells, where, np.isinf(numbers)[codes])
        raise InputError(f"{place} is too large. Correct it, or leave the cell empty.")
    return pd.DataFrame(numbers[codes], index=cells.index, columns=cells.columns)


def decimal_mark(
    cells: pd.DataFrame, where: str, others: pd.DataFrame | None = None, separator: str | None = ","
) -> str:
    """The mark that the cells show, or else the table's `others`. Raises `Question` if that changes the numbers.

    Whoever separates cells by commas writes decimal points.
    """
    for frame in (cells.iloc[:: 1 + len(cells) // _JUDGED_ROWS], cells):
        distinct, codes = _distinct(frame)
        text = _bare(distinct)
        point, comma = (matches(text, _FORMS[mark]) for mark in ".,")
        if (point != comma).any():
            return "." if point[codes].sum() >= comma[codes].sum() else ","
    marked = matches(text, "[.,]") & point
    if not marked.any():
        return "."
    if others is not None:
        texts = pd.Series(others.iloc[:_JUDGED_ROWS, :60].to_numpy().ravel(), dtype="str")
        shown = [mark for mark in ".," if texts.str.fullmatch(_SHOWING.replace("_", f"[{mark}]")).any()]
        if len(shown) == 1:
            return shown[0]
    with_comma = matches(text, ",") & point
    like_thousands = matches(text, r"^[1-9]\d{0,2}$").sum() > 1 and not matches(text, r"^\d{4}").any()  # 990, 1.020
    if not (with_comma.any() or like_thousands) and separator == ",":
        return "."
    example = _place(cells, where, (with_comma if with_comma.any() else marked)[codes])
    choices = {",": "Decimal comma: 1,234 is a little over 1", ".": "Decimal point: 1.234 is a little over 1"}
    guess = "." if like_thousands == with_comma.any() else ","
    raise Question(f"{example} can be read with a decimal mark or with a thousands mark.", "decimal", choices, guess)


def _place(cells: pd.DataFrame, where: str, marked: np.ndarray) -> str:
    """The first of some cells, for a message."""
    row, column = np.argwhere(marked)[0]
    return f"{where}, line {cells.index[row]}, column {cells.columns[column]!r}: {cells.iat[row, column]!r}"


def rough_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Good enough to judge columns by: NaN where a cell is no number, and the last mark is taken as the decimal one."""
    if frame.empty:
        return frame.astype(float)
    distinct, codes = _distinct(frame)
    text = pc.replace_substring_regex(pc.replace_substring(_bare(distinct), ",", "."), r"\.(\d{3}\.)", r"\1")
    plain = pa.array(matches(text, _FORMS["."]))
    numbers = pc.cast(pc.if_else(plain, pc.utf8_ltrim(text, "+"), "nan"), pa.float64())
    return pd.DataFrame(numbers.to_numpy()[codes], index=frame.index, columns=frame.columns)


def _distinct(frame: pd.DataFrame) -> tuple[Any, np.ndarray]:
    """The different strings, and each cell's place among them. Measurements repeat, so this saves most of the work."""
    chunks: list[Any] = []
    for _, column in frame.items():
        array = pa.array(column if column.dtype == "str" else column.astype("str"), pa.large_string())
        chunks += array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    encoded = pa.concat_arrays(chunks).fill_null("").dictionary_encode()
    return pc.utf8_trim_whitespace(encoded.dictionary), encoded.indices.to_numpy().reshape(frame.shape[::-1]).T


def matches(text: Any, pattern: str) -> np.ndarray:
    """Which strings of an Arrow array hold the pattern."""
    return np.asarray(pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False))


def _bare(text: Any) -> Any:
    """Numbers without currency signs, units, grouping spaces and unusual minus signs."""
    if not matches(text, r"[^\d.,-]|\d-$").any():
        return text
    for pattern, replacement in (
        (r"^'|^=\"|\"$", ""),
        (r"[−–‐‑]", "-"),
        (r"^\((.*)\)$", r"-\1"),
        (rf"^(?:{_CURRENCY}{_SPACES}*)*([-+]?)(?:{_SPACES}*{_CURRENCY})*{_SPACES}*", r"\1"),
        (rf"(\d)(?:{_SPACES}+{_UNIT}|[€$£°%℃]{_UNIT}?|(?i:[kmg]?wh?|[kcm]?m|c|k|eur|ct)(?:/\pL+)?)$", r"\1"),
        *[(rf"(\d){_SPACES}((?:\d{{3}})+)\b", r"\1\2")] * 2,
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or a mark for a missing value."""
    return re.fullmatch(MISSING, cell) is not None
