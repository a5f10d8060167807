"""Diameters and heat losses for the pipes that have none."""

import statistics
from collections import defaultdict

import networkx as nx

from dhncore.readers.network.parse.parts import Edge, Site
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count
from dhncore.study import catalogue
from dhncore.study.profiles import FULL_LOAD_HOURS

SPREAD_K = 30.0
MOST_PA_PER_M = 100.0
MOST_FRICTION_BAR = 7.0  # out and back along the longest path; valves and substations add to it
_M3_PER_H_PER_KW = 3600 / (4.18 * 983 * SPREAD_K)


def size_pipes(edges: list[Edge], plant: str, consumers: list[Site], log: Log) -> list[str]:
    """Size missing bores for the peaks beyond them along the shortest paths. Returns a fault if there is no demand."""
    missing = [edge for edge in edges if edge.bore_mm is None]
    if not missing:
        return []
    peaks = _peaks(consumers, log)
    if not peaks:
        return [
            f"No diameter is given for {count(len(missing), 'pipe')}, and there is no demand to size them for. "
            "Choose the column of diameters or of demand, or add a demand file."
        ]
    links = nx.Graph()
    for edge in sorted(edges, key=lambda edge: -edge.metres):  # of parallel pipes, the shortest counts
        links.add_edge(edge.start, edge.end, weight=edge.metres, edge=edge)
    before, distance = nx.dijkstra_predecessor_and_distance(links, plant)
    load: dict[str, float] = defaultdict(float)
    for consumer, peak in zip(consumers, peaks, strict=True):
        load[consumer.node] += peak
    longest = max(1.0, *(distance[consumer.node] for consumer in consumers))
    gradient = min(MOST_PA_PER_M, MOST_FRICTION_BAR * 1e5 / (2 * longest))
    carried: dict[int, float] = {}
    for node in reversed(list(distance)[1:]):
        load[before[node][0]] += load[node]
        carried[id(links[node][before[node][0]]["edge"])] = load[node]
    for edge in missing:
        kw = carried.get(id(edge), min(load[edge.start], load[edge.end]))  # closing a loop: as its lesser side
        edge.bore_mm = catalogue.bore_mm(catalogue.dn_for_flow(kw * _M3_PER_H_PER_KW, gradient))
    sizes = [catalogue.nearest_dn(edge.bore_mm or 0) for edge in missing]
    log.note(
        f"Sized {count(len(missing), 'pipe')} without a diameter as DN {min(sizes)} to DN {max(sizes)}, for the sum of "
        f"the peaks ({sum(peaks):,.0f} kW) at {SPREAD_K:g} K and at most {gradient:.0f} Pa/m."
    )
    return []


def _peaks(consumers: list[Site], log: Log) -> list[float]:
    peaks = [consumer.facts.get("peak_kw") or consumer.series_peak_kw for consumer in consumers]
    from_annual = [i for i, consumer in enumerate(consumers) if not peaks[i] and consumer.facts.get("annual_mwh")]
    for index in from_annual:
        peaks[index] = 1000 * consumers[index].facts["annual_mwh"] / FULL_LOAD_HOURS
    if from_annual:
        log.note(
            f"For sizing pipes, the peak of {count(len(from_annual), 'consumer')} is their annual demand over "
            f"{FULL_LOAD_HOURS:,.0f} hours."
        )
    known = [peak for peak in peaks if peak]
    if known and len(known) < len(peaks):
        log.note(
            f"For sizing pipes, the median peak serves for {count(len(peaks) - len(known), 'consumer')} with none."
        )
    usual = statistics.median(known) if known else 0.0
    return [peak or usual for peak in peaks] if known else []


def insulate_pipes(edges: list[Edge], log: Log) -> None:
    """Give pipes without a heat loss that of the nearest standard pipe."""
    missing = [edge for edge in edges if edge.u is None]
    used = set()
    for edge in missing:
        used.add(series := edge.series or log.options.insulation_series)
        edge.u = catalogue.heat_loss_w_per_m_k(catalogue.nearest_dn(edge.bore_mm or 0), series)
        edge.u *= catalogue.TWIN_LOSS_SHARE if edge.twin else 1.0
    if missing:
        log.note(
            f"The heat loss of {count(len(missing), 'pipe')} is that of standard bonded steel pipes of insulation "
            f"series {' and '.join(map(str, sorted(used)))}."
            + f" Twin pipes lose {catalogue.TWIN_LOSS_SHARE:.0%} of that."
            * any(edge.twin for edge in missing)
        )
