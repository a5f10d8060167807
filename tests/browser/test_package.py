import pytest

pytestmark = pytest.mark.slow


def test_the_package_demo_is_cancelled_weighed_and_taken_as_a_scenario(visit, server):
    tab = visit(f"{server.url}/data")
    tab.page.get_by_text("Open a saved study").click()
    tab.button("Gas-fired town weighing a package").click()
    tab.sees("Gas-fired town weighing a package (synthetic)")
    tab.page.get_by_role("link", name="Overview").click()
    tab.button("Cancel").click()
    tab.sees("The run was cancelled")
    tab.button("Size the tank").click()
    tab.sees("The tank's own value is")
    tab.settled()
    tab.sees("Best with a new tank ★")
    tab.button("Best with no new tank").click()
    tab.sees("With Sewage heat pump")
    assert tab.metric("Tank size") == "0 m³"
