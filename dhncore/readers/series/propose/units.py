"""What a mapping's numbers mean: their decimal mark, their unit and its scale, and whether they are a meter's total."""

import re

import numpy as np
import pandas as pd

from dhncore.readers.numbers import decimal_mark, rough_numbers
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Basis, Question
from dhncore.readers.series import units
from dhncore.readers.series.names import says, zone_code
from dhncore.readers.series.parse.rows import as_names
from dhncore.readers.series.parse.times import Times
from dhncore.readers.series.parse.values import circuit_in
from dhncore.readers.series.propose.proposal import SeriesProposal
from dhncore.readers.series.propose.publishers import Conventions
from dhncore.readers.table import Table
from dhncore.study.economics import USUAL_RATES

READINGS = {"interval": "Its own interval's", "cumulative": "A meter's running total"}
_HEAT = [*units.POWER, *units.ENERGY, "kWh/15min", *units.OF_PEAK, *units.OF_YEAR]
_SHARES = {"%": "% of peak", "share": "share of peak", "p.u.": "share of peak", "pu": "share of peak"}
_COUNTER = r"cumul\w*|kumul\w*|\w*zahlerstand|meterstand|malerstand|stand|readings?|register|counter|accumulated"
_SAMPLED_ROWS = 2000
_EURO_ZONES = ("at", "be", "de", "ee", "es", "fi", "fr", "itnorth", "lt", "lv", "nl", "pt", "si", "sk")
_EURO_PRICES = (20, 330)  # the range of those zones' yearly means, in €/MWh
_CURRENCIES = {
    "p": ("GBP",),
    "Rp": ("CHF",),
    "øre": ("DKK", "SEK", "NOK"),
    "kr": ("DKK", "SEK", "NOK"),
}  # that a sign may stand for


def propose_units(table: Table, times: Times | None, known: Conventions, proposal: SeriesProposal) -> None:
    """The parts `decimal`, `unit`, `readings`, `peak_kw`, `annual_mwh` and `exchange_rate`."""
    names = as_names(proposal.mapping.column)
    circuit = circuit_in(table, names[0])
    try:
        if not proposal.is_given("decimal"):
            read = table.cells[list(circuit) or names]
            proposal.settle("decimal", decimal_mark(read, table.name, table.cells, table.separator))
    except Question as question:
        proposal.ask(question)
    if proposal.values["decimal"] == "," and proposal.basis["decimal"] == Basis.STATED:
        proposal.note("Numbers were read with a decimal comma.")
    if circuit:
        _propose_flow_unit(table.label(circuit[0]), proposal)
        return
    if not proposal.given.unit and units.unit_of_each_row(table, proposal) is not None:
        proposal.settle("readings", proposal.given.readings or "interval")
        return
    stated = {} if proposal.given.unit and units.unit_columns(table) else units.stated_units(table, names, proposal)
    stated = dict.fromkeys(names) | stated | {n: known.units[n] for n in names if n in known.units}
    values = _sample(table, times, names, proposal)
    if proposal.is_heat:
        if proposal.given.negative is None and (values < 0).sum().sum() > 20 * (values > 0).sum().sum():
            choices = {"true": "Yes, turn their sign", "false": "No"}
            proposal.confirm("The values are negative. Is that how the file gives heat?", "negative", choices, True)
        values = -values if proposal.values.get("negative") else values
        _propose_heat_unit(table, stated, values, proposal)
        _propose_readings(values, _sample(table, times, names, proposal, at_the_start=True), stated, proposal)
    elif proposal.is_temperature:
        _propose_temperature_unit(values.iloc[:, 0].dropna(), stated[names[0]], proposal)
    else:
        _propose_price_unit(table, values.iloc[:, 0].dropna(), stated[names[0]], proposal)
        _propose_rate(proposal)


def _sample(
    table: Table, times: Times | None, names: list[str], proposal: SeriesProposal, at_the_start: bool = False
) -> pd.DataFrame:
    """Rough values by time, from all over the file or its first rows. Those of a long file are its first consumer's."""
    order = np.arange(len(table.cells)) if times is None else np.argsort(times.wall.to_numpy(), kind="stable")
    if key := proposal.mapping.zone_column:
        order = order[(table.cells[key] == table.cells[key].iloc[0]).to_numpy()[order]]
    stride = 1 + len(order) * min(len(names), 5) // _SAMPLED_ROWS
    cells = table.cells[names].iloc[order[: _SAMPLED_ROWS // 10] if at_the_start else order[::stride]]
    thousands = "." if proposal.values["decimal"] == "," else ","
    return rough_numbers(cells.replace(re.escape(thousands), "", regex=True) if len(names) <= 100 else cells)


def _given_unit(stated: set[str | None], offered: list[str], proposal: SeriesProposal) -> str | None:
    """The user's unit in the program's spelling."""
    if not (text := proposal.given.unit):
        return None
    unit = (text if text in _HEAT else _SHARES.get(text.lower())) if proposal.is_heat else None
    unit = unit or units.unit_in([text], proposal)
    if unit is None or "?" in unit:
        raise proposal.question(f"{text!r} is not a known unit for these values.", "unit", offered)
    if other := {own for own in stated if own and own != unit and "?" not in own}:
        proposal.note(f"The values were read in {unit} as asked, though the file says {some(sorted(other), 4)}.")
    return str(proposal.settle("unit", unit))


def _propose_flow_unit(label: str, proposal: SeriesProposal) -> None:
    offered = proposal.choices["unit"] = [*units.MASS_FLOW, *units.VOLUME_FLOW]
    if unit := units.flow_unit(proposal.given.unit or "") or units.flow_unit(label):
        proposal.settle("unit", unit)
    else:
        proposal.confirm(f"The unit of the flow {label!r} is not stated.", "unit", offered, "m3/h")


def _propose_heat_unit(
    table: Table, stated: dict[str, str | None], values: pd.DataFrame, proposal: SeriesProposal
) -> None:
    given = proposal.given
    proposal.choices["unit"] = _HEAT
    labels = " ".join(map(table.label, list(stated)[:20]))
    highest = values.max(axis=None)
    share = "% of peak" if "%" in labels or highest > 1.5 else "share of peak"
    if unit := _given_unit(set(stated.values()), _HEAT, proposal):
        pass
    elif given.peak_kw:
        unit = proposal.settle("unit", share)
    elif given.annual_mwh:
        unit = proposal.settle("unit", "% of year" if "%" in labels else "share of year")
    elif unknown := [name for name, own in stated.items() if own is None]:
        usual = "MWh" if values.diff().mean(axis=None) < 5 else "kWh"
        if not _rising(values):
            usual = "MW" if highest < 100 and len(stated) == 1 else "W" if highest > 1e6 else "kW"
        guess = share if "%" in labels or 0.9 < highest <= 1 else usual
        unit = proposal.confirm(f"The unit of {some(map(repr, unknown), 4)} is not stated.", "unit", _HEAT, guess)
    elif more := re.search(
        rf"{units.THOUSANDS}|% ?(?:of|von|der)\b|(?:/ ?|\b(?:per|pro) )(?:a|year|jahr|month)\b", labels
    ):
        guess = (
            share
            if "%" in more[0]
            else {"kW": "MW", "kWh": "MWh", "MWh": "GWh"}.get(str(next(iter(stated.values()))), "kW")
        )
        unit = proposal.confirm(f"What does {more[0]!r} in the header say of the unit?", "unit", _HEAT, guess)
    else:
        distinct = set(stated.values())
        unit = proposal.settle("unit", distinct.pop() if len(distinct) == 1 else None)
    if unit in units.OF_PEAK and not given.peak_kw:
        named = re.search(r"(?:of|von) (\d+(?:\.\d+)?) ?([kM]W)", labels)
        peak_kw = named and float(named[1]) * units.POWER[named[2]]
        proposal.confirm("The values are shares of a peak. How many kW is that peak?", "peak_kw", (), peak_kw)
    if unit in units.OF_YEAR and not given.annual_mwh:
        proposal.confirm("The values are shares of a year's heat. How many MWh is that?", "annual_mwh", (), None)


def _rising(values: pd.DataFrame) -> list[str]:
    """The columns that only rise, but for a rare reset."""
    steps = values.ffill().diff()
    up = (steps > 0).sum()
    return list(values.columns[(up >= 3) & ((steps < 0).sum() <= 0.05 * up + (up >= 12))])


def _propose_readings(
    values: pd.DataFrame, first: pd.DataFrame, stated: dict[str, str | None], proposal: SeriesProposal
) -> None:
    """Amounts of energy that only rise are a meter's running total. Its `first` rows show one that starts each day."""
    unit = proposal.values["unit"]
    is_energy = all(own in units.ENERGY for own in ([unit] if unit else stated.values()))
    rising = _rising(values)
    anew = [name for name in _rising(first) if name not in rising]
    falling = [name for name in values.columns[(values.ffill().diff() < 0).any()] if name not in rising + anew]
    named = says(" ".join(values.columns[:3]), _COUNTER)
    long = len(values) >= 48
    readings = proposal.given.readings
    if readings is None and rising and is_energy and not falling and (named or long):
        readings = proposal.settle("readings", "cumulative")
    elif readings is None and (rising or anew) and is_energy:
        text = f"{some(map(repr, rising + anew), 4)} only rise, like meter readings. What is each value?"
        readings = proposal.confirm(text, "readings", READINGS, "cumulative")
    elif readings is None:
        proposal.settle("readings", "interval")
        if rising and long:
            proposal.warn(f"{some(map(repr, rising), 4)} only rise. If these are meter readings, choose kWh or MWh.")
    elif readings == "cumulative" and falling and long:
        proposal.warn(f"{some(map(repr, falling), 4)} often fall, unlike meter readings. Check the option readings.")
    if readings == "cumulative" and not is_energy:
        proposal.confirm("Meter readings need a unit of energy.", "unit", units.ENERGY, "kWh")


def _propose_temperature_unit(values: pd.Series, stated: str | None, proposal: SeriesProposal) -> None:
    offered = proposal.choices["unit"] = list(units.AIR)
    if _given_unit({stated}, offered, proposal):
        return
    middle = values.median()
    if proposal.is_water:  # above 125, a whole year's mean could as well be in °F
        shown = "K" if middle > 273 else "°C" if middle < (125 if proposal.kind == "supply" else 80) else None
    else:
        in_range = values[values.abs() < 900].between(-50, 50).mean() > 0.98  # without the marks for no value
        shown = "K" if 250 < middle < 325 else "°C" if in_range and middle < 27 else None
    if stated or shown:
        proposal.settle("unit", stated or shown)
    else:
        text = f"The unit of {values.name!r} is not stated, and its values ({_span(values)}) do not show it."
        proposal.confirm(text, "unit", offered, "°F" if values.min() > 0 else "0.1 °C")


def _span(values: pd.Series) -> str:
    return f"{values.min():g} to {values.max():g}"


def _propose_price_unit(table: Table, values: pd.Series, stated: str | None, proposal: SeriesProposal) -> None:
    """A currency and an amount of energy. Values tell MWh from kWh, but no currency from another."""
    currency, per = (stated or "?/?").split("/")
    level = values.abs().mean()
    has_rate = proposal.given.exchange_rate not in (None, 1)
    if currency == "?" and proposal.given.exchange_rate:
        currency = "local"
    elif currency == "?" and _is_of_euro_zones(table, proposal) and _EURO_PRICES[0] <= level <= _EURO_PRICES[1]:
        currency = "EUR"
    likely = proposal.context.currency if currency == "?" else currency
    amounts = ["t"] if proposal.kind == "co2" else ["MWh", "kWh", "GJ"]
    currencies = dict.fromkeys([likely, *USUAL_RATES, "USD"])
    offered = [f"{one}/{amount}" for one in currencies for amount in amounts[: 3 if one in (likely, "EUR") else 1]]
    offered[2:2] = ["ct/kWh"] * (proposal.kind != "co2")
    proposal.choices["unit"] = offered = list(dict.fromkeys(offered))
    if unit := _given_unit({stated}, offered, proposal):
        if has_rate and unit.startswith("EUR") and currency != "EUR":
            text = f"The unit is set to {unit}, and an exchange rate is set too. Remove the rate, or name its currency."
            proposal.confirm(text, "unit", offered, unit.replace("EUR", likely))
        return
    other_ratio = any(map(units.money, re.findall(r"[\w€$£]+ ?/ ?\w+", table.label(str(values.name)))))  # such as €/m³
    if proposal.kind == "co2":
        per = "t"
    elif per == "?" and proposal.kind == "price" and not other_ratio and level > (2 if currency == "EUR" else 30):
        per = "MWh"
    if "?" not in (currency, per):
        proposal.settle("unit", f"{currency}/{per}")
        return
    guess = f"{likely}/{per if per != '?' else 'MWh' if level > 2 else 'kWh'}"
    text = f"The currency and unit of {values.name!r} ({_span(values)}) are not stated in full."
    proposal.confirm(text, "unit", offered, "ct/kWh" if guess == "EUR/MWh" and per == "?" and level < 20 else guess)


def _is_of_euro_zones(table: Table, proposal: SeriesProposal) -> bool:
    names = [*table.cells.columns[:60], *as_names(proposal.mapping.zone)]
    return proposal.kind == "price" and any(zone_code(name) in _EURO_ZONES for name in names)


def _propose_rate(proposal: SeriesProposal) -> None:
    currency = proposal.values["unit"].partition("/")[0]
    codes = _CURRENCIES.get(currency, (currency,))
    if proposal.given.exchange_rate:
        if currency == "EUR" and proposal.given.exchange_rate != 1:
            proposal.note("The prices are in euros already, so the exchange rate was not applied to them.")
    elif currency in units.EUROS:
        pass
    elif proposal.context.currency in codes:
        proposal.settle("exchange_rate", proposal.context.to_one_euro, Basis.STUDY)
    else:
        text = f"The prices are in {proposal.values['unit']}. How many {' or '.join(codes)} are one euro?"
        proposal.confirm(text, "exchange_rate", (), USUAL_RATES.get(codes[0]))
