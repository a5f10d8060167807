import pytest

from dhncore.ui.navigation import PAGES

pytestmark = pytest.mark.slow


def test_the_demo_with_three_producers_runs_through_every_page(visit, server, tmp_path):
    tab = visit(f"{server.url}/data")
    tab.page.get_by_text("Open a saved study").click()
    tab.button("Engine CHP, heat pump and boiler").click()
    tab.sees("Town with three producers")
    tab.go("Overview")
    tab.sees("This rests on day-ahead operation")
    tab.settled()
    tab.sees("Audit passed")
    for title, _ in PAGES.values():
        tab.go(title)
        for name in tab.page.get_by_role("tab").all_inner_texts():
            tab.go(title, name)

    tab.go("Dispatch")
    tab.sees("Heat pump")
    tab.button("Run the layered tank").click()
    tab.sees("of the net saving remains")
    tab.go("Siting")
    tab.settled()
    for _ in range(2):
        tab.page.get_by_test_id("stMultiSelect").get_by_role("combobox").press("Backspace")
        tab.drawn()
    tab.button("Rank the sites").click()
    tab.settled()
    tab.sees("What limits it")
    tab.go("Risk")
    tab.type("Outlooks to draw", 2)
    tab.unfold(tab.page.get_by_test_id("stSelectbox").filter(has_text="Run on").get_by_role("combobox"))
    tab.page.get_by_role("option", name="Typical days").click()
    tab.drawn()
    tab.button("Size for all outlooks").click()
    tab.sees("is best on average")

    tab.go("Scenarios and report")
    report = tab.download("Report", tmp_path / "report.html").read_text(encoding="utf-8")
    parts = ("Engine CHP", "Boiler hours avoided", "layered tank", "Where the tank should stand", "Least regret")
    assert [part for part in parts if part not in report] == []
    for label in ("Excel workbook", "Dispatch (CSV)", "Network (GeoJSON)", "Whole study"):
        assert tab.download(label, tmp_path / "file").stat().st_size > 1000
