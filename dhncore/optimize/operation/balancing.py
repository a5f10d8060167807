"""Small corrections to a schedule that need no new plan: a producer that can modulate takes them up."""

from dataclasses import replace

import numpy as np

from dhncore.optimize.dispatch.problem import DispatchProblem, History, Schedule
from dhncore.study.arrays import Array


class Balancing:
    """The room that a schedule of a problem's first steps leaves. Rows are the producers, and last the cooler.

    No producer may start or stop for it, raise a purchase on whose peak there is a fee, or overload the grid.
    """

    def __init__(self, problem: DispatchProblem, history: History, schedule: Schedule, most_hub_mw: Array) -> None:
        """`most_hub_mw` is what the pipes take from each hub's producers."""
        self.schedule = schedule
        count = len(schedule.unmet_mw)
        heat_mw = schedule.heat_mw
        decides = np.array([[problem.switches(index) and one.decides] for index, one in enumerate(problem.rules)])
        least_load_mw = np.where(decides, schedule.on * [[rules.min_heat_mw] for rules in problem.rules], 0.0)
        running = np.where(decides & (schedule.on > 0), schedule.on / [[rules.units] for rules in problem.rules], 1.0)
        pays_on_peak = problem.tariffs.peak_fee_eur_per_mw * problem.tariffs.bought_mwh[:, :count] > 0
        ramp_down_mw, ramp_up_mw = _ramp_room_mw(problem, history, heat_mw)
        down_mw = np.minimum(heat_mw - np.maximum(problem.floor_mw[:, :count], least_load_mw), ramp_down_mw)
        up_mw = np.minimum(running * problem.limit_mw[:, :count] - heat_mw, ramp_up_mw)
        grid_down_mw, grid_up_mw = problem.grid.room_mw(heat_mw)
        down_mw = np.minimum(down_mw, grid_down_mw)
        up_mw = np.minimum(up_mw, grid_up_mw)
        up_mw = np.where((schedule.on >= 1) & ~pays_on_peak, up_mw, 0.0)

        hubs = [*problem.hubs, 0]
        self.at_hub = np.equal.outer(np.arange(len(most_hub_mw)), hubs).astype(float)
        self.hub_mw = self.at_hub @ np.vstack([heat_mw, -schedule.cooler_mw])
        down_mw = np.vstack([down_mw, problem.cooler_mw - schedule.cooler_mw])
        up_mw = np.vstack([up_mw, schedule.cooler_mw])
        # A hub gives neither less than nothing, nor more than its pipes take.
        self.down_mw = np.maximum(np.minimum(down_mw, self.hub_mw[hubs]), 0)
        self.up_mw = np.maximum(np.minimum(up_mw, (most_hub_mw - self.hub_mw)[hubs]), 0)
        self.up_mw = np.minimum(self.up_mw, problem.need_mw.sum())  # which keeps a plant with no limit finite
        self._merit_order = np.argsort(np.vstack([problem.cost_eur_per_mwh[:, :count], np.zeros(count)]), axis=0)

    def moves(self, more_mw: Array, hub: int | None = None) -> Array:
        """How the units, or those at one hub, move to give so much more: the cheapest up, the dearest down."""
        among = 1.0 if hub is None else self.at_hub[hub][:, None]
        order = np.where(more_mw > 0, self._merit_order, self._merit_order[::-1])
        columns = np.arange(len(more_mw))
        room_mw = (np.where(more_mw > 0, self.up_mw, self.down_mw) * among)[order, columns]
        taken_mw = np.minimum(np.maximum(np.abs(more_mw) - (room_mw.cumsum(axis=0) - room_mw), 0), room_mw)
        moves_mw = np.empty_like(taken_mw)
        moves_mw[order, columns] = np.sign(more_mw) * taken_mw
        return moves_mw

    def beyond_mw(self, hub_mw: Array) -> Array:
        """By how much each hub's producers fall short of giving so much; negative where they cannot give so little."""
        more_mw = hub_mw - self.hub_mw
        return np.asarray(more_mw - np.clip(more_mw, -self.at_hub @ self.down_mw, self.at_hub @ self.up_mw))

    def schedule_for(self, hub_mw: Array) -> Schedule:
        """The schedule in which each hub gives so much, as far as there is room."""
        moves_mw = np.sum([self.moves(more, hub) for hub, more in enumerate(hub_mw - self.hub_mw)], axis=0)
        schedule = self.schedule
        return replace(schedule, heat_mw=schedule.heat_mw + moves_mw[:-1], cooler_mw=schedule.cooler_mw - moves_mw[-1])


def _ramp_room_mw(problem: DispatchProblem, history: History, heat_mw: Array) -> tuple[Array, Array]:
    """How far each producer may move down and up: half of what its ramp has to spare towards either neighbour."""
    ramp_mw_per_h = np.array([[np.inf if one.ramp_mw_per_h is None else one.ramp_mw_per_h] for one in problem.rules])
    count = heat_mw.shape[1]
    if problem.chronological:
        previous = np.arange(count) - 1
        before_mw = np.column_stack([history.heat_mw, heat_mw[:, :-1]])
    else:
        previous = problem.previous
        before_mw = heat_mw[:, previous]
    allowed_mw = ramp_mw_per_h * (problem.hours[:count] + problem.hours[previous]) / 2
    rise_mw = np.nan_to_num(heat_mw - before_mw)
    may_rise_mw = (allowed_mw - rise_mw) / 2
    may_fall_mw = (allowed_mw + rise_mw) / 2
    following = np.argsort(previous % count)
    return np.minimum(may_fall_mw, may_rise_mw[:, following]), np.minimum(may_rise_mw, may_fall_mw[:, following])
