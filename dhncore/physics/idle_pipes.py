"""The heat that it takes to warm a pipe again after it has stood still.

In a steady state a pipe with no flow holds cold water, and loses nothing. A real one is still warm, and goes on losing
heat that must be made up later. So here a pipe's loss falls no faster than its water cools or is flushed out:

    loss(t) = max(steady loss(t), loss(t − 1) · exp(−h · (flow + U·L / (ρ·cp)) / volume))
"""

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.simulation import Boundary, chunks, simulate_steps
from dhncore.study.arrays import Array

_FULLY_FLUSHED = 30.0  # time constants; more would only cost the running sums their precision
_NO_LOSS_MW = 1e-15  # keeps the logarithm finite
_TRICKLE = 0.01  # of the mean production: a producer that gives less does not set the price


def rewarming_mw(case: Case, consumer_flow: Array, boundary: Boundary) -> Array:
    """In each step, what the pipes whose flow a remote unit can stop lose beyond their steady loss."""
    if case.central:
        return np.zeros(len(case.timeline))
    topology, timeline, parts = case.topology, case.timeline, []
    edges = topology.core_edges
    for steps in chunks(topology, len(timeline)):
        state = simulate_steps(case, consumer_flow, boundary, steps)
        parts.append([np.abs(state.flow[edges]), state.edge_loss_mw[edges]])
    flow, steady_mw = np.concatenate(parts, axis=-1)
    decay = timeline.hours * (flow + topology.loss_coefficient[edges, None]) / topology.water_m3[edges, None]
    decay = np.clip(decay, 1e-12, _FULLY_FLUSHED)
    cycles = (slice(cycle.start, cycle.stop) for cycle in timeline.cycles())
    return np.concatenate([_beyond_steady(steady_mw[:, cycle], decay[:, cycle]) for cycle in cycles])


def _beyond_steady(steady_mw: Array, decay: Array) -> Array:
    """For one cycle, run twice so that it begins as it ends. In logarithms the recurrence is a running maximum."""
    count, steady_mw = steady_mw.shape[1], np.maximum(steady_mw, _NO_LOSS_MW)
    decayed = np.cumsum(np.tile(decay, 2), axis=1)
    after = np.maximum.accumulate(np.tile(np.log(steady_mw), 2) + decayed, axis=1) - decayed
    mean_mw = np.exp(after[:, count - 1 : -1]) * -np.expm1(-decay) / decay
    return np.asarray(np.maximum(mean_mw - steady_mw, 0).sum(axis=0))


def rewarming_eur_per_h(case: Case, rewarming: Array, producer_mw: Array) -> Array:
    """That heat, at the cost of the dearest producer that runs in the same step, or else in the next in which one does.

    Cheaper ones are used up already, so their mean cost would leave a credit for stopping a pipe.
    """
    running = producer_mw > _TRICKLE * producer_mw.sum(axis=0).mean()
    marginal = np.where(running, [producer.cost for producer in case.producers], -np.inf).max(axis=0)
    eur_per_mwh = np.zeros(len(marginal))
    for cycle in case.timeline.cycles():
        if len(steps := cycle.start + np.flatnonzero(running[:, cycle.start : cycle.stop].any(axis=0))):
            eur_per_mwh[cycle.start : cycle.stop] = marginal[steps[np.searchsorted(steps, cycle) % len(steps)]]
    return np.asarray(rewarming * eur_per_mwh)
