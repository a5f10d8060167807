"""A table's columns of heat: which swing as loads do, which is the others' total, and what a flow's heat is called."""

import re
from collections.abc import Mapping
from itertools import permutations

import pandas as pd

from dhncore.readers.series.names import words
from dhncore.readers.series.propose.quantities import Column

_TOTAL = r"totals?|totaa?le?|sum|summe|summa|som|gesamt\w*|insgesamt|i alt"
_TOGETHER = 0.4  # buildings' loads correlate by more than this, through the weather and the clock
_LEAST_SWING = 0.15  # of the mean: a load varies by more, and a water temperature or a pressure by less
_MANY = 10  # loads: more than a plant has producers, or a forecast has quantiles
_SIZES = 3  # the largest of so many buildings over the smallest; forecasts and years of one load lie closer
_MOST_CIRCUITS = 12


def moving_together(values: pd.DataFrame) -> list[str]:
    """The columns that swing as loads do, and in step with the others."""
    if ((steps := values.ffill().diff()) < 0).sum().sum() < 0.02 * values.size:  # meter readings
        values = steps
    values = values.loc[:, (values.std() > _LEAST_SWING * values.mean().abs()) & ((values < 0).mean() < 0.05)]
    scaled = ((values - values.mean()) / values.std()).fillna(0.0)
    others = scaled.rsub(scaled.sum(axis=1), axis=0)
    together = (scaled * others).mean() > _TOGETHER * others.std()
    return list(values.columns[together])


def are_buildings(values: pd.DataFrame) -> bool:
    """Whether the columns are many, are named alike, differ in size, and each swings as a load does."""
    alike = len({re.sub(r"\d+", "0", name) for name in values}) == 1
    sizes = values.mean()
    many = alike and values.shape[1] >= _MANY and sizes.max() > _SIZES * sizes.min()
    return bool(many and len(moving_together(values)) == values.shape[1] and not totals_among(values, 0.1))


def totals_among(values: pd.DataFrame, within: float = 0.005) -> list[str]:
    """The columns that sum up the others, by their name or by their values to `within` a share."""
    sums = values.sum()
    totals = [name for name in values if re.fullmatch(rf"(\w+ )?(?:{_TOTAL})( \w+){{0,2}}", words(name))]
    if len(totals) == values.shape[1]:
        totals = []  # each is one consumer's total
    largest = sums.idxmax()
    rest = values.sum(axis=1) - values[largest]
    is_sum = ((rest - values[largest]).abs() <= within * rest + 0.05).mean() > 0.98
    if largest not in totals and (sums > 0).sum() > 2 and is_sum and values[largest].nunique() > 5:
        totals = [largest]
    # A consumer may well be called "Total Garage" or "Gesamtschule": a sum is bare, or about as large as its parts.
    parts = sums.drop(totals).sum()
    bare = rf"(?:sub ?)?(?:{_TOTAL})(?<!schule)( [kmg]?wh?)?"
    return [name for name in totals if sums[name] >= 0.9 * parts or re.fullmatch(bare, words(name))]


def circuits(columns: Mapping[str, Column]) -> list[str]:
    """Each flow with each supply and colder return, as the column of heat that they give."""
    water = [name for name, one in columns.items() if one.is_water_temperature]
    found = [
        f"{flow} * ({hot} - {cold})"
        for flow in [name for name, one in columns.items() if one.dimension == "flow"][:_MOST_CIRCUITS]
        for hot, cold in permutations(water[:_MOST_CIRCUITS], 2)
        if columns[hot].median > columns[cold].median
    ]
    return found if len(found) <= _MOST_CIRCUITS else []
