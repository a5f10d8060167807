"""GeoPackage and Shapefile, read in memory. GDAL sees only a checked Shapefile under a name of ours."""

import io
import sqlite3
import struct
import time
import warnings
import zipfile
from contextlib import closing
from typing import Any

import shapely

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.upload import MOST_FEATURES, Upload

SQLITE, SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"
_MOST_SECONDS = 20


def geopackage_layers(upload: Upload) -> list[Layer]:
    """Every stored table of features or attributes. Views and virtual tables, which run code, are left alone."""
    content = upload.content[:18] + b"\1\1" + upload.content[20:]  # a database in memory has no write-ahead log
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            database.execute("PRAGMA trusted_schema = OFF")
            database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
            database.text_factory = lambda raw: raw.decode(errors="replace")
            database.row_factory = sqlite3.Row
            stored = {
                row[0] for row in database.execute("SELECT name FROM sqlite_master WHERE type='table' AND rootpage>0")
            }
            if not {"gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= stored:
                raise sqlite3.DatabaseError("it lacks a GeoPackage's tables")
            listed = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features','attributes')"
            )
            tables = [row[0] for row in listed if row[0] in stored and row[0] != "layer_styles"]
            layers: list[Layer] = []
            for table in tables:
                layers.append(_table(database, table, upload.name))
                require_few_features(upload.name, sum(len(layer.cells) for layer in layers))
            return layers
    except InputError:
        raise
    except (sqlite3.Error, shapely.errors.ShapelyError, LookupError, TypeError, ValueError, MemoryError) as error:
        raise InputError(f"{upload.name} cannot be read as a GeoPackage ({error}). Export it again.") from None
    except NotImplementedError:
        raise InputError(f"{upload.name} has curved lines. Export it with the geometry type LineString.") from None


def _table(database: sqlite3.Connection, table: str, file: str) -> Layer:
    quoted = table.replace('"', '""')
    rows = [dict(row) for row in database.execute(f'SELECT * FROM "{quoted}" LIMIT {MOST_FEATURES + 1}')]
    require_few_features(file, len(rows))
    about = database.execute(
        "SELECT column_name, organization, organization_coordsys_id, definition, g.srs_id FROM gpkg_geometry_columns g "
        "LEFT JOIN gpkg_spatial_ref_sys s ON g.srs_id = s.srs_id WHERE table_name = ?",
        (table,),
    ).fetchone()
    if about is None:
        return Layer.of_rows(table, file, rows, None, None)
    column, authority, code, definition, number = about
    crs = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition) if number > 0 else None
    shapes = shapely.from_wkb([_wkb(row.pop(column)) for row in rows], on_invalid="fix")
    return Layer.of_rows(table, file, rows, shapes, None if "Undefined" in str(crs) else crs)


def _wkb(blob: Any) -> bytes | None:
    """What follows a GeoPackage geometry's header and envelope."""
    return blob[8 + (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] :] if blob else None


def shapefile_layer(upload: Upload, name: str, beside: dict[str, bytes]) -> Layer:
    """`beside` has the Shapefile's other parts, by extension."""
    import pyogrio

    if missing := [f"{name}.{extension}" for extension in ("shx", "dbf") if extension not in beside]:
        raise InputError(f"{upload.name} is only part of a Shapefile. Add {' and '.join(missing)}, or zip all parts.")
    require_few_features(upload.name, (len(beside["shx"]) - 100) // 8)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("layer.shp", upload.content)
        for extension in {"shx", "dbf", "cpg"} & set(beside):
            archive.writestr(f"layer.{extension}", beside[extension])
    try:
        if not beside["shx"].startswith(SHAPEFILE) or struct.unpack("<I", beside["dbf"][4:8])[0] > MOST_FEATURES:
            raise ValueError("its parts do not belong together")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            encoding = None if "cpg" in beside else _encoding(beside["dbf"])
            meta, _, wkb, fields = pyogrio.raw.read(packed.getvalue(), encoding=encoding, datetime_as_string=True)
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
        columns = {key: values.tolist() for key, values in zip(meta["fields"], fields, strict=True)}
        rows = [{key: values[index] for key, values in columns.items()} for index in range(len(shapes))]
    except (RuntimeError, ValueError, TypeError, LookupError, struct.error, shapely.errors.ShapelyError):
        raise InputError(f"{upload.name} is a damaged Shapefile, or its parts differ. Export it again.") from None
    return Layer.of_rows(name, upload.name, rows, shapes, beside.get("prj", b"").decode("utf-8-sig", "replace") or None)


def _encoding(dbf: bytes) -> str | None:
    """UTF-8 where the records are that; otherwise GDAL goes by the header."""
    try:
        dbf[struct.unpack("<H", dbf[8:10])[0] :].decode()
    except UnicodeDecodeError:
        return None
    return "UTF-8"
