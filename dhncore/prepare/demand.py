"""Gives each consumer an hourly demand: its own column, a share of the network's, or a standard profile."""

import difflib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.prepare.profiles import standard_demand, yearly_guess_mwh
from dhncore.readers.phrases import some
from dhncore.study.arrays import Array
from dhncore.study.network import Network


@dataclass(frozen=True, eq=False)
class Demand:
    """kW for each consumer and hour. It is `shared` if it came from one series, and `synthetic` if any is a profile."""

    kw: Array
    notes: list[str]
    shared: bool = False
    synthetic: bool = False


def _loose(name: str) -> str:
    """A name without case, spacing, a unit in brackets, or what a spreadsheet does to a number."""
    bare = re.sub(r"\s*[\[(][kM]?Wh?[\])]$|[ _][kM]Wh?$", "", name.strip(), flags=re.IGNORECASE)
    return re.sub(r"[\s_]+|^0+(?=\d+$)|(?<=\d)\.0$", "", bare.casefold())


def match_columns(network: Network, columns: list[str]) -> dict[str, str]:
    """The column of each consumer that has one. A loose match counts only where it is the only one."""
    ids = [consumer.id for consumer in network.consumers]
    exact = set(ids) & set(columns)
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for side, names in enumerate((ids, columns)):
        for name in names:
            if name not in exact:
                sides.setdefault(_loose(name), ([], []))[side].append(name)
    return {name: name for name in exact} | {
        own[0]: theirs[0] for own, theirs in sides.values() if len(own) == len(theirs) == 1
    }


def demand_for(network: Network, values: pd.DataFrame | None, where: str, air_c: pd.Series, timezone: str) -> Demand:
    """Match a demand file's columns, if there is one, to the consumers, and fill what is missing."""
    columns = [] if values is None else [str(name) for name in values.columns]
    matched, consumers = match_columns(network, columns), network.consumers
    if values is not None and len(columns) == 1 and not matched:
        return _shared(network, values.iloc[:, 0].to_numpy(), where)
    missing = [row for row, consumer in enumerate(consumers) if consumer.id not in matched]
    used = set(matched.values())
    spare = [name for name in columns if name not in used]
    if missing and spare:
        lost = [consumers[row].id for row in missing]
        close = difflib.get_close_matches(lost[0], spare[:2000], n=1)
        raise InputError(
            f"{where} has no column for the consumers {some(lost, 6)}, and its columns "
            f"{some(spare, 6)} match no consumer. "
            + (f"Is {close[0]} meant to be {lost[0]}? " if close else "")
            + "Give columns and consumers the same names, or choose one column as the whole network's demand."
        )
    if unknown := [consumers[row].id for row in missing if yearly_guess_mwh(consumers[row]) is None]:
        raise InputError(
            f"There is no demand for the consumers {some(unknown, 6)}. Add "
            + (f"a column for each to {where}" if columns else "a demand file")
            + ", or give them a yearly or peak demand in the network's files."
        )
    kw, notes = np.zeros((len(consumers), len(air_c))), list[str]()
    if values is not None and matched:
        rows = [row for row, consumer in enumerate(consumers) if consumer.id in matched]
        kw[rows] = values[[matched[consumers[row].id] for row in rows]].to_numpy().T
    if missing:
        kw[missing], notes = standard_demand([consumers[row] for row in missing], air_c, timezone)
    if spare:
        notes.append(f"The columns {some(spare, 6)} of {where} match no consumer, and are left out.")
    return Demand(kw, notes, synthetic=bool(missing))


def _shared(network: Network, total_kw: Array, where: str) -> Demand:
    sizes = np.array([yearly_guess_mwh(consumer) for consumer in network.consumers], dtype=float)
    how = "by their yearly or peak demand"
    if not np.nansum(sizes) > 0:
        sizes, how = np.ones(len(sizes)), "equally, since the network's files give no demands"
    elif np.isnan(sizes).any():
        sizes, how = np.nan_to_num(sizes, nan=np.nanmedian(sizes)), f"{how}; those with neither count as the median"
    notes = [f"The one series in {where} is shared among the {len(sizes):,} consumers {how}."] if len(sizes) > 1 else []
    return Demand(np.outer(sizes / sizes.sum(), total_kw), notes, shared=True)
