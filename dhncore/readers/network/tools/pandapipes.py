"""A pandapipes network saved as JSON. Only its tables are read: the classes that it names are never loaded."""

import json
import math
from collections import Counter
from typing import Any

from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.model import Model, Row


def is_pandapipes(document: Any) -> bool:
    """Whether parsed JSON is such a network."""
    return isinstance(document, dict) and document.get("_class") == "pandapipesNet"


def _inside(wrapped: Any) -> Any:
    return json.loads(wrapped["_object"]) if isinstance(wrapped["_object"], str) else wrapped["_object"]


def pandapipes_layers(document: Any, file: str, log: Log) -> list[Layer]:
    """Heat consumers and exchangers, or else sinks, are the consumers. Circulation pumps, or else grids, the plants."""
    net = _inside(document)

    def table(*names: str) -> dict[Any, Row]:
        rows = {}
        for name in (name for name in names if name in net):
            frame = _inside(net[name])
            require_few_features(file, len(frame["data"]))
            for index, values in zip(frame["index"], frame["data"], strict=True):
                rows[name, index] = dict(zip(frame["columns"], values, strict=True))
        return {key: row for key, row in rows.items() if row.get("in_service", True) and row.get("opened", True)}

    names = {index: row["name"] for (_, index), row in table("junction").items()}
    unique = all(names.values()) and max(Counter(names.values()).values(), default=0) == 1

    def node(row: Row, *keys: str) -> str:
        index = int(next(row[key] for key in keys if key in row))
        return str(names.get(index, index) if unique else index)

    model, back = Model("pandapipes"), []
    for row in table("pipe").values():
        bore_mm = row.get("inner_diameter_mm") or 1000 * row["diameter_m"]
        per_m2 = row.get("u_w_per_m2k") or row.get("alpha_w_per_m2k")
        loss = per_m2 * math.pi * (row.get("outer_diameter_mm") or bore_mm) / 1000 if per_m2 else None
        ends = {"from": node(row, "from_junction"), "to": node(row, "to_junction")}
        sizes = {"length_m": 1000 * row["length_km"], "bore_mm": bore_mm, "u_w_per_m_k": loss}
        model.pipes.append({"id": row["name"], **ends, **sizes})
    for row in (table("heat_consumer", "heat_exchanger") or table("sink")).values():
        if (watts := row.get("qext_w") or 0) >= 0:
            at = node(row, "from_junction", "junction")
            model.consumers.append({"id": row["name"] or at, "node": at, "peak_kw": watts / 1000 or None})
            back += [node(row, "to_junction")] if "to_junction" in row else []
    for row in (table("circ_pump_pressure", "circ_pump_mass") or table("ext_grid")).values():
        model.plants.append({"id": row["name"], "node": node(row, "flow_junction", "from_junction", "junction")})
    at_a_site = {row["node"] for row in model.consumers + model.plants} | set(back)
    for (kind, _), row in table("valve", "pump", "press_control", "flow_control").items():
        ends_ = node(row, "from_junction", "junction"), node(row, "to_junction", "element")
        if row.get("et", "ju") == "ju" and (kind != "flow_control" or at_a_site & set(ends_)):  # else a bypass
            model.links.append(ends_)
    for (_, index), row in table("junction_geodata").items():
        model.nodes.append({"id": node({"": index}, ""), "x": row["x"], "y": row["y"]})
    return model.layers(file, log, back)
