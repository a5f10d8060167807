import pytest

pytestmark = pytest.mark.slow


def test_a_monthly_gas_price_is_uploaded_and_reaches_the_citys_report(visit, server, tmp_path):
    gas = tmp_path / "gas.csv"
    gas.write_text("Monat;Gaspreis ct/kWh\n" + "".join(f"{month:02}/2024;3,{month:02}\n" for month in range(1, 13)))
    tab = visit(f"{server.url}/data")
    tab.page.get_by_text("Open a saved study").click()
    tab.button("City with an existing tank").click()
    tab.sees("City with an existing tank (synthetic)")
    tab.go("Plant, tank and costs", "Fuel and fees")
    tab.page.get_by_text("Fuel price as a series").click()
    tab.page.locator("input[type=file]").first.set_input_files(gas)
    tab.sees("From 30.1 to 31.2 €/MWh")
    assert tab.button("Use this series").is_disabled()
    tab.page.get_by_test_id("stRadio").get_by_text("gross (upper").click()
    tab.drawn()
    tab.button("Use this series").click()
    tab.sees("in use, in place of the number")

    tab.go("Overview")
    tab.sees("This rests on day-ahead operation")
    tab.settled()
    tab.sees("beside the existing 5,000")
    tab.go("Scenarios and report")
    report = tab.download("Report", tmp_path / "report.html").read_text(encoding="utf-8")
    parts = (
        "times the usual price",
        "Rostock",
        "gross (upper",
        "Pressure vessels",
        "the series in gas.csv",
        "is as given",
        "Starts",
    )
    assert [part for part in parts if part not in report] == []
