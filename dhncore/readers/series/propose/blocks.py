"""Tables that stand side by side in one sheet, each with its own times."""

from dataclasses import replace

from dhncore.readers.evidence import shown
from dhncore.readers.series.names import matching, says
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.propose.columns import is_numeric
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.propose.quantities import WANTED, describe
from dhncore.readers.series.propose.times import BOOKKEEPING, ENDS, dated_columns, sample
from dhncore.readers.table import Table

_MOST_COLUMNS = 200  # a wider table is one of consumers


def one_block(table: Table, proposal: SeriesProposal) -> Table:
    """The block that holds the wanted column. A block begins where other stamps follow a column of numbers."""
    cells = table.cells
    if cells.shape[1] > _MOST_COLUMNS or (proposal.given.time_column and proposal.given.column):
        return table
    samples = {name: sample(column) for name, column in cells.items()}
    dated = dated_columns(table, samples)
    blocks = [list[str]()]
    numeric = [name for name in cells if name not in dated and is_numeric(samples[name])]
    for name in cells:
        stamps = next((other for other in blocks[-1] if other in dated), None)
        if name in dated and stamps and set(blocks[-1]) & set(numeric) and not cells[name].equals(cells[stamps]):
            another_clock = says(name, "utc|gmt") != says(stamps, "utc|gmt")
            blocks += [] if another_clock or says(name, f"{ENDS}|{BOOKKEEPING}") else [[]]
        blocks[-1].append(name)
    blocks = [block for block in blocks if set(block) & set(numeric)]
    if len(blocks) < 2:
        return table
    if proposal.given.column:
        wanted = matching(as_names(proposal.given.column)[0], numeric)
    else:
        wanted = [n for n, one in describe(table, numeric).items() if one.points(WANTED[proposal.kind]) is not None]
    holding = [block for block in blocks if set(block) & set(wanted)]
    if len(holding) != 1:
        start = {name: next(samples[n][0] for n in block if n in dated) for block in blocks for name in block}
        choices = {
            name: f"{shown(name, samples[name])}, from {start[name]}" for name in wanted or numeric if name in start
        }
        text = "Several tables stand side by side, each with its own times."
        guess = proposal.confirm(text, "column", choices, next(iter(choices)))
        holding = [block for block in blocks if guess in block]
    proposal.note(f"Several tables stand side by side. The one that begins with {holding[0][0]!r} was read.")
    block = cells[holding[0]]
    return replace(table, cells=block[(block != "").any(axis=1)])
