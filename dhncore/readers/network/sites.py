"""Layers' rows as consumers, plants and nodes."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import shapely

from dhncore.readers.network.columns import GAS, UNITS, Columns, optional, typical
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parts import Edge, Names, Site
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import find_columns, side_of, split_name
from dhncore.readers.phrases import count, some
from dhncore.readers.upload import Question

_SAME_BUILDING_M = 15


def read_sites(
    layers: list[Layer], edges: list[Edge], log: Log, peak_kw: Mapping[str, float]
) -> tuple[list[Site], ...]:
    """The consumers, the plants and the nodes."""
    by_role = {role: [layer for layer in layers if layer.role == role] for role in ("consumers", "plant", "nodes")}
    _require_distinct(by_role["consumers"], log)
    consumers = _merged([_sites(layer, log, "consumer", True) for layer in by_role["consumers"]], log)
    plants = [site for layer in by_role["plant"] for site in _sites(layer, log, "plant", False)]
    nodes = [site for layer in by_role["nodes"] for site in _sites(layer, log, "node", not consumers) if site.id]
    if not consumers:
        consumers, feeder = _among_nodes(nodes, edges, log, peak_kw)
        plants = plants or feeder
    for sites, stem in ((consumers, "C"), (plants, "plant ")):
        names, seen = Names(site.id for site in sites), set()
        repeated = [name for name, times in Counter(site.id for site in sites).items() if name and times > 1]
        if stem == "C" and (unnamed := sum(not site.id for site in sites)):
            log.note(f"Named {count(unnamed, 'consumer')} without an id C1, C2 and so on, in the files' order.")
        if repeated:
            log.note(f"Found {count(len(repeated), 'id')} more than once, and numbered the repeats: {some(repeated)}.")
        for site in sites:
            site.named = bool(site.id)
            site.id = names.numbered(stem) if not site.id else names.like(site.id) if site.id in seen else site.id
            seen.add(site.id)
    return consumers, plants, nodes


def _sites(layer: Layer, log: Log, kind: str, with_demand: bool) -> list[Site]:
    columns = Columns(layer, log)
    shapes = layer.shapes if layer.shapes is not None else [None] * len(layer.cells)
    first = layer.cells.columns[0] if layer.is_table and layer.shapes is None else None
    is_demand = first in (columns.guess("peak"), columns.guess("annual"))
    ids = layer.text(columns.pick(f"{kind}_id", otherwise=None if is_demand else first))
    named: list[list[str]] = []
    if kind != "node":
        column = columns.pick(f"{kind}_node")
        others = [c for c in columns.names if side_of(c) and "node" in c.lower()]
        others += find_columns("from", columns.names) + find_columns("to", columns.names)
        named = [layer.text(name) for name in ([column, *others] if column else [])]
    facts = _facts(columns) if with_demand else {}
    columns.report()
    return [
        Site(
            ids[row],
            shape,
            tuple(cells[row] for cells in named if cells[row]),
            {key: values[row] for key, values in facts.items() if values[row] is not None},
        )
        for row, shape in enumerate(shapes)
    ]


def _facts(columns: Columns) -> dict[str, list[Any]]:
    """Demand, building type and temperatures, under the names that `Consumer` has for them."""
    log, where = columns.log, columns.layer.where
    peak, annual, hours = (columns.numbers(quantity) for quantity in ("peak", "annual", "full_load_hours"))
    if (peak > 0).any():
        plausible = "kW" if 1 <= typical(peak) < 3000 else None
        peak = peak * UNITS["peak"][columns.unit("peak", columns.stated_unit("peak") or plausible)]
    if (annual > 0).any():
        unit = columns.unit("annual", columns.stated_unit("annual") or _annual_unit(columns, annual, peak))
        annual = annual * UNITS["annual"][unit]
        if unit == GAS:
            log.note(f"{where}: yearly gas volumes count as heat at 10 kWh/m³, {np.nansum(annual):,.0f} MWh in all.")
    if (derived := np.isnan(annual) & (peak * hours > 0)).any():
        annual = np.where(derived, peak * hours / 1000, annual)
        log.note(f"{where}: the annual demand of {count(derived.sum(), 'consumer')} is peak times full-load hours.")
    if (derived := np.isnan(peak) & (annual * hours > 0)).any():
        peak[derived] = 1000 * annual[derived] / hours[derived]
        log.note(f"{where}: the peak of {count(derived.sum(), 'consumer')} is annual demand over full-load hours.")
    supply, back = columns.numbers("secondary_supply"), columns.numbers("secondary_return")
    if columns.used.get("secondary_return", "").lower() == "secondar_1" and typical(supply) < typical(back):
        supply, back = back, supply  # a Shapefile's cut names do not say which is which
    supply, back = np.where(supply > 0, supply, np.nan), np.where(back > 0, back, np.nan)
    if lone := int((np.isnan(supply) != np.isnan(back)).sum()):
        supply, back = np.where(np.isnan(supply), back + 20, supply), np.where(np.isnan(back), supply - 20, back)
        log.note(f"{where}: for {count(lone, 'consumer')} with one temperature only, the other is 20 K from it.")
    numbers = {"peak_kw": peak, "annual_mwh": annual, "secondary_supply_c": supply, "secondary_return_c": back}
    facts: dict[str, list[Any]] = {key: [*map(optional, values)] for key, values in numbers.items()}
    return facts | {"building_type": [text or None for text in columns.text("building_type")]}


def _annual_unit(columns: Columns, annual: np.ndarray, peak: np.ndarray) -> str | None:
    if "gas" in split_name(columns.used["annual"])[0]:
        return None
    if (hours := typical(annual) / typical(peak)) > 0:
        return "kWh" if 400 < hours < 8760 else "MWh" if 0.4 < hours < 4 else None
    return "kWh" if typical(annual) > 5000 else "MWh" if typical(annual) < 500 else None


def _merged(groups: list[list[Site]], log: Log) -> list[Site]:
    """A table without places adds its facts to the consumers of the same id in another layer."""
    placed = {site.id: site for group in groups for site in group if site.id and (site.shape is not None or site.nodes)}
    kept, joined = [], 0
    for site in (site for group in groups for site in group):
        if site.shape is None and not site.nodes and site.id in placed:
            placed[site.id].facts |= site.facts
            joined += 1
        else:
            kept.append(site)
    if joined:
        log.note(f"Matched {count(joined, 'row')} of a table to consumers by id.")
    return kept


def _require_distinct(layers: list[Layer], log: Log) -> None:
    """Building outlines beside points for the same buildings would count each twice."""
    drawn = {
        d: [x for x in layers if x.shapes is not None and shapely.get_dimensions(x.shapes).max() == d] for d in (0, 2)
    }
    for areas, points in ((a, p) for a in drawn[2] for p in drawn[0] if a.name not in log.options.layers):
        near = shapely.STRtree(areas.shapes).query(points.shapes, "dwithin", _SAME_BUILDING_M)[0]
        if len(set(near)) > 0.7 * len(points.cells) and points.name not in log.options.layers:
            text = f"{areas.where} and {points.where} seem to show the same buildings. Are the outlines consumers too?"
            raise Question(text, f"layers.{areas.name}", {"ignore": "No, use the points", "consumers": "Yes, use both"})


def _among_nodes(
    nodes: list[Site], edges: list[Edge], log: Log, peak_kw: Mapping[str, float]
) -> tuple[list[Site], list[Site]]:
    """The nodes that have a demand. Where junctions carry the sum of what lies beyond, the largest is the plant."""
    links = nx.Graph((edge.start, edge.end) for edge in edges if edge.start and edge.end)
    load = {site.id: site.facts.get("peak_kw") or site.facts.get("annual_mwh") or 0.0 for site in nodes}
    loaded = [site for site in nodes if load[site.id] > 0]
    inner = [site.id for site in loaded if site.id in links and links.degree[site.id] > 1]
    beyond = {node: [load[n] for n in links[node] if 0 < load.get(n, 0) < load[node]] for node in inner}
    sums = sum(len(beyond[node]) > 1 and abs(sum(beyond[node]) / load[node] - 1) < 0.01 for node in inner)
    plants = []
    if sums and sums >= len(inner) / 3:
        top = max(loaded, key=lambda site: load[site.id]).id
        loaded = [site for site in loaded if site.id not in beyond and site.id != top]
        log.note(f"The demand at {count(len(inner), 'junction')} sums up that of the ends beyond, and is not counted.")
        if not log.options.plant:
            log.note(f"Node {top}, which has the largest sum, is taken as the plant.")
        plants = [Site(top, nodes=(top,))]
    consumers = [Site(site.id, site.shape, (site.id,), site.facts) for site in loaded]
    if not consumers and (consumers := [Site(name, nodes=(name,)) for name in peak_kw if name in links]):
        log.note(f"The consumers are the {count(len(consumers), 'node')} that the demand file names.")
    return consumers, plants
