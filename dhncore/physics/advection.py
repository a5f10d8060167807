"""Carries temperatures along the flow, for all steps at once.

Temperatures here are excesses over the pipes' surroundings. In the core the order of the nodes differs from step to
step, but supply water always runs from high to low pressure, so sorting by pressure gives that order.
"""

import numpy as np

from dhncore.physics.hydraulics import core_drops
from dhncore.physics.laws import heat_kept
from dhncore.physics.topology import Topology
from dhncore.study.arrays import Array

TRICKLE = 1e-12


class Advection:
    """The flow pattern of some steps. `fed` is the flow that producers and tanks put into each core node."""

    def __init__(self, topology: Topology, flow: Array, fed: Array) -> None:
        self.topology, self.flow = topology, flow
        self.size = np.maximum(np.abs(flow), TRICKLE)
        self.kept = heat_kept(topology.loss_coefficient[:, None], self.size)

        # The core's edges, in each step's order of flow. Their ends are places in a flattened (node, step) array.
        edges, steps = topology.core_edges, flow.shape[1]
        drop, columns = core_drops(topology, flow), np.arange(steps)
        order = np.argsort(drop[topology.tail[edges]] + drop[topology.head[edges]], axis=0, kind="stable")
        self._edges = edges[order] * steps + columns
        signed = flow.take(self._edges)
        tail, head = (ends[edges][order] * steps + columns for ends in (topology.tail, topology.head))
        self._upper, self._lower = np.where(signed >= 0, tail, head), np.where(signed >= 0, head, tail)
        self._carried = np.abs(signed)
        self.through = np.maximum(self._arriving(self._carried) + fed, TRICKLE)
        self._share = self._carried / self.through.take(self._lower)

    def _arriving(self, by_edge: Array) -> Array:
        """The sum over the core's edges that flow into each of its nodes."""
        shape = self.topology.core, self.flow.shape[1]
        return np.bincount(self._lower.ravel(), by_edge.ravel(), shape[0] * shape[1]).reshape(shape)

    @staticmethod
    def _sweep(start: Array, sources: Array, targets: Array, weights: Array) -> Array:
        """x[target] += weight · x[source], edge after edge."""
        flat = start.flatten()
        for source, target, weight in zip(sources, targets, weights, strict=True):
            flat[target] += weight * flat[source]
        return flat.reshape(start.shape)

    def supply(self, fed_heat: Array) -> Array:
        """Each node's supply temperature, given flow × temperature of what is fed into the core's nodes."""
        temperature_c = np.empty((len(self.topology.nodes), self.flow.shape[1]))
        weights = self._share * self.kept.take(self._edges)
        temperature_c[: self.topology.core] = self._sweep(fed_heat / self.through, self._upper, self._lower, weights)
        rows, kept = list(temperature_c), list(self.kept)
        for node, parent in self.topology.branches:
            np.multiply(rows[parent], kept[node - 1], out=rows[node])
        return temperature_c

    def back(self, returned_heat: Array) -> Array:
        """Each node's return temperature, given flow × temperature of what consumers and tanks give back there."""
        core, heat = self.topology.core, returned_heat.copy()
        rows, kept = list(heat), list(self.kept)
        for node, parent in reversed(self.topology.branches):
            rows[parent] += rows[node] * kept[node - 1]
        heat[core:] /= self.size[core - 1 : len(heat) - 1]
        weights = self._share * self.kept.take(self._edges)
        heat[:core] = self._sweep(heat[:core], self._lower[::-1], self._upper[::-1], weights[::-1]) / self.through
        return heat

    def warming(self, offset: Array, slope: Array) -> Array:
        """The linearised change in each node's log temperature, when nodes take `offset + slope · change` more flow.

        More flow warms a pipe's end by its loss coefficient over flow², for each unit. Eliminating from the ends
        inwards and substituting outwards is exact on a tree. In loops it takes added flow to arrive in today's shares.
        Overwrites its inputs.
        """
        topology, core = self.topology, self.topology.core
        gain = topology.loss_coefficient[:, None] / (self.size * self.size)
        offsets, slopes, gains = list(offset), list(slope), list(gain)
        for node, parent in reversed(topology.branches):
            damping = 1 - slopes[node] * gains[node - 1]
            offsets[node] /= damping
            slopes[node] /= damping
            offsets[parent] += offsets[node]
            slopes[parent] += slopes[node]
        change = np.zeros_like(offset)
        if len(self._edges):
            change[:core] = self._core_warming(offset[:core], slope[:core])
        changes = list(change)
        for node, parent in topology.branches:
            changes[node] += changes[parent] + gains[node - 1] * (offsets[node] + slopes[node] * changes[parent])
        return change

    def _core_warming(self, offset: Array, slope: Array) -> Array:
        # A stalled pipe's water is already cold: more flow cannot count as warming it without bound.
        loss_coefficient = self.topology.loss_coefficient[self._edges // self.flow.shape[1]]
        gain = self._arriving(np.minimum(loss_coefficient, self._carried)) / self.through**2
        offsets, slopes, gains = offset.reshape(-1), slope.reshape(-1), gain.take(self._lower)
        for upper, lower, share, lower_gain in zip(
            self._upper[::-1], self._lower[::-1], self._share[::-1], gains[::-1], strict=True
        ):
            lower_slope = slopes[lower]
            passed = share / (1 - lower_slope * lower_gain)
            slopes[upper] += passed * lower_slope
            offsets[upper] += passed * offsets[lower]
        damping = 1 - slope * gain
        return self._sweep(gain * offset / damping, self._upper, self._lower, self._share / damping.take(self._lower))
