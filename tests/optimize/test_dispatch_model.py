"""Each family of the dispatch model's constraints, on a few hours that can be worked out on paper.

Unless a test says otherwise, the second producer is a boiler at 50 €/MWh with no rules, and there is no tank.
"""

import itertools
from dataclasses import replace

import highspy
import numpy as np
import pytest

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import DispatchProblem, History, StorageBounds, StorageUnit, TerminalValue
from dhncore.physics.grid import GridConnection
from dhncore.physics.tariffs import Tariffs
from dhncore.study.producers import OperatingRules


def pose(need, cost, limit=4.0, floor=0.0, boiler=10.0, cooler=0.0, **rules):
    ones = np.ones(len(need))
    return DispatchProblem(
        names=("Engine", "Boiler"),
        rules=(OperatingRules(**rules), OperatingRules()),
        hubs=(0, 0),
        chronological=True,
        cooler_mw=cooler,
        tariffs=Tariffs(np.zeros(2), np.full(2, np.inf), ones > 0, 0.0, np.zeros((2, len(need)))),
        unit_mw=(limit, boiler),
        grid=GridConnection(np.zeros((2, len(need)))),
        part_load_eur_per_mwh=np.zeros((2, len(need))),
        hours=ones,
        weight=ones,
        previous=np.roll(np.arange(len(need)), 1),
        need_mw=np.array(need, float),
        cost_eur_per_mwh=np.array([cost * ones, 50 * ones]),
        floor_mw=np.array([floor * ones, 0 * ones]),
        limit_mw=np.array([limit * ones, boiler * ones]),
        pumping_eur_per_h=0 * ones,
        max_charge_mw=np.inf * ones,
        feed_limit_mw=np.zeros((0, len(need))),
        band_mw=np.zeros((0, len(need))),
        band_eur_per_mwh=np.zeros((0, len(need))),
        max_discharge_mw=np.inf * ones,
    )


def tank(problem, mwh, loss=0.0, covers=np.inf):
    return [StorageBounds(*np.outer([0.0, mwh, loss, covers, np.inf, 0.0], np.ones(len(problem))))]


def solve(problem, mwh=0.0, standing_loss=0.0, loss=0.0, covers=np.inf, opening_mwh=0.0, terminal=None, **window):
    model = DispatchModel(
        problem, [StorageUnit(mwh, standing_loss, opening_mwh=opening_mwh, terminal=terminal)], **window
    )
    return model.solve(tank(problem, mwh, loss, covers), len(problem))


def engine(problem, **options):
    schedule = solve(problem, **options)
    assert schedule.feasible
    return pytest.approx(schedule.heat_mw[0].tolist(), abs=1e-6)


def test_the_heat_balance_takes_the_cheaper_producer_first():
    schedule = solve(pose([3, 6, 3], cost=[10, 10, 60]))
    assert schedule.heat_mw.tolist() == [[3, 4, 0], [0, 2, 3]]


def test_heat_that_is_missing_or_surplus_is_reported():
    assert solve(pose([5, 1], cost=10, floor=2, boiler=0)).unmet_mw == pytest.approx([1, -1])


def test_below_its_least_load_a_producer_is_off():
    assert engine(pose([1.9, 2, 5], cost=10, min_heat_mw=2)) == [0, 2, 4]


@pytest.mark.parametrize(("start_eur", "heat"), [(10, [3, 0, 3]), (30, [3, 2, 3]), (230, [0, 0, 0])])
def test_a_start_is_paid_for_or_avoided(start_eur, heat):
    """Each good hour saves 120 €, and running through the bad one at least load costs 20 €."""
    problem = pose([3, 3, 3], cost=[10, 60, 10], min_heat_mw=2, start_eur=start_eur)
    assert engine(problem) == heat
    assert problem.yearly_cost_eur(solve(problem)) == pytest.approx({10: 230, 30: 260, 230: 450}[start_eur])


@pytest.mark.parametrize(("bad", "heat"), [(70, [3, 2, 2, 0]), (90, [0, 0, 0, 0])])
def test_least_hours_on(bad, heat):
    """The good hour saves 120 €, and binds 4 MWh in bad ones."""
    assert engine(pose([3] * 4, cost=[10, bad, bad, bad], min_heat_mw=2, min_up_h=3)) == heat


def test_least_hours_off():
    """A stop in the second hour takes the third with it, unless the first hour is given up."""
    assert engine(pose([3, 1, 2.5, 3], cost=10, min_heat_mw=2, min_down_h=2)) == [3, 0, 0, 3]
    assert engine(pose([2.5, 1, 3, 3], cost=10, min_heat_mw=2, min_down_h=2)) == [0, 0, 3, 3]


@pytest.mark.parametrize(
    ("was_on", "cost", "heat"), [([0, 0, 0, 1], 90, [2, 2, 0]), ([1, 1, 1, 0], 10, [0, 0, 3])], ids=["on", "off"]
)
def test_least_hours_carry_on_from_the_last_window(was_on, cost, heat):
    history = History(np.array([was_on, [1] * 4], float), np.array([2.0 * was_on[-1], 0]))
    assert engine(pose([3] * 3, cost=cost, min_heat_mw=2, min_up_h=3, min_down_h=3), history=history) == heat


def test_a_ramp_limits_each_change_but_not_the_years_first_hour():
    assert engine(pose([4, 4, 1, 4], cost=10, ramp_mw_per_h=1)) == [3, 2, 1, 2]


def test_a_ramp_carries_on_from_the_last_window():
    history = History(np.ones((2, 1)), np.array([0.5, 0]))
    assert engine(pose([4, 4], cost=10, ramp_mw_per_h=1), history=history) == [1.5, 2.5]


def test_a_start_goes_straight_to_the_least_load_and_a_stop_leaves_from_it():
    assert engine(pose([4, 4, 4, 4, 4, 1], cost=10, min_heat_mw=2, ramp_mw_per_h=0.5)) == [2, 2.5, 3, 2.5, 2, 0]


def test_on_typical_days_a_ramp_goes_round_and_decisions_are_relaxed():
    problem = pose([1, 4], cost=10, min_heat_mw=2, start_eur=1000, ramp_mw_per_h=0.1)
    assert engine(replace(problem, chronological=False, hours=np.array([4.0, 20])), opening_mwh=None) == [1, 2.2]


def test_a_must_run_producer_runs_at_a_loss_and_the_cooler_takes_its_surplus():
    schedule = solve(pose([3, 1, 3], cost=90, limit=[4, 4, 0], floor=[2, 2, 0], cooler=5, min_heat_mw=2, must_run=True))
    assert (schedule.heat_mw[0].tolist(), schedule.cooler_mw.tolist()) == ([2, 2, 0], [0, 1, 0])


def test_the_cooler_lets_an_engine_earn_up_to_its_size():
    assert engine(pose([1, 1], cost=[-5, 5], cooler=2)) == [3, 1]


def test_no_more_engines_run_than_fit_even_when_relaxed():
    rules = OperatingRules(min_heat_mw=1.5)
    problem = replace(pose([2.5], cost=10, limit=2, boiler=2), rules=(rules, rules))
    assert DispatchModel(problem, [StorageUnit()]).solve(tank(problem, 0)).unmet_mw == pytest.approx([0.5])


def test_the_bonus_is_earned_in_the_cheapest_eligible_hours_up_to_its_allowance():
    problem = pose([3] * 4, cost=[55, 60, 65, 70])
    bonus = {"bonus_eur_per_mwh": np.array([30.0, 0]), "allowance_mwh": np.array([4.0, 0])}
    problem = replace(problem, tariffs=replace(problem.tariffs, eligible=np.arange(4) > 0, **bonus))
    assert engine(problem) == [0, 3, 1, 0]
    assert problem.yearly_cost_eur(solve(problem)) == pytest.approx(8 * 50 + 3 * 30 + 35)


def test_the_peak_is_raised_while_the_hours_that_use_it_pay_its_fee():
    """A MW of heat buys half a MW, and so costs 100 € in fees; each hour that it runs saves 40 €."""
    problem = pose([1, 2, 3, 4], cost=10)
    tariffs = replace(problem.tariffs, peak_fee_eur_per_mw=200.0, bought_mwh=np.outer([0.5, 0], np.ones(4)))
    assert engine(replace(problem, tariffs=tariffs)) == [1, 2, 2, 2]


def test_the_tank_moves_heat_up_to_its_size():
    assert engine(pose([2, 2], cost=[10, 40]), mwh=1.5) == [3.5, 0.5]


def test_the_tank_lets_an_engine_run_below_its_least_load():
    assert engine(pose([1, 1], cost=10, min_heat_mw=2), mwh=1) == [2, 0]


def test_the_tanks_losses():
    """Of 2 MWh charged, 0.1 is lost at once; then a tenth of the rest, and another 0.1."""
    assert engine(pose([2, 2], cost=[10, 40]), mwh=5, standing_loss=0.1, loss=0.1) == [4, 2 - (0.9 * 1.9 - 0.1)]


def test_the_tanks_rates():
    problem = pose([2, 2], cost=[10, 40])
    assert engine(replace(problem, max_charge_mw=np.full(2, 0.5)), mwh=5) == [2.5, 1.5]
    assert engine(replace(problem, max_discharge_mw=np.full(2, 0.7)), mwh=5) == [2.7, 1.3]


def test_a_cool_tank_covers_only_its_share():
    assert engine(pose([2, 2], cost=[10, 40]), mwh=5, covers=1.2) == [3.2, 0.8]


def test_a_closed_cycle_carries_heat_from_its_end_to_its_start():
    assert engine(pose([2, 2], cost=[40, 10]), mwh=5, opening_mwh=None) == [0, 4]


def test_heat_is_left_in_the_tank_while_it_is_worth_more_than_it_costs():
    terminal = TerminalValue(np.array([1.0, 1.5]), np.array([45.0, 25, 15]))
    assert engine(pose([1], cost=20), mwh=5, terminal=terminal) == [2.5]


def test_the_value_of_stored_heat_is_the_cost_that_it_avoids():
    problem = pose([1, 3], cost=[10, 40], limit=[2, 4])
    model = DispatchModel(problem, [StorageUnit(5, opening_mwh=0.0)])
    model.solve(tank(problem, 5))
    assert model.value_of_stored_heat() == pytest.approx([40, 40])


@pytest.mark.parametrize("seed", range(6))
def test_branching_finds_what_trying_every_pattern_finds(seed):
    rng = np.random.default_rng(seed)
    problem = pose(rng.uniform(0.5, 5, 8), cost=rng.uniform(0, 90, 8), min_heat_mw=2, start_eur=40)
    costs = []
    for on in map(np.array, itertools.product((0.0, 1.0), repeat=8)):
        forced = pose(problem.need_mw, problem.cost_eur_per_mwh[0], limit=4 * on, floor=2 * on)
        if (schedule := solve(forced, mwh=2)).feasible:
            costs.append(forced.yearly_cost_eur(schedule) + 40 * np.sum(np.diff(on, prepend=0) > 0))
    assert problem.yearly_cost_eur(solve(problem, mwh=2)) == pytest.approx(min(costs), abs=problem.need_mw.mean())


def test_the_lp_file_has_names_and_the_same_optimum(tmp_path, monkeypatch):
    problem = pose([3, 3, 3], cost=[10, 60, 10], min_heat_mw=2, start_eur=30, min_up_h=2)
    problem = replace(problem, names=("Moteur à gaz: 1\n+ 2", "Boiler"))
    text = DispatchModel(problem, [StorageUnit()]).lp_text(tank(problem, 0))
    assert all(name in text for name in ("heat_balance(2)", "heat_1_Boiler(0)", "least_hours_on_0_Moteur_gaz_1_2(1)"))
    (tmp_path / "model.lp").write_text(text)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    monkeypatch.chdir(tmp_path)  # on Windows, HiGHS opens no path with an umlaut
    solver.readModel("model.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(260)
