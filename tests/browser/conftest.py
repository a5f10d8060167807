import os
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

PATIENCE_MS = int(os.environ.get("DHNCORE_TEST_PATIENCE_S", "300")) * 1000


class Server:
    """`dhncore app` on a free port of this machine."""

    def __init__(self, log):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url, self.log = f"http://localhost:{self.port}", log
        self.start()

    def start(self):
        command = [sys.executable, "-m", "dhncore", "app", "--no-browser", "--port", str(self.port)]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | {"DHNCORE_WORKERS": "2"})
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.1)
        pytest.fail(f"The app did not start: {self.log.read_text()}")

    def kill(self):
        for process in psutil.Process(self.process.pid).children(recursive=True):
            process.kill()
        self.process.kill()
        self.process.wait()


class Requests:
    """Whether the server still owes a page the run that it asked for. Until that begins, the page looks finished."""

    def __init__(self, page):
        self.asked = False
        self.begun = False
        page.on("websocket", self.follow)

    def follow(self, connection):
        connection.on("framesent", self.sent)
        connection.on("framereceived", self.received)

    def sent(self, frame):
        message = BackMsg.FromString(frame)
        if message.HasField("rerun_script") and not message.rerun_script.fragment_id:
            self.asked = True
            self.begun = False

    def received(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):
            self.begun = True
        if self.begun and message.HasField("script_finished"):
            self.asked &= message.script_finished != ForwardMsg.FINISHED_SUCCESSFULLY


class Tab:
    """A browser session that can reach nothing but this machine."""

    def __init__(self, browser, url):
        self.page, self.alerts = browser.new_context(viewport={"width": 1366, "height": 900}).new_page(), []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.route(lambda url: urlsplit(url).hostname not in ("localhost", None), lambda route: route.abort())
        self.page.on("dialog", lambda dialog: (self.alerts.append(dialog.message), dialog.dismiss()))
        self.page.on("pageerror", lambda error: print("In the browser:", error.stack))  # shown if the test fails
        self.requests = Requests(self.page)
        self.page.goto(url)

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible(timeout=PATIENCE_MS)

    def sees_no(self, text):
        """Once the page is drawn: until then, it keeps what is left of the drawing before."""
        self.drawn()
        expect(self.page.get_by_test_id("stMain").get_by_text(text)).to_have_count(0, timeout=PATIENCE_MS)

    def button(self, name):
        return self.page.get_by_role("button", name=name).locator("visible=true").first

    def drawn(self):
        self.page.wait_for_timeout(700)  # the browser holds some inputs back for a moment
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.requests.asked:
            assert time.monotonic() < deadline, "The server has not drawn the page."
            self.page.wait_for_timeout(50)
        self.page.wait_for_selector('[data-test-script-state="notRunning"]')
        assert self.page.get_by_test_id("stException").count() == 0

    def settled(self):
        self.drawn()
        self.button("Cancel").wait_for(state="detached")
        self.drawn()

    def go(self, title, tab=None):
        self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
        self.page.get_by_role("heading", name=title, exact=True).wait_for()
        self.drawn()
        if tab:
            self.page.get_by_role("tab", name=tab, exact=True).click()
            self.drawn()

    def field(self, label):
        return self.page.locator(f'input[aria-label="{label}"]')

    def holds(self, label, value):
        """A field gets its value a moment after it appears."""
        expect(self.field(label)).to_have_value(value, timeout=PATIENCE_MS)

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")
        self.drawn()

    def unfold(self, field):
        """Open a list of choices. Scrolling closes it, so the browser must have reported that before the click."""
        field.scroll_into_view_if_needed()
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        field.click()

    def metric(self, label):
        return (
            self.page.get_by_test_id("stMetric")
            .filter(has_text=label)
            .get_by_test_id("stMetricValue")
            .first.inner_text()
        )

    def download(self, label, path):
        with self.page.expect_download() as started:
            self.button(label).click()
        started.value.save_as(path)
        return path


@pytest.fixture
def chromium():
    path = os.environ.get("DHNCORE_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("No Chromium on PATH; set DHNCORE_BROWSER to a Chrome, Edge or Chromium program")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--enable-unsafe-swiftshader"])


@pytest.fixture
def server(chromium, tmp_path, home):
    started = Server(tmp_path / "server.log")
    yield started
    started.kill()
    assert "Traceback" not in started.log.read_text()


@pytest.fixture
def visit(chromium, server):
    return lambda url=None: Tab(chromium, url or server.url)
