"""A file's columns of heat: when they may be added up, and the heat that a flow and two temperatures give."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, permutations

import pandas as pd

from dhncore.readers.evidence import CLUE, clearly_best
from dhncore.readers.numbers import read_numbers
from dhncore.readers.phrases import count, some
from dhncore.readers.series.findings import Findings, says, words
from dhncore.readers.series.quantities import Column
from dhncore.readers.series.units import ENERGY, FLOW, POWER, flow_unit, heat_unit
from dhncore.readers.table import Table

ALL = "all"  # as the option `column` or `zone`: add up every series that may be heat
_TOTAL = r"totals?|totaa?le?|sum|summe|summa|som|gesamt\w*|insgesamt|i alt"
_MEASURES = r"energy|energie|energi|power|leistung|effekt|vermogen|arbeit|zahlerstand|reading"
_TOGETHER = 0.4  # buildings' loads correlate by more than this, through the weather and the clock
_LEAST_SWING = 0.15  # of the mean: a load varies by more, and a water temperature or a pressure by less
_MANY = 5  # columns that move together: no plant's log has so many
_YEAR = r"(?<!\d)(?:19[89]|20[0-6])\d(?!\d)"
_MOST_YEARS = 12  # more columns than this, named 2001, 2002 and so on, are meters
_SAME_LOAD = 0.005  # what rounding leaves between one load in two units
_KJ_PER_KG_K = 4.186
_MOST_CIRCUITS = 12


def to_add_up(
    columns: Mapping[str, Column], points: Mapping[str, float], unit_stated: bool, found: Findings
) -> list[str]:
    """All the candidates in `points`, on evidence that each is a load; or the one clear load; or none, to ask."""
    names = list(points)
    parts = [name for name in names if not says(name, _TOTAL)] or names
    if _numbered(parts):
        return [] if _one_for_each_year(parts) else names
    in_a_log = any(one.dimension == "flow" or one.is_water_temperature for one in columns.values())
    with_unit = [name for name in names if columns[name].dimension]
    if with_unit == names and not in_a_log and not _one_meter([columns[name] for name in names]):
        if len(names) < _MANY and len({points[name] for name in parts}) > 1:
            return []
        doubt_a_few(parts, found)
        return names
    loads = moving_together({name: columns[name].values for name in names})
    if (best := clearly_best(points)) and (points[best] >= 2 * CLUE or not set(loads) - {best}):
        return [best] if in_a_log or len(with_unit) == 1 else []
    if in_a_log or (with_unit and (len(with_unit) > 1 or not says(with_unit[0], _TOTAL))):
        return []
    odd = [name for name in names if name not in loads]
    if (len(odd) > len(names) / _MANY and not unit_stated) or any((columns[n].values < 0).mean() > 0.05 for n in odd):
        return []
    if odd:
        found.warn(
            f"{count(len(names), 'column')} were added up, though little shows that {some(map(repr, odd), 4)} "
            "are all heat. If they are not, choose the load with the option column."
        )
    else:
        doubt_a_few(parts, found)
    return names


def doubt_a_few(names: list[str], found: Findings, key: str = "column") -> None:
    """A few series in kW may as well be a plant's heat, fuel and electricity, or a load and its forecast."""
    if 1 < len(names) < _MANY and not _numbered(names):
        found.warn(
            f"{some(map(repr, names), 4)} were added up as consumers. If one is something else, such as fuel, "
            f"electricity or a forecast, choose the load with the option {key}. If not, set it to {ALL}."
        )


def _numbered(names: list[str]) -> bool:
    """Whether the names differ in a number only. Columns with no header were numbered by the reader."""
    alike = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    return alike and len(names) > 1 and not names[0].startswith("column ")


def _one_for_each_year(names: list[str]) -> bool:
    """Whether numbered names differ in a year only, as scenarios and past years of one load do."""
    undated = {re.sub(_YEAR, "", name) for name in names}
    return len(undated) == 1 and len(names) <= _MOST_YEARS


def moving_together(values: Mapping[str, pd.Series]) -> list[str]:
    """The columns that swing as loads do, and in step with the others."""
    frame = pd.DataFrame(values)
    if ((steps := frame.ffill().diff()) < 0).sum().sum() < 0.02 * frame.size:  # meter readings
        frame = steps
    frame = frame.loc[:, (frame.std() > _LEAST_SWING * frame.mean().abs()) & ((frame < 0).mean() < 0.05)]
    scaled = ((frame - frame.mean()) / frame.std()).fillna(0.0)
    others = scaled.rsub(scaled.sum(axis=1), axis=0)
    together = (scaled * others).mean() > _TOGETHER * others.std()
    return list(frame.columns[together])


def _one_meter(columns: list[Column]) -> bool:
    """Power beside energy, or one name or one load in two units, are not several consumers."""
    labels = [column.label for column in columns]
    units = [heat_unit(label) or "" for label in labels]
    if len(labels) >= _MANY or len(set(units)) < 2:
        return False
    bare = {re.sub(r"\b([kmg]?wh?|gj|mj)\b", "", words(label)).strip() for label in labels}
    kw = [(unit, column.values * (POWER | ENERGY)[unit]) for unit, column in zip(units, columns, strict=True)]
    twice = any(a != b and (x - y).abs().sum() < _SAME_LOAD * x.sum() for (a, x), (b, y) in combinations(kw, 2))
    mixed = len({unit in POWER for unit in units}) > 1 and any(says(label, _MEASURES) for label in labels)
    return len(bare) == 1 or twice or mixed


def circuits(columns: Mapping[str, Column]) -> dict[str, tuple[str, str, str]]:
    """Each flow with each supply and colder return, under the name of the heat that they give."""
    water = [name for name, one in columns.items() if one.is_water_temperature]
    found = {
        f"{flow} * ({hot} - {cold})": (flow, hot, cold)
        for flow in [name for name, one in columns.items() if one.dimension == "flow"][:_MOST_CIRCUITS]
        for hot, cold in permutations(water[:_MOST_CIRCUITS], 2)
        if columns[hot].median > columns[cold].median
    }
    return found if len(found) <= _MOST_CIRCUITS else {}


def with_heat_of(table: Table, name: str, circuit: list[Column], names: tuple[str, ...], found: Findings) -> Table:
    """The table with a column for Q = ρ · V · cp · (T_supply − T_return). A volume is metered in the return."""
    flow, hot, cold = (read_numbers(table.cells[[one]], table.name, found.options.decimal)[0][one] for one in names)
    factor, by_volume = FLOW[flow_unit(circuit[0].label) or ""]
    kg_per_l = 1.0031 - 1.511e-4 * circuit[2].median - 3e-6 * circuit[2].median ** 2  # water from 20 to 100 °C
    kelvin = (hot - cold).where((hot > 0) & (cold > 0)) * circuit[1].scale[0]  # a failed sensor logs 0 or -999
    kw = flow * factor * (kg_per_l if by_volume else 1.0) * _KJ_PER_KG_K * kelvin
    found.note(f"The heat is worked out from the flow {names[0]!r} and the temperatures {some(map(repr, names[1:]))}.")
    text = kw.map("{:.6f}".format).str.replace(".", found.options.decimal or ".").astype("str")
    return replace(table, cells=table.cells.assign(**{name: text}), units=table.units | {name: "kW"})


def without_totals(values: pd.DataFrame, found: Findings) -> pd.DataFrame:
    """Leave out a column that sums the consumers, by its name or by its values."""
    if values.shape[1] < 2:
        return values
    totals = [name for name in values if re.fullmatch(rf"(\w+ )?(?:{_TOTAL})( \w+){{0,2}}", words(name))]
    if len(totals) == values.shape[1]:
        totals = []  # each is one consumer's total
    sums, largest = values.sum(), values.sum().idxmax()
    rest = values.sum(axis=1) - values[largest]
    is_sum = ((rest - values[largest]).abs() <= 0.005 * rest + 0.05).mean() > 0.98
    if largest not in totals and (sums > 0).sum() > 2 and is_sum and values[largest].nunique() > 5:
        totals = [largest]
    others = sums.drop(totals).sum()
    # A consumer may well be called "Total Garage" or "Gesamtschule": a sum is bare, or at least as large as a part.
    totals = [
        name
        for name in totals
        if sums[name] >= 0.9 * others or re.fullmatch(rf"(?:sub ?)?(?:{_TOTAL})(?<!schule)( [kmg]?wh?)?", words(name))
    ]
    for name in totals:
        ratio = (
            f" It is {sums[name] / others:.0%} of their sum." if others and abs(sums[name] / others - 1) > 0.01 else ""
        )
        found.note(f"{name!r} is a total of the consumers and was left out, so as not to count them twice.{ratio}")
    return values.drop(columns=totals)
