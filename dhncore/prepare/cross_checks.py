"""Figures that cannot all be right. They catch a wrong column or unit, which no single file shows."""

import math
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from dhncore.readers.phrases import count, some
from dhncore.study.arrays import Array
from dhncore.study.network import Network
from dhncore.study.notes import warning
from dhncore.study.profiles import FULL_LOAD_HOURS
from dhncore.study.series import HOURS_A_YEAR

# Each range is wide, so that an unusual network passes and a factor of a thousand does not.
_FULL_LOAD_HOURS = (500, 7000)  # usually 1,500 to 3,500
_MWH_PER_M = (0.05, 100)  # of trench; usually 0.5 to 5
_FASTEST_M_PER_S = (0.05, 6.0)  # at the summed peaks; pipes are laid for 1 to 3
_KW_PER_M3_PER_S = 4.18 * 983 * 30  # at 30 K between supply and return
_DISAGREE = 3.0  # the factor by which a demand series may differ from the network's own figures
_CHECK = "Check the columns and units that were read."


def cross_check(network: Network, demand_kw: Array | None = None) -> list[str]:
    """Warnings on a network, and on its consumers' hourly demand if that was read from a file."""
    peak, annual = np.array([[c.peak_kw, c.annual_mwh] for c in network.consumers], dtype=float).T
    found = list(_on_stated(network, peak, annual, demand_kw is None))
    if demand_kw is None:
        peak, annual = (
            np.where(np.isnan(peak), 1000 * annual / FULL_LOAD_HOURS, peak),
            np.where(np.isnan(annual), peak * FULL_LOAD_HOURS / 1000, annual),
        )
    else:
        found += _on_series(demand_kw, peak, annual)
        peak, annual = demand_kw.max(axis=1), demand_kw.mean(axis=1) * HOURS_A_YEAR / 1000
    if network.pipes and np.nansum(peak) > 0:
        found += _on_pipes(network, np.nan_to_num(peak), float(np.nansum(annual)))
    return [warning(text) for text in found]


def _outside(value: float, limits: tuple[float, float]) -> bool:
    return not limits[0] <= value <= limits[1]


def _on_stated(network: Network, peak: Array, annual: Array, only_source: bool) -> Iterator[str]:
    both = (peak > 0) & (annual > 0)
    if both.any() and _outside(hours := 1000 * annual[both].sum() / peak[both].sum(), _FULL_LOAD_HOURS):
        yield f"The yearly and peak demands make {hours:,.0f} full-load hours, where 2,000 are usual. {_CHECK}"
    blank = [c.id for c in network.consumers if c.peak_kw is None and c.annual_mwh is None]
    if only_source and 0 < len(blank) < len(peak):
        yield (
            f"The demand is blank for {count(len(blank), 'consumer')}, who will get no heat: {some(blank)}. Fill it "
            "in, or leave them out with the option drop_blank_demand."
        )
    if network.pipes and (at_plant := [c.id for c in network.consumers if c.node == network.plant]):
        yield f"{some(at_plant)} is a consumer at the plant's own node. If its figure is the plant's output, remove it."


def _on_series(demand_kw: Array, peak: Array, annual: Array) -> Iterator[str]:
    total = demand_kw.sum(axis=0)
    whole_year, mwh = len(total) > 0.98 * HOURS_A_YEAR, demand_kw.mean(axis=1) * HOURS_A_YEAR / 1000
    if whole_year and total.any() and (hours := 1000 * mwh.sum() / total.max()) < _FULL_LOAD_HOURS[0]:
        yield f"The demand has only {hours:,.0f} full-load hours, where 2,000 are usual. Look for a false peak."
    stated = annual if (annual > 0).any() else peak * FULL_LOAD_HOURS / 1000
    if (
        whole_year
        and (rows := stated > 0).any()
        and _outside(mwh[rows].sum() / stated[rows].sum(), (1 / _DISAGREE, _DISAGREE))
    ):
        yield (
            f"The demand series come to {mwh[rows].sum():,.0f} MWh a year, and the network's files to about "
            f"{stated[rows].sum():,.0f} MWh. {_CHECK}"
        )


def _on_pipes(network: Network, peak: Array, mwh: float) -> Iterator[str]:
    if _outside(density := mwh / (1000 * network.trench_km), _MWH_PER_M):
        rounded = float(f"{density:.2g}")
        yield f"The demand is {rounded:,g} MWh a year for each metre of trench, where 0.5 to 5 are usual. {_CHECK}"
    speed, pipe = max(_speeds(network, peak), default=(1.0, ""))
    if _outside(speed, _FASTEST_M_PER_S):
        yield (
            f"At the consumers' peaks of {peak.sum():,.0f} kW, the fastest water would run at {speed:.2g} m/s, in "
            f"{pipe}. Pipes are laid for 1 to 3 m/s, so the demand and the diameters do not fit. {_CHECK}"
        )


def _speeds(network: Network, peak: Array) -> Iterator[tuple[float, str]]:
    """Where the flow is known with no hydraulics: out of the plant, and in each pipe that is part of no loop."""
    graph, load = network.graph(), Counter[str]()
    for consumer, kw in zip(network.consumers, peak, strict=True):
        load[consumer.node] += kw * (consumer.node != network.plant)
    area_m2 = [math.pi * (pipe.diameter_mm / 2000) ** 2 for pipe in network.pipes]
    bridges = set(map(frozenset, nx.bridges(graph)))
    for before, node in reversed(list(nx.bfs_edges(graph, network.plant))):
        load[before] += load[node]
        if frozenset((before, node)) in bridges:
            (index,) = graph[before][node]
            yield load[node] / _KW_PER_M3_PER_S / area_m2[index], f"pipe {network.pipes[index].id}"
    if outlets := [area_m2[index] for *_, index in graph.edges(network.plant, keys=True)]:
        yield load[network.plant] / _KW_PER_M3_PER_S / sum(outlets), "the plant's outlets"
