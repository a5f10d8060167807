"""What a user does while something is running takes effect, and every run can be seen and stopped."""

import pytest

import dhncore
from dhncore.store.workspace import Workspace
from tests.cases import hourly

pytestmark = pytest.mark.slow


def on(study, visit, server, home, page=""):
    space = Workspace.create(home, {"Base": study}, "Base")
    return space, visit(f"{server.url}/{page}?study={space.id}")


def test_a_slider_during_the_first_run_and_that_run_on_other_pages(visit, server, home):
    space, tab = on(dhncore.load_demo("mix"), visit, server, home)
    slider = tab.page.get_by_role("slider", name="Discount rate")
    before = space.studies()["Base"].settings.economics.discount_rate
    tab.button("Cancel").wait_for()
    slider.press("ArrowRight")
    tab.drawn()
    assert slider.is_visible() and tab.button("Cancel").is_visible()
    assert space.studies()["Base"].settings.economics.discount_rate == pytest.approx(before + 0.005)

    for page in ("New study", "Risk"):
        tab.go(page)
        tab.page.get_by_test_id("stSidebar").get_by_text("The recommendation:").wait_for()
    tab.button("Cancel").click()
    tab.button("Cancel").wait_for(state="detached")
    tab.go("Overview")
    tab.sees("The run was cancelled")
    assert slider.is_visible()


def test_a_button_right_after_a_choice_runs_on_that_choice_from_the_recommendation(visit, server, home):
    space, tab = on(hourly({}, days=14), visit, server, home)
    tab.sees("Build a tank of")
    tab.settled()
    size = tab.page.get_by_role("heading", name="Build a tank of").inner_text().split(" of ")[1].split("m³")[0].strip()
    saving = tab.metric("Net saving (NPV)")
    tab.go("Sensitivity", "Tornado")
    tab.button("Draw the tornado").click()
    tab.sees(f"The base case is a tank of {size} m³, with a net saving of {saving}")
    tab.settled()

    tab.go("Sensitivity", "Price swings")
    button = tab.button("Vary the price swings").element_handle()
    tab.unfold(tab.page.get_by_test_id("stSelectbox").filter(has_text="Run on").get_by_role("combobox"))
    tab.page.get_by_role("option", name="Typical days").click()
    button.dispatch_event("click")
    tab.sees(f"The base case is a tank of {size} m³")
    tab.settled()
    assert space.state().shown["Base"]["variability"].view == "typical"


def rank_the_sites_at_once(tab):
    """The button is pressed in the frame in which it appears, while the screening has only begun."""
    tab.page.wait_for_function("""() => {
        const button = [...document.querySelectorAll("button")].find((one) => one.innerText == "Rank the sites");
        button?.click();
        return button;
    }""")
    tab.sees("The best site is")
    tab.page.locator(".dhn-table tr").nth(2).wait_for()


def test_ranking_waits_for_the_screening(visit, server, home):
    _, tab = on(dhncore.load_demo("ring"), visit, server, home, "siting")
    rank_the_sites_at_once(tab)


def test_a_click_on_a_demo_outlasts_the_reruns_behind_it(visit, server):
    tab = visit(f"{server.url}/data")
    tab.page.get_by_text("Open a saved study").click()
    tab.button("City with an existing tank").click()
    for _ in range(5):
        tab.page.keyboard.press("r")
    tab.page.get_by_test_id("stSidebar").get_by_text("city").first.wait_for()


def test_a_change_of_page_right_after_an_edit_loses_neither(visit, server, home):
    """Each edit starts a run, whose progress is polled meanwhile."""
    space, tab = on(dhncore.load_demo("town"), visit, server, home, "parameters")
    for supply_c in (88, 91, 93):
        tab.go("Plant, tank and costs", "Temperatures and pump")
        tab.field("Supply temperature (°C)").fill(str(supply_c))
        tab.go("Overview")
        before = space.studies()["Base"].settings
        assert before.plant.supply_c == supply_c
        tab.page.get_by_role("slider", name="Discount rate").press("ArrowRight")
        tab.go("Time series")
        assert tab.page.get_by_role("heading", name="Time series", exact=True).is_visible()
        rate = space.studies()["Base"].settings.economics.discount_rate
        assert rate == pytest.approx(before.economics.discount_rate + 0.005)
