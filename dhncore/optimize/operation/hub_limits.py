"""What the pipes let several hubs do. The limits start from the baseline's pressures, and fall where a step fails."""

import copy

import numpy as np

from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.physics.hub_state import Duty, HubState
from dhncore.physics.pipe_limits import draw_with_producers, plant_alone_use
from dhncore.study.arrays import Array

_LEFT = (0.4, 0.97)  # the least and the most that is left of a limit that has failed
_IGNORED_COOLING_K = 0.5  # of a remote tank: to make up for less, the plant would send a trickle through cold pipes
_NO_FLOW = 1e-9  # m³/h; keeps a quotient finite
_RATE_LEEWAY = 1.0005  # half of the audit's


class HubLimits:
    """By step: `feed_mw` for each hub, and the m³/h that each tank can draw and feed.

    `sure_draw` is what the plant alone can send to a tank. At a `bottleneck` the plant alone cannot serve everyone.
    """

    def __init__(self, relaxed: RelaxedDispatch) -> None:
        case = self.case = relaxed.case
        base = self.base = relaxed.base
        self.levels = relaxed.levels
        self.hubs = [site.hub for site in case.sites]
        self._first_feed_mw = relaxed.problem.feed_limit_mw
        self.feed_mw = self._first_feed_mw.copy()
        self.bottleneck = plant_alone_use(case, base) > 1
        flow_per_mw = base.flow / base.need_mw
        self.sure_draw, self.most_drawn, self.most_fed = np.full((3, len(self.hubs), len(case.timeline)), np.inf)
        for tank, hub in enumerate(self.hubs):
            if hub and all(producer.hub != hub for producer in case.producers):
                self.sure_draw[tank] = np.maximum(self.feed_mw[0] - base.need_mw, 0) * flow_per_mw
                self.most_fed[tank] = np.maximum(self.feed_mw[hub], 0) * flow_per_mw
            self.most_drawn[tank] = draw_with_producers(case, base, hub, self.sure_draw[tank], self.feed_mw)
        rates = [(site.tank.max_charge_mw or np.inf, site.tank.max_discharge_mw or np.inf) for site in case.sites]
        self._rates_mw = np.reshape(rates, (-1, 2)).T[..., None]

    def copy(self) -> "HubLimits":
        """Ones that fall on their own."""
        other = copy.copy(self)
        other.feed_mw = self.feed_mw.copy()
        other.most_drawn = self.most_drawn.copy()
        other.most_fed = self.most_fed.copy()
        return other

    def cool_tank_mw(self, steps: slice, hot_c: Array, cooled_k: Array) -> Array:
        """The most that a tank may give whose water is cooler than the supply, since nothing reheats it.

        In a year it covers no more of the load than it would at the plant, or a site would win by ignoring the heating
        curve. Whether the consumers near it can do with its water, the simulation says.
        """
        case = self.case
        if not case.timeline.unbroken:
            return np.full(len(hot_c), np.inf)
        # A full charge is `cooled_k` on its way. Slower water cools more, which is not the tank's fault.
        ignored_k = _IGNORED_COOLING_K + 2 * cooled_k
        most_mw = self.levels.most_from_tank_mw(hot_c, steps, ignored_k)
        return np.where(self.bottleneck[steps] | (most_mw >= self.base.need_mw[steps]), np.inf, most_mw)

    def lower(self, duty: Duty, state: HubState) -> tuple[Array, Array]:
        """Lower the limits where a state breaks one. Returns where a tank was slowed, and where a hub was cut back.

        A tank that draws on the pipes is slowed first, unless the plant alone could send it so much and a remote hub
        has yet to be cut back. Otherwise the hub that pumps hardest must give less.
        If that is the plant, and it could serve everyone alone, the cause is a tank's cool water.
        """
        steps = duty.steps
        rate_mw: Array = np.where(state.tank_flow > 0, self._rates_mw[1], self._rates_mw[0])
        too_fast = np.abs(state.tank_mw) > rate_mw * _RATE_LEEWAY
        worst_use = state.pump_use.max(axis=0)
        overloaded = (worst_use > 1) | state.short
        if not (overloaded.any() or too_fast.any()):
            return overloaded, overloaded

        left = np.clip(_LEFT[1] / worst_use, *_LEFT)
        left[state.short] = _LEFT[0]
        columns = np.arange(len(steps))
        fed_mw = state.hub_mw.copy()
        fed_mw[self.hubs] += state.tank_mw
        hardest = np.where(fed_mw > 0, state.pump_use, 0.0).argmax(axis=0)
        charging = state.tank_flow < 0
        at_hardest = np.equal.outer(self.hubs, hardest) & (hardest > 0)
        too_cool = (state.short | (hardest == 0)) & ~self.bottleneck[steps]
        drawing = charging & np.greater(self.hubs, 0)[:, None] & (fed_mw[self.hubs] < 0)
        not_yet_cut = (hardest > 0) & (self.feed_mw[hardest, steps] >= self._first_feed_mw[hardest, steps])
        drawing &= ~not_yet_cut | (-state.tank_flow > self.sure_draw[:, steps])
        culprits = np.where(drawing.any(axis=0), drawing, (state.tank_flow > 0) & (at_hardest | too_cool))
        slowed = overloaded & culprits

        # A pump's head grows with all of its flow squared, so a trickle must stop before that makes a difference.
        excess_flow = (1 - np.sqrt(left)) * state.hub_flow[hardest, columns]
        left_of_own = 1 - excess_flow / np.maximum(np.abs(state.tank_flow), _NO_FLOW)
        tank_left = np.where(slowed, left, 1.0)
        tank_left = np.where(slowed & (drawing | at_hardest), np.clip(left_of_own, 0, left), tank_left)
        tank_left[too_fast] = np.minimum(tank_left[too_fast], rate_mw[too_fast] / np.abs(state.tank_mw[too_fast]))
        slowed |= too_fast
        # A tank that feeds alone must give whatever flow its cool water makes the consumers take, beyond its duty.
        flow = np.where(
            overloaded, np.minimum(np.abs(state.tank_flow), np.abs(duty.tank_flow)), np.abs(state.tank_flow)
        )
        most_flow = np.where(slowed, tank_left * flow, np.inf)
        self.most_drawn[:, steps] = np.minimum(self.most_drawn[:, steps], np.where(charging, most_flow, np.inf))
        self.most_fed[:, steps] = np.minimum(self.most_fed[:, steps], np.where(charging, np.inf, most_flow))

        cut = overloaded & ~slowed.any(axis=0)
        allowed_mw = self.feed_mw[hardest, steps]
        lowered_mw = np.sqrt(left) * np.minimum(fed_mw[hardest, columns], allowed_mw)
        self.feed_mw[hardest, steps] = np.where(cut, lowered_mw, allowed_mw)
        return slowed.any(axis=0), cut
