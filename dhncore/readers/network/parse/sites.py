"""Layers' rows as consumers, plants and nodes."""

import re
from collections import Counter
from collections.abc import Mapping

import networkx as nx

from dhncore.readers.network.fields import Fields
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse.demand import along_pipes, facts_of, has_demand, share_series_peaks, without_blanks
from dhncore.readers.network.parse.parts import Edge, Names, Site
from dhncore.readers.network.parse.pipes import sides_in
from dhncore.readers.network.parse.spelling import loosely, with_the_pipes_spelling
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import find_columns, side_of, words
from dhncore.readers.phrases import count, some

_ROUNDING = 0.01  # by which a junction's figure may differ from the sum of those beyond it


def listed_names(layers: list[Layer], log: Log) -> set[str]:
    """The ids in the tables of nodes, consumers and plants."""
    tables = [Fields(layer, log.options) for layer in layers]
    return {name for one in tables for kind in ("node", "consumer", "plant") for name in one.text(f"{kind}_id")} - {""}


def read_sites(
    layers: list[Layer], edges: list[Edge], log: Log, peak_kw: Mapping[str, float]
) -> tuple[list[Site], ...]:
    """The consumers, the plants and the nodes."""
    by_role = {role: [x for x in layers if x.role == role] for role in ("consumers", "plant", "nodes", "pipes")}
    ends = {node for edge in edges for node in (edge.start, edge.end)} - {""}
    consumers = _merged([(x, _sites(x, log, "consumer", True, ends)) for x in by_role["consumers"]], ends, log)
    plants = _by_id([site for layer in by_role["plant"] for site in _sites(layer, log, "plant", False, ends)])
    nodes = [site for layer in by_role["nodes"] for site in _sites(layer, log, "node", not consumers, ends) if site.id]
    if not consumers:
        consumers, feeders = _among_nodes(nodes, edges, log, peak_kw)
        plants = plants or feeders
    on_pipes = [site for layer in by_role["pipes"] for site in along_pipes(Fields(layer, log.options), log)]
    with_the_pipes_spelling(consumers + plants + on_pipes, edges)
    consumers = _without_the_plant(_with_demand_of(on_pipes, consumers), plants, log)
    share_series_peaks(consumers, peak_kw)
    consumers = without_blanks(consumers, log)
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


def _with_demand_of(on_pipes: list[Site], consumers: list[Site]) -> list[Site]:
    """A pipe's demand is that of the consumer at its end, if there is one with none. Else it is a consumer itself."""
    blank = {node: site for site in consumers if not has_demand(site) for node in (*site.nodes, site.id)}
    further = []
    for site in on_pipes:
        if site.nodes and (own := blank.pop(site.nodes[0], None)):
            own.facts |= site.facts
        else:
            further.append(site)
    return consumers + further


def _without_the_plant(consumers: list[Site], plants: list[Site], log: Log) -> list[Site]:
    """The plant's own row is no consumer, where its figure is its capacity."""
    if log.options.plant_has_demand is not False:
        return consumers
    marked = [name for site in plants for name in (site.id, *site.nodes) if not name.isdigit()]
    names = {loosely(name) for name in (log.options.plant or "", *marked)} - {""}
    if own := [site.id for site in consumers if loosely(site.id) in names]:
        log.note(f"The figure of {some(own)} is taken as the plant's capacity, and not as a demand.")
    return [site for site in consumers if site.id not in own]


def _sites(layer: Layer, log: Log, kind: str, with_demand: bool, ends: set[str]) -> list[Site]:
    """`ends` are the nodes that the pipes name."""
    fields = Fields(layer, log.options)
    shapes = layer.shapes if layer.shapes is not None else [None] * len(layer.cells)
    ids = fields.text(f"{kind}_id")
    as_ends = _as_the_pipes_name_them(layer, ids, ends)
    named = [as_ends] if as_ends else []
    if kind != "node" and (column := fields.column(f"{kind}_node")):
        others = [c for c in layer.columns if re.fullmatch(r"node \d+", c) or (side_of(c) and "node" in c.lower())]
        others += find_columns("from", layer.columns) + find_columns("to", layer.columns)
        named = [*map(layer.text, [column, *others]), *named]
    loads = layer.rows_with(log.options.rows.get(layer.name)) if kind == "node" else None
    facts = facts_of(fields, loads, log) if with_demand else {}
    sides = sides_in(layer, fields.column("side"))
    both_sides = {"supply", "return"} <= set(sides)  # each has a row for either
    feeds = facts.pop("feeds", [False] * len(ids))
    facts["name"] = [name or None for name in fields.text("consumer_name")]
    return [
        Site(
            (as_ends if kind == "node" and as_ends else ids)[row],
            shape,
            tuple(cells[row] for cells in named if cells[row]),
            {key: values[row] for key, values in facts.items() if values[row] is not None},
            feeds=feeds[row],
        )
        for row, shape in enumerate(shapes)
        if not (both_sides and sides[row] == "return")
    ]


def _as_the_pipes_name_them(layer: Layer, ids: list[str], ends: set[str]) -> list[str] | None:
    """Each row's node, where the pipes use not its id but another column, or its id behind its table's name."""
    if not ends or 2 * len(ends & set(ids)) > len(ids):
        return None
    table = "".join(words(layer.name))
    prefixed = (re.fullmatch(r"([^\W\d_]+)[-_ .:]?(.+)", node) for node in ends)
    own = {found[2]: found[0] for found in prefixed if found and found[1].lower().rstrip("s") in table[: len(found[1])]}
    by_prefix = [own.get(one, "") for one in ids]
    if own and own.keys() <= set(ids):  # however many of its rows no pipe leads to
        return by_prefix
    options = [by_prefix, *map(layer.text, layer.columns[:60])]
    words_only = {node for node in ends if not node.isdigit()}  # any column of small numbers would match those
    fitting = (cells for cells in options if len(words_only & set(cells)) > 0.8 * len(ids) or ends <= set(cells))
    return next(fitting, None)


def _by_id(plants: list[Site]) -> list[Site]:
    """Rows of one name are the outlets of one plant."""
    kept: dict[object, Site] = {}
    for site in plants:
        first = kept.setdefault(site.id if site.id and site.nodes else id(site), site)
        first.nodes = tuple(dict.fromkeys(first.nodes + site.nodes))
    return list(kept.values())


def _merged(groups: list[tuple[Layer, list[Site]]], ends: set[str], log: Log) -> list[Site]:
    """A table without places adds its facts to the consumers of the same id or name in another layer."""
    sites = [site for _, group in groups for site in group if site.shape is not None or site.nodes]
    placed = {site.facts.get("name"): site for site in sites} | {site.id: site for site in sites if site.id}
    kept, joined = [], 0
    for layer, group in groups:
        if not any(site.shape is not None or site.nodes or site.id in placed or site.id in ends for site in group):
            log.warn(f"{layer.where} is left out: its rows have no place, and name no node or other consumer.")
            layer.role = "ignore"
    for site in (site for layer, group in groups if layer.role != "ignore" for site in group):
        if site.shape is None and not site.nodes and site.id in placed:
            placed[site.id].facts |= site.facts
            joined += 1
        else:
            kept.append(site)
    if joined:
        log.note(f"Matched {count(joined, 'row')} of a table to consumers by id.")
    return kept


def _among_nodes(
    nodes: list[Site], edges: list[Edge], log: Log, peak_kw: Mapping[str, float]
) -> tuple[list[Site], list[Site]]:
    """The nodes that have a demand. Where junctions carry the sum of what lies beyond, the largest is the plant."""
    links = nx.Graph((edge.start, edge.end) for edge in edges if edge.start and edge.end)
    load = {site.id: site.facts.get("peak_kw") or site.facts.get("annual_mwh") or 0.0 for site in nodes}
    loaded = [site for site in nodes if load[site.id] > 0]
    inner = [site.id for site in loaded if site.id in links and links.degree[site.id] > 1]
    beyond = {node: [load[n] for n in links[node] if 0 < load.get(n, 0) < load[node]] for node in inner}
    sums = sum(len(beyond[node]) > 1 and abs(sum(beyond[node]) / load[node] - 1) < _ROUNDING for node in inner)
    plants = [Site(site.id, nodes=(site.id,)) for site in nodes if site.feeds]
    if sums and sums >= len(inner) / 3:
        top = max(loaded, key=lambda site: load[site.id]).id
        loaded = [site for site in loaded if site.id not in beyond]
        log.note(f"The demand at {count(len(inner), 'junction')} sums up that of the ends beyond, and is not counted.")
        ends_sum = sum(load[site.id] for site in loaded if site.id != top)
        if load[top] >= (1 - _ROUNDING) * ends_sum:
            loaded = [site for site in loaded if site.id != top]
            fed_from_elsewhere = top in links and any(not load.get(node) for node in links[top])
            if not (plants or log.options.plant or fed_from_elsewhere):
                log.note(f"Node {top}, which has the sum of all, is taken as the plant.")
                plants = [Site(top, nodes=(top,))]
    consumers = [Site(site.id, site.shape, (site.id,), site.facts) for site in loaded]
    if not consumers and (consumers := [Site(name, nodes=(name,)) for name in peak_kw if name in links]):
        log.note(f"The consumers are the {count(len(consumers), 'node')} that the demand file names.")
    return consumers, plants
