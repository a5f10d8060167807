"""The least flow through each substation that meets its demand: how a network is run to keep its return cold.

A consumer at the end of a long pipe needs more than its exchanger does, since slow water arrives cold, and what it
takes warms the pipes that it shares with others. Newton's method solves for all consumers together, in one sweep
inwards and one outwards per iteration.

Where water from two sides meets, neighbours compete for the warmer stream, and that settles slowly or never while the
total flow hardly changes. So after some iterations flows may only grow, which ends it on the safe side.
"""

from typing import NamedTuple

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.hydraulics import LAST_STEP
from dhncore.physics.laws import supply_margin_needed, supply_margin_slope
from dhncore.physics.simulation import Boundary, chunks, supply_side
from dhncore.study.arrays import Array

TOLERANCE_K = 2e-3
MOST_FLOW = 2e5  # times the least flow: far past any pipe's capacity, it only keeps hopeless steps finite


class _Care(NamedTuple):
    """After `patience` iterations flows only grow, until no supply is short by `tolerance_k`."""

    patience: int
    tolerance_k: float
    last_loop_step: float


# The nonlinear model takes differences of the flows. The dispatch model needs no such precision, and haste adds some
# 0.1 % to its flow.
_THOROUGH = _Care(25, TOLERANCE_K, LAST_STEP)
_HASTY = _Care(5, 0.015, 1e-2)
_FROM_A_NEIGHBOUR = 2  # such iterations do as much from the flows of the hour before
_MOST_CORRECTION = 10.0  # of the first guess, by those flows: a hopeless hour must not spoil the next
_OVERSHOOT, _LEAST_GROWTH = 1.6, 0.03  # once flows may only grow: of a step, and of a flow for each iteration since
_FULL_STEPS = 10  # iterations, after which steps are damped
_ITERATIONS = 90


def least_flows(case: Case, boundary: Boundary, guess: Array | None = None, only_grow: Array | None = None) -> Array:
    """Each consumer's flow in each step. Where no flow would do, it is large and `outline` shows the shortfall.

    In the steps marked `only_grow`, no flow falls below its `guess`.
    """
    hasty = case.hasty_flows and case.topology.core > 1
    care = _HASTY if hasty else _THOROUGH
    patience = care.patience
    may_shrink = np.ones(len(case.timeline), dtype=bool) if only_grow is None else ~only_grow
    consumer_flow = np.empty_like(case.steps.demand_mw)
    count = len(list(chunks(case.topology, len(case.timeline))))
    correction = np.ones((1, len(case.timeline)))
    for first in range(count):
        steps = slice(first, None, count)  # so that each step's neighbour in time is solved in the chunk before
        part = boundary.at(steps)
        rough = _first_guess(case, steps, part.plant_c) if guess is None else guess[:, steps]
        start = rough * correction[:, : rough.shape[1]] if guess is None else rough
        if hasty and first and guess is None:
            patience = _FROM_A_NEIGHBOUR
        start = np.maximum(start, case.min_flow)
        flow = _solve(case, steps, part, start, np.where(may_shrink[steps], patience, 0), care)
        consumer_flow[:, steps] = flow
        correction = np.minimum(flow / rough, _MOST_CORRECTION)
    return consumer_flow


def _first_guess(case: Case, steps: slice, plant_c: Array) -> Array:
    """The exchanger's flow, or enough to keep the consumer's share of the pipes warm."""
    topology, (hot, cold) = case.topology, case.building_c
    demand, ground = case.steps.demand_mw[:, steps], case.ground_c[steps]
    users = topology.at_nodes @ np.ones(len(hot))
    for node in range(len(users) - 1, 0, -1):
        users[topology.tail[node - 1]] += users[node]
    share = np.zeros(len(users))
    for node in range(1, len(users)):
        share[node] = share[topology.tail[node - 1]] + topology.loss_coefficient[node - 1] / max(users[node], 1)
    margin_k = np.maximum(plant_c - hot - case.building_shift_k[steps], 1.0)
    exchanger = demand / (case.rho_cp * (0.6 * margin_k + hot - cold))
    warm = share[topology.consumer_node, None] * np.maximum(plant_c - ground, 1.0) / margin_k
    return np.maximum(np.maximum(exchanger, np.where(demand > 0, warm, 0.0)), case.min_flow)


def _solve(case: Case, steps: slice, boundary: Boundary, consumer_flow: Array, patience: Array, care: _Care) -> Array:
    topology, (hot, cold), least = case.topology, case.building_c, case.min_flow
    demand = np.ascontiguousarray(case.steps.demand_mw[:, steps])
    ground = case.ground_c[steps]
    heat, gap, idle = demand / case.rho_cp, case.gap_k(demand), demand <= 0
    shift_k = case.building_shift_k[steps]
    solved, open_, edge_guess = consumer_flow.copy(), np.arange(len(ground)), None
    for iteration in range(_ITERATIONS):
        growing = iteration >= patience
        fed = boundary.at_flow(consumer_flow)
        advection, supply, _ = supply_side(topology, consumer_flow, ground, fed, edge_guess, care.last_loop_step)
        arriving = np.maximum(supply[topology.consumer_node], 1e-3)
        drop_k = heat / consumer_flow
        needed = np.maximum(
            supply_margin_needed(drop_k, hot - cold, gap) + (hot + TOLERANCE_K) + (shift_k - ground), 1e-3
        )
        short = needed - arriving
        settled = idle | ((short < 0) & ((consumer_flow <= least) | growing))
        unsettled = ((np.abs(short) > np.where(growing, care.tolerance_k, TOLERANCE_K)) & ~settled).any(axis=0)
        solved[:, open_] = consumer_flow
        if not unsettled.any():
            break

        # δflow = offset + slope · δ(log supply temperature). The floor on the exchanger's part stands for a consumer
        # whose need no longer depends on its flow.
        relief = np.maximum(supply_margin_slope(drop_k, hot - cold, gap) * drop_k / needed, 1e-4)
        slope = np.where(settled, 0.0, -consumer_flow / relief)
        offset = slope * np.log(arriving / needed)
        change = advection.warming(topology.at_nodes @ offset, topology.at_nodes @ slope)
        step = (offset + slope * change[topology.consumer_node]) / consumer_flow
        if iteration >= _FULL_STEPS:
            step *= np.where(growing, 1.0, 0.6)
        if growing.any():
            grown = np.maximum(_OVERSHOOT * step, _LEAST_GROWTH * (iteration - patience))
            step = np.where(growing, grown * (~settled & (short >= TOLERANCE_K)), step)
        # Both the pipes' cooling and the exchanger's need are close to linear in 1/flow, so step in that.
        consumer_flow = np.clip(consumer_flow / (1 - np.clip(step, -2.0, 0.7)), least, MOST_FLOW * least)
        edge_guess = advection.flow
        if unsettled.mean() < 0.9:
            shift_k, patience = shift_k[unsettled], patience[unsettled]
            open_, ground, boundary = open_[unsettled], ground[unsettled], boundary.at(unsettled)
            consumer_flow, heat, gap = consumer_flow[:, unsettled], heat[:, unsettled], gap[:, unsettled]
            idle, edge_guess = idle[:, unsettled], edge_guess[:, unsettled]
        else:
            consumer_flow = np.where(unsettled, consumer_flow, solved[:, open_])
    return solved
