"""A study's designs over its whole lifetime: each is run in the years that are solved, and appraised.

A solved year is kept by what decides its hours, so it serves any money settings, and any lifetime that has it.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from dhncore.analyses.cautions import lifetime_warnings
from dhncore.analyses.crew import Work
from dhncore.analyses.memo import Memo
from dhncore.analyses.one_year import Answer, Estimate, OpenYears, Year
from dhncore.analyses.routing import choose_route
from dhncore.errors import DhnError, HeatShortageError, InfeasibleError
from dhncore.optimize.dispatch.tangents import Tangent
from dhncore.optimize.monitor import Monitor
from dhncore.periods.milestones import Milestones, ModelYear, study_in
from dhncore.physics.assets import yearly_worth
from dhncore.physics.case import require_rising_capex
from dhncore.results.appraisal import Books, appraise
from dhncore.results.audit import Audit
from dhncore.results.bonus_hours import bonus_ends
from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.store.cache import design_key
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.study import Study, hash_of
from dhncore.study.tank_types import TankTypeName

T = TypeVar("T")
_DAY_AHEAD = {"time.mode": None, "time.foresight": "day_ahead", "time.cycle": "year"}
_SAME_OPENING = 28  # characters, by which a later year's warning is known for one that has been given


class NotSolved(Exception):
    """Something was asked for that only a solve can give."""


class Lifetime:
    """Unless it `solves`, it answers from the memo alone, and raises `NotSolved` where that is not enough."""

    def __init__(self, study: Study, monitor: Monitor, memo: Memo, solves: bool = True) -> None:
        require_rising_capex(study)
        self.study = study
        self.monitor = monitor
        self.memo = memo
        self.solves = solves
        self.route = choose_route(study)
        self.milestones = Milestones.of(study.settings)
        self._years: dict[ModelYear, Year] = {}
        self._outcomes: dict[tuple[Design, bool], Result | InfeasibleError] = {}

    @property
    def moves_sizes(self) -> bool:
        """Whether a solve can find the best sizes near a design. None can for several years, or within a budget."""
        settings = self.study.settings
        one_year = len(self.milestones.model_years) == 1 and not settings.has_total_bonus_hours
        return self.route.nonlinear and one_year and settings.economics.budget_eur is None

    @cached_property
    def worth(self) -> Array:
        """Today's worth of 1 € of running cost in each model year."""
        return self.milestones.worth(yearly_worth(self.study.settings.economics))

    def of_type(self, name: TankTypeName) -> "Lifetime":
        """The same with a new tank of some type."""
        changes = self.study.settings.type_changes(name)
        return Lifetime(self.study.changed(changes), self.monitor, self.memo, self.solves) if changes else self

    def key(self, what: str, design: Design) -> str:
        """The name for something that holds as long as the same years are run alike."""
        years = map(self._year, self.milestones.model_years)
        return hash_of(*(design_key(f"{what} {year.day_ahead}", year.study, design) for year in years))

    def tangents(self, design: Design) -> tuple[Tangent, ...]:
        """Those of each model year. A producer has no slope in a year in which it does not stand."""
        years = self.milestones.model_years
        tangents = []
        for when, tangent in zip(years, self._each(OpenYears.tangent, Tangent, years, design), strict=True):
            *by_producer, by_volume = tangent.slopes
            slopes = dict(zip(self._year(when).study.settings.candidates, by_producer, strict=True))
            tangents.append(tangent._replace(slopes=(*(slopes.get(name, 0.0) for name in design.built_mw), by_volume)))
        return tuple(tangents)

    def estimate_eur(self, design: Design) -> float:
        """A design's running cost over the lifetime, by linear programs alone."""
        estimates = self._each(OpenYears.estimate, Estimate, self.milestones.model_years, design)
        yearly_eur = [estimate.yearly_eur for estimate in estimates]
        return np.inf if None in yearly_eur else float(self.worth @ yearly_eur)

    def is_solved(self, design: Design) -> bool:
        """Whether `solve` has its answer already."""
        solves = self.solves
        self.solves = False
        try:
            self._outcome(design, free_sizes=False)
        except NotSolved:
            return False
        finally:
            self.solves = solves
        return True

    def solve(self, design: Design, free_sizes: bool = False) -> Result:
        """A design's audited result, beside that with nothing built. Raises `InfeasibleError` if there is none."""
        if isinstance(outcome := self._outcome(design, free_sizes), InfeasibleError):
            raise outcome
        return outcome

    def _outcome(self, design: Design, free_sizes: bool) -> Result | InfeasibleError:
        if (design, free_sizes) not in self._outcomes:
            self._outcomes[design, free_sizes] = self._solved(design, free_sizes)
        return self._outcomes[design, free_sizes]

    @cached_property
    def _any_foresight(self) -> Study:
        """The study as day-ahead operation and perfect foresight share it: their estimates and routes are the same."""
        has_both = self.study.runs_unbroken and not self.study.settings.time.daily_cycles
        return self.study.changed(_DAY_AHEAD) if has_both else self.study

    def _year(self, when: ModelYear) -> Year:
        if when not in self._years:
            study = self._any_foresight
            free = self.moves_sizes and study.settings.storage.volume_m3 is None
            self._years[when] = Year(
                study=study_in(study, when),
                family=f"{study.any_size_fingerprint} {free}",
                day_ahead=self.study.settings.time.day_ahead,
                in_full=when.year == 1 and when.data_year == self.milestones.model_years[0].data_year,
            )
        return self._years[when]

    def _each(
        self, work: Work[T], kind: type[T], years: Sequence[ModelYear], design: Design, free_sizes: bool = False
    ) -> list[T]:
        """The same work for some model years, from the memo as far as it has that. Years that are alike share it."""
        keys = []
        found: dict[str, Any] = {}
        tasks = {}
        for place, when in enumerate(years):
            year = self._year(when)._replace(free_sizes=free_sizes)
            standing = tuple(one for one in design.producers if one.name in year.study.settings.candidates)
            task = year, replace(design, producers=standing)
            keys.append(key := self._key(kind, *task))
            if key not in found:
                found[key] = self.memo.get(key, kind)
                if found[key] is None:
                    tasks[place] = task
        if tasks and not self.solves:
            raise NotSolved

        errors = []
        for place, outcome in sorted(self.memo.crew.each(work, tasks, self.monitor).items()):
            if isinstance(outcome, DhnError):
                label = self.milestones.label(years[place])
                errors.append(type(outcome)(f"In {label}: {outcome}") if label else outcome)
            else:
                found[keys[place]] = outcome
                self.memo.put(keys[place], outcome)
        if errors:
            raise errors[0]
        return [found[key] for key in keys]

    def _key(self, kind: type, year: Year, design: Design) -> str:
        money = year.study.fingerprint if year.free_sizes else ""
        view = f"{year.day_ahead} {year.in_full} {money}" if kind is Answer else ""
        return design_key(f"{kind.__name__} {self.route.name} {view}", year.study, design)

    def _solved(self, design: Design, free_sizes: bool) -> Result | InfeasibleError:
        began = time.perf_counter()
        milestones, answers = self._until_the_bonus_ends(design, free_sizes)
        has_fault = any(answer.fault for answer in answers)
        if not all(answer.summary for answer in answers):
            return self._first_fault(design, milestones, answers)
        result = self._appraised(design, milestones, answers)
        if (other := self._a_day_ahead(design)) is not None:
            own = result.with_storage
            if has_fault or not own.audit.passed or other.total_cost_eur < own.total_cost_eur:
                result = replace(result, with_storage=other)
                has_fault = False

        today = self._outcome(design.as_it_stands(), free_sizes=False) if design.builds else result
        without = today.with_storage if isinstance(today, Result) else today
        # Where the plant runs as it stands, a failure with more is the planning's own: the audit must show it.
        if has_fault and not (design.builds and isinstance(without, Operation)):
            return self._first_fault(design, milestones, answers)
        result = replace(
            result,
            without_storage=without if isinstance(without, Operation) else None,
            lacks_heat=isinstance(without, HeatShortageError),
            seconds=time.perf_counter() - began,
        )
        return replace(result, warnings=tuple(lifetime_warnings(self.study, result, without)))

    def _until_the_bonus_ends(self, design: Design, free_sizes: bool) -> tuple[Milestones, list[Answer]]:
        """When a total of bonus hours is used up depends on the design. That ends once no new year is to be solved."""
        settings = self.study.settings
        milestones = self.milestones
        seen = set()
        while True:
            answers = self._each(OpenYears.solve, Answer, milestones.model_years, design, free_sizes)
            accounts = [answer.summary.accounts for answer in answers if answer.summary]
            if not settings.has_total_bonus_hours or len(accounts) < len(answers) or milestones.years in seen:
                return milestones, answers
            seen.add(milestones.years)
            ends = bonus_ends(settings, milestones, Books.of(milestones, accounts, settings))
            milestones = Milestones.of(settings, ends)

    def _appraised(self, design: Design, milestones: Milestones, answers: list[Answer]) -> Result:
        """The first year's steps, with the costs and the checks of all."""
        settings = self.study.settings
        first = answers[0].result
        assert first is not None
        summaries = [answer.summary for answer in answers if answer.summary]
        labels = list(map(milestones.label, milestones.model_years))
        worth = milestones.worth(yearly_worth(settings.economics))
        built = replace(first.with_storage.design, producers=design.producers)
        money = appraise(built, Books.of(milestones, [one.accounts for one in summaries], settings), settings)
        total_eur = money["total_cost_eur"]
        operation = replace(
            first.with_storage,
            **money,
            planned_cost_eur=total_eur + float(worth @ [one.plan_above_eur for one in summaries]),
            audit=Audit.worst_of([(label, one.audit) for label, one in zip(labels, summaries, strict=True)]),
            peak_cover=min(one.peak_cover for one in summaries),
        )

        warnings = list(summaries[0].warnings)
        given = {text[:_SAME_OPENING] for text in warnings}
        for label, summary in zip(labels, summaries, strict=True):
            new = [text for text in summary.warnings if text[:_SAME_OPENING] not in given]
            given |= {text[:_SAME_OPENING] for text in new}
            warnings += [f"In {label}: {text}" for text in new]
        bounds_eur = [one.bound_above_eur for one in summaries]
        return replace(
            first,
            settings=settings,
            with_storage=operation,
            warnings=tuple(warnings),
            relaxed_bound_eur=None if None in bounds_eur else total_eur + float(worth @ np.array(bounds_eur)),
        )

    def _first_fault(self, design: Design, milestones: Milestones, answers: list[Answer]) -> InfeasibleError:
        """That of the first year that cannot be run, which may lie between two solved ones."""
        faults = {when: one.fault for when, one in zip(milestones.model_years, answers, strict=True) if one.fault}
        when, fault = next(iter(faults.items()))
        works = max([when.since - 1, *(one.year for one in milestones.years if one.year < when.year)])
        while when.year - works > 1:
            middle = (works + when.year) // 2
            years = [replace(when, year=middle, data_year=data_year) for data_year in milestones.weights]
            tried = zip(years, self._each(OpenYears.solve, Answer, years, design), strict=True)
            if failed := [(year, answer.fault) for year, answer in tried if answer.fault]:
                when, fault = failed[0]
            else:
                works = middle

        if not (label := milestones.label(when)):
            return fault.error()
        if not fault.missing_mw:
            return fault.error(f"In {label}, the plant cannot be run.")
        worst = max(faults, key=lambda year: faults[year].missing_mw)
        later = f", and {faults[worst].missing_mw:.3g} MW in year {worst.year}" if worst.year > when.year else ""
        return fault.error(
            f"In {label}, the producers cannot cover the load: {fault.missing_mw:.3g} MW are missing{later}."
        )

    def _a_day_ahead(self, design: Design) -> Operation | None:
        """Where rules tie the hours together, or pipes lie between the units, a rolling horizon need not find the
        optimum, so that knowing less can happen to do better. Whoever knows all prices may still run that year.
        """
        if self._day_ahead is None:
            return None
        self._day_ahead.solves = self.solves
        other = self._day_ahead._outcome(design, free_sizes=False)
        return other.with_storage if isinstance(other, Result) and other.with_storage.audit.passed else None

    @cached_property
    def _day_ahead(self) -> "Lifetime | None":
        study = self.study
        view = study.settings.time
        inexact = study.settings.links_hours or not study.central
        if not (study.runs_unbroken and inexact) or view.day_ahead or view.daily_cycles:
            return None
        return Lifetime(self._any_foresight, self.monitor, self.memo)
