"""The result of sizing a study."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dhncore.periods.steps import Timeline
from dhncore.physics.assets import present_value
from dhncore.physics.investment import in_tanks
from dhncore.results.alternatives import Alternative
from dhncore.results.audit import Audit
from dhncore.results.cash_flows import CashFlows
from dhncore.results.finance import break_even_price, internal_rate, payback_years
from dhncore.results.operation import Operation
from dhncore.results.spread import by_data_year, worst_data_year
from dhncore.results.verdict import price_verdict
from dhncore.study.arrays import Array, freeze
from dhncore.study.settings import Settings

_FIGURES = (
    "volume_m3",
    "total_cost_eur",
    "planned_cost_eur",
    "heat_opex_eur",
    "plant_pump_opex_eur",
    "storage_pump_opex_eur",
    "storage_capex_eur",
    "storage_upkeep_eur",
    "built_mw",
    "producer_capex_eur",
    "producer_upkeep_eur",
    "renewal_eur",
    "residual_eur",
    "peak_cover",
    "lcoh_ct_per_kwh",
    "demand_mwh",
    "loss_share",
    "peak_heat_mw",
    "network_loss_mwh",
    "tank_loss_mwh",
    "bonus_eur",
    "peak_fee_eur",
)


@dataclass(frozen=True)
class PeakHour:
    """The real year's hardest hours, which typical days hide: the most heat needed, and the most pump head."""

    when: str
    heat_mw: float
    heat_limit_mw: float | None
    head_when: str
    head_bar: float
    head_limit_bar: float

    @property
    def heat_ok(self) -> bool:
        """Whether the producers alone cover the peak."""
        return self.heat_limit_mw is None or self.heat_mw <= self.heat_limit_mw

    @property
    def head_ok(self) -> bool:
        """Whether the plant's pump alone serves the peak."""
        return self.head_bar <= self.head_limit_bar


@dataclass(frozen=True, eq=False)
class Result:
    """The best operation, and the best with no new tank (None if there is none). Check `audit.passed` before use.

    Saving, payback and the like are the tank's own. Where producers may be built, `package` has those of the whole.
    """

    settings: Settings
    route: str
    timeline: Timeline
    price_eur_per_mwh: Array
    air_c: Array
    supply_c: Array
    demand_mw: Array
    with_storage: Operation
    without_storage: Operation | None
    peak_hour: PeakHour | None
    warnings: tuple[str, ...]
    seconds: float
    estimates: tuple[tuple[float, float], ...]  # feasible sizes tried, and their total cost as planned
    relaxed_bound_eur: float | None = None  # with perfect foresight: the year's total in one linear program
    is_estimate: bool = False  # it rests on typical days, though the study has a year of hours
    lacks_heat: bool = False  # with no new tank, the producers could not meet the demand
    today: Operation | None = None  # with nothing built, where that differs from `without_storage`
    alternatives: tuple[Alternative, ...] = ()

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def volume_m3(self) -> float:
        """The size to build."""
        return self.with_storage.volume_m3

    @property
    def total_cost_eur(self) -> float:
        """The discounted lifetime cost with that tank."""
        return self.with_storage.total_cost_eur

    @property
    def built_mw(self) -> dict[str, float]:
        """The size of each producer that may be built, with all its units together. At 0 it is not built."""
        return self.with_storage.built_mw

    @property
    def as_today(self) -> Operation | None:
        """The operation with nothing built, if there is one."""
        return self.today if self.settings.candidates else self.without_storage

    @cached_property
    def package(self) -> Alternative:
        """All that is built, against today."""
        return Alternative.of(replace(self, without_storage=self.as_today))

    @property
    def investment_eur(self) -> float:
        """The new tanks' price before subsidy, which is the basis of the break-even investment too."""
        return float(in_tanks(self.with_storage.design, self.settings).price_eur)

    @property
    def subsidy_eur(self) -> float:
        """What others pay of that."""
        return round(self.investment_eur - self.with_storage.storage_capex_eur, 2) + 0.0

    @property
    def audit(self) -> Audit:
        """The checks of the operation, and of those that it is compared with."""
        checks = self.with_storage.audit.checks
        others = {
            "no tank": self.without_storage if self.volume_m3 else None,
            "as today": self.today if any(self.built_mw.values()) else None,
        }
        for name, other in others.items():
            if other is not None:
                checks += tuple(replace(check, name=f"{check.name} ({name})") for check in other.audit.checks)
        return Audit(checks)

    @property
    def gap_to_bound(self) -> float | None:
        """How much more the operation costs than the relaxed year's, as a share of what changes hands in it."""
        if self.relaxed_bound_eur is None:
            return None
        best, years = self.with_storage, present_value(self.settings.economics, growing=True)
        hourly_eur = sum(np.abs(source.cost_eur_per_mwh * source.heat_mw) for source in best.sources)
        turnover_eur = max(years * float(hourly_eur @ self.timeline.weight), abs(best.running_cost_eur), 1.0)
        return (best.total_cost_eur - self.relaxed_bound_eur) / turnover_eur

    @property
    def on_off_relaxed(self) -> bool:
        """Whether a producer has on/off decisions that these steps could not take."""
        return not self.timeline.unbroken and self.settings.has_on_off_decisions

    @property
    def saving_eur(self) -> float | None:
        """The lifetime saving after paying for the tank, which is its net present value."""
        return None if self.without_storage is None else self.without_storage.total_cost_eur - self.total_cost_eur

    @property
    def saving_share(self) -> float | None:
        """The saving as a share of the cost with no tank, if that is a cost."""
        if self.without_storage is None or self.without_storage.total_cost_eur <= 0:
            return None
        return 1 - self.total_cost_eur / self.without_storage.total_cost_eur

    @property
    def cash_flows(self) -> Array | None:
        """What the tank costs or earns in each year, undiscounted, from year 0."""
        if self.without_storage is None or not self.volume_m3:
            return None
        return CashFlows.between(self.without_storage, self.with_storage, self.settings).real_eur

    @cached_property
    def financing(self) -> CashFlows | None:
        """The cash flows of all that is built, against today, line by line and with loan and tax."""
        if self.as_today is None or not self.with_storage.design.builds:
            return None
        return CashFlows.between(self.as_today, self.with_storage, self.settings)

    @property
    def break_even_investment_eur(self) -> float | None:
        """The most that the new tank may cost, before subsidy, and still pay for itself. Hold any quote against it.

        None with no new tank, no case to compare with, or a subsidy that pays any price.
        """
        if self.saving_eur is None or not self.volume_m3:
            return None
        earned = self.saving_eur + in_tanks(self.with_storage.design, self.settings).owning_eur
        price = break_even_price(earned, self.volume_m3, self.settings)
        return price if price < np.inf else None

    @property
    def effects(self) -> dict[str, float]:
        """What the tank changes in the first year: electricity revenue net of purchases, fuel, CO2 and boiler hours."""
        if self.without_storage is None:
            return {}
        boilers = [one.name for one in self.settings.producers if one.kind == "boiler"]

        def totals(run: Operation) -> dict[str, float]:
            first = run.books.yearly.period(0)
            return {
                "electricity_revenue_gained_eur": first.total("power_bought_eur") - first.total("power_sold_eur"),
                "fuel_saved_mwh": first.total("fuel_mwh"),
                "co2_saved_t": first.total("co2_t"),
                "co2_saved_with_grid_t": float(first.co2_with_grid_t(self.settings.finance.grid_co2_t_per_mwh)[0]),
                "boiler_hours_avoided": float(first["running_hours"][np.isin(first.rows, boilers)].sum()),
            }

        after = totals(self.with_storage)
        return {name: before - after[name] for name, before in totals(self.without_storage).items()}

    @property
    def solved_years(self) -> list[int]:
        """The years of the lifetime that were solved. The others are like one of them, or lie between two."""
        return sorted({one.when.year for one in self.with_storage.books.solved})

    @property
    def irr(self) -> float | None:
        """The internal rate of return."""
        return None if (flows := self.cash_flows) is None else internal_rate(flows)

    @property
    def payback_years(self) -> float | None:
        """The simple payback time."""
        return None if (flows := self.cash_flows) is None else payback_years(flows)

    def to_dict(self) -> dict[str, Any]:
        """The key figures, as `dhncore size --json` prints them."""

        def figures(operation: Operation) -> dict[str, Any]:
            weight, sources = self.timeline.weight, operation.sources
            return {name: getattr(operation, name) for name in _FIGURES} | {
                "heat_mwh_by_producer": {source.name: float(source.heat_mw @ weight) for source in sources},
                "running_hours_by_producer": {source.name: source.running_hours(weight) for source in sources},
                "starts_by_producer": {source.name: source.starts for source in sources},
                "dumped_mwh": 0.0 if operation.cooler_mw is None else float(operation.cooler_mw @ weight),
                "running_cost_by_year_eur": operation.books.yearly.cost_eur().sum(axis=0).tolist(),
                "accounts": operation.books.solved[0].accounts.to_dict(),
            }

        shape = ("site", "type", "volume_m3", "existing_m3", "height_m", "diameter_m", "capacity_mwh")
        peak = self.peak_hour
        flows = self.financing
        worst = worst_data_year(self)
        verdict = price_verdict(self)
        return figures(self.with_storage) | {
            "without_storage": self.without_storage and figures(self.without_storage),
            "as_today": self.as_today and figures(self.as_today),
            "package": vars(self.package) | {"cash_flows_eur": flows and flows.real_eur.tolist()},
            "financing": flows and flows.to_dict(),
            "years": [vars(outcome) for outcome in by_data_year(self)],
            "worst_year": worst and worst.year,
            "solved_years": self.solved_years,
            "alternatives": [vars(alternative) for alternative in self.alternatives],
            "saving_eur": self.saving_eur,
            "saving_share": self.saving_share,
            "npv_eur": self.saving_eur,
            "investment_eur": self.investment_eur,
            "subsidy_eur": self.subsidy_eur,
            "break_even_investment_eur": self.break_even_investment_eur,
            "price_verdict": verdict and vars(verdict) | {"pays_up_to_factor": verdict.factor},
            "return_temperature": "measured" if self.settings.return_is_measured else "assumed",
            "irr": self.irr,
            "payback_years": self.payback_years,
            "tanks": [{name: getattr(tank, name) for name in shape} for tank in self.with_storage.tanks],
            "cash_flows_eur": None if self.cash_flows is None else self.cash_flows.tolist(),
            **self.effects,
            "route": self.route,
            "estimate": self.is_estimate,
            "relaxed_bound_eur": self.relaxed_bound_eur,
            "gap_to_bound": self.gap_to_bound,
            "on_off_relaxed": self.on_off_relaxed,
            "clustering_error": self.timeline.error or None,
            "synthetic": list(self.settings.synthetic),
            "audit": {
                "passed": self.audit.passed,
                "checks": [vars(check) | {"passed": check.passed} for check in self.audit.checks],
                "peak_hour": peak and vars(peak) | {"passed": peak.heat_ok and peak.head_ok},
            },
            "warnings": list(self.warnings),
        }
