"""A consumer's demand: from its own row, from the pipe that leads to it, or from the demand file."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from dhncore.readers.network.fields import DEMANDS, GAS, Fields, optional
from dhncore.readers.network.parse.parts import Site
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count
from dhncore.readers.series.names import match_consumers

_USUAL_COOLING_K = 20  # in a building's own circuit
_DIVERSITY = 0.7  # a pipe that carries the demand beyond it has at least this share of that sum


def has_demand(site: Site) -> bool:
    """Whether the network's files give a site's peak or yearly demand."""
    return bool(site.facts.keys() & {"peak_kw", "annual_mwh"})


def facts_of(fields: Fields, loads: np.ndarray | None, log: Log) -> dict[str, list[Any]]:
    """Demand, building type and temperatures, under the names that `Consumer` has for them.

    Of nodes, only the rows in `loads` have a demand. Its sign is that of most, and a node with the other one `feeds`.
    """
    where = fields.layer.where
    peak, annual = (fields.converted(quantity, signed=loads is not None) for quantity in ("peak", "annual"))
    if (annual > 0).any() and fields.unit("annual") == GAS:
        log.note(f"{where}: yearly gas volumes count as heat at 10 kWh/m³, {np.nansum(annual):,.0f} MWh in all.")
    if fields.column("houses"):
        houses = fields.numbers("houses")
        if not (fields.column("peak") or fields.column("annual")):
            annual = np.full(len(houses), log.options.house_mwh, dtype=float)
            log.note(f"{where}: each of {np.nansum(houses):,.0f} houses counts with {annual[0]:g} MWh a year.")
        peak = peak * houses
        annual = annual * houses
    feeds = np.zeros(len(peak), bool)
    for values in (peak, annual) if loads is not None else ():
        values *= np.where(np.asarray(loads), 1.0, np.nan) * (-1 if (values < 0).sum() > (values > 0).sum() else 1)
        feeds |= values < 0
        values[values < 0] = np.nan
    hours = fields.numbers("full_load_hours")
    if (derived := np.isnan(annual) & (peak * hours > 0)).any():
        annual = np.where(derived, peak * hours / 1000, annual)
        log.note(f"{where}: the annual demand of {count(derived.sum(), 'consumer')} is peak times full-load hours.")
    if (derived := np.isnan(peak) & (annual * hours > 0)).any():
        peak[derived] = 1000 * annual[derived] / hours[derived]
        log.note(f"{where}: the peak of {count(derived.sum(), 'consumer')} is annual demand over full-load hours.")
    supply, back = _temperatures(fields, log)
    numbers = {"peak_kw": peak, "annual_mwh": annual, "secondary_supply_c": supply, "secondary_return_c": back}
    facts: dict[str, list[Any]] = {key: [*map(optional, values)] for key, values in numbers.items()}
    return facts | {"building_type": [text or None for text in fields.text("building_type")], "feeds": feeds.tolist()}


def _temperatures(fields: Fields, log: Log) -> tuple[np.ndarray, np.ndarray]:
    written = (fields.numbers(quantity) for quantity in ("secondary_supply", "secondary_return"))
    supply, back = (np.where(values > 0, values, np.nan) for values in written)
    if lone := int((np.isnan(supply) != np.isnan(back)).sum()):
        supply = np.where(np.isnan(supply), back + _USUAL_COOLING_K, supply)
        back = np.where(np.isnan(back), supply - _USUAL_COOLING_K, back)
        log.note(
            f"{fields.layer.where}: for {count(lone, 'consumer')} with one temperature only, the other is "
            f"{_USUAL_COOLING_K} K from it."
        )
    return supply, back


def along_pipes(fields: Fields, log: Log) -> list[Site]:
    """Demand that is given on the pipes sits at their ends, or else at their middles."""
    layer = fields.layer
    if not any(map(fields.column, DEMANDS)):
        return []
    facts = facts_of(fields, None, log)
    starts, ends = fields.ends()
    load = [peak or annual or 0.0 for peak, annual in zip(facts["peak_kw"], facts["annual_mwh"], strict=True)]
    beyond: dict[str, float] = defaultdict(float)
    for start, own in zip(starts, load, strict=True):
        beyond[start] += own if start else 0.0
    inner = [own >= _DIVERSITY * beyond[end] for end, own in zip(ends, load, strict=True) if beyond[end]]
    carried = len(inner) > 1 and all(inner)
    log.note(
        f"{layer.where}: the demand is that "
        + ("which each pipe carries, so only the last pipes count." if carried else "along each pipe.")
    )
    shapes = [None] * len(load) if layer.shapes is None else layer.shapes
    return [
        Site(
            end,
            None if end else shape.interpolate(0.5, normalized=True),  # type: ignore[union-attr]
            (end,) * bool(end),
            {key: facts[key][row] for key in ("peak_kw", "annual_mwh") if facts[key][row] is not None},
        )
        for row, (end, shape) in enumerate(zip(ends, shapes, strict=True))
        if load[row] and not (carried and beyond[end]) and (end or shape is not None)
    ]


def share_series_peaks(consumers: list[Site], peak_kw: Mapping[str, float]) -> None:
    """Give each consumer the peak of its column in the demand file, or its part of the one series for all."""
    columns = match_consumers({site.id: site.facts.get("name") for site in consumers}, list(peak_kw))
    shared = not columns and peak_kw and not any(map(has_demand, consumers))
    for site in consumers:
        if site.id in columns:
            site.series_peak_kw = peak_kw[columns[site.id]]
        elif shared:
            site.series_peak_kw = sum(peak_kw.values()) / len(consumers)


def without_blanks(consumers: list[Site], log: Log) -> list[Site]:
    """The consumers, without those that have no demand anywhere if the options say so."""
    kept = [site for site in consumers if has_demand(site) or site.series_peak_kw is not None]
    if not (log.options.drop_blank_demand and 0 < len(kept) < len(consumers)):
        return consumers
    log.note(f"Left out {count(len(consumers) - len(kept), 'consumer')} with no demand.")
    return kept
