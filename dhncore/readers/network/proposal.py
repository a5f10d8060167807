"""A network's mapping while it is worked out."""

from dataclasses import dataclass, field
from typing import Any

from dhncore.readers.network.layer import Layer
from dhncore.readers.proposal import Basis, Proposal
from dhncore.study.sources import NetworkSource

TABLES = ("header_rows", "layers", "rows", "columns", "units")  # the options that have an entry for each layer


@dataclass
class NetworkProposal(Proposal):
    """Its keys are such as `crs`, `layers.NAME` and `columns.QUANTITY@LAYER`."""

    given: NetworkSource
    has_series: bool  # whether a demand file goes with the network
    layers: list[Layer] = field(default_factory=list)  # all that the files hold, as far as they have been told apart

    @classmethod
    def start(cls, given: NetworkSource, has_series: bool = False) -> "NetworkProposal":
        """With the parts that the user has set."""
        values = given.model_dump(exclude_none=True, exclude_defaults=True, exclude={"file", *TABLES})
        values |= {f"{table}.{name}": value for table in TABLES for name, value in getattr(given, table).items()}
        return cls(given, has_series, values=values, basis=dict.fromkeys(values, Basis.GIVEN))

    @property
    def mapping(self) -> NetworkSource:
        """What the layers are parsed by, and what the study keeps."""
        tree: dict[str, Any] = {table: {} for table in TABLES}
        for key, value in self.values.items():
            table, _, name = key.partition(".")
            if name and value is not None:
                tree[table][name] = value
            elif not name:
                tree[key] = value
        return self.given.model_copy(update=tree)
