"""Many sizings of one study, each with some settings changed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from dhncore.physics.costs import ownership
from dhncore.physics.investment import in_producers
from dhncore.results.result import Result
from dhncore.study.arrays import Array
from dhncore.study.settings import Settings


@dataclass(frozen=True)
class Figures:
    """The key figures of one audited result."""

    volume_m3: float
    total_cost_eur: float
    heat_opex_eur: float
    pump_opex_eur: float
    storage_capex_eur: float
    lcoh_ct_per_kwh: float
    saving_eur: float | None
    saving_share: float | None
    producer_cost_eur: float = 0.0  # of building and keeping new producers

    @property
    def tank_cost_eur(self) -> float:
        """Of building and keeping the new tanks."""
        return self.total_cost_eur - self.heat_opex_eur - self.pump_opex_eur - self.producer_cost_eur

    @classmethod
    def of(cls, result: Result) -> "Figures":
        """A result's figures."""
        best = result.with_storage
        return cls(
            best.volume_m3,
            best.total_cost_eur,
            best.heat_opex_eur,
            best.plant_pump_opex_eur + best.storage_pump_opex_eur,
            best.storage_capex_eur,
            best.lcoh_ct_per_kwh,
            result.saving_eur,
            result.saving_share,
            in_producers(best.design, result.settings).owning_eur,
        )


@dataclass(frozen=True)
class Point:
    """The changed settings, and either the figures or why there are none. With neither, it is still to be solved."""

    changes: dict[str, Any]
    figures: Figures | None = None
    error: str = ""


@dataclass(frozen=True)
class Sweep:
    """Points in the order asked for."""

    points: tuple[Point, ...]

    @property
    def keys(self) -> list[str]:
        """The settings that the points change."""
        return list(dict.fromkeys(key for point in self.points for key in point.changes))

    @property
    def solved(self) -> list[tuple[dict[str, Any], Figures]]:
        """The changes and figures of the points that have them."""
        return [(point.changes, point.figures) for point in self.points if point.figures is not None]

    @property
    def failed(self) -> list[Point]:
        """The points that were infeasible, found no answer or failed the audit."""
        return [point for point in self.points if point.error]


def levelling(known: Array) -> Callable[[Array], Array]:
    """A tank's earnings level off about as V / (V + V₀) does, so the running cost is nearly straight in that."""
    middle = np.exp(np.log(known[known > 0]).mean())
    return lambda sizes: sizes / (sizes + middle)


def running_curve(running: Mapping[float, float], sizes: Array) -> Array:
    """Running costs between the sizes where they are known. Unlike the investment, they vary smoothly. NaN outside."""
    known = sorted(running)
    if len(known) < 2:
        return np.array([running.get(size, np.nan) for size in sizes])
    along = levelling(np.array(known))
    curve = PchipInterpolator(along(np.array(known)), [running[size] for size in known], extrapolate=False)
    return np.asarray(curve(along(sizes)))


def cost_curve(total_eur: Mapping[float, float], settings: Settings) -> tuple[Array, Array]:
    """Sizes from the smallest to the largest whose total cost is known, and that cost."""
    if len(total_eur) < 2:
        return np.array(list(total_eur)), np.array(list(total_eur.values()))
    running = {round(size, 3): cost - float(ownership(size, settings)) for size, cost in total_eur.items()}
    sizes = np.union1d(np.linspace(min(running), max(running), 600), list(running))
    return sizes, running_curve(running, sizes) + ownership(sizes, settings)


def near_best(total_eur: Mapping[float, float], margin: float = 0.01) -> tuple[float, float] | None:
    """The unbroken range of sizes around the best one whose total cost is within a margin of it."""
    if len(total_eur) < 2:
        return None
    sizes = sorted(total_eur)
    totals = np.array([total_eur[size] for size in sizes])
    best = int(totals.argmin())
    outside = np.flatnonzero(totals > totals[best] + margin * abs(totals[best]))
    low = outside[outside < best].max(initial=-1) + 1
    high = outside[outside > best].min(initial=len(totals)) - 1
    return sizes[low], sizes[high]
