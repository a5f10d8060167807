"""Shapefiles, File Geodatabases and DXF drawings, through geopandas.

GDAL picks its driver by content, and some drivers follow links. So it sees only checked files, under names of ours.
"""

import io
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.text import decode_text
from dhncore.readers.upload import MOST_FEATURES, Upload

SHAPEFILE = b"\0\0\x27\x0a"
DXF = re.compile(rb"(?![\s\S]{0,2000}<[A-Za-z?]{3})(\xef\xbb\xbf)?\s*(999\s*\n.*\n\s*){0,20}0\s+SECTION\s")
_TO_METRES = {b"1": 0.0254, b"2": 0.3048, b"4": 0.001, b"5": 0.01}  # by $INSUNITS
_LARGEST_SITE_M = 50_000  # CAD programs state millimetres by default, so the drawing's extent must agree


def _read(upload: Upload, kind: str, path: str, files: Mapping[str, bytes], **options: Any) -> list[Layer]:
    """Every layer at `path` in a folder of `files`."""
    import geopandas

    layers: list[Layer] = []
    try:
        with tempfile.TemporaryDirectory(prefix="dhncore-") as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for name, content in files.items():
                Path(folder, name).parent.mkdir(exist_ok=True)
                Path(folder, name).write_bytes(content)
            for name in geopandas.list_layers(Path(folder, path))["name"]:
                frame = geopandas.read_file(
                    Path(folder, path), layer=name, rows=MOST_FEATURES + 1, on_invalid="fix", **options
                )
                require_few_features(upload.name, len(frame) + sum(len(layer.cells) for layer in layers))
                shapes = frame.pop("geometry") if "geometry" in frame else None
                crs = shapes.crs.to_wkt() if shapes is not None and shapes.crs else None
                rows = frame.to_dict("records") or [{}] * len(frame)
                layers.append(Layer.of_rows(name, upload.name, rows, shapes, crs))
    except InputError:
        raise
    except (RuntimeError, ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
        raise InputError(f"{upload.name} is a damaged {kind}, or its parts differ. Export it again.") from None
    return layers


def shapefile_layer(upload: Upload, name: str, beside: dict[str, bytes], encoding: str | None) -> Layer:
    """`beside` has the Shapefile's other parts, by extension."""
    if missing := [f"{name}.{extension}" for extension in ("shx", "dbf") if extension not in beside]:
        raise InputError(f"{upload.name} is only part of a Shapefile. Add {' and '.join(missing)}, or zip all parts.")
    require_few_features(upload.name, (len(beside["shx"]) - 100) // 8)
    if (
        not beside["shx"].startswith(SHAPEFILE)
        or len(beside["dbf"]) < 32
        or re.search(rb"<[A-Za-z?]{6}", upload.content[:1024])
    ):
        raise InputError(f"{upload.name} is a damaged Shapefile, or its parts differ. Export it again.")
    files = {f"layer.{ending}": beside[ending] for ending in {"shx", "dbf", "cpg"} & set(beside)}
    (layer,) = _read(upload, "Shapefile", "layer.shp", files | {"layer.shp": upload.content}, encoding=encoding)
    return replace(layer, name=name, crs=decode_text(Upload(f"{name}.prj", beside.get("prj", b""))) or None)


def geodatabase_layers(upload: Upload) -> list[Layer]:
    """The feature classes and tables of a zipped .gdb folder."""
    try:
        with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
            tables = [
                (re.search(r"(?:^|[/\\])(a[0-9a-f]{8}\.gdbtabl[ex])$", name), name) for name in archive.namelist()
            ]
            files = [(f"data.gdb/{found[1]}", archive.read(name)) for found, name in tables if found]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
        raise InputError(f"{upload.name} is a damaged or password-protected zip file. Zip the folder again.") from None
    if len(dict(files)) < len(files):
        raise InputError(f"{upload.name} holds several geodatabases. Zip each .gdb folder on its own.")
    return _read(upload, "File Geodatabase", "data.gdb", dict(files))


def drawing_layers(upload: Upload) -> list[Layer]:
    """A layer for each of a drawing's own. Closed lines are outlines, a block is a point, and text is left out."""
    found = _read(upload, "DXF drawing", "drawing.dxf", {"drawing.dxf": upload.content})
    if not found or found[0].shapes is None or not len(found[0].cells):
        return []
    drawing, shapes = found[0], shapely.force_2d(found[0].shapes)
    kinds, names = np.array(drawing.text("SubClasses")), np.array(drawing.text("Layer"))
    unit = re.search(rb"\$INSUNITS\s+70\s+(\d+)", upload.content)
    factor = _TO_METRES.get(unit[1] if unit else b"", 1.0)
    if factor > 0.1 or np.ptp(shapely.get_coordinates(shapes), axis=0).max() > _LARGEST_SITE_M:
        shapes = shapely.transform(shapes, lambda points: points * factor)
    blocks = np.char.find(kinds, "BlockReference") >= 0
    shapes[blocks] = shapely.centroid(shapes[blocks])
    closed = (shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    shapes[closed] = [shapely.Polygon(line.coords) for line in shapes[closed]]
    drawn = np.array([not re.search("Text|Dimension|Hatch|Leader|Attrib", kind) for kind in kinds])
    drawing = replace(drawing, cells=drawing.cells[[]].assign(pipe_type=names), shapes=shapes, crs=None)
    return [drawing.part(str(name), drawn & (names == name)) for name in dict.fromkeys(names)]
