"""How much heat each hub can feed into the pipes that exist, within the pump limits, at the baseline's flows."""

from itertools import product
from typing import NamedTuple

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hydraulics import edge_flows, pressure_drops
from dhncore.physics.laws import heat_kept
from dhncore.physics.simulation import chunks
from dhncore.study.arrays import Array

# Of what the pipes allow. A tank's water is a little cooler, and the consumers take more of it; in a year, each step
# that then fails costs a new plan.
_WITHIN_A_YEAR, _WITHIN = 0.97, 0.995
_MOST_DRAWN = 20  # times the network's highest flow: where the search ends for a plant with no heat limit
_HIGHEST_SUPPLY = 3.0  # times the highest need
_LEAST_WORK = 0.1  # of the need: the rate at which a site is judged, where its limits allow less
_BAND_EDGES = (0.0, 0.2, 0.5, 1.0)  # of the fastest rate. Narrow pipes make only a slow one worth its pumping.
_RELIEF_SHARES = np.linspace(0, 1, 11)  # of the flow, among which the feed that best relieves a bottleneck is sought
# The search for a limit halves its range, and then interpolates, which errs on the safe side. Once is too little where
# the range still holds the bend at which another node becomes the worst served.
_HALVINGS, _INTERPOLATIONS = 5, 2


def feed_limits_mw(case: Case, base: Baseline, within: float | None = None) -> Array:
    """The most that the units at each hub can give the network together, less what a tank there takes: (hubs, steps).

    At the plant that bounds the charging of a remote tank. At a bottleneck it lies below the network's need, so that
    the other hubs must give the rest. Each hub is tried alone: where none is enough, the limits add up to less than
    the need, unless several can help.
    """
    limits = np.full((len(case.topology.hubs), len(case.timeline)), np.inf)
    within = within or _planned_share(case)
    tank_hubs, mw_per_flow = {site.hub for site in case.sites}, base.need_mw / base.flow
    bottleneck, (relieved, eased) = plant_alone_use(case, base) > 1, np.zeros((2, len(base.flow)))
    for hub in {*tank_hubs, *(producer.hub for producer in case.producers)} - {0}:
        sources_mw = np.inf if len(case.sites) > 1 else case.heat_limit_mw  # another tank is a source too
        spare_mw = np.clip(sources_mw - base.need_mw, 0.0, case.tank_rates_mw[0] if hub in tank_hubs else 0.0)
        drawn = np.minimum(spare_mw / mw_per_flow, _MOST_DRAWN * base.flow.max())
        least, most = _feed_range(case, base, hub, drawn, bottleneck)
        limits[hub] = np.where((most < base.flow) | (least == most), within * most * mw_per_flow, np.inf)
        limits[0] = np.where(least > -drawn, base.need_mw - within * least * mw_per_flow, limits[0])
        left_to_plant = within * (base.flow - least) * mw_per_flow
        relieved, eased = np.maximum(relieved, left_to_plant * (least < most)), np.maximum(eased, left_to_plant)
    limits[0, bottleneck] = np.where(relieved > 0, relieved, eased)[bottleneck]
    return limits


def draw_with_producers(case: Case, base: Baseline, hub: int, sure_draw: Array, feed_mw: Array) -> Array:
    """The most that a tank at a hub can draw (m³/h) while the remote producers feed in full.

    They relieve the plant's trunk, but not the tank's own spur. `sure_draw` is what the plant alone can send.
    """
    topology, fed = case.topology, np.zeros(feed_mw.shape)
    for producer in case.producers:
        fed[producer.hub] += producer.limit
    fed = np.minimum(fed, feed_mw)[1:] * base.flow / base.need_mw
    fed = np.minimum(fed, _MOST_DRAWN * base.flow.max())
    if not fed.any() or np.isinf(sure_draw).all():
        return sure_draw
    start, parts = -np.minimum(sure_draw, _MOST_DRAWN * base.flow.max()), []
    fed *= np.minimum((base.flow - start) / np.maximum(fed.sum(axis=0), 1e-9), 1)  # the plant takes no water back
    for steps in chunks(topology, len(case.timeline)):
        withdrawal = topology.at_nodes @ base.consumer_flow[:, steps]
        withdrawal[list(topology.hubs[1:])] -= fed[:, steps]
        use, end = _pump_use(case, withdrawal, hub, start[steps]), start[steps] - fed[:, steps].sum(axis=0)
        parts.append(_farthest(case, withdrawal, hub, start[steps], use, end))
    return np.asarray(np.maximum(-_planned_share(case) * np.concatenate(parts), sure_draw))


def _planned_share(case: Case) -> float:
    """How much of what the pipes allow a plan may use."""
    return _WITHIN_A_YEAR if case.timeline.unbroken else _WITHIN


def plant_alone_use(case: Case, base: Baseline) -> Array:
    """The largest share of a pump limit that is used in each step, when the plant serves the whole network."""
    return np.asarray(((base.network.head_bar - base.network.drop_bar) / case.max_bar[:, None]).max(axis=0))


def fastest_charge_mw(case: Case, base: Baseline, plant_limit_mw: Array) -> Array:
    """The most that the plant can send to the tanks. For one with no limit, a rate that is high enough to try."""
    supply_mw = np.minimum(np.minimum(case.heat_limit_mw, plant_limit_mw), _HIGHEST_SUPPLY * base.need_mw.max())
    return np.asarray(np.clip(supply_mw - base.need_mw, 0, case.tank_rates_mw[0]))


class SiteResponse(NamedTuple):
    """For a tank at a hub, by step. Pumping grows faster than the flow, so charging and discharging each have bands.

    `band_mw` is their width and `band_eur_per_mwh` what pumping costs in them, as (direction, band, step). Water
    arrives at `arriving_c`, and a m³ then stores `heat_share` of what it does at the plant.
    """

    band_mw: Array
    band_eur_per_mwh: Array
    arriving_c: Array
    heat_share: Array


class Pipes(NamedTuple):
    """What lies between a case's hubs: how much each can feed, and how a tank would fare at each."""

    feed_limit_mw: Array
    sites: list[SiteResponse]

    @classmethod
    def of(cls, case: Case, base: Baseline, within: float | None = None) -> "Pipes":
        """From the baseline. Plans may use the share `within` of what the pipes allow."""
        limit_mw = feed_limits_mw(case, base, within)
        return cls(limit_mw, [_site_response(case, base, hub, limit_mw) for hub in range(len(limit_mw))])


def _site_response(case: Case, base: Baseline, hub: int, feed_limit_mw: Array) -> SiteResponse:
    """From the baseline's flows and pressures alone. Discharging may relieve the trunk, and so save pumping."""
    topology = case.topology
    least_mw = _LEAST_WORK * base.need_mw
    charge_mw = np.maximum(fastest_charge_mw(case, base, feed_limit_mw[0]), least_mw)
    discharge_mw = np.clip(np.minimum(feed_limit_mw[hub], case.tank_rates_mw[1]), least_mw, base.need_mw)
    edge_mw = np.array([np.outer(_BAND_EDGES, charge_mw), np.outer(_BAND_EDGES, discharge_mw)])
    feeds = np.array([-edge_mw[0], edge_mw[1]]) * base.flow / base.need_mw
    path = topology.path_to(topology.hubs[hub])
    pumping = np.tile(case.pumping(base.flow, base.network.head_bar), (*feeds.shape[:2], 1))
    kept = np.ones(len(case.timeline))
    for steps in chunks(topology, len(case.timeline)):
        withdrawal = topology.at_nodes @ base.consumer_flow[:, steps]
        for direction, edge in product(range(2), range(1, len(_BAND_EDGES))):
            feed = feeds[direction, edge, steps]
            flow, head_bar = _pressures(case, withdrawal, hub, feed)
            at_the_plant = case.pumping(base.flow[steps] - feed, head_bar[0])
            pumping[direction, edge, steps] = at_the_plant + case.pumping(np.abs(feed), head_bar[hub])
            if not direction:  # the fastest charging comes last. In a loop it takes two ways, and the tree knows one.
                carried = np.maximum(np.abs(flow[path]), -feed / 2)
                kept[steps] = heat_kept(topology.loss_coefficient[path, None], carried).prod(axis=0)

    band_mw = np.diff(edge_mw, axis=1)
    eur_per_mwh = np.diff(pumping, axis=1) / band_mw
    eur_per_mwh[1] = np.maximum(eur_per_mwh[1], -eur_per_mwh[0, 0])  # or doing both at once would pay
    arriving_c = case.ground_c + kept * (case.set_c - case.ground_c)
    heat_share = np.clip((arriving_c - base.return_c) / (case.set_c - base.return_c), 0.0, 1.0)
    return SiteResponse(band_mw, np.maximum.accumulate(eur_per_mwh, axis=1), arriving_c, heat_share)


def _pressures(case: Case, withdrawal: Array, hub: int, feed: Array) -> tuple[Array, Array]:
    """The edges' flows and each hub's pressure difference, when a hub feeds so much."""
    topology, withdrawal = case.topology, withdrawal.copy()
    withdrawal[topology.hubs[hub]] -= feed
    flow = edge_flows(topology, withdrawal)
    drop = pressure_drops(topology, topology.in_edges @ topology.pipe_losses(flow))
    return flow, drop[case.served].max(axis=0) + case.settings.network.valve_bar - drop[list(topology.hubs)]


def _pump_use(case: Case, withdrawal: Array, hub: int, feed: Array) -> Array:
    """The root of the largest share of a pump limit that is used then, which is nearly linear in the feed."""
    return np.asarray(np.sqrt((_pressures(case, withdrawal, hub, feed)[1] / case.max_bar[:, None]).max(axis=0)))


def _feed_range(case: Case, base: Baseline, hub: int, drawn: Array, bottleneck: Array) -> tuple[Array, Array]:
    """The least and the most that a hub can feed in each step (m³/h), between drawing so much and feeding all.

    Where no feed keeps within the limits, both are the feed that comes closest.
    """
    ends, idle_use = [], np.sqrt(plant_alone_use(case, base))
    for steps in chunks(case.topology, len(case.timeline)):
        withdrawal = case.topology.at_nodes @ base.consumer_flow[:, steps]
        easiest, use = np.zeros(withdrawal.shape[1]), idle_use[steps].copy()
        if (hard := bottleneck[steps]).any():
            feeds = _RELIEF_SHARES[:, None] * base.flow[steps][hard]
            uses = np.array([_pump_use(case, withdrawal[:, hard], hub, feed) for feed in feeds])
            easiest[hard], use[hard] = feeds[uses.argmin(axis=0), np.arange(hard.sum())], uses.min(axis=0)
        ends.append([_farthest(case, withdrawal, hub, easiest, use, end[steps]) for end in (-drawn, base.flow)])
    least, most = np.concatenate(ends, axis=1)
    return least, most


def _farthest(case: Case, withdrawal: Array, hub: int, start: Array, start_use: Array, end: Array) -> Array:
    """How far the feed can go from `start` towards `end` before a pump reaches its limit."""
    end_use = _pump_use(case, withdrawal, hub, end)
    farthest, open_ = np.where(start_use > 1, start, end), (start_use <= 1) & (end_use > 1)
    if not open_.any():
        return farthest
    inside, outside = np.array([start, start_use])[:, open_], np.array([end, end_use])[:, open_]
    withdrawal = withdrawal[:, open_]
    for round_ in range(_HALVINGS + _INTERPOLATIONS):
        feed = (inside[0] + outside[0]) / 2 if round_ < _HALVINGS else _at_the_limit(inside, outside)
        tried = np.array([feed, _pump_use(case, withdrawal, hub, feed)])
        inside, outside = np.where(tried[1] <= 1, tried, inside), np.where(tried[1] <= 1, outside, tried)
    farthest[open_] = _at_the_limit(inside, outside)
    return farthest


def _at_the_limit(inside: Array, outside: Array) -> Array:
    """The feed at which the line through two pairs of feed and pump use reaches 1."""
    return np.asarray(inside[0] + (outside[0] - inside[0]) * (1 - inside[1]) / (outside[1] - inside[1]))
