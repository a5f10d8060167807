"""Where in the calendar rows stand that have no dates, no years, or years that mean nothing."""

from datetime import date

import numpy as np
import pandas as pd

from dhncore.readers.numbers import rough_numbers
from dhncore.readers.phrases import count
from dhncore.readers.proposal import Basis
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.parse.times import DAY, Times
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.table import Table

_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)
_COLDEST_DAY = 20  # of the year, on average
_WINTERS_VARY_DAYS = 45  # by which a real year's cold season may come earlier or later
_LEAST_SEASON = 0.3  # of the variance, that the seasons must explain to show anything


def propose_calendar(table: Table, times: Times | None, proposal: SeriesProposal) -> None:
    """The parts `step_minutes`, `first_time`, `typical_year` and `year`."""
    if times is None:
        _for_undated(table, proposal)
    elif times.is_typical and times.wall.nunique() * times.step < 364 * DAY:
        _ask_for_the_year("The dates have no year, and do not fill one.", proposal)
    elif _is_pieced_together(times):
        proposal.offer("typical_year", True)


def _ask_for_the_year(text: str, proposal: SeriesProposal) -> None:
    if proposal.given.year is None:
        proposal.confirm(f"{text} In which year does the first row lie?", "year", (), date.today().year - 1)


def _is_pieced_together(times: Times) -> bool:
    """Whether the rows run once through the calendar, with months from different years."""
    days = (times.wall - pd.Timedelta(minutes=int(times.to_24))).normalize().unique()
    return len(days) in (365, 366) and days.year.nunique() > 2 and days.strftime("%m-%d").is_unique


def _for_undated(table: Table, proposal: SeriesProposal) -> None:
    mapping = proposal.mapping
    rows = len(table.cells)
    if len(as_names(mapping.zone)) > 1:
        raise proposal.question("The rows of several consumers need dates.", "time_column", table.cells.columns)
    whole_year = [step for step in _STEPS_MINUTES if rows * step / 1440 in (365, 366)]
    if whole_year and proposal.offer("step_minutes", whole_year[0]) == whole_year[0]:
        if mapping.first_time is None:
            _propose_first_day(table, proposal)
        return
    text = f"No column was found to hold dates, and {count(rows, 'row')} are not a year of hours or quarter-hours."
    if mapping.step_minutes is None:
        proposal.irrelevant = True
        advice = "If a column does, name it as time_column. If not, how many minutes are the rows apart?"
        proposal.confirm(f"{text} {advice}", "step_minutes", map(str, _STEPS_MINUTES), 60)
    if mapping.first_time is None:
        proposal.confirm("On which month and day does the first row lie?", "first_time", (), "01-01")
    _ask_for_the_year("The rows have no dates.", proposal)


def _propose_first_day(table: Table, proposal: SeriesProposal) -> None:
    """A year of values begins on 1 January, unless its seasons speak against that."""
    proposal.settle("first_time", "01-01", Basis.GUESSED)
    names = [name for name in as_names(proposal.mapping.column) if name in table.cells][:20]
    if proposal.kind not in ("demand", "air") or not names or proposal.mapping.readings == "cumulative":
        return
    cold = rough_numbers(table.cells[names]).sum(axis=1).to_numpy() * (1 if proposal.kind == "demand" else -1)
    cold = np.array([part.mean() for part in np.array_split(cold - cold.mean(), 365)])
    season = np.fft.rfft(cold)[1] * 2 / len(cold)
    first_day = (_COLDEST_DAY + np.angle(season) / (2 * np.pi) * 365) % 365
    if (
        abs(season) ** 2 / 2 > _LEAST_SEASON * cold.var() > 0
        and _WINTERS_VARY_DAYS < first_day < 365 - _WINTERS_VARY_DAYS
    ):
        month = (pd.Timestamp("2023-01-15") + first_day * DAY).month
        text = "The rows have no dates, and by their seasons do not begin on 1 January. On which month and day do they?"
        proposal.confirm(text, "first_time", (f"{one:02}-01" for one in range(1, 13)), f"{month:02}-01")
