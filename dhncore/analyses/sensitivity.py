"""How the answer depends on the price's variability, on the network model, and on each main parameter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dhncore.analyses.runner import Runner
from dhncore.analyses.sweeps import VOLUME, require_one_tank
from dhncore.errors import InputError
from dhncore.results.sweep import Figures, Sweep
from dhncore.study.futures import FUEL_FACTORS
from dhncore.study.network import Consumer, Network
from dhncore.study.relevance import bears_on
from dhncore.study.settings import PARAMETERS
from dhncore.study.study import Study

VARIABILITY = "economics.price_variability"
TORNADO_KEYS = (
    VARIABILITY,
    "economics.price_factor",
    "economics.capex_factor",
    "economics.discount_rate",
    "economics.years",
    "economics.pump_eur_per_kwh",
    "network.demand_factor",
    "network.loss_factor",
    "network.demand_growth",
    *FUEL_FACTORS.values(),
    "economics.co2_factor",
    "economics.fee_factor",
    "plant.power_loss",
    "plant.max_heat_mw",
    "storage.u_w_per_m2_k",
)


def audited(study: Study, runner: Runner) -> Figures:
    """The figures of a sizing that the rest of an analysis rests on."""
    return Figures.of(runner.audited(study))


@dataclass(frozen=True)
class Variability:
    """At each variability: the best tank (`resized`), and the study's own tank of `volume_m3` (`kept`).

    `break_even` is the variability at which that tank just pays for itself, if there is one in the range.
    """

    volume_m3: float
    resized: Sweep
    kept: Sweep
    break_even: float | None = None
    finished: bool = False
    base: Figures | None = None  # that tank at the study's own prices


def price_variability(
    study: Study, factors: Sequence[float] = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5), *, runner: Runner | None = None
) -> Variability:
    """Scale each price's distance from its day's mean, and find where the tank stops paying."""
    runner, factors = runner or Runner(), sorted(map(float, factors))
    require_one_tank(study)
    base = audited(study, runner)
    volume = base.volume_m3
    count = len(factors)
    changes = [{VARIABILITY: factor, VOLUME: size} for size in (None, volume) for factor in factors]

    def split(sweep: Sweep) -> Variability:
        return Variability(volume, Sweep(sweep.points[:count]), Sweep(sweep.points[count:]), base=base)

    found = split(runner.sweep(study, changes, split))
    savings = [(change[VARIABILITY], one.saving_eur) for change, one in found.kept.solved if one.saving_eur is not None]
    bracket = next(((low, high) for low, high in pairwise(savings) if low[1] < 0 <= high[1]), None)
    if bracket is None:
        return replace(found, finished=True)
    (low, loss), (high, gain) = bracket
    for _ in range(3):  # false position: the saving is close to linear in the variability
        middle = low - loss * (high - low) / (gain - loss)
        saving = audited(study.changed({VARIABILITY: middle, VOLUME: volume}), runner).saving_eur or 0.0
        (low, loss), (high, gain) = ((middle, saving), (high, gain)) if saving < 0 else ((low, loss), (middle, saving))
    return replace(found, finished=True, break_even=low - loss * (high - low) / (gain - loss))


@dataclass(frozen=True)
class OnePoint:
    """The tank sized on the full network, sized with all demand at one point, and that tank on the full network.

    The last is None if that tank is too small to run the real network at all.
    """

    full: Figures
    simplified: Figures
    simplified_on_network: Figures | None

    @property
    def error_eur(self) -> float | None:
        """What building the one-point model's tank would cost over the best one."""
        real = self.simplified_on_network
        return None if real is None else real.total_cost_eur - self.full.total_cost_eur


def as_one_point(study: Study) -> Study:
    """The study with no pipes, and one consumer with the summed demand and the peak-weighted temperatures."""
    temperatures = [(c.secondary_supply_c, c.secondary_return_c) for c in study.network.consumers]
    hot, cold = np.average(temperatures, axis=0, weights=study.peak_kw)
    total = Consumer(
        id="All consumers", node="plant", peak_kw=study.peak_kw.sum(), secondary_supply_c=hot, secondary_return_c=cold
    )
    periods = study.periods
    return study.changed(study.settings.all_at_plant()).with_each_year(
        lambda series: replace(series, demand_kw=series.demand_kw.sum(axis=0, keepdims=True)),
        network=Network.one_point(total),
        periods=periods and replace(periods, demand_kw=periods.demand_kw.sum(axis=0, keepdims=True)),
    )


def one_point(study: Study, *, runner: Runner | None = None) -> OnePoint:
    """What it costs to size the tank without the network, as most tools do."""
    runner, free = runner or Runner(), study.changed({VOLUME: None})
    require_one_tank(study)
    full, simplified = audited(free, runner), audited(as_one_point(free), runner)
    real = runner.sweep(study, [{VOLUME: simplified.volume_m3}], lambda _: None)
    return OnePoint(full, simplified, real.points[0].figures)


@dataclass(frozen=True)
class Tornado:
    """The study as it is, and with each parameter in turn lowered and raised by `swing`: two points for each."""

    base: Figures
    swing: float
    sweep: Sweep


def tornado(
    study: Study, keys: Sequence[str] = TORNADO_KEYS, swing: float = 0.2, *, runner: Runner | None = None
) -> Tornado:
    """Move each parameter down and up by a share of its value, within its range. Empty and zero ones are left out."""
    if not 0 < swing < 1:
        raise InputError(f"The swing is {swing:g}, but must lie between 0 and 1. Use 0.2 for ±20 %.")
    runner, changes = runner or Runner(), []
    for key in keys:
        if key not in PARAMETERS or PARAMETERS[key].kind not in (int, float):
            raise InputError(f"{key} is not a numeric parameter. Use a key such as {VARIABILITY}.")
        parameter, value = PARAMETERS[key], study.settings.value(key)
        value = (value or 0) * bears_on(study, key)
        for factor in (1 - swing, 1 + swing) if value else ():
            moved = float(np.clip(value * factor, parameter.low, parameter.high))
            changes.append({key: round(moved) if parameter.kind is int else moved})
    base = audited(study, runner)
    return Tornado(base, swing, runner.sweep(study, changes, lambda sweep: Tornado(base, swing, sweep)))
