"""The CHP bonus and the peak fee in the dispatch model. q is a producer's heat, and w a step's weight."""

from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram, Term
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule
from dhncore.physics.tariffs import Tariffs
from dhncore.study.arrays import Array


class BonusBands(NamedTuple):
    """Amounts of eligible heat (MWh of the year's), and what each earns. The values fall."""

    width_mwh: Array
    eur_per_mwh: Array


class TariffTerms(NamedTuple):
    """What the yearly tariffs mean for one problem: each earning producer's bands, and the peak that is paid anyway."""

    bonus: dict[int, BonusBands]
    paid_peak_mw: float = 0.0

    @classmethod
    def of_a_whole_year(cls, tariffs: Tariffs) -> "TariffTerms":
        """The full bonus on the full allowance."""
        earning = np.flatnonzero(tariffs.bonus_eur_per_mwh).tolist()
        return cls({i: BonusBands(tariffs.allowance_mwh[[i]], tariffs.bonus_eur_per_mwh[[i]]) for i in earning})


class YearToDate(NamedTuple):
    """Each producer's heat so far that counts for its bonus, and the highest hourly purchase."""

    eligible_mwh: Array
    peak_mw: float = 0.0

    def after(self, window: DispatchProblem, committed: Schedule) -> "YearToDate":
        """Once the first hours of a window have been run."""
        tariffs = window.tariffs
        if not tariffs.apply:
            return self
        eligible_mwh = self.eligible_mwh + tariffs.eligible_mwh(committed.heat_mw, window.weight)
        return YearToDate(eligible_mwh, max(self.peak_mw, tariffs.peak_mw(committed.heat_mw)))

    def allowances(self, tariffs: Tariffs) -> dict[int, tuple[float, float]]:
        """For each producer with a bonus: that, and the heat for which it is still paid."""
        left_mwh = np.maximum(tariffs.allowance_mwh - self.eligible_mwh, 0)
        earning = np.flatnonzero(tariffs.bonus_eur_per_mwh).tolist()
        return {index: (tariffs.bonus_eur_per_mwh[index], left_mwh[index]) for index in earning}


def add_bonus(program: LinearProgram, problem: DispatchProblem, index: int, heat: Array, bands: BonusBands) -> Array:
    """Σ band(k) ≤ Σ w(t) · q(t) over the steps with a price above zero, and each band earns its value."""
    name, widths = f"bonus {index} {problem.names[index]}", bands.width_mwh / problem.year_scale
    paid = program.variables(name, len(widths), 0.0, widths, -bands.eur_per_mwh)
    return program.total(name, [(problem.objective_weight * problem.tariffs.eligible, heat), (-1.0, paid)], lower=0.0)


def add_peak_fee(program: LinearProgram, problem: DispatchProblem, heat: list[Array], paid_peak_mw: float) -> None:
    """peak ≥ each hour's mean purchase, Σ bought(t) · q(t), and the fee is paid on the peak."""
    tariffs, steps = problem.tariffs, problem.tariffs.steps_an_hour
    peak = program.variables("peak purchase", 1, paid_peak_mw, cost=tariffs.peak_fee_eur_per_mw / problem.year_scale)
    purchases: list[Term] = [
        (bought[part::steps] / steps, variables[part::steps])
        for bought, variables in zip(tariffs.bought_mwh, heat, strict=True)
        for part in range(steps)
    ]
    program.constraints("peak purchase", [*purchases, (-1.0, np.repeat(peak, len(problem) // steps))], upper=0.0)
