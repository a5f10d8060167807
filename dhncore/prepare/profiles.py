"""Hourly demand for consumers of which only the yearly or peak demand is known: BDEW's standard heat profiles."""

import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dhncore.study.arrays import Array
from dhncore.study.network import Consumer

FULL_LOAD_HOURS = 2000.0
# BDEW's profile, what it stands for, and parts of the words for it in English, German, Dutch, French and Danish.
_PROFILES = (
    (
        "GBH",
        "hotels and care homes",
        ("hotel", "care", "nursing", "pflege", "hospital", "kranken", "klinik", "clinic", "zieken", "sygehus"),
    ),
    ("GMK", "industry", ("indust", "factory", "works", "warehouse", "fabri", "werk", "usine")),
    (
        "GKO",
        "offices and public buildings",
        ("office", "school", "schul", "skole", "public", "univers", "büro", "kantoor", "kontor", "bureau", "civic"),
    ),
    ("GHA", "shops", ("retail", "shop", "supermark", "handel", "winkel", "butik", "magasin")),
    ("GGA", "restaurants", ("restaurant", "gastst")),
    ("GHD", "other businesses", ("commerc", "gewerbe", "business", "erhverv", "service")),
    ("MFH", "blocks of flats", ("apart", "appart", "flat", "multi", "mehrfam", "residential", "wohn", "etage")),
    (
        "EFH",
        "single houses",
        ("house", "detached", "single", "einfam", "terrace", "villa", "parcel", "woning", "maison"),
    ),
)
_NAMES = {code: name for code, name, _ in _PROFILES}


def profile_for(building_type: str | None) -> str | None:
    """BDEW's code for a file's word, which may be the code itself."""
    word = (building_type or "").strip().casefold()
    return next(
        (code for code, _, parts in _PROFILES if word == code.casefold() or any(p in word for p in parts)), None
    )


def yearly_guess_mwh(consumer: Consumer) -> float | None:
    """A consumer's yearly demand: as stated, or from its peak."""
    if consumer.annual_mwh is not None or consumer.peak_kw is None:
        return consumer.annual_mwh
    return consumer.peak_kw * FULL_LOAD_HOURS / 1000


def _shape(code: str, air_c: pd.Series, timezone: str) -> Array:
    """A profile with a mean of one."""
    from demandlib import bdew

    # demandlib needs whole days of wall-clock hours, and daily temperatures within its tables.
    local = air_c.index.tz_convert(timezone).tz_localize(None).floor("h")
    clock = pd.date_range(local[0].normalize(), local[-1].normalize() + pd.Timedelta(hours=23), freq="h")
    air = air_c.groupby(local).mean().reindex(clock).ffill().bfill().clip(-20, 39)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kind = {"shlp_type": code, "building_class": 11 if code in ("EFH", "MFH") else 0, "wind_class": 0}
        profile = bdew.HeatBuilding(clock, temperature=air, annual_heat_demand=1.0, **kind).get_bdew_profile()
    shape = np.asarray(profile, dtype=float)[clock.get_indexer(local)]
    return np.asarray(shape / shape.mean())


def _under_peak(demand: Array, peak_kw: float) -> Array:
    """The same energy with the highest hours cut to the peak, as far as that can be."""
    energy, peak_kw = demand.sum(), max(peak_kw, 1.05 * demand.mean())
    for _ in range(20):
        if demand.max() <= 1.001 * peak_kw:
            break
        demand = np.minimum(demand, peak_kw)
        demand *= energy / demand.sum()
    return demand


def standard_demand(consumers: Sequence[Consumer], air_c: pd.Series, timezone: str) -> tuple[Array, list[str]]:
    """kW for each consumer and hour, and notes on what was assumed. Each needs a yearly or a peak demand."""
    known = [profile_for(consumer.building_type) for consumer in consumers]
    yearly = [yearly_guess_mwh(consumer) or 0.0 for consumer in consumers]
    codes = [code or ("EFH" if mwh < 40 else "MFH") for code, mwh in zip(known, yearly, strict=True)]
    shapes = {code: _shape(code, air_c, timezone) for code in set(codes)}
    demand = np.empty((len(consumers), len(air_c)))
    for row, consumer, code, mwh in zip(demand, consumers, codes, yearly, strict=True):
        row[:] = _under_peak(shapes[code] * mwh / 8.76, consumer.peak_kw or np.inf)
    kinds = ", ".join(f"{count:,} as {_NAMES[code]}" for code, count in Counter(codes).most_common())
    notes = [
        f"The hourly demand of {len(codes):,} consumers is synthetic, from BDEW's standard "
        f"profiles and the weather: {kinds}."
    ]
    if untyped := known.count(None):
        notes.append(
            f"{untyped:,} consumers have no known building type: they count as houses "
            f"below 40 MWh a year, else as flats."
        )
    if by_peak := sum(consumer.annual_mwh is None for consumer in consumers):
        notes.append(
            f"{by_peak:,} consumers have only a peak demand, which counts for {FULL_LOAD_HOURS:,.0f} hours a year."
        )
    return demand, notes
