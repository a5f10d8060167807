"""How much water a hub can feed or draw through the pipes that exist, within the pump limits."""

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hydraulics import edge_flows, pressure_drops
from dhncore.study.arrays import Array


def _pressure_utilisation(case: Case, base: Baseline, hub: int, feed: Array) -> Array:
    """The largest share of a pump limit that is used in each step, when a hub feeds so much."""
    topology = case.topology
    withdrawal = topology.at_nodes @ base.consumer_flow
    withdrawal[topology.hubs[hub]] -= feed
    drop = pressure_drops(topology, topology.in_edges @ topology.pipe_losses(edge_flows(topology, withdrawal)))
    head = drop[case.served].max(axis=0) + case.settings.network.valve_bar
    return np.asarray(((head - drop[list(topology.hubs)]) / case.max_bar[:, None]).max(axis=0))


def feed_range(case: Case, base: Baseline, hub: int) -> tuple[Array, Array]:
    """The least and the most that a hub can feed in each step (m³/h; negative is drawing), at the baseline's flows.

    A least feed above zero means that the plant cannot serve that step alone. Where no feed keeps within the limits,
    both are the feed that comes closest.
    """
    feeds = np.linspace(0, 1, 11)[:, None] * base.flow
    utilisations = np.array([_pressure_utilisation(case, base, hub, feed) for feed in feeds])
    easiest = np.take_along_axis(feeds, utilisations.argmin(axis=0)[None], axis=0)[0]
    ends = []
    for farthest in (np.full_like(easiest, -20 * base.flow.max()), base.flow):
        inside, outside = np.where(_pressure_utilisation(case, base, hub, farthest) <= 1, farthest, easiest), farthest
        for _ in range(14):
            middle = (inside + outside) / 2
            within = _pressure_utilisation(case, base, hub, middle) <= 1
            inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
        ends.append(inside)
    return ends[0], ends[1]
