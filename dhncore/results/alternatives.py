"""The packages that were run, each beside the plant as it is today."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dhncore.physics.investment import price_and_subsidy
from dhncore.results.cash_flows import CashFlows
from dhncore.study.settings import Settings
from dhncore.study.tank_types import TankTypeName

if TYPE_CHECKING:
    from dhncore.results.result import Result


@dataclass(frozen=True)
class Alternative:
    """One audited package. `investment_eur` is before subsidy. The saving, after upkeep, the CO2 and the heat are a
    year's, in the mean of the lifetime.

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
    co2_with_grid_t: float
    heat_mwh_by_producer: dict[str, float]
    peak_cover: float

    @classmethod
    def of(cls, result: "Result") -> "Alternative":
        """From the result of one design, which is compared with nothing built."""
        run = result.with_storage
        today = result.without_storage
        yearly = run.books.yearly
        flows = CashFlows.between(today, run, result.settings) if today and run.design.builds else None
        return cls(
            built_mw=run.built_mw,
            volume_m3=run.volume_m3,
            tank_type=run.tanks[0].type if run.volume_m3 else None,
            total_cost_eur=run.total_cost_eur,
            investment_eur=price_and_subsidy(run.design, result.settings)[0],
            yearly_saving_eur=None if flows is None else flows.yearly_saving_eur,
            npv_eur=None if today is None else today.total_cost_eur - run.total_cost_eur,
            irr=None if flows is None else flows.irr,
            payback_years=None if flows is None else flows.payback_years,
            lcoh_ct_per_kwh=run.lcoh_ct_per_kwh,
            co2_t=float(yearly["co2_t"].sum(axis=0).mean()),
            co2_with_grid_t=float(yearly.co2_with_grid_t(result.settings.finance.grid_co2_t_per_mwh).mean()),
            heat_mwh_by_producer=dict(
                zip(yearly.rows[:-1], yearly["heat_mwh"][:-1].mean(axis=1).tolist(), strict=True)
            ),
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
