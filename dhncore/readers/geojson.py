"""The product's own network format: one GeoJSON file of a plant, consumers and pipes."""

import json
from typing import Any

from dhncore.errors import InputError
from dhncore.study.network import Consumer, Network

_PIPE_KEYS = {"id": "id", "from": "start", "to": "end"} | {k: k for k in ("length_m", "diameter_mm", "u_w_per_m_k")}


def network_from_geojson(document: Any, where: str) -> Network:
    """Read a parsed feature collection whose features each have a `kind`."""
    plants, consumers, pipes = [], [], []
    positions: dict[str, Any] = {}
    try:
        for feature in document["features"]:
            given = {key: value for key, value in feature["properties"].items() if value is not None}
            coordinates = (feature.get("geometry") or {}).get("coordinates")
            if given["kind"] == "pipe":
                row = {name: given[key] for key, name in _PIPE_KEYS.items() if key in given}
                row["path"] = [(float(x), float(y)) for x, y, *_ in coordinates or ()]
                pipes.append(row)
                if row["path"]:
                    positions.setdefault(str(row.get("start")), row["path"][0])
                    positions.setdefault(str(row.get("end")), row["path"][-1])
                continue
            node = str(given.get("node", given["id"]))
            if coordinates:
                positions[node] = (float(coordinates[0]), float(coordinates[1]))
            if given["kind"] == "plant":
                plants.append(node)
            elif given["kind"] == "consumer":
                consumers.append({key: given[key] for key in Consumer.model_fields if key in given} | {"node": node})
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(
            f"{where}: every feature needs the properties kind (plant, consumer or pipe) and id, and a point or a line."
        ) from None
    if len(plants) != 1:
        raise InputError(f"{where}: there are {len(plants)} features of kind plant. Keep exactly one.")
    schematic = bool(document.get("schematic")) or not positions
    return Network.build(where, consumers, pipes, plant=plants[0], positions=positions, schematic=schematic)


def network_to_geojson(network: Network, extra: dict[tuple[str, str], dict[str, Any]] | None = None) -> str:
    """Write a network, one feature a line. `extra` adds properties to features, by kind and id."""

    def feature(properties: dict[str, Any], shape: str, coordinates: Any) -> str:
        properties |= (extra or {}).get((properties["kind"], properties["id"]), {})
        geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
        return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}, ensure_ascii=False)

    at = network.positions
    lines = [feature({"kind": "plant", "id": network.plant}, "Point", at.get(network.plant))]
    for consumer in network.consumers:
        properties = consumer.model_dump(exclude_none=True, exclude={"node"} if consumer.node == consumer.id else None)
        lines.append(feature({"kind": "consumer", **properties}, "Point", at.get(consumer.node)))
    for pipe in network.pipes:
        path = pipe.path or ([at[pipe.start], at[pipe.end]] if pipe.start in at and pipe.end in at else None)
        properties = {key: getattr(pipe, name) for key, name in _PIPE_KEYS.items()}
        lines.append(feature({"kind": "pipe", **properties}, "LineString", path))
    head = '{"type": "FeatureCollection", ' + ('"schematic": true, ' if network.schematic else "")
    return head + '"features": [\n' + ",\n".join(lines) + "\n]}\n"
