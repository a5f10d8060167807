"""How much water a hub can feed or draw through the pipes that exist, within the pump limits."""

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hydraulics import edge_flows, pressure_drops
from dhncore.study.arrays import Array


def _strain(case: Case, base: Baseline, hub: int, feed: Array) -> Array:
    """The largest share of a pump limit that is used in each step, when a hub feeds so much."""
    grid = case.grid
    withdrawal = grid.at_nodes @ base.taken
    withdrawal[grid.hubs[hub]] -= feed
    drop = pressure_drops(grid, grid.in_edges @ grid.pipe_losses(edge_flows(grid, withdrawal)))
    head = drop[case.served].max(axis=0) + case.settings.network.valve_bar
    return np.asarray(((head - drop[list(grid.hubs)]) / case.max_bar[:, None]).max(axis=0))


def feed_range(case: Case, base: Baseline, hub: int) -> tuple[Array, Array]:
    """The least and the most that a hub can feed in each step (m³/h; negative is drawing), at the baseline's flows.

    A least feed above zero means that the plant cannot serve that step alone. Where no feed keeps within the limits,
    both are the feed that comes closest.
    """
    feeds = np.linspace(0, 1, 11)[:, None] * base.flow
    strains = np.array([_strain(case, base, hub, feed) for feed in feeds])
    easiest = np.take_along_axis(feeds, strains.argmin(axis=0)[None], axis=0)[0]
    ends = []
    for farthest in (np.full_like(easiest, -20 * base.flow.max()), base.flow):
        inside, outside = np.where(_strain(case, base, hub, farthest) <= 1, farthest, easiest), farthest
        for _ in range(14):
            middle = (inside + outside) / 2
            within = _strain(case, base, hub, middle) <= 1
            inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
        ends.append(inside)
    return ends[0], ends[1]
