"""What a study keeps of its own series when files replace other parts of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dhncore.prepare.assembly import ASSUMED_AIR_C, KINDS
from dhncore.prepare.losses import with_losses_in_the_demand
from dhncore.prepare.year import Hourly
from dhncore.readers.phrases import some
from dhncore.readers.series.names import match_consumers
from dhncore.study.network import Network
from dhncore.study.series import QUARTERS
from dhncore.study.sources import NAMED_SERIES, SeriesSource
from dhncore.study.study import Study

_TITLES = KINDS | {name: named.title for name, named in NAMED_SERIES.items()}
_TOTAL = "the whole load"  # a column that no consumer is called


@dataclass(frozen=True)
class KeptDemand:
    """A study's demand for another network, with the settings that say where it was measured, and what to tell."""

    hourly: Hourly
    changes: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def _hourly(study: Study, kind: str, values: Any) -> Hourly:
    assert study.series is not None
    return Hourly(f"the study's {_TITLES[kind]}", pd.DataFrame(values).set_axis(study.series.times()))


def _own_columns(study: Study) -> pd.DataFrame:
    """The demand of each consumer that has no standard profile."""
    assert study.series is not None
    columns = pd.DataFrame(study.series.demand_kw.T, columns=[consumer.id for consumer in study.network.consumers])
    return columns.drop(columns=columns.columns[study.profiled])


def _other_years(study: Study) -> list[Study]:
    """The study on each of its further years, with all its series."""
    unlisted = study.settings.changed({"years": []})
    return [replace(study, settings=unlisted, series=series, other_years=()) for series in study.other_years]


def in_all_years(study: Study, demand: Callable[[Study], KeptDemand | None]) -> KeptDemand | None:
    """The demand that is kept of a study's first year, with the same of its others."""
    if (first := demand(study)) is None:
        return None
    others = tuple(one.hourly for one in map(demand, _other_years(study)) if one)
    return replace(first, hourly=replace(first.hourly, other_years=others))


def extra_of(study: Study, source: SeriesSource) -> Hourly:
    """A producer's or an outlook's series, in all years."""
    first, *others = (
        Hourly(", ".join(source.file), pd.DataFrame(series.extra[source.key], series.times()))
        for series in study.all_years
    )
    return replace(first, other_years=tuple(others))


def series_of(study: Study) -> dict[str, Hourly]:
    """A study's own series. Standard profiles and an assumed air temperature are no data, and are left out."""
    others = list(map(_own_series, _other_years(study)))
    return {
        kind: replace(first, other_years=tuple(year[kind] for year in others if kind in year))
        for kind, first in _own_series(study).items()
    }


def _own_series(study: Study) -> dict[str, Hourly]:
    if (series := study.series) is None:
        return {}
    values: dict[str, Any] = {"price": series.price_eur_per_mwh}
    if study.settings.series.air is not None or np.any(series.air_c != ASSUMED_AIR_C):
        values["air"] = series.air_c
    if (demand := _own_columns(study)).size:
        values["demand"] = demand
    values |= {name: study.named_series(name) for name in study.settings.series.named}
    own = {kind: _hourly(study, kind, one) for kind, one in values.items()}
    if QUARTERS[0] in series.extra:
        quarters = pd.DataFrame({name: series.extra[name] for name in QUARTERS}, series.times())
        own["price"] = replace(own["price"], quarters=quarters)
    return own


def has_one_load(study: Study) -> bool:
    """Whether the consumers' demands are shares of one series for the whole network."""
    assert study.series is not None
    demand_kw = study.series.demand_kw
    shares = demand_kw.sum(axis=1) / demand_kw.sum()
    return not len(study.profiled) and np.allclose(demand_kw, np.outer(shares, demand_kw.sum(axis=0)))


def load_is_the_plants(study: Study) -> bool:
    """Whether the demand comes from a load that was measured at the plant, less the pipes' losses."""
    source = study.settings.series.demand
    return bool(source and source.includes_losses) and has_one_load(study)


def _total(study: Study) -> Hourly:
    assert study.series is not None
    return _hourly(study, "demand", {_TOTAL: study.series.demand_kw.sum(axis=0)})


def _measured_at(study: Study, the_plant: bool) -> dict[str, Any]:
    return {"series.demand.includes_losses": the_plant} if study.settings.series.demand else {}


def demand_at_one_point(study: Study) -> KeptDemand:
    """All that the plant makes: every consumer's demand, and what the pipes lose."""
    if not study.network.pipes:
        return KeptDemand(_total(study))
    note = "The demand is that of all consumers together, with the losses of the pipes that were left out."
    return KeptDemand(_total(with_losses_in_the_demand(study)), _measured_at(study, the_plant=True), (note,))


def demand_on(network: Network, study: Study) -> KeptDemand | None:
    """The study's demand for another network. None if it is made up, so that the network's own figures are better.

    Consumers that stay keep their own series. One load for the whole network is shared among the new consumers.
    """
    columns = _own_columns(study)
    matched = set(match_consumers(network.consumer_names, list(columns)).values())
    same_consumers = len(matched) == columns.shape[1] == len(network.consumers)
    synthetic = study.settings.synthetic
    made_up = "demand" in synthetic and ("network" in synthetic or study.settings.series.demand is None)
    if not columns.size or (made_up and not matched) or (made_up and "network" in synthetic and not same_consumers):
        return None
    if load_is_the_plants(study):
        return KeptDemand(_total(with_losses_in_the_demand(study)))
    if same_consumers:
        return KeptDemand(_hourly(study, "demand", columns))
    if has_one_load(study) and not made_up:
        return KeptDemand(_total(study), _measured_at(study, the_plant=False) if study.network.pipes else {})
    if not matched:
        return KeptDemand(_total(study), _measured_at(study, the_plant=False))
    gone = [name for name in columns if name not in matched]
    notes = (f"{some(gone, 6)} left the network, and their demand with them.",) if gone else ()
    return KeptDemand(_hourly(study, "demand", columns.drop(columns=gone)), notes=notes)
