import threading

import pytest

import dhncore
from dhncore import analyses
from dhncore.analyses.sensitivity import as_one_point
from dhncore.errors import Cancelled
from dhncore.store.cache import Cache
from dhncore.study.producers import KINDS
from dhncore.study.settings import PARAMETERS
from dhncore.ui import jobs, runs
from dhncore.ui.navigation import PAGES
from dhncore.views.tables import key_figures
from tests.app.conftest import App
from tests.cases import BOILER, ENGINES, fork, hourly, one_day, three_years, with_series
from tests.store.test_migration import old_workspace
from tests.views.test_report import first_page

UTILITY = {"storage.existing_m3": 20, "storage.max_c": 88, "plant.cooler_mw": 1, "time.step_minutes": 15}
STUDIES = {
    "hourly": lambda: hourly(days=7),
    "given": one_day,
    "no tank pays": lambda: one_day({"economics.price_variability": 0}),
    "needs a tank": lambda: one_day({"plant.max_heat_mw": 3}),
    "infeasible": lambda: one_day({"plant.max_heat_mw": 1}),
    "remote on the year": lambda: hourly(
        {
            "storage.site": "J",
            "storage.existing_m3": 300,
            "storage.max_volume_m3": 400,
            "producers": [{"kind": "waste_heat", "max_heat_mw": 1, "site": "A"}],
        },
        days=3,
    ),
    "remote": lambda: one_day({"storage.site": "J", "producers": [{"kind": "boiler", "max_heat_mw": 2, "site": "A"}]}),
    "one point": lambda: as_one_point(hourly(days=7)),
    "a lifetime": lambda: three_years(LIFETIME, days=2),
    "real utility": lambda: hourly(ENGINES | UTILITY, days=3),
}
QUICK_STUDIES = ("hourly", "given", "infeasible")

LIFETIME = {"economics.currency": "DKK", "finance.loan_share": 0.8, "finance.tax_rate": 0.2, "producers.0.to_year": 12}
LIFETIME |= {"last_accounts.heat_mwh": 2e4, "storage.max_volume_m3": 400}


def tour(app, pages):
    """Open every tab of the pages, and return the keys of all widgets seen."""
    keys = set()
    for page in pages:
        assert app.open(page).title[0].value == PAGES[page][0]
        for label in [tab.label for tab in app.tabs] or [None]:
            if label:
                app.open(page, **{f"tabs/{page}": label})
            widgets = [*app.number_input, *app.selectbox, *app.toggle]
            keys |= {widget.key.partition("#")[0] for widget in widgets if widget.key}
    return keys


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK_STUDIES else pytest.mark.slow) for name in STUDIES]
)
def test_every_page_empty_and_solved(app_on, name):
    app = app_on(STUDIES[name]())
    tour(app, sorted(PAGES, key=lambda page: page in ("overview", "dispatch", "sensitivity")))  # those start the sizing
    app.settle()
    tour(app, PAGES)
    expected = {
        "infeasible": "too small",
        "no tank pays": "Build no tank",
        "real utility": "beside the existing 20",
        "remote on the year": "The tank at J holds",
    }.get(name, "Build a tank")
    assert expected in app.open("overview").words


def test_every_parameter_has_a_widget(app_on):
    fuels = [{"fuel": fuel, "fuel_eur_per_mwh": 30} for fuel in ("gas", "oil", "wood", "straw", "biogas", "waste")]
    producers = [BOILER | one for one in (*fuels, {"fuel_eur_per_mwh": 30})]
    study = hourly({"producers": [*producers, {"kind": "electric_boiler", "max_heat_mw": 1}]}, days=3)
    in_forms = {"time.mode", "time.foresight", "time.cycle", "economics.currency", "economics.exchange_rate"}
    pages = ["parameters", "time_series", "risk", "business_case"]
    assert set(PARAMETERS) - in_forms <= tour(app_on(study).open("overview").settle(), pages)


def test_a_parameter_at_its_limit_is_shown(app_on):
    app = app_on(one_day().changed({"storage.max_hot_share": 0.55}))
    assert "storage.max_hot_share" in tour(app, ["parameters"])


def test_a_money_setting_changes_the_answer_and_a_reset_brings_it_back(app_on):
    tab = {"tabs/parameters": "Costs"}
    app = app_on(one_day()).open("overview").settle()
    before = app.metric[1].value
    app.open("parameters", **tab).field("economics.capex_factor").set_value(150.0)
    assert app.open("parameters", **tab).study.settings.economics.capex_factor == 1.5
    assert "Out of date" not in app.open("overview").words
    assert app.metric[1].value != before
    app.open("parameters", **tab).button("reset/economics.capex_factor").click()
    assert app.open("parameters", **tab).open("overview").metric[1].value == before


def test_another_change_solves_with_no_button_while_the_old_answer_stays_marked(app_on, monkeypatch):
    app, go_on, real = app_on(one_day()).open("overview").settle(), threading.Event(), runs.assess
    before = app.metric[2].value
    monkeypatch.setattr(runs, "assess", lambda study, runner: go_on.wait(60) and real(study, runner=runner))
    app.space.edit("Base", lambda study: study.changed({"economics.price_variability": 1.5}))
    assert "Out of date" in app.run().words and app.metric[2].value == before
    go_on.set()
    assert "Out of date" not in app.settle().words and app.metric[2].value != before


def test_a_first_estimate_is_out_of_date_only_once_an_input_changes(app_on, monkeypatch):
    study, shown, go_on = hourly(ENGINES, days=3), threading.Event(), threading.Event()
    estimates = []
    runs.assess(study, runner=analyses.Runner(workers=1, partial=estimates.append))

    def estimate(study, runner):
        if not shown.is_set():
            runner.show(estimates[0])
        shown.set()
        go_on.wait(60)
        raise Cancelled

    monkeypatch.setattr(runs, "assess", estimate)
    app = app_on(study).open("overview")
    shown.wait(60)
    assert "a first estimate" in app.run().words and "Out of date" not in app.words
    app.space.edit("Base", lambda study: study.changed({"economics.price_variability": 1.5}))
    assert "Out of date" in app.run().words and "Out of date" in app.run().words
    go_on.set()
    app.settle()


def test_a_slider_answers_with_no_solve(app_on, monkeypatch):
    app = app_on(hourly(days=7)).open("overview").settle()
    monkeypatch.setattr(jobs, "start", lambda name, job, *_: job)
    app.field("what_if/economics.discount_rate").set_value(9.0)
    app.run().field("what_if/size").set_value(1500.0)
    fresh = dhncore.size(app.run().study.changed({"time.foresight": "day_ahead"}))
    assert (fresh.volume_m3, fresh.settings.economics.discount_rate) == (1500, 0.09)
    assert [metric.value for metric in app.metric] == list(key_figures(fresh).values())


@pytest.mark.parametrize("limit_mw", [3, 1], ids=["needs a tank", "infeasible"])
def test_a_backup_boiler_gives_a_saving_to_state(app_on, limit_mw):
    app = app_on(one_day({"plant.max_heat_mw": limit_mw})).open("overview").settle().press("Add a backup boiler")
    assert app.settle().metric[3].value != "–" and app.study.settings.producers[0].kind == "boiler"


def test_no_boiler_is_offered_against_a_cold_supply(app_on):
    app = app_on(one_day({"plant.supply_c": 55})).open("overview").settle()
    assert "too cold" in app.error[0].value and not any("boiler" in button.label for button in app.button)


def test_sensitivity_opens_on_the_solved_sizes(app_on):
    app = app_on(one_day()).open("overview").settle().open("sensitivity")
    assert any("Net saving (k€)" in table.proto.body for table in app.get("html"))


def test_the_papers_model_is_on_a_button(app_on):
    tab = {"tabs/sensitivity": "The paper's model"}
    app = app_on(hourly({"time.days": 1}, days=7)).open("sensitivity", **tab).press("Run the paper's model")
    words = app.open("sensitivity", **tab).words
    assert "joint optimisation with the network" in words and "than the recommended one" in words


def test_the_tank_types_are_compared_on_a_button(app_on):
    tab = {"tabs/parameters": "Tank"}
    app = app_on(one_day()).open("parameters", **tab).press("Compare the types").open("parameters", **tab)
    assert any("Pressure vessels" in table.proto.body for table in app.get("html"))
    app.field("storage.type").set_value("pit")
    assert app.open("parameters", **tab).study.settings.storage.max_c == 90


def test_a_series_gives_way_to_its_number_again(app_on):
    tab = {"tabs/parameters": "Fuel and fees"}
    app = app_on(with_series(hourly(days=7), fuel=[30.0] * 168)).open("parameters", **tab)
    app.button("drop/named_fuel").click()
    assert app.open("parameters", **tab).study.settings.series.named == {}


def test_a_refused_edit_says_why_and_changes_nothing(app_on):
    app = app_on(hourly(days=7)).open("time_series", **{"tabs/time_series": "Typical days"})
    app.field("time.segments").set_value(30)
    assert "do not fit" in app.run().words
    assert app.study.settings.time.segments == app.field("time.segments").value == 5


@pytest.mark.parametrize(
    ("tab", "button"),
    [
        ("Price swings", "Vary the price swings"),
        ("One-point model", "Compare with one point"),
        ("Days and segments", "Vary days and segments"),
        ("Tornado", "Draw the tornado"),
        ("Your own sweep", "Run the sweep"),
    ],
)
def test_each_sensitivity_is_on_a_button(app_on, tab, button):
    app = app_on(hourly({"time.days": 1}, days=3)).open("overview").settle()
    app.open("sensitivity", **{"tabs/sensitivity": tab}).press(button)
    app.open("sensitivity", **{"tabs/sensitivity": tab})
    assert not app.error
    assert any("Net saving (k€)" in table.proto.body for table in app.get("html"))


def test_scenarios_are_named_compared_and_deleted(app_on):
    app = app_on(one_day()).open("report").press("Size the tank").press("Duplicate")
    app.field("scenario_name").set_value("Hot")
    app.run().space.edit("Hot", lambda study: study.changed({"plant.supply_c": 99}))
    tables = " ".join(table.proto.body for table in app.run().settle().get("html"))
    assert all(words in tables for words in (">Base</th>", ">Hot</th>", "Supply temperature", "Payback"))
    assert "Discount rate" not in tables
    app.button("delete").click()
    assert list(app.run().space.studies()) == ["Base"]


def test_a_tab_stays_with_its_scenario_when_another_tab_switches(app_on):
    app = app_on(one_day()).open("parameters")
    app.space.copy_scenario("Base", "Other")
    app.run().field("plant.power_loss").set_value(0.3)
    assert app.run().field("plant.power_loss").value == 0.3
    assert [study.settings.plant.power_loss for study in app.space.studies().values()] == [0.3, 0.2]


@pytest.mark.parametrize(
    ("page", "button", "words"),
    [
        ("siting", "Rank the sites", "The best site is"),
        ("risk", "Size for all outlooks", "is best on average"),
        ("dispatch", "Run the layered tank", "of the net saving remains"),
    ],
)
def test_the_other_analyses_are_on_a_button(app_on, page, button, words):
    assert words in app_on(one_day({"risk.draws": 3})).open(page).settle().press(button).words


def test_the_ranking_waits_for_the_candidates(app_on, monkeypatch):
    go_on, real = threading.Event(), analyses.screen_sites
    monkeypatch.setattr(analyses, "screen_sites", lambda study, runner: go_on.wait(60) and real(study, runner=runner))
    app = app_on(one_day()).open("siting")
    next(button for button in app.button if button.label == "Rank the sites").click()
    assert "Waiting for the run above" in app.run().words
    go_on.set()
    assert "The best site is" in app.settle().settle().words
    assert app.selectbox("chosen_site").options != ["plant"]


def test_a_saving_on_typical_days_alone_says_so_wherever_it_stands(app_on):
    study = hourly({"plant.max_pressure_bar": 2.2, "time.days": 1, "time.segments": 2}, fork())
    app = app_on(study).open("overview").settle()
    for page in ("overview", "business_case"):
        assert "the check on the whole year failed" in app.open(page).warning[0].value
    assert "the check on the whole year failed" in first_page(study)


@pytest.mark.parametrize("kind", KINDS)
def test_a_producer_is_added_with_its_presets_and_removed(app_on, kind):
    tab = {"tabs/parameters": "Producers"}
    app = app_on(hourly(days=7)).open("parameters", **tab)
    app.selectbox("new_producer").set_value(kind)
    next(button for button in app.button if button.label == "Add").click()
    (producer,) = app.open("parameters", **tab).study.settings.producers
    assert producer.kind == kind
    assert producer.model_dump().items() >= KINDS[kind][1].items()
    app.button("remove/producers.0").click()
    assert not app.open("parameters", **tab).study.settings.producers


def test_a_study_saved_with_no_type_gets_todays_prices_in_one_click(home):
    app = App(old_workspace(home)).open("parameters")
    assert "keeps the paper's tank" in app.words
    app.press("Use today's prices")
    assert app.study.settings.storage.type == "open" and "keeps the paper's tank" not in app.words


def test_a_rename_and_a_duplicate_in_one_click_copy_the_renamed_scenario(app_on):
    app = app_on(one_day())
    app.space.copy_scenario("Base", "Hot")
    app.space.edit("Hot", lambda study: study.changed({"plant.supply_c": 97}))
    app.open("report").field("scenario_name").set_value("Hotter")
    app.press("Duplicate")
    supply = {name: study.settings.plant.supply_c for name, study in app.space.studies().items()}
    assert supply == {"Base": 90, "Hotter": 97, "Scenario 2": 97}


def test_the_results_show_though_they_cannot_be_kept(app_on, home):
    app = app_on(one_day({"economics.years": 17}))
    (home / "results").write_text("")
    assert "Build a tank" in app.open("overview").settle().words


def test_no_street_map_loads_unasked(app_on):
    app = app_on(one_day()).open("network")
    assert "http" not in app.get("deck_gl_json_chart")[0].proto.json
    app.toggle[0].set_value(True)
    assert "tiles.openfreemap.org" in app.run().get("deck_gl_json_chart")[0].proto.json and "OpenStreetMap" in app.words


def test_a_tick_makes_a_package_and_a_click_makes_an_alternative_a_scenario(app_on, monkeypatch):
    producers = [BOILER, {"kind": "heat_pump", "max_heat_mw": 6, "source_c": 25}]
    app = app_on(hourly({"plant.max_heat_mw": 0, "producers": producers}, days=4)).open("parameters")
    next(box for box in app.checkbox if box.key.startswith("producers.1.build#")).check()
    assert "Danish Energy Agency" in app.run().words
    app.open("overview").settle()
    assert app.subheader[0].value.startswith("Build Heat pump") and "own value" in app.words

    before = app.metric[1].value
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "start", lambda name, job, *_: job)
        app.field("what_if/producers.1.build.price_factor").set_value(110.0)
        assert app.run().metric[1].value != before and "Out of date" not in app.words

    app.press("Best with no new tank").settle()
    assert list(app.space.studies()) == ["Base", "Best with no new tank"]
    assert (app.study.settings.storage.volume_m3, app.metric[0].value) == (0, "0 m³")
    assert app.subheader[0].value.startswith("With Heat pump")
    for page in ("dispatch", "report", "network", "sensitivity", "parameters"):
        app.open(page).settle()


def test_closing_the_app_ends_its_runs_first(tmp_path):
    def until_cancelled(runner):
        runner.cancel.wait()
        raise dhncore.Cancelled("Cancelled.")

    job = jobs.Job(("Base", "assess"), "Sizing")
    jobs.start(("study", "key"), job, until_cancelled, Cache(tmp_path), lambda: None)
    jobs._end_all()
    assert not job.running
