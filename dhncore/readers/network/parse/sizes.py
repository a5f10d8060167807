"""A pipe's bore and insulation series, from its diameter or from the name of its type."""

import re

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.readers.network.fields import UNITS, Fields, numbers_in
from dhncore.readers.network.layer import Layer
from dhncore.study import catalogue

_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_WALLED = re.compile(rf"{_NUMBER}\s*[x×]\s*(\d\d?(?:[.,]\d+)?)(?![\d.,])(?:\s*/\s*(\d+))?")
_NAMED = re.compile(
    rf"(?:dn|kmr|nw|steel|stahl|^2 ?[x×])[\s_-]*{_NUMBER}(?:\s*/\s*(\d+))?|{_NUMBER}\s*/\s*(\d{{2,4}})",
    re.IGNORECASE,
)


def parse_size(text: str) -> tuple[float, int | None] | None:
    """The bore in mm and the insulation series of a name such as "DN 80", "KMR 80/180" or "88.9x3.2"."""
    walled = _WALLED.search(text)
    if walled and 0 < _float(walled[2]) < _float(walled[1]) / 4:
        bore, casing = _float(walled[1]) - 2 * _float(walled[2]), walled[3]
    elif named := _NAMED.search(text):
        size, casing = _float(named[1] or named[3]), named[2] or named[4]
        bore = _of_dn(size) if size in catalogue.NOMINAL_SIZES or "dn" in text.lower() else _of_outer(size)
    else:
        return None
    if bore <= 0:
        return None
    return bore, catalogue.series_of(catalogue.nearest_dn(bore), float(casing)) if casing else None


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _of_dn(size: float) -> float:
    return catalogue.bore_mm(int(size)) if size in catalogue.NOMINAL_SIZES else size


def _of_outer(size: float) -> float:
    """A standard steel pipe's bore, or else that of a plastic pipe of SDR 11."""
    steel = [dn for dn in catalogue.NOMINAL_SIZES if abs(catalogue.steel_mm(dn) - size) < 1]
    return catalogue.bore_mm(steel[0]) if steel else round(size * 9 / 11, 1)


def plain_diameters(layer: Layer, column: str) -> pd.Series:
    """A column's cells without the sign ø, and empty where they hold a name such as "DN 80"."""
    cells = layer.cells[column]
    text = {cell for cell in cells if isinstance(cell, str)}
    plain = {cell: "" if parse_size(cell[:100]) else re.sub(r"^[øØ⌀]\s*", "", cell) for cell in text}
    return pd.Series([plain.get(cell, cell) for cell in cells], cells.index, dtype=object, name=column)


def bores_of(fields: Fields) -> tuple[np.ndarray, list[int | None]]:
    """Bores in mm, with NaN for none, and the insulation series that a name or a column gives."""
    layer = fields.layer
    diameters = fields.text("diameter")
    kinds = fields.text("pipe_type")
    names = {text: parse_size(text[:100]) for text in {*diameters, *kinds}}
    sizes = [names[own] or names[kind] for own, kind in zip(diameters, kinds, strict=True)]
    bores = np.array([size[0] if size else np.nan for size in sizes])
    if column := fields.column("diameter"):
        values = numbers_in(layer, plain_diameters(layer, column), fields.mapping.decimal)
        if (stated := values > 0).any():
            unit = fields.unit("diameter")
            convert = {"DN": _of_dn, "outer mm": _of_outer}.get(unit, lambda x: round(x * UNITS["diameter"][unit], 6))
            bores[stated] = [convert(value) for value in values[stated]]
    if (wrong := (bores < 5) | (bores > 3000)).any():
        raise InputError(
            f"{layer.place(int(wrong.argmax()))}: a bore of {bores[wrong][0]:g} mm is no heat pipe's. "
            "Correct it, set the option units.diameter, or leave such rows out with the option rows."
        )
    stated_series = [re.search("[123]", text) for text in fields.text("series")]
    series = [int(own[0]) if own else size and size[1] for own, size in zip(stated_series, sizes, strict=True)]
    return bores, [number or None for number in series]
