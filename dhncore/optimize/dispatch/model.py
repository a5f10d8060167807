"""The dispatch model: the producers and the tanks meet the network's need for heat at least cost."""

from collections.abc import Sequence

import numpy as np

from dhncore.errors import InfeasibleError
from dhncore.optimize.dispatch.branching import BranchAndBound
from dhncore.optimize.dispatch.hubs import add_cooler_supply, add_feed_limits
from dhncore.optimize.dispatch.linear import LinearProgram, Optimum, Start, Term
from dhncore.optimize.dispatch.problem import (
    NEGLIGIBLE_MW,
    PENALTY_EUR_PER_MWH,
    TIE_BREAK_EUR_PER_MWH,
    DispatchProblem,
    History,
    Schedule,
    StorageBounds,
    StorageUnit,
    TerminalValue,
)
from dhncore.optimize.dispatch.producers import add_grid_limits, add_producers
from dhncore.optimize.dispatch.storage import (
    add_storage,
    add_terminal_value,
    move_terminal_edges,
    pumping_eur_per_mwh,
    set_storage_bounds,
)
from dhncore.optimize.dispatch.tariffs import TariffTerms, add_bonus, add_peak_fee
from dhncore.study.arrays import Array

# How far from its optimum a window's on/off decisions may be, in € for each MW of the mean need. That is about a
# thousandth of what a day's heat costs.
_GAP_EUR_PER_MW = 1.0


class DispatchModel:
    """minimise Σ weight · (cost · q + start cost · s + pumping · c) + peak fee − bonus − terminal value

    A window of the year has the producers' `history` and its own `tariffs`; without them the problem stands alone.
    Models that share a `start` each begin with the last one's basis.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        units: Sequence[StorageUnit],
        history: History | None = None,
        tariffs: TariffTerms | None = None,
        start: Start = None,
    ) -> None:
        self.problem, self.program = problem, LinearProgram()
        self.history = history or History.before_the_year(problem)
        room_mw = sum(unit.capacity_mwh for unit in units) / problem.hours
        outlet_mw = problem.need_mw + problem.cooler_mw + np.minimum(problem.max_charge_mw, room_mw)
        self.producers = add_producers(self.program, problem, self.history, outlet_mw)
        self.tanks = [add_storage(self.program, problem, one, f"other {n} " * bool(n)) for n, one in enumerate(units)]
        self._terminals = [
            unit.terminal and add_terminal_value(self.program, tank, unit.terminal)
            for unit, tank in zip(units, self.tanks, strict=True)
        ]
        self._add_heat_balance()
        self._bonus_limits = self._add_tariffs(tariffs or TariffTerms.of_a_whole_year(problem.tariffs))
        self.program.load(start)
        self._decided: Array | None = None

    def _add_heat_balance(self) -> None:
        """Σ q(t) + Σ (d(t) − c(t)) − cooler(t) + unmet(t) − surplus(t) = need(t),    0 ≤ cooler(t) ≤ its size"""
        program, problem, weight = self.program, self.problem, self.problem.objective_weight
        self.cooler = []  # a plant with none is spared the variables
        if problem.cooler_mw:
            self.cooler = [
                program.variables("cooler", len(problem), 0, problem.cooler_mw, weight * TIE_BREAK_EUR_PER_MWH)
            ]
        unmet = program.variables("unmet", len(problem), cost=weight * PENALTY_EUR_PER_MWH)
        surplus = program.variables("surplus", len(problem), cost=weight * PENALTY_EUR_PER_MWH)
        heat = [producer.heat for producer in self.producers]
        fed: list[tuple[int, Term]] = [(hub, (1, one)) for hub, one in zip(problem.hubs, heat, strict=True)]
        for tank in self.tanks:
            fed += [(tank.hub, (1, band)) for band in tank.discharge]
            fed += [(tank.hub, (-1, band)) for band in tank.charge]
        fed += [(0, (-1, cooler)) for cooler in self.cooler]
        terms = [*(term for _, term in fed), (1, unmet), (-1, surplus)]
        self._balance = program.constraints("heat balance", terms, problem.need_mw, problem.need_mw)

        self._feed_limits = add_feed_limits(program, problem, fed)
        overflows = [limit.overflow for limit in self._feed_limits.values()]
        overflows += add_grid_limits(program, problem, heat)
        if self.cooler and problem.has_pipes:
            add_cooler_supply(program, problem, heat, self.cooler[0])
        self._missing = np.array([unmet, *(tank.lacking for tank in self.tanks)])
        self._unplaced = np.array([surplus, *(tank.excess for tank in self.tanks), *overflows])

    def _add_tariffs(self, terms: TariffTerms) -> dict[int, Array]:
        program, problem, heat = self.program, self.problem, [producer.heat for producer in self.producers]
        if problem.tariffs.peak_fee_eur_per_mw:
            add_peak_fee(program, problem, heat, terms.paid_peak_mw)
        return {index: add_bonus(program, problem, index, heat[index], bands) for index, bands in terms.bonus.items()}

    def set_network(self, need_mw: Array, feed_limit_mw: Array) -> None:
        """Correct what the network needs, and what its pipes take from each hub."""
        self.program.limit(self._balance, need_mw, need_mw)
        for hub, limit in self._feed_limits.items():
            self.program.limit(limit.constraints, np.full(len(need_mw), -np.inf), feed_limit_mw[hub])

    def move_terminal_edges(self, terminal: TerminalValue, tank: int = 0) -> None:
        """Keep the bands of a tank's terminal value, and move their edges."""
        bands = self._terminals[tank]
        assert bands is not None
        move_terminal_edges(self.program, bands, terminal)

    def decisions(self, steps: int) -> Array:
        """The status variables of the first steps, in the order of time."""
        on = [producer.status.on()[:steps] for producer in self.producers if producer.status is not None]
        return np.array(on, dtype=np.int32).T.ravel()

    def solve(self, bounds: Sequence[StorageBounds], whole_steps: int = 0) -> Schedule:
        """The cheapest schedule within each tank's bounds. On/off decisions are whole in the first steps only.

        Solved again with other bounds, it keeps its decisions for as long as they meet the need.
        """
        program, decisions = self.program, self.decisions(whole_steps)
        self._set(bounds)
        if self._decided is not None and np.all(self._decided <= program.upper[decisions]):
            program.bound(decisions, self._decided, self._decided)
            if self._slack_mw(kept := program.solve()) <= NEGLIGIBLE_MW:
                return self._schedule(kept, bounds, whole_steps)
            program.bound(decisions, program.lower[decisions], program.upper[decisions])
        optimum = program.solve()
        if optimum is not None and len(decisions):
            optimum = self._with_whole(decisions, optimum)
        return self._schedule(optimum, bounds, whole_steps)

    def _set(self, bounds: Sequence[StorageBounds]) -> None:
        for tank, own in zip(self.tanks, bounds, strict=True):
            set_storage_bounds(self.program, self.problem, tank, own)

    def _with_whole(self, decisions: Array, relaxed: Optimum) -> Optimum | None:
        """Branch; and if that leaves heat unmet which the relaxation met, let HiGHS search in full."""
        gap = _GAP_EUR_PER_MW * float(self.problem.need_mw.mean())
        # A decision matters the more, the more its start costs and the more heat it commits.
        switching = [rules for index, rules in enumerate(self.problem.rules) if self.problem.switches(index)]
        stakes = [rules.start_eur + rules.min_heat_mw * max(rules.min_up_h, 1) for rules in switching]
        branching = BranchAndBound(self.program, decisions, np.resize(stakes, len(decisions)), gap)
        found = branching.search(relaxed)
        if self._slack_mw(found) > self._slack_mw(relaxed) + NEGLIGIBLE_MW:
            found = branching.by_highs(found)
        self._decided = None if found is None else np.round(found.values[decisions])
        return found

    def _slack_mw(self, optimum: Optimum | None) -> float:
        if optimum is None:
            return np.inf
        return float(optimum.values[self._missing].sum() + optimum.values[self._unplaced].sum())

    def _schedule(self, optimum: Optimum | None, bounds: Sequence[StorageBounds], whole_steps: int) -> Schedule:
        if optimum is None:  # the slack cannot mend a conflict among one producer's own rules
            raise InfeasibleError(
                "A producer's rules contradict each other: it must run, but its series or an outage changes its heat "
                "faster than its ramp limit allows. Raise its ramp_mw_per_h, or switch off must_run."
            )
        values = optimum.values
        pumping = np.zeros(len(self.problem))
        tank_mw, content = np.zeros((2, len(self.tanks), len(self.problem)))
        for index, (tank, own) in enumerate(zip(self.tanks, bounds, strict=True)):
            flows_mw = np.array([values[tank.charge], values[tank.discharge]])
            pumping += (pumping_eur_per_mwh(self.problem, tank, own) * flows_mw).sum(axis=(0, 1))
            tank_mw[index] = (flows_mw[1] - flows_mw[0]).sum(axis=0)
            content[index] = values[tank.content]
        heat = values[np.array([producer.heat for producer in self.producers])]
        on, starts = np.ones(heat.shape), np.zeros(heat.shape)
        for index, producer in enumerate(self.producers):
            if producer.status is not None:
                on[index] = values[producer.status.on()]
                on[index, :whole_steps] = np.round(on[index, :whole_steps])
                starts[index] = np.maximum(np.diff(on[index], prepend=self.history.on[index, -1]), 0)
        return Schedule(
            heat_mw=np.where((heat > NEGLIGIBLE_MW) & (on > 0), heat, 0.0),
            on=on,
            starts=starts,
            cooler_mw=values[self.cooler[0]] if self.cooler else np.zeros(len(self.problem)),
            pumping_eur_per_h=pumping,
            tank_mw=tank_mw,
            content_mwh=content,
            unmet_mw=values[self._missing].sum(axis=0) - values[self._unplaced].sum(axis=0),
        )

    def value_of_stored_heat(self) -> Array:
        """What one more MWh in the first tank would save in each step, at the last linear optimum."""
        return np.asarray(
            -self.program.duals(self.tanks[0].balance) / self.problem.objective_weight * self.problem.hours
        )

    def marginal_bonus(self) -> dict[int, float]:
        """What one more eligible MWh would earn each producer with a bonus, at the last linear optimum."""
        return {index: float(self.program.duals(limit)[0]) for index, limit in self._bonus_limits.items()}

    def value_of_capacity(self, producer: int, floor: Array, limit: Array, allowance_h: float) -> float:
        """By how much a year's cost changes for a MW more of a producer, at the last linear optimum.

        That MW brings so much must-run heat and limit in each step, and so many full-load hours of bonus.
        """
        reduced = self.program.reduced_costs(self.producers[producer].heat)
        slope_eur = self.problem.year_scale * float(np.maximum(reduced, 0) @ floor + np.minimum(reduced, 0) @ limit)
        if producer in self._bonus_limits and allowance_h < np.inf:
            unpaid_eur = self.problem.tariffs.bonus_eur_per_mwh[producer] - self.marginal_bonus()[producer]
            slope_eur -= max(unpaid_eur, 0.0) * allowance_h
        return slope_eur

    def cost_of_moving(self, tank: int, move: StorageBounds, standing_loss_mw: Array) -> float:
        """By how much a year's cost changes if a tank's bounds move and it loses more, at the last linear optimum."""
        variables = self.tanks[tank]
        reduced = self.program.reduced_costs(variables.content)
        by_bounds = np.maximum(reduced, 0) @ move.low_mwh + np.minimum(reduced, 0) @ move.high_mwh
        by_losses = -self.program.duals(variables.balance) @ (self.problem.hours * (move.loss_mw + standing_loss_mw))
        return self.problem.year_scale * float(by_bounds + by_losses)

    def yearly_objective_eur(self) -> float:
        """The last optimum as a year's cost, with the baseline's pumping, and the penalty on missing heat."""
        problem = self.problem
        return problem.year_scale * self.program.objective() + float(problem.pumping_eur_per_h @ problem.weight)

    def lp_text(self, bounds: Sequence[StorageBounds]) -> str:
        """The model as an LP file, with all its on/off decisions whole."""
        self._set(bounds)
        return self.program.lp_text(self.decisions(len(self.problem)))
