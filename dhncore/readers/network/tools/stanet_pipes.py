"""STANET's mains and service pipes. Connections and valves sit along a pipe, which is cut where they matter."""

import math
from collections import defaultdict
from dataclasses import dataclass

import shapely

from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.model import M_PER_FOOT, MM_PER_INCH, Row
from dhncore.readers.network.tools.stanet_tables import BENDS, HOUSE_NODES, SERVICE_BENDS, Record, Tables
from dhncore.readers.phrases import count
from dhncore.study.network import Point

# A record refers to another by that one's class and number. These are the classes, with their tables and their names.
_NODE = "1"
HOUSE = "8"
METER = "36"
_CONNECTION = "35"
_PLACES = {
    HOUSE: ("HAU", "house"),
    METER: ("ZAE", "meter"),
    _CONNECTION: ("CON", "connection"),
    "37": (HOUSE_NODES, "house node"),
}
_MAIN = "2"
_SERVICE_PIPE = "38"
# A valve's type includes its state. Of other types, the flags tell it.
_CLOSED_BY_TYPE = dict.fromkeys(("2", "6", "10", "18"), False) | dict.fromkeys(("3", "7", "11", "19"), True)
# Factors by unit. With none stated, it is STANET's standard one.
_TO_M = {"": 1.0, "m": 1.0, "km": 1000.0, "ft": M_PER_FOOT}
_TO_MM = {"": 1.0, "mm": 1.0, "cm": 10.0, "m": 1000.0} | dict.fromkeys(("in", "inch", "zoll"), MM_PER_INCH)
_PER_METRE = dict.fromkeys(("w/km", "w/mk"), 1.0)
_PER_AREA = ("", "w/km2", "w/m2k")  # of the inner wall


@dataclass(frozen=True)
class _Stop:
    """Where a pipe is cut, and the nodes towards its start and its end. They differ at a closed valve."""

    at: Point
    before: str
    after: str


def place_name(kind: str, number: str) -> str:
    """The node of a house, a meter or the like, which have no names of their own."""
    return f"{_PLACES[kind][1]} {number}"


def pipes_and_places(tables: Tables, log: Log) -> tuple[list[Row], dict[str, Point]]:
    """The pipes between named nodes, and where the nodes are."""
    nodes = {record.text("!RECNO"): record["KNAM"] for record in tables["KNO"]}
    places = {
        place_name(kind, record.text("!RECNO")): _point(record)
        for kind, (table, _) in _PLACES.items()
        for record in tables[table]
    }
    at = {record["KNAM"]: _point(record) for record in tables["KNO"]}

    def end(record: Record, client: str) -> str:
        kind = record[f"{client}TYP"]
        number = record[f"{client}NO"]
        return nodes.get(number, f"node {number}") if kind == _NODE else place_name(kind, number)

    mains = [(record, record["ANFNAM"], record["ENDNAM"]) for record in tables["LEI"]]
    services = [(record, end(record, "CLIENT"), end(record, "CLIENT2")) for record in tables["HLE"]]
    served = {node for _, *ends in services for node in ends}
    at |= {node: point for node, point in places.items() if node in served}
    stops = _stops(tables, served, log)
    at |= {node: stop.at for along in stops.values() for stop in along for node in (stop.before, stop.after)}
    pipes = []
    for kind, listed, bend_table in ((_MAIN, mains, BENDS), (_SERVICE_PIPE, services, SERVICE_BENDS)):
        bends = _bends(tables[bend_table])
        for record, first, last in listed:
            number = record.text("!RECNO")
            route = [at[first], *bends[number], at[last]] if first in at and last in at else []
            pipes += _pieces(record, first, last, route, stops.pop((kind, number), []))
    return pipes, at


def _point(record: Record) -> Point:
    return record.number("XRECHTS"), record.number("YHOCH")


def _bends(records: list[Record]) -> defaultdict[str, list[Point]]:
    """Each pipe's corners in order, by its number."""
    bends = defaultdict(list)
    for record in sorted(records, key=lambda record: record.number("KNICKNO")):
        bends[record["SNUM"]].append(_point(record))
    return bends


def _stops(tables: Tables, served: set[str], log: Log) -> dict[tuple[str, str], list[_Stop]]:
    """The connections that a service pipe leaves from, and the closed valves, by their pipe's class and number."""
    stops = defaultdict(list)
    for record in tables["CON"]:
        if (node := place_name(_CONNECTION, record["!RECNO"])) in served:
            stops[record["CLIENTTYP"], record["SNUM"]].append(_Stop(_point(record), node, node))
    closed = list(filter(_is_closed, tables["STS"]))
    for number, record in enumerate(closed, 1):
        stop = _Stop(_point(record), f"valve {number}a", f"valve {number}b")
        stops[record.text("CLIENTTYP") or _MAIN, record["SNUM"]].append(stop)
    if closed:
        log.note(f"The pipes are cut at {count(len(closed), 'closed valve')}.")
    return stops


def _is_closed(valve: Record) -> bool:
    return _CLOSED_BY_TYPE.get(valve.text("TYP"), valve.text("CONNECTED") == "0" or valve.text("OFF") == "J")


def _pieces(record: Record, first: str, last: str, route: list[Point], stops: list[_Stop]) -> list[Row]:
    """A pipe from stop to stop. The pieces share its stated length as they share its route."""
    shares = sorted(((_share(route, stop.at), stop) for stop in stops), key=lambda pair: pair[0])
    starts = [(0.0, first), *((share, stop.after) for share, stop in shares)]
    ends = [*((share, stop.before) for share, stop in shares), (1.0, last)]
    length_m = record.measure("RORL", _TO_M)
    sizes = _sizes(record)
    return [
        {"from": start, "to": end, "length_m": length_m * (until - since), **sizes}
        for (since, start), (until, end) in zip(starts, ends, strict=True)
    ]


def _share(route: list[Point], point: Point) -> float:
    """How far along a route a point lies. Where no route is drawn, it is taken to lie halfway."""
    if len(set(route)) < 2:
        return 0.5
    return float(shapely.LineString(route).project(shapely.Point(point), normalized=True))


def _sizes(record: Record) -> Row:
    bore_mm = record.measure("DM", _TO_MM)
    wall_m2_per_m = math.pi * bore_mm / 1000
    loss = record.measure("WDZAHL", dict.fromkeys(_PER_AREA, wall_m2_per_m) | _PER_METRE)
    return {"bore_mm": bore_mm, "u_w_per_m_k": loss or None, "pipe_type": record.text("ROHRTYP")}
