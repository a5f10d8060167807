"""The accounts add up, and the cash flows match a case on paper."""

import numpy as np
import pytest

from dhncore.physics.assets import Asset
from dhncore.results.cash_flows import CashFlows
from dhncore.study.settings import Settings
from dhncore.views import accounts
from tests.cases import AHEAD, BOILER, ENGINE, YEAR, hourly, one_day, passed

PUMP = {"kind": "heat_pump", "max_heat_mw": 1.5, "cop": 3}
PLANT = {"plant.max_heat_mw": 0, "storage.volume_m3": 300, "economics.peak_fee_eur_per_kw": 20}
PLANT |= {"producers": [ENGINE | {"bonus_eur_per_mwh": 20, "bonus_hours_a_year": 2000}, PUMP, BOILER]}


@pytest.mark.parametrize("view", [AHEAD | YEAR, {}], ids=["a day ahead", "typical days"])
def test_months_and_producers_add_up_to_the_year(view):
    result = passed(hourly(PLANT | view | {"economics.years": 1, "economics.discount_rate": 0}, days=35))
    weight = result.timeline.weight
    for run in (result.with_storage, result.without_storage):
        books = run.books.solved[0].accounts
        assert books.cost_eur().sum() == pytest.approx(run.total_cost_eur - run.owning_eur, rel=1e-12)
        assert run.total_cost_eur == pytest.approx(run.planned_cost_eur, rel=0.003)
        assert np.flatnonzero(books["heat_mwh"].sum(axis=0)).tolist() == [0, 1]
        assert books.total("delivered_mwh") == pytest.approx(run.demand_mwh)
        for source in (one for one in run.sources if one.name in books.rows):
            row = books.rows.index(source.name)
            power_mw = source.power_per_heat * source.heat_mw
            assert books["heat_mwh"][row].sum() == pytest.approx(source.heat_mw @ weight)
            assert books["running_hours"][row].sum() == pytest.approx(source.running_hours(weight))
            sales_eur = books["power_sold_eur"][row].sum() - books["power_bought_eur"][row].sum()
            assert sales_eur == pytest.approx(power_mw * result.price_eur_per_mwh @ weight)
        assert books.total("bonus_hours") == pytest.approx(2000)
    rows = accounts.accounts_data(result).groupby("Case")[accounts.NET_COST].sum()
    assert rows[accounts.TODAY] - rows[accounts.AFTER] == pytest.approx(result.financing.table["saving"][1])


def test_co2_counts_the_power_sold_and_bought_at_the_grids_factor():
    result = passed(hourly(PLANT | YEAR | {"finance.grid_co2_t_per_mwh": 0.6}, days=7))
    before, after = (run.books.yearly.period(0) for run in (result.without_storage, result.with_storage))
    signs = {"power_bought_mwh": 1, "pump_mwh": 1, "power_sold_mwh": -1}
    less_mwh = sum(sign * (before.total(item) - after.total(item)) for item, sign in signs.items())
    assert abs(less_mwh) > 10
    assert result.effects["co2_saved_with_grid_t"] == pytest.approx(result.effects["co2_saved_t"] + 0.6 * less_mwh)


def test_the_plant_as_it_is_stands_beside_the_last_accounts():
    made_mwh = passed(one_day()).without_storage.books.yearly.period(0).total("heat_mwh")
    table = accounts.last_accounts_table(passed(one_day({"last_accounts.heat_mwh": made_mwh / 1.25})))
    assert table["Item"].tolist() == ["Heat made (MWh)"] and table["In per cent"][0].startswith("25.0")


def on_paper(lasts=4, **finance):
    """1,100 € less 100 € of subsidy saves 411 € a year for four years, and takes 11 € of upkeep."""
    changes = {"economics.years": 4, "economics.discount_rate": 0.1, "finance.household_mwh": 20}
    settings = Settings().changed(changes | {f"finance.{name}": value for name, value in finance.items()})
    each_year = np.array([0.0, 1, 1, 1, 1])
    return CashFlows(
        settings, {"fuel_eur": 411 * each_year}, 100 * each_year, [Asset("Tank", 1100, 100, 0.01, lasts, 1, 4)]
    )


def test_with_no_loan_and_no_tax_all_returns_are_one():
    flows = on_paper()
    assert flows.npv_eur == pytest.approx(400 * 3.169865 - 1000, abs=1e-3) == flows.npv_after_tax_eur
    assert flows.irr == pytest.approx(0.218623, abs=1e-6) == flows.project_irr
    assert (flows.equity_irr, flows.payback_years, flows.lowest_cover) == (flows.irr, 2.5, None)
    assert flows.household_change_eur == pytest.approx(-20 * (400 - 1000 / 3.169865) / 100, abs=1e-4)


def test_loan_and_tax_match_a_case_on_paper():
    """630 € at 10 % over two years take 363 € a year. Tax is a quarter of 400 − 250 € of depreciation − interest."""
    flows = on_paper(loan_share=0.63, loan_rate=0.1, loan_years=2, tax_rate=0.25, depreciation_years=4)
    table = flows.table
    assert table["interest"] == pytest.approx([0, -63, -33, 0, 0])
    assert table["repayment"] == pytest.approx([0, -300, -330, 0, 0])
    assert table["tax"] + table["tax_shield"] == pytest.approx([0, -21.75, -29.25, -37.5, -37.5])
    assert table["after_tax"] == pytest.approx([-1000, 362.5, 362.5, 362.5, 362.5])
    assert table["equity"] == pytest.approx([-370, 15.25, 7.75, 362.5, 362.5])
    assert flows.lowest_cover == pytest.approx((400 - 29.25) / 363)
    for line, rate in (("after_tax", flows.project_irr), ("equity", flows.equity_irr)):
        assert table[line] @ (1 + rate) ** -np.arange(5.0) == pytest.approx(0, abs=1e-6)


def test_inflation_leaves_the_npv_and_lessens_the_worth_of_depreciation():
    real, nominal = on_paper(), on_paper(inflation=0.05)
    assert nominal.table["before_tax"][2] == pytest.approx(441) and nominal.npv_eur == real.npv_eur
    assert 1 + nominal.project_irr == pytest.approx(1.05 * (1 + real.irr))
    taxed = on_paper(inflation=0.05, tax_rate=0.25, depreciation_years=4)
    assert taxed.table["tax"][2] == pytest.approx(-(441 - 250) / 4)


def test_what_is_left_and_what_is_owed_are_settled_at_the_end():
    table = on_paper(8, loan_share=1, loan_rate=0, loan_years=10, tax_rate=0.25, depreciation_years=5).table
    assert (table["residual"][-1], table["paid_off"][-1]) == pytest.approx((500, -600))
    assert table["closing_tax"][-1] == pytest.approx(-(500 - 200) / 4)
