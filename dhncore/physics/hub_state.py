"""The network's steady state when the producers and tanks at several hubs are each given a duty."""

from dataclasses import dataclass, fields, replace

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.least_flow import least_flows
from dhncore.physics.replay import shares
from dhncore.physics.simulation import SharedBoundary, outline
from dhncore.study.arrays import Array
from dhncore.study.settings import LEAST_SPREAD_K

_SHORT_K = 0.02  # a supply that is this much too cold at a consumer counts as a failure
_TRICKLE = 1e-12  # m³/h from the plant, which therefore serves a step in which nothing is to feed


@dataclass(frozen=True, eq=False)
class Duty:
    """What the units are to do in some steps: the producers' net heat by hub, and the rest by tank.

    `tank_mw` is the heat that a tank spares the producers, and `water_c` the temperature of the zone that it draws on.
    """

    steps: Array
    hub_mw: Array
    tank_mw: Array
    tank_flow: Array
    water_c: Array

    def at(self, columns: Array) -> "Duty":
        """Some of the steps."""
        return Duty(*(getattr(self, field.name)[..., columns] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class HubState:
    """What a duty leads to. `hub_flow` and `hub_mw` are the producers'; `tank_mw` is each tank's own heat.

    `pump_use` is the share of its pressure limit at each hub that feeds, and `worst_use` the highest at any hub. That
    is infinite where a consumer goes short.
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
    worst_use: Array


def state_under(whole: Case, duty: Duty, return_c: Array, guess: Array, only_grow: Array) -> HubState:
    """At least flow, from a `guess` of the consumers' flows and of the temperature that returns to each hub.

    Those who feed share the flow as their duties suggest, so that an idle plant stays idle whatever the consumers take.
    """
    case, sites = replace(whole.network_at(duty.steps), hasty_flows=True), [site.hub for site in whole.sites]
    wanted = np.maximum(duty.hub_mw, 0) / (case.rho_cp * np.maximum(case.set_c - return_c, LEAST_SPREAD_K))
    wanted[0] += _TRICKLE
    hub_share, tank_share = np.split(shares(np.vstack([wanted, duty.tank_flow]), 0.0), [len(wanted)])
    feed, (draw, draw_c) = hub_share.copy(), np.zeros((2, *wanted.shape))
    feed[0] = 0.0  # the plant makes up the rest
    feed_heat = feed * case.set_c
    feed[sites] += tank_share
    feed_heat[sites] += tank_share * duty.water_c
    draw[sites], draw_c[sites] = np.maximum(-duty.tank_flow, 0), duty.water_c
    boundary = SharedBoundary(case.set_c, feed, feed_heat / np.maximum(feed, 1e-300), draw, draw_c)

    consumer_flow = least_flows(case, boundary, guess, only_grow)
    network = outline(case, consumer_flow, boundary.at_flow(consumer_flow))
    taken = consumer_flow.sum(axis=0) + draw.sum(axis=0)
    hub_flow, tank_flow = hub_share * taken, tank_share * taken - draw[sites]
    spread_k = np.where(tank_flow > 0, duty.water_c - network.return_c[sites], network.supply_c[sites] - duty.water_c)
    hub_bar, pumped = network.head_bar - network.drop_bar, hub_flow.copy()
    pumped[sites] += np.abs(tank_flow)
    use = hub_bar / case.max_bar[:, None]
    return HubState(
        consumer_flow=consumer_flow,
        hub_flow=hub_flow,
        hub_mw=case.rho_cp * hub_flow * (case.set_c - network.return_c),
        tank_flow=tank_flow,
        tank_mw=case.rho_cp * tank_flow * spread_k,
        supply_c=network.supply_c,
        return_c=network.return_c,
        pumping_eur_per_h=case.pumping(pumped, hub_bar).sum(axis=0),
        pump_use=np.where((feed > 0) | (duty.hub_mw > 0), use, 0.0),
        worst_use=np.where(network.shortfall_k > _SHORT_K, np.inf, use.max(axis=0)),
    )
