"""Flows and pressures, for all steps at once. The return side mirrors the supply side."""

import numpy as np

from dhncore.physics.laws import pressure_loss
from dhncore.physics.topology import Topology
from dhncore.study.arrays import Array

LOOP_TOLERANCE_BAR = 1e-10


def edge_flows(topology: Topology, withdrawal: Array, guess: Array | None = None) -> Array:
    """The flow in each edge, given what each node takes from the supply side. The plant makes up the balance.

    `guess` holds earlier edge flows, to start the loops' solution from.
    """
    flow = np.zeros((len(topology.tail) + 1, withdrawal.shape[1]))
    flow[: len(topology.nodes)] = withdrawal
    rows, parents = list(flow), topology.tail.tolist()
    for node in range(len(topology.nodes) - 1, 0, -1):
        rows[parents[node - 1]] += rows[node]
    flow = flow[1:]
    if len(topology.loops):
        _balance_loops(topology, flow, guess)
    return flow


def _balance_loops(topology: Topology, flow: Array, guess: Array | None) -> None:
    """Newton's method on the flow around each loop, until the pressure losses around it add up to nothing."""
    edges = np.flatnonzero(topology.loops.any(axis=0))
    loops = topology.loops[:, edges]
    pairs = (loops[:, None] * loops[None]).reshape(-1, len(edges))
    pipes = np.flatnonzero(np.isin(topology.pipe_edge, edges))
    place = np.searchsorted(edges, topology.pipe_edge[pipes])
    summing = topology.in_edges[edges][:, pipes]
    terms = [term[pipes, None] for term in topology.friction]

    def loss(flows: Array) -> Array:
        return np.asarray(summing @ pressure_loss(flows[place], *terms))

    def correction(losses: Array, slopes: Array) -> Array:
        jacobian = (pairs @ slopes).T.reshape(-1, len(loops), len(loops))
        return np.asarray(loops.T @ np.linalg.solve(jacobian, (loops @ losses).T[..., None])[..., 0].T)

    current = flow[edges]
    if guess is not None:
        current += loops.T @ guess[len(topology.nodes) - 1 :]
    else:  # share the flow as parallel turbulent pipes would
        resistance = np.sqrt(loss(np.full((len(edges), 1), 100.0))) * np.ones_like(current)
        current -= correction(resistance * current, resistance)
    open_ = np.arange(flow.shape[1])
    for iteration in range(80):
        losses = loss(current[:, open_])
        unsettled = np.abs(loops @ losses).max(axis=0) > LOOP_TOLERANCE_BAR
        open_, losses = open_[unsettled], losses[:, unsettled]
        if not len(open_):
            break
        nudge = 1e-6 * (np.abs(current[:, open_]) + 1e-2)
        slopes = (loss(current[:, open_] + nudge) - losses) / nudge
        # Full steps can cycle around the change from laminar to turbulent flow.
        current[:, open_] -= correction(losses, slopes) * (1.0 if iteration < 12 else 0.6)
    flow[edges] = current


def pressure_drops(topology: Topology, losses: Array) -> Array:
    """How much less pressure difference each node has than the plant, given the edges' one-way losses."""
    drop = np.zeros((len(topology.nodes), losses.shape[1]))
    drop[1:] = 2 * losses[: len(topology.nodes) - 1]
    rows = list(drop)
    for node, parent in enumerate(topology.tail[: len(topology.nodes) - 1].tolist(), 1):
        rows[node] += rows[parent]
    return drop


def core_drops(topology: Topology, flow: Array) -> Array:
    """`pressure_drops` of the core's nodes alone."""
    pipes = np.flatnonzero(topology.pipe_edge < topology.core - 1)
    losses = pressure_loss(flow[topology.pipe_edge[pipes]], *(term[pipes, None] for term in topology.friction))
    drop = np.zeros((topology.core, flow.shape[1]))
    np.add.at(drop, topology.pipe_edge[pipes] + 1, 2 * losses)
    for node in range(1, topology.core):
        drop[node] += drop[topology.tail[node - 1]]
    return drop
