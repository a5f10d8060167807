from dataclasses import replace

import numpy as np
import pytest

import dhncore
from dhncore.analyses import route
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.nlp.ipopt import ATTEMPTS
from dhncore.optimize.nlp.model import solve_fast
from dhncore.physics.baseline import baseline
from dhncore.physics.replay import replay
from dhncore.results.finance import internal_rate, payback_years
from dhncore.results.operation import evaluate
from tests.cases import AHEAD, BOILER, ENGINE, ENGINES, YEAR, case_of, hourly, one_day


@pytest.fixture(scope="module")
def solved():
    case = case_of(one_day({"storage.volume_m3": 400}))
    base, zones = baseline(case), np.tile([[[200.0], [90.0], [55.0]]], 4)
    guess = Guess(np.array([400.0]), base.flow[None], np.zeros((1, 4)), zones)
    return case, solve_fast(case, base, guess, ATTEMPTS[0], Monitor())


def failed(case, solution):
    return {check.name for check in evaluate(case, solution).audit.checks if not check.passed}


def test_an_honest_solution_passes(solved):
    assert failed(*solved) == set()


@pytest.mark.parametrize(
    ("field", "corrupt", "check"),
    [
        ("consumer_flow", lambda flow: flow * [[0.95], [1]], "Demand met"),
        ("producer_flow", lambda flow: 0.9 * flow, "Mass balance"),
        ("tank_flow", lambda flow: 1.3 * flow, "Tank level"),
        ("tank_flow", lambda flow: np.where(flow < 0, 0.9 * flow, flow), "Tank cycle closed"),
        ("tank_flow", lambda flow: flow * np.nan, "Cost as claimed"),
        ("start", lambda zones: zones + np.array([[0], [15], [0]]), "Temperatures possible"),
        ("volumes", lambda volumes: 2 * volumes, "Tank size"),
        ("consumer_flow", lambda flow: 9 * flow, "Pressure limits"),
    ],
)
def test_corrupted_controls_are_rejected(solved, field, corrupt, check):
    case, solution = solved
    controls = replace(solution.controls, **{field: corrupt(getattr(solution.controls, field))})
    assert check in failed(case, replace(solution, controls=controls))


def test_a_false_cost_is_rejected(solved):
    case, solution = solved
    assert failed(case, replace(solution, planned_eur=0.99 * solution.planned_eur)) == {"Cost as claimed"}


def test_heat_past_the_limit_is_rejected(solved):
    assert failed(case_of(one_day({"storage.volume_m3": 400, "plant.max_heat_mw": 3})), solved[1]) == {"Heat limits"}


@pytest.fixture(scope="module")
def year():
    """A study of an engine with a cooler, and its solution with the tank."""
    study = hourly(AHEAD | ENGINES | {"plant.cooler_mw": 1, "storage.volume_m3": 300}, days=7)
    solutions = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(route, "evaluate", lambda case, found, **_: solutions.append(found) or evaluate(case, found))
        assert dhncore.size(study).audit.passed
    return study, solutions[0]


@pytest.mark.parametrize(
    ("stricter", "check"),
    [
        ({"producers.0.min_heat_mw": 3.9}, "Least load of Engine CHP"),
        ({"producers.0.min_up_h": 48}, "Least hours on of Engine CHP"),
        ({"producers.0.min_down_h": 48}, "Least hours off of Engine CHP"),
        ({"producers.0.ramp_mw_per_h": 0.1}, "Ramp limit of Engine CHP"),
        ({"producers.1.ramp_mw_per_h": 0.1}, "Ramp limit of Boiler"),
        ({"producers": [ENGINE, BOILER | {"must_run": True, "min_heat_mw": 1}]}, "Must-run heat of Boiler"),
        ({"plant.cooler_mw": 0.5}, "Cooler limit"),
        ({"producers.0.start_eur": 1000}, "Cost as claimed"),
        (YEAR | {"time.foresight": "perfect", "time.cycle": "day"}, "Tank level"),
    ],
)
def test_each_operating_rule_is_checked(year, stricter, check):
    study, solution = year
    assert failed(case_of(study.changed(stricter)), solution) == {check}


def test_heat_that_no_running_producer_makes_is_rejected(year):
    study, solution = year
    idle = replace(solution.controls, producer_mw=solution.controls.producer_mw * (np.arange(168) > 24))
    assert "Energy balance" in failed(case_of(study), replace(solution, controls=idle))


def test_return_and_payback():
    assert internal_rate(np.array([-100, 60, 60.0])) == pytest.approx(0.130662, abs=1e-6)
    assert internal_rate(np.array([-100, 230, -132.0])) == pytest.approx(0.2)  # and not the 10 % below it
    assert payback_years(np.array([-100, 40, 40, 40.0])) == 2.5
    assert payback_years(np.array([-100, 10.0])) is None
    assert payback_years(np.array([0, 10.0])) == 0
    assert payback_years(np.array([-10, 20, -100, 60, 60.0])) == 3.5  # a small tank first, and a heat pump later
    assert internal_rate(np.array([-100, -10.0])) is None


def test_a_replay_finds_the_same_from_the_baseline_as_by_simulating_anew(year):
    study, solution = year
    case = case_of(study)
    base = baseline(case)
    quick, anew = (replay(case, solution.controls, known) for known in (base, None))
    assert quick.network.head_bar is base.network.head_bar
    for name in ("producer_mw", "tank_mw", "after", "producer_flow"):
        assert getattr(quick, name) == pytest.approx(getattr(anew, name), abs=1e-5)
