"""Planning tools write ordinary GIS files and tables, with names and units of their own."""

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.cea import cea_layers
from dhncore.readers.network.tools.dhnx import dhnx_layers
from dhncore.readers.network.tools.thermos import thermos_layers
from dhncore.readers.network.tools.topotherm import topotherm_layers


def adapted(layers: list[Layer], log: Log) -> list[Layer]:
    """The layers, with those of these tools under the product's own column names. The options may name either."""
    written = {(layer.file, layer.name): layer.cells for layer in layers}
    for adapter in (thermos_layers, cea_layers, dhnx_layers, topotherm_layers):
        layers = adapter(layers, log)
    for layer in layers:
        cells = written.get((layer.file, layer.name), layer.cells)
        if named := [name for name in log.options.columns.values() if name in cells and name not in layer.cells]:
            layer.cells = layer.cells.join(cells[list(dict.fromkeys(named))])
    return layers
