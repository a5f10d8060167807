"""`dhncore read-network`."""

from pathlib import Path
from typing import Annotated

import typer

from dhncore.cli.mappings import mapping_of, refusal
from dhncore.cli.shell import AsJson, app, print_json, split_pair
from dhncore.errors import InputError


@app.command("read-network")
def read_network_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="GIS files, or node and pipe tables.")],
    crs: Annotated[str | None, typer.Option(help="The coordinate system, such as EPSG:25832, or schematic.")] = None,
    plant: Annotated[str | None, typer.Option(help="The id of the plant, or of its node.")] = None,
    snap_m: Annotated[float | None, typer.Option(help="Join pipe ends this close. By default 0.5.")] = None,
    reach_m: Annotated[float | None, typer.Option(help="The longest service pipe to add. By default 250.")] = None,
    layer: Annotated[list[str] | None, typer.Option(metavar="NAME=ROLE", help="What a layer holds.")] = None,
    rows: Annotated[
        list[str] | None, typer.Option(metavar="LAYER=COLUMN=VALUE", help="The rows of a layer that count, or all.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="QUANTITY=NAME", help="A quantity's column; in one layer, QUANTITY@LAYER."),
    ] = None,
    unit: Annotated[list[str] | None, typer.Option(metavar="QUANTITY=UNIT", help="A quantity's unit.")] = None,
    header_row: Annotated[
        list[str] | None, typer.Option(metavar="TABLE=LINE", help="The line that names a table's columns, or 0.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250, if not UTF-8 or Western.")] = None,
    separator: Annotated[str | None, typer.Option(help="One of , ; | tab space none.")] = None,
    plant_has_demand: Annotated[
        str | None, typer.Option(metavar="true|false", help="Whether the plant's own figure is a demand.")
    ] = None,
    house_mwh: Annotated[
        float | None, typer.Option(help="A year's heat of each house, where they are counted.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    insulation_series: Annotated[int | None, typer.Option(help="1, 2 or 3, where the files name none.")] = None,
    drop_unconnected: Annotated[
        bool, typer.Option("--drop-unconnected", help="Leave out unreached consumers.")
    ] = False,
    drop_blank_demand: Annotated[
        bool, typer.Option("--drop-blank-demand", help="Leave out consumers with no demand.")
    ] = False,
    consumers_at_ends: Annotated[
        bool, typer.Option("--consumers-at-ends", help="With no consumers in the files, put one at each end.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read a network's files, and say what they hold and what was guessed or repaired."""
    from pydantic import ValidationError

    from dhncore.prepare.cross_checks import cross_check
    from dhncore.readers.network import attempt_network, with_sidecars
    from dhncore.readers.proposal import Question
    from dhncore.readers.upload import Upload
    from dhncore.study.fields import explain
    from dhncore.study.notes import warns
    from dhncore.study.sources import NetworkSource

    given = {
        "crs": crs,
        "plant": plant,
        "snap_m": snap_m,
        "reach_m": reach_m,
        "layers": dict(split_pair(pair, "--layer") for pair in layer or []),
        "rows": dict(split_pair(pair, "--rows") for pair in rows or []),
        "columns": dict(split_pair(pair, "--column") for pair in column or []),
        "units": dict(split_pair(pair, "--unit") for pair in unit or []),
        "header_rows": dict(split_pair(pair, "--header-row") for pair in header_row or []),
        "encoding": encoding,
        "separator": separator,
        "plant_has_demand": plant_has_demand,
        "house_mwh": house_mwh,
        "decimal": decimal,
        "insulation_series": insulation_series,
        "drop_unconnected": drop_unconnected,
        "drop_blank_demand": drop_blank_demand,
        "consumers_at_ends": consumers_at_ends,
    }
    try:
        options = NetworkSource.model_validate({key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        raise InputError.listing(explain(error, NetworkSource)) from None
    names = list(map(str, files))
    attempt = attempt_network(with_sidecars(names, lambda name: Upload.from_path(Path(name))), options)
    try:
        reading = attempt.require()
    except Question as question:
        raise refusal(["read-network", *names], attempt.proposal, question) from None
    counts = {key: round(value, 6) for key, value in reading.counts.items()}
    faults = reading.faults
    if reading.plant_question:  # on which the counts do not depend
        faults = [str(refusal(["read-network", *names], attempt.proposal, reading.plant_question)), *faults[1:]]
    notes = [*reading.notes, *(cross_check(reading.network) if reading.network else []), *faults]
    if as_json:
        told = {"notes": notes, "warnings": list(filter(warns, notes)), "mapping": mapping_of(attempt.proposal)}
        print_json(counts | reading.demand | {"plant": reading.plant, "complete": not reading.faults} | told)
        return
    print("Consumers: {consumers:,}. Pipes: {pipes:,}. Loops: {loops:,}. Trench: {trench_km:,.3f} km.".format(**counts))
    print(f"Demand: {reading.demand_in_words}.")
    for note in notes:
        print(f"- {'Warning: ' * warns(note)}{note}")
