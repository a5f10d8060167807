"""THERMOS lists every candidate path and building. In a solved problem, only some are part of the solution."""

import re
from dataclasses import replace

import numpy as np

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.renaming import in_role, numbers, texts
from dhncore.readers.phrases import count
from dhncore.readers.proposal import Question

_MOST_CONNECTIONS = 10  # of one building; a layer keeps no longer lists
_GEOJSON_SITE = {"id": "id", "candidate/id": "code", "candidate/name": "name"} | {
    f"candidate/connections {n}": f"node {n + 1}" if n else "node" for n in range(_MOST_CONNECTIONS)
}
_GEOJSON_DEMAND = {"demand/kwp": "peak_kw", "demand/kwh": "annual_kwh"}
_GEOJSON_PATH = {
    "id": "id",
    "candidate/id": "code",
    "path/start": "from",
    "path/end": "to",
    "path/length": "length_m",
    "solution/diameter-mm": "DN",  # its table of pipes calls this the nominal bore
}
_PACKAGE_SITE = {"id": "id", "name": "name"}
_PACKAGE_DEMAND = {"peak_demand_kw": "peak_kw", "annual_demand_kwh": "annual_kwh"}
_PACKAGE_PATH = {"id": "id", "length": "length_m", "diameter_mm": "DN"}
_MAP_PATH = {"id": "id", "start": "from", "end": "to", "length_m": "length_m"}
# A table that marks a GeoPackage as THERMOS's, by some of its columns.
_MARKS = {"networks": {"network_id", "has_solution"}, "map_paths": {"original_id", "start", "end", "length_m"}}
WHICH_NETWORK = "networks"  # its key in the option `rows`


def thermos_layers(layers: list[Layer], log: Log) -> list[Layer]:
    """The layers, with those of its GeoJSON and GeoPackage exports as pipes, consumers and plants."""
    packages = dict.fromkeys(x.file for x in layers if x.name in _MARKS and _MARKS[x.name] <= set(x.cells))
    found = []
    for file in packages:
        log.note(f"{file} is in the format of THERMOS.")
        tables = {layer.name: layer for layer in layers if layer.file == file}
        found += _of_network(tables, log) if "networks" in tables else _of_map(tables)
    for layer in layers:
        if layer.file not in packages:
            found += _of_geojson(layer, log) if "candidate/type" in layer.cells else [layer]
    return found


def _of_geojson(layer: Layer, log: Log) -> list[Layer]:
    log.note(f"{layer.file} is in the format of THERMOS.")
    is_path = np.array(["path" in kind for kind in layer.text("candidate/type")])
    solved = "solution/included" in layer.columns
    built = _is_set(layer, "solution/included") | (not solved)
    _note_unbuilt(int((~built).sum()), log)
    layer = _with_solved_demand(layer)
    supplies = built & ~is_path & (numbers(layer, "solution/capacity-kw" if solved else "supply/capacity-kwp") > 0)
    served = built & ~is_path & _has_demand(layer, _GEOJSON_DEMAND)
    if "solution/connected" in layer.columns:  # the others get a boiler or a heat pump of their own
        served &= _is_set(layer, "solution/connected")
    return [
        in_role("pipes", layer, built & is_path, _GEOJSON_PATH),
        in_role("consumers", layer, served, _GEOJSON_SITE | _GEOJSON_DEMAND),
        in_role("plant", layer, supplies, _GEOJSON_SITE),
    ]


def _with_solved_demand(layer: Layer) -> Layer:
    """A solution may insulate a building. Its demand then stands beside the estimate, and is the one that counts."""
    cells = layer.cells.copy()
    for estimate, solution in (("demand/kwh", "solution/kwh"), ("demand/kwp", "solution/kwp")):
        if solution in cells:
            cells[estimate] = cells[solution].where(cells[solution] != "", cells.get(estimate, ""))
    return replace(layer, cells=cells)


def _of_network(tables: dict[str, Layer], log: Log) -> list[Layer]:
    """One of a GeoPackage's networks, whose demand is already the solution's. Its costs and its map are not read."""
    network = _chosen_network(tables["networks"], log)
    solved = _is_set(network, "has_solution").any()
    if "cooling" in texts(network, "mode"):
        log.warn(f"{network.file} plans a cooling network. Its demand for cold is read as if it were heat.")
    own = {
        name: _without_user_fields(table).part(name, texts(table, "network_id") == texts(network, "network_id")[0])
        for name, table in tables.items()
    }
    supplies = []
    if points := own.get("supply_points"):
        capacity_kw = numbers(points, "installed_capacity_kw" if solved else "maximum_capacity_kw")
        supplies = list(texts(points, "id")[capacity_kw > 0])
    found = []
    unbuilt = 0
    if paths := own.get("paths"):
        built = _is_set(paths, "in_solution") | (not solved)
        unbuilt += int((~built).sum())
        found.append(in_role("pipes", paths, built, _PACKAGE_PATH))
    for buildings in _of_any_shape(own, "buildings"):
        connected = (texts(buildings, "heating_system") == "network") | (not solved)
        feeds = np.isin(texts(buildings, "id"), supplies)  # the pipes end on the outline, and not at the supply point
        unbuilt += int((~connected & ~feeds).sum())
        served = connected & _has_demand(buildings, _PACKAGE_DEMAND)
        found.append(in_role("consumers", buildings, served, _PACKAGE_SITE | _PACKAGE_DEMAND))
        found.append(in_role("plant", buildings, feeds, _PACKAGE_SITE))
    _note_unbuilt(unbuilt, log)
    return found


def _of_map(tables: dict[str, Layer]) -> list[Layer]:
    """A GeoPackage without a network has all the paths and buildings of a map, and no plant."""
    paths = _without_user_fields(tables["map_paths"])
    found = [in_role("pipes", paths, np.ones(len(paths.cells), bool), _MAP_PATH)]
    for buildings in map(_without_user_fields, _of_any_shape(tables, "map_buildings")):
        served = _has_demand(buildings, _PACKAGE_DEMAND)
        found.append(in_role("consumers", buildings, served, _PACKAGE_SITE | _PACKAGE_DEMAND))
    return found


def _chosen_network(networks: Layer, log: Log) -> Layer:
    """The row of the only network, or of the one that the user picks."""
    if len(networks.cells) == 1:
        return networks
    values = [f"network_id={number}" for number in networks.text("network_id")]
    chosen = log.options.rows.get(WHICH_NETWORK)
    key = f"rows.{WHICH_NETWORK}"
    if chosen not in values:
        choices = dict(zip(values, map(str, texts(networks, "network")), strict=True))
        raise Question(f"{networks.file} holds {len(values)} networks. Which one is studied?", key, choices, values[0])
    return networks.part(networks.name, np.array(values) == chosen)


def _of_any_shape(tables: dict[str, Layer], name: str) -> list[Layer]:
    """Buildings that have no outline are in tables of their own."""
    return [tables[one] for one in (name, f"{name}_points", f"{name}_lines") if one in tables]


def _without_user_fields(table: Layer) -> Layer:
    """A user's field comes first, so one called "length" leaves THERMOS's own column the name "length_2"."""
    own = {*_PACKAGE_PATH, *_PACKAGE_DEMAND, *_MAP_PATH} - {"id"}
    cells = table.cells.copy()
    for column in table.cells:
        if (name := re.sub(r"_\d+$", "", column)) in own:
            cells[name] = table.cells[column]
    return replace(table, cells=cells)


def _is_set(layer: Layer, flag: str) -> np.ndarray:
    return np.isin(np.char.lower(texts(layer, flag)), ("true", "1"))


def _has_demand(layer: Layer, columns: dict[str, str]) -> np.ndarray:
    return np.asarray(np.any([numbers(layer, column) > 0 for column in columns], axis=0))


def _note_unbuilt(number: int, log: Log) -> None:
    if number:
        log.note(f"Left out {count(number, 'candidate')} that the solution does not include.")
