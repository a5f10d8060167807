"""Small corrections to a schedule that need no new plan: a producer that can modulate takes them up."""

from dataclasses import replace

import numpy as np

from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule
from dhncore.study.arrays import Array


class Balancing:
    """The room that a schedule of a problem's first steps leaves. Rows are the producers, and last the cooler.

    A producer with a ramp has none, nor may one raise a purchase on whose peak there is a fee.
    """

    def __init__(self, problem: DispatchProblem, schedule: Schedule, most_hub_mw: Array, most_mw: float) -> None:
        """`most_hub_mw` is what the pipes take from each hub's producers. No unit moves by more than `most_mw`."""
        self.problem, self.schedule = problem, schedule
        count, heat_mw = len(schedule.unmet_mw), schedule.heat_mw
        floor_mw, limit_mw, cost, bought = (
            values[:, :count]
            for values in (problem.floor_mw, problem.limit_mw, problem.cost_eur_per_mwh, problem.tariffs.bought_mwh)
        )
        free = np.array([[rules.ramp_mw_per_h is None] for rules in problem.rules])
        least_load = np.array(
            [[rules.min_heat_mw * (rules.decides and problem.chronological)] for rules in problem.rules]
        )
        may_rise = free & (schedule.on >= 1) & ~(problem.tariffs.peak_fee_eur_per_mw * bought > 0)
        down = free * (heat_mw - np.maximum(floor_mw, least_load))
        up = np.where(may_rise, limit_mw - heat_mw, 0.0)

        hubs = [*problem.hubs, 0]
        self.at_hub = np.equal.outer(np.arange(len(most_hub_mw)), hubs).astype(float)
        self.hub_mw = self.at_hub @ np.vstack([heat_mw, -schedule.cooler_mw])
        down, up = np.vstack([down, problem.cooler_mw - schedule.cooler_mw]), np.vstack([up, schedule.cooler_mw])
        # A hub gives neither less than nothing, nor more than its pipes take.
        self.down_mw = np.clip(np.minimum(down, self.hub_mw[hubs]), 0, most_mw)
        self.up_mw = np.clip(np.minimum(up, (most_hub_mw - self.hub_mw)[hubs]), 0, most_mw)
        self._merit_order = np.argsort(np.vstack([cost, np.zeros(count)]), axis=0)

    def moves(self, more_mw: Array, hub: int | None = None) -> Array:
        """How the units, or those at one hub, move to give so much more: the cheapest up, the dearest down."""
        among = 1.0 if hub is None else self.at_hub[hub][:, None]
        order = np.where(more_mw > 0, self._merit_order, self._merit_order[::-1])
        room_mw = np.take_along_axis(np.where(more_mw > 0, self.up_mw, self.down_mw) * among, order, axis=0)
        taken_mw = np.clip(np.abs(more_mw) - (np.cumsum(room_mw, axis=0) - room_mw), 0, room_mw)
        moves_mw = np.empty_like(taken_mw)
        np.put_along_axis(moves_mw, order, np.sign(more_mw) * taken_mw, axis=0)
        return moves_mw

    def schedule_for(self, hub_mw: Array) -> Schedule:
        """The schedule in which each hub gives so much, as far as there is room."""
        moves_mw = np.sum([self.moves(more, hub) for hub, more in enumerate(hub_mw - self.hub_mw)], axis=0)
        schedule = self.schedule
        return replace(schedule, heat_mw=schedule.heat_mw + moves_mw[:-1], cooler_mw=schedule.cooler_mw - moves_mw[-1])
