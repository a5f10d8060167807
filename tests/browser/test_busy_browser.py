"""Only the user's hand changes the study, however late the browser draws a widget and whatever reruns meanwhile."""

import re

import pytest

from dhncore.store.workspace import Workspace
from tests.cases import BOILER, hourly

pytestmark = pytest.mark.slow

WIDGET_SCRIPTS = re.compile(r"/(Slider|NumberInput|Selectbox|Checkbox|TextInput)\.[\w-]+\.js")


def rerun(tab):
    """As a solve in the background does, with no change of focus."""
    event = "new KeyboardEvent('keydown', {key: 'r', code: 'KeyR', keyCode: 82, bubbles: true})"
    tab.page.evaluate(f"document.body.dispatchEvent({event})")
    tab.page.evaluate(f"document.body.dispatchEvent({event.replace('keydown', 'keyup')})")
    tab.drawn()


@pytest.mark.parametrize(("page", "words"), [("", "Build a tank of"), ("parameters", "Changes are saved at once")])
def test_widgets_that_are_drawn_late_change_nothing(visit, server, home, page, words):
    study = hourly({"producers": [BOILER | {"site": "A", "ramp_mw_per_h": 20}]} if page else {}, days=7)
    space, tab, held = Workspace.create(home, {"Base": study}, "Base"), visit("about:blank"), []
    tab.page.route(WIDGET_SCRIPTS, lambda route: held.append(route))
    tab.page.goto(f"{server.url}/{page}?study={space.id}")
    tab.sees(words)
    tab.settled()
    rerun(tab)
    assert held
    while held:
        held.pop().continue_()
    tab.page.locator('[data-testid="stSlider"], [data-testid="stNumberInput"]').first.wait_for()
    tab.drawn()
    rerun(tab)
    assert space.studies()["Base"].settings == study.settings


def test_a_rerun_leaves_a_half_typed_number_alone_and_an_optional_one_can_be_emptied(visit, server, home):
    space = Workspace.create(home, {"Base": hourly({"plant.return_c": 50}, days=7)}, "Base")
    tab = visit(f"{server.url}/parameters?study={space.id}")
    tab.go("Plant, tank and costs", "Temperatures and pump")
    for label, first, last in (("Supply temperature (°C)", "9", "2"), ("Measured return temperature (°C)", "4", "8")):
        tab.field(label).fill(first)
        rerun(tab)
        tab.page.keyboard.type(last)
        tab.page.keyboard.press("Enter")
        tab.drawn()
    plant = space.studies()["Base"].settings.plant
    assert (plant.supply_c, plant.return_c) == (92, 48)
    tab.type("Measured return temperature (°C)", "")
    assert space.studies()["Base"].settings.plant.return_c is None
