"""The steady state of the network in each step, vectorised over steps."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from dhncore.physics.advection import Advection
from dhncore.physics.case import Case
from dhncore.physics.hydraulics import LAST_STEP, edge_flows, pressure_drops
from dhncore.physics.laws import supply_margin_needed
from dhncore.physics.topology import Topology
from dhncore.study.arrays import Array

CELLS_AT_ONCE = 1_500_000  # nodes × steps; bounds the memory that a year of a large network takes


@dataclass(frozen=True, eq=False)
class Boundary:
    """What producers and tanks do to the network, with a row for each hub and a column for each step.

    `feed` enters the supply side at `feed_c`; `draw` leaves it and comes back at `draw_c`. Whatever else the
    network takes, the plant supplies at `plant_c`.
    """

    plant_c: Array
    feed: Array
    feed_c: Array
    draw: Array
    draw_c: Array

    @classmethod
    def plant_alone(cls, topology: Topology, plant_c: Array) -> "Boundary":
        """The plant serves the whole network."""
        return cls(plant_c, *np.zeros((4, len(topology.hubs), len(plant_c))))

    def at(self, steps: Array | slice) -> "Boundary":
        """Some of the steps."""
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))

    def at_flow(self, consumer_flow: Array) -> "Boundary":
        """What is fed and drawn when the consumers take so much."""
        return self


class SharedBoundary(Boundary):
    """One whose `feed` is a share of all the water that consumers and tanks take."""

    def at_flow(self, consumer_flow: Array) -> Boundary:
        """What is fed and drawn when the consumers take so much."""
        taken = consumer_flow.sum(axis=0) + self.draw.sum(axis=0)
        return Boundary(self.plant_c, self.feed * taken, self.feed_c, self.draw, self.draw_c)


@dataclass(frozen=True, eq=False)
class NetworkState:
    """Flows by edge; temperatures and pressure drops by node; one-way pressure losses by pipe."""

    flow: Array
    plant_flow: Array
    supply_c: Array
    return_c: Array
    drop_bar: Array
    pipe_bar: Array
    edge_loss_mw: Array


def chunks(topology: Topology, count: int) -> Iterator[slice]:
    """Cut the steps into runs that are simulated together."""
    width = max(64, min(1500, CELLS_AT_ONCE // (len(topology.nodes))))
    return (slice(first, min(first + width, count)) for first in range(0, count, width))


def supply_side(
    topology: Topology,
    consumer_flow: Array,
    ground_c: Array,
    boundary: Boundary,
    guess: Array | None = None,
    last_step: float = LAST_STEP,
) -> tuple[Advection, Array, Array]:
    """The flow pattern, each node's supply temperature above the ground's, and the plant's flow."""
    hubs = list(topology.hubs)
    withdrawal = topology.at_nodes @ consumer_flow
    withdrawal[hubs] += boundary.draw - boundary.feed
    plant_flow = withdrawal.sum(axis=0)
    fed, fed_heat = np.zeros((2, topology.core, len(ground_c)))
    fed[hubs], fed_heat[hubs] = boundary.feed, boundary.feed * (boundary.feed_c - ground_c)
    # A trickle keeps the temperature at an idle plant defined.
    from_plant = np.maximum(plant_flow, 1e-9)
    fed[0] += from_plant
    fed_heat[0] += from_plant * (boundary.plant_c - ground_c)
    advection = Advection(topology, edge_flows(topology, withdrawal, guess, last_step), fed)
    return advection, advection.supply(fed_heat), plant_flow


def simulate(
    topology: Topology, rho_cp: float, consumer_flow: Array, demand_mw: Array, ground_c: Array, boundary: Boundary
) -> NetworkState:
    """The network's state when each consumer takes the given flow and the given heat out of it."""
    advection, supply, plant_flow = supply_side(topology, consumer_flow, ground_c, boundary)
    returned = topology.at_nodes @ (consumer_flow * supply[topology.consumer_node] - demand_mw / rho_cp)
    returned[list(topology.hubs)] += boundary.draw * (boundary.draw_c - ground_c)
    back = advection.back(returned)
    flow = advection.flow
    entering = supply[topology.tail] + back[topology.head]
    core = topology.core_edges
    entering[core] = np.where(flow[core] >= 0, entering[core], supply[topology.head[core]] + back[topology.tail[core]])
    pipe_bar = topology.pipe_losses(flow)
    return NetworkState(
        flow=flow,
        plant_flow=plant_flow,
        supply_c=supply + ground_c,
        return_c=back + ground_c,
        drop_bar=pressure_drops(topology, topology.in_edges @ pipe_bar),
        pipe_bar=pipe_bar,
        edge_loss_mw=rho_cp * advection.size * (1 - advection.kept) * entering,
    )


def simulate_steps(case: Case, consumer_flow: Array, boundary: Boundary, steps: Array | slice) -> NetworkState:
    """`simulate` for some steps of a case. `consumer_flow` and `boundary` cover all its steps."""
    demand, ground = case.steps.demand_mw[:, steps], case.ground_c[steps]
    return simulate(case.topology, case.rho_cp, consumer_flow[:, steps], demand, ground, boundary.at(steps))


@dataclass(frozen=True, eq=False)
class Outline:
    """The little that tanks, costs and the audit need of each step. Temperatures and drops have a row for each hub.

    `head_bar` is the least pressure difference at the plant that serves everyone. `shortfall_k` is how much too cold
    the supply is at the worst consumer, whose number is in `coldest`; it is negative when all have enough.
    """

    plant_flow: Array
    supply_c: Array
    return_c: Array
    drop_bar: Array
    head_bar: Array
    loss_mw: Array
    shortfall_k: Array
    coldest: Array
    loop_error_bar: Array


def outline(case: Case, consumer_flow: Array, boundary: Boundary) -> Outline:
    """Simulate every step, a run at a time, and keep the outline."""
    topology, (hot, cold), parts = case.topology, case.building_c, []
    hubs = list(topology.hubs)
    for steps in chunks(topology, len(case.timeline)):
        state, demand = simulate_steps(case, consumer_flow, boundary, steps), case.steps.demand_mw[:, steps]
        needed = hot + supply_margin_needed(
            demand / (case.rho_cp * consumer_flow[:, steps]), hot - cold, case.gap_k(demand)
        )
        needed += case.building_shift_k[steps]
        shortfall = np.where(demand > 0, needed - state.supply_c[topology.consumer_node], -1.0)
        parts.append(
            (
                state.plant_flow,
                state.supply_c[hubs],
                state.return_c[hubs],
                state.drop_bar[hubs],
                state.drop_bar[case.served].max(axis=0) + case.settings.network.valve_bar,
                state.edge_loss_mw.sum(axis=0),
                shortfall.max(axis=0),
                shortfall.argmax(axis=0),
                np.abs((topology.loops @ topology.in_edges) @ state.pipe_bar).max(axis=0, initial=0.0),
            )
        )
    return Outline(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))
