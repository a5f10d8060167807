"""A solved size serves every money setting, with the figures of a fresh solve."""

import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses import Runner
from dhncore.analyses.candidates import round_sizes
from dhncore.analyses.one_year import OpenYears
from dhncore.study.study import MONEY
from tests.cases import AHEAD, BOILER, ENGINE, ENGINES, YEAR, hourly

QUOTES = [{"volume_m3": 0, "cost_eur": 5e4}, {"volume_m3": 300, "cost_eur": 3e5}]
OTHER_MONEY = {"years": 25, "discount_rate": 0.08, "price_growth": 0.02, "upkeep_share": 0.01, "quotes": QUOTES}
OTHER_MONEY |= {"capex_factor": 1.3, "subsidy_share": 0.1, "subsidy_eur_per_m3": 100, "subsidy_max_eur": 2e4}
OTHER_MONEY |= {"subsidy_max_share": 0.3, "capex_linear": 400, "capex_square": 0, "capex_cubic": 0, "budget_eur": 1e7}
OTHER_MONEY |= {"currency": "DKK", "exchange_rate": 7.5}
CHANGES = {f"economics.{name}": value for name, value in OTHER_MONEY.items()} | {"storage.lifetime_years": 15}
CHANGES |= {"finance.loan_share": 0.8, "finance.tax_rate": 0.2, "finance.inflation": 0.02, "last_accounts.heat_mwh": 5}
BONUS = ENGINES | {"producers": [ENGINE | {"bonus_eur_per_mwh": 40, "bonus_years": 8}, BOILER]}


@pytest.fixture
def solves(monkeypatch):
    """The years with a new tank that are solved."""
    done, real = [], OpenYears.solve

    def solve(self, year, design, monitor):
        done.extend([design][: bool(design.new_m3)])
        return real(self, year, design, monitor)

    monkeypatch.setattr(OpenYears, "solve", solve)
    return done


@pytest.mark.parametrize("own", [AHEAD, YEAR, {}, AHEAD | BONUS], ids=["ahead", "perfect", "typical", "bonus ends"])
def test_other_money_needs_no_solve(own, tmp_path, solves):
    assert set(OTHER_MONEY) == MONEY["economics"]
    study, cached = hourly(own | {"storage.volume_m3": 500}, days=10), Runner(cache=tmp_path)
    cached.size(study)
    solves.clear()
    reused = cached.size(study.changed(CHANGES))
    assert not solves
    fresh = dhncore.size(study.changed(CHANGES))
    assert reused.warnings == fresh.warnings and reused.settings == fresh.settings
    figures = {key: value for key, value in fresh.to_dict().items() if isinstance(value, float)}
    assert {key: reused.to_dict()[key] for key in figures} == pytest.approx(figures, rel=1e-4)
    assert reused.cash_flows == pytest.approx(fresh.cash_flows, rel=1e-4)


def test_a_lifetime_that_outlasts_the_bonus_is_solved_anew(tmp_path, solves):
    study, cached = hourly(AHEAD | BONUS | {"storage.volume_m3": 500}, days=3), Runner(cache=tmp_path)
    solved = [cached.size(study.changed({"economics.years": years})).solved_years for years in (5, 8, 20)]
    assert (solved, len(solves)) == ([[1], [1], [1, 9]], 2)


@pytest.mark.parametrize("level", [0.3, 1, 2.5, 20])
def test_the_recommendation_is_the_best_round_size(level, tmp_path):
    study, cached = hourly({"economics.capex_factor": level}, days=10), Runner(cache=tmp_path, workers=1)
    found, ahead = analyses.assess(study, runner=cached).result, study.changed(AHEAD)
    everything = analyses.scan_sizes(ahead, round_sizes(ahead), runner=cached).solved
    assert found.volume_m3 == pytest.approx(min(everything, key=lambda one: one[1].total_cost_eur)[1].volume_m3)
    assert found.settings.storage.volume_m3 is None
    assert found.total_cost_eur == pytest.approx(dhncore.size(ahead).total_cost_eur, rel=0.004)


def test_money_that_leaves_the_size_solves_nothing(tmp_path, solves):
    study, cached = hourly(ENGINES, days=7), Runner(cache=tmp_path, workers=1)
    first = analyses.assess(study, runner=cached)
    solves.clear()
    second = analyses.assess(study.changed({"economics.capex_factor": 1.01}), runner=cached)
    assert not solves and [view.name for view in second.views] == [view.name for view in first.views]
    assert second.result.saving_eur < first.result.saving_eur


def test_a_tornado_and_outlooks_solve_nothing_for_money(tmp_path, solves):
    study, cached = hourly(AHEAD, days=7), Runner(cache=tmp_path, workers=1)
    size = analyses.assess(study, runner=cached).result.volume_m3
    analyses.scan_sizes(study, round_sizes(study), runner=cached)
    solves.clear()
    analyses.tornado(
        study.changed({"storage.volume_m3": size}), ["economics.years", "economics.capex_factor"], runner=cached
    )
    outlooks = [{"name": "As quoted"}, {"name": "Steel costs more", "capex_factor": 1.2}]
    found = analyses.size_under_risk(study.changed({"risk.futures": outlooks}), runner=cached)
    assert not solves and found.choices["average"].npv_eur[0] > found.choices["average"].npv_eur[1]
