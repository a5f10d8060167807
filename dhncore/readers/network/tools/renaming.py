"""What the adapters of planning tools share."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dhncore.readers.network.layer import Layer


def in_role(role: str, layer: Layer, rows: np.ndarray, names: Mapping[str, str]) -> Layer:
    """Some rows in a role, with only the columns in `names`, whose keys are in lower case."""
    part = layer.part(f"{layer.name}: {role}", np.asarray(rows, dtype=bool))
    own = {column.lower(): column for column in part.cells}
    cells = pd.DataFrame({new: part.cells[own[old]] for old, new in names.items() if old in own}, part.cells.index)
    return replace(part, cells=cells).holding(role)


def renamed(layer: Layer, names: Mapping[str, str]) -> Layer:
    """The layer with other names for some columns. One that has a unit below it, or whose new name is taken, stays."""
    cells = layer.cells
    for old, new in names.items():
        if new not in cells and not layer.units.get(old):
            cells = cells.rename(columns={old: new})
    return replace(layer, cells=cells)


def texts(layer: Layer, name: str) -> np.ndarray:
    """A column as text, found by its name in lower case. All empty if there is none."""
    return np.array(layer.text(next((own for own in layer.cells if own.lower() == name), None)), dtype=str)


def numbers(layer: Layer, name: str) -> np.ndarray:
    """The same as numbers, with NaN for the rest."""
    return np.asarray(pd.to_numeric(pd.Series(texts(layer, name)), errors="coerce"), dtype=float)
