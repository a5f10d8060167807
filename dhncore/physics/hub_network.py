"""The network between several hubs, as far as it has been simulated.

With every unit at the plant, the network's state does not depend on the dispatch, and one baseline serves all. With a
tank or a producer elsewhere it does. So each step keeps its last simulation, from which a plan's effects are estimated,
and is simulated again when the units are to do something else. A step whose pumps cannot cope lowers the limits that
the next plan must keep.
"""

import copy
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from dhncore.physics.baseline import Baseline, coldest_usable
from dhncore.physics.case import Case
from dhncore.physics.least_flow import least_flows
from dhncore.physics.reach import fastest_charge_mw, passing_flow, plant_alone_use
from dhncore.physics.replay import shares
from dhncore.physics.simulation import Outline, SharedBoundary, outline
from dhncore.study.arrays import Array
from dhncore.study.settings import LEAST_SPREAD_K

_SAME_K = 0.01  # a tank's water within this of what was simulated counts as the same: a fifth of the audit's tolerance
_SAME_HEAT = 5e-4  # of the mean need, likewise
_SHORT_K = 0.02  # a supply that is this much too cold at a consumer counts as a failure
_FREE_TRIES = 3  # after so many simulations of a step its consumers' flows only grow, so that they stop wandering
_SAME_TASK = 0.05  # a tank whose heat differs by less is still being tuned to the same task
_MOST_WASTE = 2.0  # times the heat that a tank spares the producers
_BACK_OFF = (0.4, 0.98)  # the least and the largest share that is left of a limit which has failed
_SWOLLEN = 1.3  # times the baseline's flow: the consumers take so much more only when their water is too cool
_FAR_OFF = 1.2  # of a pump's limit: a state beyond it says nothing about those within
_MOST_OF_MARGIN = 0.7  # of the way down to the coldest usable supply, where the flow grows without bound
_TANK_COOLING_K = 0.3  # between charging and discharging, for the first estimate


class Response(NamedTuple):
    """How the network answered one tank in each step, when that was to spare the producers `asked_mw`.

    That took `extra_mw` more of the tank's flow than its temperatures at the plant would suggest. The water reached the
    site at `supply_c` and `return_c`, and all pumps together cost `pumping_eur_per_h` more than in the baseline.
    """

    asked_mw: Array
    extra_mw: Array
    supply_c: Array
    return_c: Array
    pumping_eur_per_h: Array


class Trial(NamedTuple):
    """For a tank that works in full: the water that it stores, that which refills it, the pumping of a MWh, and
    the share of that MWh which arrives.
    """

    charge_c: Array
    return_c: Array
    charging_eur_per_mwh: Array
    arriving_share: Array


def _where_known(values: Array, known: Array, otherwise: Array) -> Array:
    """Interpolated between the steps in which they are known."""
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known]) if known.any() else otherwise


@dataclass(frozen=True, eq=False)
class Duty:
    """What the units are to do in some steps. Rows are hubs for the producers' net heat, or else tanks.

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


class HubNetwork:
    """What is known of each step. It starts from the baseline, and from each tank charging and discharging in full."""

    def __init__(self, case: Case, base: Baseline, feed_limit_mw: Array) -> None:
        self.case, self.base, self.tank_hubs = case, base, [site.hub for site in case.sites]
        hubs, tanks, count = len(case.topology.hubs), len(case.sites), len(case.timeline)
        self.mean_need_mw = float(base.need_mw.mean())
        self.tolerance_mw, self.plant_alone_works = _SAME_HEAT * self.mean_need_mw, plant_alone_use(case, base) <= 1
        self.base_pumping = case.pumping(base.flow, base.network.head_bar)

        # The limits for a plan, and the need that it must meet: that with idle tanks.
        self.feed_limit_mw, self.need_mw = feed_limit_mw.copy(), base.need_mw.copy()
        rates = [(site.tank.max_charge_mw or np.inf, site.tank.max_discharge_mw or np.inf) for site in case.sites]
        self.rates_mw = np.reshape(rates, (tanks, 2)).T[..., None]
        self.charge_limit_mw, self.discharge_limit_mw = self.rates_mw * np.ones(count)

        # Each step's last simulation.
        self.consumer_flow, self.pumping_eur_per_h = base.consumer_flow.copy(), self.base_pumping.copy()
        self.hub_flow, self.hub_mw = np.zeros((2, hubs, count))
        self.hub_flow[0], self.hub_mw[0] = base.flow, base.need_mw
        self.hub_return_c = np.tile(base.return_c, (hubs, 1))
        self.tank_flow, self.water_c = np.zeros((2, tanks, count))
        self.works, self.tries = self.plant_alone_works.copy(), np.zeros(count, dtype=int)
        self._error_mw, self._gain = np.zeros((hubs, count)), np.ones(count)

        # By tank; by whether it is idle (0), discharges (1) or charges (−1); by `Response` field; and by step.
        self._responses = np.zeros((tanks, 3, len(Response._fields), count))
        self._responses[:, :, 2], self._responses[:, :, 3] = base.network.supply_c[self.tank_hubs, None], base.return_c
        self.trials = [self._tried_in_full(tank) for tank in range(tanks)]

        head_share = np.sqrt(base.network.head_bar / case.max_bar[0])
        self._allowed_drop_k = np.clip(1 - head_share, 0.1, _MOST_OF_MARGIN) * (case.set_c - coldest_usable(case)[0])
        self._passing = [passing_flow(case, base, hub) for hub in self.tank_hubs]

    def copy(self) -> "HubNetwork":
        """One that learns on its own, for the run of one size."""
        other = copy.copy(self)
        vars(other).update({name: value.copy() for name, value in vars(self).items() if isinstance(value, np.ndarray)})
        return other

    def response_to(self, tank: int, steps: Array, tank_mw: Array) -> Response:
        """In some steps, each for the direction that is planned in it."""
        return Response(*self._responses[tank, np.sign(tank_mw).astype(int), :, steps].T)

    def most_from_tank_mw(self, tank: int, hot_c: Array, steps: slice) -> Array:
        """Water that is too cool to be sent out alone must be mixed into enough of the plant's."""
        drop_k, allowed_k = self.case.set_c[steps] - hot_c, self._allowed_drop_k[steps]
        mixed_flow = self._passing[tank][steps] * allowed_k / np.maximum(drop_k, allowed_k)
        mixed_mw = self.case.rho_cp * mixed_flow * np.maximum(hot_c - self.base.return_c[steps], 0)
        # At a bottleneck the tank is the only hope, and the simulation says whether it does.
        free = (drop_k <= allowed_k) | ~self.plant_alone_works[steps]
        return np.minimum(np.where(free, np.inf, mixed_mw), self.discharge_limit_mw[tank, steps])

    def settle(self, duty: Duty) -> Array:
        """Simulate the steps whose last simulation is not of this duty. Returns those steps."""
        steps, moving = duty.steps, duty.tank_flow != 0
        other_water = moving & (np.abs(duty.water_c - self.water_c[:, steps]) > _SAME_K)
        other_heat = np.abs(self.hub_mw[:, steps] - duty.hub_mw) > self.tolerance_mw
        stale = np.vstack([duty.tank_flow != self.tank_flow[:, steps], other_water, other_heat])
        if (columns := np.flatnonzero(stale.any(axis=0))).size:
            self._simulate(duty.at(columns))
        return np.asarray(steps[columns])

    def _tried_in_full(self, tank: int) -> Trial:
        """Learn a tank's responses to the most that it could take and give, with the plant making the rest."""
        case, base, need_mw = self.case, self.base, self.need_mw
        charge_mw = np.minimum(fastest_charge_mw(case, base, self.feed_limit_mw[0]), self.charge_limit_mw[tank])
        charging = self._tried(tank, -charge_mw, base.return_c)
        charged = charging.asked_mw < 0
        charge_c = np.minimum(_where_known(charging.supply_c, charged, case.set_c), case.charge_c)
        eur_per_mwh = np.maximum(charging.pumping_eur_per_h, 0) / np.where(charged, -charging.asked_mw, 1)

        hub_mw = np.clip(self.feed_limit_mw[self.tank_hubs[tank]], 0, self.discharge_limit_mw[tank])
        discharging = self._tried(tank, np.minimum(need_mw, hub_mw), charge_c - _TANK_COOLING_K)
        return_c = _where_known(discharging.return_c, discharging.asked_mw > 0, base.return_c)
        arriving = np.clip((charging.supply_c - base.return_c) / (case.set_c - base.return_c), 0.0, 1.0)
        return Trial(charge_c, return_c, *(_where_known(one, charged, one) for one in (eur_per_mwh, arriving)))

    def _tried(self, tank: int, tank_mw: Array, water_c: Array) -> Response:
        steps, direction = np.arange(len(tank_mw)), -1 if tank_mw.min() < 0 else 1
        trial, only = self.copy(), np.eye(len(self.tank_hubs))[:, [tank]]
        hub_mw = np.zeros_like(self.hub_mw)
        hub_mw[0] = self.need_mw - tank_mw
        flow = tank_mw / self._mw_per_flow(steps, tank_mw, water_c)
        trial.settle(Duty(steps, hub_mw, only * tank_mw, only * flow, only * water_c))
        self._responses[tank, direction], self.feed_limit_mw = trial._responses[tank, direction], trial.feed_limit_mw
        return Response(*trial._responses[tank, direction])

    def _mw_per_flow(self, steps: Array, tank_flow: Array, water_c: Array) -> Array:
        """What each m³/h of a tank would give or take if it stood at the plant."""
        spread_k = np.where(tank_flow > 0, water_c - self.base.return_c[steps], self.case.set_c[steps] - water_c)
        return np.asarray(self.case.rho_cp * np.maximum(spread_k, LEAST_SPREAD_K))

    def _simulate(self, duty: Duty) -> None:
        """Those who feed share the consumers' flow as their duties suggest, so that an idle plant stays idle."""
        steps, case = duty.steps, self.case.network_at(duty.steps)
        spread_k = np.maximum(case.set_c - self.hub_return_c[:, steps], LEAST_SPREAD_K)
        hub_flow, draw = np.maximum(duty.hub_mw, 0) / (case.rho_cp * spread_k), np.maximum(-duty.tank_flow, 0)
        hub_flow[0] += 1e-12  # if nothing else feeds
        hub_share, tank_share = np.split(shares(np.vstack([hub_flow, duty.tank_flow]), 0.0), [len(hub_flow)])
        feed, feed_heat, (hub_draw, draw_c) = hub_share.copy(), hub_share * case.set_c, np.zeros((2, *hub_flow.shape))
        feed[0], feed_heat[0] = 0.0, 0.0  # the plant makes up the rest
        feed[self.tank_hubs] += tank_share
        feed_heat[self.tank_hubs] += tank_share * duty.water_c
        hub_draw[self.tank_hubs], draw_c[self.tank_hubs] = draw, duty.water_c
        boundary = SharedBoundary(case.set_c, feed, feed_heat / np.maximum(feed, 1e-300), hub_draw, draw_c)

        alike = self.works[steps] & (np.sign(duty.tank_flow) == np.sign(self.tank_flow[:, steps])).all(axis=0)
        guess = np.where(alike, self.consumer_flow[:, steps], self.base.consumer_flow[:, steps])
        consumer_flow = least_flows(case, boundary, guess, only_grow=alike & (self.tries[steps] >= _FREE_TRIES))
        network = outline(case, consumer_flow, boundary.at_flow(consumer_flow))
        total_flow = consumer_flow.sum(axis=0) + draw.sum(axis=0)
        self.consumer_flow[:, steps], self.water_c[:, steps] = consumer_flow, duty.water_c
        self.hub_flow[:, steps], self.tank_flow[:, steps] = hub_share * total_flow, tank_share * total_flow - draw
        self.tries[steps] += 1
        self._learn(duty, case, network)

    def _learn(self, duty: Duty, case: Case, network: Outline) -> None:
        steps, hub_flow, tank_flow = duty.steps, self.hub_flow[:, duty.steps], self.tank_flow[:, duty.steps]
        supply_c, return_c = network.supply_c[self.tank_hubs], network.return_c[self.tank_hubs]
        hub_bar = network.head_bar - network.drop_bar
        self.hub_mw[:, steps] = case.rho_cp * hub_flow * (case.set_c - network.return_c)
        stored_mw = case.rho_cp * tank_flow * np.where(tank_flow > 0, duty.water_c - return_c, supply_c - duty.water_c)
        pumped = hub_flow.copy()
        pumped[self.tank_hubs] += np.abs(tank_flow)
        self.pumping_eur_per_h[steps] = case.pumping(pumped, hub_bar).sum(axis=0)

        use = hub_bar / case.max_bar[:, None]
        worst_use = np.where(network.shortfall_k > _SHORT_K, np.inf, use.max(axis=0))
        self.works[steps] = worst_use <= 1
        if not self.works[steps].all():
            self._lower_limits(duty, np.where(hub_flow + self._discharging(tank_flow) > 1e-6, use, 0), worst_use)

        telling, idle = worst_use <= _FAR_OFF, ~tank_flow.any(axis=0)
        feeding = telling & (hub_flow > 1e-6)
        gain = self._damped(steps, self.hub_mw[:, steps] - duty.hub_mw)
        self.hub_return_c[:, steps] += feeding * gain * (network.return_c - self.hub_return_c[:, steps])
        made_mw = self.hub_mw[:, steps].sum(axis=0)
        self.need_mw[steps] += (telling & idle) * gain * (made_mw - self.need_mw[steps])
        # What the pipes lose more than with idle tanks, and the pumps cost more, is put down to the tanks by their flow.
        part = shares(np.abs(tank_flow), 0.0)
        spared_mw = stored_mw - part * (made_mw + stored_mw.sum(axis=0) - self.need_mw[steps])
        extra_mw = tank_flow * self._mw_per_flow(steps, tank_flow, duty.water_c) - spared_mw
        # A tank's rate limits hold for its own heat. And one whose heat mostly goes to warm the pipes had better rest.
        rate_mw = (1 + _SAME_HEAT) * np.where(tank_flow > 0, self.rates_mw[1], self.rates_mw[0])
        wasteful = (np.abs(extra_mw) > _MOST_WASTE * np.abs(duty.tank_mw)) & (self.tries[steps] > _FREE_TRIES)
        wasteful &= (tank_flow != 0) & self.plant_alone_works[steps]
        self._lower_rates(duty, np.where(wasteful, 0.0, rate_mw / np.maximum(np.abs(stored_mw), 1e-12)))
        pumping = part * (self.pumping_eur_per_h[steps] - self.base_pumping[steps])
        learnt = np.stack([duty.tank_mw, extra_mw, supply_c, return_c, pumping], axis=-1)
        tanks, columns = np.nonzero(telling & (tank_flow != 0))
        direction = np.sign(tank_flow[tanks, columns]).astype(int)
        old, new = self._responses[tanks, direction, :, steps[columns]], learnt[tanks, columns]
        same_task = np.abs(new[:, 0] - old[:, 0]) <= _SAME_TASK * np.abs(new[:, 0])
        new[:, 1] -= same_task * (1 - gain[columns]) * (new[:, 1] - old[:, 1])
        self._responses[tanks, direction, :, steps[columns]] = new

    def _damped(self, steps: Array, error_mw: Array) -> Array:
        """How much of a correction to take in each step: half as much whenever the last one overshot."""
        overshot = (self.tries[steps] > _FREE_TRIES) & ((error_mw * self._error_mw[:, steps]).sum(axis=0) < 0)
        overshot &= np.abs(error_mw).max(axis=0) > self.tolerance_mw
        self._gain[steps] = np.minimum(self._gain[steps] * np.where(overshot, 0.5, 1.2), 1.0)
        self._error_mw[:, steps] = error_mw
        return np.asarray(self._gain[steps])

    def _discharging(self, tank_flow: Array) -> Array:
        """The tanks' outflows, by hub."""
        by_hub = np.zeros((len(self.hub_flow), tank_flow.shape[1]))
        by_hub[self.tank_hubs] = np.maximum(tank_flow, 0)
        return by_hub

    def _lower_limits(self, duty: Duty, feeders_use: Array, worst_use: Array) -> None:
        """Whoever pumps hardest must give less. Pressure grows as flow squared.

        Where the plant could serve the network alone, its limit stays above the need, and a discharging tank whose
        water is too cool gives less instead.
        """
        steps, failed, alone = duty.steps, worst_use > 1, self.plant_alone_works[duty.steps]
        left = np.clip(_BACK_OFF[1] / np.sqrt(worst_use), *_BACK_OFF)
        hardest = feeders_use.argmax(axis=0)
        swollen = self.consumer_flow[:, steps].sum(axis=0) > _SWOLLEN * self.base.flow[steps]
        too_cool = failed & alone & (duty.tank_mw > 0) & (swollen | ((hardest == 0) & (duty.tank_mw >= 0).all(axis=0)))
        self.discharge_limit_mw[:, steps] = np.where(too_cool, left * duty.tank_mw, self.discharge_limit_mw[:, steps])

        fed_mw = duty.hub_mw.copy()
        fed_mw[self.tank_hubs] += duty.tank_mw
        lowered_mw = left * fed_mw
        lowered_mw[0] = np.maximum(lowered_mw[0], alone * self.need_mw[steps])
        columns = np.flatnonzero(failed & ~too_cool.any(axis=0))
        place = hardest[columns], steps[columns]
        self.feed_limit_mw[place] = np.minimum(self.feed_limit_mw[place], lowered_mw[hardest[columns], columns])

    def _lower_rates(self, duty: Duty, left: Array) -> None:
        """Leave each tank a share of its heat in the direction of its flow, where that share is below one."""
        lowered_mw = np.where(left < 1, _BACK_OFF[1] * np.minimum(left, 1) * np.abs(duty.tank_mw), np.inf)
        for limit_mw, direction in ((self.charge_limit_mw, -1), (self.discharge_limit_mw, 1)):
            own_mw = np.where(direction * duty.tank_flow > 0, lowered_mw, np.inf)
            limit_mw[:, duty.steps] = np.minimum(limit_mw[:, duty.steps], own_mw)
        self.works[duty.steps] &= (left >= 1).all(axis=0)
