"""Values from an independent implementation of the same model, on the coast30 study."""

from dataclasses import replace

import pytest

import dhncore


@pytest.mark.parametrize("route", ["fast", "joint"])
def test_the_optimum_and_no_tank(coast30, route):
    result = dhncore.size(coast30(changes={"solver.route": route}))
    best, without = result.with_storage, result.without_storage
    assert result.audit.passed
    assert result.volume_m3 == pytest.approx(1435, rel=0.05)
    assert (best.total_cost_eur, best.heat_opex_eur) == pytest.approx((4_183_569, 3_586_474), rel=0.003)
    assert (best.plant_pump_opex_eur, best.storage_pump_opex_eur) == pytest.approx((75_518, 94_184), rel=0.03)
    assert without.total_cost_eur == pytest.approx(4_979_637, rel=0.003)
    assert without.loss_share == pytest.approx(0.224, abs=0.002)
    assert (best.lcoh_ct_per_kwh, without.lcoh_ct_per_kwh) == pytest.approx((1.73, 2.06), abs=0.01)


@pytest.mark.parametrize(("volume", "cost"), [(100, 4_832_179), (500, 4_352_559), (1000, 4_211_682), (2500, 4_286_371)])
def test_fixed_sizes(coast30, volume, cost):
    result = dhncore.size(coast30(changes={"storage.volume_m3": volume}))
    assert result.audit.passed
    assert (result.volume_m3, result.total_cost_eur) == pytest.approx((volume, cost), rel=0.003)


def test_flat_prices_need_no_tank(coast30):
    result = dhncore.size(coast30(changes={"economics.price_variability": 0}))
    assert result.audit.passed
    assert (result.volume_m3, result.saving_eur) == (0, 0)
    assert result.total_cost_eur == pytest.approx(4_988_101, rel=0.003)


@pytest.mark.parametrize(("name", "changes"), [("clustered", {}), ("given_periods", {"storage.model": "paper"})])
def test_clustering_and_the_papers_tank_solve(coast30, name, changes):
    result = dhncore.size(coast30(name, changes))
    assert result.audit.passed
    assert 0.1 < result.saving_share < 0.2


def test_the_demos_saving_hardly_moves_with_real_prices(coast30, demo):
    study = demo.changed({"time.days": 12, "time.segments": 12})
    real = replace(study, series=replace(study.series, price_eur_per_mwh=coast30("clustered").series.price_eur_per_mwh))
    assert dhncore.size(real).saving_share == pytest.approx(dhncore.size(study).saving_share, abs=0.03)
