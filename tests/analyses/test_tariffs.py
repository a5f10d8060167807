"""Prices and rules beyond the day-ahead price: series, fees, the CHP bonus and quarter-hours."""

from dataclasses import replace

import numpy as np
import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses.risk import draw_futures
from dhncore.analyses.sensitivity import as_one_point
from dhncore.study.futures import Risk
from dhncore.study.series import QUARTERS
from tests.cases import AHEAD, BOILER, ENGINE, ENGINES, YEAR, case_of, hourly, one_day, passed, with_series

PLAIN = {"economics.fuel_eur_per_mwh": 30, "economics.co2_eur_per_t": 50, "economics.grid_fee_eur_per_mwh": 0}
PLAIN |= {"plant.max_heat_mw": 0, "economics.pump_eur_per_kwh": 0, "storage.u_w_per_m2_k": 0}
# Its heat costs 80 €/MWh, less 0.8 times the price.
CHP = {"kind": "engine_chp", "max_heat_mw": 2, "heat_efficiency": 0.5, "power_efficiency": 0.4}
CHP |= {"co2_t_per_mwh": 0.2, "variable_eur_per_mwh": 0}
ELECTRIC = {"kind": "electric_boiler", "max_heat_mw": 9, "heat_efficiency": 1, "variable_eur_per_mwh": 0}
BONUS = {"bonus_eur_per_mwh": 50, "bonus_hours_a_year": 3000}
LIFETIME = 12.46221
ROUTES = pytest.mark.parametrize("route", [{"storage.volume_m3": 0}, {"storage.volume_m3": 0, "solver.route": "joint"}])


def a_day(producer, changes, prices, load=(0.5,) * 4):
    """2.25 MW at one point, in four steps that each stand for 2,190 hours, beside a boiler at 50 €/MWh."""
    return as_one_point(one_day(PLAIN | {"producers": [producer, BOILER]} | changes, None, prices, [6] * 4, load))


def test_a_fired_extraction_plants_heat_is_dear_at_low_prices_too():
    """Its electricity costs (30 + 0.2 × 50) / 0.5 = 80 €/MWh. Below that, heat costs 1.7 × 80 − 1.5 × the price."""
    fired = {"kind": "fired_extraction_chp", "max_heat_mw": 9, "co2_t_per_mwh": 0.2}
    fired |= {"power_efficiency": 0.5, "power_loss": 0.2, "power_to_heat": 1.5}
    result = passed(a_day(fired, {"storage.volume_m3": 2500}, prices=(0, 60, 81, 300)))
    source = result.with_storage.sources[0]
    assert source.cost_eur_per_mwh == pytest.approx([136, 46, 16.2, 60])
    assert source.heat_mw == pytest.approx([0, 0, 9, 0], abs=1e-3)
    assert source.fuel_per_heat == pytest.approx([3.4, 3.4, 0, 0])
    assert result.effects["fuel_saved_mwh"] == pytest.approx(2.25 * 2190 * (3.4 + 2 / 0.8), rel=1e-3)


@ROUTES
def test_the_bonus_is_paid_above_zero_for_its_best_hours(route):
    """With 40 €/MWh of heat, the CHP would beat the boiler at any price here, but only 3,000 hours are paid."""
    run = passed(a_day(CHP | BONUS, route, prices=(-1, 10, 20, 100))).with_storage
    assert run.sources[0].heat_mw == pytest.approx([0, 0, 2 * 810 / 2190, 2], abs=1e-3)
    assert run.bonus_eur == pytest.approx(50 * 0.8 * 2 * 3000, rel=1e-4)
    assert run.heat_opex_eur / LIFETIME == pytest.approx(50 * 2.25 * 8760 - 50 * 4380 + 14 * 1620 - 240_000, rel=1e-4)


@ROUTES
@pytest.mark.parametrize(("fee", "peak"), [(80, 2.25), (100, 0.9), (200, 0)])
def test_the_peak_fee_holds_the_purchase_down(route, fee, peak):
    """Each kW saves 40 €/MWh in 2,190 hours, or 87.6 € a year; up to 0.9 MW, in twice as many."""
    changes = route | {"economics.peak_fee_eur_per_kw": fee}
    run = passed(a_day(ELECTRIC, changes, prices=(10, 10, 90, 90), load=(0.5, 0.2, 0.5, 0.5))).with_storage
    assert run.sources[0].heat_mw.max() == pytest.approx(peak, abs=1e-3)
    assert run.peak_fee_eur == pytest.approx(1000 * fee * peak, abs=100)


TARIFFS = {"plant.max_heat_mw": 0, "economics.peak_fee_eur_per_kw": 30, "storage.volume_m3": 500}
TARIFFS |= {"producers": [CHP | BONUS, ELECTRIC, BOILER]}


@pytest.mark.parametrize("view", [{}, {"storage.site": "J"}, YEAR, AHEAD, AHEAD | {"time.step_minutes": 15}])
def test_both_tariffs_count_in_the_cost_of_heat_on_every_route(view):
    result = passed(hourly(view | TARIFFS | {"time.days": 2}, days=35))
    run, weight = result.with_storage, result.timeline.weight
    eligible_mwh = run.sources[0].heat_mw @ (weight * (result.price_eur_per_mwh > 0))
    hourly_mw = run.sources[1].heat_mw.reshape(-1, result.timeline.steps_an_hour).mean(axis=1)
    energy_eur = sum(source.cost_eur_per_mwh * source.heat_mw for source in run.sources) @ weight
    expected = energy_eur - 40 * min(eligible_mwh, 6000) + 30_000 * hourly_mw.max()
    assert run.heat_opex_eur == pytest.approx(LIFETIME * expected, rel=1e-6)


@pytest.mark.parametrize("view", [{}, YEAR, AHEAD, {"storage.site": "J"}])
def test_a_bonus_that_ends_is_followed_by_years_that_are_run_without_it(view):
    study = hourly(view | TARIFFS | {"economics.peak_fee_eur_per_kw": 0, "time.days": 2}, days=7)
    ending, always, never = (passed(study.changed({"producers.0.bonus_years": years})) for years in (6, None, 0))
    early = (1 - 1.05**-6) / 0.05 / LIFETIME
    assert ending.total_cost_eur == pytest.approx(early * always.total_cost_eur + (1 - early) * never.total_cost_eur)
    assert ending.cash_flows == pytest.approx([*always.cash_flows[:7], *never.cash_flows[7:]], rel=1e-4)
    assert never.with_storage.bonus_eur == 0 < ending.with_storage.bonus_eur


def test_a_tank_is_sized_for_the_years_with_and_without_the_bonus_together():
    study = hourly(TARIFFS | {"storage.volume_m3": None, "producers.0.bonus_years": 6, "time.days": 2}, days=7)
    best = passed(study)
    for factor in (0.8, 1.2):
        assert (
            passed(study.changed({"storage.volume_m3": factor * best.volume_m3})).total_cost_eur > best.total_cost_eur
        )


def test_fuel_co2_and_fees_follow_their_series_and_the_fuel_level_scales_all_fuel():
    own = BOILER | {"name": "Own", "fuel_eur_per_mwh": 8}
    study, ramp = (
        hourly(
            YEAR | {"plant.max_heat_mw": 0, "producers": [BOILER, own, ELECTRIC], "economics.fuel_factor": 2}, days=2
        ),
        np.arange(48.0),
    )
    case = case_of(with_series(study, fuel=ramp, co2=10 * ramp, grid_fee=3 * ramp))
    expected = [(2 * ramp + 2 * ramp) / 0.8, (16 + 2 * ramp) / 0.8, case.steps.price + 3 * ramp]
    assert np.array([producer.cost for producer in case.producers]) == pytest.approx(np.array(expected))


def test_time_of_use_fees_hold_on_the_local_clock():
    fees = [
        {"from_hour": 17, "to_hour": 20, "days": "weekdays", "from_month": 11, "to_month": 2, "eur_per_mwh": 90},
        {"from_hour": 23, "to_hour": 2, "eur_per_mwh": 5},
        {"days": "weekends", "eur_per_mwh": 1},
        {"from_month": 2, "to_month": 12, "eur_per_mwh": 999},
    ]
    case = case_of(hourly(YEAR | {"economics.time_of_use_fees": fees, "time.timezone": "Europe/Berlin"}, days=8))
    week = case.steps.named["grid_fee"][23 : 23 + 6 * 24].reshape(6, 24)  # from Tuesday's local midnight
    assert week[0].tolist() == [5, 5, *[25] * 15, 90, 90, 90, 25, 25, 25, 5]
    assert (week[4:] == 1).all()


@pytest.mark.parametrize("network", [True, False], ids=["network", "one point"])
@pytest.mark.parametrize("view", [{"time.days": 4, "time.segments": 6}, AHEAD], ids=["typical", "day-ahead"])
def test_logged_temperatures_are_followed(view, network):
    study, hour = hourly(view | {"storage.volume_m3": 400}, days=7), np.arange(168)
    logs = {"supply": 92 + 4 * np.sin(hour / 20), "return": 47 + 4 * np.cos(hour / 15)}
    study = with_series(study if network else as_one_point(study), **logs)
    result, named = passed(study), case_of(study).steps.named
    run = result.without_storage
    spread_k = run.heat_mw / run.sources[0].flow_m3_per_h * 3.6e9 / 983 / 4185
    assert result.supply_c == pytest.approx(named["supply"])
    assert result.supply_c - spread_k == pytest.approx(named["return"], abs=0.1)
    assert result.to_dict()["return_temperature"] == "measured"


def test_fuel_is_among_the_risks_and_in_the_tornado():
    drawn = [future.gas_factor for future in draw_futures(Risk())]
    assert 0.7 <= min(drawn) < 0.8 and 1.4 < max(drawn) <= 1.5
    points = analyses.tornado(
        one_day(ENGINES), ["economics.fuel_factor", "economics.grid_fee_eur_per_mwh"]
    ).sweep.points
    assert [point.changes for point in points] == [{"economics.fuel_factor": level} for level in (0.8, 1.2)]
    assert points[0].figures.total_cost_eur < points[1].figures.total_cost_eur


@pytest.mark.parametrize(
    "plant", [{}, ENGINES | {"producers": [ENGINE | {"min_down_h": 2}, BOILER]}], ids=["plain", "engine"]
)
@pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
def test_quarter_hours_that_repeat_the_hour_cost_the_same(view, plant):
    study = hourly(view | plant | {"storage.volume_m3": 600}, days=10)
    hours, quarters = passed(study), passed(study.changed({"time.step_minutes": 15}))
    assert len(quarters.timeline) == 4 * len(hours.timeline)
    assert quarters.total_cost_eur == pytest.approx(hours.total_cost_eur, rel=0.002)
    assert "no quarter-hours" in " ".join(quarters.warnings)


@pytest.mark.parametrize("view", [YEAR, AHEAD], ids=["perfect", "day-ahead"])
def test_a_tank_earns_on_quarter_hours_that_differ(view):
    study = hourly(view | {"storage.volume_m3": 600}, days=7)
    extra = {name: np.full(168, apart) for name, apart in zip(QUARTERS, (30.0, 10, -10, -30), strict=True)}
    study = replace(study, series=replace(study.series, extra=extra))
    hours, quarters = passed(study), passed(study.changed({"time.step_minutes": 15}))
    assert quarters.price_eur_per_mwh[4:8] == pytest.approx(hours.price_eur_per_mwh[1] + np.array([30, 10, -10, -30]))
    assert quarters.without_storage.total_cost_eur == pytest.approx(hours.without_storage.total_cost_eur)
    assert quarters.saving_eur > 1.1 * hours.saving_eur
    assert quarters.relaxed_bound_eur is None


FIRED = {"kind": "fired_extraction_chp", "max_heat_mw": 5}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"storage.type": "steel"}, "storage.type is 'steel'.*'pit' or 'paper'"),
        ({"storage.existing_m3": -1}, "storage.existing_m3"),
        ({"storage.max_c": 200}, "storage.max_c"),
        ({"storage.max_c": 50}, "network returns .*storage.max_c"),
        ({"storage.lifetime_years": 0}, "storage.lifetime_years"),
        ({"plant.cooler_mw": -1}, "plant.cooler_mw"),
        ({"economics.fuel_factor": -1}, "economics.fuel_factor"),
        ({"economics.peak_fee_eur_per_kw": 20_000}, "economics.peak_fee_eur_per_kw"),
        ({"economics.subsidy_eur_per_m3": -5}, "economics.subsidy_eur_per_m3"),
        ({"economics.subsidy_max_share": 30}, "economics.subsidy_max_share"),
        ({"economics.subsidy_max_eur": "ten million"}, "economics.subsidy_max_eur"),
        ({"economics.quotes": [{"volume_m3": 0, "cost_eur": 1e5}]}, "only the fixed cost"),
        ({"economics.time_of_use_fees": [{"eur_per_mwh": 5, "from_hour": 7, "to_hour": 7}]}, "never holds"),
        ({"economics.time_of_use_fees": [{"eur_per_mwh": 5, "days": "Monday"}]}, "weekdays"),
        ({"economics.time_of_use_fees": [{"eur_per_mwh": 5}]}, "given typical days cannot hold"),
        ({"time.step_minutes": 30}, "60 or 15"),
        ({"time.step_minutes": 15, "time.cycle": "day"}, 'Set cycle to "year"'),
        ({"risk.fuel_factor_low": -1}, "risk.fuel_factor_low"),
        ({"risk.fuel_factor_high": 11}, "risk.fuel_factor_high"),
        ({"series.fuel": {"file": "gas.csv"}}, "series.fuel varies by the hour"),
        ({"series.retrun": {"file": "log.csv"}}, r"Did you mean return\?"),
        ({"producers": [BOILER | BONUS]}, "sells no electricity"),
        ({"producers": [CHP | {"bonus_eur_per_mwh": -1}]}, "bonus_eur_per_mwh"),
        ({"producers": [CHP | {"bonus_hours_a_year": 30_000}]}, "bonus_hours_a_year"),
        ({"producers": [CHP | {"bonus_years": 2.5}]}, "bonus_years"),
        ({"producers": [FIRED | {"power_efficiency": 0}]}, "power_efficiency"),
        ({"producers": [FIRED | {"power_to_heat": 0.2}]}, "more heat and electricity than its fuel holds"),
        ({"producers": [{"kind": "heat_pump", "max_heat_mw": 1, "cop": 0.5}]}, "cop"),
        ({"producers": [ENGINE | {"start_eur": -1, "min_up_h": 1000}]}, "(?s)start_eur.*min_up_h"),
    ],
)
def test_bad_input_is_refused_with_its_key(changes, words):
    with pytest.raises(dhncore.InputError, match=words):
        dhncore.size(one_day(changes))
