"""The downloads, against stand-ins for the services on loopback."""

import ssl
import urllib.error
from datetime import date
from email.utils import formatdate

import pytest

import dhncore
from dhncore.errors import DownloadError
from dhncore.readers import downloads, web
from dhncore.readers.series import read_series
from dhncore.study.notes import warns
from dhncore.study.sources import SeriesSource
from tests.cases import command, command_json
from tests.readers.services import Reply, air_at, open_meteo_error, serving

NEW_YEAR = 1704063600  # 2024 in Central European Time


@pytest.fixture(autouse=True)
def service(monkeypatch):
    with serving(monkeypatch) as server:
        yield server


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that would have been slept, on a clock that stands at the new year."""
    asked = []
    monkeypatch.setattr(web, "sleep", asked.append)
    monkeypatch.setattr(web, "time", lambda: NEW_YEAR)
    return asked


def read(download, kind):
    return read_series(download.upload, kind, SeriesSource(file="x"))


def lines(download):
    return download.upload.content.decode().splitlines()[1:]


def prices():
    return downloads.download_prices("BE", 2024)


def weather():
    return downloads.download_weather(51.2, 2.97, 2024)


def test_prices_come_with_their_credit_and_read_back(tmp_path):
    done = command("download-prices", "BE", 2025, "--out", tmp_path / "prices.csv")
    assert "Energy-Charts" in done.stderr
    assert "CC BY 4.0 from SMARD.de" in (tmp_path / "prices.csv").read_text()
    found = command_json("read-series", tmp_path / "prices.csv", "--as", "price")
    assert (found["hours"], found["min"], found["max"]) == (8760, 0, 23)  # of hours, and quarter-hours from October


@pytest.mark.parametrize(
    ("zone", "offset", "clock"),
    [
        ("BE", "+01:00", "Europe/Brussels"),
        ("it-north", "+01:00", "Europe/Brussels"),
        ("FI", "+02:00", "Europe/Helsinki"),
        ("PT", "+00:00", "Europe/London"),
    ],
)
def test_prices_are_a_year_on_the_zone_s_clock(zone, offset, clock):
    found = downloads.download_prices(zone, 2024)
    header, first, *_, last = lines(found)
    assert header == "time,price_eur_per_mwh"
    assert first.startswith(f"2024-01-01T00:00{offset},") and last.startswith(f"2024-12-31T23:00{offset},")
    reading = read(found, "price")
    assert (reading.local_timezone, len(reading.values)) == (clock, 8784)
    assert reading.values.iloc[:, 0].tolist() == reading.values.index.tz_convert("UTC").hour.tolist()
    assert not any(map(warns, reading.notes))


@pytest.mark.parametrize(
    ("place", "first", "clock"),
    [
        ((51.2, 2.97), "2023-12-31T01:00+01:00", "Europe/Brussels"),
        ((60.17, 24.94), "2023-12-31T02:00+02:00", "Europe/Helsinki"),
        ((53.48, -2.24), "2023-12-31T00:00+00:00", "Europe/London"),
        ((47.56, -52.71), "2023-12-30T20:30-03:30", None),
    ],
)
def test_weather_is_on_the_place_s_clock(service, place, first, clock):
    found = downloads.download_weather(*place, 2024)
    assert (float(service.queries[0]["latitude"]), float(service.queries[0]["longitude"])) == place
    assert lines(found)[:2] == ["time,air_c", f"{first},0.0"]
    reading = read(found, "air")
    assert clock in (reading.local_timezone, None)
    assert reading.values.iloc[:, 0].tolist() == [air_at(stamp.timestamp()) for stamp in reading.values.index]


def test_last_year_s_weather_can_be_had_on_new_year_s_day(service, monkeypatch):
    class NewYear(date):
        @classmethod
        def today(cls):
            return date(2025, 1, 1)

    service.today = NewYear.today()
    monkeypatch.setattr(downloads, "date", NewYear)
    assert lines(weather())[-1].startswith("2025-01-01T00:00+01:00")


def test_null_is_a_gap_and_not_zero(service):
    def blank(values):
        values[5:7] = [None, None]

    service.change = lambda body: blank(body["price"])
    price = read(prices(), "price")
    service.change = lambda body: blank(body["hourly"]["temperature_2m"])
    air = read(weather(), "air")
    assert price.values.iloc[4:8, 0].tolist() == pytest.approx([3, 4, 5, 6])
    assert air.values.iloc[4:8, 0].tolist() == pytest.approx([2, 2.5, 3, 3.5])
    assert all("gap of 2 hours" in " ".join(reading.notes) for reading in (price, air))


@pytest.mark.parametrize("unit", ["No Unit", "", None])
def test_prices_without_a_unit_are_in_the_documented_one(service, unit):
    stated = read(prices(), "price")
    service.change = lambda body: body.update(unit=unit)
    reading = read(prices(), "price")
    assert reading.values.equals(stated.values)
    assert "without a unit, and are taken as EUR/MWh" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"unit": "UAH / MWh"}, "prices in 'UAH / MWh'"),
        ({"unix_seconds": [], "price": [], "unit": "No Unit"}, "no values"),
        ({"unix_seconds": None, "price": None}, "no values"),
        ({"unix_seconds": [NEW_YEAR], "price": [None]}, "no values"),
        ({"price": [1.0]}, "no usable data"),
        ({"unix_seconds": [1e30], "price": [1.0]}, "no usable data"),
    ],
)
def test_prices_that_cannot_be_used_are_refused(service, fields, words):
    service.change = lambda body: body.update(fields)
    with pytest.raises(DownloadError, match=words):
        prices()


def test_an_unknown_zone_gets_the_service_s_reason():
    with pytest.raises(DownloadError, match=r'HTTP 422\): "XX is no bidding zone". Check the zone'):
        downloads.download_prices("XX", 2024)


@pytest.mark.parametrize("download", [prices, weather])
@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (Reply(404, "no content available"), r'HTTP 404\): "no content available". Check the zone or place'),
        (open_meteo_error("No data\nhere."), r'HTTP 400\): "No data here". Check the zone or place'),
        (open_meteo_error("Come back tomorrow.", 429), '"Come back tomorrow". Try again later'),
        (open_meteo_error("Overloaded", 200), 'reports an error: "Overloaded"'),
        (Reply(502, "<html>Bad Gateway</html>"), r"HTTP 502\). Try again later"),
        (Reply(403), "firewall"),
        (Reply(407), "proxy wants a login"),
        (Reply(200, "<html>Sign in</html>"), "login page"),
        (Reply(200), "empty answer"),
        (Reply(204), "empty answer"),
        (Reply(200, {}), "no usable data"),
        (Reply(200, []), "no usable data"),
        (Reply(200, '{"price": [1', {"Content-Length": "9000"}), "broke off"),
    ],
)
def test_failures_are_explained(service, waits, download, reply, words):
    service.first_replies = [reply]
    with pytest.raises(DownloadError, match=words):
        download()
    assert (len(service.queries), waits) == (1, [])


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize(
    ("after", "seconds"),
    [("28", 28), ("0", 0), (formatdate(NEW_YEAR + 45, usegmt=True), 45), (formatdate(NEW_YEAR - 9, usegmt=True), 0)],
)
def test_a_short_wait_is_sat_out(service, waits, status, after, seconds):
    service.first_replies = [Reply(status, "Too Many Requests", {"Retry-After": after})]
    assert "Energy-Charts" in prices().credit
    assert (waits, service.queries[0]) == ([seconds], service.queries[1])


@pytest.mark.parametrize(
    ("afters", "slept", "words"),
    [
        (["90"], [], "in 90 s"),
        (["601"], [], "in 11 minutes"),
        ([formatdate(NEW_YEAR + 3 * 3600, usegmt=True)], [], "in 3 hours"),
        (["5", "30"], [5], "in 30 s"),
        (["soon"], [], "later"),
        (["inf"], [], "later"),
    ],
)
def test_a_long_or_second_wait_is_left_to_the_user(service, waits, afters, slept, words):
    service.first_replies = [Reply(429, "", {"Retry-After": after}) for after in afters]
    with pytest.raises(DownloadError, match=f"Try again {words},"):
        prices()
    assert (waits, len(service.queries)) == (slept, len(afters))


def test_silence_is_explained(service, monkeypatch):
    monkeypatch.setattr(web, "TIMEOUT_S", 0.05)
    service.first_replies = [Reply(stalls=True)]
    with pytest.raises(DownloadError, match="did not answer"):
        prices()


def test_offline_is_explained(service):
    service.shutdown()
    service.server_close()
    done = command("download-weather", 2024, "--latitude", 51, "--longitude", 3)
    assert done.returncode == 3
    assert "Open-Meteo could not be reached. Check the internet connection" in done.stderr


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        (ssl.SSLCertVerificationError("self-signed certificate in certificate chain"), "SSL_CERT_FILE"),
        (OSError("Tunnel connection failed: 407 Proxy Authentication Required"), "proxy wants a login"),
    ],
)
def test_a_company_network_gets_its_own_remedy(monkeypatch, reason, words):
    def refuse(*_, **__):
        raise urllib.error.URLError(reason)

    monkeypatch.setattr(web.urllib.request, "urlopen", refuse)
    with pytest.raises(DownloadError, match=words):
        prices()


@pytest.mark.parametrize(
    ("zone", "year", "asked"),
    [("DE-LU", 2017, ["DE-AT-LU"]), ("AT", 2018, ["DE-AT-LU", "AT"]), ("DE-AT-LU", 2019, ["DE-LU"])],
)
def test_germany_and_austria_were_one_zone_until_october_2018(service, zone, year, asked):
    _, *rows = lines(downloads.download_prices(zone, year))
    assert [query["bzn"] for query in service.queries] == asked
    assert len(rows) == len(set(rows)) == 8760


def test_a_study_keeps_a_download_s_credit_terms_and_clock(tmp_path):
    (tmp_path / "p.csv").write_bytes(prices().upload.content)
    (tmp_path / "w.csv").write_bytes(weather().upload.content)
    (tmp_path / "d.csv").write_text("time,kW\n" + "".join(f"{NEW_YEAR + 3600 * n},{500 + n}\n" for n in range(240)))
    files = {"price": "p", "air": "w", "demand": "d"}
    (tmp_path / "s.toml").write_text("".join(f'series.{kind}.file = "{name}.csv"\n' for kind, name in files.items()))
    notes = " ".join(dhncore.load_study(tmp_path / "s.toml").notes)
    assert "CC BY 4.0 from SMARD.de" in notes and "Open-Meteo.com (CC BY 4.0)" in notes and "non-commercial" in notes
    assert "The time zone is Europe/Brussels" in notes
