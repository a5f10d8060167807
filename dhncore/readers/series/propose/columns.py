"""Which columns hold the wanted values."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from dhncore.readers.evidence import CLUE, clearly_best, shown
from dhncore.readers.numbers import NUMBER
from dhncore.readers.phrases import count, some
from dhncore.readers.series.names import ALL, matching, words, zone_code
from dhncore.readers.series.parse.rows import as_names, require_columns
from dhncore.readers.series.parse.values import circuit_in
from dhncore.readers.series.propose.consumers import of_consumers, without_totals
from dhncore.readers.series.propose.loads import are_buildings, circuits, moving_together, totals_among
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.propose.publishers import Conventions
from dhncore.readers.series.propose.quantities import WANTED, Column, describe
from dhncore.readers.series.propose.times import sample
from dhncore.readers.series.propose.zones import key_column, propose_zone
from dhncore.readers.series.units import money
from dhncore.readers.table import Table

_COUNTERS = r"(\w+ )?id|index|nr|no|row|unnamed 0|stn|weekday|week|doy|(qn|qb)( \w+)?|sequence|eor|(utc )?offset"
_ELAPSED = r"column 1|t|h|n|#?|(hour|time|stunde|step|timestep|zeit|uur|sec)\w*( .*)?"
_SEVERAL_LOADS = 5  # from so many on, they are likelier consumers than a plant's figures
_NEARLY_THE_SUM = 0.15  # a network's load beside its sources', apart from a tank or losses


def propose_columns(
    table: Table,
    samples: dict[str, list[str]],
    timed: list[str],
    wall: pd.DatetimeIndex | None,
    known: Conventions,
    proposal: SeriesProposal,
) -> None:
    """The parts `column`, `zone_column` and `zone`."""
    cells = table.cells
    wanted = as_names(proposal.values.get("column"))
    zones = as_names(proposal.given.zone)
    rest = [name for name in cells if name not in timed]
    numeric = [name for name in rest if is_numeric(samples[name]) and not _is_counter(cells[name], len(rest))]
    key = proposal.offer("zone_column", key_column(cells, [n for n in rest if n not in wanted], numeric, wall))
    require_columns(table, [key] if key else [], "zone_column", proposal)
    members = cells[key].unique().tolist() if key else []
    numeric = [name for name in cells if name != key and (name in numeric or name in wanted)]
    if not numeric:
        proposal.irrelevant = True
        text = "No column holds numbers besides the times. Check the export, and the options separator and header_row."
        raise proposal.question(text, "column", _labels(table, cells))
    if len(wanted) == 1 and wanted[0] not in numeric and (wanted[0] in members or not matching(wanted[0], numeric)):
        if not circuit_in(table, wanted[0]) and (matching(wanted[0], members) or (len(members) > 1 == len(numeric))):
            wanted, zones = [], wanted  # a zone that was given as a column
        elif (
            matching(wanted[0], [name for name in rest if not samples[name] and zone_code(name)]) and len(numeric) == 1
        ):
            wanted = []  # ENTSO-E names the zone in a header above no cells
    if zones and not members:
        wanted = wanted or ([] if len(numeric) == 1 and matching(zones[0], rest) else zones)
        proposal.settle("zone", None)
    columns = describe(table, numeric)
    worked_out = circuits(columns) if proposal.is_heat else []
    proposal.choices["column"] = [*[ALL] * (proposal.is_heat and len(numeric) > 1), *numeric, *worked_out]
    if not wanted and proposal.kind == "air" and known.air:
        wanted = [known.air]
    wanted = wanted or _likely(table, columns, worked_out, len(members) > 1, proposal)
    names = list(dict.fromkeys(name for one in wanted for name in _named(table, one, columns, proposal)))
    if len(names) > 1 and not proposal.is_heat:
        names = [proposal.confirm("Only one column can be read.", "column", _labels(table, numeric), names[0])]
    if twice := [name for name in names if name in table.repeated and "column" in proposal.matched]:
        raise proposal.error(f"Several columns are called {some(map(repr, twice), 4)}. Give each its own name.")
    if len(names) > 1 and (empty := [name for name in rest if not samples[name]]):
        proposal.note(f"{count(len(empty), 'column')} without values left out: {some(map(repr, empty), 4)}.")
    proposal.settle("column", tuple(names) if len(names) > 1 else names[0])
    if key:
        propose_zone(table, key, zones, wall, proposal)


def is_numeric(cells: list[str]) -> bool:
    """Whether half of a column's sample are numbers."""
    return bool(cells) and sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= 0.5 * len(cells)


def _is_counter(cells: pd.Series, columns: int) -> bool:
    """Row numbers, ids, quality marks, and hours or seconds since the start."""
    name = words(str(cells.name))
    if columns < 2:
        return False
    if re.fullmatch(_COUNTERS, name):
        return True
    if not (re.fullmatch(_ELAPSED, name) or name in ("0", "1")):
        return False
    steps = pd.to_numeric(cells.iloc[:200].str.replace(",", "."), errors="coerce").diff().dropna()
    if len(steps) < 2 or steps.nunique() > 1:
        return False
    return bool(steps.iloc[0] > 0 if re.fullmatch(_ELAPSED, name) else steps.iloc[0] == 1)


def _likely(
    table: Table, columns: dict[str, Column], worked_out: list[str], long: bool, proposal: SeriesProposal
) -> list[str]:
    """The consumers' columns, or the one that holds the wanted quantity by all the evidence. Else it is asked."""
    wanted = WANTED[proposal.kind]
    points = {name: score for name, column in columns.items() if (score := column.points(wanted)) is not None}
    if (
        proposal.kind == "demand"
        and not long
        and (matched := of_consumers(list(columns), list(points), "column", proposal))
    ):
        return matched
    if not any(points.values()):
        points = dict.fromkeys(worked_out, 0.0) | points
    if not points:
        proposal.irrelevant = True
        text = f"No column looks like {wanted.noun}. Check that it is the right file."
        return [proposal.confirm(text, "column", _labels(table, columns), next(iter(columns)))]
    ranked = sorted(points, key=lambda name: -points[name])
    if _is_clear(ranked[0], points, columns, proposal):
        if len(columns) > 1 and ranked != worked_out:
            proposal.note(f"The column {ranked[0]!r} was read.")
        return ranked[:1]
    labels = _labels(table, dict.fromkeys([*ranked, *columns]))
    if len(points) == 1:
        return [
            proposal.confirm(f"Little shows that {ranked[0]!r} holds the {wanted.noun}.", "column", labels, ranked[0])
        ]
    text = f"Several columns may hold the {wanted.noun}."
    if proposal.kind != "demand" or worked_out[:1] == ranked[:1]:
        return [proposal.confirm(text, "column", labels, ranked[0])]
    values = _values(columns, ranked)
    if proposal.context.lists_consumers and not long and len(points) == len(columns) and are_buildings(values):
        proposal.note(f"The study has no network, and the {len(columns):,} columns were read as its consumers.")
        return list(columns)
    loads = moving_together(values)
    guess = [*totals_among(values, _NEARLY_THE_SUM), *[ALL] * (len(loads) >= _SEVERAL_LOADS)]
    guess += sorted(ranked, key=lambda name: (-points[name], name not in loads))
    text += f" Choose one, several to add up, or {ALL}."
    return [proposal.confirm(text, "column", {ALL: "Add them all up"} | labels, guess[0])]


def _is_clear(best: str, points: Mapping[str, float], columns: Mapping[str, Column], proposal: SeriesProposal) -> bool:
    """Whether the best candidate may be taken unasked. One load beside others would lose those."""
    if best not in columns:
        return len(points) == 1
    if not clearly_best(points) or columns[best].against(WANTED[proposal.kind]):
        return False
    if proposal.kind == "air":
        return not any(columns[best].may_be_mistaken_for(columns[name]) for name in points)
    if proposal.kind != "demand":
        return True
    rivals = [name for name, one in columns.items() if name != best and one.may_be_a_load]
    if points[best] >= 2 * CLUE:
        return not any(points.get(name) for name in rivals)
    return not rivals or (
        points[best] > 0 and not points.keys() & {*rivals} and not moving_together(_values(columns, [best, *rivals]))
    )


def _values(columns: Mapping[str, Column], names: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({name: columns[name].values for name in names if name in columns})


def _named(table: Table, wanted: str, columns: dict[str, Column], proposal: SeriesProposal) -> list[str]:
    """The headers that an entry of the option `column` stands for: one, a sum of several, or the heat of a flow."""
    if wanted in columns or (proposal.is_heat and circuit_in(table, wanted)):
        return [wanted]
    fitting = matching(wanted, list(columns))
    if proposal.is_heat and wanted.lower() == ALL:
        loads = [n for n, one in columns.items() if one.dimension == "heat" or one.points(WANTED["share"]) is not None]
        if loads and (left := [name for name in columns if name not in loads]):
            proposal.note(f"Left out as not heat: {some(map(repr, left), 4)}.")
        return without_totals(_values(columns, loads or columns), proposal)
    if proposal.is_heat and " + " in wanted and not fitting:
        return [name for part in wanted.split(" + ") for name in _named(table, part, columns, proposal)]
    if len(fitting) > 1 and proposal.is_money:
        fitting = [name for name in fitting if money(name) == "EUR"] or fitting
    if len(fitting) == 1:
        return fitting
    text = f"{wanted!r} fits several columns." if fitting else f"There is no column {wanted!r} with values."
    return [proposal.confirm(text, "column", _labels(table, fitting or columns), next(iter(fitting or columns)))]


def _labels(table: Table, names: Iterable[str]) -> dict[str, str]:
    """Columns as choices, each with some of its values."""
    return {name: shown(name, sample(table.cells[name])) if name in table.cells else name for name in names}
