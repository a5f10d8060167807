"""The form of a new study keeps what it is told until the study is made, and says what that rests on."""

import numpy as np
import pandas as pd
import pytest

from tests.browser.test_import import upload

pytestmark = pytest.mark.slow


def write(path, header, start, values):
    hours = pd.date_range(start, periods=8760, freq="h", tz="UTC")
    pd.DataFrame({header: np.resize(values, 8760)}, hours).to_csv(path, index_label="time")
    return path


def test_from_an_empty_form_to_the_next(visit, server, tmp_path):
    daily = np.sin(np.arange(24) * np.pi / 12)
    tab = visit(f"{server.url}/new")
    tab.page.get_by_text("Waste incinerator").click()
    tab.type("Measured return temperature (°C)", 95)
    upload(tab, "demand", write(tmp_path / "load.csv", "kW", "2022-01-01", 3000 + 500 * daily))
    upload(tab, "price", write(tmp_path / "prices.csv", "EUR/MWh", "2023-01-01", 80 + 40 * daily))
    tab.page.reload()
    tab.sees("do not cover the same year")
    tab.holds("Measured return temperature (°C)", "95")

    tab.drawn()
    answer = tab.page.locator(".st-key-step_finish").get_by_role("combobox").last
    answer.scroll_into_view_if_needed()
    tab.unfold(answer)
    answer.press("ArrowDown")
    tab.page.get_by_role("option", name="Shift them").click()
    tab.sees("The return must be at least 2 K below the supply")
    tab.sees("Correct “Measured return temperature”")
    assert tab.button("Make the study").is_disabled()
    tab.type("Measured return temperature (°C)", 50)
    for words in ("The year runs from 01 Jan 2022", "hours of 1 Jan 2022", "No losses or pumping are added"):
        tab.sees(words)

    upload(tab, "price", write(tmp_path / "prices.csv", "EUR/MWh", "2022-01-01", 80 + 40 * daily))
    tab.sees("Is this your network?")
    tab.sees_no("do not cover the same year")
    tab.button("Make the study").click()
    tab.page.get_by_role("heading", name="Overview", exact=True).wait_for()

    tab.go("Your data")
    tab.sees_no("This network is made up")
    tab.type("Name of the study", "Norby")
    tab.button("Save the name").click()
    tab.page.get_by_test_id("stSidebar").get_by_text("Norby").wait_for()
    tab.go("New study")
    tab.holds("Measured return temperature (°C)", "")
    tab.sees_no("load.csv")
