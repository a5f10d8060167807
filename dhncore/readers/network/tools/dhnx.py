"""DHNx: tables of pipes, forks, consumers and producers, whose units are in its documentation and not in the files."""

import re

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.renaming import numbers, renamed
from dhncore.readers.phrases import count

_NODE = re.compile(r"(forks|consumers|producers)-.+")
_SEQUENCE = re.compile("(consumers|producers|environment)-")  # a time series, by its file's name
# Its columns as its versions spell them, and as a Shapefile cuts them off.
_COLUMNS = {
    r"length(\[m\])?": "length_m",
    r"diameter(_mm|\[mm\])?": "bore_mm",
    r"heat_trans(fer_coeff(icient)?(_W/mK|\[W/mK\])?)?": "u_w_per_m_k",
    "P_heat_max": "peak_kw",
}


def dhnx_layers(layers: list[Layer], log: Log) -> list[Layer]:
    """Its pipes name a node by its table and its id, as in "forks-3"."""
    ends = [cell for layer in layers if "from_node" in layer.cells for cell in layer.text("from_node")]
    if not ends or not all(map(_NODE.fullmatch, ends)):
        return layers
    log.note("The files are in the format of DHNx.")
    return [x.holding("ignore") if _SEQUENCE.match(x.name) else _with_units(_built(x, log)) for x in layers]


def _built(layer: Layer, log: Log) -> Layer:
    """An investment result lists the routes that are not built with a capacity of 0."""
    built = numbers(layer, "capacity") > 0
    if "hp_type" not in layer.cells or "existing" in layer.cells or not built.any():
        return layer
    log.note(f"Left out {count((~built).sum(), 'route')} with no capacity, which the result does not build.")
    return layer.part(layer.name, built)


def _with_units(layer: Layer) -> Layer:
    return renamed(
        layer, {old: new for old in layer.cells for name, new in _COLUMNS.items() if re.fullmatch(name, old)}
    )
