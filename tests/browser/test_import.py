import re

import pandas as pd
import pytest

import dhncore
from dhncore.study.economics import Economics
from tests.browser.test_running import rank_the_sites_at_once

pytestmark = pytest.mark.slow


def upload(tab, step, *paths):
    tab.page.locator(f".st-key-step_{step} input[type=file]").set_input_files(paths)
    tab.page.locator(f".st-key-step_{step}").get_by_text("Remove", exact=True).wait_for()
    tab.drawn()


def test_zittau_from_upload_to_a_sized_tank(visit, server, reference, tmp_path):
    networks, series = reference / "data" / "networks" / "zittau-stanet", reference / "data" / "series"
    tab = visit(f"{server.url}/data")
    (tmp_path / "photo.csv").write_bytes(bytes(range(256)) * 9)
    upload(tab, "price", tmp_path / "photo.csv")
    tab.sees("photo.csv is not a text file")
    assert tab.button("Make the study").is_disabled()
    tab.button("Remove").click()
    tab.drawn()

    upload(tab, "network", *(networks / f"{name}.geojson" for name in ("pipes", "consumers", "plant")))
    tab.sees("38 consumers, 1.28 km of trench")
    upload(tab, "price", next((series / "prices-smard-2024").glob("Gro_*.csv")))
    tab.sees("Read so, it gives")
    tab.button("Yes, read it so").click()
    tab.sees("78.5 on average")
    upload(tab, "air", series / "weather-brussels-2024" / "derived_temperature_2024_utc.csv")
    tab.page.get_by_text("Waste incinerator").click()
    tab.sees("Is this your network?")
    assert (tab.metric("Consumers"), tab.metric("Heat a year")) == ("38", "1,342 MWh")
    tab.button("Make the study").click()
    tab.button("Cancel").wait_for()
    tab.page.get_by_role("slider", name="Discount rate").press("ArrowLeft")
    tab.sees("Build ")
    tab.sees("Synthetic data: the hourly demand is estimated")
    tab.sees("Audit passed")
    tab.settled()
    saving = tab.metric("Net saving (NPV)")

    tab.go("Sensitivity", "Tornado")
    tab.button("Draw the tornado").click()
    tab.sees(f"with a net saving of {saving}")
    tab.page.get_by_test_id("stSidebarNav").get_by_text("Siting").click()
    rank_the_sites_at_once(tab)

    tab.go("Scenarios and report")
    study = dhncore.load_study(tab.download("Whole study", tmp_path / "zittau.dhn"))
    assert study.settings.economics.discount_rate == pytest.approx(Economics().discount_rate - 0.005)
    assert round(study.series.demand_kw.sum(axis=0).mean() * 8.76) == 1342
    assert study.settings.time.timezone == "Europe/Berlin"
    assert "Deutschland" in study.settings.series.price.column


def set_part(tab, key, choice):
    """Pick or type a part of a mapping, on whichever tab it stands."""
    widget = tab.page.locator(f'[class*="st-key-answer-{re.sub(r"[^A-Za-z0-9_-]", "-", key)}-"]')
    tabs = widget.locator('xpath=ancestor::*[@data-testid="stTabs"]').get_by_role("tab")
    for index in range(tabs.count()):
        if not widget.is_visible():
            tabs.nth(index).click()
    field = widget.locator("input").first
    tab.unfold(field)
    field.fill(str(choice))
    if isinstance(choice, str):
        tab.page.get_by_role(
            "option", name=re.compile(f"^(Add: )?{re.escape(choice)}".replace("/", r"\/"))
        ).first.click()
    else:
        field.press("Enter")
    tab.drawn()


def test_a_table_that_nothing_explains_is_read_through_its_mapping(visit, server, tmp_path):
    hours = pd.date_range("2024-01-08", periods=24 * 9, freq="h")
    rows = [f"{hour:%j/%Y h%H};84;{7000 + 9 * hour.hour};{40 + hour.hour}" for hour in hours]
    (tmp_path / "log.csv").write_text("\n".join(["when;ch1;ch2;<img src=x onerror=alert(1)>", *rows]))
    tab = visit(f"{server.url}/new")
    upload(tab, "demand", tmp_path / "log.csv")
    tab.sees("008/2024 h01")
    set_part(tab, "series.demand.time_format", "%j/%Y h%H")
    set_part(tab, "series.demand.column", "<img src")
    set_part(tab, "series.demand.unit", "% of peak")
    set_part(tab, "series.demand.peak_kw", 2000)
    set_part(tab, "series.demand.timezone", "Eastern European time")
    tab.sees("216 hours, 8 Jan 2024 00:00 EET to 16 Jan 2024. From 0.80 to 1.26 MW")

    (tmp_path / "a.csv").write_text("n1,n2,far\nW,J,100\nJ,A,40\nJ,B,60\n")
    (tmp_path / "b.csv").write_text("kdo,teho\nA,30000\nB,70000\n")
    upload(tab, "network", tmp_path / "a.csv", tmp_path / "b.csv")
    set_part(tab, "network.layers.a", "pipes")
    tab.unfold(tab.page.locator(".st-key-network-layer input"))
    tab.page.get_by_role("option", name="b", exact=True).click()
    tab.drawn()
    set_part(tab, "network.layers.b", "consumers")
    tab.button("Yes, read it so").click()
    tab.drawn()
    tab.button("Put it at W").click()
    tab.sees("2 consumers, 0.20 km of trench")
    assert not tab.alerts


def test_a_file_of_the_same_name_is_read_by_what_it_states(visit, server, tmp_path):
    def load(header, value):
        hours = pd.date_range("2024-01-08", periods=48, freq="h")
        (tmp_path / "load.csv").write_text(pd.DataFrame({header: value}, hours).to_csv(index_label="time"))
        upload(tab, "demand", tmp_path / "load.csv")

    tab = visit(f"{server.url}/new")
    load("load", 2)
    tab.button("Yes, read it so").click()
    tab.sees("From 2.00 to 2.00 MW")
    load("load [kW]", 3)
    tab.sees("From 3.0 to 3.0 kW")
    tab.sees("The file before it was read with: unit MW")
    tab.sees_no("Yes, read it so")  # its clock is known by now
    tab.sees_no("is not stated")
