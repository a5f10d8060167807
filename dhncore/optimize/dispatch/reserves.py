"""What a window must leave in the tank, and leave free, for hours that lie beyond it. No price enters here."""

import numpy as np

from dhncore.optimize.dispatch.problem import PENALTY_EUR_PER_MWH, DispatchProblem, StorageBounds, TerminalValue
from dhncore.study.arrays import Array

# On the heat that is needed: by the time of a peak, the return is warmer and each m³ gives less than it does now.
_SAFETY = 1.15
# Above any price, so that reserves come before earnings; below the penalty, so that today's demand comes first.
_RESERVE_EUR_PER_MWH = PENALTY_EUR_PER_MWH / 100


def _held_for(deficit_mw: Array, at_end_mwh: float) -> Array:
    """r(t) = max(r(t+1) + deficit(t), 0), before each hour and after the last."""
    ahead = np.concatenate([np.cumsum(deficit_mw[::-1])[::-1], [0.0]])
    lowest = np.minimum.accumulate(np.append(ahead[:-1], -at_end_mwh)[::-1])[::-1]
    return np.asarray(ahead - lowest)


class Reserves:
    """Heat for the hours that the producers cannot cover alone, and room for must-run heat that nobody needs."""

    def __init__(self, problem: DispatchProblem, loss_mw: Array) -> None:
        self.count = len(problem)
        lacking = np.maximum(problem.need_mw - problem.limit_mw.sum(axis=0), -problem.max_charge_mw) + loss_mw
        surplus = np.maximum(
            problem.floor_mw.sum(axis=0) - problem.cooler_mw - problem.need_mw, -problem.max_discharge_mw
        )
        # Where the producers have no limit, one hour's spare heat makes up for the whole year's.
        year_mwh = float(problem.need_mw.sum())
        self._lacking = np.maximum(np.where(lacking > 0, _SAFETY * lacking, lacking), -year_mwh)
        self.heat_mwh = _held_for(self._lacking, 0.0)
        self.room_mwh = _held_for(np.where(surplus > 0, _SAFETY * surplus, surplus), 0.0)
        self.closing_mwh = 0.0

    def close_the_year(self, content_mwh: float, usable_mwh: float) -> None:
        """Also end the year with this state of charge, of which so much is usable heat."""
        self.closing_mwh, self.heat_mwh = content_mwh, _held_for(self._lacking, usable_mwh)

    def held_at(self, stop: int) -> bool:
        """Whether a window that ends there must leave heat or room for later hours."""
        return stop < self.count and bool(self.heat_mwh[stop] > 0 or self.room_mwh[stop] > 0)

    def terminal_value(self, stop: int, bounds: StorageBounds, shares: Array, eur_per_mwh: Array) -> TerminalValue:
        """A market value over shares of the tank, between the reserves that a window ending at `stop` must keep."""
        low, high = bounds.low_mwh[-1], bounds.high_mwh[-1]
        if stop == self.count:  # the year ends with what it began with, and gets nothing for more
            return TerminalValue(np.array([self.closing_mwh]), np.array([_RESERVE_EUR_PER_MWH, 0.0]))
        edges, values = low + shares * (high - low), np.clip(eur_per_mwh, -_RESERVE_EUR_PER_MWH, _RESERVE_EUR_PER_MWH)
        span = high - low
        least = low + self.heat_mwh[stop] if self.heat_mwh[stop] > 0 else low - span
        most = max(high - self.room_mwh[stop] if self.room_mwh[stop] > 0 else high + span, least)
        edges = np.concatenate([[least], np.clip(edges, least, most), [most]])
        return TerminalValue(edges, np.concatenate([[_RESERVE_EUR_PER_MWH], values, [-_RESERVE_EUR_PER_MWH]]))
