"""A mapping's columns as checked numbers in €/MWh, °C, or kW and kWh."""

import re

import pandas as pd

from dhncore.readers.numbers import parse_numbers
from dhncore.readers.phrases import some
from dhncore.readers.series import units
from dhncore.readers.series.log import Log
from dhncore.readers.series.parse import plausible
from dhncore.readers.series.parse.rows import as_names, require_columns
from dhncore.readers.table import Table
from dhncore.study.sources import SeriesSource

_KJ_PER_KG_K = 4.186


def circuit_in(table: Table, column: str) -> tuple[str, ...]:
    """The flow, the supply and the return that a column such as `Flow * (Supply - Return)` names; else nothing."""
    formula = re.fullmatch(r"(.+?) \* \((.+)\)", column)
    if column in table.cells or formula is None:
        return ()
    splits = ((formula[2][: dash.start()], formula[2][dash.end() :]) for dash in re.finditer(" - ", formula[2]))
    circuits = ((formula[1], supply, back) for supply, back in splits)
    return next((names for names in circuits if all(name in table.cells for name in names)), ())


def converted_values(table: Table, mapping: SeriesSource, log: Log) -> tuple[pd.DataFrame, list[str]]:
    """The values, and the columns among them that hold energy and not power."""
    names = as_names(mapping.column)
    if circuit := circuit_in(table, names[0]):
        return plausible.within_range(_heat_of(table, circuit, mapping, log).to_frame(names[0]), log), []
    require_columns(table, names, "column", log)
    by_row = None if mapping.unit else units.unit_of_each_row(table, log)
    unit = mapping.unit if by_row is None else "kWh" if by_row.iloc[0] in units.ENERGY else "kW"
    unit_of = dict.fromkeys(names, unit) if unit else units.stated_units(table, names, log)
    values = parse_numbers(table.cells[names], table.name, mapping.decimal or ".")
    values = plausible.without_sentinels(values, mapping.unit == "0.1 °C", log)
    if values.isna().all(axis=None):
        raise log.error(f"{some(map(repr, names), 4)} holds no values. Choose another column or zone.")
    if by_row is not None:
        values = values.mul(by_row.map(units.POWER | units.ENERGY).astype(float), axis=0)
    if mapping.negative:
        values = -values
    if log.is_heat:
        if changed := sorted({str(unit) for unit in unit_of.values()} - {"kW"}):
            log.note(f"Values in {some(changed, 4)} were converted to mean power in kW.")
        values = values * [_to_kw(str(unit_of[name]), mapping) for name in names]
    else:
        values = _in_own_unit(values, str(unit_of[names[0]]), mapping.exchange_rate, log)
    energy = [name for name in names if unit_of[name] in units.ENERGY | units.OF_YEAR]
    return plausible.within_range(values, log), energy


def _to_kw(unit: str, mapping: SeriesSource) -> float:
    if mapping.peak_kw and unit in units.OF_PEAK:
        return units.OF_PEAK[unit] * mapping.peak_kw
    if mapping.annual_mwh and unit in units.OF_YEAR:
        return units.OF_YEAR[unit] * mapping.annual_mwh * units.ENERGY["MWh"]
    return units.kw_in(unit)


def _in_own_unit(values: pd.DataFrame, unit: str, exchange_rate: float | None, log: Log) -> pd.DataFrame:
    """Temperatures in °C, and prices in euros for each MWh or tonne."""
    if unit not in ("°C", "EUR/MWh", "EUR/t"):
        own = "°C" if log.is_temperature else "€/t" if log.kind == "co2" else "€/MWh"
        log.note(f"Values in {unit} were converted to {own}.")
    if log.is_temperature:
        factor, offset = units.AIR[unit]
        return values * factor + offset
    currency, per = unit.split("/")
    factor = units.ENERGY["MWh"] / units.ENERGY[per] if per in units.ENERGY else 1.0
    if currency in units.CENTS:
        factor /= 100
    if exchange_rate and currency != "EUR":
        log.note(f"One euro was taken as {exchange_rate:g} of the file's currency.")
        factor /= exchange_rate
    return values * factor


def _heat_of(table: Table, circuit: tuple[str, ...], mapping: SeriesSource, log: Log) -> pd.Series:
    """Q = ρ · V · cp · (T_supply − T_return). A volume is metered in the return."""
    numbers = parse_numbers(table.cells[list(dict.fromkeys(circuit))], table.name, mapping.decimal or ".")
    flow, supply, back = (numbers[name] for name in circuit)
    factor, offset = units.AIR[units.air_unit(table.label(circuit[2])) or ("K" if back.median() > 240 else "°C")]
    if mapping.unit in units.VOLUME_FLOW:
        return_c = back.median() * factor + offset
        kg_per_l = 1.0031 - 1.511e-4 * return_c - 3e-6 * return_c**2  # water from 20 to 100 °C
        kg_per_s = flow * units.VOLUME_FLOW[mapping.unit] * kg_per_l
    else:
        kg_per_s = flow * units.MASS_FLOW[str(mapping.unit)]
    kelvin = (supply - back).where((supply > 0) & (back > 0)) * factor  # a failed sensor logs 0 or -999
    log.note(
        f"The heat is worked out from the flow {circuit[0]!r} and the temperatures {some(map(repr, circuit[1:]))}."
    )
    return kg_per_s * _KJ_PER_KG_K * kelvin
