"""The network as arrays, laid out for sweeps from the plant outwards."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from dhncore.physics.laws import friction_terms, heat_per_m3_k, pressure_loss
from dhncore.study.arrays import Array
from dhncore.study.network import Network
from dhncore.study.settings import Settings

Matrix = Any  # a NumPy array, or one of SciPy's sparse ones
_DENSE_CELLS = 2000  # up to this size, a sparse product's overhead is more than it saves


class Mesh(NamedTuple):
    """The pipes on loops, with their edges and their constants as columns.

    `around` (loops, pipes) and `on_edges` (edges, loops) hold +1 or −1 where a loop runs along or against one;
    `on_pipes` is the first transposed, and `along` is it without signs. Pipes on
    the same loops form a stretch, and `pairs` (loops², stretches) has the product of two loops' signs on each.
    """

    pipe_edge: Array
    friction: tuple[Array, Array, Array]
    around: Matrix
    on_edges: Matrix
    on_pipes: Matrix
    along: Matrix
    in_stretches: Matrix
    pairs: Matrix


@dataclass(frozen=True, eq=False)
class Topology:
    """Node 0 is the plant. Edge n − 1 of a spanning tree leads to node n; the edges after those close loops.

    The first `core` nodes are those between which flow can turn: on a loop, or on the way to a loop or to a hub (a
    node with a tank or a producer). From them hang trees in which water only flows outwards. Dead ends are left out,
    and pipes in series form one edge. `pipe` lists the network's pipes in use, with their edge and their `sense`:
    +1 where a pipe is drawn the way its edge points.
    """

    nodes: tuple[str, ...]
    core: int
    tail: Array
    head: Array
    loss_coefficient: Array
    water_m3: Array
    consumer_node: Array
    hubs: tuple[int, ...]
    pipe: Array
    pipe_edge: Array
    pipe_sense: Array
    friction: tuple[Array, Array, Array]

    @cached_property
    def core_edges(self) -> Array:
        """The edges whose direction of flow is not known in advance."""
        return np.flatnonzero(self.head < self.core)

    @cached_property
    def core_pipes(self) -> tuple[Array, tuple[Array, ...], sparse.csr_array]:
        """The pipes on the core's tree: their edges, their friction terms as columns, and their sum by edge."""
        pipes = np.flatnonzero(self.pipe_edge < self.core - 1)
        friction = tuple(term[pipes, None] for term in self.friction)
        return self.pipe_edge[pipes], friction, _summing(self.pipe_edge[pipes], self.core - 1)

    @cached_property
    def branches(self) -> list[tuple[int, int]]:
        """(node, parent) for each node outside the core, parents first."""
        return [(node, int(self.tail[node - 1])) for node in range(self.core, len(self.nodes))]

    @cached_property
    def at_nodes(self) -> sparse.csr_array:
        """Adds up consumers' values by node."""
        return _summing(self.consumer_node, len(self.nodes))

    @cached_property
    def in_edges(self) -> sparse.csr_array:
        """Adds up pipes' values by edge."""
        return _summing(self.pipe_edge, len(self.tail))

    @cached_property
    def loops(self) -> Array:
        """A row for each loop: +1 or −1 for each edge that it runs along or against."""
        chords = range(len(self.nodes) - 1, len(self.tail))
        rows = np.zeros((len(chords), len(self.tail)))
        for row, chord in zip(rows, chords, strict=True):
            row[chord] = 1
            row[self.path_to(self.tail[chord])] += 1
            row[self.path_to(self.head[chord])] -= 1
        return rows

    @cached_property
    def mesh(self) -> Mesh:
        """The pipes that lie on loops."""
        pipes = np.flatnonzero(self.loops[:, self.pipe_edge].any(axis=0))
        around = self.loops[:, self.pipe_edge[pipes]]
        stretches, stretch = np.unique(around, axis=1, return_inverse=True)
        reynolds, viscous, rough = (term[pipes, None] for term in self.friction)
        return Mesh(
            pipe_edge=self.pipe_edge[pipes],
            friction=(reynolds, viscous, rough),
            around=_matrix(around),
            on_edges=_matrix(self.loops.T),
            on_pipes=_matrix(around.T),
            along=_matrix(np.abs(around)),
            in_stretches=_matrix(_summing(stretch.ravel(), stretches.shape[1])),
            pairs=_matrix(sparse.vstack([sparse.csr_array(stretches * row) for row in stretches])),
        )

    def with_hub(self, node: int) -> "Topology":
        """For flows and pressures alone, since the core may not reach the new hub. Cached arrays are shared."""
        other = copy.copy(self)
        vars(other)["hubs"] = tuple(dict.fromkeys([*self.hubs, node]))
        return other

    def path_to(self, node: int) -> list[int]:
        """The tree's edges from the plant to a node."""
        edges = []
        while node:
            edges.append(int(node) - 1)
            node = self.tail[node - 1]
        return edges[::-1]

    def pipe_losses(self, flow: Array) -> Array:
        """The pressure lost in each pipe (one way), for edge flows with a column for each step."""
        reynolds, viscous, rough = (term[:, None] for term in self.friction)
        return np.asarray(pressure_loss(flow[self.pipe_edge], reynolds, viscous, rough))


def _matrix(values: Matrix) -> Matrix:
    """In the form that multiplies fastest."""
    matrix = sparse.csr_array(values)
    return matrix.toarray() if np.prod(matrix.shape) <= _DENSE_CELLS else matrix


def _summing(group: Array, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(size, len(group)))


def _simplified(network: Network, keep: set[str], merge: bool) -> nx.MultiGraph:
    """The graph without dead ends. Each edge has `pipes`: (index, sense) as seen from its `origin`."""
    whole = network.graph()
    reached = nx.node_connected_component(whole, network.plant)
    graph = nx.MultiGraph()
    graph.add_node(network.plant)
    for index, pipe in enumerate(network.pipes):
        if pipe.start in reached:
            graph.add_edge(pipe.start, pipe.end, origin=pipe.start, pipes=[(index, 1)])
    waiting = [node for node in graph if node not in keep]
    while waiting:
        node = waiting.pop()
        if node in keep or node not in graph:
            continue
        neighbours = list(graph[node])
        if len(neighbours) <= 1:
            graph.remove_node(node)
            waiting += neighbours
        elif merge and graph.degree(node) == 2:
            (_, before, first), (_, after, second) = graph.edges(node, data=True)
            graph.add_edge(before, after, origin=before, pipes=_seen_from(before, first) + _seen_from(node, second))
            graph.remove_node(node)
    return graph


def _seen_from(node: str, edge: dict) -> list[tuple[int, int]]:
    pipes: list[tuple[int, int]] = edge["pipes"]
    return pipes if edge["origin"] == node else [(index, -sense) for index, sense in reversed(pipes)]


def build_topology(network: Network, settings: Settings, hubs: Iterable[str] = (), merge: bool = True) -> Topology:
    """Lay out a network. `hubs` are the nodes with a tank or a producer; the plant is always the first."""
    hubs = list(dict.fromkeys([network.plant, *hubs]))
    graph = _simplified(network, {*hubs, *(consumer.node for consumer in network.consumers)}, merge)
    parent = dict(nx.bfs_predecessors(graph, network.plant))
    tree = {node: next(iter(graph[before][node].values())) for node, before in parent.items()}
    in_tree = {id(edge) for edge in tree.values()}
    chords = [(a, b, edge) for a, b, edge in graph.edges(data=True) if id(edge) not in in_tree]

    core = {network.plant}
    for node in [*hubs, *(end for a, b, _ in chords for end in (a, b))]:
        while node not in core:
            core.add(node)
            node = parent[node]
    nodes = sorted([network.plant, *parent], key=lambda node: node not in core)
    number = {node: index for index, node in enumerate(nodes)}
    edges = [(parent[node], node, tree[node]) for node in nodes[1:]] + chords

    members = [(index, at, sense) for at, (a, _, edge) in enumerate(edges) for index, sense in _seen_from(a, edge)]
    pipe, pipe_edge, pipe_sense = np.array(members, dtype=int).reshape(-1, 3).T
    used = [network.pipes[index] for index in pipe]
    length, bore, u = np.array([(p.length_m, p.diameter_mm / 1000, p.u_w_per_m_k) for p in used]).reshape(-1, 3).T
    loss_coefficient = u * length * settings.network.loss_factor / 1e6 / heat_per_m3_k(settings.water)
    return Topology(
        nodes=tuple(nodes),
        core=len(core),
        tail=np.array([number[a] for a, _, _ in edges], dtype=int),
        head=np.array([number[b] for _, b, _ in edges], dtype=int),
        loss_coefficient=np.bincount(pipe_edge, loss_coefficient, len(edges)).astype(float),
        water_m3=np.bincount(pipe_edge, np.pi / 4 * bore**2 * length, len(edges)).astype(float),
        consumer_node=np.array([number[consumer.node] for consumer in network.consumers]),
        hubs=tuple(number[node] for node in hubs),
        pipe=pipe,
        pipe_edge=pipe_edge,
        pipe_sense=pipe_sense,
        friction=friction_terms(length, bore, settings.network.roughness_mm / 1000, settings.water),
    )
