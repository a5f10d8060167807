"""Energy-Charts' /price and Open-Meteo's /v1/archive on loopback, with the parameters and answers that they specify.

The values are made up. So is the wording of the errors, but for "no content available".
"""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

HOUR_S = 3600
CENTRAL = ZoneInfo("Europe/Berlin")
SPLIT = datetime(2018, 10, 1, tzinfo=CENTRAL).timestamp()
QUARTER_HOURS_FROM = datetime(2025, 10, 1, tzinfo=CENTRAL).timestamp()
OPEN_ZONES = {"AT", "BE", "CH", "CZ", "DE-LU", "DE-AT-LU", "DK1", "DK2", "FR", "HU", "IT-North", "NL", "NO2", "PL"}
OPEN_ZONES |= {"SE4", "SI"}
PRIVATE_ZONES = {"BG", "EE", "ES", "FI", "GR", "IT-South", "LT", "LV", "NO1", "PT", "RO", "SE3"}  # some of them
FIRST_WEATHER_DAY = date(1940, 1, 1)


@dataclass
class Reply:
    """`body` is sent as JSON, unless it is text. A reply that `stalls` is held back until the server closes."""

    status: int = 200
    body: object = ""
    headers: dict[str, str] = field(default_factory=dict)
    stalls: bool = False


def price_at(second):
    """The hour of the day in UTC, and a spread over its quarters that leaves their mean at that."""
    quarter = second % HOUR_S // 900
    return second // HOUR_S % 24 + (0 if second < QUARTER_HOURS_FROM else quarter - 1.5)


def air_at(second):
    return second // HOUR_S % 24 / 2


def _second(text, time_of_day):
    """From a Unix time, a day on the market's clock, or ISO 8601 with an offset."""
    if text.isdigit():
        return int(text)
    if "T" not in text:
        return int(datetime.combine(date.fromisoformat(text), time_of_day, CENTRAL).timestamp())
    return int(datetime.strptime(text, "%Y-%m-%dT%H:%M%z").timestamp())


def _invalid(name, message):
    return Reply(422, {"detail": [{"loc": ["query", name], "msg": message, "type": "value_error"}]})


def energy_charts(query, today):
    zone = query.get("bzn", "DE-LU")
    if zone not in OPEN_ZONES | PRIVATE_ZONES:
        return _invalid("bzn", f"{zone} is no bidding zone")
    try:
        start = _second(query.get("start") or str(today), time.min)
        end = _second(query.get("end") or query.get("start") or str(today), time.max)
    except ValueError:
        return _invalid("start", "not a time stamp")
    seconds = [s for s in range(start + -start % 900, end + 1, 900) if s >= QUARTER_HOURS_FROM or s % HOUR_S == 0]
    if zone in ("DE-LU", "AT", "DE-AT-LU"):
        seconds = [second for second in seconds if (second < SPLIT) == (zone == "DE-AT-LU")]
    if not seconds:
        return Reply(404, "no content available")
    licence = "CC BY 4.0 from SMARD.de" if zone in OPEN_ZONES else "For private and internal use only"
    prices = {"unix_seconds": seconds, "price": list(map(price_at, seconds)), "unit": "EUR / MWh"}
    return Reply(200, {"license_info": licence, **prices, "deprecated": False})


def open_meteo_error(reason, status=400):
    return Reply(status, {"error": True, "reason": reason})


def open_meteo(query, today):
    """Only in its default zone and unit, GMT and °C. The archive ends with yesterday."""
    try:
        place = {name: float(query[name]) for name in ("latitude", "longitude")}
        days = {name: date.fromisoformat(query[name]) for name in ("start_date", "end_date")}
    except (KeyError, ValueError) as error:
        return open_meteo_error(f"A required parameter is missing or wrong: {error}")
    if abs(place["latitude"]) > 90 or abs(place["longitude"]) > 180:
        return open_meteo_error("The place is out of range")
    for name, day in days.items():
        if not FIRST_WEATHER_DAY <= day < today:
            return open_meteo_error(f"{name} is out of range")
    if days["end_date"] < days["start_date"]:
        return open_meteo_error("end_date is before start_date")
    timeformat = query.get("timeformat", "iso8601")
    if timeformat not in ("iso8601", "unixtime") or query.get("hourly", "temperature_2m") != "temperature_2m":
        return open_meteo_error("A parameter has none of its listed values")
    answer = place | {"elevation": 5.0, "generationtime_ms": 1.0, "utc_offset_seconds": 0, "timezone": "GMT"}
    if "hourly" in query:
        first, last = (int(datetime.combine(day, time.min, UTC).timestamp()) for day in days.values())
        seconds = range(first, last + 24 * HOUR_S, HOUR_S)
        stamps = [
            s if timeformat == "unixtime" else f"{datetime.fromtimestamp(s, UTC):%Y-%m-%dT%H:%M}" for s in seconds
        ]
        answer["hourly_units"] = {"time": timeformat, "temperature_2m": "°C"}
        answer["hourly"] = {"time": stamps, "temperature_2m": list(map(air_at, seconds))}
    return Reply(200, answer)


PATHS = {"/price": energy_charts, "/v1/archive": open_meteo}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.server.queries.append(query)
        if self.server.first_replies:
            reply = self.server.first_replies.pop(0)
        elif address.path in PATHS:
            reply = PATHS[address.path](query, self.server.today)
            self.server.change(reply.body)
        else:
            reply = Reply(404, {"detail": "Not Found"})
        if reply.stalls:
            self.server.closing.wait()
            return
        is_text = isinstance(reply.body, str)
        body = (reply.body if is_text else json.dumps(reply.body)).encode()
        headers = {"Content-Type": "text/plain" if is_text else "application/json", "Content-Length": len(body)}
        self.send_response(reply.status)
        for name, value in (headers | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Services(ThreadingHTTPServer):
    """`first_replies` go out before any regular one, and `change` may alter a regular one's body in place."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.queries = []
        self.first_replies = []
        self.change = lambda body: None
        self.today = date.today()
        self.closing = threading.Event()


@contextmanager
def serving(monkeypatch):
    """Both services, with the downloads pointed at them."""
    with Services() as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("DHNCORE_PRICE_URL", f"http://127.0.0.1:{server.server_port}/price")
        monkeypatch.setenv("DHNCORE_WEATHER_URL", f"http://127.0.0.1:{server.server_port}/v1/archive")
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
