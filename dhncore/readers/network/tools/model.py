"""What the adapters of hydraulic models share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log

Row = dict[str, Any]
M_PER_FOOT = 0.3048
MM_PER_INCH = 25.4


@dataclass
class Model:
    """Rows under the product's own column names. Consumers and plants name their `node` on the supply side.

    `links` are open valves, pumps and the like, which join two nodes and have no length.
    """

    tool: str
    pipes: list[Row] = field(default_factory=list)
    links: list[tuple[str, str]] = field(default_factory=list)
    consumers: list[Row] = field(default_factory=list)
    plants: list[Row] = field(default_factory=list)
    nodes: list[Row] = field(default_factory=list)

    def layers(self, file: str, log: Log, return_nodes: Iterable[str] = ()) -> list[Layer]:
        """The pipes that hang on the `return_nodes`, and on no consumer's supply, are marked as the return side."""
        log.note(f"{file} is in the format of {self.tool}.")
        pipes = self.pipes + [{"from": start, "to": end, "length_m": 0} for start, end in self.links]
        parts = nx.connected_components(nx.Graph((pipe["from"], pipe["to"]) for pipe in pipes))
        supply, back = {row["node"] for row in self.consumers + self.plants}, set(return_nodes)
        returning = {node for part in parts if part & back and not part & supply for node in part}
        for pipe in pipes if returning else ():
            pipe["side"] = "return" if pipe["from"] in returning else "supply"
        tables = {"pipes": pipes, "consumers": self.consumers, "plant": self.plants, "nodes": self.nodes}
        return [Layer.of_rows(role, file, rows, None, None).holding(role) for role, rows in tables.items()]
