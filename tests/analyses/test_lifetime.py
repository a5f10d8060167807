"""Several years of data, and a timeline."""

from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

import dhncore
from dhncore import analyses
from dhncore.analyses import Runner
from dhncore.analyses.one_year import OpenYears
from dhncore.analyses.risk import draw_futures, in_future
from dhncore.results.spread import by_data_year, worst_data_year
from dhncore.study.futures import Future
from dhncore.study.sources import SeriesSource
from tests.cases import AHEAD, BOILER, FREE_ENGINE, PAPER, YEAR, hourly, one_day, passed, three_years

TANK = {"storage.volume_m3": 300}
PUMP = {"kind": "heat_pump", "name": "Pump", "max_heat_mw": 2, "cop": 3}
WOOD = BOILER | {"name": "Wood", "max_heat_mw": 1, "fuel": "wood", "fuel_eur_per_mwh": 25, "co2_t_per_mwh": 0}


def plant(*producers, **changes):
    return hourly(YEAR | TANK | {"plant.max_heat_mw": 0, "producers": list(producers)} | changes, days=5)


def running_eur(run):
    return run.books.yearly.cost_eur().sum(axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, with_tank, with_none",
    [("three_years", 29_568_113, 32_896_671), ("timeline", 26_252_746, 27_946_410)],
)
def test_the_reference_lifetimes(reference, name, with_tank, with_none):
    result = passed(dhncore.load_study(reference / "studies" / "investment" / f"{name}.toml", PAPER))
    assert result.total_cost_eur == pytest.approx(with_tank, rel=0.003)
    assert result.without_storage.total_cost_eur == pytest.approx(with_none, rel=0.003)
    assert result.saving_eur == pytest.approx(with_none - with_tank, rel=0.02)
    if name == "three_years":
        found = [one.running_cost_eur for one in by_data_year(result)]
        assert found == pytest.approx([1_816_372, 4_426_827, 1_751_314], rel=0.003)
    else:
        found = running_eur(result.with_storage)[[0, 7, 8, 19]]
        assert found == pytest.approx([1_751_314, 1_240_223, 2_265_726, 3_049_207], rel=0.003)


@pytest.mark.parametrize("lasts, owning_eur", [(15, 1_229_757), (20, 1_000_000), (40, 811_555)])
def test_a_tank_is_bought_again_and_what_is_left_is_credited(lasts, owning_eur):
    quotes = [{"volume_m3": 1000, "cost_eur": 1e6}]
    money = {"economics.quotes": quotes, "economics.upkeep_share": 0, "storage.lifetime_years": lasts}
    result = passed(one_day({"storage.volume_m3": 1000} | money))
    assert result.with_storage.owning_eur == pytest.approx(owning_eur, abs=1)
    assert result.financing.npv_eur == pytest.approx(result.saving_eur)


def test_a_year_costs_the_weighted_mean_of_the_data_years_each_at_its_own_prices():
    study = three_years(TANK)
    result = passed(study)
    alone = [passed(study.in_year(series)) for series in study.all_years]
    assert [one.settings.economics.fuel_eur_per_mwh for one in alone] == [30, 60, 35]
    assert result.total_cost_eur == pytest.approx(np.average([one.total_cost_eur for one in alone], weights=[2, 1, 1]))
    savings = [one.saving_eur for one in alone]
    assert [one.npv_eur for one in by_data_year(result)] == pytest.approx(savings)
    assert worst_data_year(result).year == 2021 + np.argmin(savings)


def test_the_size_is_chosen_on_all_data_years():
    study = three_years({"time.foresight": "perfect"}, days=4)
    best = passed(study)
    own = [passed(study.in_year(series)).volume_m3 for series in study.all_years]
    assert max(own) > 1.1 * min(own)
    for volume in (*own, 0.8 * best.volume_m3, 1.2 * best.volume_m3):
        assert best.total_cost_eur < passed(study.changed({"storage.volume_m3": volume})).total_cost_eur + 500


def test_other_weights_need_no_solve(tmp_path, monkeypatch):
    study, cached = three_years(TANK, days=3), Runner(cache=tmp_path)
    before = cached.size(study)
    monkeypatch.delattr(OpenYears, "_route")
    after = cached.size(study.changed({"years.1.weight": 5, "economics.discount_rate": 0.05}))
    assert after.total_cost_eur != pytest.approx(before.total_cost_eur, rel=0.01)


TIMELINES = {
    "growth and two changes": (
        [FREE_ENGINE | {"to_year": 6}, PUMP | {"from_year": 4}, BOILER],
        {"network.demand_growth": 0.02, "economics.years": 14},
    ),
    "prices that part": (
        [FREE_ENGINE, PUMP, WOOD, BOILER],
        {"economics.gas_growth": 0.02, "economics.co2_growth": 0.06, "economics.power_growth": -0.01}
        | {"economics.fee_growth": 0.03, "economics.price_growth": 0.01, "economics.years": 15},
    ),
    "a table": (
        [FREE_ENGINE, BOILER],
        {"timeline": [{"year": 5, "gas_factor": 1.4, "supply_c": 85}, {"year": 9, "gas_factor": 0.9}]}
        | {"economics.years": 12},
    ),
}


def by_hand(name, year):
    """The changes that make a study of one year of those timelines."""
    later = year - 1
    if name == "growth and two changes":
        standing = [FREE_ENGINE] * (year <= 6) + [PUMP] * (year >= 4) + [BOILER]
        return standing, {"network.demand_factor": 1.02**later}
    if name == "a table":
        gas_eur = 35 * np.interp(year, [1, 5, 9], [1, 1.4, 0.9])
        return [FREE_ENGINE, BOILER], {"economics.fuel_eur_per_mwh": gas_eur, "plant.supply_c": 85 if year > 4 else 90}
    others = 1.01**later
    producers = [one | {"variable_eur_per_mwh": 0} for one in (FREE_ENGINE, PUMP, BOILER)]
    return [*producers, WOOD | {"fuel_eur_per_mwh": 25 * others}], {
        "economics.fuel_eur_per_mwh": 35 * 1.02**later,
        "economics.co2_eur_per_t": 70 * 1.06**later,
        "economics.price_factor": 0.99**later,
        "economics.grid_fee_eur_per_mwh": 25 * 1.03**later,
    }


@pytest.mark.parametrize("name", TIMELINES)
def test_a_timeline_costs_what_its_years_do_one_by_one(name):
    producers, changes = TIMELINES[name]
    free = {"economics.pump_eur_per_kwh": 0}
    result = passed(plant(*(one | {"variable_eur_per_mwh": 0} for one in producers), **changes, **free))
    years = range(1, changes["economics.years"] + 1)
    assert len(result.solved_years) < len(years) * 0.6
    alone = []
    for year in years:
        standing, own = by_hand(name, year)
        alone.append(passed(plant(*(one | {"variable_eur_per_mwh": 0} for one in standing), **own, **free)))
    costs_eur = np.array([running_eur(one.with_storage)[0] for one in alone])
    saved_eur = np.array([running_eur(one.without_storage)[0] for one in alone]) - costs_eur
    assert running_eur(result.with_storage) == pytest.approx(costs_eur, rel=0.01)
    assert running_eur(result.with_storage).sum() == pytest.approx(costs_eur.sum(), rel=0.003)
    found_eur = running_eur(result.without_storage) - running_eur(result.with_storage)
    assert found_eur.sum() == pytest.approx(saved_eur.sum(), rel=0.02)


def test_a_bonus_ends_when_its_hours_are_used_up():
    engine = FREE_ENGINE | {"bonus_eur_per_mwh": 40, "bonus_total_hours": 30_000}
    result = passed(plant(engine, BOILER))
    for run in (result.with_storage, result.without_storage):
        hours = run.books.yearly["bonus_hours"].sum(axis=0)
        assert hours.sum() == pytest.approx(30_000)
        assert hours[0] > 3000 and not hours[-1]
    without = passed(plant(FREE_ENGINE, BOILER))
    assert running_eur(result.with_storage)[-1] == pytest.approx(running_eur(without.with_storage)[0])


def test_the_first_year_that_lacks_heat_is_named_with_the_missing_megawatts():
    none = {"storage.volume_m3": 0}
    peak_mw = passed(plant(BOILER, **none)).with_storage.heat_mw.max()
    with pytest.raises(dhncore.InfeasibleError, match=r"In year 9, .* 1 MW are missing"):
        dhncore.size(plant(BOILER | {"max_heat_mw": peak_mw - 1}, FREE_ENGINE | {"to_year": 8}, **none))
    # The demand is 10.4 % higher in year 6, and 12.6 % in year 7.
    with pytest.raises(dhncore.InfeasibleError, match=r"In year 7, .* MW are missing, and [\d.]+ MW in year 20"):
        dhncore.size(plant(BOILER | {"max_heat_mw": 1.11 * peak_mw}, **none, **{"network.demand_growth": 0.02}))


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"producers.0.to_year": 2035}, "2035 is a calendar year"),
        ({"timeline": [{"year": 2030, "supply_c": 80}]}, "2030 is a calendar year"),
        ({"producers.0.from_year": 9, "producers.0.to_year": 3}, "before the first"),
        ({"timeline": [{"year": 5, "gas_factor": 2}], "economics.gas_growth": 0.01}, "Remove one of the two"),
        ({"years": [{"year": 2021}, {"year": 2021}]}, "listed twice"),
        ({"years": [{"year": 2015}]}, "no hours of 2015"),
        ({"economics.currency": "HUF"}, "exchange_rate"),
    ],
)
def test_a_lifetime_that_cannot_be_is_refused(changes, words):
    with pytest.raises(dhncore.InputError, match=words):
        three_years(changes)


def test_a_producer_that_comes_later_is_paid_for_then():
    build = {"size_mw": 2, "eur_per_kw": 500, "fixed_eur": 0, "upkeep_share": 0, "lifetime_years": 30}
    table = passed(plant(BOILER, PUMP | {"from_year": 6, "build": build}, **{"storage.volume_m3": 0})).financing.table
    assert table["investment"] == pytest.approx(-1e6 * (np.arange(21) == 5))
    assert table["residual"][-1] == pytest.approx(0.5e6)
    assert table["saving"][:6] == pytest.approx(0, abs=1) and (table["saving"][6:] > 1e4).all()


def test_an_outlook_on_another_years_electricity_has_that_years_fuel():
    source = SeriesSource(file="prices.csv")
    study = plant(FREE_ENGINE, BOILER)
    study = replace(study, series=replace(study.series, extra={source.key: 3 * study.series.price_eur_per_mwh}))
    economics = in_future(study, Future(name="2022", prices=source, year=2022)).settings.economics
    assert (economics.fuel_eur_per_mwh, economics.co2_eur_per_t) == pytest.approx((1.11 * 132.1, 80.3), abs=0.1)
    own = Future(name="2022", prices=source, year=2022, fuel_eur_per_mwh=99)
    assert in_future(study, own).settings.economics.fuel_eur_per_mwh == 99
    with pytest.raises(dhncore.InputError, match="own gas price"):
        in_future(study, Future(name="Long ago", prices=source, year=2001))


def test_each_fuel_moves_on_its_own():
    study = plant(FREE_ENGINE, WOOD, BOILER)
    futures = draw_futures(study.settings.risk, study.settings.fuels)
    assert abs(np.corrcoef([(one.gas_factor, one.wood_factor) for one in futures], rowvar=False)[0, 1]) < 0.7
    assert {one.fuel_factor for one in futures} == {1}
    moved = {key for changes, _ in analyses.tornado(study).sweep.solved for key in changes}
    assert {"economics.gas_factor", "economics.wood_factor"} <= moved
    assert not moved & {"economics.fuel_factor", "economics.oil_factor"}
    books = passed(study.changed({"economics.gas_factor": 2})).with_storage.books.yearly
    paid = books["fuel_eur"][:3, 0] / books["fuel_mwh"][:3, 0]
    assert dict(zip(books.rows, paid, strict=False))["Wood"] == pytest.approx(25) and max(paid) == pytest.approx(70)


@pytest.mark.slow
def test_the_years_are_shared_over_cores_or_a_cluster():
    study = three_years(AHEAD | {"network.demand_growth": 0.003}, days=4)
    alone = Runner(workers=1).size(study)
    assert Runner(workers=2).size(study).total_cost_eur == pytest.approx(alone.total_cost_eur, rel=1e-4)
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        found = Runner(scheduler=cluster.scheduler_address).size(study)
        assert cluster.scheduler.n_tasks >= 3
    assert found.total_cost_eur == pytest.approx(alone.total_cost_eur, rel=1e-4)
