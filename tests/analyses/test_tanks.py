"""Tanks as they are built: types, prices, temperature limits and an existing tank."""

import numpy as np
import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses.sensitivity import as_one_point
from dhncore.physics.costs import capex, ownership, subsidy
from dhncore.study.settings import Settings
from dhncore.study.tank_types import DEAREST_PRICE_FACTOR, USUAL_PRICE_RANGE, built_tanks
from dhncore.views.costs import waterfall
from dhncore.views.report import html_report
from dhncore.views.style import money
from dhncore.views.tables import key_figures, recommendation
from dhncore.views.tank_price import verdict_sentences
from tests.cases import AHEAD, YEAR, hourly, one_day, passed

ROUTES = pytest.mark.parametrize(
    "view", [{}, {"solver.route": "joint"}, YEAR, AHEAD], ids=["typical", "joint", "perfect", "day-ahead"]
)
HOT = {"plant.supply_c": 125, "plant.return_c": 60}


def settings(changes):
    return Settings().changed(changes)


@pytest.mark.parametrize(
    ("kind", "volume", "price"),
    [
        ("paper", 6000, 1_050_432),
        ("paper", 48_000, 8 * 1_050_432),
        ("open", 3000, 2_556_000),
        ("open", 48_000, 19_340_000),
        ("pressurised", 3000, 5_916_000),
        ("pit", 70_000, 9_114_000),
        ("pit", 2000, 2_130_000),
    ],
)
def test_each_types_price(kind, volume, price):
    assert capex(np.array([0, volume]), settings({"storage.type": kind})) == pytest.approx([0, price], rel=0.004)


def test_the_default_is_an_open_tank_with_upkeep_and_the_papers_has_none():
    default, paper = Settings(), Settings.parse({"storage": {"type": "paper"}})
    assert default == Settings.parse({"storage": {"type": "open"}})
    assert (default.storage.max_c, default.economics.upkeep_share) == (98, 0.01)
    assert (paper.storage.max_c, paper.storage.max_volume_m3, paper.economics.upkeep_share) == (None, 6000, 0)
    assert (paper.storage.u_w_per_m2_k, paper.storage.height_to_diameter) == (0.12, 3)
    assert default.changed({"storage.type": "paper"}) == paper


def test_the_papers_coefficients_imply_its_tank():
    own = Settings.parse({"economics": {"capex_linear": 500, "capex_square": 0, "capex_cubic": 0}})
    assert capex(1000, own) == 500_000 and own.economics.upkeep_share == 0
    assert settings({"economics.capex_linear": 500}).storage.type == "paper"
    assert own.changed({"storage.type": "open"}).storage.type == "open"


def test_the_stated_range_holds_eleven_of_the_fourteen_built_open_tanks():
    built = built_tanks().query("type == 'open'")
    factors = built["cost_2025_eur"] / capex(built["volume_m3"].to_numpy(float), Settings())
    assert (factors.round(1).between(*USUAL_PRICE_RANGE).sum(), len(built)) == (11, 14)
    assert DEAREST_PRICE_FACTOR - 0.1 < factors.max() <= DEAREST_PRICE_FACTOR


def test_the_verdict_names_the_price_at_which_the_saving_ends():
    study = hourly(AHEAD | {"storage.type": "open", "storage.volume_m3": 500, "economics.subsidy_share": 0.2}, days=7)
    result = passed(study)
    factor = result.to_dict()["price_verdict"]["pays_up_to_factor"]
    assert passed(study.changed({"economics.capex_factor": factor})).saving_eur == pytest.approx(0, abs=5)
    assert f"pays at 0.6 to {np.floor(10 * factor) / 10:g} times" in verdict_sentences(result)
    assert "Ask a supplier for a quote" in verdict_sentences(result)


def test_investment_and_break_even_are_both_before_subsidy():
    result = passed(one_day({"storage.type": "open", "storage.volume_m3": 500, "economics.subsidy_share": 0.4}))
    figures = key_figures(result)
    assert figures["Investment"] == money(7400 * 500**0.73)
    assert figures["Break-even price"] == money(result.break_even_investment_eur)
    assert result.subsidy_eur == pytest.approx(0.4 * result.investment_eur)


def test_a_hot_supply_brings_the_other_types_unasked():
    study = as_one_point(hourly(HOT | {"storage.type": "open"}, days=3))
    runner = analyses.Runner(workers=1)
    found = analyses.assess(study, runner=runner)
    types = found.to_dict()["tank_types"]
    assert list(types) == ["open", "pressurised", "pit"]
    assert types["open"]["total_cost_eur"] == pytest.approx(found.result.total_cost_eur)
    assert "Pressure vessels" in html_report(study, found).decode().partition("The types of tank compared")[2]
    assert not analyses.assess(study.changed({"plant.supply_c": 95}), runner=runner).types.points


def test_a_quote_of_nothing_holds_for_no_volume_alone():
    quotes = [{"volume_m3": 0, "cost_eur": 0}, {"volume_m3": 1000, "cost_eur": 300_000}]
    assert capex(500, settings({"economics.quotes": quotes})) == 150_000
    with pytest.raises(dhncore.InputError, match="1000 m³ costs nothing"):
        settings({"economics.quotes": [{"volume_m3": 1000, "cost_eur": 0}]})


def test_a_quote_for_no_volume_is_the_fixed_cost():
    quotes = [{"volume_m3": 0, "cost_eur": 100_000}, {"volume_m3": 1000, "cost_eur": 300_000}]
    found = capex(np.array([0, 1, 500, 2000]), settings({"economics.quotes": quotes}))
    assert found == pytest.approx([0, 100_200, 200_000, 500_000])


@pytest.mark.parametrize(("price", "volume", "paid"), [(1e6, 1000, 250e3), (5e5, 1000, 150e3), (5e7, 50_000, 1e7)])
def test_a_subsidy_by_size_has_its_caps(price, volume, paid):
    law = {"subsidy_eur_per_m3": 250, "subsidy_max_share": 0.3, "subsidy_max_eur": 1e7}
    assert subsidy(price, volume, settings({"economics": law}).economics) == pytest.approx(paid)


def test_a_pit_has_its_upkeep_and_is_built_again_when_the_study_outlasts_it():
    pit, price = settings({"storage.type": "pit", "economics.years": 45, "economics.discount_rate": 0}), 2_130_300
    assert ownership(10_000, pit) == pytest.approx((1.5 + 0.45) * price, rel=1e-3)


def test_a_type_brings_its_presets_and_leaves_the_users_own_values():
    pit = settings({"storage.type": "open", "storage.height_to_diameter": 1.1}).changed({"storage.type": "pit"})
    assert (pit.storage.max_c, pit.storage.lifetime_years, pit.storage.height_to_diameter) == (90, 30, 1.1)
    assert settings({"storage.type": "pit"}).changed({"storage.type": "open"}) == Settings()


def test_a_typed_tanks_largest_size_follows_the_demand_unless_it_is_set():
    study = one_day({"storage.type": "open"})
    assert study.changed({"network.demand_factor": 10}).largest_m3() == 10 * study.largest_m3() == 53_000
    assert study.changed({"storage.max_volume_m3": 700}).largest_m3() == 700


@ROUTES
def test_an_open_tank_under_a_hot_supply_holds_98_degrees_and_is_reheated(view):
    result = passed(as_one_point(hourly(view | HOT | {"storage.type": "open", "storage.volume_m3": 1000}, days=7)))
    run, tank = result.with_storage, result.with_storage.tanks[0]
    assert 97.5 < tank.after[1].max() <= 98.01
    assert tank.supply_c == pytest.approx(125, abs=0.01)
    assert (tank.heat_mw / result.demand_mw).max() == pytest.approx(38 / 65, abs=0.01)
    assert run.produced_mwh == pytest.approx(run.demand_mwh + run.tank_loss_mwh, rel=0.002)


@pytest.mark.parametrize("view", [AHEAD, {"storage.site": "J"}], ids=["at the plant", "remote"])
def test_the_layered_check_and_the_map_work_with_mixed_down_water(view):
    study = hourly(
        view | {"plant.supply_c": 110, "storage.max_c": 95, "storage.volume_m3": 600, "time.days": 1}, days=5
    )
    check = analyses.check_layers(study)
    assert check.profile_c.max() < 95.1 and check.discharge_kept > 0.8


def test_a_pit_loses_heat_to_the_ground_and_not_to_the_air():
    pit = AHEAD | {"storage.type": "pit", "storage.volume_m3": 5000, "network.ground_c": 9}
    tank = passed(hourly(pit, days=5)).with_storage.tanks[0]
    (hot_m3, hot_c, cold_c), lid, wall = tank.before, np.pi / 4 * tank.diameter_m**2, 4 / tank.diameter_m
    expected = (lid + wall * hot_m3) * (hot_c - 9) + (lid + wall * (5000 - hot_m3)) * (cold_c - 9)
    assert tank.loss_mw == pytest.approx(0.38e-6 * expected)


@pytest.mark.parametrize(
    ("changes", "warning", "given"),
    [
        (HOT, "must be pressurised", True),
        (HOT | {"storage.type": "pressurised"}, "must be pressurised", False),
        (HOT | {"storage.type": "open"}, "must be pressurised", False),
        ({"plant.supply_c": 130, "producers": [{"kind": "heat_pump", "max_heat_mw": 1}]}, "few heat pumps", True),
        ({"producers": [{"kind": "heat_pump", "max_heat_mw": 1}]}, "few heat pumps", False),
    ],
)
def test_warnings(changes, warning, given):
    result = passed(as_one_point(one_day(changes | {"storage.volume_m3": 500})))
    assert (warning in " ".join(result.warnings)) is given


@pytest.mark.parametrize(
    "money",
    [
        {},
        {"economics.subsidy_share": 0.2, "economics.upkeep_share": 0.02, "economics.price_growth": 0.02},
        {"economics.subsidy_eur_per_m3": 250, "economics.subsidy_max_share": 0.3, "storage.lifetime_years": 15},
    ],
)
def test_at_the_break_even_investment_the_tank_saves_nothing(money):
    study = one_day(money | {"storage.volume_m3": 500})
    quote = {"volume_m3": 500, "cost_eur": passed(study).to_dict()["break_even_investment_eur"]}
    assert passed(study.changed({"economics.quotes": [quote]})).saving_eur == pytest.approx(0, abs=5)


@ROUTES
def test_an_addition_is_appraised_against_the_existing_tank(view):
    study = hourly(view | {"storage.existing_m3": 300, "storage.volume_m3": 400}, days=7)
    both, old, whole = (
        passed(study.changed(changes))
        for changes in ({}, *({"storage.existing_m3": 0, "storage.volume_m3": size} for size in (300, 700)))
    )
    running = [one.total_cost_eur - one.with_storage.storage_capex_eur for one in (both, old, whole)]
    assert both.volume_m3 == pytest.approx(400)
    assert both.with_storage.storage_capex_eur == pytest.approx(capex(400, study.settings))
    assert [running[0], both.without_storage.total_cost_eur] == pytest.approx([running[2], running[1]], rel=1e-4)
    assert both.cash_flows[0] == -both.with_storage.storage_capex_eur


@pytest.mark.parametrize("view", [{}, YEAR, AHEAD])
def test_an_addition_is_sized_and_adding_nothing_is_an_answer(view):
    study = hourly(view, days=7)
    alone, added = passed(study), passed(study.changed({"storage.existing_m3": 300}))
    same_in_all = passed(study.changed({"storage.existing_m3": 300, "storage.volume_m3": alone.volume_m3 - 300}))
    assert added.volume_m3 < alone.volume_m3
    assert added.total_cost_eur == pytest.approx(same_in_all.total_cost_eur, rel=0.005)
    enough = passed(study.changed({"storage.existing_m3": 20_000}))
    assert (enough.volume_m3, enough.saving_eur, enough.break_even_investment_eur) == (0, 0, None)
    assert "Add nothing to the existing tank of 20,000" in recommendation(enough)


@pytest.mark.parametrize("producers", [[], [{"kind": "boiler", "max_heat_mw": 1, "site": "A"}]])
def test_a_remote_tank_is_appraised_against_the_one_at_the_plant(producers):
    study = one_day({"storage.existing_m3": 100, "storage.site": "J", "producers": producers})
    result = passed(study)
    assert [tank.site for tank in result.with_storage.tanks] == ["J", "plant"]
    assert [tank.volume_m3 for tank in result.without_storage.tanks] == [100]
    assert result.volume_m3 == pytest.approx(result.with_storage.tanks[0].volume_m3)
    assert result.saving_eur > 0


def test_the_types_are_compared():
    points = analyses.compare_tank_types(as_one_point(one_day(HOT | {"storage.volume_m3": 500}))).points
    cost = {point.changes["storage.type"]: point.figures for point in points}
    assert cost["pressurised"].heat_opex_eur < cost["open"].heat_opex_eur < cost["pit"].heat_opex_eur
    assert cost["open"].storage_capex_eur < cost["pressurised"].storage_capex_eur / 1.5


@pytest.mark.slow
def test_every_type_is_solved_for_the_city():
    assert analyses.compare_tank_types(dhncore.load_demo("city")).failed == []


def test_the_waterfall_ends_at_the_total_with_an_existing_tank():
    result = passed(one_day({"storage.existing_m3": 100}))
    assert 1e6 * waterfall(result).data[0].y[-1] == pytest.approx(result.total_cost_eur)


def test_a_load_alone_with_a_cool_supply_asks_for_the_return():
    study = as_one_point(one_day({"plant.supply_c": 70}))
    with pytest.raises(dhncore.InfeasibleError, match=r"plant\.return_c"):
        dhncore.size(study)
    assert passed(study.changed({"plant.return_c": 40})).to_dict()["return_temperature"] == "measured"
    assert passed(one_day()).to_dict()["return_temperature"] == "assumed"


@pytest.mark.slow
def test_the_city_demo_gets_a_tank_of_the_kind_that_cities_build():
    result = passed(dhncore.load_demo("city").changed(AHEAD))
    assert 200 < result.demand_mw.max() < 600 and result.supply_c.max() > 100
    assert 5000 < result.volume_m3 < 50_000
    assert 300 < result.investment_eur / result.volume_m3 < 600
    assert 4 < result.payback_years < 15
    assert result.warnings == ()
