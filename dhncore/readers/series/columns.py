"""Which columns hold the wanted values and, in a long file, which rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.readers.evidence import clearly_best, shown
from dhncore.readers.numbers import NUMBER
from dhncore.readers.phrases import count, some
from dhncore.readers.series.findings import Findings, says, words
from dhncore.readers.series.heat_columns import ALL, circuits, doubt_a_few, moving_together, to_add_up, with_heat_of
from dhncore.readers.series.names import match_consumers, matching, zone_code
from dhncore.readers.series.quantities import WANTED, Column, describe, dimension_of
from dhncore.readers.series.times import sample
from dhncore.readers.series.units import general_unit, heat_unit, money, unit_columns
from dhncore.readers.table import Table
from dhncore.readers.upload import Question

_KEYS = (
    r"id|stn|stations?|area|zone|region|meter|consumer|customer|building|name|site|node|zahler|kunde|gebaude"
    r"|anlage|maler|location|country|mapcode|substation"
)
_COUNTERS = r"(\w+ )?id|index|nr|no|row|unnamed 0|stn|weekday|week|doy|(qn|qb)( \w+)?|sequence|eor|(utc )?offset"


@dataclass
class Selection:
    """A table's value columns, the rows that count, and for several consumers in a long file each row's consumer."""

    table: Table
    names: list[str]
    rows: np.ndarray
    consumer: pd.Series | None = None


def select(
    table: Table,
    samples: dict[str, list[str]],
    timed: list[str],
    wall: pd.Series | None,
    found: Findings,
) -> Selection:
    """Apply the options `column` and `zone`, or find what they should be."""
    cells, column, zone = table.cells, found.options.column, found.options.zone
    rest = [name for name in cells if name not in timed]
    numeric = [name for name in rest if is_numeric(samples[name]) and not _is_counter(cells[name], len(rest))]
    key = _key_column(cells, rest, numeric, wall)
    numeric = [name for name in numeric if name != key]
    if not numeric:
        found.irrelevant = True
        raise found.error(f"No column holds numbers besides the times (it has {some(cells, 8)}). Check the export.")
    members = [] if key is None else [member for member in cells[key].unique().tolist() if member]
    if column and not (column in numeric or (matching(column, numeric) and column not in members)):
        if matching(column, members) or (len(members) > 1 and len(numeric) == 1):
            column, zone = None, column
        elif matching(column, [name for name in rest if not samples[name] and zone_code(name)]) and len(numeric) == 1:
            column = None  # ENTSO-E names the zone in a header above no cells
    if zone and not members:
        column, zone = column or (None if len(numeric) == 1 and matching(zone, rest) else zone), None
    columns = describe(table, numeric)
    if column:
        names = _asked_for(table, column, columns, found)
    else:
        names = _likely(table, columns, key is not None and len(members) > 1, found)
    worked_out, several = circuits(columns) if found.is_heat else {}, found.kind == "demand" and not column
    offered = [*numeric, *worked_out, *[ALL] * (found.is_heat and len(numeric) > 1)]
    found.decide("column", None if several else names[0] if len(names) == 1 else column, offered)
    for name in (name for name in names if name in worked_out):
        table = with_heat_of(table, name, [columns[one] for one in worked_out[name]], worked_out[name], found)
    if twice := [name for name in names if name in table.repeated and several]:
        raise found.error(f"Several columns are called {some(map(repr, twice), 4)}. Give each its own name.")
    if several and key is None and (empty := [name for name in rest if not samples[name]]):
        found.note(f"{count(len(empty), 'column')} without values left out: {some(map(repr, empty), 4)}.")
    everything = np.ones(len(cells), bool)
    if key is None or (len(members) < 2 and not zone):
        return Selection(table, names, everything)
    if found.kind == "demand" and (zone is None or (zone.lower() == ALL and zone not in members)):
        if zone is None:
            _require_consumers(table, key, members, found)
        found.decide("zone", zone, [*members, ALL])
        found.note(f"The file has a row for each time and consumer: {len(members):,} consumers in the column {key!r}.")
        if (blank := cells[key] == "").any():
            raise found.error(f"The column {key!r} names no consumer. Fill it in.", cells.index[blank.argmax()])
        return Selection(table, names, everything, cells[key])
    if zone is None:
        raise found.question(f"The column {key!r} holds several zones or stations.", "zone", sorted(members))
    zone = _one(zone, members, "zone", found)
    found.decide("zone", zone, members)
    found.note(f"The rows of {zone} in the column {key!r} were read.")
    rows = (cells[key] == zone).to_numpy()
    return Selection(table, names, rows, cells[key] if found.kind == "demand" else None)


def _require_consumers(table: Table, key: str, members: list[str], found: Findings) -> None:
    """The tags of a plant's log, each with its rows, look like consumers. Only their units tell them apart."""
    for name in unit_columns(table):
        unit_of = table.cells.groupby(key, sort=False)[name].first()
        if any(dimension_of(f"[{unit}]") not in (None, "heat") for unit in unit_of.unique()):
            choices = {member: f"{member} [{unit_of[member]}]" for member in members}
            raise found.question(f"The column {key!r} names other measurements beside heat.", "zone", choices)
    if not match_consumers(found.consumers, members):
        doubt_a_few(members, found, "zone")


def _one(wanted: str, names: list[str], key: str, found: Findings, table: Table | None = None) -> str:
    fitting = matching(wanted, names)
    if len(fitting) > 1 and found.is_money:
        fitting = [name for name in fitting if money(name) == "EUR"] or fitting
    if len(fitting) == 1:
        return fitting[0]
    text = f"{wanted!r} fits several {key}s." if fitting else f"There is no {key} {wanted!r} with values."
    raise _ask(text, table, fitting or names, found) if table else found.question(text, key, fitting or names)


def is_numeric(cells: list[str]) -> bool:
    """Whether half of a column's sample are numbers."""
    return bool(cells) and sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= 0.5 * len(cells)


def _is_counter(cells: pd.Series, columns: int) -> bool:
    """Row numbers, ids, quality marks, and hours or seconds since the start."""
    name = words(str(cells.name))
    if re.fullmatch(_COUNTERS, name):
        return True
    if columns < 2 or not re.fullmatch(
        r"column 1|t|h|n|#?|(hour|time|stunde|step|timestep|zeit|uur|sec)\w*( .*)?", name
    ):
        return False
    steps = pd.to_numeric(cells.iloc[:200].str.replace(",", "."), errors="coerce").diff().dropna()
    return len(steps) > 1 and steps.nunique() == 1 and steps.iloc[0] > 0


def _key_column(cells: pd.DataFrame, rest: list[str], numeric: list[str], wall: pd.Series | None) -> str | None:
    """The column that tells rows of the same time apart; failing that, one that names the file's only zone."""
    if len(rest) > 60:
        return None
    named = [name for name in rest if says(name, _KEYS) and not heat_unit(name) and not money(name)]
    labels = sorted((name for name in rest if name not in numeric or name in named), key=lambda n: n not in named)
    if wall is not None and wall.duplicated().mean() > 0.2:
        times, most = pd.factorize(wall)[0], wall.value_counts().iloc[0]
        repeats = {}
        for name in labels + numeric[:-1]:
            codes, members = pd.factorize(cells[name])
            if 1 < len(members) <= (max(2 * most, len(cells) // 10) if name in labels else most):
                repeats[name] = pd.Series(times * len(members) + codes).duplicated().mean()
        if repeats and min(repeats.values()) < 0.5 * wall.duplicated().mean():
            return min(repeats, key=lambda name: round(repeats[name], 2))
    for name in (name for name in labels if name not in numeric):
        members = [member for member in cells[name].unique()[:40].tolist() if member]
        if members and (all(map(zone_code, members)) or (name in named and (len(members) == 1 or wall is None))):
            return name
    return None


def _likely(table: Table, columns: dict[str, Column], long: bool, found: Findings) -> list[str]:
    """The column that holds the wanted quantity by all the evidence, or the several that are consumers."""
    wanted = WANTED[found.kind]
    points = {name: score for name, column in columns.items() if (score := column.points(wanted)) is not None}
    if not long and (matched := set(match_consumers(found.consumers, list(columns)).values())):
        spare = points if len(matched) < len(found.consumers) else ()  # for the message on a misspelt name
        names = [name for name in columns if name in matched or name in spare]
        if len(names) < len(columns):
            found.note(f"No consumer has the columns {some(map(repr, columns.keys() - names), 4)}. They are left out.")
        return names
    worked_out = list(circuits(columns)) if found.is_heat and not any(points.values()) else []
    points = dict.fromkeys(worked_out, 0.0) | points
    if not points:
        found.irrelevant = True
        raise _ask(f"No column looks like {wanted.noun}. Check that it is the right file.", table, columns, found)
    if several := len(points) > 1 and found.kind == "demand" and not long and not worked_out:
        names = to_add_up(columns, points, bool(general_unit(table, found)), found)
    else:
        names = [best] if (best := clearly_best(points)) else []
        if best and found.kind == "air" and any(columns[best].may_be_mistaken_for(columns[n]) for n in points):
            names = []
    if not names:
        ranked = sorted(points, key=lambda name: -points[name])
        hint = f" Choose one, several as in '{ranked[0]} + {ranked[1]}', or {ALL} to add them up." * several
        raise _ask(f"Several columns may hold the {wanted.noun}.{hint}", table, ranked + [ALL] * several, found)
    if len(names) == 1 and names[0] in columns and columns[names[0]].against(wanted):
        found.warn(f"{names[0]!r} is read as the {wanted.noun}, though its name suggests something else.", "column")
    if left := [name for name in columns if name not in names and names != worked_out]:
        text = f"Left out as not heat: {some(map(repr, left), 4)}."
        unitless = [n for n in left if not (columns[n].dimension or columns[n].is_water_temperature)]
        loads = moving_together({n: columns[n].values for n in names + unitless}) if len(names) > 1 and unitless else []
        if len(names) > 1 and any(columns[name].dimension == "heat" or name in loads for name in left):
            found.warn(f"{text} If one is a consumer, set the option column to {ALL}.")
        else:
            found.note(text if len(names) > 1 else f"The column {names[0]!r} was read.")
    return names


def _asked_for(table: Table, wanted: str, columns: dict[str, Column], found: Findings) -> list[str]:
    """What the option `column` names: one column, a sum of several, or the heat of a flow."""
    if found.is_heat and wanted not in columns:
        if wanted.lower() == ALL:
            loads = (
                name
                for name, one in columns.items()
                if one.dimension == "heat" or one.points(WANTED["share"]) is not None
            )
            return list(loads) or list(columns)
        if wanted in circuits(columns):
            return [wanted]
        if " + " in wanted and not matching(wanted, list(columns)):
            return [name for part in wanted.split(" + ") for name in _asked_for(table, part, columns, found)]
    return [_one(wanted, list(columns), "column", found, table)]


def _ask(text: str, table: Table, names: Iterable[str], found: Findings) -> Question:
    labels = {name: shown(name, sample(table.cells[name])) if name in table.cells else name for name in names}
    return found.question(text, "column", labels)
