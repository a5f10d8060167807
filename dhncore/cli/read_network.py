"""`dhncore read-network`."""

from pathlib import Path
from typing import Annotated

import typer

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
    column: Annotated[list[str] | None, typer.Option(metavar="QUANTITY=NAME", help="A quantity's column.")] = None,
    unit: Annotated[list[str] | None, typer.Option(metavar="QUANTITY=UNIT", help="A quantity's unit.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    insulation_series: Annotated[int | None, typer.Option(help="1, 2 or 3, where the files name none.")] = None,
    drop_unconnected: Annotated[
        bool, typer.Option("--drop-unconnected", help="Leave out unreached consumers.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read a network's files, and say what they hold and what was guessed or repaired."""
    from pydantic import ValidationError

    from dhncore.readers.network import read_network
    from dhncore.readers.upload import Question, Upload
    from dhncore.study.fields import explain
    from dhncore.study.sources import NetworkSource

    given = {
        "crs": crs,
        "plant": plant,
        "snap_m": snap_m,
        "reach_m": reach_m,
        "layers": dict(split_pair(pair, "--layer") for pair in layer or []),
        "columns": dict(split_pair(pair, "--column") for pair in column or []),
        "units": dict(split_pair(pair, "--unit") for pair in unit or []),
        "decimal": decimal,
        "insulation_series": insulation_series,
        "drop_unconnected": drop_unconnected,
    }
    try:
        options = NetworkSource.model_validate({key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        raise InputError.listing(explain(error, NetworkSource)) from None
    uploads, asked = [Upload.from_path(path) for path in _with_sidecars(files)], []
    try:
        reading = read_network(uploads, options)
    except Question as question:
        if question.key != "plant":
            group, _, name = question.key.partition(".")
            flag = f"--{group[:-1]} '{name}=...'" if name else f"--{group}"
            raise InputError(f"{question} On the command line, that is {flag}.") from None
        asked = [str(question)]  # the counts do not depend on the answer
        reading = read_network(uploads, options.model_copy(update={"plant": next(iter(question.choices))}))
    counts = {key: round(value, 6) for key, value in reading.counts.items()}
    notes = [*reading.notes, *asked, *reading.faults]
    if as_json:
        demands = [] if reading.network is None else reading.network.consumers
        sums = {key: round(sum(getattr(c, key) or 0 for c in demands), 6) or None for key in ("peak_kw", "annual_mwh")}
        print_json(counts | sums | {"complete": not (asked or reading.faults), "notes": notes})
        return
    print("Consumers: {consumers:,}. Pipes: {pipes:,}. Loops: {loops:,}. Trench: {trench_km:,.3f} km.".format(**counts))
    for note in notes:
        print(f"- {note}")


def _with_sidecars(files: list[Path]) -> list[Path]:
    """A Shapefile's other parts need not be named."""
    endings = (".shx", ".dbf", ".prj", ".cpg")
    beside = [
        path.with_suffix(ending.upper() if path.suffix.isupper() else ending)
        for path in files
        if path.suffix.lower() == ".shp"
        for ending in endings
    ]
    return list(dict.fromkeys([*files, *(path for path in beside if path.is_file())]))
