"""The clock that a file's stamps follow, and whether a stamp starts or ends its period."""

import re
import time
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.numbers import MISSING
from dhncore.readers.proposal import Basis
from dhncore.readers.series.log import Log
from dhncore.readers.series.names import says
from dhncore.readers.series.parse.clock import ZERO, clock_changes, counts_elapsed_hours, standard_offset
from dhncore.readers.series.parse.rates import are_whole_days
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.parse.stamps import parse_stamps
from dhncore.readers.series.parse.times import DAY, HOUR, Times
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.propose.publishers import Conventions, fixed_zone
from dhncore.readers.series.propose.times import BOOKKEEPING, ENDS
from dhncore.readers.table import Table

STAMPS = {"start": "Start: 01:00 is the hour from 1 to 2", "end": "End: 01:00 is the hour from 0 to 1"}
CENTRAL, BRITISH, EASTERN = _CHANGING = ["Europe/Brussels", "Europe/London", "Europe/Helsinki"]  # Europe's clocks
ZONES = {
    CENTRAL: "Central European time, with summer time",
    "Etc/GMT-1": "Central European winter time all year",
    "UTC": "UTC",
    BRITISH: "British, Irish and Portuguese time",
    EASTERN: "Eastern European time, with summer time",
    "Etc/GMT-2": "Eastern European winter time all year",
}
_NAMED = {
    "cest|mesz|cet|mez": CENTRAL,
    "eet|eest": EASTERN,
    "bst|wet|west|settlement period": BRITISH,
    "utc|gmt": "UTC",
}
# Europe's coupled day-ahead markets all number their hours in Central European time.
_CONTINENTAL = ("EUR", "ct", "DKK", "SEK", "NOK", "kr", "øre", "PLN", "CZK", "CHF", "HUF", "RON", "BGN")


def propose_clock(
    table: Table, times: Times | None, timed: list[str], known: Conventions, proposal: SeriesProposal
) -> None:
    """The parts `stamps` and `timezone`, and the local zone if the file shows one."""
    mapping = proposal.mapping
    if times and proposal.is_rate and (are_whole_days(times.wall) or times.step > 0.9 * DAY):
        return
    used = [name for name in (mapping.time_column, *mapping.time_parts.values()) if name]
    header = " ".join(map(table.label, used))
    stated = known.timezone or _stated_zone(header, table.preamble)
    if times and mapping.readings != "cumulative":
        _propose_stamps(times, used, known, stated, proposal)
    others = [name for name in timed if name not in used and not says(name, f"{ENDS}|{BOOKKEEPING}")]
    if times and not np.isnan(times.offset).any():
        if mapping.timezone not in (None, "UTC"):
            proposal.note(f"The stamps carry their own time zone, so {mapping.timezone} was not applied to them.")
        utc = (times.wall - pd.to_timedelta(times.offset, unit="min")).tz_localize("UTC")
        proposal.local_timezone = _zone_showing(utc, times.wall) or _zone_of_others(table, others, utc, proposal)
        return
    if times is None or times.is_typical or mapping.typical_year:
        zone = mapping.timezone or _unstated(stated, False, proposal)
    else:
        zone = _zone(table, times, header, stated, known, proposal)
    if zone != "UTC" and proposal.basis["timezone"] != Basis.STUDY:
        proposal.local_timezone = zone
    elif times and zone == "UTC":
        proposal.local_timezone = _zone_of_others(table, others, times.wall.tz_localize("UTC"), proposal)


def _propose_stamps(
    times: Times, used: list[str], known: Conventions, stated: str | None, proposal: SeriesProposal
) -> None:
    if proposal.is_given("stamps"):
        return
    first = times.wall.min()
    is_typical = times.is_typical or proposal.mapping.typical_year
    observed = known.instants or (proposal.kind == "air" and is_typical and stated and not known.publisher)
    numbered = times.hour_number is not None
    if numbered and observed:
        proposal.settle("stamps", "start")
        proposal.note("Hours run from 1 to 24 and were read as the moment of observation: hour 1 is 01:00.")
    elif times.ranges:
        proposal.settle("stamps", "start")
    elif (
        numbered
        or any(says(name, f"{ENDS}|he") for name in used)
        or (times.to_24 and first != first.normalize() and proposal.kind != "air")
    ):
        proposal.settle("stamps", "end")
        proposal.note("Each time stamp or hour number marks the end of its interval.")
    elif first - first.normalize() == times.step <= HOUR and proposal.kind != "air":
        text = (
            f"The first stamp is {first:%H:%M}, not midnight. Does a stamp mark the start or the end of its interval?"
        )
        proposal.confirm(text, "stamps", STAMPS, "end")
    else:
        proposal.settle("stamps", "start", Basis.GUESSED)


@cache
def _zone_names() -> set[str]:
    return available_timezones()


def _stated_zone(header: str, preamble: list[str]) -> str | None:
    remarks = [line for line in preamble if not re.search(r"\d:\d\d:|(?i:export|creat|generat|erstellt)", line)]
    for text in (header, " ".join(remarks)):
        if (name := re.search(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", text)) and name[0] in _zone_names():
            return name[0]
        zone = next((zone for pattern, zone in _NAMED.items() if says(text, pattern)), None)
        if zone == "UTC" and (shift := re.search(r"(?i)(?:utc|gmt) ?([-+]\d\d?)", text)):
            return fixed_zone(int(shift[1]) * 60)
        if zone:
            return zone
    return "Europe/Copenhagen" if says(header, "dk") else None


def _zone(
    table: Table, times: Times, header: str, stated: str | None, known: Conventions, proposal: SeriesProposal
) -> str:
    """The user's zone; else the one that the file states or that its clock changes show; else the study's."""
    mapping = proposal.mapping
    has_value = _rows_with_values(table, as_names(mapping.column))
    zones = list(dict.fromkeys(filter(None, [stated, proposal.context.timezone, *_CHANGING])))
    shifts = [ZERO, times.step] if mapping.stamps == "end" else [ZERO]
    signs = {
        zone: max((clock_changes(times.wall - shift, has_value, zone) for shift in shifts), key=lambda s: s[0] - s[1])
        for zone in zones
    }
    elapsed = counts_elapsed_hours(times)  # which skips and repeats no number, whatever the zone
    best = max(zones, key=lambda zone: signs[zone][0] - signs[zone][1])
    shown = best if signs[best][0] > signs[best][1] and not elapsed else None
    never_changes = not elapsed and not shown and any(skipped for _, skipped in signs.values())
    if zone := mapping.timezone:
        if (other := shown or stated) and not _same_clock(zone, other):
            proposal.note(f"The stamps were read in {zone} as asked, though the file points to {other}.")
        return zone
    if stated and shown and not _same_clock(stated, shown):
        text = f"The stamps are labelled {stated}, but skip or repeat an hour just when clocks change in {shown}."
        if signs[shown][0] < 2 and not known.publisher:
            return str(proposal.confirm(text, "timezone", [shown, stated], shown))
        zone = shown if signs[shown][0] >= 2 else stated
        proposal.note(f"{text} They were read in {zone}.")
    elif stated and never_changes and signs[stated][1] and not says(header, r"\w*s[tz]|settlement"):
        zone = _winter_time(stated)
        proposal.note(f"The stamps skip no hour in spring, so they were read as winter time ({zone}).")
    elif stated:
        zone = stated
        if zone != "UTC":
            proposal.note(f"The stamps are in {zone} time, as the file states.")
    elif shown:
        zone = shown
        proposal.note(f"The stamps skip or repeat an hour when clocks change in {zone}, and were read in that zone.")
    elif (market := _market_zone(times, known, proposal)) and (elapsed or known.exchange) and not never_changes:
        zone = market
        proposal.note(f"The prices come as an exchange gives them, and were read on the market's clock ({zone}).")
    elif market and not _same_clock(market, proposal.context.timezone or "UTC"):
        text = "The prices number their hours, as exchanges do, and name no time zone. Which clock do they follow?"
        return str(proposal.confirm(text, "timezone", ZONES, _winter_time(market) if never_changes else market))
    else:
        return _unstated(None, never_changes, proposal)
    return str(proposal.settle("timezone", zone))


def _unstated(stated: str | None, never_changes: bool, proposal: SeriesProposal) -> str:
    """The zone of stamps that show none by themselves. A clock that `never_changes` keeps winter time."""
    if stated:
        return str(proposal.settle("timezone", stated))
    if own := proposal.context.timezone:
        zone = _winter_time(own) if never_changes else own
        all_year = ", on its winter time all year since they skip no hour in spring" * (zone != own)
        proposal.note(f"The file names no time zone. Its stamps were read in the study's ({own}){all_year}.")
        return str(proposal.settle("timezone", zone, Basis.STUDY))
    local = _zone_of_this_computer() or (CENTRAL if proposal.mapping.date_order == "day_first" else "UTC")
    sign = "skip no hour in spring" if never_changes else "show no clock change"
    text = (
        f"No time zone was found in the file, and its times {sign}. Which clock do they follow? "
        "Any other zone's name, such as America/Chicago, is taken too."
    )
    return str(proposal.confirm(text, "timezone", ZONES, _winter_time(local) if never_changes else local))


def _zone_of_this_computer() -> str | None:
    """A planner mostly sits where the network is. Windows has no IANA names, so the offset must tell."""
    own = pd.Timedelta(seconds=-time.timezone)
    return next((zone for zone in _CHANGING if time.daylight and standard_offset(zone) == own), None)


def _winter_time(zone: str) -> str:
    return fixed_zone(standard_offset(zone) / pd.Timedelta(minutes=1))


def _rows_with_values(table: Table, names: list[str]) -> np.ndarray:
    filled = [~table.cells[name].str.fullmatch(MISSING).to_numpy() for name in names[:20] if name in table.cells]
    return np.any(filled, axis=0) if filled else np.ones(len(table.cells), bool)


def _market_zone(times: Times, known: Conventions, proposal: SeriesProposal) -> str | None:
    """The clock of prices that number their periods from 1, or name their exchange. Half-hours are British."""
    if proposal.kind != "price" or (times.hour_number is None and not known.exchange):
        return None
    currency = str(proposal.mapping.unit).partition("/")[0]
    if proposal.basis.get("unit") == Basis.OPEN:
        return None
    if currency in ("GBP", "p"):
        return BRITISH
    return CENTRAL if currency in _CONTINENTAL and times.step != HOUR / 2 else None


def _same_clock(one: str, other: str) -> bool:
    days = pd.DatetimeIndex(["2024-01-15", "2024-07-15"], tz="UTC")
    return bool((days.tz_convert(one).tz_localize(None) == days.tz_convert(other).tz_localize(None)).all())


def _zone_showing(utc: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> str | None:
    """The zone whose clocks show these times, if that is not UTC."""
    if (utc.tz_localize(None) == wall).mean() > 0.98:
        return None
    return next((z for z in _CHANGING if (utc.tz_convert(z).tz_localize(None) == wall).mean() > 0.98), None)


def _zone_of_others(table: Table, others: list[str], utc: pd.DatetimeIndex, proposal: SeriesProposal) -> str | None:
    """The local zone that a second column of stamps shows. One that is wrongly labelled UTC is pointed out."""
    every = max(1, len(utc) // 400)
    for name in others:
        try:
            cells = table.cells[name].iloc[::every]
            wall = parse_stamps(cells, None, proposal.mapping.date_order, Log(table.name, proposal.kind)).wall
        except InputError:
            continue  # the column is not the one that is read
        if zone := _zone_showing(utc[::every], wall):
            if says(name, "utc|gmt"):
                proposal.note(f"The column {name!r} holds local time ({zone}) despite its name, and was not used.")
            return zone
    return None
