"""Where a layer's features lie: the columns that place a table's rows, and each layer's coordinate system."""

import re

import numpy as np
import shapely

from dhncore.errors import InputError
from dhncore.readers.network.fields import X_FIRST, Y_FIRST
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.projection import (
    SCHEMATIC,
    WGS84,
    Plane,
    centre_of,
    flatten,
    parse_system,
    points_of,
    title_of,
)
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.text_formats import DEGREES
from dhncore.readers.proposal import Basis, Question

_NEAR_DEGREES = 0.5
_NUMBER = r"\s*(?:np\.float64\()?(-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\)?\s*"
_PAIR = re.compile(rf"[(\[]?{_NUMBER}[,; ]{_NUMBER}(?:[,; ][-\d.\s]+)?[)\]]?")  # perhaps with a height


def propose_plane(layers: list[Layer], proposal: NetworkProposal) -> Plane:
    """Place the layers' shapes in one plane."""
    for layer in layers:
        _place_rows(Columns(layer, proposal))
    drawn = [layer for layer in layers if layer.shapes is not None]
    systems = _systems(drawn, layers, proposal) if drawn else []
    basis = Basis.STATED if any(layer.crs for layer in drawn) else Basis.GUESSED
    if SCHEMATIC in systems:
        proposal.offer("crs", SCHEMATIC, basis)
        proposal.note("The coordinates are taken as a drawing in metres, with no map. For a map, set the option crs.")
    elif len(set(systems)) == 1 and systems[0].startswith("EPSG:"):
        proposal.offer("crs", systems[0], basis)
    return flatten(drawn, systems)


def column_of_pairs(columns: Columns) -> str | None:
    """The column whose cells each hold a position, such as (120, 45). A bare 120,45 may be one number."""
    if (given := columns.given("position")) is not None:
        return given or None
    for name in columns.names[:60]:
        cells = [cell for cell in columns.layer.text(name)[:200] if cell]
        marked = all(re.search(r"^[(\[]|\d[,;] |\..*[,; ]", cell) for cell in cells)
        if cells and (marked or name in columns.points("position")) and all(map(_PAIR.fullmatch, cells)):
            return name
    return None


def _place_rows(columns: Columns) -> None:
    """Give a table's rows the points that its columns hold."""
    layer = columns.layer
    if layer.shapes is None and layer.role != "pipes":
        if not columns.given("position") and columns.guess("x") and columns.guess("y"):
            x, y = (columns.numbers(layer.cells[columns.pick(axis)]) for axis in "xy")
        else:
            x, y = _pairs(columns).T
        if (placed := ~np.isnan(x + y)).any():
            layer.shapes = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
            layer.shapes[~placed] = None
            layer.crs = None
    if layer.shapes is not None and shapely.is_missing(layer.shapes).all():
        layer.shapes = None
    if layer.shapes is not None:
        points, rows = shapely.get_coordinates(layer.shapes, return_index=True)
        if (wrong := ~(np.abs(points) < 1e9).all(axis=1)).any():
            raise InputError(
                f"{layer.place(rows[wrong.argmax()])}: its coordinates are not valid. Correct or remove it."
            )
        layer.shapes = shapely.force_2d(layer.shapes)


def _pairs(columns: Columns) -> np.ndarray:
    """Each row's x and y from the one cell that holds both, or NaN. Degrees are written in either order."""
    layer = columns.layer
    column = columns.pick("position", column_of_pairs(columns), guess=False)
    pairs = np.full((len(layer.cells), 2), np.nan)
    for row, cell in enumerate(layer.text(column)):
        if pair := _PAIR.fullmatch(cell):
            pairs[row] = pair.groups()
        elif cell:
            raise InputError(f"{layer.place(row)}: {cell[:40]!r} is no position. Write it as (120.5, 45).")
    if column is None:
        return pairs
    may_be_degrees = np.nanmax(np.abs(pairs)) <= 90 and np.nanmax(np.nanmax(pairs, 0) - np.nanmin(pairs, 0)) < 1
    named = re.search("(?i)(lat)|lon|lng|x.?y", column)
    found = X_FIRST if not may_be_degrees else named and (Y_FIRST if named[1] else X_FIRST)
    likely = Y_FIRST if np.nanmedian(pairs[:, 0]) > np.nanmedian(pairs[:, 1]) else X_FIRST  # as in most of Europe
    return pairs[:, ::-1] if columns.unit("position", found, likely) == Y_FIRST else pairs


def _systems(drawn: list[Layer], layers: list[Layer], proposal: NetworkProposal) -> list[str]:
    """The option serves the layers that state no system, and overrules the others only if all state the same."""
    stated = [_stated(layer) for layer in drawn]
    given = proposal.given.crs and parse_system(proposal.given.crs)
    if proposal.given.crs and not given:
        raise Question(
            f"{proposal.given.crs[:60]!r} is not a known coordinate system. "
            "Give a code such as EPSG:25832, or schematic.",
            "crs",
        )
    if given == SCHEMATIC:
        if WGS84 in stated:
            raise Question(
                "The files have longitudes and latitudes, which are no drawing in metres.",
                "crs",
                {WGS84: "WGS 84"},
                WGS84,
            )
        return [SCHEMATIC]
    if SCHEMATIC in stated and not given:
        return [SCHEMATIC]
    if given and stated[0] and len(set(stated)) == 1:
        if stated[0] != given:
            proposal.note(f"The files state {title_of(stated[0])}, but are read in {title_of(given)} as set.")
        return [given] * len(drawn)
    known = [(layer, system) for layer, system in zip(drawn, stated, strict=True) if system and system != SCHEMATIC]
    systems = []
    for layer, system in zip(drawn, stated, strict=True):
        if not system or system == SCHEMATIC:
            system = given or _fitting(layer, known) or _unstated(layer, layers, known, proposal)
            if system != SCHEMATIC:
                proposal.note(f"{layer.where} states no coordinate system and is read in {title_of(system)}.")
        systems.append(system)
    return systems


def _stated(layer: Layer) -> str | None:
    if layer.crs == DEGREES or (layer.crs == WGS84 and not _in_degrees(layer)):
        return WGS84 if _in_degrees(layer) else None
    return parse_system(layer.crs) if layer.crs else None


def _fitting(layer: Layer, known: list[tuple[Layer, str]]) -> str | None:
    """A system that puts the layer where the others are."""
    for other, system in known:
        for candidate in (system, WGS84):
            if np.abs(centre_of(layer, candidate) - centre_of(other, system)).max() < _NEAR_DEGREES:
                return candidate
    return None


def _unstated(layer: Layer, layers: list[Layer], known: list[tuple[Layer, str]], proposal: NetworkProposal) -> str:
    if not known:
        everything = np.vstack([points_of(other) for other in layers if other.shapes is not None])
        if _in_degrees(layer) and np.ptp(everything, axis=0).max() < 0.9 and (everything % 1).any():
            return WGS84
        pipes = [other for other in layers if other.role == "pipes"]
        if all(other.shapes is None and Columns(other, proposal).guess("length") for other in pipes):
            return SCHEMATIC
    x, y = points_of(layer)[0]
    text = (
        f"{layer.where} does not say which coordinate system it is in; its first point is at {x:.0f}, {y:.0f}. "
        "Give its code, such as EPSG:25832, or schematic for a drawing in metres without a map."
    )
    return str(proposal.ask(Question(text, "crs", (), known[0][1] if known and len(known[0][1]) < 20 else SCHEMATIC)))


def _in_degrees(layer: Layer) -> bool:
    """No heat network spans several degrees, so such numbers are metres near the origin."""
    points = points_of(layer)
    spread = np.abs(points - np.median(points, axis=0)).max(axis=1)
    return bool((np.abs(points) <= (180, 90)).all() and np.quantile(spread, 0.75, method="lower") < 2)
