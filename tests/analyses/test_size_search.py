"""The search, on made-up cost curves and on real studies."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses import route, search
from dhncore.analyses.candidates import candidates, round_sizes
from dhncore.analyses.search import Effort, Search
from dhncore.optimize.operation import linearisation, year
from dhncore.physics import calibration, replay
from dhncore.physics.costs import ownership
from dhncore.results.audit import Audit, Check
from tests.cases import AHEAD, ENGINES, YEAR, hourly, one_day, passed, with_series

RUNNING_COSTS = {
    "smooth": lambda size: 5e6 - 2e6 * size / (size + 700),
    "one sharp bend": lambda size: 5e6 - 900 * min(size, 1234),
    "small": lambda size: 5e6 - 1e5 * size / (size + 20),
    "rising again with the losses": lambda size: 5e6 - 1e6 * size / (size + 100) + 150 * size,
    "needs a tank": lambda size: 5e6 - 10 * size if size > 810 else np.inf,
    "never pays": lambda size: 5e6 - 20 * size,
    "always pays": lambda size: 5e6 - 500 * size,
}
# What an estimate leaves out.
ERRORS = {
    "nothing": lambda size: 0,
    "foresight": lambda size: 3e5 * (size / 6000) ** 1.5,
    "starts": lambda size: 5e5 * np.exp(-size / 300),
    "the peak hour": lambda size: 0 if size > 1500 else np.inf,
}


class Curve:
    """A route whose costs are functions of the size."""

    def __init__(self, shape, error):
        self.estimate, self.error, self.solved = RUNNING_COSTS[shape], ERRORS[error], []
        self.study = one_day()

    def total_eur(self, size):
        return self.estimate(size) + self.error(size) + float(ownership(size, self.study.settings))

    def estimate_eur(self, design):
        return self.estimate(design.new_m3)

    def is_solved(self, design):
        return False

    def solve(self, design, free_sizes=False):
        size = design.new_m3
        self.solved.append(size)
        if (running_eur := self.estimate(size) + self.error(size)) == np.inf:
            raise dhncore.InfeasibleError("Too small.")
        figures = {"volume_m3": size, "running_cost_eur": running_eur, "total_cost_eur": self.total_eur(size)}
        operation = SimpleNamespace(**figures, audit=Audit(()))
        return dhncore.Result(self.study.settings, "fast", None, *np.zeros((4, 1)), operation, None, None, (), 0.0, ())


@pytest.mark.parametrize("rounded", [False, True], ids=["fine", "round"])
@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("shape", RUNNING_COSTS)
def test_a_few_solves_find_the_best_candidate(shape, error, rounded):
    curve = Curve(shape, error)
    designs = candidates(curve.study, rounded)
    found = Search(curve, designs, curve.study.settings, Effort(1e-4, (1.55,) if rounded else (1.55, 1.12, 1.03))).run()
    best_eur = min(curve.total_eur(design.new_m3) for design in designs[0])
    assert found.total_cost_eur == pytest.approx(best_eur, rel=3e-3)
    assert not found.warnings
    assert len(curve.solved) <= (8 if rounded else 15) or error == "the peak hour"


def test_a_search_that_is_stopped_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_SOLVES", 1)
    assert "stopped after 1 solves" in " ".join(dhncore.size(hourly(AHEAD, days=5)).warnings)


@pytest.mark.parametrize("plant", [{}, ENGINES, {"plant.ramp_mw_per_h": 0.5}], ids=["plain", "engines", "ramp"])
@pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
def test_no_nearby_tank_beats_the_years_best(view, plant):
    study = hourly(view | plant, days=14, seed=3)
    best = passed(study)
    for factor in (0.75, 0.9, 1.1, 1.3):
        nearby = passed(study.changed({"storage.volume_m3": factor * best.volume_m3}))
        assert nearby.total_cost_eur > 0.998 * best.total_cost_eur


def test_size_and_assess_give_one_answer():
    study = hourly(AHEAD | ENGINES | {"storage.type": "open"}, days=10)
    sized, assessed = dhncore.size(study), analyses.assess(study).result
    assert (sized.volume_m3, sized.total_cost_eur) == (assessed.volume_m3, assessed.total_cost_eur)
    assert sized.volume_m3 in round_sizes(study)


def test_an_assessment_shows_a_provisional_answer_first_and_a_fixed_size_before_any_other():
    shown, stages = [], []
    runner = analyses.Runner(partial=shown.append, progress=stages.append)
    found = analyses.assess(hourly(ENGINES | {"storage.volume_m3": 700}, days=5), runner=runner)
    assert (shown[0].provisional, shown[0].views[0].name, found.provisional) == (True, "typical", False)
    years = [stage.partition("the year with ")[2] for stage in stages if "the year with" in stage]
    assert years[:2] == ["700 m³", "no tank"]


def failing(monkeypatch, fails):
    evaluate = route.evaluate

    def evaluated(case, solution, **options):
        run = evaluate(case, solution, **options)
        return replace(run, audit=Audit((Check("Demand met", 1, 0, "K"),))) if fails(run) else run

    monkeypatch.setattr(route, "evaluate", evaluated)


def test_a_tank_that_fails_its_audit_is_not_hidden_behind_no_tank(monkeypatch):
    failing(monkeypatch, lambda run: run.tanks)
    result = dhncore.size(hourly(AHEAD, days=5))
    assert result.volume_m3 > 0 and not result.audit.passed


def test_perfect_foresight_takes_the_dearer_year_if_the_cheaper_fails_its_audit(monkeypatch):
    study = hourly(YEAR | ENGINES | {"storage.volume_m3": 800}, days=5)
    least = passed(study).total_cost_eur
    failing(monkeypatch, lambda run: run.tanks and run.total_cost_eur < least + 1)
    assert passed(study).total_cost_eur > least + 1


def test_a_year_whose_corrections_do_not_settle_fails_and_is_not_hidden_either(monkeypatch):
    monkeypatch.setattr(year, "_MOST_PLANS", 1)
    monkeypatch.setattr(year, "_MOST_PLANS_ONCE_FAILED", 1)
    monkeypatch.setattr(linearisation.Linearisation, "standing", widened(linearisation.Linearisation.standing))
    result = dhncore.size(hourly(AHEAD | ENGINES, days=5))
    assert result.volume_m3 > 0 and not result.audit.passed


def widened(standing):
    """Bounds that promise 5 MWh more room than the tank has."""
    return lambda *arguments: (bounds := standing(*arguments))._replace(high_mwh=bounds.high_mwh + 5)


def test_a_failed_tank_beside_the_answer_is_named(monkeypatch):
    study = hourly(AHEAD, days=5)
    best_m3 = passed(study).volume_m3
    failing(monkeypatch, lambda run: run.volume_m3 == best_m3)
    result = passed(study)
    assert result.volume_m3 not in (0, best_m3)
    assert f"{best_m3:,.0f} m³ failed its audit" in " ".join(result.warnings)


def test_a_replay_that_does_not_settle_fails_the_audit(monkeypatch):
    monkeypatch.setattr(replay, "_MOST_ROUNDS", 1)
    result = dhncore.size(one_day({"storage.volume_m3": 500}))
    assert "Simulation settled" in " ".join(result.audit.failures)


def test_a_return_that_cannot_be_matched_in_time_says_so(monkeypatch):
    monkeypatch.setattr(calibration, "_MOST_SERIES_ROUNDS", 1)
    with pytest.raises(dhncore.SolveError, match="could not be matched to the measured return"):
        dhncore.size(with_series(hourly(AHEAD, days=2), **{"return": np.full(48, 42.0)}))
