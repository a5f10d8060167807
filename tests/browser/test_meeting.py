"""From a first start to the board's report, and the what-ifs in between."""

import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.store.workspace import Workspace
from dhncore.views.tables import key_figures
from tests.browser.test_import import upload
from tests.browser.test_studio import map_pixels
from tests.cases import hourly

pytestmark = pytest.mark.slow


def opened(visit, server, home, study, page=""):
    space = Workspace.create(home, {"Base": study}, "Base")
    return visit(f"{server.url}/{page}?study={space.id}"), space


def test_from_a_new_study_to_the_report_with_a_load_and_prices(visit, server, tmp_path):
    year = dhncore.load_demo().series
    load = pd.Series(year.demand_kw.sum(axis=0) / 1000, year.times().rename("Zeit"), name="Wärme [MW]")
    load.to_csv(tmp_path / "load.csv", sep=";", decimal=",")
    pd.Series(year.price_eur_per_mwh, year.times().rename("time"), name="EUR/MWh").to_csv(tmp_path / "prices.csv")
    tab = visit()
    tab.go("New study")
    tab.sees("Still needed: what makes your heat, the heat demand, electricity prices")
    tab.page.get_by_text("Gas engine CHP").click()
    tab.type("Its heat output (MW)", 4)
    upload(tab, "demand", tmp_path / "load.csv")
    upload(tab, "price", tmp_path / "prices.csv")
    tab.type("Name of the study", "Mill Lane")
    tab.sees("Is this your network?")
    tab.button("Make the study").click()
    tab.sees("This rests on day-ahead operation")
    tab.settled()
    tab.go("Scenarios and report")
    report = tab.download("Report", tmp_path / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    parts = ("Mill Lane", "Build a tank of", "Break-even price", "the main risks", "Gas engine CHP", "Starts")
    assert [part for part in parts if part not in report] == []
    assert "Demo" not in report and "ynthetic" not in report


def test_each_slider_gives_the_figures_of_a_fresh_solve(visit, server, home):
    tab, space = opened(visit, server, home, hourly(days=28))
    tab.sees("This rests on day-ahead operation")
    tab.settled()
    seen = {space.studies()["Base"].fingerprint}
    for index in range(5):
        tab.page.locator(".st-key-what_if").get_by_role("slider").nth(index).press("ArrowRight")
        tab.page.wait_for_timeout(700)
        tab.settled()
        study, size = space.studies()["Base"], float(tab.metric("Tank size").split()[0].replace(",", ""))
        seen.add(study.fingerprint)
        fresh = key_figures(dhncore.size(study.changed({"time.foresight": "day_ahead", "storage.volume_m3": size})))
        assert {name: tab.metric(name) for name in fresh} == fresh
    assert len(seen) == 6 and study.settings.storage.volume_m3 == size
    tab.button("Back to the best size").click()
    tab.sees("Build a tank of")


def test_a_click_on_the_map_drops_a_candidate(visit, server, home):
    tab, space = opened(visit, server, home, hourly(days=7), "siting")
    tab.sees("Cost above the best site")
    tab.settled()
    chart, pixels = map_pixels(tab)
    candidates = tab.page.get_by_test_id("stMultiSelect").locator("[data-baseweb=tag], [data-tag]")
    before = candidates.count()
    is_marker = np.abs(pixels - [0xCC, 0x79, 0xA7]).max(axis=2) < 3
    rows, columns = np.nonzero(is_marker)
    lowest = rows > rows.max() - 10
    chart.click(position={"x": float(columns[lowest].mean()), "y": float(rows[lowest].mean())}, force=True)
    tab.page.wait_for_timeout(1500)
    tab.drawn()
    assert len(space.state().choices["sites"]) == before - 1 == candidates.count()


def test_a_producers_series_is_uploaded(visit, server, home, tmp_path):
    study = hourly({"producers": [{"kind": "waste_heat", "max_heat_mw": 2}]}, days=7)
    offer = pd.Series(np.resize([0.5, 1.5], 168), study.series.times().rename("time"), name="MW")
    offer.to_csv(tmp_path / "mill.csv")
    tab, space = opened(visit, server, home, study, "parameters")
    tab.page.locator("input[type=file]").set_input_files(tmp_path / "mill.csv")
    tab.button("Use this series").click()
    tab.sees("It comes from mill.csv")
    saved = space.studies()["Base"]
    assert saved.extra_series(saved.settings.producers[0].series) == pytest.approx(1000 * offer.to_numpy())
