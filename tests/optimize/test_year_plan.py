"""The decisions that span a year, taken a day ahead from the budget plan."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import lossless_tank
from benchmarks.cases import plant
from benchmarks.plants import yearly_eur
from dhncore.optimize.operation import year_plan
from dhncore.periods.steps import make_steps
from dhncore.views.basis import budget_sentence
from tests.cases import AHEAD, BOILER, hourly, passed

CHP = {"kind": "engine_chp", "max_heat_mw": 2, "bonus_eur_per_mwh": 50, "bonus_hours_a_year": 3000}
ELECTRIC = {"kind": "electric_boiler", "max_heat_mw": 5}
PLANTS = {
    "the highest purchase": {"producers": [ELECTRIC, BOILER], "economics.peak_fee_eur_per_kw": 3},
    "the worth of a bonus hour": {"producers": [CHP, BOILER]},
    "a seasonal store": {"producers": [ELECTRIC, BOILER], "storage.type": "pit", "storage.volume_m3": 20_000},
}


@pytest.mark.parametrize("decision", PLANTS)
def test_given_the_plan_an_unpublished_price_changes_no_committed_hour(decision, monkeypatch):
    study = hourly(AHEAD | {"plant.max_heat_mw": 0, "storage.volume_m3": 500} | PLANTS[decision], days=45)
    known, published = 30 * 24 - 1, 29 * 24 + 12
    prices = study.series.price_eur_per_mwh.copy()
    budget = year_plan.budget_prices(make_steps(study).timeline, prices)
    monkeypatch.setattr(year_plan, "budget_prices", lambda *_: budget)
    prices[known:] -= 150

    first = passed(study)
    second = passed(replace(study, series=replace(study.series, price_eur_per_mwh=prices)))
    for one, other in zip(first.with_storage.sources, second.with_storage.sources, strict=True):
        assert one.heat_mw[:published] == pytest.approx(other.heat_mw[:published], abs=1e-6)
        assert one.heat_mw[known:] != pytest.approx(other.heat_mw[known:], abs=0.1)
    assert decision in budget_sentence(first)


def test_budget_prices_tell_nothing_of_which_day_is_which():
    steps = make_steps(hourly(AHEAD, days=60))
    days = steps.price.reshape(-1, 24)
    backwards = np.concatenate([days[:31][::-1], days[31:][::-1]]).ravel()
    budget = year_plan.budget_prices(steps.timeline, steps.price)
    assert (budget == year_plan.budget_prices(steps.timeline, backwards)).all()
    assert sorted(budget[: 31 * 24]) == sorted(steps.price[: 31 * 24])


@pytest.mark.usefixtures("reference")
def test_a_day_ahead_the_tank_keeps_the_peak_purchase_down():
    assert yearly_eur(passed(plant("peak_fee", AHEAD)))[0] <= 941_000


@pytest.mark.usefixtures("reference")
def test_a_day_ahead_a_pit_keeps_summer_heat_for_the_winter():
    result = passed(plant("seasonal", AHEAD))
    with_pit, without = yearly_eur(result)
    assert without - with_pit >= 0.85 * (334_048 - 147_281)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_lossless_tank_does_no_harm(seed):
    harmless, line = lossless_tank.verdict(seed)
    assert harmless, line
