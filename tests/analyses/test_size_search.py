from dataclasses import replace

import numpy as np
import pytest

import dhncore
from dhncore.analyses import search, year_search
from dhncore.analyses.size_search import SMOOTH, SPARING, THOROUGH, SizeSearch
from dhncore.optimize.dispatch import rolling
from dhncore.optimize.monitor import Monitor
from dhncore.physics.baseline import baseline
from dhncore.results.audit import Audit, Check
from tests.cases import AHEAD, ENGINES, YEAR, case_of, hourly, one_day, passed

RUNNING_COSTS = {
    "smooth": lambda size: 5e6 - 2e6 * size / (size + 700),
    "one sharp bend": lambda size: 5e6 - 900 * min(size, 1234),
    "small": lambda size: 5e6 - 1e5 * size / (size + 20),
    "rising again with the losses": lambda size: 5e6 - 1e6 * size / (size + 100) + 150 * size,
    "needs a tank": lambda size: 5e6 - 10 * size if size > 810 else np.inf,
    "never pays": lambda size: 5e6 - 20 * size,
    "always pays": lambda size: 5e6 - 500 * size,
}


@pytest.mark.parametrize("effort", [THOROUGH, SPARING, SMOOTH], ids=["thorough", "sparing", "smooth"])
@pytest.mark.parametrize("shape", RUNNING_COSTS)
def test_no_size_beats_the_one_found(shape, effort):
    case, running = case_of(one_day()), RUNNING_COSTS[shape]
    sizes = SizeSearch(case, baseline(case), running, Monitor())
    sizes.minima(6000, effort)
    best = min(running(size) + case.tank_cost(size) for size in np.arange(6001.0))
    found = min(sizes.totals, key=sizes.totals.get)
    assert running(found) + case.tank_cost(found) == pytest.approx(best, rel=1.5e-3)


@pytest.mark.parametrize("plant", [{}, ENGINES, {"plant.ramp_mw_per_h": 0.5}], ids=["plain", "engines", "ramp"])
@pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
def test_no_nearby_tank_beats_the_years_best(view, plant):
    study = hourly(view | plant, days=14, seed=3)
    best = passed(study)
    for factor in (0.75, 0.9, 1.1, 1.3):
        nearby = passed(study.changed({"storage.volume_m3": factor * best.volume_m3}))
        assert nearby.total_cost_eur > 0.999 * best.total_cost_eur


def failing(evaluate, fails):
    def evaluated(case, solution, **options):
        run = evaluate(case, solution, **options)
        return replace(run, audit=Audit((Check("Demand met", 1, 0, "K"),))) if fails(run) else run

    return evaluated


def test_a_tank_that_fails_its_audit_is_not_hidden_behind_no_tank(monkeypatch):
    monkeypatch.setattr(search, "evaluate", failing(search.evaluate, lambda run: run.tanks))
    result = dhncore.size(hourly(AHEAD, days=5))
    assert result.volume_m3 > 0 and not result.audit.passed


def test_perfect_foresight_takes_the_dearer_year_if_the_cheaper_fails_its_audit(monkeypatch):
    study = hourly(YEAR | ENGINES | {"storage.volume_m3": 800}, days=5)
    least = passed(study).total_cost_eur
    monkeypatch.setattr(
        search, "evaluate", failing(search.evaluate, lambda run: run.tanks and run.total_cost_eur < least + 1)
    )
    assert passed(study).total_cost_eur > least + 1


def test_a_year_whose_corrections_do_not_settle_fails_and_is_not_hidden_either(monkeypatch):
    monkeypatch.setattr(rolling, "_CORRECTIONS", 1)
    monkeypatch.setattr(rolling.Linearisation, "standing", widened(rolling.Linearisation.standing))
    result = dhncore.size(hourly(AHEAD | ENGINES, days=5))
    assert result.volume_m3 > 0 and not result.audit.passed


def widened(standing):
    """Bounds that promise 5 MWh more room than the tank has."""
    return lambda *arguments: (bounds := standing(*arguments))._replace(high_mwh=bounds.high_mwh + 5)


def test_a_failed_tank_beside_the_answer_is_named(monkeypatch):
    monkeypatch.setattr(year_search.YearSearch, "_promising_sizes", lambda *_: [1500.0, 300.0])
    monkeypatch.setattr(search, "evaluate", failing(search.evaluate, lambda run: run.volume_m3 == 1500))
    result = passed(hourly(AHEAD, days=5))
    assert result.volume_m3 == 300
    assert "1,500 m³ failed its audit" in " ".join(result.warnings)
