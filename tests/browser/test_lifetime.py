import pytest

import dhncore
from tests.browser.test_import import upload
from tests.cases import years_csv

pytestmark = pytest.mark.slow


def test_two_years_of_prices_become_a_business_case_with_a_loan_in_kroner(visit, server, tmp_path):
    tab = visit(f"{server.url}/new")
    for kind, first in (("demand", 2023), ("price", 2022), ("air", 2022)):
        (tmp_path / f"{kind}.csv").write_bytes(years_csv(kind, first, 2023))
        upload(tab, kind, tmp_path / f"{kind}.csv")
    tab.page.get_by_text("Electric boiler", exact=True).click()
    tab.sees("The load of 2022 is matched from")
    tab.page.get_by_text("Gas engine CHP").click()
    tab.drawn()
    tab.button("Make the study").click()
    tab.sees("Each year costs the weighted mean of 2022 and 2023")
    tab.settled()

    tab.go("Business case")
    tab.type("Loan (%)", 80)
    tab.sees("Lowest debt service cover")
    tab.go("Plant, tank and costs", "Costs")
    tab.unfold(tab.field("Currency"))
    tab.field("Currency").fill("DKK")
    tab.page.get_by_role("option", name="DKK").first.click()
    tab.button("Use this currency").click()
    tab.sees("Money is in DKK")
    tab.go("Business case", "Years and range")
    tab.sees("(worst)")
    assert "€" not in tab.page.get_by_test_id("stMain").inner_text()

    tab.go("Scenarios and report")
    settings = dhncore.load_study(tab.download("Whole study", tmp_path / "study.dhn")).settings
    assert [row.year for row in settings.years] == [2023, 2022]
    assert (settings.finance.loan_share, settings.economics.currency) == (0.8, "DKK")
