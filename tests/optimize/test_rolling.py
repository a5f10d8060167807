"""Years on awkward plants. The rules are checked here on the heat itself, apart from the audit."""

from itertools import groupby

import numpy as np
import pytest

import dhncore
from benchmarks.random_studies import hourly_verdict, random_year
from dhncore.analyses.sensitivity import as_one_point
from tests.cases import AHEAD, BOILER, ENGINE, ENGINES, YEAR, hourly, passed

VIEWS = pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
CURVE = {"plant.supply_c": 105, "plant.summer_supply_c": 85}


def spells(heat_mw, running):
    """The lengths of the spells on or off that begin and end within the year."""
    return [len(list(hours)) for on, hours in groupby(heat_mw > 0) if on == running][1:-1]


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 8, 52, 75, 95, 133, 141])
@pytest.mark.slow
def test_random_years_pass(seed):
    good, line = hourly_verdict(seed)
    assert good, line


@VIEWS
def test_a_plan_pumps_its_charge_against_the_tanks_own_cold_zone(view):
    run = passed(hourly(view | {"storage.volume_m3": 2500})).with_storage
    assert abs(run.total_cost_eur - run.planned_cost_eur) < 0.001 * run.storage_pump_opex_eur


@VIEWS
def test_an_engine_keeps_its_rules_with_and_without_the_tank(view):
    engine = ENGINE | {"min_up_h": 5, "min_down_h": 4, "ramp_mw_per_h": 0.5}
    result = passed(hourly(view | ENGINES | {"producers": [engine, BOILER], "storage.volume_m3": 500}))
    for run in (result.with_storage, result.without_storage):
        source = run.sources[0]
        heat, on = source.heat_mw, source.heat_mw > 0
        assert heat[on].min() > 1.99
        assert min(spells(heat, True)) >= 5 and min(spells(heat, False)) >= 4
        change = np.abs(np.diff(heat, prepend=0))
        switched = np.diff(on, prepend=False)
        assert change[~switched].max() < 0.51 and change[switched] == pytest.approx(2, abs=0.01)
        assert source.starts == pytest.approx(np.sum(switched & on) * 365 / 21)
        assert source.running_hours(result.timeline.weight) == pytest.approx(on.sum() * 365 / 21)
        hourly_eur = sum(one.cost_eur_per_mwh * one.heat_mw for one in run.sources) @ result.timeline.weight
        assert run.heat_opex_eur == pytest.approx(12.46221 * (hourly_eur + 100 * source.starts), rel=1e-6)


@VIEWS
def test_a_lone_engine_rests_while_the_tank_serves_the_network_a_little_cooler(view):
    plant = {"producers": [ENGINE | {"max_heat_mw": 6, "min_heat_mw": 4.5}], "storage.volume_m3": 900}
    result = passed(hourly(view | ENGINES | CURVE | plant))
    run, drop_k = result.with_storage, result.supply_c - result.with_storage.tanks[0].supply_c
    assert result.without_storage is None and "operating rules of Engine CHP" in result.warnings[0]
    assert np.mean(run.heat_mw == 0) > 0.2
    assert 0.2 < drop_k.max() <= 8.001


@VIEWS
def test_a_tank_cooler_than_the_supply_is_reheated(view):
    result = passed(hourly(view | CURVE | {"storage.volume_m3": 1500}))
    tank, run = result.with_storage.tanks[0], result.with_storage
    cooler = (tank.heat_mw > 0) & (tank.before[1] < result.supply_c - 1)
    share = (tank.before[1] - tank.return_c) / (result.supply_c - tank.return_c)
    assert cooler.sum() > 50
    assert tank.supply_c == pytest.approx(result.supply_c)
    assert (tank.heat_mw / (tank.heat_mw + run.heat_mw) / share)[cooler].max() == pytest.approx(1, abs=0.002)


@VIEWS
def test_a_curve_with_a_ramp(demo, view):
    result = passed(demo.changed(view | CURVE | {"plant.ramp_mw_per_h": 2, "storage.volume_m3": 2600}))
    assert np.abs(np.diff(result.with_storage.heat_mw)).max() == pytest.approx(2, abs=0.01)


def test_a_slow_small_plant_delivers_what_it_plans_and_foresight_pays():
    study = hourly({"plant.max_heat_mw": 6, "storage.volume_m3": 3000, "plant.ramp_mw_per_h": 1}, seed=12)
    perfect, ahead = (passed(study.changed(view)) for view in (YEAR, AHEAD))
    assert perfect.total_cost_eur == pytest.approx(perfect.with_storage.planned_cost_eur, rel=0.001)
    assert perfect.total_cost_eur == pytest.approx(perfect.relaxed_bound_eur, rel=0.01)
    assert perfect.total_cost_eur < ahead.total_cost_eur
    assert ahead.relaxed_bound_eur is ahead.gap_to_bound is None


@VIEWS
def test_the_tank_alone_bridges_an_outage(view):
    outage = {"plant.outages": [{"start": "2024-01-15", "end": "2024-01-16"}], "plant.max_heat_mw": 4.5}
    result = passed(hourly(view | outage | {"storage.volume_m3": 6000}))
    assert not result.with_storage.heat_mw[14 * 24 : 16 * 24].any()


@VIEWS
def test_room_is_kept_for_must_run_heat(view):
    waste = {"kind": "waste_heat", "max_heat_mw": 1.9, "min_heat_mw": 1.9, "must_run": True}
    result = passed(hourly(view | {"producers": [waste], "storage.volume_m3": 400}))
    assert result.with_storage.sources[1].heat_mw == pytest.approx(1.9, abs=0.01)
    assert "more must-run heat" in result.warnings[0] and "plant.cooler_mw" in result.warnings[0]


def test_days_that_a_ramp_ties_together_carry_ramp_and_level_across_midnight():
    result = passed(hourly(YEAR | {"time.cycle": "day", "plant.ramp_mw_per_h": 1, "storage.volume_m3": 900}))
    level = result.with_storage.tanks[0].before[0] / 900
    assert np.abs(np.diff(result.with_storage.heat_mw)).max() < 1.01
    assert level[1:] == pytest.approx(result.with_storage.tanks[0].after[0, :-1] / 900)
    assert level[::24] == pytest.approx(0.5, abs=0.003)
    assert np.ptp(level) > 0.3


def test_days_that_stand_alone_say_that_the_level_jumps():
    result = passed(hourly(YEAR | {"time.cycle": "day", "storage.volume_m3": 900}, days=5))
    assert "level jumps at midnight" in " ".join(result.warnings)


@pytest.mark.parametrize("view", [{}, {"solver.route": "joint"}, YEAR, AHEAD])
def test_a_one_point_study_returns_at_the_measured_temperature(view):
    """The buildings need 75 °C, which does not count where no substation is modelled."""
    study = as_one_point(hourly(view | {"plant.supply_c": 70, "plant.return_c": 40, "storage.volume_m3": 500}))
    tank = passed(study).with_storage.tanks[0]
    assert tank.return_c[tank.flow_m3_per_h > 1] == pytest.approx(40, abs=0.02)
    assert tank.capacity_mwh == pytest.approx(0.9 * 500 * 983 * 4185 * 30 / 3.6e9, rel=0.01)


def test_a_least_load_with_no_way_out_is_refused_with_its_hour():
    with pytest.raises(
        dhncore.InfeasibleError, match=r"Engine CHP, even with a tank of 10 m³: on \d\d Jan.*min_heat_mw"
    ):
        dhncore.size(hourly(AHEAD | ENGINES | {"producers": [ENGINE | {"max_heat_mw": 6}], "storage.volume_m3": 10}))


def test_a_tank_that_holds_weeks_of_heat_starts_with_room_for_its_cooling():
    passed(random_year(4108).changed(AHEAD))


def test_a_cool_tank_is_not_offered_as_the_remedy_for_an_outage():
    out = {"plant.supply_c": 105, "plant.outages": [{"start": "2024-01-05", "end": "2024-01-05"}]}
    study = hourly(AHEAD | YEAR | out | {"storage.volume_m3": 5000, "storage.max_c": 90}, days=10)
    with pytest.raises(dhncore.InfeasibleError, match=r"A tank of 90 °C cannot stand in .* 105 °C, but a hotter type"):
        dhncore.size(study)
    passed(study.changed({"storage.max_c": None}))
