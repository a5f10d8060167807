"""What a window must leave in the tank, and leave free, for hours that lie beyond it. No price enters here."""

import numpy as np

from dhncore.optimize.dispatch.problem import PENALTY_EUR_PER_MWH, DispatchProblem, StorageBounds, TerminalValue
from dhncore.study.arrays import Array

# On heat that will be needed, and off heat that can be made for it: by then the return may be warmer, so that each m³
# gives less, and a ramp or a start may keep a producer from its limit.
_SAFETY = 1.15
# Above any price, so that later hours come before earnings; below the penalty, so that today's demand comes first.
_CARRIED_EUR_PER_MWH = PENALTY_EUR_PER_MWH / 100


def _still_to_come(deficit_mwh: Array) -> Array:
    """The deficits from each hour to the end of the year, and after the last."""
    return np.append(np.cumsum(deficit_mwh[::-1])[::-1], 0.0)


def _held_for(deficit_mwh: Array) -> Array:
    """r(t) = max(r(t+1) + deficit(t), 0), before each hour and after the last."""
    to_come = _still_to_come(deficit_mwh)
    return np.asarray(to_come - np.minimum.accumulate(to_come[::-1])[::-1])


class CarryOver:
    """`heat_mwh` is for the hours that the producers cannot cover alone, and `room_mwh` for must-run heat that nobody
    needs. The year must end with `closing_mwh`, and so hold `above_closing_mwh` more than that before each hour.

    Of several tanks, each answers for its `share` of the producers' shortfall, surplus and spare heat.
    """

    def __init__(self, problem: DispatchProblem, loss_mw: Array, share: float | Array = 1.0) -> None:
        self.count = len(problem)
        self.closing_mwh = 0.0
        # Where the producers have no limit, one hour can make the whole year's heat.
        spare_mw = np.minimum(problem.deliverable_mw(problem.limit_mw) - problem.need_mw, problem.need_mw.sum())
        lacking = loss_mw - share * np.minimum(spare_mw, problem.max_charge_mw)
        forced_mw = problem.floor_mw.sum(axis=0) - problem.cooler_mw
        surplus = share * np.maximum(forced_mw - problem.need_mw, -problem.max_discharge_mw)
        lacking, surplus = (problem.hours * np.where(mw > 0, mw * _SAFETY, mw / _SAFETY) for mw in (lacking, surplus))
        self.heat_mwh = _held_for(lacking)
        self.room_mwh = _held_for(surplus)
        self.above_closing_mwh = _still_to_come(lacking)

    def opening_share(self, wanted: float, usable_mwh: float) -> float:
        """As near to the wanted share of a tank as lets the year begin, and end with as much."""
        most = 1 - max(self.room_mwh[0], self.above_closing_mwh.max()) / usable_mwh
        return float(np.clip(max(min(wanted, most), self.heat_mwh[0] / usable_mwh), 0, 1))

    def held_at(self, stop: int) -> bool:
        """Whether a window that ends there must leave heat or room for later hours."""
        return stop < self.count and bool(self.heat_mwh[stop] > 0 or self.room_mwh[stop] > 0)

    def binds_at(self, stop: int, capacity_mwh: float) -> bool:
        """Whether later hours, or the end of the year, depend on what a window that ends there leaves in the tank."""
        return self.held_at(stop) or bool(self.above_closing_mwh[stop] > -capacity_mwh)

    def terminal_value(self, stop: int, bounds: StorageBounds, shares: Array, eur_per_mwh: Array) -> TerminalValue:
        """A market value over shares of the tank, within what a window ending at `stop` must carry over."""
        if stop == self.count:  # the year gets nothing for ending with more than it began with
            return TerminalValue(np.array([self.closing_mwh]), np.array([_CARRIED_EUR_PER_MWH, 0.0]))
        low, high = bounds.low_mwh[-1], bounds.high_mwh[-1]
        span = (
            high - low
        )  # with nothing to carry over, the edge lies this far outside the bounds, which may yet be corrected
        least = low + self.heat_mwh[stop] if self.heat_mwh[stop] > 0 else low - span
        least = max(least, self.closing_mwh + self.above_closing_mwh[stop])
        most = max(high - self.room_mwh[stop] if self.room_mwh[stop] > 0 else high + span, least)
        edges = np.concatenate([[least], np.clip(low + shares * span, least, most), [most]])
        values = np.clip(eur_per_mwh, -_CARRIED_EUR_PER_MWH, _CARRIED_EUR_PER_MWH)
        return TerminalValue(edges, np.concatenate([[_CARRIED_EUR_PER_MWH], values, [-_CARRIED_EUR_PER_MWH]]))
