"""Long files, with a row for each time and bidding zone, station or consumer: which column tells them apart."""

import pandas as pd

from dhncore.readers.numbers import rough_numbers
from dhncore.readers.series.names import ALL, matching, says, zone_code
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.propose.consumers import of_consumers, without_totals
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.units import heat_unit, money, unit_columns
from dhncore.readers.table import Table

_KEYS = (
    r"id|stn|stations?|area|zone|region|meter|consumer|customer|building|name|site|node|zahler|kunde|gebaude"
    r"|anlage|maler|location|country|mapcode|substation"
)
_MOST_COLUMNS = 60  # a wider table has a column for each consumer
_SAMPLED_TIMES = 200


def key_column(cells: pd.DataFrame, rest: list[str], numeric: list[str], wall: pd.DatetimeIndex | None) -> str | None:
    """The column that tells rows of the same time apart; failing that, one that names the file's only zone."""
    if len(rest) > _MOST_COLUMNS:
        return None
    named = [name for name in rest if says(name, _KEYS) and not heat_unit(name) and not money(name)]
    labels = sorted((name for name in rest if name not in numeric or name in named), key=lambda n: n not in named)
    if wall is not None and (repeated := wall.duplicated().mean()) > 0.2:
        times = pd.factorize(wall)[0]
        most = wall.value_counts().iloc[0]
        repeats = {}
        for name in labels + numeric[:-1]:
            codes, members = pd.factorize(cells[name])
            if 1 < len(members) <= (max(2 * most, len(cells) // 10) if name in labels else most):
                repeats[name] = pd.Series(times * len(members) + codes).duplicated().mean()
        if repeats and min(repeats.values()) < 0.5 * repeated:
            return min(repeats, key=lambda name: round(repeats[name], 2))
    for name in (name for name in labels if name not in numeric):
        members = [member for member in cells[name].unique()[:40].tolist() if member]
        if members and (all(map(zone_code, members)) or (name in named and (len(members) == 1 or wall is None))):
            return name
    return None


def propose_zone(
    table: Table, key: str, wanted: list[str], wall: pd.DatetimeIndex | None, proposal: SeriesProposal
) -> None:
    """The members of the column `key` whose rows count: those `wanted`, the network's consumers, or the only one."""
    members = [member for member in table.cells[key].unique().tolist() if member]
    several = proposal.kind == "demand"
    proposal.choices["zone"] = [*[ALL] * several, *members]
    if len(members) < 2 and not wanted:
        return
    if several and not wanted and (matched := of_consumers(members, members, "zone", proposal)):
        wanted = matched
    elif not wanted:
        labels, guess = _with_units(table, key, members)
        guess = guess or (ALL if several else members[0])
        text = f"The column {key!r} holds several " + (
            "series. Which are the heat demand?" if several else "zones or stations."
        )
        wanted = [proposal.confirm(text, "zone", {ALL: "Add them all up"} | labels if several else labels, guess)]
    if several and wanted[0].lower() == ALL and wanted[0] not in members:
        wanted = without_totals(_by_member(table, key, wall, proposal).reindex(columns=members), proposal)
    known = set(members)
    chosen = [name if name in known else _member(name, members, proposal) for name in wanted]
    if len(chosen) > 1 and not several:
        chosen = [proposal.confirm("Only one zone or station can be read.", "zone", members, chosen[0])]
    if len(chosen) > 1 and (blank := table.cells[key] == "").any():
        raise proposal.error(f"The column {key!r} names no consumer. Fill it in.", table.cells.index[blank.argmax()])
    proposal.settle("zone", tuple(chosen) if len(chosen) > 1 else chosen[0])
    rows = f"{len(chosen):,} consumers" if len(chosen) > 1 else chosen[0]
    proposal.note(f"The rows of {rows} in the column {key!r} were read.")


def _member(wanted: str, members: list[str], proposal: SeriesProposal) -> str:
    if len(fitting := matching(wanted, members)) == 1:
        return fitting[0]
    text = f"{wanted!r} fits several zones." if fitting else f"There is no zone {wanted!r} with values."
    return str(proposal.confirm(text, "zone", fitting or members, (fitting or members)[0]))


def _with_units(table: Table, key: str, members: list[str]) -> tuple[dict[str, str], str | None]:
    """The members' labels; and if they are the tags of a plant's log, in units of their own, the first of heat."""
    for name in unit_columns(table):
        unit_of = table.cells.groupby(key, sort=False)[name].first()
        if unit_of.nunique() > 1:
            heat = next((member for member in members if heat_unit(unit_of[member])), None)
            return {member: f"{member} [{unit_of[member]}]" for member in members}, heat
    return {member: member for member in sorted(members)}, None


def _by_member(table: Table, key: str, wall: pd.DatetimeIndex | None, proposal: SeriesProposal) -> pd.DataFrame:
    """Rough values at some times, with a column for each member."""
    names = [name for name in as_names(proposal.mapping.column) if name in table.cells]
    if wall is None or not names:
        return pd.DataFrame(dtype=float)
    times = wall.unique()
    rows = wall.isin(times[:: 1 + len(times) // _SAMPLED_TIMES])
    values = rough_numbers(table.cells.loc[rows, names]).sum(axis=1)
    return values.groupby([wall[rows], table.cells.loc[rows, key].to_numpy()]).mean().unstack()
