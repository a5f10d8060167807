"""Which columns of a table say when a row was measured, and how they spell it."""

import re

import pandas as pd

from dhncore.readers.evidence import shown
from dhncore.readers.numbers import MISSING, is_missing
from dhncore.readers.proposal import Basis
from dhncore.readers.series.formats import hour_headers
from dhncore.readers.series.names import says
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.parse.stamps import EXCEL, UNIX, by_format, compose, is_stamp, stamp_fields
from dhncore.readers.series.parse.times import whole_numbers
from dhncore.readers.series.propose.date_parts import find_parts
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.table import Table

ENDS = r"end|ending|ende|endzeit|to|until|bis|tot|til|slut|fin|eind\w*"
BOOKKEEPING = r"created|updated|modified|published|inserted|exported"
ORDERS = {"day_first": "Day first: 01/02 is 1 February", "month_first": "Month first: 01/02 is 2 January"}
_TIME_WORDS = (
    r"\w*(?:time|date|datum|zeit|tijd|dato)\w*|tid\w*|ts|epoch|unix|utc|hour|mtu|period|start|from|von|day|tag"
)
_CLOCK = r"(?i)(?:1899-12-3\d |1900-01-01 )?\d\d?[:h]\d\d.{0,30}|\d\d? ?[ap]m|\d\d? ?[-–] ?\d\d?"
_RUN_TOGETHER = ("%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y%H%M", "%y%m%d%H%M", "%y%m%d%H")
_EDGE_COLUMNS = 30  # times stand among the first, or the last ten


def sample(cells: pd.Series, size: int = 12) -> list[str]:
    """Some filled cells from all over a column."""
    picked = [cell for cell in cells.array[:: max(1, len(cells) // size)].tolist() if not is_missing(cell)]
    if len(picked) >= 3 or len(cells) <= size:
        return picked
    filled = cells[~cells.str.fullmatch(MISSING)]
    return list(filled.iloc[:: max(1, len(filled) // size)].tolist())


def propose_hours_across(table: Table, proposal: SeriesProposal) -> None:
    """Whether each row is a day, with a column for each of its times."""
    hours = hour_headers(table)
    if not (hours or proposal.given.hours_across):
        return
    others = {name: sample(table.cells[name]) for name in table.cells.columns[:_EDGE_COLUMNS] if name not in hours}
    dates = next(iter(dated_columns(table, others)), None)
    daily = dates is not None and not table.cells[dates].str.contains(r"[ T]0?1:00").any()
    if proposal.offer("hours_across", daily):
        proposal.offer("time_column", dates)
        proposal.note("The file has a row for each day and a column for each time of day.")


def propose_times(table: Table, samples: dict[str, list[str]], proposal: SeriesProposal) -> list[str]:
    """The parts `time_column`, `time_format`, `date_order` and `time_parts`. Returns all columns about time."""
    cells = table.cells
    given = proposal.given
    edge = [*cells.columns[:_EDGE_COLUMNS], *cells.columns[_EDGE_COLUMNS:][-10:]]
    free = {name: samples[name] for name in edge if name not in [*as_names(given.column), given.zone_column]}
    dated = dated_columns(table, free)
    if time_format := given.time_format:
        fitting = [n for n, some in free.items() if some and not by_format(pd.Index(some), time_format).wall.hasnans]
        dated = [name for name in fitting if name in dated] or fitting[:1] or dated
    name = _column_of_dates(table, dated, samples, proposal)
    clocks = [n for n in free if n not in dated and free[n] and all(re.fullmatch(_CLOCK, cell) for cell in free[n])]
    clocks = clocks or [
        n for n in free if n not in dated and n != name and _counts_hours_and_minutes(cells[n], free[n])
    ]
    numbered = {n: some for n, some in free.items() if n not in [*dated, *clocks, name]}
    parts = find_parts(cells, numbered, name, bool(clocks))
    timed = [*dated, *clocks, *parts.values()]
    if name:
        _propose_spelling(cells[name], samples[name], proposal)
        parts = {part: column for part, column in parts.items() if part in ("period", "minute", "quarter")}
    if clocks:
        parts = {part: column for part, column in parts.items() if part not in ("period", "minute", "quarter")}
        parts["time_of_day"] = min(clocks, key=lambda other: says(other, ENDS))
    has_dates = (
        name or {"month", "day"} <= (parts | given.time_parts).keys() or "day_of_year" in parts | given.time_parts
    )
    if (
        not has_dates
        or (name and _has_times_of_day(cells[name], proposal))
        or (given.time_column == "" and not given.time_parts)
    ):
        parts = {}
    if given.time_parts.get("period"):
        parts.pop("time_of_day", None)
    for part, column in parts.items():
        if column not in given.time_parts.values():
            proposal.offer(f"time_parts.{part}", column)
    if (period := proposal.values.get("time_parts.period")) in cells:
        proposal.offer("step_minutes", _step_of(cells[period]))
    if not has_dates and given.time_column is None:
        _ask_if_like_dates({n: some for n, some in free.items() if n not in timed}, proposal)
    return [*timed, *filter(None, [name, *given.time_parts.values()])]


def _step_of(periods: pd.Series) -> int:
    highest = whole_numbers(periods).quantile(0.9)
    return 60 if highest <= 25 else 30 if highest <= 50 else 15


def dated_columns(table: Table, samples: dict[str, list[str]]) -> list[str]:
    """The columns among `samples` that hold dates. Plain numbers count only under a header that speaks of time."""
    dated = []
    for name, some in samples.items():
        is_first = name == table.cells.columns[0] and len(samples) > 1
        named = says(name, _TIME_WORDS) or (not table.headed and is_first and all(len(cell) >= 10 for cell in some))
        if some and (sum(map(is_stamp, some)) > 0.6 * len(some) or (named and _formats(table.cells[name], some))):
            dated.append(name)
    return [n for n in dated if n == dated[0] or not samples[n][0].isdigit() or says(n, r"\w*(time|date|dat.m)\w*|ts")]


def _formats(cells: pd.Series, some: list[str]) -> list[str]:
    """The ways in which plain numbers may be dates. Digits that run together must give days that follow each other."""
    if not all(re.fullmatch(r"\d{5,}([.,]\d+)?", cell) for cell in some):
        return []
    distinct = pd.Index(cells[~cells.str.fullmatch(MISSING)].unique()[:2000])
    fitting = []
    for pattern in _RUN_TOGETHER:
        wall = by_format(distinct, pattern).wall.sort_values()
        steps = pd.Series(wall).diff().dropna()
        if not wall.hasnans and 1990 < wall[0].year < 2070 and (steps <= pd.Timedelta(days=4)).all():
            fitting.append(pattern)
    counted = [name for name, form in (("unix", UNIX), ("excel", EXCEL)) if all(re.fullmatch(form, c) for c in some)]
    return [*fitting, *counted] if len(distinct) < 4 or not fitting else fitting


def _column_of_dates(
    table: Table, dated: list[str], samples: dict[str, list[str]], proposal: SeriesProposal
) -> str | None:
    """Stamps that need no zone come first, then those labelled UTC, unless the user names another zone."""
    wanted = proposal.values.get("time_column")

    def merit(name: str) -> tuple[bool, ...]:
        first = samples[name][0]
        absolute = re.search(r":\d\d ?(Z|[-+]\d\d:?\d\d)$", first) or (
            re.fullmatch(UNIX, first) and not is_stamp(first)
        )
        fits = says(name, "utc|gmt") == (proposal.given.timezone in (None, "UTC"))
        return not says(name, BOOKKEEPING), not says(name, ENDS), bool(absolute), fits

    if wanted is None:
        name = max(dated, key=merit, default=None)
        if len(dated) > 1:
            proposal.note(f"Times were taken from the column {name!r}.")
    elif wanted:
        name = next((name for name in table.cells if name.casefold() == wanted.strip().casefold()), None)
        if name is None:
            text = f"There is no column {wanted!r} with dates."
            raise proposal.question(
                text, "time_column", dated or table.cells.columns, max(dated, key=merit, default="")
            )
        if all(re.fullmatch(r"\d{1,4}", cell) for cell in samples[name]) and not proposal.given.time_format:
            name = None  # the year or the month, beside which the other parts stand
    else:
        name = None
    proposal.settle("time_column", "" if wanted == "" else name)
    return name


def _counts_hours_and_minutes(cells: pd.Series, some: list[str]) -> bool:
    """Whether a column runs through the day as 0, 100, 200 ... 2300, with or without seconds."""
    if not some or not all(re.fullmatch(r"\d{1,6}", cell) for cell in some):
        return False
    numbers = pd.to_numeric(cells.iloc[:2000], errors="coerce").dropna()
    numbers = numbers / 100 if numbers.max() > 2400 else numbers
    return bool(
        (numbers % 100).isin(range(0, 60, 5)).all()
        and (numbers // 100).isin(range(25)).all()
        and (numbers // 100).nunique() >= 23
        and (numbers.diff().dropna().abs().median() <= 100)
    )


def _has_times_of_day(cells: pd.Series, proposal: SeriesProposal) -> bool:
    distinct = pd.Index(cells[~cells.str.fullmatch(MISSING)].unique())
    if time_format := proposal.values.get("time_format"):
        wall = by_format(distinct, time_format).wall.dropna()
        return bool((wall != wall.normalize()).any())
    return bool((stamp_fields(tuple(distinct.tolist()))[["hour", "minute"]] > 0).any(axis=None))


def _propose_spelling(cells: pd.Series, some: list[str], proposal: SeriesProposal) -> None:
    """The format of dates that are plain numbers, or else the order of day and month."""
    if proposal.given.time_format:
        return
    if sum(map(is_stamp, some)) > 0.6 * len(some):
        _propose_date_order(cells[~cells.str.fullmatch(MISSING)].unique().tolist(), proposal)
    elif len(formats := _formats(cells, some)) == 1:
        proposal.offer("time_format", formats[0])
    else:
        text = f"How are the dates in {shown(repr(cells.name), some)} written? Give a pattern such as %d.%m.%Y %H:%M."
        if not proposal.confirm(text, "time_format", formats, next(iter(formats), None)):
            raise proposal.questions[-1]


def _propose_date_order(stamps: list[str], proposal: SeriesProposal) -> None:
    """From a number above 12, from the days following each other, or from the dots between them."""
    parts = stamp_fields(tuple(stamps))
    open_ = parts[(parts["a"] <= 31) & (parts["named"] == 0)]
    if open_.empty or proposal.given.date_order:
        return
    days = (open_["a"] > 12).sum()
    months = (open_["b"] > 12).sum()
    by_day, by_month = (wall.max() - wall.min() for wall in (compose(open_, True), compose(open_, False)))
    if days or months:
        day_first = days >= months
    elif by_day * 2 < by_month or by_month * 2 < by_day:
        day_first = by_day < by_month
    elif (open_["a"] == open_["b"]).all() or open_["dotted"].all():
        day_first = True
    else:
        text = f"In {stamps[0]!r} either the day or the month may come first."
        proposal.confirm(text, "date_order", ORDERS, "day_first")
        return
    order = proposal.settle("date_order", "day_first" if day_first else "month_first", Basis.STATED)
    proposal.note(f"Dates such as {stamps[0].split(' - ')[0]!r} were read with the {order.replace('_', ' ')}.")


def _ask_if_like_dates(samples: dict[str, list[str]], proposal: SeriesProposal) -> None:
    """Rows are not taken as undated while a column may hold dates in a spelling that is not known."""
    for name, some in samples.items():
        if (
            len(set(some)) > 1
            and all(re.search(r"\d\D+\d+\D+\d|\d.*[^\W\d]{3}.*\d", cell) for cell in some)
            and not re.fullmatch(r"[-\d.,\s]+", some[0])
        ):
            proposal.settle("time_column", name, Basis.GUESSED)
            raise proposal.question(
                f"{some[0]!r} in column {name!r} is no date in a usual spelling. Give its pattern, such as "
                "%d.%m.%Y %H:%M. If the rows have no dates, set the column of dates (time_column) to none.",
                "time_format",
            )
