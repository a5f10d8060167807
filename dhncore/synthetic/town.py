"""A made-up town: crooked streets, buildings along them, and the pipes that serve them from a plant at its edge."""

import math
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from dhncore.errors import InputError
from dhncore.study.arrays import Array
from dhncore.study.catalogue import bore_mm, dn_for_flow, heat_loss_w_per_m_k
from dhncore.study.network import Consumer, Network, Pipe, Point
from dhncore.synthetic.demand import building_load

FARMLAND = (5.22, 50.76)  # Haspengouw, in Flanders
_BLOCK_M = 215.0
_SERVICE_M = (18.0, 34.0)
_FRICTION_PA = 14e5  # to the farthest consumer and back; rounding sizes up leaves about half of it unused
_PLACES = (
    "Canal", "Mill", "Station", "Abbey", "Market", "Orchard", "Linden", "Bridge", "Meadow", "Castle", "Chapel",
    "Willow", "Quarry", "Brook", "Poplar", "Park",
)  # fmt: skip


@dataclass(frozen=True)
class _Kind:
    """A type of building. Its district is in town radii from the centre, and the plant is at −1."""

    noun: str
    share: float
    size: float
    district: complex
    scatter: float
    temperatures: tuple[tuple[int, int], ...]


_KINDS = {
    "industry": _Kind("Works", 0.2, 4.0, -0.72 + 0.05j, 0.2, ((80, 60), (75, 60), (70, 55))),
    "hospital": _Kind("Hospital", 0.07, 4.0, 0.15 + 0j, 0.35, ((75, 60), (70, 55))),
    "office": _Kind("Offices", 0.27, 1.2, 0.05 + 0j, 0.2, ((70, 50), (70, 55))),
    "flats": _Kind("Flats", 0.46, 0.9, 0.2 + 0j, 0.55, ((70, 50), (70, 55), (65, 45))),
}


class _Streets:
    """A grid of streets on a bent sheet, so that none cross. Points are complex; nodes are corners and mid-blocks."""

    def __init__(self, half: int, rng: np.random.Generator) -> None:
        self.radius_m = half * _BLOCK_M
        self._turn = np.exp(1j * rng.uniform(0, 2 * np.pi))
        self._waves = [
            (length, np.exp(1j * rng.uniform(0, 2 * np.pi)), rng.uniform(0, 2 * np.pi))
            for length in (2.6 * self.radius_m, 1.7 * self.radius_m, 1500, 1100, 700, 520)
        ]
        side = 2 * half + 1
        column, row = np.divmod(np.arange(side**2), side)
        lines = np.arange(-half, half + 1) + rng.uniform(-0.17, 0.17, (2, side))
        jitter = rng.uniform(-0.1, 0.1, (2, side**2))
        corners = (lines[0, column] + jitter[0] + 1j * (lines[1, row] + jitter[1])) / half
        east, north = np.flatnonzero(column < side - 1), np.flatnonzero(row < side - 1)
        start, end = np.r_[east, north], np.r_[east + side, north + 1]
        main_road = np.r_[row[east], column[north]] % 4 == half % 4
        middles = corners[start] + rng.uniform(0.4, 0.6, len(start)) * (corners[end] - corners[start])

        self.plant = half
        self.sheet = np.r_[corners, middles]
        self.at = self.bend(self.sheet)
        self.frontages = side**2 + np.arange(len(start))
        self._ahead = dict(zip(self.frontages.tolist(), end.tolist(), strict=True))
        self.edges = np.array([np.r_[start, end], np.tile(self.frontages, 2)], dtype=np.int32)
        self.length_m = np.abs(self.at[self.edges[0]] - self.at[self.edges[1]])
        self.cost = self.length_m * np.tile(np.where(main_road, 0.6, rng.uniform(0.8, 1.8, len(start))), 2)

    def bend(self, sheet: Array) -> Array:
        """Metres from the centre. Blocks shrink towards it, and each wave is a shear, which cannot fold the sheet."""
        at = sheet * self.radius_m * (0.68 + 0.32 * np.abs(sheet))
        for length, direction, phase in self._waves:
            at = at + 1j * direction * 0.04 * length * np.sin(2 * np.pi * (at / direction).real / length + phase)
        return at * self._turn

    def line(self, nodes: list[int]) -> Array:
        """The street through the given nodes."""
        return self.bend(np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), self.sheet[nodes]))

    def beside(self, frontage: int, setback_m: float) -> complex:
        """A point off the street, square to it."""
        here, ahead = self.line([frontage, self._ahead[frontage]])[:2]
        return complex(here + 1j * setback_m * (ahead - here) / abs(ahead - here))

    def matrix(self, weights: Array, used: Array | slice = slice(None)) -> csr_array:
        """The streets, or those used, as a weighted graph."""
        return csr_array((weights[used], tuple(self.edges[:, used])), shape=(len(self.at),) * 2)


def make_town(
    seed: int, consumers: int, loops: int = 0, *, mean_peak_kw: float = 500.0, centre: Point = FARMLAND
) -> Network:
    """A network for a supply of 90 °C. `loops` adds that many ring mains to the same seed's radial town."""
    if consumers < 1 or loops < 0 or mean_peak_kw <= 0:
        raise InputError("A made-up town needs at least one consumer, a peak above zero, and zero or more loops.")
    rng = np.random.default_rng(seed)
    streets = _Streets(max(4, round(3.6 * consumers ** (1 / 3))), rng)
    buildings = _place_buildings(streets, consumers, mean_peak_kw, rng)
    tree = _lay_mains(streets, list(buildings))
    rings = _close_loops(streets, tree, loops, rng)
    sizes, service_sizes = _size_pipes(streets, tree, buildings)

    joints = {streets.plant, *buildings, *(node for node in tree if tree.out_degree(node) > 1)}
    joints.update(node for ring in rings for node in (ring[0], ring[-1]))
    order = [node for node in nx.dfs_preorder_nodes(tree, streets.plant) if node in joints]
    names = {node: f"J{number}" if number else "plant" for number, node in enumerate(order)}

    runs = [(names[run[0]], names[run[-1]], streets.line(run), sizes[run[-1]]) for run in _runs(tree, order)]
    for node, building in buildings.items():
        door = streets.beside(node, rng.choice([-1, 1]) * rng.uniform(*_SERVICE_M))
        runs.append((names[node], building.id, np.array([streets.at[node], door]), service_sizes[node]))
    runs += [(names[r[0]], names[r[-1]], streets.line(r), min(sizes[r[0]], sizes[r[-1]])) for r in rings]
    pipes = tuple(_pipe(f"P{number}", *run, centre) for number, run in enumerate(runs, 1))
    positions = {pipe.start: pipe.path[0] for pipe in pipes} | {pipe.end: pipe.path[-1] for pipe in pipes}
    return Network(plant="plant", consumers=tuple(buildings.values()), pipes=pipes, positions=positions)


def town_demand(
    town: Network, times: pd.DatetimeIndex, air: Array, rng: np.random.Generator, total_mwh: float | None = None
) -> Array:
    """Hourly kW, a row for each consumer, reaching its peak once. `total_mwh` bends the part loads to meet a total."""
    peaks = np.array([[consumer.peak_kw or 0.0] for consumer in town.consumers])
    loads = np.array([building_load(c.building_type or "flats", times, air, rng) for c in town.consumers])
    if total_mwh is None:
        return peaks * loads

    def excess_mwh(power: float) -> float:
        return float((peaks * loads**power).sum() / 1000 - total_mwh)

    if not excess_mwh(4) < 0 < excess_mwh(0.25):
        raise InputError(f"{total_mwh:g} MWh does not suit peaks of {peaks.sum():g} kW in all. Change one of them.")
    return peaks * loads ** brentq(excess_mwh, 0.25, 4)


def _place_buildings(
    streets: _Streets, count: int, mean_peak_kw: float, rng: np.random.Generator
) -> dict[int, Consumer]:
    """Consumers by the street node in front of them."""
    bounds = np.cumsum([kind.share for kind in _KINDS.values()])
    types = [list(_KINDS)[index] for index in np.searchsorted(bounds, (np.arange(count) + 0.5) / count)]
    peaks = np.array([_KINDS[name].size for name in types]) * rng.lognormal(0, 0.35, count)
    places = {name: rng.permutation(_PLACES) for name in _KINDS}
    sheet = streets.sheet[streets.frontages]
    free = np.abs(sheet) < 1
    built: Counter[str] = Counter()
    buildings = {}
    for name, peak in zip(types, peaks * mean_peak_kw / peaks.mean(), strict=True):
        kind = _KINDS[name]
        appeal = free * np.exp(-0.5 * (np.abs(sheet - kind.district) / kind.scatter) ** 2)
        plot = rng.choice(len(sheet), p=appeal / appeal.sum())
        free[plot] = False
        lap, place = divmod(built[name], len(_PLACES))
        built[name] += 1
        label = f"{places[name][place]} {kind.noun}" + (f" {lap + 1}" if lap else "")
        supply, back = kind.temperatures[rng.integers(len(kind.temperatures))]
        buildings[int(streets.frontages[plot])] = Consumer(
            id=label,
            node=label,
            peak_kw=math.ceil(peak),
            secondary_supply_c=supply,
            secondary_return_c=back,
            annual_mwh=None,
            building_type=name,
        )
    return buildings


def _trace(node: int, previous: Array) -> list[int]:
    """The shortest path from a node back to its source."""
    path = [int(node)]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return path


def _lay_mains(streets: _Streets, frontages: list[int]) -> nx.DiGraph:
    """A tree from the plant. The farthest building is joined first, and later ones prefer the open trenches."""
    tree = nx.DiGraph()
    tree.add_node(streets.plant)
    laid = np.zeros(len(streets.at), dtype=bool)
    for frontage in sorted(frontages, key=lambda node: -abs(streets.at[node] - streets.at[streets.plant])):
        cost = streets.cost * np.where(laid[streets.edges].all(axis=0), 0.35, 1)
        _, previous = dijkstra(streets.matrix(cost), False, streets.plant, return_predecessors=True)
        path = _trace(frontage, previous)
        path = path[: next(index for index, node in enumerate(path) if node in tree) + 1]
        nx.add_path(tree, reversed(path))
        laid[path] = True
    return tree


def _close_loops(streets: _Streets, tree: nx.DiGraph, count: int, rng: np.random.Generator) -> list[list[int]]:
    """Paths along free streets between two points of the tree, short against the way round by the pipes."""
    rng = rng.spawn(1)[0]  # leaves the rest of the town as it is without loops
    mains = tree.to_undirected()
    free = np.array([not mains.has_edge(*edge) for edge in streets.edges.T.tolist()])
    rings: list[list[int]] = []
    while len(rings) < count:
        reach, previous, source = dijkstra(
            streets.matrix(streets.length_m, free), False, list(tree), True, min_only=True
        )
        ends = source[streets.edges]
        links = np.flatnonzero(free & (ends[0] != ends[1]))
        if not len(links):
            raise InputError(f"This town's streets have room for {len(rings)} loops. Ask for fewer, or more consumers.")
        links = rng.permutation(links)[:40]
        detour = np.array([nx.shortest_path_length(mains, *ends[:, link].tolist()) for link in links])
        best = links[np.argmax(detour / (reach[streets.edges].sum(axis=0) + streets.length_m + _BLOCK_M)[links])]
        ring = _trace(streets.edges[0, best], previous)[::-1] + _trace(streets.edges[1, best], previous)
        free &= ~np.isin(streets.edges, ring[1:-1]).any(axis=0)
        free[best] = False
        nx.add_path(mains, ring)
        rings.append(ring)
    return rings


def _size_pipes(
    streets: _Streets, tree: nx.DiGraph, buildings: dict[int, Consumer]
) -> tuple[dict[int, int], dict[int, int]]:
    """The nominal size of the main into each node, and of the service pipe at each frontage."""
    # At its peak a substation cools the water from about 88 °C to 6 K above the building's return; flows in m³/h.
    drawn = {node: 0.875 * (c.peak_kw or 0) / (82 - c.secondary_return_c) for node, c in buildings.items()}
    distance = {streets.plant: 0.0}
    edges = list(nx.bfs_edges(tree, streets.plant))
    for upper, lower in edges:
        distance[lower] = distance[upper] + abs(streets.at[lower] - streets.at[upper])
    carried = dict.fromkeys(tree, 0.0) | drawn
    for upper, lower in reversed(edges):
        carried[upper] += carried[lower]
    gradient = min(250.0, _FRICTION_PA / 2 / max(distance.values()))
    mains = {node: max(32, dn_for_flow(flow, gradient)) for node, flow in carried.items()}
    return mains, {node: max(25, dn_for_flow(flow, 150)) for node, flow in drawn.items()}


def _runs(tree: nx.DiGraph, joints: list[int]) -> list[list[int]]:
    """For each joint after the first, the street nodes from the joint above it."""
    stops = set(joints)
    runs = []
    for joint in joints[1:]:
        run = [joint, *tree.predecessors(joint)]
        while run[-1] not in stops:
            run.extend(tree.predecessors(run[-1]))
        runs.append(run[::-1])
    return runs


def _pipe(name: str, start: str, end: str, line: Array, dn: int, centre: Point) -> Pipe:
    longitude = centre[0] + line.real / (111_500 * math.cos(math.radians(centre[1])))
    latitude = centre[1] + line.imag / 111_250
    return Pipe(
        id=name,
        start=start,
        end=end,
        length_m=round(np.abs(np.diff(line)).sum(), 1),
        diameter_mm=bore_mm(dn),
        u_w_per_m_k=heat_loss_w_per_m_k(dn, 1),
        path=tuple(zip(longitude.round(6).tolist(), latitude.round(6).tolist(), strict=True)),
    )
