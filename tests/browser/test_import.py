import pytest

import dhncore

pytestmark = pytest.mark.slow


def upload(tab, step, *paths):
    tab.page.locator(f".st-key-step_{step} input[type=file]").set_input_files(paths)
    tab.page.locator(f".st-key-step_{step}").get_by_text("Remove", exact=True).wait_for()
    tab.drawn()


def answer(tab, step, choice):
    tab.page.locator(f".st-key-step_{step}").get_by_role("combobox").first.click()
    tab.page.get_by_role("option", name=choice).first.click()
    tab.drawn()


def test_zittau_from_upload_to_a_sized_tank(visit, server, reference, tmp_path):
    networks, series = reference / "data" / "networks" / "zittau-stanet", reference / "data" / "series"
    tab = visit(f"{server.url}/data")
    (tmp_path / "photo.csv").write_bytes(bytes(range(256)) * 9)
    upload(tab, "price", tmp_path / "photo.csv")
    assert "photo.csv" in tab.page.get_by_test_id("stAlertContentError").inner_text()
    assert tab.button("Make the study").is_disabled()
    tab.button("Remove").click()
    tab.drawn()

    upload(tab, "network", *(networks / f"{name}.geojson" for name in ("pipes", "consumers", "plant")))
    tab.sees("38 consumers, 1.28 km of trench")
    upload(tab, "price", next((series / "prices-smard-2024").glob("Gro_*.csv")))
    answer(tab, "price", "Deutschland/Luxemburg")
    tab.sees("78.5 on average")
    upload(tab, "air", series / "weather-brussels-2024" / "derived_temperature_2024_utc.csv")
    tab.page.get_by_text("Waste incinerator").click()
    tab.sees("Is this your network?")
    assert (tab.metric("Consumers"), tab.metric("Heat a year")) == ("38", "1,342 MWh")
    tab.button("Make the study").click()
    tab.sees("Build ")
    tab.sees("Synthetic data: the hourly demand is estimated")
    tab.sees("Audit passed")
    tab.settled()

    tab.go("Scenarios and report")
    study = dhncore.load_study(tab.download("Whole study", tmp_path / "zittau.dhn"))
    assert round(study.series.demand_kw.sum(axis=0).mean() * 8.76) == 1342
    assert study.settings.time.timezone == "Europe/Berlin"
    assert "Deutschland" in study.settings.series.price.column
