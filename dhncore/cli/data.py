"""`dhncore download-prices`, `download-weather` and `templates`."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dhncore.cli.shell import app, open_study, tell
from dhncore.errors import InputError

if TYPE_CHECKING:
    from dhncore.readers.downloads import Download

Out = Annotated[Path | None, typer.Option("--out", help="The file to write. By default a name is made up.")]


def _require_new(paths: Collection[Path]) -> None:
    from dhncore.store.outputs import require_writable

    if taken := [str(path) for path in paths if os.path.exists(path)]:
        raise InputError(f"{', '.join(taken)} already exists. Remove it, or choose another place.")
    require_writable(paths)


def _write_new(files: dict[Path, bytes]) -> None:
    from dhncore.store.outputs import write_output

    _require_new(files)
    for path, content in files.items():
        write_output(path, content)
        print(path)


def _keep(download: "Download", out: Path | None) -> None:
    _write_new({out or Path(download.upload.name): download.upload.content})
    tell(download.credit)


@app.command()
def download_prices(
    zone: Annotated[str, typer.Argument(help="A bidding zone, such as BE or DK1.")], year: int, out: Out = None
) -> None:
    """Download a year of day-ahead prices from Energy-Charts."""
    from dhncore.readers import downloads

    _require_new([out] if out else [])
    _keep(downloads.download_prices(zone, year), out)


@app.command()
def download_weather(
    year: int,
    latitude: float | None = None,
    longitude: float | None = None,
    network: Annotated[
        list[Path] | None, typer.Option(help="A network file to take the place from. Repeatable.")
    ] = None,
    study: Annotated[Path | None, typer.Option(help="A study to take the place from.")] = None,
    out: Out = None,
) -> None:
    """Download a year of air temperature from Open-Meteo, whose free service is for non-commercial use only."""
    from dhncore.readers import downloads
    from dhncore.readers.network import first_look, read_network, with_sidecars
    from dhncore.readers.upload import Upload
    from dhncore.study.sources import NetworkSource

    _require_new([out] if out else [])
    place = None if latitude is None or longitude is None else (longitude, latitude)
    if network:
        uploads = with_sidecars(list(map(str, network)), lambda name: Upload.from_path(Path(name)))
        place = (first_look(uploads, NetworkSource()) or read_network(uploads, NetworkSource())).location
    elif study:
        place = open_study(study, None).network.location
    if place is None:
        raise InputError(
            "The place is not known. Give --latitude and --longitude, or a --network with real coordinates."
        )
    _keep(downloads.download_weather(place[1], place[0], year), out)


@app.command()
def templates(folder: Annotated[Path, typer.Argument()] = Path("templates")) -> None:
    """Write a tiny made-up study, to fill with your own data."""
    from dhncore.views.templates import templates as contents

    _write_new({folder / name: content for name, content in contents().items()})
