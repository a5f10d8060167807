"""Chooses the producers together with the tank. The relaxed year proposes, and audited years decide and improve.

The best with a new tank and the best with none are each searched for, since their difference is the tank's own value.
Last, `Search` goes through the tank's sizes beside the best producers.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from dhncore.analyses.candidates import candidates, is_affordable, producer_sizes, require_affordable, tank_sizes
from dhncore.analyses.cautions import left_out_package, over_budget
from dhncore.analyses.lifetime import Lifetime
from dhncore.analyses.proposals import Axis, Cut, Proposals, Sizes, combination_of
from dhncore.analyses.search import Effort, Found, Outcome, Search, failure, first_error
from dhncore.errors import InfeasibleError, SolveError
from dhncore.optimize.dispatch.tangents import Tangent
from dhncore.physics.assets import Asset
from dhncore.physics.investment import new_tank, producer_asset
from dhncore.results.alternatives import Alternative, best_of_each
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.plants import peak_mw

_FEW = 3  # combinations that are audited with a tank, and as many without
_MOST_YEARS = 24  # on each side; about ten do
_LEAST_GAIN = 3e-4  # of the cost, that a further year must promise
_RELAXED_GAP = 0.2  # of the search's least gain: how closely the relaxed year's own optimum is found
_NEGLIGIBLE = 3.0  # times a producer's smallest size
_NEIGHBOUR = 1.25  # times the best size: where the audited cost's slope is measured
_NEAR = (0.4, 3.0)  # of the way to that neighbour: an audited year within these does as well


@dataclass(frozen=True)
class Explored:
    """What one run has added, for later ones at other prices to start from."""

    tangents: tuple[tuple[Sizes, tuple[Tangent, ...]], ...]
    audited: tuple[Sizes, ...]


def _sizes_of(design: Design) -> Sizes:
    return (*design.built_mw.values(), design.new_m3)


class PackageSearch:
    """For a study with producers that may be built. `rounded` is for the tank's sizes."""

    def __init__(self, lifetime: Lifetime, rounded: bool, effort: Effort) -> None:
        study = self.study = lifetime.study
        self.lifetime = lifetime
        self.rounded = rounded
        self.effort = effort
        self.outcomes: dict[Design, Outcome] = {}
        self.tank_search: Search | None = None
        self.gave_up = False
        self.ended = False
        self._tangents: dict[Sizes, tuple[Tangent, ...]] = {}
        self._learnt: set[Design] = set()
        self._years = {False: 0, True: 0}

        economics = study.settings.economics
        producers = [self._producer_axis(name) for name in study.settings.candidates]
        self.least_mw = {name: axis.sizes[0] for name, axis in zip(study.settings.candidates, producers, strict=True)}
        tank_m3 = np.array(tank_sizes(study, rounded))
        budget_eur = np.inf if economics.budget_eur is None else economics.budget_eur
        self.sides: dict[bool, Proposals] = {}
        for has_tank, sizes in ((True, tank_m3[tank_m3 > 0]), (False, np.zeros(1))):
            if len(sizes) and study.settings.chooses_producers:
                negligible = sizes[0] if len(sizes) > 1 else 0.0
                tank = Axis(sizes, *self._costs(new_tank(sizes, study.settings)), 24 * study.hourly_m3, negligible)
                gap = _RELAXED_GAP * effort.least_gain
                self.sides[has_tank] = Proposals([*producers, tank], budget_eur, self._cut_at, gap)
        self._least_m3 = float(tank_m3[0])

    def _producer_axis(self, name: str) -> Axis:
        producer = self.study.settings.candidates[name]
        assert producer.build is not None
        sizes = np.array(producer_sizes(self.study, producer))
        asset = producer_asset(producer, sizes, self.study.settings.economics)
        usual_mw = min(peak_mw(self.study), producer.count * producer.max_heat_mw)
        is_free = len(sizes) > 1 and not producer.build.quotes
        return Axis(sizes, *self._costs(asset), usual_mw, _NEGLIGIBLE * sizes[1] if is_free else 0.0)

    def _costs(self, asset: Asset) -> tuple[Array, Array]:
        """Over the lifetime, and as the budget counts it."""
        return asset.today(self.study.settings.economics).owning_eur, asset.price_eur - asset.subsidy_eur

    def _design(self, sizes: Sizes) -> Design:
        *heat_mw, new_m3 = sizes
        built_mw = dict(zip(self.least_mw, heat_mw, strict=True))
        return Design.of(self.study, {next(iter(self.study.tanks)): new_m3}, built_mw)

    def _cut_at(self, sizes: Sizes) -> Cut:
        if sizes not in self._tangents:
            self._tangents[sizes] = self.lifetime.tangents(self._design(sizes))
        yearly_eur, slopes, feasible = zip(*self._tangents[sizes], strict=True)
        worth = self.lifetime.worth
        return Cut(float(worth @ yearly_eur), worth @ np.array(slopes), all(feasible))

    def run(self, after_each: Callable[[], None] = lambda: None) -> Result:
        """Solve until no package promises more. Raises why, if none has a result."""
        require_affordable(self.study, self._design((*self.least_mw.values(), self._least_m3)))
        record_key = self._resume()
        known = {*self._tangents, *self.outcomes}
        try:
            self._solve(self._design((*self.least_mw.values(), 0.0)))
            self._improve(after_each)
            self._size_the_tank(after_each)
            while self._improve(after_each):
                self._size_the_tank(after_each)
        finally:
            tangents = tuple(pair for pair in self._tangents.items() if pair[0] not in known)
            audited = tuple(_sizes_of(design) for design in self.outcomes if design not in known)
            if self.sides and self.lifetime.solves and (tangents or audited):
                self.lifetime.memo.put(record_key, Explored(tangents, audited))
        self.ended = True
        if (result := self.found().result) is None:
            raise self._why_none()
        return result

    def _resume(self) -> str:
        """Take up what earlier runs have explored. Returns the key for this run's record."""
        for number in count():
            key = self.lifetime.key(f"explored {self.lifetime.route.name} {number}", self._everything())
            if not self.sides or (record := self.lifetime.memo.get(key, Explored)) is None:
                return key
            self._tangents |= dict(record.tangents)
            for sizes, _ in record.tangents:
                if side := self.sides.get(sizes[-1] > 0):
                    side.cut(sizes)
            for sizes in record.audited:
                side = self.sides.get(sizes[-1] > 0)
                if side and side.allows(sizes) and self.lifetime.is_solved(self._design(sizes)):
                    self._solve(self._design(sizes))
        raise AssertionError

    def _everything(self) -> Design:
        """Each producer at its largest, with a tank of a size that no setting moves."""
        producers = self.study.settings.candidates.values()
        return self._design((*(one.count * one.max_heat_mw for one in producers), 1.0))

    def _solve(self, design: Design) -> None:
        try:
            self.outcomes[design] = self.lifetime.solve(design)
        except (InfeasibleError, SolveError) as error:
            self.outcomes[design] = error

    def _improve(self, after_each: Callable[[], None]) -> bool:
        """The two sides take turns. Returns whether any year was run."""
        before = len(self.outcomes)
        open_sides = list(self.sides)
        while open_sides:
            has_tank = open_sides.pop(0)
            if (sizes := self._next(has_tank)) is None:
                continue
            if self._years[has_tank] == _MOST_YEARS:
                self.gave_up = True
                continue
            self._years[has_tank] += 1
            self._solve(self._design(sizes))
            after_each()
            open_sides.append(has_tank)
        return len(self.outcomes) > before

    def _next(self, has_tank: bool) -> Sizes | None:
        """A good combination that has no year yet; or sizes that promise a gain; or a neighbour of the best."""
        side = self.sides[has_tank]
        self._learn()
        tried = {_sizes_of(design) for design in self.outcomes}
        passed = [_sizes_of(result.with_storage.design) for result in self._passed(has_tank)]
        proposals = [one for one in side.best(_FEW) if one.sizes not in tried]
        audited = set(map(combination_of, passed))
        for proposal in proposals:
            is_new = combination_of(proposal.sizes) not in audited and len(audited) <= _FEW
            if is_new or side.gains(proposal, passed[0], max(self.effort.least_gain, _LEAST_GAIN)):
                return proposal.sizes
        if not passed or not self.effort.neighbours or side.is_exact_at(passed[0]):
            return None
        nearby = chain(self._neighbours(side, passed), self._extended(side, passed))
        return next((sizes for sizes in nearby if sizes not in tried), None)

    def _extended(self, side: Proposals, passed: list[Sizes]) -> Iterator[Sizes]:
        """The best with one more producer, in each combination that has had no year."""
        best = passed[0]
        audited = set(map(combination_of, passed))
        for place in range(len(best) - 1):
            is_new = combination_of((*best[:place], 1.0, *best[place + 1 :])) not in audited
            if is_new and (sizes := side.with_one_more(best, place)):
                yield sizes

    def _learn(self) -> None:
        for design, outcome in self.outcomes.items():
            if design not in self._learnt and (side := self.sides.get(design.new_m3 > 0)):
                if isinstance(outcome, Result) and not failure(outcome):
                    side.learn(_sizes_of(outcome.with_storage.design), outcome.with_storage.running_cost_eur)
                elif isinstance(outcome, InfeasibleError):
                    side.rule_out(_sizes_of(design))
                self._learnt.add(design)

    def _neighbours(self, side: Proposals, passed: list[Sizes]) -> Iterator[Sizes]:
        """For each size of the best in which no audited year near it differs most: the cheaper step up or down."""
        best = np.array(passed[0])
        built = np.flatnonzero(best).tolist()
        alike = np.array([sizes for sizes in passed if combination_of(sizes) == combination_of(passed[0])])
        steps = np.abs(np.log(alike[:, built] / best[built])) / np.log(_NEIGHBOUR)
        for column, place in enumerate(built):
            own = steps[:, column]
            if ((own == steps.max(axis=1)) & (own >= _NEAR[0]) & (own <= _NEAR[1])).any():
                continue
            offered = side.axes[place].sizes[side.axes[place].sizes > 0]
            options = np.tile(best, (2, 1))
            options[:, place] = [offered[np.abs(offered - best[place] * _NEIGHBOUR**way).argmin()] for way in (-1, 1)]
            total_eur = np.where(options[:, place] == best[place], np.inf, side.total_eur(options))
            cheaper = tuple(options[total_eur.argmin()].tolist())
            if total_eur.min() < np.inf and side.cut(cheaper).feasible:
                yield cheaper

    def _passed(self, has_tank: bool) -> list[Result]:
        """The cheapest first."""
        results = [one for one in self._results() if not failure(one) and bool(one.volume_m3) == has_tank]
        return sorted(results, key=lambda one: one.total_cost_eur)

    def _all_outcomes(self) -> dict[Design, Outcome]:
        return self.outcomes | (self.tank_search.outcomes if self.tank_search else {})

    def _results(self) -> list[Result]:
        return [one for one in self._all_outcomes().values() if isinstance(one, Result)]

    def _producers_for_the_tank(self) -> dict[str, float]:
        best = next(iter([*self._passed(True), *self._passed(False)]), None)
        if best and is_affordable(self.study, self._design((*best.built_mw.values(), self._least_m3))):
            return best.built_mw
        return self.least_mw

    def _size_the_tank(self, after_each: Callable[[], None]) -> None:
        """Beside the best producers."""
        built_mw = self._producers_for_the_tank()
        designs = candidates(self.study, self.rounded, built_mw)
        self.tank_search = Search(self.lifetime, designs, self.study.settings, self.effort)
        with contextlib.suppress(InfeasibleError, SolveError):
            self.tank_search.run(after_each)
        self.outcomes |= self.tank_search.outcomes

    def _why_none(self) -> InfeasibleError | SolveError:
        """By the most that the study allows, whatever it costs."""
        if self.sides:
            axes = next(iter(self.sides.values())).axes
            most = self._design(tuple(float(axis.sizes[-1]) for axis in axes))
            self._solve(most)
            if isinstance(self.outcomes[most], Result):
                del self.outcomes[most]
                return over_budget(self.study) or SolveError(
                    "The largest package can be run, but no smaller one was found. Fix the sizes (build.size_mw)."
                )
        return first_error(self.outcomes)

    def _alternatives(self) -> tuple[Alternative, ...]:
        cheapest: dict[tuple[bool, ...], Result] = {}
        for result in [*self._passed(True), *self._passed(False)]:
            cheapest.setdefault(combination_of(_sizes_of(result.with_storage.design)), result)
        results = list(cheapest.values())
        if results and (today := results[0].without_storage) and today.audit.passed:
            results.append(replace(results[0], with_storage=today))
        return best_of_each(map(Alternative.of, results))

    def found(self) -> Found:
        """The best so far, beside the best with no new tank and the plant as it is today."""
        with_tank = self._passed(True)
        without = next(iter(self._passed(False)), None)
        failed = {design: text for design, one in self._all_outcomes().items() if (text := failure(one))}
        if not with_tank:  # a tank that failed is never hidden
            with_tank = [one for one in self._results() if one.volume_m3]
        offered = with_tank[:1]
        if without and not self._least_m3 and not (offered and failure(offered[0])):
            offered.append(without)
        offered = offered or [one for one in self._results() if not self._least_m3]
        has_both = bool(with_tank and without) or self.ended
        if not (offered and has_both):
            return Found(None, {}, self.ended)

        best = min(offered, key=lambda one: one.total_cost_eur)
        alternatives = self._alternatives()
        told = [left_out_package(design, text) for design, text in failed.items() if not failure(best)]
        if self.gave_up:
            told.append(f"The search for the package was stopped after {_MOST_YEARS} years. Another may be better.")

        def compared(result: Result) -> Result:
            no_tank = without.with_storage if without else None
            return replace(result, without_storage=no_tank, today=result.without_storage, alternatives=alternatives)

        sizes = self.tank_search.outcomes if self.tank_search else {}
        scan = {design: compared(one) if isinstance(one, Result) else one for design, one in sizes.items()}
        estimates = dict(self.tank_search.series[0].totals()) if self.tank_search else {}
        for result in filter(None, [without if estimates else None, best]):
            scan = {design: one for design, one in scan.items() if design.new_m3 != result.volume_m3}
            scan[result.with_storage.design] = compared(result)
            estimates |= {result.volume_m3: result.total_cost_eur} if estimates else {}
        result = replace(compared(best), warnings=(*best.warnings, *told), estimates=tuple(sorted(estimates.items())))
        return Found(result, scan, self.ended)
