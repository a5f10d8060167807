"""The packages that were run, each beside the plant as it is today."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dhncore.physics.investment import in_all
from dhncore.results.finance import cash_flows, internal_rate, payback_years
from dhncore.study.settings import Settings
from dhncore.study.tank_types import TankTypeName

if TYPE_CHECKING:
    from dhncore.results.result import Result


@dataclass(frozen=True)
class Alternative:
    """One audited package. `investment_eur` is before subsidy, and `yearly_saving_eur` the first year's, after upkeep.

    What compares it with today is None where the plant cannot be run as it stands. `peak_cover` is the share of the
    highest need that the producers can make with their largest unit out.
    """

    built_mw: dict[str, float]
    volume_m3: float
    tank_type: TankTypeName | None
    total_cost_eur: float
    investment_eur: float
    yearly_saving_eur: float | None
    npv_eur: float | None
    irr: float | None
    payback_years: float | None
    lcoh_ct_per_kwh: float
    co2_t: float
    heat_mwh_by_producer: dict[str, float]
    peak_cover: float

    @classmethod
    def of(cls, result: "Result") -> "Alternative":
        """From the result of one design, which is compared with nothing built."""
        run = result.with_storage
        today = result.without_storage
        weight = result.timeline.weight
        flows = cash_flows(today, run, result.settings.economics) if today and run.design.builds else None
        return cls(
            built_mw=run.built_mw,
            volume_m3=run.volume_m3,
            tank_type=run.tanks[0].type if run.volume_m3 else None,
            total_cost_eur=run.total_cost_eur,
            investment_eur=in_all(run.design, result.settings).price_eur,
            yearly_saving_eur=None if flows is None else float(flows[1]),
            npv_eur=None if today is None else today.total_cost_eur - run.total_cost_eur,
            irr=None if flows is None else internal_rate(flows),
            payback_years=None if flows is None else payback_years(flows),
            lcoh_ct_per_kwh=run.lcoh_ct_per_kwh,
            co2_t=sum(float((one.co2_t_per_mwh_heat * one.heat_mw) @ weight) for one in run.sources),
            heat_mwh_by_producer={one.name: float(one.heat_mw @ weight) for one in run.sources},
            peak_cover=run.peak_cover,
        )

    @property
    def combination(self) -> tuple[object, ...]:
        """What it builds, whatever the sizes."""
        return (*(name for name, heat_mw in self.built_mw.items() if heat_mw), self.tank_type)

    @property
    def builds(self) -> bool:
        """Whether it differs from today."""
        return any(self.combination)

    def changes(self, settings: Settings) -> dict[str, Any]:
        """Those that fix a study at this package."""
        changes: dict[str, Any] = {"storage.other_types": []}
        if not settings.storage.extra_tanks:
            changes["storage.volume_m3"] = round(self.volume_m3, 3)
        for index, producer in enumerate(settings.producers):
            if producer.build:
                changes[f"producers.{index}.build.size_mw"] = round(self.built_mw[producer.name] / producer.count, 9)
        return changes | settings.type_changes(self.tank_type or settings.storage.type)


def best_of_each(alternatives: Iterable[Alternative]) -> tuple[Alternative, ...]:
    """The cheapest of each combination, in the order of their cost."""
    best: dict[tuple[object, ...], Alternative] = {}
    for one in sorted(alternatives, key=lambda one: one.total_cost_eur):
        best.setdefault(one.combination, one)
    return tuple(best.values())
