"""A file, through its three steps, to an hourly series or to what keeps it from being one."""

from dataclasses import dataclass

import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.load import load_grids
from dhncore.readers.proposal import Question
from dhncore.readers.series.formats import with_epw_header
from dhncore.readers.series.log import Kind
from dhncore.readers.series.names import ALL
from dhncore.readers.series.parse import parse
from dhncore.readers.series.propose import Context, SeriesProposal, propose
from dhncore.readers.upload import Upload
from dhncore.study.sources import SeriesSource


@dataclass(frozen=True)
class SeriesReading:
    """A file as an hourly series, with the mapping by which it was read."""

    values: pd.DataFrame  # €/MWh, °C or kW, on the UTC starts of consecutive hours, without NaN
    notes: list[str]
    options: SeriesSource  # reading again with these gives the same values
    dated: bool  # False for a typical year, which fits any year
    local_timezone: str | None
    quarters: pd.DataFrame | None = None  # of electricity prices: each quarter-hour's distance from its hour's mean


@dataclass(frozen=True)
class SeriesAttempt:
    """How far a file gets. While questions are open, the `reading` is that by their best guesses."""

    grid: Grid | None
    proposal: SeriesProposal
    reading: SeriesReading | None = None

    def require(self) -> SeriesReading:
        """The reading, if nothing about it is open."""
        if self.proposal.questions:
            raise Question.of_all(self.proposal.questions)
        if self.proposal.fault:
            raise self.proposal.fault
        assert self.reading is not None
        return self.reading


def load(upload: Upload, options: SeriesSource) -> list[Grid]:
    """The file's grids."""
    grids = load_grids(upload, options.encoding, options.separator)
    if options.sheet == ALL and all(grid.sheet not in (ALL, None) for grid in grids):
        return [Grid.stacked(grids, ALL)]
    return [with_epw_header(grid) for grid in grids]


def attempt_series(upload: Upload, kind: Kind, options: SeriesSource, context: Context | None = None) -> SeriesAttempt:
    """Read prices, temperatures or heat by the `options`, with a proposal for each that is not set."""
    proposal = SeriesProposal.start(upload.name, kind, options, context or Context())
    grid = None
    try:
        grid, proposal = propose(load(upload, options), proposal)
        if not proposal.is_whole:
            return SeriesAttempt(grid, proposal)
        parsed = parse(grid, kind, proposal.mapping)
    except InputError as error:
        proposal.stop(error)
        return SeriesAttempt(grid, proposal)
    notes = list(dict.fromkeys([*proposal.notes, *parsed.notes]))
    reading = SeriesReading(
        parsed.values, notes, proposal.stored, parsed.dated, proposal.local_timezone, parsed.quarters
    )
    return SeriesAttempt(grid, proposal, reading)


def read_series(upload: Upload, kind: Kind, options: SeriesSource, context: Context | None = None) -> SeriesReading:
    """As `attempt_series`, but raises `Question` where an option has to decide, and `InputError` for a fault."""
    return attempt_series(upload, kind, options, context).require()
