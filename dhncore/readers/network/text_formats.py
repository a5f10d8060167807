"""GeoJSON and KML, parsed here so that no link or entity in them is ever followed."""

import html
import json
import re
from collections import defaultdict
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.geometry import shape

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.text import decode_text
from dhncore.readers.upload import Upload

DEGREES = "degrees"  # longitude and latitude by the format's default, which files often ignore
_BAD_SHAPE = (ValueError, TypeError, KeyError, IndexError, AttributeError, ArithmeticError, shapely.errors.ShapelyError)


def parse_json(upload: Upload, encoding: str | None) -> Any:
    """A JSON file's content."""
    require_few_features(upload.name, upload.content.count(b'"Feature"'))
    try:
        return json.loads(decode_text(upload, encoding).strip(), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{upload.name}, line {error.lineno}: this is not valid JSON ({error.msg}). Export it again as GeoJSON."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{upload.name} is not valid JSON. Export it again as GeoJSON.") from None


def geojson_layer(document: Any, file: str, name: str) -> Layer:
    """The features of a parsed GeoJSON file."""
    features = (
        document.get("features", [document] if "geometry" in document else None) if type(document) is dict else None
    )
    if not isinstance(features, list):
        raise InputError(f"{file} is JSON, but has no list of features. Export the network as GeoJSON.")
    require_few_features(file, len(features))
    rows, shapes = [], []
    for number, feature in enumerate(features, 1):
        try:
            row = dict(feature.get("properties") or {})
            rows.append(row | ({"id": feature["id"]} if "id" in feature and "id" not in row else {}))
            geometry = feature.get("geometry")
            shapes.append(_shape(geometry) if geometry else None)
        except (*_BAD_SHAPE, RecursionError):
            raise InputError(
                f"{file}, feature {number}: its geometry or properties are not valid GeoJSON. Correct or remove it."
            ) from None
    crs: str | None = "schematic" if document.get("schematic") else DEGREES
    if stated := document.get("crs"):
        code = re.search(r"(EPSG|ESRI)\W+(?:[\d.]*[:/]|properties\W+code\W+)?(\d{4,6})\b", str(stated), re.IGNORECASE)
        crs = f"{code[1].upper()}:{code[2]}" if code else DEGREES if "CRS84" in str(stated) else None
    return Layer.of_rows(name, file, rows, shapes, crs)


def _flat(part: Any) -> Any:
    """Nested coordinates without their heights."""
    if isinstance(part, str):
        raise TypeError(part)
    return [_flat(p) for p in part] if not part or isinstance(part[0], list) else (float(part[0]), float(part[1]))


def _shape(geometry: dict[str, Any]) -> Any:
    if "coordinates" not in geometry:
        return shapely.GeometryCollection([_shape(part) for part in geometry["geometries"]])
    points = _flat(geometry["coordinates"])
    if geometry["type"] == "LineString" and len(points) == 1:
        points *= 2
    return shape({"type": geometry["type"], "coordinates": points})


class _WithoutDoctype(ElementTree.TreeBuilder):
    def doctype(self, name: str, pubid: str, system: str) -> None:
        raise ElementTree.ParseError("it has a DOCTYPE, which could refer to other files")


def kml_layers(upload: Upload, name: str, encoding: str | None) -> list[Layer]:
    """A layer for each folder of placemarks."""
    require_few_features(upload.name, upload.content.count(b"<Placemark"))
    text = decode_text(upload, encoding).strip()
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it declares entities, which could refer to other files")
        root = ElementTree.fromstring(text, ElementTree.XMLParser(target=_WithoutDoctype()))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{upload.name} cannot be read as KML: {error}. Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder"):
        raise InputError(f"{upload.name} is XML, but not KML. Export the network as GeoPackage, GeoJSON or KML.")
    folders = defaultdict(list)
    for parent in root.iter():
        title = (parent.findtext("name") or "").strip() if parent.tag == "Folder" else ""
        for mark in parent.findall("Placemark"):
            folders[title or name].append(mark)
    if not folders:
        raise InputError(f"{upload.name} has no placemarks, and links are not followed. Save the places themselves.")
    return [
        Layer.of_rows(title, upload.name, [*map(_attributes, marks)], [_drawn(m, upload.name) for m in marks], DEGREES)
        for title, marks in folders.items()
    ]


def _attributes(mark: ElementTree.Element) -> dict[str, Any]:
    """From extended data, or from the description: ArcGIS writes a two-column table there, and older QGIS one value."""
    described = mark.findtext("description")
    cells = re.findall(r"<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", described or "")
    row: dict[str, Any] = {"name": mark.findtext("name")} | {html.unescape(k): html.unescape(v) for k, v in cells}
    if described and not cells:
        row["description"] = described
    row |= {data.get("name", ""): data.findtext("value") for data in mark.iter("Data")}
    for data in mark.iter("SimpleData"):  # typed by a schema, so a point is the decimal mark
        text = (data.text or "").strip()
        row[data.get("name", "")] = float(text) if re.fullmatch(r"-?\d+\.\d*[1-9]", text) else text
    return row


def _drawn(mark: ElementTree.Element, file: str) -> Any:
    try:
        for tag, build in (("LineString", shapely.LineString), ("Polygon", shapely.Polygon), ("Point", shapely.Point)):
            parts = []
            for element in mark.iter(tag):
                text = ",".join(part.strip() for part in (element.findtext(".//coordinates") or "").split(","))
                parts.append(build([(float(p.split(",")[0]), float(p.split(",")[1])) for p in text.split()]))
            if parts:
                return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
    except _BAD_SHAPE:
        raise InputError(
            f"{file}, placemark {mark.findtext('name') or 'without a name'}: its coordinates are not valid. "
            "Correct or remove it."
        ) from None
    return None
