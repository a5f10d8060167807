"""Cells into numbers, however they are written."""

import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhncore.errors import InputError
from dhncore.readers.upload import Question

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
_MARKS = {".": "point", ",": "comma"}
# What a number may look like with its signs and its unit, in any spelling.
NUMBER = re.compile(
    r"['(]?(?:[-+−–]? ?(?:[€$£]|EUR|DKK|kr\.?)? ?){0,3}[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?(?:\s?[^\d\s]{1,9})?"
)


def parse_numbers(cells: Cells, where: str, decimal: str | None = None) -> Cells:
    """Floats of the same shape, NaN where a cell is empty or marked as missing. `where` names the file in errors."""
    frame = cells.to_frame() if isinstance(cells, pd.Series) else cells
    values, _ = read_numbers(frame, where, decimal)
    return values.iloc[:, 0].rename(cells.name) if isinstance(cells, pd.Series) else values


def read_numbers(frame: pd.DataFrame, where: str, decimal: str | None = None) -> tuple[pd.DataFrame, str | None]:
    """The numbers, and the decimal mark that they were read with (None if they are all whole)."""
    if frame.empty:
        return frame.astype(float), decimal
    distinct, codes = _distinct(frame)

    def first(wrong: np.ndarray) -> str:
        row, column = np.argwhere(wrong[codes])[0]
        return f"{where}, line {frame.index[row]}, column {frame.columns[column]!r}: {frame.iat[row, column]!r}"

    text = _bare(distinct)
    empty = matches(distinct, f"^{MISSING}$")
    point, comma = (matches(text, _FORMS[mark]) | empty for mark in ".,")
    if (~point & ~comma).any():
        raise InputError(f"{first(~point & ~comma)} is not a number. Correct it, or leave the cell empty.")
    if decimal is None:
        decimal = _shown_mark(point, comma, codes)
    if decimal is None and matches(text, ",").any():
        raise Question(
            f"{first(matches(text, ','))} can be read with a decimal comma or with a thousands mark.",
            "decimal",
            {",": "Decimal comma: 1,234 is a little over 1", ".": "Decimal point: 1,234 is over a thousand"},
        )
    if decimal is None and (dotted := matches(text, r"\.") & ~empty).any():
        whole = matches(text, r"^[1-9]\d{0,2}$")
        if whole.sum() > 2 and not matches(text, r"^\d{4}").any():  # 870, 950, 990, 1.020
            raise Question(
                f"{first(dotted)} can be read with a decimal point or with a thousands mark.",
                "decimal",
                {".": "Decimal point: 1.234 is a little over 1", ",": "Decimal comma: 1.234 is over a thousand"},
            )
        decimal = "."
    if (wrong := ~(comma if decimal == "," else point)).any():
        raise InputError(
            f"{first(wrong)} is not a number with a decimal {_MARKS[decimal or '.']}. "
            "Use one decimal mark throughout, and check the option decimal."
        )
    text = pc.replace_substring(text, "." if decimal == "," else ",", "")
    text = pc.if_else(pa.array(empty), "nan", pc.replace_substring(text, ",", "."))
    numbers = pc.cast(pc.utf8_ltrim(text, "+"), pa.float64()).to_numpy()
    if np.isinf(numbers).any():
        raise InputError(f"{first(np.isinf(numbers))} is too large. Correct it, or leave the cell empty.")
    return pd.DataFrame(numbers[codes], index=frame.index, columns=frame.columns), decimal


def rough_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Good enough to judge columns by: NaN where a cell is no number, and the last mark is taken as the decimal one."""
    distinct, codes = _distinct(frame)
    text = pc.replace_substring_regex(pc.replace_substring(_bare(distinct), ",", "."), r"\.(\d{3}\.)", r"\1")
    plain = pa.array(matches(text, _FORMS["."]))
    numbers = pc.cast(pc.if_else(plain, pc.utf8_ltrim(text, "+"), "nan"), pa.float64())
    return pd.DataFrame(numbers.to_numpy()[codes], index=frame.index, columns=frame.columns)


def _shown_mark(point: np.ndarray, comma: np.ndarray, codes: np.ndarray) -> str | None:
    """The mark that the cells show; if they show both, that of most cells."""
    if point.all() and comma.all():
        return None
    return "." if point.all() or (not comma.all() and point[codes].sum() >= comma[codes].sum()) else ","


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
