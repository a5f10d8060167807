"""topotherm: its sinks have a load in kW and full-load hours for each time step, and its roads run from u to v."""

import re
from dataclasses import replace

import numpy as np

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.renaming import numbers, renamed, texts

_ROADS = {"Road_ID": "id", "u": "from", "v": "to", "Length": "length_m"}


def topotherm_layers(layers: list[Layer], log: Log) -> list[Layer]:
    """The layers, with its sinks and its connected roads under names that have units."""
    return [renamed(layer, _ROADS) if _ROADS.keys() <= set(layer.cells) else _sinks(layer, log) for layer in layers]


def _sinks(layer: Layer, log: Log) -> Layer:
    """The peak is the largest load, and each step adds its load times its hours to the year's demand."""
    loads = [name for name in layer.cells if re.fullmatch(r"ts_\d+", name)]
    hours = [name.replace("ts", "flh") for name in loads]
    if "ts_0" not in loads or not all(_is_numeric(layer, name) for name in loads + hours):
        return layer
    log.note(f"{layer.file} is in the format of topotherm.")
    kw = np.array([numbers(layer, name) for name in loads])
    kwh = kw * np.array([numbers(layer, name) for name in hours])
    cells = layer.cells.drop(columns=loads + hours)
    for name, values in (("peak_kw", kw.max(axis=0)), ("annual_kwh", kwh.sum(axis=0))):
        cells[name] = np.where(np.isnan(values), "", values.astype(object))
    return replace(layer, cells=cells)


def _is_numeric(layer: Layer, name: str) -> bool:
    return name in layer.cells and not np.isnan(numbers(layer, name)[texts(layer, name) != ""]).any()
