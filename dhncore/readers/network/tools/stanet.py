"""STANET's CSV export: where its heat is fed in and where it is drawn."""

import re
from collections import defaultdict

import networkx as nx

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.model import Model, Row
from dhncore.readers.network.tools.stanet_pipes import HOUSE, METER, pipes_and_places, place_name
from dhncore.readers.network.tools.stanet_tables import Record, Tables, read_tables

SIGNATURE = re.compile(r"^REM FLDNAM (KNO|LEI);", re.MULTILINE)
_GAS_KWH_PER_M3 = 10.0  # natural gas, roundly
_GAS = "nm3"
# Factors by unit. A heat network's export states none for its meters.
_TO_KW = {"": 1.0, "w": 0.001, "kw": 1.0, "mw": 1000.0}
_TO_KWH = {"": 1.0, "kwh": 1.0, "mwh": 1000.0, "gj": 1000 / 3.6, _GAS: _GAS_KWH_PER_M3}


def stanet_layers(text: str, file: str, log: Log) -> list[Layer]:
    """Heat exchangers and meters are the consumers. A meter sits at the end of its service pipe, if it has one."""
    tables = read_tables(text, file)
    model = Model("STANET")
    model.pipes, at = pipes_and_places(tables, log)
    model.nodes = [{"id": node, "x": x, "y": y} for node, (x, y) in at.items()]
    model.links = [(one["ANFNAM"], one["ENDNAM"]) for one in tables["VEN"] + tables["PUM"] if one.text("AUF") != "N"]
    model.plants = _plants(tables)
    return_nodes = _return_nodes(tables)
    _part_the_sides(model, tables, return_nodes)
    model.consumers = _consumers(tables, {pipe[end] for pipe in model.pipes for end in ("from", "to")}, log)
    return model.layers(file, log, return_nodes)


def _plants(tables: Tables) -> list[Row]:
    """The plants, or else the nodes whose pressure is given and whose flow is not."""
    plants: list[Row] = [{"id": plant.text("NAME"), "node": plant["ENDNAM"]} for plant in tables["HEA"]]
    feeding = [node["KNAM"] for node in tables["KNO"] if node.text("DSTATUS") == "!" and node.text("FSTATUS") == "?"]
    return plants or [{"id": node, "node": node} for node in feeding]


def _return_nodes(tables: Tables) -> set[str]:
    """Some nodes that are certainly on the return side."""
    return {exchanger["ENDNAM"] for exchanger in tables["WAE"]} | {plant.text("ANFNAM") for plant in tables["HEA"]}


def _part_the_sides(model: Model, tables: Tables, return_nodes: set[str]) -> None:
    """Give a return pipe its own end at a building, which would otherwise join the two sides."""
    buildings = {place_name(HOUSE, house.text("!RECNO")) for house in tables["HAU"]}
    buildings |= {place_name(METER, meter.text("!RECNO")) for meter in tables["ZAE"]}
    graph = nx.Graph([*model.links, *((pipe["from"], pipe["to"]) for pipe in model.pipes)])
    graph.remove_nodes_from(buildings)
    feeding = {plant["node"] for plant in model.plants}
    parts = (part for part in nx.connected_components(graph) if part & return_nodes and not part & feeding)
    returning = {node for part in parts for node in part}
    for pipe in model.pipes:
        for end, other in (("from", "to"), ("to", "from")):
            if pipe[end] in buildings and pipe[other] in returning:
                pipe[end] += " return"


def _consumers(tables: Tables, ends: set[str], log: Log) -> list[Row]:
    """An exchanger's heat is that of one load case. It counts as the peak only where no meter gives a yearly demand."""
    at_buildings = defaultdict(list)
    at_nodes = defaultdict(list)
    for meter in tables["ZAE"]:
        own = (place_name(METER, meter.text("!RECNO")), place_name(HOUSE, meter.text("HAUSINDEX")))
        if building := next((node for node in own if node in ends), None):
            at_buildings[building].append(meter)
        elif meter["KNAM"]:
            at_nodes[meter["KNAM"]].append(meter)
    # An exchanger stands for the meters that are assigned to its node, so it goes when they all sit elsewhere.
    emptied = {meter.text("KNAM") for meters in at_buildings.values() for meter in meters} - at_nodes.keys()
    loads = [(one["ANFNAM"], abs(one.measure("WAERMEMENG", _TO_KW))) for one in tables["WAE"]]
    loads = loads or [(node, 0.0) for node in at_nodes]
    consumers = [_consumer(node, at_nodes.pop(node, []), kw, log) for node, kw in loads if node not in emptied]
    return consumers + [_consumer(node, meters, 0.0, log) for node, meters in at_buildings.items()]


def _consumer(node: str, meters: list[Record], load_kw: float, log: Log) -> Row:
    if kwh := sum(_yearly_kwh(meter, log) for meter in meters):
        return {"id": node, "node": node, "annual_kwh": kwh, "building_type": meters[0].text("PROFIL").lstrip("*")}
    return {"id": node, "node": node, "peak_kw": load_kw or None}


def _yearly_kwh(meter: Record, log: Log) -> float:
    """A meter counts the medium itself, unless its unit or its flag for kW says that it counts energy."""
    unit = meter.unit("VERBRAUCH")
    in_kw = meter.text("ISKW")
    if in_kw == "J":
        return meter.number("VERBRAUCH") * (_TO_KWH[unit] if unit in _TO_KWH and unit != _GAS else 1.0)
    if unit not in _TO_KWH or (not unit and in_kw == "N"):
        log.warn(f"{meter.file}: meters that count water, and not heat, give no yearly demand.")
        return 0.0
    if unit == _GAS:
        log.warn(f"{meter.file}: its meters count gas, which is taken as heat at {_GAS_KWH_PER_M3:g} kWh/m³.")
    return meter.measure("VERBRAUCH", _TO_KWH)
