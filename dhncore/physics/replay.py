"""Runs a set of controls through the network and the tanks, forward in time, with no solver involved."""

from dataclasses import dataclass, replace

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.simulation import Boundary, Outline, outline
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

SETTLED_K = 1e-4  # a five-hundredth of what the audit allows a consumer to be short
_MOST_ROUNDS = 60  # two or three do, unless a tank is refilled with its own water


@dataclass(frozen=True, eq=False)
class Controls:
    """What an operator sets. Flows (m³/h) have a column for each step; a tank's is positive when it discharges.

    `start` holds each tank's hot volume and two temperatures at the start of each period: (tanks, 3, periods).
    `producer_mw` says how the producers at the plant share the heat that it must make, and `cooler_mw` what it dumps.
    With `supply_c`, the plant holds its supply there by reheating or mixing down its tank's discharge; without, or
    where it is NaN, the two just mix. `on` is each producer's status, where on/off decisions were taken.
    `expected_zones` is a guess of the tanks' state before each step, which only spares a replay some rounds.
    """

    volumes: Array
    consumer_flow: Array
    producer_flow: Array
    producer_mw: Array
    cooler_mw: Array
    tank_flow: Array
    start: Array
    supply_c: Array | None = None
    on: Array | None = None
    expected_zones: Array | None = None


@dataclass(frozen=True, eq=False)
class Replay:
    """What the controls lead to. `before` and `after` are the tanks' zones around each step: (tanks, 3, steps).

    `unsettled_k` is by how much the tanks' temperatures still moved in the last round, in each step.
    """

    boundary: Boundary
    network: Outline
    before: Array
    after: Array
    producer_flow: Array
    producer_mw: Array
    tank_mw: Array
    tank_loss_mw: Array
    unsettled_k: Array

    @property
    def hub_bar(self) -> Array:
        """The pressure difference at each hub."""
        return self.network.head_bar - self.network.drop_bar


def boundary_of(case: Case, producer_flow: Array, tank_flow: Array, zones: Array) -> Boundary:
    """What the producers and the tanks, in the given states, exchange with the network."""
    feed, feed_heat, draw, draw_heat = np.zeros((4, len(case.topology.hubs), len(case.timeline)))
    for producer, flow in zip(case.producers, producer_flow, strict=True):
        if producer.hub:
            feed[producer.hub] += flow
            feed_heat[producer.hub] += flow * case.set_c
    for site, flow, (_, hot_c, cold_c) in zip(case.sites, tank_flow, zones, strict=True):
        out, in_ = np.maximum(flow, 0), np.maximum(-flow, 0)
        feed[site.hub] += out
        feed_heat[site.hub] += out * hot_c
        draw[site.hub] += in_
        draw_heat[site.hub] += in_ * cold_c
    return Boundary(case.set_c, feed, feed_heat / np.maximum(feed, 1e-300), draw, draw_heat / np.maximum(draw, 1e-300))


def _held_at(supply_c: Array, boundary: Boundary) -> Boundary:
    held, feed_c = ~np.isnan(supply_c), boundary.feed_c.copy()
    feed_c[0, held] = supply_c[held]
    return replace(boundary, plant_c=np.where(held, supply_c, boundary.plant_c), feed_c=feed_c)


def _roll(case: Case, controls: Controls, supply_c: Array, return_c: Array) -> tuple[Array, Array]:
    """Step each tank through each period, given the temperatures at the hubs."""
    before, after = np.zeros((2, len(case.sites), 3, len(case.timeline)))
    for tank, site in enumerate(case.sites):
        vessel = case.vessel(site, float(controls.volumes[tank]))
        columns = (
            controls.tank_flow[tank],
            supply_c[site.hub],
            return_c[site.hub],
            case.ambient_c(vessel),
            case.timeline.hours,
        )
        for period, cycle in enumerate(case.timeline.cycles()):
            zones = Zones(*controls.start[tank, :, period].tolist())
            states = list(zones)
            for row in zip(*(column[cycle.start : cycle.stop].tolist() for column in columns), strict=True):
                zones = vessel.advance(zones, *row)
                states += zones
            track = np.reshape(states, (-1, 3)).T
            before[tank, :, cycle.start : cycle.stop], after[tank, :, cycle.start : cycle.stop] = (
                track[:, :-1],
                track[:, 1:],
            )
    return before, after


def _outline(case: Case, controls: Controls, boundary: Boundary, base: Baseline | None) -> Outline:
    """If the plant alone sends the baseline's flows out at its temperature, the pipes' state has been simulated."""
    if base is None or not case.central or controls.supply_c is None:
        return outline(case, controls.consumer_flow, boundary)
    if not (
        np.array_equal(controls.supply_c, base.supply_c) and np.array_equal(controls.consumer_flow, base.consumer_flow)
    ):
        return outline(case, controls.consumer_flow, boundary)
    drawn = boundary.draw[0]
    mixed_return_c = (base.flow * base.return_c + drawn * boundary.draw_c[0]) / (base.flow + drawn)
    return replace(base.network, plant_flow=base.flow + drawn - boundary.feed[0], return_c=mixed_return_c[None])


def replay(case: Case, controls: Controls, base: Baseline | None = None) -> Replay:
    """Simulate the controls.

    A step's network depends only on the tanks' state at its start, so alternating between the network (all steps
    at once) and the tanks (step by step) reaches the forward solution, usually in two or three rounds.
    """
    before = controls.start[..., case.timeline.period] if controls.expected_zones is None else controls.expected_zones
    for _ in range(_MOST_ROUNDS):
        boundary = boundary_of(case, controls.producer_flow, controls.tank_flow, before)
        if controls.supply_c is not None:
            boundary = _held_at(controls.supply_c, boundary)
        network = _outline(case, controls, boundary, base)
        guess = before
        before, after = _roll(case, controls, network.supply_c, network.return_c)
        unsettled_k = np.abs(before - guess)[:, 1:].max(axis=(0, 1), initial=0.0)
        if not unsettled_k.max() > SETTLED_K:
            break

    tank_mw, tank_loss_mw = np.zeros((2, *controls.tank_flow.shape))
    reheat_mw = np.zeros(len(case.timeline))
    for tank, site in enumerate(case.sites):
        flow, zones = controls.tank_flow[tank], Zones(*before[tank])
        spread = np.where(flow > 0, zones.hot_c - network.return_c[site.hub], network.supply_c[site.hub] - zones.cold_c)
        vessel = case.vessel(site, float(controls.volumes[tank]))
        tank_mw[tank] = case.rho_cp * flow * spread
        tank_loss_mw[tank] = case.rho_cp * sum(vessel.losses(zones, case.ambient_c(vessel)))
        if controls.supply_c is not None and not site.hub:
            reheat_mw += case.rho_cp * np.maximum(flow, 0) * (boundary.feed_c[0] - zones.hot_c)

    # A producer away from the plant heats its own flow. The plant supplies whatever else the network takes.
    hubs = np.array([producer.hub for producer in case.producers])
    at_plant, plant_flow = hubs == 0, np.maximum(network.plant_flow, 0)
    producer_flow = controls.producer_flow.copy()
    producer_mw = case.rho_cp * producer_flow * (case.set_c - network.return_c[hubs])
    plant_mw = case.rho_cp * plant_flow * (boundary.plant_c - network.return_c[0]) + reheat_mw + controls.cooler_mw
    producer_flow[at_plant] = plant_flow * shares(controls.producer_flow[at_plant], idle=1 / at_plant.sum())
    producer_mw[at_plant] = plant_mw * shares(controls.producer_mw[at_plant], idle=0.0)
    return Replay(boundary, network, before, after, producer_flow, producer_mw, tank_mw, tank_loss_mw, unsettled_k)


def shares(amounts: Array, idle: float) -> Array:
    """Each row's share of its column's sum, or `idle` where that is nothing."""
    amounts = np.maximum(amounts, 0)
    total = amounts.sum(axis=0)
    return np.asarray(np.divide(amounts, total, out=np.full_like(amounts, idle), where=total > 0))
