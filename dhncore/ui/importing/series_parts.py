"""The parts of a series' mapping, as the app names them."""

from zoneinfo import available_timezones

import streamlit as st

from dhncore.readers.separators import MARKS
from dhncore.readers.series.propose import SeriesProposal
from dhncore.readers.series.propose.clock import STAMPS, ZONES
from dhncore.readers.series.propose.times import ORDERS
from dhncore.readers.series.propose.units import READINGS
from dhncore.readers.text import ENCODINGS
from dhncore.ui.importing.mapping import YES_OR_NO, Part, Widget, named
from dhncore.views.labels import FIELD_TITLES

TEXT_PARTS = {
    "separator": Part(
        FIELD_TITLES["separator"], choices=named(MARKS) | {",": "comma", ";": "semicolon"}, empty="as the file shows"
    ),
    "encoding": Part("Encoding", "open", ENCODINGS, "Set it if names show wrong letters.", "UTF-8 or Windows"),
    "decimal": Part(
        FIELD_TITLES["decimal"], choices={".": "point: 12.5", ",": "comma: 12,5"}, empty="as the numbers show"
    ),
}
_TIME_PARTS = {
    "time_of_day": "Time of day",
    "period": "Numbered hour or period",
    "year": "Year",
    "month": "Month",
    "day": "Day",
    "day_of_year": "Day of the year",
    "minute": "Minute",
    "quarter": "Quarter of the hour",
}
_FORMATS = {"unix": "Unix time", "excel": "Excel's day numbers", "%d%m%Y": "31012024", "%y%m%d": "240131"}
_PATTERN = "Or type a pattern: %Y is the year, %m the month, %d the day, %j the day of the year, %H and %M the time."


@st.cache_data
def all_zones() -> list[str]:
    """The names of all time zones."""
    return sorted(available_timezones())


def series_parts(proposal: SeriesProposal) -> dict[str, dict[str, Part]]:
    """Every part that this kind of series has, by the tab that it stands on."""
    columns = named([*proposal.headers, ""])
    offered = proposal.choices
    chosen: Widget = "several" if proposal.is_heat else "open"
    values = {
        "column": Part(
            FIELD_TITLES["column"],
            chosen,
            named([*offered.get("column", ()), *proposal.headers]),
            "For the heat of a flow, type Flow * (Supply - Return) with the full headers."
            if proposal.is_heat
            else None,
        ),
        "unit": Part(FIELD_TITLES["unit"], "open", named(offered.get("unit", ())), empty="each column's own"),
        "zone_column": Part(
            FIELD_TITLES["zone_column"], choices=columns, help="Where the file has several rows for each time."
        ),
        "zone": Part("Zone or consumer to read", chosen, named(offered.get("zone", ()))),
    }
    if proposal.is_heat:
        values["readings"] = Part(FIELD_TITLES["readings"], choices=READINGS)
        values["negative"] = Part(FIELD_TITLES["negative"], choices=YES_OR_NO, empty="No")
        values["peak_kw"] = Part("Peak (kW), for shares of it", "number")
        values["annual_mwh"] = Part("Yearly heat (MWh), for shares of it", "number")
    if proposal.is_money:
        values["exchange_rate"] = Part(FIELD_TITLES["exchange_rate"], "number")
    return {
        "Values": values,
        "Time": {
            "time_column": Part(FIELD_TITLES["time_column"], choices=columns),
            "time_format": Part(FIELD_TITLES["time_format"], "open", _FORMATS, _PATTERN, "any usual spelling"),
            "timezone": Part(
                "Clock", choices=ZONES | named(z for z in all_zones() if z not in ZONES), empty="the stamps' own"
            ),
            "stamps": Part("A stamp marks its interval's", choices=STAMPS),
            "date_order": Part(FIELD_TITLES["date_order"], choices=ORDERS, empty="year first"),
            "year": Part(FIELD_TITLES["year"], "whole", help="For values with none; or the one to use, of several."),
        },
        "Split times": {f"time_parts.{part}": Part(title, choices=columns) for part, title in _TIME_PARTS.items()},
        "No dates": {
            "step_minutes": Part(FIELD_TITLES["step_minutes"], "whole"),
            "first_time": Part("First row (month-day)", "open", named(f"{month:02}-01" for month in range(1, 13))),
            "typical_year": Part("The dates' years mean nothing", choices=YES_OR_NO, empty="No"),
        },
        "Table": {
            "header_row": Part(FIELD_TITLES["header_row"], "whole", help="0 if the columns have no names."),
            "first_row": Part("First line of data", "whole"),
            "last_row": Part("Last line of data", "whole", empty="the file's last"),
            "sheet": Part("Sheet", choices=named([*offered.get("sheet", ()), "all"])),
            "rows": Part("Only the rows with", "open", {"all": "all rows"}, "Type column=value.", "all rows"),
            "hours_across": Part("A column for each hour of the day", choices=YES_OR_NO, empty="No"),
            **TEXT_PARTS,
        },
    }
