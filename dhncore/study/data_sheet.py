"""A heat pump as its data sheet has it: heat and power by source temperature, and perhaps by supply temperature."""

from itertools import pairwise

import numpy as np
from pydantic import Field

from dhncore.study.arrays import Array
from dhncore.study.fields import Frozen

_LEAST_COP = 1.0  # in a cold far beyond its table, it does no worse than a heating rod


class SheetPoint(Frozen):
    """One unit at full load."""

    source_c: float = Field(ge=-40, le=90)
    heat_mw: float = Field(gt=0, le=5000)
    power_mw: float = Field(gt=0, le=5000)
    supply_c: float | None = Field(default=None, ge=30, le=150)


DataSheet = tuple[SheetPoint, ...]


def _by_supply(sheet: DataSheet) -> dict[float, list[SheetPoint]]:
    curves: dict[float, list[SheetPoint]] = {}
    for point in sorted(sheet, key=lambda point: (point.supply_c or 0.0, point.source_c)):
        curves.setdefault(point.supply_c or 0.0, []).append(point)
    return curves


def checked_sheet(sheet: DataSheet) -> DataSheet:
    """For a validator."""
    if len({point.supply_c is None for point in sheet}) > 1:
        raise ValueError("some rows have a supply temperature, and some have none. Give it in all rows, or in none.")
    for point in sheet:
        if point.heat_mw < point.power_mw:
            raise ValueError(
                f"at {point.source_c:g} °C it would give {point.heat_mw:g} MW of heat from {point.power_mw:g} MW of "
                "electricity. Check that heat_mw and power_mw are not swapped."
            )
    for curve in _by_supply(sheet).values():
        for cold, warm in pairwise(curve):
            if cold.source_c == warm.source_c or warm.heat_mw < cold.heat_mw:
                raise ValueError(
                    f"the table does not rise: it has {cold.heat_mw:g} MW at {cold.source_c:g} °C, and "
                    f"{warm.heat_mw:g} MW at {warm.source_c:g} °C. Give one row for each source temperature, with no "
                    "less heat from a warmer source."
                )
    return sheet


def _along_source(curve: list[SheetPoint], source_c: Array) -> Array:
    """Heat and power. Above the warmest row they stay as they are, and below the coldest the heat goes on falling."""
    sources_c, heat_mw, power_mw = np.transpose([(one.source_c, one.heat_mw, one.power_mw) for one in curve])
    heat = np.interp(source_c, sources_c, heat_mw)
    if len(curve) > 1:
        slope = (heat_mw[1] - heat_mw[0]) / (sources_c[1] - sources_c[0])
        heat = np.maximum(heat - slope * np.maximum(sources_c[0] - source_c, 0), 0)
    return np.array([heat, np.interp(source_c, sources_c, power_mw)])


def read_sheet(sheet: DataSheet, source_c: Array, supply_c: Array) -> tuple[Array, Array]:
    """In each step: the heat as a share of the sheet's highest, and the COP."""
    curves = _by_supply(sheet)
    weights = [np.interp(supply_c, list(curves), own) for own in np.eye(len(curves))]
    values = [_along_source(curve, source_c) for curve in curves.values()]
    heat_mw, power_mw = np.einsum("ct,cvt->vt", weights, values)
    return heat_mw / max(point.heat_mw for point in sheet), np.maximum(heat_mw / power_mw, _LEAST_COP)
