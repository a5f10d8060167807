"""Typical days, on Pyomo and IPOPT."""

import numpy as np
import pytest

import dhncore
from dhncore.optimize.nlp import model
from tests.cases import BOILER, ENGINE, ENGINES, hourly, one_day, passed

ROUTES = pytest.mark.parametrize("route", [{}, {"solver.route": "joint"}], ids=["fast", "joint"])


@pytest.mark.slow
def test_a_steep_heating_curve_converges(demo):
    assert passed(demo.changed({"plant.supply_c": 110, "plant.summer_supply_c": 85})).saving_eur > 0


def test_a_response_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(model, "_RESPONSE_ROUNDS", 1)
    with pytest.raises(dhncore.SolveError, match=r"did not converge.*flow was still"):
        dhncore.size(hourly({"plant.supply_c": 110, "plant.summer_supply_c": 85, "storage.volume_m3": 1500}))


@ROUTES
def test_must_run_heat_is_taken_and_the_cooler_dumps_what_is_left(route):
    waste = {"kind": "waste_heat", "max_heat_mw": 5, "min_heat_mw": 4, "must_run": True, "variable_eur_per_mwh": 90}
    result = passed(one_day(route | {"producers": [waste], "plant.cooler_mw": 3, "storage.volume_m3": 100}))
    run, weight = result.with_storage, result.timeline.weight
    assert run.sources[1].heat_mw == pytest.approx(4, abs=0.01)
    lost_mwh = run.network_loss_mwh + run.tank_loss_mwh
    assert run.cooler_mw @ weight == pytest.approx(4 * 8760 - run.demand_mwh - lost_mwh, rel=0.003)


@ROUTES
def test_each_producer_has_its_own_ramp(route):
    producers = [BOILER, {"kind": "extraction_chp", "max_heat_mw": 9, "ramp_mw_per_h": 0.2}]
    result = passed(one_day(route | {"plant.max_heat_mw": 0, "producers": producers, "storage.volume_m3": 500}))
    heat = result.with_storage.sources[1].heat_mw
    assert (np.abs(np.roll(heat, -1) - heat) / [5.5, 7, 6.5, 5]).max() == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("tank", [{}, {"storage.model": "paper"}, {"storage.max_c": 85}])
def test_the_joint_model_gives_the_same_cost_without_its_tank_as_one_that_has_none(tank):
    study = one_day({"solver.route": "joint"} | tank)
    alone = passed(study.changed({"storage.volume_m3": 0}))
    assert passed(study).without_storage.total_cost_eur == pytest.approx(alone.total_cost_eur, rel=1e-5)


def test_on_off_decisions_are_relaxed_and_the_result_says_so():
    free = {"kind": "engine_chp", "max_heat_mw": ENGINE["max_heat_mw"]}
    ruled, plain = (passed(one_day(ENGINES | {"producers": [engine, BOILER]})) for engine in (ENGINE, free))
    assert ruled.total_cost_eur == pytest.approx(plain.total_cost_eur)
    assert (ruled.to_dict()["on_off_relaxed"], plain.to_dict()["on_off_relaxed"]) == (True, False)
    assert "Engine CHP may run at any load" in " ".join(ruled.warnings)
    assert ruled.with_storage.sources[0].starts is None
