"""Every layer's coordinates into one plane in metres, and from there to longitude and latitude."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Transformer

from dhncore.errors import InputError
from dhncore.readers.network.layer import Layer
from dhncore.readers.proposal import Question

SCHEMATIC = "schematic"
WGS84 = "EPSG:4326"
_FILE_IN_WKT = re.compile(r"PARAMETERFILE|PROJ4|PROJ[- ]|\+\w+=|GEOIDMODEL", re.IGNORECASE)


@dataclass(frozen=True)
class Plane:
    """The plane that the shapes are in. Without a `crs` it is a drawing."""

    crs: str | None

    def to_map(self, points: np.ndarray) -> np.ndarray:
        """Longitude and latitude, or the drawing's own coordinates."""
        return _moved(points, self.crs, WGS84).round(8) if self.crs and len(points) else points


def flatten(drawn: list[Layer], systems: list[str]) -> Plane:
    """Bring layers' shapes from their systems into one plane, in place."""
    if not drawn or SCHEMATIC in systems:
        return Plane(None)
    for layer, system in zip(drawn, systems, strict=True):
        if not (np.abs(_moved(points_of(layer), system, WGS84)) <= (180, 90)).all():
            text = f"{layer.where} has coordinates that do not fit {title_of(system)}. Which system are they in?"
            raise Question(text, "crs")
    main = next((index for index, layer in enumerate(drawn) if layer.role == "pipes"), 0)
    plane = _plane(systems[main], centre_of(drawn[main], systems[main]))
    for layer, system in zip(drawn, systems, strict=True):
        layer.shapes = shapely.set_coordinates(shapely.force_2d(layer.shapes), _moved(points_of(layer), system, plane))
        if not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
            raise InputError(f"{layer.where} has features far from the pipes. Check its coordinate system.")
    return Plane(plane)


@lru_cache(maxsize=32)
def parse_system(text: str) -> str | None:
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


def title_of(system: str) -> str:
    """A system's name, for messages."""
    return CRS(system).name + (f" ({system})" if len(system) < 20 else "") if system != SCHEMATIC else system


def points_of(layer: Layer) -> np.ndarray:
    """All the coordinates of a layer's shapes."""
    return shapely.get_coordinates(layer.shapes)


def centre_of(layer: Layer, system: str) -> np.ndarray:
    """The longitude and latitude of a layer's middle, if it is in that system."""
    return _moved(np.median(points_of(layer), axis=0)[None], system, WGS84)[0]


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    pyproj.network.set_network_enabled(False)
    return Transformer.from_crs(source, target, always_xy=True)


def _moved(points: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target:
        return points
    return np.column_stack(_transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist()))
