"""City Energy Analyst: a layer of nodes says which are buildings, and a table has their demand."""

from dataclasses import replace

import numpy as np

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.renaming import in_role, numbers, renamed, texts

_DEMAND = {"name": "id", "qh_sys0_kw": "peak_kw", "qh_sys_mwhyr": "annual_mwh"}  # space heating and hot water
_UNSIZED_DN = 150  # what its network layout writes for every pipe, until a simulation sizes them


def cea_layers(layers: list[Layer], log: Log) -> list[Layer]:
    """Total_demand.csv has every carrier, for the whole district. Only the connected buildings' heat is kept."""
    buildings = {name for layer in layers for name in texts(layer, "building")} - {""}
    found = []
    for layer in layers:
        names = set(map(str.lower, layer.cells))
        kinds = texts(layer, "type")
        if {"building", "name"} <= names and "CONSUMER" in kinds:
            log.note(f"{layer.file} is in the format of City Energy Analyst.")
            found.append(in_role("consumers", layer, kinds == "CONSUMER", {"building": "id", "name": "node"}))
            found.append(in_role("plant", layer, np.char.startswith(kinds, "PLANT"), {"name": "node"}))
        elif {"type_mat", "pipe_dn"} <= names:
            found.append(_edges(layer, log))
        elif _DEMAND.keys() <= names:
            rows = [name in buildings or not buildings for name in texts(layer, "name")]
            found.append(in_role("consumers", layer, np.array(rows), _DEMAND))
        else:
            found.append(layer)
    return found


def _edges(layer: Layer, log: Log) -> Layer:
    """The pipes, without their size if it is the placeholder."""
    column = next(name for name in layer.cells if name.lower() == "pipe_dn")
    if not (numbers(layer, "pipe_dn") == _UNSIZED_DN).all():
        return renamed(layer, {column: "DN"})
    log.note(
        f"{layer.where}: every pipe has DN {_UNSIZED_DN}, which City Energy Analyst writes before it sizes them. "
        "That size is not used."
    )
    return replace(layer, cells=layer.cells.drop(columns=column))
