"""The heat loss that a layer of pipes states, or that its insulation gives."""

import re

import numpy as np

from dhncore.readers.network.fields import PER_AREA, PER_CASING, Fields, optional
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.reading import Log
from dhncore.readers.network.vocabulary import YES
from dhncore.readers.phrases import count
from dhncore.study import catalogue

_TWIN = re.compile(r"twin|\bduo\b|doppel|double|\bdrd|\b2 ?x ?(dn ?)?\d\d|\b(\d\d+) ?\+ ?\2\b", re.IGNORECASE)


def twin_pipes(layer: Layer) -> np.ndarray:
    """The rows that a name such as "Twin 2x50", or a flag, marks as supply and return in one casing."""
    twin = np.zeros(len(layer.cells), bool)
    for name in layer.columns[:60]:
        cells = layer.text(name)
        marks = {
            cell for cell in set(cells) if _TWIN.search(cell[:100]) or (cell.lower() in YES and _TWIN.search(name))
        }
        twin |= np.array([cell in marks for cell in cells])
    return twin


def heat_losses(fields: Fields, bores: np.ndarray, twin: np.ndarray, log: Log) -> np.ndarray:
    """W/m/K of one pipe as stated, or else from the insulation; NaN where the catalogue must serve."""
    losses = fields.converted("u")
    if (losses > 0).any() and fields.unit("u") == PER_CASING:
        losses = np.where(twin, losses / 2, losses)
    elif (losses > 0).any() and fields.unit("u") == PER_AREA:
        if lost := int(((losses > 0) & np.isnan(bores)).sum()):
            log.warn(
                f"{fields.layer.where}: {count(lost, 'pipe')} with a loss in W/m²K have no diameter to apply it to."
            )
        losses = losses * np.pi * bores / 1000
    if not np.isnan(losses).any() or not fields.column("insulation"):
        return losses
    thick = fields.converted("insulation")
    wall = fields.converted("wall")
    foam = fields.numbers("conductivity")
    rows = np.flatnonzero(np.isnan(losses) & (thick > 0) & (bores > 0))
    losses[rows] = [catalogue.insulated_u(bores[r], thick[r], optional(wall[r]), optional(foam[r])) for r in rows]
    losses[rows[twin[rows]]] *= catalogue.TWIN_LOSS_SHARE
    log.note(
        f"{fields.layer.where}: the heat loss of {count(len(rows), 'pipe')} is worked out from their insulation, "
        "as if buried under 1 m of soil."
    )
    return losses
