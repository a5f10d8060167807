"""`dhncore read-series`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from dhncore.cli.shell import AsJson, app, print_json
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


def _text(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


@app.command("read-series")
def read_series_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, text, Excel or EPW file.")],
    kind: Annotated[Quantity, typer.Option("--as", help="What the file holds.")],
    column: Annotated[
        str | None, _text("NAME", "A header, a part of it or a zone code; for heat also 'A + B' or all.")
    ] = None,
    timezone: Annotated[str | None, _text("ZONE", "The zone of the stamps, such as Europe/Brussels or UTC.")] = None,
    zone: Annotated[str | None, _text("NAME", "The bidding zone, station or consumer in a long file.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    unit: Annotated[str | None, typer.Option("--unit", help="The values' unit, such as ct/kWh, K or MWh.")] = None,
    time_column: Annotated[str | None, _text("NAME", "The column of dates.")] = None,
    date_order: Annotated[str | None, _text("day_first|month_first", "How to read 01/02/2024.")] = None,
    decimal: Annotated[str | None, _text(".|,", "The decimal mark.")] = None,
    stamps: Annotated[str | None, _text("start|end", "Which end of its interval a stamp marks.")] = None,
    readings: Annotated[str | None, _text("interval|cumulative", "Whether values are a meter's total.")] = None,
    year: Annotated[int | None, typer.Option(help="The year of values without dates.")] = None,
    exchange_rate: Annotated[float | None, typer.Option(help="Units of the file's currency to one euro.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file of prices, temperatures or heat demand is read."""
    from pydantic import ValidationError

    from dhncore.readers.series import read_series
    from dhncore.readers.upload import Question, Upload
    from dhncore.study.notes import warns
    from dhncore.study.sources import SeriesSource

    given = {"column": column, "timezone": timezone, "zone": zone, "sheet": sheet, "unit": unit, "year": year}
    given |= {"time_column": time_column, "date_order": date_order, "decimal": decimal, "stamps": stamps}
    try:
        options = SeriesSource.model_validate(
            {"file": file.name, "readings": readings, "exchange_rate": exchange_rate, **given}
        )
    except ValidationError as error:
        problems = [f"{_flag(e['loc'][0])}: {e['msg'].removeprefix('Value error, ')}" for e in error.errors()]
        raise InputError.listing(problems) from None
    try:
        reading = read_series(Upload.from_path(file), kind.value, options)
    except Question as question:
        raise InputError(str(question).replace(f"the option {question.key}", _flag(question.key))) from None
    total = reading.values.sum(axis=1)
    figures = {name: round(float(total.agg(name)), 6) for name in ("mean", "min", "max")}
    if as_json:
        told = {"notes": reading.notes, "warnings": list(filter(warns, reading.notes))}
        print_json({"hours": len(total), "start_utc": total.index[0].isoformat(), **figures, **told})
        return
    units = dict.fromkeys(("air", "supply", "return", "source"), "°C") | {"demand": "kW", "co2": "€/t"}
    shown = units.get(kind.value, "€/MWh")
    columns = reading.values.columns
    print(f"{columns[0] if len(columns) == 1 else f'The sum of {len(columns):,} consumers'}, in {shown}")
    print(f"{len(total):,} hours from {total.index[0]:%Y-%m-%d %H:%M} UTC")
    print(", ".join(f"{name} {value:,.2f}" for name, value in figures.items()))
    for note in reading.notes:
        print(f"{'Warning' if warns(note) else 'Note'}: {note}")


def _flag(key: str | int) -> str:
    return "--" + str(key).replace("_", "-")
