"""`dhncore read-series`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from dhncore.cli.mappings import flag, mapping_of, print_mapping, refusal
from dhncore.cli.shell import AsJson, app, print_json, split_pair
from dhncore.errors import InputError


class Quantity(StrEnum):
    """What a file holds."""

    price = "price"
    air = "air"
    demand = "demand"
    fuel = "fuel"
    co2 = "co2"
    grid_fee = "grid_fee"
    supply = "supply"
    return_ = "return"
    source = "source"
    share = "share"


_TABLE, _TIME, _VALUES = "The table", "The times", "The values"


def _option(group: str, metavar: str | None, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text, rich_help_panel=group, show_default=False)


@app.command("read-series")
def read_series_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, text, Excel or EPW file.")],
    kind: Annotated[Quantity, typer.Option("--as", help="What the file holds.")],
    sheet: Annotated[str | None, _option(_TABLE, "NAME", "The sheet of a workbook, or all.")] = None,
    encoding: Annotated[str | None, _option(_TABLE, "NAME", "Such as cp1250, if not UTF-8 or Western.")] = None,
    separator: Annotated[str | None, _option(_TABLE, "MARK", "One of , ; | tab space none.")] = None,
    header_row: Annotated[int | None, _option(_TABLE, "LINE", "The line that names the columns, or 0.")] = None,
    first_row: Annotated[int | None, _option(_TABLE, "LINE", "The first line of data.")] = None,
    last_row: Annotated[int | None, _option(_TABLE, "LINE", "The last line of data.")] = None,
    rows: Annotated[str | None, _option(_TABLE, "COLUMN=VALUE", "The rows that count.")] = None,
    hours_across: Annotated[
        str | None, _option(_TABLE, "true|false", "A row for each day, a column for each hour.")
    ] = None,
    time_column: Annotated[str | None, _option(_TIME, "NAME", "The column of dates; empty for none.")] = None,
    time_format: Annotated[str | None, _option(_TIME, "PATTERN", "unix, excel, or such as %d%m%Y.")] = None,
    date_order: Annotated[str | None, _option(_TIME, "ORDER", "day_first or month_first.")] = None,
    time_part: Annotated[
        list[str] | None,
        _option(
            _TIME, "PART=NAME", "The column of time_of_day, period, year, month, day, day_of_year, minute, quarter."
        ),
    ] = None,
    step_minutes: Annotated[int | None, _option(_TIME, "N", "Of numbered periods, or rows with no dates.")] = None,
    first_time: Annotated[str | None, _option(_TIME, "MM-DD", "Where rows with no dates begin.")] = None,
    typical_year: Annotated[str | None, _option(_TIME, "true|false", "The dates' years mean nothing.")] = None,
    year: Annotated[int | None, _option(_TIME, "YYYY", "The year of values without one.")] = None,
    timezone: Annotated[str | None, _option(_TIME, "ZONE", "The stamps' clock, such as Europe/Brussels.")] = None,
    stamps: Annotated[str | None, _option(_TIME, "start|end", "Which end of its interval a stamp marks.")] = None,
    column: Annotated[
        list[str] | None,
        _option(_VALUES, "NAME", "A header, a part of it or a zone code. For heat also several, or all."),
    ] = None,
    zone_column: Annotated[str | None, _option(_VALUES, "NAME", "What tells the rows of one time apart.")] = None,
    zone: Annotated[list[str] | None, _option(_VALUES, "NAME", "The zone, station or consumers in that.")] = None,
    decimal: Annotated[str | None, _option(_VALUES, ".|,", "The decimal mark.")] = None,
    unit: Annotated[str | None, _option(_VALUES, "NAME", "Such as ct/kWh, K, MWh or '% of peak'.")] = None,
    readings: Annotated[str | None, _option(_VALUES, "KIND", "interval, or cumulative for a meter's total.")] = None,
    negative: Annotated[str | None, _option(_VALUES, "true|false", "The values have the opposite sign.")] = None,
    peak_kw: Annotated[float | None, _option(_VALUES, "KW", "Of which the values are shares.")] = None,
    annual_mwh: Annotated[float | None, _option(_VALUES, "MWH", "Of which the values are shares.")] = None,
    exchange_rate: Annotated[float | None, _option(_VALUES, "RATE", "The file's currency to one euro.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file of prices, temperatures or heat demand is read."""
    arguments = locals()
    from pydantic import ValidationError

    from dhncore.readers.proposal import Question
    from dhncore.readers.series import attempt_series
    from dhncore.readers.upload import Upload
    from dhncore.study.notes import warns
    from dhncore.study.sources import SeriesSource

    given = {key: arguments.get(key) for key in SeriesSource.model_fields}
    given |= {"file": file.name, "time_parts": dict(split_pair(pair, "--time-part") for pair in time_part or [])}
    try:
        options = SeriesSource.model_validate(given)
    except ValidationError as error:
        problems = [f"{flag(str(e['loc'][0]))}: {e['msg'].removeprefix('Value error, ')}" for e in error.errors()]
        raise InputError.listing(problems) from None
    attempt = attempt_series(Upload.from_path(file), kind.value, options)
    try:
        reading = attempt.require()
    except Question as question:
        raise refusal(["read-series", str(file), "--as", kind.value], attempt.proposal, question) from None
    mapping = mapping_of(attempt.proposal)
    total = reading.values.sum(axis=1)
    figures = {name: round(float(total.agg(name)), 6) for name in ("mean", "min", "max")}
    if as_json:
        told = {"notes": reading.notes, "warnings": list(filter(warns, reading.notes)), "mapping": mapping}
        print_json({"hours": len(total), "start_utc": total.index[0].isoformat(), **figures, **told})
        return
    units = dict.fromkeys(("air", "supply", "return", "source"), "°C") | {"demand": "kW", "share": "kW", "co2": "€/t"}
    shown = units.get(kind.value, "€/MWh")
    columns = reading.values.columns
    print(f"{columns[0] if len(columns) == 1 else f'The sum of {len(columns):,} consumers'}, in {shown}")
    print(f"{len(total):,} hours from {total.index[0]:%Y-%m-%d %H:%M} UTC")
    print(", ".join(f"{name} {value:,.2f}" for name, value in figures.items()))
    print_mapping(mapping)
    for note in reading.notes:
        print(f"{'Warning' if warns(note) else 'Note'}: {note}")
