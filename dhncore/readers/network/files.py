"""Uploads into layers. A file's content, not its name, picks the parser."""

import contextlib
import io
import lzma
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.cells import Grid
from dhncore.readers.layout import propose_rows
from dhncore.readers.load import WORKBOOKS, is_web_table, load_grids
from dhncore.readers.network.gdal_formats import DXF, SHAPEFILE, drawing_layers, geodatabase_layers, shapefile_layer
from dhncore.readers.network.geopackage import SQLITE, geopackage_layers
from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.network.reading import Log
from dhncore.readers.network.text_formats import geojson_layer, kml_layers, parse_json
from dhncore.readers.network.tools import epanet, stanet
from dhncore.readers.network.tools.pandapipes import is_pandapipes, pandapipes_layers
from dhncore.readers.network.tools.planning import adapted
from dhncore.readers.network.tools.unread import refuse_if_known
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Question
from dhncore.readers.table import cut_table
from dhncore.readers.text import decode_text
from dhncore.readers.upload import MOST_UNZIPPED_MB, Upload, require_unzipped_size

MOST_FILES = 200
_SIDECARS = {".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".qpj", ".qml"}
_WANTED = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".csv", ".tsv", ".xlsx", ".xls", ".dxf", ".inp"} | _SIDECARS


def first_sign(upload: Upload) -> bytes:
    """The first character of a text in any Unicode encoding."""
    return upload.content[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]


def load_layers(uploads: Sequence[Upload], log: Log) -> list[Layer]:
    """All layers that hold anything, each with a name of its own."""
    files: list[Upload] = []
    for upload in uploads:
        files += _unpacked(upload, log, MOST_UNZIPPED_MB - int(sum(len(file.content) for file in files) / 1e6))
    files = list(dict.fromkeys(files))
    layers: list[Layer] = []
    for file in files:
        layers += _layers(file, files, log)
        require_few_features(some(upload.name for upload in uploads), sum(len(layer.cells) for layer in layers))
    if not (layers := [layer for layer in adapted([x for x in layers if len(x.cells)], log) if len(layer.cells)]):
        raise InputError(
            f"{some(upload.name for upload in uploads)}: there are no features. Give a GeoPackage, GeoJSON or KML "
            "file, all parts of a Shapefile, or node and pipe tables."
        )
    times, seen = Counter(layer.name for layer in layers), Counter[str]()
    for layer in layers:
        name = layer.name if times[layer.name] == 1 else f"{layer.name} in {layer.file}"
        seen[name] += 1
        layer.name = name if seen[name] == 1 else f"{name} {seen[name]}"
    return layers


def _unpacked(upload: Upload, log: Log, most_mb: int) -> list[Upload]:
    """A zip's members in memory. Their paths serve only as names."""
    if not upload.content.startswith(b"PK\3\4"):
        return [upload]
    try:
        with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return [upload]
            require_unzipped_size(upload.name, archive, most_mb)
            if any(name.endswith(".gdbtable") for name in archive.namelist()):
                return [upload]
            members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
            wanted = [m for m in members if PurePosixPath(m.filename).suffix.lower() in _WANTED]
            if len(wanted) > MOST_FILES:
                raise InputError(f"{upload.name} holds more than {MOST_FILES} files. Zip only the network's.")
            if len(wanted) < len(members):
                log.note(f"Not read in {upload.name}: {some(m.filename for m in members if m not in wanted)}.")
            return [Upload(member.filename.replace("\\", "/"), archive.read(member)) for member in wanted]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError, ValueError):
        raise InputError(f"{upload.name} is a damaged or password-protected zip file. Zip the files again.") from None


def _layers(file: Upload, files: list[Upload], log: Log) -> list[Layer]:
    path = PurePosixPath(file.name)
    encoding = log.options.encoding
    if path.suffix.lower() in _SIDECARS or file.name.lower().endswith(".shp.xml"):
        return []
    refuse_if_known(file)
    if file.content.startswith(b"PK") and b".gdbtable" in file.content:
        return geodatabase_layers(file)
    if DXF.match(file.content):
        return drawing_layers(file)
    if file.content.startswith(SQLITE):
        return geopackage_layers(file)
    if file.content.startswith(SHAPEFILE):
        stem = file.name.lower().rpartition(".")[0]
        parts = ((other.name.lower().rpartition("."), other.content) for other in files)
        beside = {name[2]: content for name, content in parts if name[0] == stem}
        return [shapefile_layer(file, path.stem, beside, encoding)]
    if first_sign(file) == b"{" or (first_sign(file) == b"[" and "json" in path.suffix.lower()):
        if is_pandapipes(document := parse_json(file, encoding)):
            return _of_tool(pandapipes_layers, document, file, log)
        return [geojson_layer(document, file.name, path.stem)]
    if first_sign(file) == b"<" and not is_web_table(decode_text(file, encoding)):
        return kml_layers(file, path.stem, encoding)
    if path.suffix.lower() in (".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".zip", ".dxf", ".pdf"):
        raise InputError(
            f"{file.name} is damaged, or of a kind that is not read. Export it as "
            f"GeoPackage, GeoJSON, Shapefile or KML."
        )
    text = "" if file.content.startswith(WORKBOOKS) else decode_text(file, encoding)
    for signature, adapter in ((stanet.SIGNATURE, stanet.stanet_layers), (epanet.SIGNATURE, epanet.epanet_layers)):
        if signature.search(text):
            return _of_tool(adapter, text, file, log)
    grids = load_grids(file, encoding, log.options.separator)
    return [_of_grid(grid, grid.sheet or path.stem, log) for grid in grids if len(grid.used) > 1]


def _of_tool(adapter: Callable[[Any, str, Log], list[Layer]], content: Any, file: Upload, log: Log) -> list[Layer]:
    try:
        return adapter(content, file.name, log)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration, RecursionError) as error:
        raise InputError(f"{file.name} lacks a field, or has a wrong value ({error}). Export it again.") from None


def with_sidecars(names: Sequence[str], fetch: Callable[[str], Upload]) -> list[Upload]:
    """The named files. A Shapefile's other parts need not be named."""
    uploads = [fetch(name) for name in names]
    for name in (name for name in names if name.lower().endswith(".shp")):
        for ending in ("shx", "dbf", "prj", "cpg"):
            with contextlib.suppress(InputError):
                uploads.append(fetch(name[:-3] + (ending.upper() if name[-3:].isupper() else ending)))
    return list(dict.fromkeys(uploads))


def _of_grid(grid: Grid, name: str, log: Log) -> Layer:
    header_row, first_row = propose_rows(grid, log.options.header_rows.get(name))
    below = grid.used[grid.lines[grid.used] >= first_row][:50]
    if header_row and not any(cell[:1].isdigit() for row in below for cell in grid.row(row)):
        first_row = header_row + 1  # no row of units, but a node called "K"
    layer = Layer(name, grid.file, pd.DataFrame(), is_table=True, table=name, grid=grid, header_row=header_row)
    if first_row > grid.lines[grid.used[-1]] and name in log.options.header_rows:
        raise Question(
            f"{grid.name} has no rows below line {header_row}.", f"header_rows.{name}", (), propose_rows(grid)[0]
        )
    if first_row > grid.lines[grid.used[-1]]:
        return layer
    try:
        table = cut_table(grid, header_row, first_row)
    except Question as question:
        raise Question(question.text, f"header_rows.{name}") from None
    log.notes += [f"{table.name}: {note}" for note in table.notes]
    return replace(layer, cells=table.cells.astype(object), units=table.units)
