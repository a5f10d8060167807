"""The tables of STANET's CSV export, with their numbers in known units.

Each line begins with its table's code. Above a table stand its title, its labels, its units and its field names.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from dhncore.errors import InputError
from dhncore.readers.network.layer import require_few_features

# The tables that are known by their titles, and the codes under which they are handed on.
HOUSE_NODES = "HA Knotendaten"
BENDS = "Knickpunktdaten"
SERVICE_BENDS = "HA Knickpunktdaten"
_FEATURES = (
    "KNO",  # nodes
    "LEI",  # mains
    "HLE",  # service pipes
    "CON",  # connections along a pipe
    "STS",  # valves along a pipe
    "VEN",  # valves between two nodes
    "PUM",  # pumps
    "WAE",  # heat exchangers
    "HAU",  # houses
    "ZAE",  # meters
    "HEA",  # plants
    HOUSE_NODES,
)
_FIELD_NAMES = "REM FLDNAM "


@dataclass(frozen=True)
class Record:
    """A row of a table, and the table's units, both by field."""

    file: str
    cells: Mapping[str, str]
    units: Mapping[str, str]

    def __getitem__(self, field: str) -> str:
        return self.cells[field]

    def text(self, field: str) -> str:
        """A field that an export may leave out."""
        return self.cells.get(field, "")

    def number(self, field: str) -> float:
        """A field as written, and 0 for none."""
        return float(self.text(field).replace(",", ".") or 0)

    def unit(self, field: str) -> str:
        """A field's unit in lower case, without brackets and signs of multiplication."""
        return re.sub(r"[\s()\[\]*]", "", self.units.get(field, "")).lower().replace("²", "2").replace("³", "3")

    def measure(self, field: str, factors: Mapping[str, float]) -> float:
        """A field times the factor of its unit."""
        if not (value := self.number(field)):
            return 0.0
        if self.unit(field) not in factors:
            raise InputError(
                f"{self.file} gives {field} in {self.units[field]!r}, a unit that is not read. "
                "Export it in STANET's standard units."
            )
        return value * factors[self.unit(field)]


Tables = defaultdict[str, list[Record]]


def read_tables(text: str, file: str) -> Tables:
    """The records that are active and not deleted, by their table's code."""
    tables: Tables = defaultdict(list)
    headings: dict[str, tuple[str, list[str], dict[str, str]]] = {}
    title = ""
    remarks: list[list[str]] = []
    for line in text.splitlines():
        code, *cells = (cell.strip() for cell in line.split(";"))
        if code == "REM":
            remarks.append(cells)
        elif code.startswith(_FIELD_NAMES):
            code = code.removeprefix(_FIELD_NAMES)
            name = title if title in (HOUSE_NODES, BENDS, SERVICE_BENDS) else code
            units = remarks[-1] if len(remarks) > 1 else []  # a single row is that of the labels
            if name in (*_FEATURES, BENDS, SERVICE_BENDS):
                headings[code] = (name, cells, dict(zip(cells, units, strict=False)))
            title = ""
            remarks = []
        elif code.startswith("REM "):
            title = code.removeprefix("REM ")
            remarks = []
        elif code in headings:
            name, fields, field_units = headings[code]
            record = Record(file, dict(zip(fields, cells, strict=False)), field_units)
            if record.text("ISACTIVE") != "0" and record.text("!DELETED") != "*":
                tables[name].append(record)
    require_few_features(file, sum(len(tables[name]) for name in _FEATURES))
    return tables
