"""What the app lets in and sends out, and numbers as people type them."""

import http.client
import tomllib
from urllib.parse import urlsplit

import pytest

from dhncore.store.disk import shipped
from dhncore.store.workspace import Workspace
from tests.cases import one_day

pytestmark = pytest.mark.slow


def handshake(port, host):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    headers = {"Host": f"{host}:{port}", "Origin": f"http://{host}:{port}", "Connection": "Upgrade"}
    headers |= {"Upgrade": "websocket", "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "a" * 22 + "=="}
    connection.request("GET", "/_stcore/stream", headers=headers)
    return connection.getresponse().status


def test_the_app_answers_to_its_own_names_only(server):
    assert [handshake(server.port, host) for host in ("localhost", "127.0.0.1", "rebound.invalid")] == [101, 101, 403]
    for_streamlit_run = tomllib.loads((shipped() / ".streamlit" / "config.toml").read_text())
    assert for_streamlit_run["server"]["allowedHosts"] == ["localhost", "127.0.0.1", "::1"]


def test_a_map_asks_no_other_host_until_the_street_map_is_chosen(visit, server, home):
    space = Workspace.create(home, {"Base": one_day()}, "Base")
    tab, hosts = visit(f"{server.url}/parameters?study={space.id}"), set()
    tab.page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    tab.go("Network")
    tab.page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first.wait_for()
    tab.drawn()
    assert hosts <= {"localhost", None}
    with tab.page.expect_request(lambda request: "openfreemap" in request.url, timeout=60_000):
        tab.page.get_by_text("Street map").click()
    tab.sees("OpenStreetMap")
    assert hosts - {"localhost", None} == {"tiles.openfreemap.org"}


def type_into_cell(tab, x, y, text):
    grid = tab.page.get_by_test_id("stDataFrame").locator("visible=true").first
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    tab.page.mouse.click(box["x"] + x * box["width"], box["y"] + y)
    tab.drawn()
    tab.page.keyboard.press("Enter")
    tab.page.locator("#portal textarea").fill(text)
    tab.page.keyboard.press("Enter")
    tab.drawn()


def test_a_typed_price_is_understood_or_asked_about(visit, server, home):
    study = one_day({"economics.quotes": [{"volume_m3": 1000, "cost_eur": 900_000}]})
    space = Workspace.create(home, {"Base": study}, "Base")
    tab = visit(f"{server.url}/parameters?study={space.id}")
    tab.go("Plant, tank and costs", "Costs")
    type_into_cell(tab, 0.8, 52, "650.000")
    tab.sees("Type the one that you mean")
    assert space.studies()["Base"].settings.economics.quotes[0].cost_eur == 900_000
    type_into_cell(tab, 0.8, 52, "1.400.000,5")
    assert space.studies()["Base"].settings.economics.quotes[0].cost_eur == 1_400_000.5
    tab.go("Network", "Consumers")
    type_into_cell(tab, 0.4, 52, "2500,5")
    tab.sees("Saved as row 1")
    assert "2500.5" in space.studies()["Base"].network.consumers[0].model_dump_json()
