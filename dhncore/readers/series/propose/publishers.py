"""What publishers' formats mean without saying it: their clock, their temperature column and its unit."""

import re
from dataclasses import dataclass, field

from dhncore.readers.series.formats import EPW_AIR
from dhncore.readers.series.names import says
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.table import Table

_EXCHANGES = r"\b(?:nord ?pool|elspot|epex|belpex|exaa|omie|marginalpdbc|gme|hupx|opcom|n2ex)\b"  # all on local time
_CREDIT = re.compile(r"\bCC[ -]?BY|licen[cs]e|lizenz|copyright|©|Energy-Charts \(|Open-Meteo\.com", re.IGNORECASE)
_SMARD = "Originalauflösung|Berechnete Auflösung|Original resolution|Calculated resolution"
_INVALID = r"invalid|bad|error|fault\w*|failed|missing|ungultig|fehler\w*|gestort|ongeldig|ugyldig"
_MOST_MARKS = 8  # a column with more values is no status
_MOST_MARKED_COLUMNS = 20
_DWD_AIR = ("TT_TU", "TT_10", "TT", "TT_STD", "LUFTTEMPERATUR")


@dataclass
class Conventions:
    """Facts about a table that come from its format."""

    publisher: str | None = None
    timezone: str | None = None
    instants: bool = False  # hour 1 is the moment 01:00, not the hour that ends then
    air: str | None = None  # the column of the air's temperature, among others that are named much alike
    units: dict[str, str] = field(default_factory=dict)  # by column
    exchange: str | None = None  # named above the table


def fixed_zone(minutes: float) -> str:
    """The zone that is always so far ahead of UTC, to the hour. IANA's names have the sign reversed."""
    hours = int(minutes // 60)
    return f"Etc/GMT{-hours:+d}" if 0 < abs(hours) <= 12 else "UTC"


def recognise(table: Table, proposal: SeriesProposal) -> Conventions:
    """The table's format. Its credit is noted, and the rows that count in it are proposed."""
    known = _conventions(table)
    known.exchange = (named := re.search(_EXCHANGES, " ".join(table.preamble), re.IGNORECASE)) and named[0]
    for credit in [line.lstrip("# ") for line in table.preamble if _CREDIT.search(line)][:3]:
        proposal.note(credit[:600])
    if known.publisher:
        proposal.note(f"The file is in the format of {known.publisher}.")
    if known.publisher == "EPW":
        proposal.offer("typical_year", True)
    if "Sequence" in table.cells and not proposal.is_given("rows"):  # ENTSO-E lists a second auction for some zones
        auctions = table.cells["Sequence"].unique().tolist()
        if 0 < len(first := [name for name in auctions if not name.endswith("2")]) < len(auctions):
            proposal.offer("rows", f"Sequence={','.join(first)}")
            proposal.note("The file holds two auctions. Sequence 1, the coupled day-ahead auction, was read.")
    if "rows" not in proposal.values:
        _ask_about_marks(table, proposal)
    return known


def _ask_about_marks(table: Table, proposal: SeriesProposal) -> None:
    """A logger writes a number even where it marks the row as invalid."""
    for name in table.cells.columns[:_MOST_MARKED_COLUMNS]:
        if len(marks := table.cells[name].unique()) > _MOST_MARKS:
            continue
        valid = [mark for mark in marks if not says(mark, _INVALID)]
        if 0 < len(valid) < len(marks):
            choices = {f"{name}={','.join(valid)}": "Leave the marked rows out, as gaps", "all": "Read all rows"}
            proposal.confirm(f"The column {name!r} marks some rows as invalid.", "rows", choices, next(iter(choices)))
            return


def _conventions(table: Table) -> Conventions:
    names = list(table.cells)
    above = "\n".join(table.preamble)
    if EPW_AIR in names and above.startswith("LOCATION"):
        hours = re.fullmatch(r"[-+]?\d\d?(\.\d+)?", above.rsplit(",", 2)[-2])
        zone = fixed_zone(float(hours[0]) * 60) if hours else None
        return Conventions("EPW", zone, air=EPW_AIR, units={EPW_AIR: "°C"})
    if "MESS_DATUM" in names:
        air = next((name for name in _DWD_AIR if name in names), None)
        return Conventions("DWD", "UTC", air=air, units=dict.fromkeys(_DWD_AIR, "°C"))
    if {"STN", "YYYYMMDD"} <= set(names):
        units = dict.fromkeys(("T", "TD", "T10N"), "0.1 °C")
        return Conventions("KNMI", "UTC", instants=True, air="T" if "T" in names else None, units=units)
    if "utc_offset_seconds" in above and len(table.preamble) > 1:
        facts = dict(zip(*(line.split(", ") for line in table.preamble[:2]), strict=False))
        if re.fullmatch(r"-?\d{1,5}", seconds := facts.get("utc_offset_seconds", "")):
            return Conventions("Open-Meteo", fixed_zone(int(seconds) / 60))
    if re.search(_SMARD, " ".join(names)):
        return Conventions("SMARD", "Europe/Berlin")
    if above.startswith("MARGINALPDBC"):
        return Conventions("OMIE", "Europe/Brussels", units=dict.fromkeys(names, "EUR/MWh"))
    return Conventions()
