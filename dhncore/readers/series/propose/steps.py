"""The parts of a mapping, in the order in which they depend on each other."""

from copy import deepcopy
from dataclasses import replace

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.layout import propose_rows
from dhncore.readers.proposal import Basis
from dhncore.readers.series.names import ALL, matching
from dhncore.readers.series.parse.rows import as_names, shaped
from dhncore.readers.series.parse.times import written_times
from dhncore.readers.series.propose.blocks import one_block
from dhncore.readers.series.propose.calendar import propose_calendar
from dhncore.readers.series.propose.clock import propose_clock
from dhncore.readers.series.propose.columns import propose_columns
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.propose.publishers import recognise
from dhncore.readers.series.propose.times import propose_hours_across, propose_times, sample
from dhncore.readers.series.propose.units import propose_units
from dhncore.readers.table import cut_table

_LEAST_ROWS = 24  # a sheet with fewer, beside a longer one, holds remarks


def propose(grids: list[Grid], proposal: SeriesProposal) -> tuple[Grid, SeriesProposal]:
    """The grid that holds the series, and the proposal for it."""
    sheets = [grid.sheet for grid in grids if grid.sheet]
    most = max(len(grid.used) for grid in grids)
    tried = [grid for grid in grids if len(grid.used) >= min(_LEAST_ROWS, most / 2)]
    if sheets and (wanted := proposal.given.sheet):
        if len(fitting := matching(wanted, sheets)) != 1:
            fitting = [proposal.confirm(f"There is no sheet {wanted!r} with data.", "sheet", sheets, tried[0].sheet)]
        tried = [grid for grid in grids if grid.sheet == fitting[0]]
    outcomes = [(grid, _for_grid(grid, deepcopy(proposal))) for grid in tried]
    likely = [(grid, one) for grid, one in outcomes if not one.irrelevant]
    grid, proposal = (likely or outcomes)[0]
    if len(likely) > 1:
        proposal.name = grid.file
        choices = {str(one.sheet): str(one.sheet) for one, _ in likely} | {ALL: "All, as they continue each other"}
        proposal.confirm("Several sheets hold series.", "sheet", choices, grid.sheet)
        proposal.questions.sort(key=lambda question: question.key != "sheet")
    elif len(sheets) > 1:
        proposal.note(f"The sheet {grid.sheet!r} was read.")
    proposal.settle("sheet", grid.sheet, choices=sheets)
    return grid, proposal


def _for_grid(grid: Grid, proposal: SeriesProposal) -> SeriesProposal:
    proposal.name = grid.name
    try:
        _fill(grid, proposal)
    except InputError as error:
        proposal.irrelevant |= not proposal.headers
        proposal.stop(error)
    return proposal


def _fill(grid: Grid, proposal: SeriesProposal) -> None:
    header_row, first_row = propose_rows(grid, proposal.given.header_row)
    proposal.offer("separator", grid.separator)
    proposal.offer("header_row", header_row, Basis.GUESSED)
    table = cut_table(grid, header_row, proposal.offer("first_row", first_row, Basis.GUESSED), proposal.given.last_row)
    proposal.headers = list(table.cells)
    known = recognise(table, proposal)
    propose_hours_across(table, proposal)
    table = shaped(table, proposal.mapping, proposal)
    proposal.headers = list(table.cells)
    table = one_block(table, proposal)
    samples = {name: sample(cells) for name, cells in table.cells.items()}
    timed = propose_times(table, samples, proposal)
    table, times = written_times(table, proposal.mapping, proposal) or (table, None)
    propose_columns(table, samples, timed, times.wall if times else None, known, proposal)
    mapping = proposal.mapping
    if mapping.zone_column and mapping.zone:
        rows = table.cells[mapping.zone_column].isin(as_names(mapping.zone)).to_numpy()
        table = replace(table, cells=table.cells[rows])
        times = times and times.of_rows(rows)
    propose_units(table, times, known, proposal)
    propose_calendar(table, times, proposal)
    propose_clock(table, times, timed, known, proposal)
