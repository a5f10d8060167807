"""Changes to a study's consumers and pipes, as the app's tables make them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dhncore.errors import InputError
from dhncore.study.arrays import Array
from dhncore.study.network import Network
from dhncore.study.series import HOURS_A_YEAR
from dhncore.study.study import Study

Rows = Mapping[int, Mapping[str, Any]]


def yearly_mwh(study: Study) -> Array:
    """Each consumer's heat in a year."""
    if study.periods is not None:
        mean = np.average(study.periods.demand_kw, axis=1, weights=study.periods.hours * study.periods.occurrences)
    else:
        assert study.series is not None
        mean = study.series.demand_kw.mean(axis=1)
    return np.asarray(mean * HOURS_A_YEAR / 1000)


def edit_network(study: Study, consumers: Rows, pipes: Rows) -> Study:
    """Set fields of consumers and pipes, by their place in the network. A new `annual_mwh` scales the demand."""
    old = study.network
    network = Network.build(
        "The table",
        [consumer.model_dump() | dict(consumers.get(row, {})) for row, consumer in enumerate(old.consumers)],
        [pipe.model_dump() | dict(pipes.get(row, {})) for row, pipe in enumerate(old.pipes)],
        plant=old.plant,
        positions=old.positions,
        schematic=old.schematic,
    )
    factors, yearly = np.ones((len(old.consumers), 1)), yearly_mwh(study)
    for row, cells in consumers.items():
        if (wanted := cells.get("annual_mwh")) is not None:
            if wanted <= 0:
                raise InputError(
                    f"A demand of zero would erase the hourly series of {old.consumers[row].id} for good. "
                    "To leave the consumer out, give it 0.01 MWh, which can be scaled up again."
                )
            if not yearly[row]:
                raise InputError(f"Consumer {old.consumers[row].id} has no demand to scale. Load a series for it.")
            factors[row] = wanted / yearly[row]
    if (factors == 1).all():
        return replace(study, network=network)
    periods = study.periods and replace(study.periods, demand_kw=study.periods.demand_kw * factors)
    return study.with_each_year(
        lambda series: replace(series, demand_kw=series.demand_kw * factors), network=network, periods=periods
    )
