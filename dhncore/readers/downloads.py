"""Downloads a year of prices (Energy-Charts) or of air temperature (Open-Meteo), as a file for the series reader."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from dhncore.errors import DownloadError, InputError
from dhncore.readers.upload import Upload
from dhncore.readers.web import get_json, one_line

# Energy-Charts passes these zones on under CC BY 4.0. It has others, on stricter terms that its answer states.
OPEN_ZONES = (
    "AT",
    "BE",
    "CH",
    "CZ",
    "DE-AT-LU",
    "DE-LU",
    "DK1",
    "DK2",
    "FR",
    "HU",
    "IT-North",
    "NL",
    "NO2",
    "PL",
    "SE4",
    "SI",
)
_SPLIT = date(2018, 10, 1)  # until then, Germany, Luxembourg and Austria were one zone
WEATHER_TERMS = "Open-Meteo's free service is for non-commercial use only. A company needs its subscription."
_FIRST_PRICE_YEAR = 2015  # when Europe's prices began to be published in one place
_FIRST_WEATHER_YEAR = 1950  # when the finer of the archive's two reanalyses begins
# A bidding zone's clock, by the country that its name begins with. All the others keep Central European Time.
_CENTRAL_EUROPE = "Europe/Brussels"
_CLOCKS = dict.fromkeys(("BG", "EE", "FI", "GR", "LT", "LV", "MD", "RO", "UA"), "Europe/Helsinki")
_CLOCKS |= dict.fromkeys(("GB", "IE", "PT"), "Europe/London")
_EUR_PER_MWH = "EUR/MWH"
_NO_UNIT = ("", "NOUNIT")  # the service's documentation gives all its prices in EUR/MWh
_LONGEST_LICENCE = 400  # characters; the series reader keeps 600 of a credit


@dataclass(frozen=True)
class Download:
    """A CSV file, and the credit that must go with its data."""

    upload: Upload
    credit: str


def download_prices(zone: str, year: int) -> Download:
    """A calendar year of day-ahead prices in a bidding zone, on that zone's clock."""
    if not re.fullmatch(r"[A-Za-z0-9()_-]{2,30}", zone):
        raise InputError(f"{zone!r} is not a bidding zone. Use one such as {', '.join(OPEN_ZONES[:5])}.")
    _require_past(year, _FIRST_PRICE_YEAR)
    zone = next((known for known in OPEN_ZONES if known.upper() == zone.upper()), zone)
    clock = ZoneInfo(_CLOCKS.get(zone[:2].upper(), _CENTRAL_EUROPE))
    address = os.environ.get("DHNCORE_PRICE_URL", "https://api.energy-charts.info/price")
    answers = [
        get_json("Energy-Charts", address, {"bzn": name, **_whole_days(first, last, clock)})
        for name, first, last in _zones_in(zone, year)
    ]
    content = _csv("Energy-Charts", "price_eur_per_mwh", clock, lambda: _prices(answers))
    licence = one_line(answers[0].get("license_info") or "no licence stated", _LONGEST_LICENCE)
    credit = f"Prices for {zone} in {year}: Energy-Charts (Fraunhofer ISE), {licence}"
    if any(_unit(answer) in _NO_UNIT for answer in answers):
        credit += ". They came without a unit, and are taken as EUR/MWh."
    return Download(Upload(f"prices_{zone}_{year}.csv", f"# {credit}\n{content}".encode()), credit)


def _zones_in(zone: str, year: int) -> list[tuple[str, date, date]]:
    """The names under which a zone was traded in a year, each with its first and last day."""
    first = date(year, 1, 1)
    last = date(year, 12, 31)
    if zone not in ("DE-LU", "AT", "DE-AT-LU"):
        return [(zone, first, last)]
    later = "AT" if zone == "AT" else "DE-LU"
    spans = [("DE-AT-LU", first, min(last, _SPLIT - timedelta(days=1))), (later, max(first, _SPLIT), last)]
    return [span for span in spans if span[1] <= span[2]]


def _whole_days(first: date, last: date, clock: ZoneInfo) -> dict[str, str]:
    """The first and the last minute with their offsets, since a bare date leaves the clock to the service."""
    return {
        "start": _stamp(datetime.combine(first, time.min, clock)),
        "end": _stamp(datetime.combine(last, time.max, clock)),
    }


def _stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


def _unit(answer: Any) -> str:
    return str(answer.get("unit") or "").replace(" ", "").upper()


def _prices(answers: list[Any]) -> tuple[list[Any], list[Any]]:
    """The seconds and the prices of all answers in turn. One without data may have null for either."""
    seconds: list[Any] = []
    prices: list[Any] = []
    for answer in answers:
        if _unit(answer) not in (_EUR_PER_MWH, *_NO_UNIT):
            raise ValueError(f"prices in {answer['unit']!r:.40}")
        seconds += answer["unix_seconds"] or []
        prices += answer["price"] or []
    return seconds, prices


def download_weather(latitude: float, longitude: float, year: int) -> Download:
    """A calendar year of air temperature at a place and on its clock, with a day to spare at each end."""
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise InputError(
            f"{latitude:g}, {longitude:g} is not a latitude and longitude. Give degrees, such as 51.2 and 2.9."
        )
    _require_past(year, _FIRST_WEATHER_YEAR)
    address = os.environ.get("DHNCORE_WEATHER_URL", "https://archive-api.open-meteo.com/v1/archive")
    yesterday = date.today() - timedelta(days=1)  # the archive refuses a day that it has not reached
    query = {
        "latitude": f"{latitude:.2f}",
        "longitude": f"{longitude:.2f}",
        "start_date": str(date(year - 1, 12, 31)),
        "end_date": str(min(date(year + 1, 1, 1), yesterday)),
        "hourly": "temperature_2m",
        "timeformat": "unixtime",
    }
    answer = get_json("Open-Meteo", address, query)
    clock = _clock_at(latitude, longitude)
    content = _csv("Open-Meteo", "air_c", clock, lambda: (answer["hourly"]["time"], answer["hourly"]["temperature_2m"]))
    credit = (
        f"Air temperature at {latitude:.2f} N {longitude:.2f} E in {year}: weather data by Open-Meteo.com (CC BY 4.0). "
        f"{WEATHER_TERMS}"
    )
    return Download(Upload(f"weather_{year}.csv", f"# {credit}\n{content}".encode()), credit)


def _clock_at(latitude: float, longitude: float) -> ZoneInfo:
    from tzfpy import get_tz

    name = get_tz(longitude, latitude)
    return ZoneInfo(name if name in available_timezones() else "UTC")


def _require_past(year: int, first: int) -> None:
    if not first <= year < date.today().year:
        raise InputError(
            f"There is no whole year of data for {year}. Choose one from {first} to {date.today().year - 1}."
        )


def _csv(service: str, column: str, clock: ZoneInfo, rows: Callable[[], tuple[Any, Any]]) -> str:
    """The values that are not null, at local times with their offsets, from which the series reader finds the zone."""
    try:
        seconds, values = rows()
        stamps = [_stamp(datetime.fromtimestamp(second, clock)) for second in seconds]
        series = pd.Series(list(values), stamps, dtype=float, name=column).dropna()
        if series.empty:
            raise ValueError("no values")
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, OSError) as error:
        raise DownloadError(f"{service} sent no usable data ({error}). Try another year, or upload a file.") from None
    return str(series.to_csv(index_label="time", lineterminator="\n"))
