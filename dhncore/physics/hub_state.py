"""The network's steady state when the producers and tanks at several hubs are each given a duty."""

from dataclasses import dataclass, replace

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.least_flow import least_flows
from dhncore.physics.replay import shares
from dhncore.physics.simulation import Boundary, outline
from dhncore.study.arrays import Array
from dhncore.study.settings import LEAST_SPREAD_K

_SHORT_K = 0.02  # a supply that is this much too cold at a consumer counts as a failure; the audit allows 0.05
_NO_FLOW = 1e-300  # keeps a quotient of two absent flows finite


@dataclass(frozen=True, eq=False)
class Duty:
    """What the units are to do in some steps: the producers' net heat by hub, and each tank's flow.

    `water_c` is the temperature of the zone that a tank draws on, and `return_c` that expected back at each hub.
    """

    steps: Array
    hub_mw: Array
    return_c: Array
    tank_flow: Array
    water_c: Array


@dataclass(frozen=True, eq=False)
class HubState:
    """What a duty leads to. `hub_flow` and `hub_mw` are the producers'; `tank_mw` is each tank's own heat.

    `pump_use` is the share of its pressure limit at each hub, and `short` marks the steps in which a consumer's
    supply is too cold at any flow.
    """

    consumer_flow: Array
    hub_flow: Array
    hub_mw: Array
    tank_flow: Array
    tank_mw: Array
    supply_c: Array
    return_c: Array
    pumping_eur_per_h: Array
    pump_use: Array
    short: Array


@dataclass(frozen=True, eq=False)
class _Feeders(Boundary):
    """The tanks feed `feed`, and the producers share what else the network takes by `producer_share`.

    Where no producer is to run, or nothing is left for them, the tanks' feed is scaled to what the network takes.
    """

    producer_share: Array

    def flows(self, consumer_flow: Array) -> tuple[Array, Array]:
        """The producers' flow by hub, and the factor on the tanks' feed."""
        taken = consumer_flow.sum(axis=0) + self.draw.sum(axis=0)
        from_tanks = self.feed.sum(axis=0)
        tanks_alone = ~self.producer_share.any(axis=0) | (from_tanks > taken)
        factor = np.divide(taken, from_tanks, out=np.ones_like(taken), where=tanks_alone)
        return self.producer_share * np.maximum(taken - factor * from_tanks, 0), factor

    def at_flow(self, consumer_flow: Array) -> Boundary:
        """What is fed and drawn when the consumers take so much."""
        producer_flow, factor = self.flows(consumer_flow)
        producer_flow[0] = 0.0  # the plant makes up the rest
        feed = producer_flow + factor * self.feed
        feed_heat = producer_flow * self.plant_c + factor * self.feed * self.feed_c
        return Boundary(self.plant_c, feed, feed_heat / np.maximum(feed, _NO_FLOW), self.draw, self.draw_c)


def state_under(whole: Case, duty: Duty, guess: Array, only_grow: Array) -> HubState:
    """At least flow, from a `guess` of the consumers' flows. In the steps marked `only_grow`, none falls below it."""
    case = replace(whole.network_at(duty.steps), hasty_flows=True)
    sites = [site.hub for site in case.sites]
    feed, draw, water_c = np.zeros((3, *duty.hub_mw.shape))
    feed[sites] = np.maximum(duty.tank_flow, 0)
    draw[sites] = np.maximum(-duty.tank_flow, 0)
    water_c[sites] = duty.water_c
    producer_share = shares(duty.hub_mw / np.maximum(case.set_c - duty.return_c, LEAST_SPREAD_K), idle=0.0)
    producer_share[0, ~(producer_share.any(axis=0) | feed.any(axis=0))] = 1.0  # someone must feed
    feeders = _Feeders(case.set_c, feed, water_c, draw, water_c, producer_share)

    consumer_flow = least_flows(case, feeders, guess, only_grow)
    network = outline(case, consumer_flow, feeders.at_flow(consumer_flow))
    hub_flow, factor = feeders.flows(consumer_flow)
    tank_flow = factor * feed[sites] - draw[sites]
    spread_k = np.where(tank_flow > 0, duty.water_c - network.return_c[sites], network.supply_c[sites] - duty.water_c)
    hub_bar = network.head_bar - network.drop_bar
    pumped = hub_flow.copy()
    pumped[sites] += np.abs(tank_flow)
    return HubState(
        consumer_flow=consumer_flow,
        hub_flow=hub_flow,
        hub_mw=case.rho_cp * hub_flow * (case.set_c - network.return_c),
        tank_flow=tank_flow,
        tank_mw=case.rho_cp * tank_flow * spread_k,
        supply_c=network.supply_c,
        return_c=network.return_c,
        pumping_eur_per_h=case.pumping(pumped, hub_bar).sum(axis=0),
        pump_use=hub_bar / whole.max_bar[:, None],
        short=network.shortfall_k > _SHORT_K,
    )
