"""Every layer's coordinates into one plane in metres, and from there to longitude and latitude."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Transformer

from dhncore.errors import InputError
from dhncore.readers.network.columns import Columns
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.text_formats import DEGREES
from dhncore.readers.upload import Question

SCHEMATIC, WGS84 = "schematic", "EPSG:4326"
_NEAR_DEGREES = 0.5
_FILE_IN_WKT = re.compile(r"PARAMETERFILE|PROJ4|PROJ[- ]|\+\w+=|GEOIDMODEL", re.IGNORECASE)


@dataclass(frozen=True)
class Plane:
    """The plane that the shapes are in. Without a `crs` it is a drawing."""

    crs: str | None

    def to_map(self, points: np.ndarray) -> np.ndarray:
        """Longitude and latitude, or the drawing's own coordinates."""
        return _moved(points, self.crs, WGS84).round(8) if self.crs and len(points) else points


def flatten(layers: list[Layer], log: Log) -> Plane:
    """Bring the layers' shapes into one plane, in place."""
    pyproj.network.set_network_enabled(False)
    for layer in layers:
        _place_rows(layer, log)
    drawn = [layer for layer in layers if layer.shapes is not None]
    if not drawn:
        return Plane(None)
    systems = _systems(drawn, layers, log)
    if SCHEMATIC in systems:
        log.offer("crs", "Coordinate system", SCHEMATIC, [SCHEMATIC])
        log.note("The coordinates are taken as a drawing in metres, without a map. Set crs if they are real ones.")
        return Plane(None)
    for layer, system in zip(drawn, systems, strict=True):
        if not (np.abs(_moved(_points(layer), system, WGS84)) <= (180, 90)).all():
            raise Question(
                f"{layer.where} has coordinates that do not fit {_title(system)}. Which system are they in?", "crs"
            )
    if len(set(systems)) == 1 and systems[0].startswith("EPSG:"):
        log.offer("crs", "Coordinate system", systems[0], [systems[0], SCHEMATIC])
    main = next((index for index, layer in enumerate(drawn) if layer.role == "pipes"), 0)
    plane = _plane(systems[main], _centre(drawn[main], systems[main]))
    for layer, system in zip(drawn, systems, strict=True):
        layer.shapes = shapely.set_coordinates(shapely.force_2d(layer.shapes), _moved(_points(layer), system, plane))
        if not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
            raise InputError(f"{layer.where} has features far from the pipes. Check its coordinate system.")
    return Plane(plane)


def _place_rows(layer: Layer, log: Log) -> None:
    """Give a table's rows the points in its coordinate columns."""
    columns = Columns(layer, log)
    if layer.shapes is None and layer.role != "pipes" and columns.pick("x") and columns.pick("y"):
        x, y = columns.numbers("x"), columns.numbers("y")
        if (placed := ~np.isnan(x + y)).any():
            points = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
            points[~placed] = None
            layer.shapes, layer.crs = points, None
            log.note(f"{layer.where}: positions are from {columns.used['x']!r} and {columns.used['y']!r}.")
    if layer.shapes is not None and shapely.is_missing(layer.shapes).all():
        layer.shapes = None
    if layer.shapes is not None:
        points, rows = shapely.get_coordinates(layer.shapes, return_index=True)
        if (wrong := ~(np.abs(points) < 1e9).all(axis=1)).any():
            raise InputError(
                f"{layer.place(rows[wrong.argmax()])}: its coordinates are not valid. Correct or remove it."
            )
        layer.shapes = shapely.force_2d(layer.shapes)


def _systems(drawn: list[Layer], layers: list[Layer], log: Log) -> list[str]:
    """The option serves the layers that state no system, and overrules the others only if they all state the same."""
    stated = [_stated(layer) for layer in drawn]
    given = log.options.crs and _parse(log.options.crs)
    if log.options.crs and not given:
        raise Question(
            f"{log.options.crs[:60]!r} is not a known coordinate system. Give a code such as EPSG:25832, or schematic.",
            "crs",
        )
    if given == SCHEMATIC:
        if WGS84 in stated:
            raise Question(
                "The files have longitudes and latitudes, which are no drawing in metres.", "crs", {WGS84: "WGS 84"}
            )
        return [SCHEMATIC]
    if SCHEMATIC in stated and not given:
        return [SCHEMATIC]
    if given and stated[0] and len(set(stated)) == 1:
        if stated[0] != given:
            log.note(f"The files state {_title(stated[0])}, but are read in {_title(given)} as set.")
        return [given] * len(drawn)
    known = [(layer, system) for layer, system in zip(drawn, stated, strict=True) if system and system != SCHEMATIC]
    systems = []
    for layer, system in zip(drawn, stated, strict=True):
        if not system or system == SCHEMATIC:
            system = given or _fitting(layer, known) or _unstated(layer, layers, bool(known), log)
            if system != SCHEMATIC:
                log.note(f"{layer.where} states no coordinate system and is read in {_title(system)}.")
        systems.append(system)
    return systems


def _stated(layer: Layer) -> str | None:
    if layer.crs == DEGREES or (layer.crs == WGS84 and not _in_degrees(layer)):
        return WGS84 if _in_degrees(layer) else None
    return _parse(layer.crs) if layer.crs else None


def _fitting(layer: Layer, known: list[tuple[Layer, str]]) -> str | None:
    """A system that puts the layer where the others are."""
    for other, system in known:
        for candidate in (system, WGS84):
            if np.abs(_centre(layer, candidate) - _centre(other, system)).max() < _NEAR_DEGREES:
                return candidate
    return None


def _unstated(layer: Layer, layers: list[Layer], others_known: bool, log: Log) -> str:
    if not others_known:
        everything = np.vstack([_points(other) for other in layers if other.shapes is not None])
        if _in_degrees(layer) and np.ptp(everything, axis=0).max() < 0.9 and (everything % 1).any():
            return WGS84
        pipes = [other for other in layers if other.role == "pipes"]
        if all(other.shapes is None and Columns(other, log).guess("length") for other in pipes):
            return SCHEMATIC
    x, y = _points(layer)[0]
    raise Question(
        f"{layer.where} does not say which coordinate system it is in; its first point is at {x:.0f}, {y:.0f}. "
        "Give its code, such as EPSG:25832, or schematic for a drawing in metres without a map.",
        "crs",
    )


def _in_degrees(layer: Layer) -> bool:
    """No heat network spans several degrees, so such numbers are metres near the origin."""
    points = _points(layer)
    spread = np.abs(points - np.median(points, axis=0)).max(axis=1)
    return bool((np.abs(points) <= (180, 90)).all() and np.quantile(spread, 0.75, method="lower") < 2)


@lru_cache(maxsize=32)
def _parse(text: str) -> str | None:
    """An authority's code, or WKT. PROJ strings and WKT that names files never reach PROJ."""
    text = text.strip()
    if text.lower() == SCHEMATIC:
        return SCHEMATIC
    try:
        if code := re.fullmatch(r"(?:(EPSG|ESRI)[: ]*)?(\d{4,6})", text, re.IGNORECASE):
            text = f"{(code[1] or 'EPSG').upper()}:{code[2]}"
            crs = CRS.from_authority(*text.split(":"))
        elif re.match(r"[A-Z_]+\s*\[", text) and len(text) < 20_000 and not _FILE_IN_WKT.search(text):
            crs = CRS.from_wkt(text)
            text = f"EPSG:{number}" if (number := crs.to_epsg()) else text
        else:
            return None
        _transformer(text, WGS84)
    except pyproj.exceptions.ProjError:
        return None
    return text if crs.is_projected or crs.is_geographic else None


def _plane(system: str, centre: np.ndarray) -> str:
    """The pipes' own system if it is true to scale in metres, or else one around the network."""
    local = f"+proj=tmerc +lon_0={centre[0]:.3f} +lat_0={centre[1]:.3f} +datum=WGS84 +type=crs"
    corner = _moved(np.array([[0.0, 0.0], [100.0, 0.0], [0.0, 100.0]]), local, system)
    return system if np.allclose(np.hypot(*(corner[1:] - corner[0]).T), 100, rtol=0.003) else local


def _title(system: str) -> str:
    return CRS(system).name + (f" ({system})" if len(system) < 20 else "") if system != SCHEMATIC else system


def _points(layer: Layer) -> np.ndarray:
    return shapely.get_coordinates(layer.shapes)


def _centre(layer: Layer, system: str) -> np.ndarray:
    return _moved(np.median(_points(layer), axis=0)[None], system, WGS84)[0]


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _moved(points: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target:
        return points
    return np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))
