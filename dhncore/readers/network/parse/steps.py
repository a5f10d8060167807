"""Layers into a graph with its plant and consumers, and that into a reading."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse import duplicate_pipes
from dhncore.readers.network.parse.attach import attach, join_outlets, place_the_rest
from dhncore.readers.network.parse.demand import share_series_peaks
from dhncore.readers.network.parse.gaps import insulate_pipes, size_pipes
from dhncore.readers.network.parse.graph import join_by_geometry, join_by_ids
from dhncore.readers.network.parse.parts import Edge, Graph, Names, Site, shapes_of
from dhncore.readers.network.parse.pipes import read_pipes
from dhncore.readers.network.parse.plant import plant_node, root_of
from dhncore.readers.network.parse.sites import listed_names, read_sites
from dhncore.readers.network.parse.spelling import one_spelling
from dhncore.readers.network.projection import Plane
from dhncore.readers.network.reading import Log, NetworkReading
from dhncore.readers.phrases import count, some
from dhncore.study.network import Network, Point
from dhncore.study.sources import NetworkSource


def parse(
    layers: list[Layer], plane: Plane, mapping: NetworkSource, where: str, peak_kw: Mapping[str, float]
) -> NetworkReading:
    """The reading of the layers that the files in `where` hold."""
    log = Log(mapping)
    edges: list[Edge] = []
    for layer in layers:
        edges += read_pipes(layer, log, len(edges)) if layer.role == "pipes" else []
    _require_pipes(edges, where)
    one_spelling(edges, listed_names(layers, log), log)
    edges = duplicate_pipes.without_marked_return(edges, log)
    consumers, plants, nodes = read_sites(layers, edges, log, peak_kw)
    graph = _graph(edges, consumers + plants, nodes, log)
    _require_pipes(graph.edges, where)
    if not consumers and (log.options.consumers_at_ends or all(edge.id == edge.end for edge in edges)):
        consumers, plants = _at_the_ends(graph, plants, log)
    share_series_peaks(consumers, peak_kw)
    attach(graph, consumers + plants, log)
    join_outlets(graph, consumers, plants, log)
    counts = _counts(graph, consumers)
    place_the_rest(graph, consumers + plants, log)
    added = [edge.metres for edge in graph.edges if edge.drawn is None]
    counts |= {"service_pipes": len(added), "service_km": sum(added) / 1000}
    names = Names(edge.id for edge in graph.edges)
    seen = {""}
    for edge in graph.edges:
        edge.id = edge.id if edge.id not in seen else names.like(edge.id) if edge.id else names.numbered("P")
        seen.add(edge.id)

    plant, question = plant_node(graph, plants, consumers, log)
    faults = [str(question)] if question else []
    reached = _reached(graph, plant, consumers)
    served = [consumer for consumer in consumers if consumer.node in reached]
    pipes = [edge for edge in graph.edges if edge.start in reached]
    faults += _unconnected(graph, consumers, reached, log)
    if plant and not faults and not (faults := size_pipes(pipes, plant, served, log)):
        insulate_pipes(pipes, log)
    at, paths = _on_map(graph, plane)
    network = None
    if plant and not faults:
        network = Network.build(
            where,
            [{"id": consumer.id, "node": consumer.node, **consumer.facts} for consumer in served],
            [_row(edge, paths[edge.id]) for edge in pipes],
            plant=plant,
            positions={node: point for node, point in at.items() if node in reached},
            schematic=plane.crs is None,
        )
    return NetworkReading(
        network=network,
        faults=faults,
        lines=[(edge.id, paths[edge.id], edge.start in reached) for edge in graph.edges],
        consumers=[(consumer.id, at[consumer.node], consumer.node in reached) for consumer in consumers],
        nodes=at,
        schematic=plane.crs is None,
        options=mapping,
        counts=counts,
        plant=plant,
        notes=log.notes,
        plant_question=question,
        stated={one.id: one.facts for one in (served if network else consumers)},
    )


def _require_pipes(edges: list[Edge], where: str) -> None:
    if not edges:
        raise InputError(
            f"{where}: there are no pipes. Add a file of lines, or a table with the columns from, to and length_m."
        )


def _graph(edges: list[Edge], sites: list[Site], nodes: list[Site], log: Log) -> Graph:
    names = Names(site.id for site in sites)
    known = {node.id: node.shape.representative_point().coords[0] for node in nodes if node.shape is not None}
    for site in sites:  # a table of pipes has only these to be drawn by
        if isinstance(site.shape, shapely.Point) and all(edge.line is None for edge in edges[:1]):
            known.setdefault(next(iter(site.nodes), site.id), site.shape.coords[0])
    marked = any(edge.side for edge in edges)
    tabled = all(edge.line is None for edge in edges)
    if all(edge.start and edge.end for edge in edges):
        graph = join_by_ids(edges, known, names, log)
    else:
        if lineless := next((edge for edge in edges if edge.line is None), None):
            raise InputError(
                f"{lineless.place}: this pipe has no line, and others have no node ids. "
                f"Give all pipes one or the other."
            )
        log.note(
            f"Not all pipes name their nodes, so they are joined where they meet, within {log.options.snap_m:g} m."
        )
        edges = duplicate_pipes.without_copies(edges, log)
        edges = edges if marked else duplicate_pipes.without_exact_twin(edges, sites, log)
        anchors = shapes_of(site.shape for site in sites if site.shape is not None)
        graph = join_by_geometry(edges, anchors, log.options.snap_m, names, log)
    duplicate_pipes.drop_duplicates(graph, log)
    if not marked:
        duplicate_pipes.drop_twin(graph, sites, log)
        duplicate_pipes.warn_of_doubles(graph, log)
    if (unstated := sum(not (edge.length_m or edge.joint) for edge in edges if edge.line)) > 0:
        # Beside stated lengths, a table's nodes may well be placed just to look good.
        tell = log.warn if unstated < len(edges) and tabled else log.note
        tell(f"The length of {count(unstated, 'pipe')} is measured on the drawing.")
    return graph


def _counts(graph: Graph, consumers: list[Site]) -> dict[str, float]:
    """What the files draw, once for supply and return, without the service pipes that are added."""
    graph = replace(graph, edges=[edge for edge in graph.edges if edge.drawn is not None])
    return {
        "consumers": len(consumers),
        "pipes": len({edge.drawn for edge in graph.edges}),
        "loops": len(graph.edges) - len(graph.degrees()) + len(graph.parts()),
        "trench_km": sum(edge.metres for edge in graph.edges) / 1000,
    }


def _at_the_ends(graph: Graph, plants: list[Site], log: Log) -> tuple[list[Site], list[Site]]:
    """A consumer at each end but the plant's. A table in which each pipe names the one before it marks no others."""
    if not plants and not log.options.plant and (root := root_of(graph)):
        plants = [Site(root, nodes=(root,))]
    attach(graph, plants, log)
    feeding = {log.options.plant, *(plant.node for plant in plants)}
    ends = [node for node, degree in graph.degrees().items() if degree == 1 and node not in feeding]
    log.note(f"The files mark no consumers, so one is put at each of the {count(len(ends), 'end')} of the pipes.")
    return [Site(node, nodes=(node,), node=node) for node in ends], plants


def _reached(graph: Graph, plant: str | None, consumers: list[Site]) -> set[str]:
    """The nodes that the plant reaches, or else those of the part with the most consumers."""
    if plant:
        return next((part for part in graph.parts() if plant in part), {plant})
    served = {consumer.node for consumer in consumers}
    return max(graph.parts(), key=lambda part: (len(part & served), len(part)))


def _unconnected(graph: Graph, consumers: list[Site], reached: set[str], log: Log) -> list[str]:
    """Note islands and dead ends. Returns the faults of the consumers."""
    degree = graph.degrees()
    if not any(node in degree for node in reached):
        return [f"No pipe is within {log.options.reach_m:g} m of the plant. Choose it on the map, or raise reach_m."]
    if cut_off := [edge for edge in graph.edges if edge.start not in reached]:
        islands = len(graph.parts()) - 1
        # A part without consumers changes no result, unless it is so large that something must be amiss.
        tell = log.warn if 2 * len(cut_off) >= len(graph.edges) else log.note
        tell(
            f"Left out {count(islands, 'island')} of {count(len(cut_off), 'pipe')} and "
            f"{sum(edge.metres for edge in cut_off):,.0f} m with no connection to the rest."
        )
    served = {consumer.node for consumer in consumers}
    if not served:
        return [
            "There is no consumer. Add a file of them, say which layer holds them, or set the option consumers_at_ends."
        ]
    if (dead := sum(degree[node] == 1 for node in reached - served) - 1) > 0:
        log.note(f"The network has {count(dead, 'dead end')} without a consumer, where no water flows.")
        if dead > 3 and 0.9 <= dead / len(served) <= 1.1:
            log.warn(
                "There is a dead end for each consumer. If those are the return side, set the option columns.side."
            )
    lost = [consumer.id for consumer in consumers if consumer.node not in reached]
    if lost and log.options.drop_unconnected and len(lost) < len(consumers):
        log.note(f"Left out {count(len(lost), 'unconnected consumer')}: {some(lost)}.")
    elif lost:
        return [
            f"No path leads from the plant to {count(len(lost), 'consumer')}: {some(lost)}. Raise snap_m or reach_m, "
            "add the missing pipes, or leave them out with drop_unconnected."
        ]
    return []


def _on_map(graph: Graph, plane: Plane) -> tuple[dict[str, Point], dict[str, tuple[Point, ...]]]:
    """The nodes' positions, and each pipe's path from its start node to its end node."""
    paths = [
        [graph.at[e.start], *(e.line.coords[1:-1] if e.line is not None else ()), graph.at[e.end]] for e in graph.edges
    ]
    flat = np.array([*graph.at.values(), *(point for path in paths for point in path)], dtype=float)
    points = zip(*plane.to_map(flat).T.tolist(), strict=True)
    at = {node: next(points) for node in graph.at}
    return at, {edge.id: tuple(islice(points, len(path))) for edge, path in zip(graph.edges, paths, strict=True)}


def _row(edge: Edge, path: tuple[Point, ...]) -> dict[str, Any]:
    sizes = {"length_m": edge.metres, "diameter_mm": edge.bore_mm, "u_w_per_m_k": edge.u}
    return {"id": edge.id, "start": edge.start, "end": edge.end, "path": path, **sizes}
