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
        steps = flow.shape[1]

        # Each core node's edges, padded to one width with edges that carry nothing.
        ends: list[list[tuple[int, int, int]]] = [[] for _ in range(topology.core)]
        for edge in topology.core_edges.tolist():
            ends[topology.head[edge]].append((edge, topology.tail[edge], 1))
            ends[topology.tail[edge]].append((edge, topology.head[edge], -1))
        width = max(map(len, ends))
        table = np.array([row + [(0, 0, 0)] * (width - len(row)) for row in ends], dtype=int)
        self._edge, self._other, sense = table.reshape(topology.core, width, 3).transpose(2, 0, 1)
        arriving = sense[..., None] * flow[self._edge]
        self._in, self._out = np.maximum(arriving, 0), np.maximum(-arriving, 0)
        self.through = np.maximum(self._in.sum(axis=1) + fed, TRICKLE)
        self._columns = np.arange(steps)
        self._order = np.argsort(core_drops(topology, flow), axis=0, kind="stable") if width else None

    def _sweep(self, start: Array, weight: Array, downstream: bool) -> Array:
        """Solve x = start + Σ weight · x[neighbour] over the core, in or against the order of the flow."""
        if self._order is None:
            return start
        order = self._order if downstream else self._order[::-1]
        steps, x = len(self._columns), start.copy()
        flat = x.reshape(-1)
        places = order * steps + self._columns
        neighbours = self._other[order].transpose(0, 2, 1) * steps + self._columns
        weights = np.take_along_axis(weight, order[:, None, :], axis=0)
        for place, neighbour, share in zip(places, neighbours, weights, strict=True):
            flat[place] += (share * flat[neighbour]).sum(axis=0)
        return x

    def supply(self, fed_heat: Array) -> Array:
        """Each node's supply temperature, given flow × temperature of what is fed into the core's nodes."""
        temperature_c = np.empty((len(self.topology.nodes), len(self._columns)))
        weight = self._in * self.kept[self._edge] / self.through[:, None]
        temperature_c[: self.topology.core] = self._sweep(fed_heat / self.through, weight, downstream=True)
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
        weight = self._out * self.kept[self._edge] / self.through[:, None]
        heat[:core] = self._sweep(heat[:core] / self.through, weight, downstream=False)
        return heat

    def warming(self, offset: Array, slope: Array) -> Array:
        """The linearised change in each node's log temperature, when nodes take `offset + slope · change` more flow.

        More flow warms a pipe's end by its loss coefficient over flow², for each unit. Eliminating from the ends
        inwards and substituting outwards is exact on a tree. In loops it takes added flow to arrive in today's shares.
        Overwrites its inputs.
        """
        topology, core = self.topology, self.topology.core
        gain = topology.loss_coefficient[:, None] / self.size**2
        offsets, slopes, gains = list(offset), list(slope), list(gain)
        for node, parent in reversed(topology.branches):
            damping = 1 - slopes[node] * gains[node - 1]
            offsets[node] /= damping
            slopes[node] /= damping
            offsets[parent] += offsets[node]
            slopes[parent] += slopes[node]
        change = np.zeros_like(offset)
        if self._order is not None:
            change[:core] = self._core_warming(offset[:core], slope[:core])
        changes = list(change)
        for node, parent in topology.branches:
            changes[node] += changes[parent] + gains[node - 1] * (offsets[node] + slopes[node] * changes[parent])
        return change

    def _core_warming(self, offset: Array, slope: Array) -> Array:
        assert self._order is not None
        columns, share = self._columns, self._in / self.through[:, None]
        # A stalled pipe's water is already cold: more flow cannot count as warming it without bound.
        loss_coefficient = np.minimum(self.topology.loss_coefficient[self._edge][..., None], self._in)
        gain = loss_coefficient.sum(axis=1) / self.through**2
        passed = self._out / self.through[self._other]
        for node in self._order[::-1]:
            below, weight = self._other[node].T, passed[node, :, columns].T
            own_slope = slope[node, columns] + (weight * slope[below, columns]).sum(axis=0)
            own_offset = offset[node, columns] + (weight * offset[below, columns]).sum(axis=0)
            damping = 1 - own_slope * gain[node, columns]
            offset[node, columns], slope[node, columns] = own_offset / damping, own_slope / damping
        return self._sweep(gain * offset, share * (1 + gain * slope)[:, None], downstream=True)
