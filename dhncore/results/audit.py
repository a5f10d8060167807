"""Checks a solution against a forward simulation of its controls. A solver's word counts for nothing here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.producers import HeatProducer
from dhncore.physics.replay import SETTLED_K, Controls, Replay
from dhncore.physics.tank import CYCLE_SPREAD_K, Zones, cycle_scale_mwh
from dhncore.study.arrays import Array

_LEEWAY = 1.001  # on a limit in MW, besides each check's own tolerance


@dataclass(frozen=True)
class Check:
    """The worst deviation that one check found, the most that it tolerates, and where it occurred."""

    name: str
    deviation: float
    tolerance: float
    unit: str
    where: str = ""

    @property
    def passed(self) -> bool:
        """Whether the deviation is within the tolerance."""
        return self.deviation <= self.tolerance


@dataclass(frozen=True)
class Audit:
    """All checks of one operation."""

    checks: tuple[Check, ...]

    @classmethod
    def worst_of(cls, audits: Sequence[tuple[str, "Audit"]]) -> "Audit":
        """Each check in the year in which it did worst. The years come with their names."""
        worst: dict[str, Check] = {}
        for year, one in audits:
            for check in one.checks:
                known = worst.get(check.name)
                if known is None or check.deviation - check.tolerance > known.deviation - known.tolerance:
                    worst[check.name] = replace(check, where=", ".join(filter(None, [check.where, year])))
        return cls(tuple(worst.values()))

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    @property
    def failures(self) -> list[str]:
        """A sentence for each failed check."""
        return [
            f"{check.name}: off by {check.deviation:.3g} {check.unit}, where {check.tolerance:.3g} is tolerated"
            + (f" ({check.where})." if check.where else ".")
            for check in self.checks
            if not check.passed
        ]


def _worst(case: Case, name: str, excess: Array, tolerance: float, unit: str) -> Check:
    """A check of values whose last axis is the step. What is not a number counts as a failure."""
    by_step = np.nan_to_num(excess, nan=1e30, posinf=1e30).reshape(-1, len(case.timeline)).max(axis=0, initial=0.0)
    step = int(by_step.argmax())
    return Check(name, float(by_step[step]), tolerance, unit, case.timeline.label(step) if by_step[step] > 0 else "")


def _network_checks(case: Case, controls: Controls, run: Replay) -> Iterator[Check]:
    network, demand = run.network, case.steps.demand_mw.sum(axis=0)
    met = _worst(case, "Demand met", network.shortfall_k, 0.05, "K")
    coldest = case.study.network.consumers[network.coldest[np.nan_to_num(network.shortfall_k).argmax()]].id
    yield Check(met.name, met.deviation, met.tolerance, met.unit, met.where and f"consumer {coldest}, {met.where}")
    yield _worst(
        case, "Least substation flow", 100 * (1 - controls.consumer_flow / case.min_flow).max(axis=0), 0.5, "%"
    )

    consumer_flow = controls.consumer_flow.sum(axis=0)
    given = controls.producer_flow.sum(axis=0) + controls.tank_flow.sum(axis=0)
    unbalanced = np.array([np.abs(given - consumer_flow), -network.plant_flow, *-controls.producer_flow])
    yield _worst(case, "Mass balance", 100 * unbalanced / consumer_flow, 0.2, "%")
    supplied = run.producer_mw.sum(axis=0) + run.tank_mw.sum(axis=0) - controls.cooler_mw
    used = demand + network.loss_mw
    yield _worst(case, "Energy balance", 100 * np.abs(supplied - used) / np.maximum(used, 0.05 * used.mean()), 0.3, "%")

    temperatures = np.vstack([network.supply_c, network.return_c, *run.before[:, 1:], *run.after[:, 1:]])
    outside = np.maximum(temperatures - case.hottest_c, case.coldest_c - temperatures)
    yield _worst(case, "Temperatures possible", outside, 0.05, "K")
    beyond = np.vstack([run.hub_bar - case.max_bar[:, None], network.loop_error_bar])
    yield _worst(case, "Pressure limits", beyond, 0.002 * float(case.max_bar[0]), "bar")


def _heat_checks(case: Case, controls: Controls, run: Replay) -> Iterator[Check]:
    tolerance = 0.003 * float(np.mean(case.steps.demand_mw.sum(axis=0) + run.network.loss_mw))
    for index, (producer, heat) in enumerate(zip(case.producers, run.producer_mw, strict=True)):
        on = controls.on[index] if controls.on is not None and producer.rules.switches else None
        for check in _producer_checks(case, producer, heat, on, tolerance):
            yield replace(check, name=f"{check.name} of {producer.name}") if len(case.producers) > 1 else check
    if case.grid.is_limited:
        fed_mw = case.grid.fed_mw(run.producer_mw).sum(axis=0)
        beyond = np.maximum(fed_mw - _LEEWAY * case.grid.export_mw, -fed_mw - _LEEWAY * case.grid.import_mw)
        yield _worst(case, "Grid connection", beyond, tolerance, "MW")
    cooler_mw = case.settings.plant.cooler_mw
    if cooler_mw or controls.cooler_mw.any():
        beyond = np.maximum(controls.cooler_mw - _LEEWAY * cooler_mw, -controls.cooler_mw)
        yield _worst(case, "Cooler limit", beyond, tolerance, "MW")
    rates = np.array([(site.tank.max_charge_mw or np.inf, site.tank.max_discharge_mw or np.inf) for site in case.sites])
    if np.isfinite(rates).any():
        beyond = np.maximum(-run.tank_mw - _LEEWAY * rates[:, :1], run.tank_mw - _LEEWAY * rates[:, 1:])
        yield _worst(case, "Tank charge and discharge limits", beyond, tolerance, "MW")


def _producer_checks(
    case: Case, producer: HeatProducer, heat: Array, on: Array | None, tolerance: float
) -> Iterator[Check]:
    """Each of a producer's rules. `on` counts its running units, where on/off decisions were taken for it."""
    rules, timeline = producer.rules, case.timeline
    yield _worst(case, "Heat limits", np.maximum(heat - _LEEWAY * producer.limit, -heat), tolerance, "MW")
    if rules.must_run:
        yield _worst(case, "Must-run heat", producer.floor / _LEEWAY - heat, tolerance, "MW")
    elif on is not None:
        most_mw = np.where(on > 0, producer.limit, 0.0) * on / rules.count
        outside_mw = np.maximum(on * rules.min_heat_mw / _LEEWAY - heat, heat - _LEEWAY * most_mw)
        yield _worst(case, "Least load", outside_mw, tolerance, "MW")
        step_h = timeline.hours[0]
        switches = np.diff(on, prepend=0).astype(int)
        starts = np.repeat(np.arange(len(on)), np.maximum(switches, 0))
        stops = np.repeat(np.arange(len(on)), np.maximum(-switches, 0))
        # The unit that has run longest stops first, and that which has rested longest starts first.
        spells = (("on", starts, stops, rules.min_up_h), ("off", stops, starts[rules.count :], rules.min_down_h))
        for name, begins, ends, least_h in spells:
            if least_h > step_h:
                short_h = np.zeros(len(on))
                np.maximum.at(short_h, ends, least_h - step_h * (ends - begins[: len(ends)]))
                yield _worst(case, f"Least hours {name}", short_h, 0.0, "h")
    if rules.ramp_mw_per_h is not None:
        change = np.abs(heat - heat[timeline.preceding])
        allowed = rules.ramp_mw_per_h * timeline.spacing[timeline.preceding]
        if timeline.unbroken:  # New Year's Eve does not lead back to the same year's first hour
            change[0] = 0.0 if rules.on_before_the_year else heat[0]
        if on is None:
            allowed = rules.count * allowed
        else:
            was_on = np.concatenate([[rules.units_on_before_the_year], on[:-1]])
            allowed = allowed * np.minimum(on, was_on) + np.maximum(allowed, rules.min_heat_mw) * np.abs(on - was_on)
        yield _worst(case, "Ramp limit", change - _LEEWAY * allowed, tolerance, "MW")


def _tank_checks(case: Case, controls: Controls, run: Replay) -> Iterator[Check]:
    storage, timeline, volumes = case.settings.storage, case.timeline, controls.volumes[:, None]
    low, high = np.transpose([site.sizes for site in case.sites])
    beyond = np.maximum(low - controls.volumes, controls.volumes - high).max(initial=0.0)
    yield Check("Tank size", float(beyond), 1e-3, "m³")
    yield _worst(case, "Simulation settled", run.unsettled_k, SETTLED_K, "K")
    least, most = case.hot_share_bounds
    before, after = run.before[:, 0] / volumes, run.after[:, 0] / volumes
    beyond = [storage.min_hot_share - before, before - storage.max_hot_share, least - after, after - most]
    yield _worst(case, "Tank level", 100 * np.array(beyond), 0.1, "%")

    vessels = [case.vessel(site, volume) for site, volume in zip(case.sites, controls.volumes.tolist(), strict=True)]
    max_c = np.array([vessel.stored_c(np.inf) for vessel in vessels])
    if np.isfinite(max_c).any():
        yield _worst(case, "Tank temperature", run.after[:, 1:] - max_c[:, None, None], 0.05, "K")

    firsts, lasts = np.transpose([(steps[0], steps[-1]) for steps in timeline.cycles()])
    start, end = Zones(*run.before[..., firsts].swapaxes(0, 1)), Zones(*run.after[..., lasts].swapaxes(0, 1))
    gap = np.abs(end.content(volumes) - start.content(volumes))
    if timeline.unbroken:  # a year may end with heat to spare, for which it gets nothing
        gap = np.maximum(start.content(volumes) - end.content(volumes), 0)
    elif storage.model == "periodic":
        zones = [CYCLE_SPREAD_K * (end.hot_m3 - start.hot_m3), start.hot_m3 * (end.hot_c - start.hot_c)]
        gap = np.abs([gap, *zones, (volumes - start.hot_m3) * (end.cold_c - start.cold_c)]).max(axis=0)
    if storage.model == "paper":
        charge_c = np.array([case.charge_c(vessel)[firsts] for vessel in vessels])
        fixed = [CYCLE_SPREAD_K * (start.hot_m3 - volumes / 2), start.hot_m3 * (start.hot_c - charge_c)]
        gap = np.abs([gap, *fixed]).max(axis=0)
    produced = np.bincount(timeline.period, np.abs(run.producer_mw).sum(axis=0) * timeline.hours)
    by_step = np.zeros((len(volumes), len(timeline)))
    by_step[:, lasts] = 100 * case.rho_cp * gap / cycle_scale_mwh(case.rho_cp, volumes, produced)
    yield _worst(case, "Tank cycle closed", by_step, 0.5, "%")


def audit(case: Case, controls: Controls, run: Replay, total_eur: float, planned_eur: float) -> Audit:
    """Check a replay, and its cost against the cost that the optimiser planned."""
    checks = [*_network_checks(case, controls, run), *_heat_checks(case, controls, run)]
    if case.sites:
        checks += _tank_checks(case, controls, run)
    # Negative prices can cancel the total, so compare with what changes hands.
    costs = np.array([producer.cost for producer in case.producers])
    turnover = case.objective_weight @ np.abs(costs * run.producer_mw).sum(axis=0)
    off = 100 * abs(total_eur - planned_eur) / max(turnover, abs(total_eur), 1.0)
    # The nonlinear model holds the replay's own laws. A year is planned in heat alone, and only estimates the pumping.
    tolerance = 1.0 if case.timeline.unbroken else 0.1
    checks.append(Check("Cost as claimed", float(np.nan_to_num(off, nan=1e30)), tolerance, "%"))
    return Audit(tuple(checks))
