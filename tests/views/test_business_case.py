"""A package on several years with a timeline: in the workbook, the report and on the command line."""

import io
import re
import shutil
import subprocess

import pytest
from openpyxl import load_workbook

import dhncore
from dhncore import analyses
from dhncore.views.dispatch import busiest_week
from dhncore.views.live_sheets import LIVE_KEYS
from dhncore.views.report import html_report
from dhncore.views.workbook import workbook
from tests.cases import BOILER, FREE_ENGINE, command, command_json, three_years

NAME = "=1+1 <b>"
BUILD = {"size_mw": 1.5, "eur_per_kw": 1500, "lifetime_years": 7}
PUMP = {"kind": "heat_pump", "name": NAME, "max_heat_mw": 2, "cop": 3.5, "build": BUILD, "from_year": 3}
CASE = {"producers": [FREE_ENGINE, PUMP, BOILER], "storage.volume_m3": 300, "storage.lifetime_years": 40}
CASE |= {"economics.currency": "DKK", "economics.subsidy_share": 0.2, "network.demand_growth": 0.002}
CASE |= {"finance.loan_share": 0.7, "finance.loan_years": 12, "finance.tax_rate": 0.22, "finance.inflation": 0.02}
CASE |= {"last_accounts.year": 2022, "last_accounts.fuel_eur": 1e6}
FIGURES = ("npv_eur", "irr", "payback_years", "npv_after_tax_eur", "project_irr", "equity_irr", "lowest_cover")
FIGURES += ("heat_price_change_eur_per_mwh", "household_change_eur")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    study = three_years(CASE, days=3)
    runner = analyses.Runner(workers=1, cache=tmp_path_factory.mktemp("results"))
    return study, analyses.assess(study, runner=runner), runner


def recalculated(book, folder):
    """Saving with openpyxl drops every cached value."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not on PATH")
    book.save(folder / "book.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "out",
        folder / "book.xlsx",
    ]
    subprocess.run(convert, check=True, capture_output=True)
    return load_workbook(folder / "out" / "book.xlsx", data_only=True)


OTHER_TERMS = {"discount_rate": 0.09, "loan_share": 0.5, "loan_rate": 0.07, "loan_years": 25, "inflation": 0}
OTHER_TERMS |= {"tax_rate": 0.3, "depreciation_years": 30}


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{}, OTHER_TERMS], ids=["as written", "with other terms"])
def test_libreoffice_recalculates_the_workbook_to_the_apps_figures(case, terms, tmp_path):
    study, assessment, runner = case
    book = load_workbook(io.BytesIO(workbook(study, assessment)))
    for name, value in terms.items():
        [(sheet, cell)] = book.defined_names[name].destinations
        book[sheet][cell.replace("$", "")] = value
    result = runner.size(study.changed({LIVE_KEYS[name]: value for name, value in terms.items()}))
    flows = result.financing
    assert flows.npv_eur == pytest.approx(result.as_today.total_cost_eur - result.total_cost_eur)
    expected = [getattr(flows, name) * (7.46 if "_eur" in name else 1) for name in FIGURES]
    book = recalculated(book, tmp_path)
    assert [book["Cash flows"].cell(row, 2).value for row in range(2, 11)] == pytest.approx(expected, rel=1e-6)
    assert dict(book["Summary"].values)["Net saving, NPV (DKK)"] == pytest.approx(expected[0])
    cells = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)]
    assert NAME in cells and not [cell for cell in cells if cell.startswith(("#", "Err:")) or "€" in cell]


def test_the_workbook_shows_its_values_and_words_where_nothing_calculates(case):
    study, assessment, _ = case
    book = load_workbook(io.BytesIO(workbook(study, assessment)), data_only=True)
    assert book["Cash flows"]["B2"].value == pytest.approx(7.46 * assessment.result.financing.npv_eur)
    headings = [cell.value for sheet in book for cell in sheet[1] if cell.value]
    assert not [one for one in headings if "_" in one]


def test_the_report_opens_with_the_decision_in_the_studys_currency(case):
    study, assessment, _ = case
    page = html_report(study, assessment).decode().partition("<body>")[2].replace("\u00a0", " ")
    first, _, rest = page.partition('class="page-end"')
    for words in ("Equity IRR", "Every year is like", "were solved", "passed its audit", "DKK, at 7.46", "nominal"):
        assert words in first
    headings = re.findall("<h2>(.*?)</h2>", rest)
    assert headings[:3] == ["The cash flows", "The years", "The accounts"] and "Appendix: the audit" in headings
    assert "Your accounts of 2022" in rest and NAME not in page
    assert not re.findall(r".{30}(?:€|\\u20ac|ct/kWh).{10}", page)


def test_the_reports_week_is_one_in_which_the_tank_works():
    study = three_years({"years": [], "storage.volume_m3": 300, "storage.u_w_per_m2_k": 0}, days=28)
    prices = study.series.price_eur_per_mwh.copy()
    prices[: 24 * 14] = prices[24 * 21 :] = -50
    result = dhncore.size(study.with_each_year(lambda one: type(one)(**vars(one) | {"price_eur_per_mwh": prices})))
    assert 24 * 12 <= busiest_week(result).start <= 24 * 16


def test_it_is_saved_and_opened_whole_and_the_command_line_tells_it(case, tmp_path):
    study, assessment, _ = case
    path = tmp_path / "study.dhn"
    dhncore.save_study(study, path)
    opened = dhncore.load_study(path)
    assert (opened.settings, opened.fingerprint) == (study.settings, study.fingerprint)
    found = command_json("size", path)
    assert found["financing"]["equity_irr"] == pytest.approx(assessment.result.financing.equity_irr)
    assert [one["year"] for one in found["years"]] == [2021, 2022, 2023] and found["solved_years"][-1] == 20
    told = command("accounts", path).stdout
    assert "Debt service cover" in told and "Running hours" in told and "(worst)" in told and "€" not in told
