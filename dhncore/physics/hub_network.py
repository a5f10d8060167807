"""The network between several hubs, as far as it has been simulated.

With every unit at the plant, the network's state does not depend on the dispatch, and one baseline serves all. With a
tank or a producer elsewhere it does. So each step keeps its last simulation, from which a plan's effects are estimated,
and is simulated again when the units are to do something else.
"""

import copy
from typing import NamedTuple

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hub_limits import HubLimits
from dhncore.physics.hub_state import Duty, HubState, state_under
from dhncore.physics.reach import fastest_charge_mw
from dhncore.physics.replay import shares
from dhncore.study.arrays import Array
from dhncore.study.settings import LEAST_SPREAD_K

_SAME_K = 0.01  # a tank's water within this of what was simulated counts as the same: a fifth of the audit's tolerance
_SAME_HEAT = 5e-4  # of the mean need, likewise
_FREE_TRIES = 3  # after so many simulations of a step, its consumers' flows only grow and its corrections are damped
_USUAL_TRIES, _WIDEST = 10, 2.5  # two neighbouring steps at the widest still keep a ramp within the audit
_SAME_TASK = 0.05  # a tank whose heat differs by less is still being tuned to the same task
# Times the heat that a tank spares the producers. With more extra it mainly warms the pipes, and with less it is
# hardly needed.
_LEAST_EXTRA, _MOST_EXTRA = -0.9, 2.0
_FAR_OFF = 1.2  # of a pump's limit: a state beyond it says nothing about those within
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
    the heat that a m³ then stores, as a share of that at the plant.
    """

    charge_c: Array
    return_c: Array
    charging_eur_per_mwh: Array
    arriving_share: Array


def _where_known(values: Array, known: Array, otherwise: Array) -> Array:
    """Interpolated between the steps in which they are known."""
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known]) if known.any() else otherwise


class HubNetwork:
    """What is known of each step. It starts from the baseline, and from each tank charging and discharging in full."""

    def __init__(self, case: Case, base: Baseline, feed_limit_mw: Array) -> None:
        self.case, self.base, self.tank_hubs = case, base, [site.hub for site in case.sites]
        hubs, tanks, count = len(case.topology.hubs), len(case.sites), len(case.timeline)
        self.mean_need_mw = float(base.need_mw.mean())
        self.tolerance_mw = _SAME_HEAT * self.mean_need_mw
        self.base_pumping = case.pumping(base.flow, base.network.head_bar)
        # What a plan must keep to, and the need that it must meet: that with idle tanks.
        self.limits, self.need_mw = HubLimits(case, base, feed_limit_mw), base.need_mw.copy()

        # Each step's last simulation.
        self.consumer_flow, self.pumping_eur_per_h = base.consumer_flow.copy(), self.base_pumping.copy()
        self.hub_flow, self.hub_mw = np.zeros((2, hubs, count))
        self.hub_flow[0], self.hub_mw[0] = base.flow, base.need_mw
        self._hub_return_c = np.tile(base.return_c, (hubs, 1))
        self.tank_flow, self.water_c = np.zeros((2, tanks, count))
        self.works, self._tries = self.limits.plant_alone_works.copy(), np.zeros(count, dtype=int)
        self._error_mw, self._gain = np.zeros((hubs, count)), np.ones(count)

        # By tank; by whether it is idle (0), discharges (1) or charges (−1); by `Response` field; and by step.
        self._responses = np.zeros((tanks, 3, len(Response._fields), count))
        self._responses[:, :, 2], self._responses[:, :, 3] = base.network.supply_c[self.tank_hubs, None], base.return_c
        self.trials = [self._tried_in_full(tank) for tank in range(tanks)]

    def copy(self) -> "HubNetwork":
        """One that learns on its own, for the run of one size."""
        other = copy.copy(self)
        vars(other).update({name: value.copy() for name, value in vars(self).items() if isinstance(value, np.ndarray)})
        other.limits = self.limits.copy()
        return other

    def simulations(self, steps: slice) -> int:
        """How often some steps have been simulated, in all."""
        return int(self._tries[steps].sum())

    def leeway_mw(self, steps: Array) -> Array:
        """How far from a duty a simulation may be. It widens in a step that will not settle."""
        return np.asarray(self.tolerance_mw * np.clip(self._tries[steps] / _USUAL_TRIES, 1, _WIDEST))

    def response_to(self, tank: int, steps: Array, tank_mw: Array) -> Response:
        """In some steps, each for the direction that is planned in it."""
        return Response(*self._responses[tank, np.sign(tank_mw).astype(int), :, steps].T)

    def most_exchanged_mw(self, tank: int, hot_c: Array, cold_c: Array, window: slice) -> tuple[Array, Array]:
        """The most that a tank at these temperatures can take of the producers' heat, and spare them."""
        limits, steps, ends = self.limits, np.arange(window.start, window.stop), []
        for direction, flow, water_c in zip((-1, 1), limits.flow[:, tank, window], (cold_c, hot_c), strict=True):
            extra_mw = Response(*self._responses[tank, direction, :, window]).extra_mw
            ends.append(np.maximum(flow * self._mw_per_flow(steps, direction, water_c) - direction * extra_mw, 0))
        most_out_mw = np.minimum(ends[1], limits.most_from_tank_mw(tank, hot_c, window))
        return np.minimum(ends[0], limits.charge_mw[tank, window]), most_out_mw

    def settle(self, duty: Duty) -> Array:
        """Simulate the steps whose last simulation is not of this duty. Returns those steps."""
        steps, moving = duty.steps, duty.tank_flow != 0
        other_water = moving & (np.abs(duty.water_c - self.water_c[:, steps]) > _SAME_K)
        other_heat = np.abs(self.hub_mw[:, steps] - duty.hub_mw) > self.leeway_mw(steps)
        # A step that failed just past a limit may lie within the leeway of a new duty that keeps to it.
        asked_mw = self.hub_mw[:, steps] - self._error_mw[:, steps]
        relieved = ~self.works[steps] & (np.abs(asked_mw - duty.hub_mw) > self.tolerance_mw)
        stale = np.vstack([duty.tank_flow != self.tank_flow[:, steps], other_water, other_heat, relieved])
        if (columns := np.flatnonzero(stale.any(axis=0))).size:
            self._simulate(duty.at(columns))
        return np.asarray(steps[columns])

    def _tried_in_full(self, tank: int) -> Trial:
        """Learn a tank's responses to the most that it could take and give, with the plant making the rest."""
        case, base, need_mw = self.case, self.base, self.need_mw
        charge_mw = np.minimum(fastest_charge_mw(case, base, self.limits.feed_mw[0]), self.limits.charge_mw[tank])
        charging = self._tried(tank, -charge_mw, base.return_c)
        charged = charging.asked_mw < 0
        charge_c = np.minimum(_where_known(charging.supply_c, charged, case.set_c), case.charge_c)
        eur_per_mwh = np.maximum(charging.pumping_eur_per_h, 0) / np.where(charged, -charging.asked_mw, 1)

        hub_mw = np.clip(self.limits.feed_mw[self.tank_hubs[tank]], 0, self.limits.discharge_mw[tank])
        discharging = self._tried(tank, np.minimum(need_mw, hub_mw), charge_c - _TANK_COOLING_K)
        return_c = _where_known(discharging.return_c, discharging.asked_mw > 0, base.return_c)
        arriving = np.clip(
            (charging.supply_c - np.maximum(return_c, base.return_c)) / (case.set_c - base.return_c), 0.0, 1.0
        )
        return Trial(charge_c, return_c, *(_where_known(one, charged, one) for one in (eur_per_mwh, arriving)))

    def _tried(self, tank: int, tank_mw: Array, water_c: Array) -> Response:
        steps, direction = np.arange(len(tank_mw)), -1 if tank_mw.min() < 0 else 1
        trial, only = self.copy(), np.eye(len(self.tank_hubs))[:, [tank]]
        mw_per_flow, (most_drawn, most_fed) = self._mw_per_flow(steps, direction, water_c), self.limits.flow[:, tank]
        flow = np.clip(tank_mw / mw_per_flow, -most_drawn, most_fed)
        tank_mw, hub_mw = flow * mw_per_flow, np.zeros_like(self.hub_mw)
        hub_mw[0] = self.need_mw - tank_mw
        trial.settle(Duty(steps, hub_mw, only * tank_mw, only * flow, only * water_c))
        self._responses[tank, direction] = trial._responses[tank, direction]
        self.limits.follow(trial.limits, tank, flow)
        return Response(*trial._responses[tank, direction])

    def _mw_per_flow(self, steps: Array, tank_flow: float | Array, water_c: Array) -> Array:
        """What each m³/h of a tank would give or take if it stood at the plant."""
        spread_k = np.where(tank_flow > 0, water_c - self.base.return_c[steps], self.case.set_c[steps] - water_c)
        return np.asarray(self.case.rho_cp * np.maximum(spread_k, LEAST_SPREAD_K))

    def _simulate(self, duty: Duty) -> None:
        steps = duty.steps
        alike = self.works[steps] & (np.sign(duty.tank_flow) == np.sign(self.tank_flow[:, steps])).all(axis=0)
        guess = np.where(alike, self.consumer_flow[:, steps], self.base.consumer_flow[:, steps])
        stubborn = alike & (self._tries[steps] >= _FREE_TRIES)
        self._gain[steps[~alike]] = 1.0
        state = state_under(self.case, duty, self._hub_return_c[:, steps], guess, only_grow=stubborn)
        self.consumer_flow[:, steps], self.pumping_eur_per_h[steps] = state.consumer_flow, state.pumping_eur_per_h
        self.hub_flow[:, steps], self.hub_mw[:, steps] = state.hub_flow, state.hub_mw
        self.tank_flow[:, steps], self.water_c[:, steps] = state.tank_flow, duty.water_c
        self._tries[steps] += 1

        telling = state.worst_use <= _FAR_OFF
        gain = self._damped(steps, state.hub_mw - duty.hub_mw, stubborn) * telling
        self._hub_return_c[:, steps] += gain * (duty.hub_mw > 0) * (state.return_c - self._hub_return_c[:, steps])
        self.need_mw[steps] += gain * ~state.tank_flow.any(axis=0) * (state.hub_mw.sum(axis=0) - self.need_mw[steps])
        response = self._response_in(duty, state)
        self._remember(response, steps, np.sign(state.tank_flow).astype(int) * telling, gain)
        extra_mw, task_mw = response.extra_mw * np.sign(duty.tank_flow), np.abs(duty.tank_mw)
        pointless = stubborn & ((extra_mw > _MOST_EXTRA * task_mw) | (extra_mw < _LEAST_EXTRA * task_mw))
        if any(producer.rules.ramp_mw_per_h is not None for producer in self.case.producers):
            pointless &= self._tries[steps] > 2 * _USUAL_TRIES  # a ramp may leave the tank no choice
        self.works[steps] = self.limits.check(duty, state, self.need_mw[steps], pointless)

    def _damped(self, steps: Array, error_mw: Array, stubborn: Array) -> Array:
        """How much of a correction to take in each step: half as much when the last one overshot, and else more."""
        overshot = stubborn & ((error_mw * self._error_mw[:, steps]).sum(axis=0) < 0)
        overshot &= np.abs(error_mw).max(axis=0) > self.tolerance_mw
        self._gain[steps] = np.minimum(self._gain[steps] * np.where(overshot, 0.5, 1.4), 1.0)
        self._error_mw[:, steps] = error_mw
        return np.asarray(self._gain[steps])

    def _response_in(self, duty: Duty, state: HubState) -> Response:
        """By tank. What the pipes lose and the pumps cost more than with idle tanks is shared out by their flows."""
        steps, part = duty.steps, shares(np.abs(state.tank_flow), 0.0)
        more_lost_mw = state.hub_mw.sum(axis=0) + state.tank_mw.sum(axis=0) - self.need_mw[steps]
        spared_mw = state.tank_mw - part * more_lost_mw
        extra_mw = state.tank_flow * self._mw_per_flow(steps, state.tank_flow, duty.water_c) - spared_mw
        pumping = part * (state.pumping_eur_per_h - self.base_pumping[steps])
        return Response(duty.tank_mw, extra_mw, state.supply_c[self.tank_hubs], state.return_c[self.tank_hubs], pumping)

    def _remember(self, response: Response, steps: Array, direction: Array, gain: Array) -> None:
        """Keep the responses that have a direction. For the same task as before, only so much of the change counts."""
        tanks, columns = np.nonzero(direction)
        place = (tanks, direction[tanks, columns], slice(None), steps[columns])
        old, new = Response(*self._responses[place].T), Response(*np.array(response)[:, tanks, columns])
        same_task = np.abs(new.asked_mw - old.asked_mw) <= _SAME_TASK * np.abs(new.asked_mw)
        extra_mw = old.extra_mw + np.where(same_task, gain[columns], 1.0) * (new.extra_mw - old.extra_mw)
        self._responses[place] = np.transpose(new._replace(extra_mw=extra_mw))
