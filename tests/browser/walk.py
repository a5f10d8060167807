"""A seeded random walk through the app in two tabs, which checks the page after each action."""

import random
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

from dhncore.analyses.assessment import Assessment, known_assessment
from dhncore.analyses.runner import Runner
from dhncore.store.cache import Cache, key_for
from dhncore.store.workspace import Workspace
from dhncore.ui.navigation import PAGES
from dhncore.views import style, tables
from tests.browser.conftest import PATIENCE_MS

# Each slider's setting, its step, and the range that the walk stays within.
SLIDERS = {
    "Discount rate": ("economics.discount_rate", 0.005, 0.01, 0.1),
    "Tank price": ("economics.capex_factor", 0.1, 0.7, 1.6),
    "Tank subsidy": ("economics.subsidy_share", 0.05, 0.0, 0.5),
}
NOT_FINAL = re.compile(r"Out of date\.|Provisional")
RUNS = {"Price swings": "Vary the price swings", "Tornado": "Draw the tornado", "Your own sweep": "Run the sweep"}


class Walk:
    """`settings` and `uploaded` are what the user has put in, and so what the app must still have."""

    def __init__(self, space, tabs, folder, seed):
        self.space = space
        self.tabs = tabs
        self.tab = tabs[0]
        self.folder = folder
        self.random = random.Random(seed)
        self.settings = {key: self.study.settings.value(key) for key, *_ in SLIDERS.values()}
        self.uploaded = None
        self.results_checked = 0
        self.studies_made = 0

    @property
    def study(self):
        return self.space.studies()["Base"]

    @property
    def title(self):
        return self.tab.page.get_by_test_id("stMain").locator("h1").first.inner_text().strip()

    def run(self, steps):
        actions = [self.slide] * 6 + [self.turn] * 5 + [self.start, self.start, self.cancel, self.cancel]
        actions += [self.reload, self.upload, self.make, self.type_and_leave, self.wait, self.other_tab, self.other_tab]
        for step in range(steps):
            action = self.random.choice(actions)
            print(step, action.__name__, flush=True)
            try:
                action()
                self.check()
            except Exception as error:
                error.add_note(f"At step {step}: {action.__name__}")
                raise

    def on(self, title):
        if self.title != title:
            self.tab.go(title)

    def slide(self):
        self.on("Overview")
        label = self.random.choice(list(SLIDERS))
        key, step, low, high = SLIDERS[label]
        now = self.settings[key]
        up = now - step < low or (now + step <= high and self.random.random() < 0.5)
        self.tab.page.get_by_role("slider", name=label).first.press("ArrowRight" if up else "ArrowLeft")
        self.settings[key] = now + step if up else now - step
        if self.random.random() < 0.3:
            self.turn()
        for _ in range(PATIENCE_MS // 200):  # the browser holds a slider's value back for a moment
            if not self.lost():
                break
            self.tab.page.wait_for_timeout(200)

    def type_and_leave(self):
        self.tab.go("Plant, tank and costs", "Temperatures and pump")
        self.settings["plant.supply_c"] = self.random.choice([88, 90, 92, 94])
        self.tab.field("Supply temperature (°C)").fill(str(self.settings["plant.supply_c"]))
        self.turn()

    def wait(self):
        """For the recommendation, which may have been cancelled."""
        self.on("Overview")
        self.press(re.compile("Size the tank|Update results"))
        self.tab.sees("Net saving (NPV)")
        self.tab.sees_no(NOT_FINAL)

    def lost(self):
        settings = self.study.settings
        return {key: value for key, value in self.settings.items() if abs(settings.value(key) - value) > 1e-9}

    def turn(self):
        self.tab.go(self.random.choice([title for title, _ in PAGES.values()]))

    def start(self):
        name = self.random.choice(list(RUNS))
        self.tab.go("Sensitivity", name)
        self.press(RUNS[name])

    def cancel(self):
        self.press("Cancel")

    def press(self, name):
        """A button that is there, though it may go before the click lands."""
        self.tab.page.get_by_role("button", name=name).evaluate_all("buttons => buttons[0]?.click()")

    def reload(self):
        self.tab.page.reload()

    def other_tab(self):
        """It shows what it last drew, until its user does anything there."""
        self.tab = self.tabs[self.tab is self.tabs[0]]
        self.tab.page.bring_to_front()
        self.tab.go(self.random.choice([title for title, _ in PAGES.values() if title != self.title]))

    def upload(self):
        self.on("Your data")
        self.uploaded = self.random.randrange(40, 99)
        series = self.study.series
        hours = pd.date_range(series.start_utc, periods=len(series.air_c), freq="h")
        prices = pd.DataFrame({"EUR/MWh": self.uploaded + 35 * np.sin(np.arange(len(hours)) * np.pi / 12)}, hours)
        prices.to_csv(self.folder / "prices.csv", index_label="time")
        self.tab.page.locator(".st-key-step_price input[type=file]").set_input_files(self.folder / "prices.csv")
        self.tab.sees(f"{self.uploaded}.0 on average")

    def make(self):
        """A study from the upload, which keeps the settings. Both tabs go on with it."""
        if not self.uploaded:
            self.upload()
        self.on("Your data")
        self.tab.drawn()
        if self.tab.button("Make the study").is_disabled():
            self.tab.page.get_by_text("Keep the made-up").click()
        self.tab.button("Make the study").click()
        self.tab.page.get_by_role("heading", name="Overview", exact=True).wait_for()
        self.tab.drawn()
        self.space = Workspace(self.space.home, parse_qs(urlsplit(self.tab.page.url).query)["study"][0])
        assert self.study.series.price_eur_per_mwh.mean() == pytest.approx(self.uploaded, abs=0.01)
        self.tabs[self.tab is self.tabs[0]].page.goto(self.tab.page.url)
        self.uploaded = None
        self.studies_made += 1

    def check(self):
        page = self.tab.page
        page.get_by_test_id("stMain").locator("h1").first.wait_for()
        self.tab.drawn()
        main = page.get_by_test_id("stMain")
        main.get_by_test_id("stElementContainer").locator("visible=true").nth(2).wait_for()  # more than the title
        study = self.study
        assert not self.lost()
        if self.title == "Your data" and self.uploaded:
            self.tab.sees(f"{self.uploaded}.0 on average")
        if self.title == "Overview":
            for label, (key, *_) in SLIDERS.items():
                slider = main.get_by_test_id("stSlider").filter(has_text=label).first
                assert f"{round(100 * self.settings[key], 6):g} %" in slider.inner_text(), label
        self.check_result(study)

    def check_result(self, study):
        """A final result that is not marked as out of date is the study's, on the page or in the sidebar."""
        parts = self.tab.page.locator('[data-testid="stSidebar"], [data-testid="stMain"]').all_inner_texts()
        sidebar, main = (" ".join(part.split()) for part in parts)
        on_the_page = self.title in ("Overview", "Business case") and "Net saving (NPV)" in main
        text = main if on_the_page else sidebar
        if "Net saving" not in text or NOT_FINAL.search(text):
            return
        results = self.space.home / "results"
        found = Cache(results).get(key_for("assess", study), Assessment)
        result = (found or known_assessment(study, Runner(cache=results))).result
        if on_the_page:
            expected = f"Net saving (NPV) {tables.key_figures(result)['Net saving (NPV)']}"
        else:
            expected = f"Net saving {style.money(result.package.npv_eur)}"
        self.results_checked += 1
        assert " ".join(expected.split()) in text, f"{expected} is not on {self.title}: {text[:900]}"
