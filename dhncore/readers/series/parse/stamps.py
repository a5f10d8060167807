"""Text into dates and times, in any usual spelling. Time zones are applied later."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dhncore.readers.proposal import Question
from dhncore.readers.series.log import Log
from dhncore.readers.text import fold

OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "bst": 60, "cet": 60, "mez": 60}
OFFSETS |= {"cest": 120, "mesz": 120, "eet": 120, "eest": 180}
YEAR_NOT_GIVEN = 9999
_NO_YEAR = 2000  # stands in where stamps have no year; a leap year, so that every day exists
_MONTHS = "ja fe m(?:ar|rz|aa|rt) a[pv]r ma[iyj] ju(?:n|in) ju(?:l|il) a(?:ug|ou) se o[ck]t no de[cz]"
_MONTH = re.compile(r"\b(?:" + "|".join(f"({start})" for start in _MONTHS.split()) + r")[a-z]*\b\.?")
_CLOCK = r"(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?)? ?([ap]\.?m\.?)?(?: ?(?:uhr|h|[ab]\b))?"
_ZONE = rf"(?: ?\(?({'|'.join(OFFSETS)})?(?: ?([-+]\d\d?)(?::?(\d\d))?)?\)?)(?:\[.*\])?"
_STAMP = re.compile(rf"(\d{{1,4}})([-./ ]) ?(\d\d?)[-./ ] ?(\d{{1,4}})\.?(?:(?:t|[ ,_]+|,? kl\.? ){_CLOCK}{_ZONE})?")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[t :_]?(\d\d):?(\d\d)?:?(\d\d)?)?(z|[-+][\d:]{4,5})?")
_WHOLE_HOURS = re.compile(r"(\d+[-./]\d+[-./]\d+)\.?,? (?:kl\.? )?(\d\d?)[-–](\d\d?)")
_LONGEST_HOUR = 2  # on the clock, as it goes forward: 01-03
UNIX = r"(?:[6-9]\d{8}|[12]\d{9})(?:\d{3}|[.,]0+)?"
EXCEL = r"[2-6]\d{4}(?:[.,]\d+)?"
_EXCEL_1970 = 25569  # the number of 1 January 1970
_MOST_SECONDS = 7e9  # from then, until about 2200
_FIELDS = ["a", "b", "c", "hour", "minute", "second", "offset", "dotted", "named", "range"]


@dataclass
class Stamps:
    """A column of stamps as the clock showed them, and the minutes from UTC where a stamp gives them."""

    wall: pd.DatetimeIndex
    offset: np.ndarray
    ranges: bool = False  # "00:00 - 01:00", of which the start was read
    midnight_as_24: bool = False
    yearless: bool = False


def _fields(cell: str) -> tuple[float, ...] | None:
    """The numbers in one stamp, with day and month not yet told apart."""
    text = re.sub(r"^(\d{8,14})\.0$", r"\1", cell.lower())
    if (span := _WHOLE_HOURS.fullmatch(text)) and (int(span[3]) - int(span[2])) % 24 <= _LONGEST_HOUR:
        text = f"{span[1]} {span[2]}:00 - {span[3]}:00"
    named = ranged = False
    match = None if re.search(r" \d\d:\d\d[-–]\d\d:\d\d$", text) and _hour_range(text) else _STAMP.fullmatch(text)
    if not match:
        text, ranged, named = _plain(text)
        if not (match := _STAMP.fullmatch(text)):
            return None
    a, mark, b, c, hour, minute, second, half, zone, shift, shift_minutes = match.groups()
    hours = int(hour or 0) if not half else int(hour) % 12 + 12 * half.startswith("p")
    offset = OFFSETS.get(zone, np.nan)
    if shift:
        offset = (abs(int(shift)) * 60 + int(shift_minutes or 0)) * (-1 if shift[0] == "-" else 1)
    return int(a), int(b), int(c), hours, int(minute or 0), int(second or 0), offset, mark == ".", named, ranged


def _hour_range(text: str) -> bool:
    """`01.01.2024 00:00-01:00` is a range, though it could be a stamp with an offset; ISO dates are not."""
    return not re.match(r"\d{4}-", text)


def _plain(text: str) -> tuple[str, bool, bool]:
    """A stamp without its weekday, its month name or the end of its range; and whether it had the last two."""
    text = " ".join(text.lstrip("'").split())
    start = re.split(r" (?:[-–]|to|bis) (?=\d)|(?<=:\d\d)[-–](?=\d\d:\d\d$)|(?<=[\dz])/(?=\d{4}-)", text)
    if len(start) > 1 and re.fullmatch(r"[\d./-]+", start[0]) and re.fullmatch(r"[\d:]+", start[1]):
        start = [f"{start[0]} {start[1]}"]  # the dash stood between a date and its time
    text = start[0]
    ranged = len(start) > 1
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups()
        return f"{year}-{month}-{day} {hour or 0}:{minute or '00'}:{second or '00'}{zone or ''}", ranged, False
    if _STAMP.fullmatch(text) and not re.match(r"\d\d?[./]\d\d?\.? \d\d?[:.]", text):
        return text, ranged, False
    text = re.sub(r"^[a-z]{2,10}\.?,? (?=\d\d?[-./]|\d{4}|\d\d? [a-z]{3}|[a-z]{3})", "", fold(text))
    if month := _MONTH.search(text):
        rest = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[: month.start()] + " " + text[month.end() :])
        if parts := re.fullmatch(r"\s*(\d{1,4})[-./, ]+(\d{1,4})\b(?:,? at)?(.*)", rest):
            day, year = (parts[2], parts[1]) if len(parts[1]) == 4 else (parts[1], parts[2])
            return f"{day}.{month.lastindex}.{year}{parts[3]}", ranged, True
    return re.sub(r"^(\d\d?([./])\d\d?)\.? (?=\d\d?:)", rf"\1\g<2>{YEAR_NOT_GIVEN} ", text), ranged, False


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date in a usual spelling."""
    return 5 < len(cell) < 80 and not re.fullmatch(r"\d{1,3}([. ]\d{3})+", cell) and _fields(cell) is not None


@lru_cache(maxsize=2)  # a column is gone through to propose its mapping, and again to parse it
def stamp_fields(cells: tuple[str, ...]) -> pd.DataFrame:
    """The numbers in each stamp, or NaN. `a`, `b` and `c` are those of its date, in the order written."""
    rows = [(len(cell) < 80 and _fields(cell)) or (np.nan,) * len(_FIELDS) for cell in cells]
    return pd.DataFrame(np.array(rows, dtype=float), columns=_FIELDS)


def parse_stamps(
    cells: pd.Series, time_format: str | None, date_order: str | None, log: Log, written: pd.Series | None = None
) -> Stamps:
    """The stamps of a column without empty cells. A message shows them as `written`, if they were reworded."""
    codes, distinct = pd.factorize(cells)
    if time_format:
        stamps = by_format(distinct, time_format)
    else:
        parts = stamp_fields(tuple(distinct.tolist()))
        stamps = Stamps(
            pd.DatetimeIndex(compose(parts, date_order != "month_first")),
            parts["offset"].to_numpy(),
            bool(parts["range"].mean() > 0.5),
            bool((parts["hour"] == 24).any()),
            bool((parts[["a", "c"]] == YEAR_NOT_GIVEN).any(axis=1).all()),
        )
    if (wrong := stamps.wall.isna()[codes]).any():
        shown = cells if written is None else written
        read_as = time_format or (date_order or "").replace("_", " ")
        raise log.error(
            f"{shown.iloc[wrong.argmax()]!r} in column {shown.name!r} is not a date and time"
            + f" ({read_as})" * bool(read_as)
            + ". Correct it (as in 2024-01-31 13:00), delete the line, or set the option time_format.",
            cells.index[wrong.argmax()],
        )
    return replace(stamps, wall=stamps.wall[codes], offset=stamps.offset[codes])


def by_format(cells: pd.Index, time_format: str) -> Stamps:
    """Unix time, Excel's day numbers, or stamps in a pattern such as %d%m%Y. NaT where a cell does not fit."""
    no_offset = np.full(len(cells), np.nan)
    if time_format in ("unix", "excel"):
        numbers = pd.Series(pd.to_numeric(cells.str.replace(",", "."), errors="coerce"), dtype=float)
        if time_format == "unix":
            seconds = numbers.where(numbers < 1e11, numbers / 1000)  # which were milliseconds
        else:
            seconds = (numbers - _EXCEL_1970) * 86400
        wall = pd.to_datetime(seconds.where(seconds.abs() < _MOST_SECONDS).round(), unit="s")
        return Stamps(pd.DatetimeIndex(wall), np.zeros(len(cells)) if time_format == "unix" else no_offset)
    if re.fullmatch("(%[YymdHM])+", time_format):  # a spreadsheet has made a number of it
        cells = cells.str.replace(r"\.0$", "", regex=True).str.zfill(len(time_format) + 2 * time_format.count("Y"))
    yearless = not re.search("%[YyG]", time_format)
    if yearless:
        cells = f"{_NO_YEAR} " + cells
    try:
        utc = pd.to_datetime(cells, format="%Y " * yearless + time_format, errors="coerce", utc=True)
    except (ValueError, re.error):
        text = f"{time_format!r} is no pattern of dates. Write one such as %d.%m.%Y %H:%M."
        raise Question(text, "time_format") from None
    has_zone = re.search("%[zZ]", time_format)
    wall = utc.tz_localize(None)
    wall = wall.where((wall.year >= 1900) & (wall.year <= 2200))
    return Stamps(wall, np.zeros(len(cells)) if has_zone else no_offset, yearless=yearless)


def compose(parts: pd.DataFrame, day_first: bool) -> pd.Series:
    """The stamps, NaT where there is no such day or time."""
    a, b, c = (parts[place] for place in "abc")
    iso = a > 31
    swap = (a <= 31) & (parts["named"] == 0) & (not day_first)
    year = a.where(iso, c).replace(YEAR_NOT_GIVEN, _NO_YEAR)
    year = year.where(year > 99, year + np.where(year < 70, 2000, 1900))
    month = b.where(~swap, a)
    day = c.where(iso, a.where(~swap, b))
    seconds = parts["hour"] * 3600 + parts["minute"] * 60 + parts["second"]
    valid = year.between(1900, 2200) & month.between(1, 12) & (seconds <= 86400) & (parts["minute"] < 60)
    months = ((year - 1970) * 12 + month - 1).where(valid, 0).to_numpy("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).where(valid, 0).to_numpy("int64")
    valid &= (days.astype("datetime64[M]") == months) & ~(parts["offset"].abs() > 14 * 60)
    wall = days.astype("datetime64[s]") + seconds.where(valid, 0).to_numpy("int64")
    return pd.Series(wall.astype("datetime64[us]")).where(valid)
