"""An EPANET input file: sections in square brackets, with fields between spaces."""

import re
from collections import defaultdict

from dhncore.readers.network.layer import Layer, require_few_features
from dhncore.readers.network.reading import Log
from dhncore.readers.network.tools.model import M_PER_FOOT, MM_PER_INCH, Model

SIGNATURE = re.compile(r"^\s*\[(JUNCTIONS|PIPES)\]", re.MULTILINE | re.IGNORECASE)
_METRIC_FLOWS = {"LPS", "LPM", "MLD", "CMH", "CMD", "CMS"}  # any other flow unit means feet and inches


def epanet_layers(text: str, file: str, log: Log) -> list[Layer]:
    """Junctions that draw water are the consumers, and the reservoirs are the plants. The format knows no heat."""
    sections, name = defaultdict[str, list[list[str]]](list), ""
    for line in text.splitlines():
        if (fields := line.partition(";")[0].split()) and fields[0].startswith("["):
            name = fields[0].strip("[]").upper()
        elif fields:
            sections[name].append(fields)
    require_few_features(file, len(sections["PIPES"]) + len(sections["JUNCTIONS"]))
    metric = any(row[0].upper() == "UNITS" and row[-1].upper() in _METRIC_FLOWS for row in sections["OPTIONS"])
    to_m = 1.0 if metric else M_PER_FOOT
    to_mm = 1.0 if metric else MM_PER_INCH
    closed = _closed_links(sections)
    model = Model("EPANET, which holds no heat demand")
    for pipe, start, end, length, bore, *_ in (row for row in sections["PIPES"] if row[0] not in closed):
        sizes = {"length_m": to_m * float(length), "bore_mm": to_mm * float(bore)}
        model.pipes.append({"id": pipe, "from": start, "to": end, **sizes})
    model.links = [(row[1], row[2]) for row in sections["VALVES"] + sections["PUMPS"] if row[0] not in closed]
    draws = [(row[0], row[2]) for row in sections["JUNCTIONS"] if len(row) > 2] + [
        row[:2] for row in sections["DEMANDS"]
    ]
    model.consumers = [{"id": node, "node": node} for node in dict.fromkeys(n for n, flow in draws if float(flow) > 0)]
    model.plants = [{"id": row[0], "node": row[0]} for row in sections["RESERVOIRS"] or sections["TANKS"]]
    model.nodes = [{"id": row[0], "x": float(row[1]), "y": float(row[2])} for row in sections["COORDINATES"]]
    return model.layers(file, log)


def _closed_links(sections: defaultdict[str, list[list[str]]]) -> set[str]:
    """A link's last line in [STATUS] decides. A number there is a pump's speed or a valve's setting."""
    pipes = {row[0] for row in sections["PIPES"]}
    pumps = {row[0] for row in sections["PUMPS"]}
    is_closed = {row[0]: row[-1].upper() == "CLOSED" for row in sections["PIPES"]}
    for link, *_, status in sections["STATUS"]:
        if status.upper() in ("OPEN", "CLOSED"):
            is_closed[link] = status.upper() == "CLOSED"
        elif link not in pipes:
            is_closed[link] = link in pumps and float(status) == 0
    return {link for link, closed in is_closed.items() if closed}
