"""A seeded random walk through the app in two tabs, which checks the page after each action."""

import random
import re

import numpy as np
import pandas as pd

from dhncore.analyses.assessment import Assessment, known_assessment
from dhncore.analyses.runner import Runner
from dhncore.store.cache import Cache, key_for
from dhncore.ui.navigation import PAGES
from dhncore.views import tables
from tests.browser.conftest import PATIENCE_MS

# Each slider's setting, its step, and the range that the walk stays within.
SLIDERS = {
    "Discount rate": ("economics.discount_rate", 0.005, 0.01, 0.1),
    "Tank price": ("economics.capex_factor", 0.1, 0.7, 1.6),
    "Tank subsidy": ("economics.subsidy_share", 0.05, 0.0, 0.5),
}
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

    @property
    def study(self):
        return self.space.studies()["Base"]

    @property
    def title(self):
        return self.tab.page.get_by_test_id("stMain").locator("h1").first.inner_text().strip()

    def run(self, steps):
        actions = [self.slide] * 6 + [self.turn] * 5 + [self.start, self.start, self.cancel, self.cancel]
        actions += [self.reload, self.upload, self.other_tab, self.other_tab]
        for step in range(steps):
            action = self.random.choice(actions)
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
        for _ in range(PATIENCE_MS // 200):  # the browser holds a slider's value back for a moment
            if not self.lost():
                break
            self.tab.page.wait_for_timeout(200)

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
        hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
        prices = pd.DataFrame({"EUR/MWh": self.uploaded + np.resize([-9, 9], len(hours))}, hours)
        prices.to_csv(self.folder / "prices.csv", index_label="time")
        self.tab.page.locator(".st-key-step_price input[type=file]").set_input_files(self.folder / "prices.csv")
        self.tab.sees(f"{self.uploaded}.0 on average")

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
            self.check_overview(study, main)

    def check_overview(self, study, main):
        """The sliders show the study, and a final result that is not marked as out of date is the study's."""
        for label, (key, *_) in SLIDERS.items():
            slider = main.get_by_test_id("stSlider").filter(has_text=label).first
            assert f"{round(100 * self.settings[key], 6):g} %" in slider.inner_text(), label
        text = " ".join(main.inner_text().split())
        if "Net saving (NPV)" not in text or re.search(r"Out of date\.|Provisional\.", text):
            return
        results = self.space.home / "results"
        found = Cache(results).get(key_for("assess", study), Assessment) or known_assessment(
            study, Runner(cache=results)
        )
        saving = " ".join(tables.key_figures(found.result)["Net saving (NPV)"].split())
        assert f"Net saving (NPV) {saving}" in text
        self.results_checked += 1
