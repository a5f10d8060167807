"""Flows and pressures, for all steps at once. The return side mirrors the supply side."""

import numpy as np

from dhncore.physics.laws import pressure_loss, pressure_loss_and_slope
from dhncore.physics.topology import Mesh, Topology
from dhncore.study.arrays import Array

# Of the losses around a loop. A Newton step from an error this small leaves about its square, so it is the last.
LAST_STEP = 1e-4
_SHARING_ROUNDS = 3  # after which the mean step is closer to its solution than the other steps are to it
_NO_FLOW = 1e-6  # m³/h: laminar in any pipe, so a still pipe has its laminar resistance


def edge_flows(
    topology: Topology, withdrawal: Array, guess: Array | None = None, last_step: float = LAST_STEP
) -> Array:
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
        _balance_loops(topology, flow, guess, last_step)
    return flow


def _shared_out(mesh: Mesh, along_tree: Array, added: Array) -> Array:
    """The flow around each loop that balances `added`, if each pipe kept its resistance (loss ÷ flow) of the mean step.

    That step is solved by the linear theory method: share the flow by the resistances, and update them from the flows.
    """

    def shared(resistance: Array, flow: Array) -> Array:
        matrix = mesh.around @ (resistance * on_pipes)
        return np.asarray(-np.linalg.solve(matrix, mesh.around @ (resistance * flow)))

    on_pipes = mesh.on_pipes @ np.eye(mesh.on_pipes.shape[1])
    mean = along_tree.mean(axis=1, keepdims=True)
    resistance = np.sqrt(pressure_loss(100.0, *mesh.friction))  # as of parallel turbulent pipes
    for _ in range(_SHARING_ROUNDS):
        size = np.maximum(np.abs(mean + on_pipes @ shared(resistance, mean)), _NO_FLOW)
        resistance = np.sqrt(resistance * pressure_loss(size, *mesh.friction) / size)  # a full update would oscillate
    return shared(resistance, added)


def _balance_loops(topology: Topology, flow: Array, guess: Array | None, last_step: float) -> None:
    """Newton's method on the flow around each loop, until the pressure losses around it add up to nothing."""
    mesh, count = topology.mesh, len(topology.loops)

    def correction(residuals: Array, slopes: Array) -> Array:
        jacobian = (mesh.pairs @ (mesh.in_stretches @ slopes)).T.reshape(-1, count, count)
        return np.asarray(np.linalg.solve(jacobian, residuals.T[..., None])[..., 0].T)

    along_tree = flow[mesh.pipe_edge]
    earlier = np.zeros_like(flow) if guess is None else guess
    around = earlier[len(topology.nodes) - 1 :]
    around = around + _shared_out(mesh, along_tree, along_tree + mesh.on_pipes @ around - earlier[mesh.pipe_edge])
    open_ = np.arange(flow.shape[1])
    for iteration in range(80):
        losses, slopes = pressure_loss_and_slope(along_tree + mesh.on_pipes @ around[:, open_], *mesh.friction)
        residuals = mesh.around @ losses
        # Full steps can cycle around the change from laminar to turbulent flow.
        around[:, open_] -= correction(residuals, slopes) * (1.0 if iteration < 12 else 0.6)
        allowed = (last_step if iteration < 12 else last_step**2) * (mesh.along @ np.abs(losses))
        if not (unsettled := (np.abs(residuals) > allowed).any(axis=0)).any():
            break
        open_, along_tree = open_[unsettled], along_tree[:, unsettled]
    flow += mesh.on_edges @ around


def pressure_drops(topology: Topology, losses: Array) -> Array:
    """How much less pressure difference each node has than the plant, given the edges' one-way losses."""
    return _added_outwards(topology, losses[: len(topology.nodes) - 1])


def _added_outwards(topology: Topology, losses: Array) -> Array:
    """There and back, for the first nodes, given the losses of the tree's edges that lead to them."""
    drop = np.zeros((len(losses) + 1, losses.shape[1]))
    drop[1:] = 2 * losses
    rows = list(drop)
    for node, parent in enumerate(topology.tail[: len(losses)].tolist(), 1):
        rows[node] += rows[parent]
    return drop


def core_drops(topology: Topology, flow: Array) -> Array:
    """`pressure_drops` of the core's nodes alone."""
    edges, friction, in_edges = topology.core_pipes
    return _added_outwards(topology, in_edges @ pressure_loss(flow[edges], *friction))
