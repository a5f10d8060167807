"""Which columns hold the wanted values and, in a long file, which rows."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.readers.phrases import some
from dhncore.readers.series.findings import Findings, says, words
from dhncore.readers.series.formats import Conventions
from dhncore.readers.series.units import POWER, air_unit, heat_unit, money
from dhncore.readers.series.zones import matching, zone_code
from dhncore.readers.table import Table

_KEYS = (
    r"id|stn|stations?|area|zone|region|meter|consumer|customer|building|name|site|node|zahler|kunde|gebaude"
    r"|anlage|maler|location|country|mapcode|substation"
)
_COUNTERS = r"(\w+ )?id|index|nr|no|row|unnamed 0|stn|weekday|week|doy|(qn|qb)( \w+)?|sequence|eor|(utc )?offset"
_PRICE = r"\w*(?:price|preis|prijs|pris|prix|hinta|cena|precio|prezzo)\w*|spot|belpex|epex|day ahead"
_AIR = r"\w*temp(?:erat\w*|s)?|t|tt|ta|t2m|tair|tamb|tout|air|dry ?bulb|outdoor|ambient|aussen\w*|lampotila"
_OTHER_AIR = (
    r"dew\w*|tau\w*|wet|soil|boden\w*|ground|apparent|feels|supply|return|vorlauf\w*|rucklauf\w*|water|indoor|room"
    r"|min|max|sea|surface|pressure|humidity|quality|flag"
)
_NOT_HEAT = (
    r"\w*temperat\w*|temp|flow|volume\w*|durchfluss|pressure|druck|humidity|status|quality|flag|price|preis|cost|m3|%"
    r"|wind speed|vorlauf|rucklauf"
)
_MEASURES = r"energy|energie|energi|power|leistung|effekt|vermogen|arbeit|zahlerstand|reading"
_TOTAL = r"totals?|totaa?le?|sum|summe|summa|som|gesamt\w*|insgesamt|i alt"
_NOUN = {"price": "prices", "air": "air temperatures", "demand": "heat demand", "share": "power"}
_NOUN |= {"fuel": "fuel prices", "co2": "CO2 prices", "grid_fee": "grid fees"}
_NOUN |= {"supply": "supply temperatures", "return": "return temperatures"}
# A column that is named as one of these is taken for it, and for no other.
_NOT_NAMED = r"air|outdoor|ambient|aussen\w*|el|electricity|power|strom\w*|epex|belpex"
_NAMED = {
    "fuel": r"\w*gas\w*|fuel|brennstoff\w*|brandstof\w*|ttf",
    "co2": r"co2\w*|co 2|carbon|eua|ets",
    "grid_fee": r"fees?|grid|tariffs?|\w*entgelt\w*|nettarif\w*",
    "supply": r"supply|vorlauf\w*|fremlob\w*|aanvoer\w*|framledning\w*|depart",
    "return": r"return|rucklauf\w*|retur\w*|retour\w*",
}


@dataclass
class Selection:
    """The value columns, the rows that count, and for several consumers in a long file each row's consumer."""

    names: list[str]
    rows: np.ndarray
    consumer: pd.Series | None = None


def select(
    table: Table,
    samples: dict[str, list[str]],
    timed: list[str],
    wall: pd.Series | None,
    known: Conventions,
    found: Findings,
) -> Selection:
    """Apply the options `column` and `zone`, or find what they should be."""
    cells, column, zone = table.cells, found.options.column, found.options.zone
    rest = [name for name in cells if name not in timed]
    numeric = [name for name in rest if _is_numeric(samples[name]) and not _is_counter(cells[name], len(rest))]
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
    if column:
        names = [_one(column, numeric, "column", found)]
    else:
        names = _likely(table, numeric, known, key is not None and len(members) > 1, found)
    several = found.kind == "demand" and not column
    found.decide("column", None if several else names[0], numeric)
    if twice := [name for name in names if name in table.repeated and several]:
        raise found.error(f"Several columns are called {some(map(repr, twice), 4)}. Give each its own name.")
    everything = np.ones(len(cells), bool)
    if key is None or (len(members) < 2 and not zone):
        return Selection(names, everything)
    if zone is None and found.kind == "demand":
        found.decide("zone", None, members)
        found.note(f"The file has a row for each time and consumer: {len(members):,} consumers in the column {key!r}.")
        if (blank := cells[key] == "").any():
            raise found.error(f"The column {key!r} names no consumer. Fill it in.", cells.index[blank.argmax()])
        return Selection(names, everything, cells[key])
    if zone is None:
        raise found.question(f"The column {key!r} holds several zones or stations.", "zone", sorted(members))
    zone = _one(zone, members, "zone", found)
    found.decide("zone", zone, members)
    found.note(f"The rows of {zone} in the column {key!r} were read.")
    rows = (cells[key] == zone).to_numpy()
    return Selection(names, rows, cells[key][rows] if found.kind == "demand" else None)


def _one(wanted: str, names: list[str], key: str, found: Findings) -> str:
    fitting = matching(wanted, names)
    if len(fitting) > 1 and found.is_money:
        fitting = [name for name in fitting if money(name) == "EUR"] or fitting
    if len(fitting) == 1:
        return fitting[0]
    text = f"{wanted!r} fits several {key}s." if fitting else f"There is no {key} {wanted!r} with values."
    raise found.question(text, key, fitting or names)


def _is_numeric(sample: list[str]) -> bool:
    number = r"['(]?[-+−–]? ?(?:[€$£]|EUR|DKK|kr\.?)? ?[-−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\D{0,10}"
    return bool(sample) and sum(bool(re.fullmatch(number, cell)) for cell in sample) >= 0.5 * len(sample)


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


def _likely(table: Table, numeric: list[str], known: Conventions, long: bool, found: Findings) -> list[str]:
    """The columns that hold the wanted quantity, by their names and units."""
    label = {name: f"{name} [{table.units[name]}]" if table.units.get(name) else name for name in numeric}
    thermal = [n for n in numeric if air_unit(table.units.get(n, "")) or (air_unit(n) and says(n, f"{_AIR}|°|deg ?c"))]
    priced = [name for name in numeric if money(label[name]) or says(name, _PRICE)]
    heat = [
        name for name in numeric if name not in priced and (heat_unit(table.units.get(name, "")) or heat_unit(name))
    ]
    if found.kind in _NAMED:
        possible = [
            name for name in numeric if name not in heat and name not in (priced if found.is_water else thermal)
        ]
        names = [name for name in possible if says(name, _NAMED[found.kind])]
        names = names or [name for name in possible if not says(name, "|".join([*_NAMED.values(), _NOT_NAMED]))]
        names = [name for name in names if name in (thermal if found.is_water else priced)] or names
    elif found.kind == "price":
        names = priced or [n for n in numeric if n not in thermal + heat and not says(n, r"\w*temperat\w*|temp")]
        names = [name for name in names if money(label[name]) in ("EUR", "ct")] or names
        names = [name for name in names if not says(name, "intraday|imbalance")] or names
    elif found.kind == "air":
        names = [name for name in numeric if name not in priced + heat]
        if known.publisher in ("DWD", "KNMI"):
            names = [name for name in names if name == known.air_column]
        names = [name for name in names if name in thermal or says(name, _AIR) or air_unit(name)] or names
        names = [name for name in names if not says(name, _OTHER_AIR)] or names
    else:
        names = [n for n in numeric if n in heat or not (n in thermal + priced or says(label[n], _NOT_HEAT))]
        names = heat if heat and long else names
    if not names:
        found.irrelevant = True
        raise found.question(
            f"No column looks like {_NOUN[found.kind]}. Check that it is the right file.", "column", numeric
        )
    if len(names) > 1 and (found.kind != "demand" or long or _one_meter(names, label)):
        raise found.question(f"Several columns may hold the {_NOUN[found.kind]}.", "column", names)
    if len(names) < len(numeric):
        left = some((repr(name) for name in numeric if name not in names), 4)
        found.note(f"Left out as not heat: {left}." if len(names) > 1 else f"The column {names[0]!r} was read.")
    return names


def _one_meter(names: list[str], label: dict[str, str]) -> bool:
    """Power beside energy, or a number without a unit beside the one with it, are not several consumers."""
    units = [heat_unit(label[name]) for name in names]
    stated = [name for name, unit in zip(names, units, strict=True) if unit]
    if len(stated) == 1 and not says(stated[0], _TOTAL):
        return True
    if len(names) > 4 or len(set(units)) < 2:
        return False
    bare = {re.sub(r"\b([kmg]?wh?|gj|mj)\b", "", words(name)).strip() for name in stated}
    mixed = len({unit in POWER for unit in units if unit}) > 1
    return (len(stated) > 1 and len(bare) == 1) or (mixed and any(says(name, _MEASURES) for name in names))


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
