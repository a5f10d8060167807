"""Consumers and plants joined to the graph, with a service pipe where they lie off it."""

import math
from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
import shapely

from dhncore.readers.network.parse.parts import EXACT_M, Edge, Graph, Site, shapes_of
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count

_SAME_ID_M = 10.0  # an id is a node's only if the place agrees, since both may simply count from 1
_PLANT_M = 25.0  # from the point that marks a plant to where its outlets are drawn


def attach(graph: Graph, sites: list[Site], log: Log) -> None:
    """Give each site a node: the one it names, one where it lies, or a new one, which may be out of reach."""
    degree = graph.degrees()
    graph.at = {node: point for node, point in graph.at.items() if node in degree}
    for site in [site for site in sites if not site.node] if graph.by_ids else ():
        site.node = next((node for node in map(graph.now, site.nodes) if node in degree), "")
        if not site.node and site.named and graph.now(site.id) in degree:
            placed = site.shape is not None and site.id in graph.at
            if not placed or site.shape.distance(shapely.Point(graph.at[site.id])) <= _SAME_ID_M:
                site.node = graph.now(site.id)
    snap_m = max(log.options.snap_m, EXACT_M)
    if graph.at:
        _at_nodes(graph, _waiting(sites), degree, snap_m)
    if any(edge.line is not None for edge in graph.edges):
        _at_lines(graph, _waiting(sites), snap_m, log)
    for site in sites:
        if not site.node:
            site.node = graph.names.numbered("N")
            if site.shape is not None:
                graph.at[site.node] = site.shape.representative_point().coords[0]


def join_outlets(graph: Graph, consumers: list[Site], plants: list[Site], log: Log) -> None:
    """Where the pipes would otherwise fall apart, those that end on one building, or leave one plant, meet there."""
    part = {node: number for number, nodes in enumerate(graph.parts()) for node in nodes}
    sites = [site for site in consumers + plants if site.node in part]
    if len({part[site.node] for site in sites}) < 2:
        return
    served = {part.get(site.node) for site in consumers}
    degree = graph.degrees()
    ends = [node for node in graph.at if degree[node] == 1]
    tree, pairs = shapely.STRtree(shapely.points(np.reshape([graph.at[node] for node in ends], (-1, 2)))), []
    for site, is_plant in [(site, any(site is plant for plant in plants)) for site in sites]:
        outlets = [node for node in map(graph.now, site.nodes) if is_plant and part.get(node, -1) in served]
        if site.shape is not None and shapely.get_dimensions(site.shape) == 2:
            outlets += [ends[index] for index in tree.query(site.shape, "dwithin", log.options.snap_m)]
        if site.shape is not None and is_plant:
            outlets += [ends[i] for i in tree.query(site.shape, "dwithin", _PLANT_M) if part[ends[i]] in served]
        others = {part[node]: node for node in reversed(outlets) if part[node] != part[site.node]}
        pairs += [(site.node, node) for node in others.values()]
    if pairs:
        graph.merge(pairs)
        log.note(f"Joined {count(len(pairs), 'pipe end')} to others that end at the same plant or building.")
    for site in sites:
        site.node = graph.now(site.node)


def _waiting(sites: list[Site]) -> list[Site]:
    return [site for site in sites if not site.node and site.shape is not None]


def _at_nodes(graph: Graph, sites: list[Site], degree: Counter[str], snap_m: float) -> None:
    """The nearest node; within an outline, a pipe's end before a junction."""
    nodes = list(graph.at)
    tree = shapely.STRtree(shapely.points([graph.at[node] for node in nodes]))
    for index, node in tree.query_nearest(shapes_of(site.shape for site in sites), snap_m).T if sites else ():
        site = sites[index]
        if not site.node or degree[nodes[node]] < degree[site.node]:
            site.node = nodes[node]


def _at_lines(graph: Graph, sites: list[Site], snap_m: float, log: Log) -> None:
    if not sites:
        return
    tree = shapely.STRtree([edge.line for edge in graph.edges])
    found = tree.query_nearest(shapes_of(s.shape for s in sites), max(log.options.reach_m, snap_m), all_matches=False)
    cuts: list[tuple[int, float]] = []
    routes: list[tuple[Site, Any]] = []
    for site, index in found.T.tolist():
        line = graph.edges[index].line
        route = shapely.shortest_line(line, sites[site].shape)
        along = line.project(shapely.get_point(route, 0))
        along = 0.0 if along < min(snap_m, line.length / 2) else line.length if line.length - along < snap_m else along
        cuts.append((index, along))
        routes.append((sites[site], route))
    added = []
    for (served, route), node in zip(routes, graph.cut(cuts), strict=True):
        served.node = node
        if route.length > snap_m:
            served.node = graph.names.numbered("N")
            graph.at[served.node] = route.coords[1]
            line = shapely.LineString([graph.at[node], route.coords[1]])
            added.append(Edge(f"service {served.id}", None, line, node, served.node))
    graph.edges += added
    if added:
        log.note(
            f"Added {count(len(added), 'straight service pipe')} to reach consumers or plants off the pipes: "
            f"{sum(edge.metres for edge in added):,.0f} m in all, the longest {max(e.metres for e in added):,.0f} m."
        )


def place_the_rest(graph: Graph, sites: list[Site], log: Log) -> None:
    """Find a place on the map for nodes that have none: beside a neighbour, or as a tree if nothing has one."""
    nodes = dict.fromkeys([*graph.degrees(), *(site.node for site in sites)])
    if not (missing := sum(node not in graph.at for node in nodes)):
        return
    log.note(f"The files have no position for {count(missing, 'node')}; the map's places for those are made up.")
    links = nx.Graph([(edge.start, edge.end) for edge in graph.edges])
    links.add_nodes_from(nodes)
    left = max((x for x, _ in graph.at.values()), default=0.0) + 30
    row = min((y for _, y in graph.at.values()), default=0.0)
    order = {node: number for number, node in enumerate(links)}
    for part in nx.connected_components(links):
        root = min(part, key=lambda node: (node not in graph.at, order[node]))
        placed, last = root in graph.at, root
        graph.at.setdefault(root, (left, row))
        for number, (parent, node) in enumerate(nx.dfs_edges(links, root)):
            row += 20 * (parent != last)
            x, y = graph.at[parent]
            graph.at.setdefault(
                node, (x + 10 * math.cos(number), y + 10 * math.sin(number)) if placed else (x + 30, row)
            )
            last = node
        row += 20
