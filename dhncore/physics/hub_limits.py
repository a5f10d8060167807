"""The limits that a plan for several hubs must keep. They start from the pipes' reach, and fall where a step fails."""

import copy

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.hub_state import Duty, HubState
from dhncore.physics.reach import draw_with_producers, passing_flow, plant_alone_use
from dhncore.physics.supply_levels import drop_within_pump_limit_k
from dhncore.study.arrays import Array

_LEAST_LEFT, _MOST_LEFT = 0.4, 0.98  # of a limit that has failed
_TRIAL_MARGIN = 0.97  # since the tank will at times be cooler than in its trial
_SWOLLEN = 1.3  # times the baseline's flow: the consumers take so much more only when their water is too cool
_DROP_SHARES = (0.1, 0.7)  # of the way down to the coldest usable supply, where the flow grows without bound
_LEAST_CUT = 2e-3  # of the mean need: twice a plan's tolerance
_RATE_LEEWAY = 1.0005  # half of the audit's


class HubLimits:
    """In MW and by step: `feed_mw` for each hub, and `charge_mw` and `discharge_mw` for each tank.

    What the pipes limit is a flow, and its heat depends on a tank's temperatures. So `flow` also holds the most that
    each remote tank can draw and feed, unless a producer stands beside it.
    `sure_draw` is what the plant alone can send.
    """

    def __init__(self, case: Case, base: Baseline, feed_mw: Array) -> None:
        self.case, self.base, self.feed_mw = case, base, feed_mw
        self._least_cut_mw = _LEAST_CUT * float(base.need_mw.mean())
        self.plant_alone_works = plant_alone_use(case, base) <= 1
        rates = [(site.tank.max_charge_mw or np.inf, site.tank.max_discharge_mw or np.inf) for site in case.sites]
        self._rates_mw = np.reshape(rates, (-1, 2)).T[..., None]
        self.charge_mw, self.discharge_mw = self._rates_mw * np.ones(len(case.timeline))
        self.flow = np.full((2, len(case.sites), len(case.timeline)), np.inf)
        for tank, site in enumerate(case.sites):
            if site.hub and all(producer.hub != site.hub for producer in case.producers):
                self.flow[:, tank] = (
                    np.maximum([feed_mw[0] - base.need_mw, feed_mw[site.hub]], 0) * base.flow / base.need_mw
                )
        self.sure_draw = self.flow[0].copy()
        for tank, site in enumerate(case.sites):
            self.flow[0, tank] = draw_with_producers(case, base, site.hub, self.sure_draw[tank], feed_mw)
        self._allowed_drop_k = drop_within_pump_limit_k(case, base, _DROP_SHARES)
        self._passing = [passing_flow(case, base, site.hub) for site in case.sites]

    def copy(self) -> "HubLimits":
        """Ones that fall on their own."""
        other = copy.copy(self)
        other.feed_mw, other.charge_mw, other.discharge_mw = map(
            np.copy, (self.feed_mw, self.charge_mw, self.discharge_mw)
        )
        return other

    def follow(self, trial: "HubLimits", tank: int, flow: Array) -> None:
        """Where a trial with a tank's `flow` overloaded a pump, take over its limits, and slow the tank further."""
        hub, lowered = self.case.sites[tank].hub, trial.feed_mw < self.feed_mw
        fed_mw = np.minimum(self.feed_mw[hub], self.base.need_mw)
        left = _TRIAL_MARGIN * np.minimum(trial.feed_mw[hub] / np.maximum(fed_mw, 1e-9), 1)
        slowed = lowered[hub] & (flow > 0)
        self.flow[1, tank, slowed], self.feed_mw = (left * flow)[slowed], trial.feed_mw

    def most_from_tank_mw(self, tank: int, hot_c: Array, steps: slice) -> Array:
        """Water that is too cool to be sent out alone must be mixed into enough of the plant's."""
        drop_k, allowed_k = self.case.set_c[steps] - hot_c, self._allowed_drop_k[steps]
        mixed_flow = self._passing[tank][steps] * allowed_k / np.maximum(drop_k, allowed_k)
        mixed_mw = self.case.rho_cp * mixed_flow * np.maximum(hot_c - self.base.return_c[steps], 0)
        # At a bottleneck the tank is the only hope, and the simulation says whether it does.
        free = (drop_k <= allowed_k) | ~self.plant_alone_works[steps]
        return np.minimum(np.where(free, np.inf, mixed_mw), self.discharge_mw[tank, steps])

    def check(self, duty: Duty, state: HubState, need_mw: Array, pointless: Array) -> Array:
        """Which steps work. In the others, limits are lowered so that the next plan asks less.

        A tank's rate limits hold for its own heat, which is not quite what it spares the producers. One whose work is
        `pointless` is to rest, unless it is needed at a bottleneck.
        """
        rate_mw = _RATE_LEEWAY * np.where(state.tank_flow > 0, self._rates_mw[1], self._rates_mw[0])
        left = np.minimum(rate_mw / np.maximum(np.abs(state.tank_mw), 1e-12), 1.0)
        left[pointless & self.plant_alone_works[duty.steps]] = 0.0
        self._slow_tanks(duty, left < 1, _MOST_LEFT * left)
        if (overloaded := state.worst_use > 1).any():
            self._relieve_pumps(duty, state, overloaded, need_mw)
        return np.asarray(~overloaded & (left == 1).all(axis=0))

    def _slow_tanks(self, duty: Duty, which: Array, left: Array) -> None:
        for limit_mw, direction in ((self.charge_mw, -1), (self.discharge_mw, 1)):
            lowered_mw = np.where(
                which & (direction * duty.tank_flow > 0), self._cut(np.abs(duty.tank_mw), left), np.inf
            )
            limit_mw[:, duty.steps] = np.minimum(limit_mw[:, duty.steps], lowered_mw)

    def _relieve_pumps(self, duty: Duty, state: HubState, overloaded: Array, need_mw: Array) -> None:
        """Whoever pumps hardest must give less. Pressure grows as flow squared.

        Where the plant could serve the network alone, its limit stays above the need, and a tank that charges takes
        less instead. If none does, or the consumers' flow has swollen, a tank's water is too cool, and it gives less.
        """
        steps, alone, hardest = duty.steps, self.plant_alone_works[duty.steps], state.pump_use.argmax(axis=0)
        left = np.clip(_MOST_LEFT / np.sqrt(state.worst_use), _LEAST_LEFT, _MOST_LEFT)
        swollen = state.consumer_flow.sum(axis=0) > _SWOLLEN * self.base.flow[steps]
        none_charges = (duty.tank_flow >= 0).all(axis=0)
        too_cool = overloaded & alone & (duty.tank_flow > 0) & (swollen | ((hardest == 0) & none_charges))
        self._slow_tanks(duty, too_cool, left)

        fed_mw = duty.hub_mw.copy()
        fed_mw[[site.hub for site in self.case.sites]] += duty.tank_mw
        lowered_mw = self._cut(fed_mw[hardest, np.arange(len(steps))], left)
        kept_mw = np.where((hardest == 0) & alone, need_mw, 0.0)
        self._slow_tanks(duty, overloaded & (lowered_mw < kept_mw) & (duty.tank_flow < 0), left)
        lowered_mw = np.where(overloaded & ~too_cool.any(axis=0), np.maximum(lowered_mw, kept_mw), np.inf)
        self.feed_mw[hardest, steps] = np.minimum(self.feed_mw[hardest, steps], lowered_mw)

    def _cut(self, heat_mw: Array, left: Array) -> Array:
        """A share of some heat. A smaller cut than the least would be within a plan's tolerance, and change nothing."""
        return np.asarray(np.minimum(left * heat_mw, np.maximum(heat_mw - self._least_cut_mw, 0)))
