"""The services are stood in for by a server on this machine that answers as their documentation says."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from dhncore.errors import DownloadError
from dhncore.readers import downloads
from dhncore.readers.series import read_series
from dhncore.study.sources import SeriesSource
from tests.cases import command, command_json

NEW_YEAR = 1704063600  # 2024 in Central European Time


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        if query.get("bzn") == "SLOW":
            time.sleep(0.5)
        # Hours first and quarter-hours after, as the market itself changed.
        seconds = [
            *range(NEW_YEAR, NEW_YEAR + 240 * 3600, 3600),
            *range(NEW_YEAR + 240 * 3600, NEW_YEAR + 480 * 3600, 900),
        ]
        prices = {"license_info": "CC BY 4.0 from SMARD.de", "unix_seconds": seconds, "unit": "EUR / MWh"}
        prices["price"] = [50.5] * 240 + [10, 20, 30, 40] * 240
        weather = {"hourly": {"time": seconds[:240], "temperature_2m": [None, *[4.5] * 239]}}
        bodies = {"LOGIN": "<html>Sign in</html>", "EMPTY": json.dumps(prices | {"price": [], "unix_seconds": []})}
        self.send_response(404 if query.get("bzn") == "XX" else 200)
        self.end_headers()
        self.wfile.write(bodies.get(query.get("bzn"), json.dumps(prices if "bzn" in query else weather)).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        server.queries = []
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("DHNCORE_PRICE_URL", "DHNCORE_WEATHER_URL"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}/")
        yield server
        server.shutdown()


def test_prices_come_with_their_credit_and_read_back(service, tmp_path):
    done = command("download-prices", "BE", 2024, "--out", tmp_path / "prices.csv")
    assert "Energy-Charts" in done.stderr
    assert "CC BY 4.0 from SMARD.de" in (tmp_path / "prices.csv").read_text()
    assert service.queries == [{"bzn": "BE", "start": "2024-01-01", "end": "2024-12-31"}]
    found = command_json("read-series", tmp_path / "prices.csv", "--as", "price")
    assert (found["hours"], found["min"], found["max"]) == (480, 25, 50.5)


def test_weather_is_asked_for_the_place(service):
    found = downloads.download_weather(51.2, 2.97, 2024)
    assert service.queries[0].items() >= {"latitude": "51.20", "longitude": "2.97", "hourly": "temperature_2m"}.items()
    assert "Open-Meteo" in found.credit
    assert read_series(found.upload, "air", SeriesSource(file="x")).values.to_numpy().ravel().tolist() == [4.5] * 239


@pytest.mark.parametrize(
    ("zone", "words"),
    [("XX", "HTTP 404"), ("SLOW", "did not answer"), ("LOGIN", "login page"), ("EMPTY", "no usable data")],
)
def test_failures_are_explained(service, monkeypatch, zone, words):
    monkeypatch.setattr(downloads, "TIMEOUT_S", 0.1 if zone == "SLOW" else 30)
    with pytest.raises(DownloadError, match=words):
        downloads.download_prices(zone, 2024)


def test_offline_is_explained(service):
    service.shutdown()
    service.server_close()
    done = command("download-weather", 2024, "--latitude", 51, "--longitude", 3)
    assert done.returncode == 3
    assert "Open-Meteo could not be reached. Check the internet connection" in done.stderr
