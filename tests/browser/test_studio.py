import io

import numpy as np
import pytest
from PIL import Image

import dhncore
from dhncore.store.workspace import Workspace
from tests.cases import fork, one_day

MARKUP = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.slow


def map_pixels(tab):
    chart = tab.page.get_by_test_id("stDeckGlJsonChart")
    chart.locator("canvas").first.wait_for()
    tab.page.wait_for_timeout(2500)
    return chart, np.asarray(Image.open(io.BytesIO(chart.screenshot())).convert("RGB")).astype(int)


def test_from_the_demo_to_a_reopened_study(visit, tmp_path):
    tab = visit()
    tab.sees("Build a tank of")
    tab.sees("Synthetic (made-up) data")
    tab.settled()
    first = tab.metric("Net saving")

    tab.go("Network")
    assert (np.ptp(map_pixels(tab)[1], axis=2) > 50).sum() > 2000  # coloured pipes, with no background to be had

    tab.go("Plant, tank and costs", "Costs")
    tab.type("Tank price level (%)", 140)
    tab.go("Overview")
    tab.settled()
    second = tab.metric("Net saving")
    assert second != first

    tab.go("Sensitivity")
    tab.sees("All cases")
    tab.go("Sensitivity", "Days and segments")
    tab.button("Vary days and segments").click()
    tab.button("Cancel").click()
    tab.sees("The run was cancelled")

    tab.go("Overview")
    tab.page.reload()
    tab.settled()
    assert tab.metric("Net saving") == second
    tab.go("Scenarios and report")
    assert "the main risks" in tab.download("Report", tmp_path / "report.html").read_text(encoding="utf-8")
    saved = tab.download("Whole study", tmp_path / "study.dhn")
    assert dhncore.load_study(saved).settings.economics.capex_factor == 1.4

    other = visit()
    other.sees("Build a tank of")
    other.settled()
    assert other.metric("Net saving") == first
    other.go("Your data")
    other.page.get_by_text("Open a saved study").click()
    other.page.locator("input[type=file]").first.set_input_files(saved)
    other.drawn()
    other.go("Overview")
    assert other.metric("Net saving") == second


def test_a_killed_server_loses_nothing_and_names_stay_text(visit, server, home, tmp_path):
    study = one_day({"name": MARKUP}, fork(names=("=1+1", MARKUP)))
    space = Workspace.create(home, {MARKUP: study, "Other": study}, MARKUP)
    tab = visit(f"{server.url}/?study={space.id}")
    tab.sees("Build a tank of")
    tab.settled()
    tab.go("Plant, tank and costs", "Costs")
    tab.type("Lifetime (years)", 30)
    tab.settled()
    tab.go("Overview")
    saving = tab.metric("Net saving")
    tab.go("Sensitivity", "Tornado")
    tab.button("Draw the tornado").click()
    tab.button("Cancel").wait_for()
    server.kill()
    tab.page.close()
    server.start()

    tab = visit(f"{server.url}/network?study={space.id}")  # a deep link, which skips app.py after a restart
    tab.sees("The critical path")
    chart, pixels = map_pixels(tab)
    rows, columns = np.nonzero(np.abs(pixels - [0x8A, 0x8F, 0x98]).max(axis=2) < 3)
    lowest = rows > rows.max() - 10
    chart.hover(position={"x": float(columns[lowest].mean()), "y": float(rows[lowest].mean())}, force=True)
    tab.sees(f"Consumer {MARKUP}")
    tab.go("Overview")
    assert tab.metric("Net saving") == saving
    tab.go("Scenarios and report")
    report = visit(tab.download("Report", tmp_path / "report.html").as_uri())
    report.page.locator(".main-svg").first.wait_for()
    for seen in (tab, report):
        seen.sees(MARKUP)
        assert not seen.alerts
        assert seen.page.locator('img[src="x"]').count() == 0
