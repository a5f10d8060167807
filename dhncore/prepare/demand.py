"""Gives each consumer an hourly demand: its own column, a share of the network's, or a standard profile."""

import difflib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.phrases import some
from dhncore.readers.series.names import ALL, match_consumers
from dhncore.study.arrays import Array
from dhncore.study.network import Network
from dhncore.study.profiles import standard_demand, yearly_guess_mwh


@dataclass(frozen=True, eq=False)
class Demand:
    """kW for each consumer and hour. It is `shared` if it came from one series, and `synthetic` if any is a profile."""

    kw: Array
    notes: list[str]
    shared: bool = False
    synthetic: bool = False


def demand_for(
    network: Network, values: pd.DataFrame | None, where: str, air_c: pd.Series, timezone: str, added_up: bool = False
) -> Demand:
    """Match a demand file's columns, if there is one, to the consumers, and fill what is missing.

    Columns that are `added_up` on request are the whole network's demand, unless they match.
    """
    columns = [] if values is None else [str(name) for name in values.columns]
    matched, consumers = match_consumers(network.consumer_names, columns), network.consumers
    if values is not None and (len(columns) == 1 or added_up) and not matched:
        return _shared(network, values.sum(axis=1).to_numpy(), where)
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
            + "Give columns and consumers the same names. For the whole network's demand, set series.demand.column "
            f"to one column, or to {ALL} for their sum."
        )
    unknown = [consumers[row].id for row in missing if yearly_guess_mwh(consumers[row]) is None]
    if unknown and (columns or 2 * len(unknown) > len(consumers)):  # a few blanks are idle, with a warning
        raise InputError(
            f"There is no demand for the consumers {some(unknown, 6)}. Add "
            + (f"a column for each to {where}" if columns else "a demand file")
            + ", or give them a yearly or peak demand in the network's files."
            + " The option network.drop_blank_demand leaves them out." * (len(unknown) < len(consumers))
        )
    kw, notes = np.zeros((len(consumers), len(air_c))), list[str]()
    if values is not None and matched:
        rows = [row for row, consumer in enumerate(consumers) if consumer.id in matched]
        kw[rows] = values[[matched[consumers[row].id] for row in rows]].to_numpy().T
    if missing := [row for row in missing if yearly_guess_mwh(consumers[row]) is not None]:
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
    notes = [f"The one series in {where} is shared among the {len(sizes):,} consumers {how}."] * (len(sizes) > 1)
    return Demand(np.outer(sizes / sizes.sum(), total_kw), notes, shared=True)
