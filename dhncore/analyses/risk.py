"""One size for several futures: the best on average, the cautious one, and the one with least regret."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from dhncore.analyses.assessment import as_recommended
from dhncore.analyses.candidates import round_sizes
from dhncore.analyses.runner import Runner, as_point
from dhncore.analyses.sweeps import VOLUME, require_one_tank, sizes_around
from dhncore.errors import InfeasibleError, InputError
from dhncore.physics.costs import ownership
from dhncore.results.result import Result
from dhncore.results.sweep import running_curve
from dhncore.study.arrays import Array
from dhncore.study.futures import FACTORS, FUEL_FACTORS, Future, Risk
from dhncore.study.prices import factor_name
from dhncore.study.series import QUARTERS
from dhncore.study.study import Study
from dhncore.study.years import YearsPrices, published_prices

RULES = ("average", "cautious", "least_regret")
_RESOLUTION = 0.001  # of the total cost: the estimates between solved sizes are no better than this
_SAME_SIZE = 0.03  # sizes within this share of each other count as one


@dataclass(frozen=True)
class Choice:
    """A size and its audited NPV in each future. `tail_npv_eur` is the mean over the worst share of them (CVaR)."""

    volume_m3: float
    npv_eur: tuple[float, ...]
    mean_npv_eur: float
    tail_npv_eur: float
    worst_regret_eur: float
    chance_of_loss: float


@dataclass(frozen=True)
class RiskResult:
    """`choices` by rule: average, cautious and least_regret. `best_m3` is each future's own best size.

    `curves_eur` estimates each future's NPV at `sizes_m3`. NPVs are measured against `reference_m3`, which is no tank
    unless some future needs one. `left_out` says why a future could not be solved, and so does not count.
    """

    futures: tuple[Future, ...]
    weights: tuple[float, ...]
    tail_share: float
    best_m3: tuple[float, ...]
    choices: dict[str, Choice]
    reference_m3: float
    sizes_m3: tuple[float, ...]
    curves_eur: tuple[tuple[float, ...], ...]
    left_out: dict[str, str]


def draw_futures(risk: Risk, fuels: Sequence[str] = ("gas",)) -> tuple[Future, ...]:
    """Equally likely futures, spread evenly over each range (a Latin hypercube). Each fuel moves on its own."""
    ranges = {factor: risk.range_of(factor) for factor in FACTORS}
    ranges |= dict.fromkeys(map(factor_name, fuels), ranges.pop("fuel_factor"))
    low, high = np.transpose(list(ranges.values()))
    rows = low + (high - low) * qmc.LatinHypercube(len(ranges), seed=risk.seed).random(risk.draws)
    return tuple(
        Future.model_validate({"name": f"Outlook {number}", **dict(zip(ranges, row.round(3).tolist(), strict=True))})
        for number, row in enumerate(rows, 1)
    )


def in_future(study: Study, future: Future) -> Study:
    """The study as it would be in a future, with a tank of free size. Its prices stand in for all data years'."""
    factors = FACTORS | FUEL_FACTORS
    changes = {key: study.settings.value(key) * getattr(future, factor) for factor, key in factors.items()}
    study = study.changed({**changes, VOLUME: None})
    if future.prices is None:
        own = future.model_dump(include=set(YearsPrices.model_fields), exclude_none=True)
        return study.at_prices(future).changed({"years": [row.model_dump() | own for row in study.settings.years]})
    if study.series is None or (study.periods is not None and not study.runs_a_year):
        raise InputError(f"The outlook {future.name} has a year of prices, which given typical days cannot use.")
    extra = {name: values for name, values in study.series.extra.items() if name not in QUARTERS}
    series = replace(study.series, price_eur_per_mwh=study.extra_series(future.prices), extra=extra)
    prices = _fuel_of_its_year(study, future, future.year or future.prices.year)
    return replace(study.in_year(study.series), series=series).at_prices(prices).at_prices(future)


def _fuel_of_its_year(study: Study, future: Future, year: int | None) -> YearsPrices:
    """As the study lists or has them, or else as published."""
    settings = study.settings
    listed = {row.year: row for row in settings.years if row.fuel_eur_per_mwh is not None}
    if year in listed:
        return listed[year]
    if study.series is not None and year == study.series.year:
        return YearsPrices()
    published = published_prices(year, settings.economics.fuel_basis)
    if not published and future.fuel_eur_per_mwh is None and "gas" in settings.fuels:
        raise InputError(
            f"The outlook {future.name} has the electricity prices of {year or 'another year'}, whose gas price is not "
            "known. Give the outlook its own gas price (fuel_eur_per_mwh), since electricity follows gas."
        )
    return YearsPrices(**published)


def tail_mean(npv: Array, weights: Array, share: float) -> Array:
    """The mean of each column over its worst share of the weight."""
    order = np.argsort(npv, axis=0)
    counted = np.clip(share - (np.cumsum(weights[order], axis=0) - weights[order]), 0, weights[order])
    return np.asarray((np.take_along_axis(npv, order, axis=0) * counted).sum(axis=0) / share)


def _scores(npv: Array, best: Array, weights: Array, share: float) -> Array:
    """A row for each rule: what each column is worth by it, in €."""
    regret = (best[:, None] - npv).max(axis=0)
    return np.array([weights @ npv, tail_mean(npv, weights, share), -regret])


def _shortlist(scores: Array, resolution_eur: float) -> list[int]:
    """Few columns, among which each rule finds one that it cannot tell from its best. Each must be audited."""
    as_good, chosen = scores >= scores.max(axis=1, keepdims=True) - resolution_eur, list[int]()
    while len(as_good):
        served = as_good[:, as_good.sum(axis=0).argmax()]
        alike = np.flatnonzero(as_good[served].all(axis=0))
        chosen.append(int(alike[scores[served][:, alike].sum(axis=0).argmax()]))
        as_good, scores = as_good[~served], scores[~served]
    return chosen


class _Costs:
    """Audited total costs by future and size. An infeasible or failed case costs infinitely much."""

    def __init__(self, studies: Sequence[Study], results: Sequence[Result], runner: Runner) -> None:
        self.studies, self.runner = studies, runner
        self.known = [
            {
                0.0: result.without_storage.total_cost_eur if result.without_storage else np.inf,
                result.volume_m3: result.total_cost_eur,
            }
            for result in results
        ]

    def at(self, sizes: Sequence[float]) -> Array:
        wanted = {
            (row, size): study.changed({VOLUME: size})
            for row, study in enumerate(self.studies)
            for size in sizes
            if size not in self.known[row]
        }
        for (row, size), outcome in self.runner.outcomes(wanted):
            figures = as_point({}, outcome).figures
            self.known[row][size] = figures.total_cost_eur if figures else np.inf
        return np.array([[known[size] for size in sizes] for known in self.known])


def _curve(result: Result, audited: dict[float, float], sizes: Array) -> Array:
    """A future's total cost at any size: its search's estimates, moved onto the audited costs."""
    settings = result.settings
    audited = {size: cost for size, cost in sorted(audited.items()) if cost < np.inf}
    known = dict(result.estimates) or audited
    curve = running_curve({size: cost - ownership(size, settings) for size, cost in known.items()}, sizes)
    curve = np.nan_to_num(curve + ownership(sizes, settings), nan=np.inf)
    usable = np.isfinite(curve)
    offsets = np.array(list(audited.values())) - np.interp(list(audited), sizes[usable], curve[usable])
    return np.asarray(curve + np.interp(sizes, list(audited), offsets))


def size_under_risk(study: Study, risk: Risk | None = None, *, runner: Runner | None = None) -> RiskResult:
    """Size one tank for all the futures of the study's `risk` settings, each on the study's own time settings.

    Each future is sized on its own, which also estimates its cost at other sizes. The sizes that the three rules
    choose from those estimates are then solved and audited in every future, and the rules choose among them.
    """
    require_one_tank(study)
    runner, risk = runner or Runner(), risk or study.settings.risk
    study = as_recommended(study, runner)
    listed = risk.futures or draw_futures(risk, study.settings.fuels)
    studies = [in_future(study, future) for future in listed]
    outcomes = dict(runner.outcomes(dict(enumerate(studies))))
    left_out = {listed[row].name: error for row in sorted(outcomes) if (error := as_point({}, outcomes[row]).error)}
    results = {
        row: one
        for row, one in sorted(outcomes.items())
        if isinstance(one, Result) and listed[row].name not in left_out
    }
    if not results:
        raise InfeasibleError(f"No outlook could be solved. {next(iter(left_out.values()))}")
    weights = np.array([listed[row].weight for row in results])
    weights /= weights.sum()
    costs, own = (
        _Costs([studies[row] for row in results], list(results.values()), runner),
        [r.volume_m3 for r in results.values()],
    )
    if not all(result.estimates for result in results.values()):
        costs.at(sizes_around(study, float(weights @ own))[::-2])

    grid = np.union1d(
        np.linspace(0, study.largest_m3(), 241),
        np.geomspace(min(filter(None, own), default=1) / 2, max(*own, 1), 60),
    )
    rounded = study.settings.time.day_ahead and study.runs_a_year
    grid = np.union1d(grid, [*own, *round_sizes(study)])
    curves = np.array(
        [_curve(result, known, grid) for result, known in zip(results.values(), costs.known, strict=True)]
    )
    # Where a future needs a tank, the estimates below its smallest feasible size are penalties, or missing.
    works = np.isfinite(curves).all(axis=0)
    if not works.any():
        raise InfeasibleError(
            "No size up to the limit serves every outlook. Raise storage.max_volume_m3, or the heat limit."
        )
    grid, curves = grid[works], curves[:, works]
    estimated = curves[:, :1] - curves
    resolution_eur = _RESOLUTION * float(weights @ np.abs(curves.min(axis=1)))
    offered = np.isin(grid, round_sizes(study)) | (grid == grid[-1]) | (not rounded)
    scores = _scores(estimated[:, offered], estimated.max(axis=1), weights, risk.tail_share)
    proposed = grid[offered][_shortlist(scores, resolution_eur)]
    sizes: list[float] = []
    for size in [
        0.0 if grid[0] == 0 else max(grid[0], *own),
        *(own if len(own) <= 3 else ()),
        *(proposed if len(own) > 1 else ()),
    ]:
        sizes += [] if any(abs(size - other) <= _SAME_SIZE * size for other in sizes) else [float(size)]
    table = costs.at(sizes)
    if not (serves := np.isfinite(table).all(axis=0)).any():
        raise InfeasibleError(
            "None of the sizes tried passed the audit in every outlook. Narrow the outlooks, or raise the limits."
        )
    sizes, table = np.array(sizes)[serves].tolist(), table[:, serves]
    reference = table[:, np.argmin(sizes)]
    npv = reference[:, None] - table
    audited_best = np.array([min(known.values()) for known in costs.known])
    best = reference - audited_best

    def choice(column: int) -> Choice:
        values = npv[:, column]
        tail = float(tail_mean(npv, weights, risk.tail_share)[column])
        return Choice(
            sizes[column],
            tuple(values.tolist()),
            float(weights @ values),
            tail,
            float((best - values).max()),
            float(weights[values < 0].sum()),
        )

    return RiskResult(
        futures=tuple(listed[row] for row in results),
        weights=tuple(weights.tolist()),
        tail_share=risk.tail_share,
        best_m3=tuple(own),
        choices=dict(zip(RULES, map(choice, _scores(npv, best, weights, risk.tail_share).argmax(axis=1)), strict=True)),
        reference_m3=min(sizes),
        sizes_m3=tuple(grid.tolist()),
        curves_eur=tuple(map(tuple, (reference[:, None] - curves).tolist())),
        left_out=left_out,
    )
