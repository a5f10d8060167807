"""What a user should know before trusting a result: the real peak hour, and the warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dhncore.analyses.search import Search
from dhncore.periods.steps import hourly_steps
from dhncore.physics.baseline import baseline
from dhncore.physics.case import Case, build_case
from dhncore.physics.costs import FITTED_UP_TO_M3
from dhncore.readers.phrases import some
from dhncore.results.operation import Operation
from dhncore.results.result import PeakHour, Result
from dhncore.study.series import HOURS_A_YEAR

_HARDEST_HOURS = 48
_VISIBLE_JUMP = 0.01  # of the tank
_WIDE_GAP = 0.02  # twice what on/off decisions usually add to the relaxed year, with a tank


def peak_hour(sized: Case) -> PeakHour | None:
    """Simulate the hours of highest demand, and each consumer's own highest, fed from the plant alone.

    None where there is no year, or where every hour is modelled anyway.
    """
    study = sized.study
    if study.series is None or (study.settings.time.hourly and study.central):
        return None
    year = hourly_steps(study)
    highest = np.argsort(year.demand_mw.sum(axis=0))[-_HARDEST_HOURS:]
    hours = np.unique([*highest, *year.demand_mw.argmax(axis=1)])
    case = replace(build_case(study, year.at(hours)), building_shift_k=sized.building_shift_k)
    base = baseline(case)
    limit = np.sum([producer.limit for producer in case.producers], axis=0)
    hot = int(np.argmax(base.need_mw - np.where(np.isfinite(limit), limit, 0) - 1e9 * np.isinf(limit)))
    hard = int(base.network.head_bar.argmax())
    return PeakHour(
        when=year.timeline.label(hours[hot]),
        heat_mw=float(base.need_mw[hot]),
        heat_limit_mw=float(limit[hot]) if np.isfinite(limit[hot]) else None,
        head_when=year.timeline.label(hours[hard]),
        head_bar=float(base.network.head_bar[hard]),
        head_limit_bar=float(case.max_bar[0]),
    )


def _operation_warnings(search: Search, result: Result) -> Iterator[str]:
    """Where the result is not what the producers' rules, or a control room, would lead one to expect."""
    best, rules = result.with_storage, result.settings.operating_rules
    if result.on_off_relaxed:
        yield (
            f"On typical days {some(name for name, one in rules.items() if one.decides)} may run at any load: least "
            "loads, start costs and least hours on and off are left out. A tank usually earns more once they count"
            + (", as they do on the whole year." if search.case.central else ".")
        )
    for name, one in rules.items():
        if not one.min_heat_mw and not one.must_run and (one.start_eur or max(one.min_up_h, one.min_down_h) > 1):
            yield (
                f"{name} has no least load, so it can stay on while giving no heat, and its start cost and least hours "
                "hardly count. Give it a least load (min_heat_mw)."
            )
    if best.tanks and result.timeline.start_utc is not None and not result.timeline.unbroken:
        tank = best.tanks[0]
        jump = float(np.abs(tank.before[0, 1:] - tank.after[0, :-1]).max()) / tank.volume_m3
        if jump > _VISIBLE_JUMP:
            yield (
                f"Each day closes a cycle of its own, as a typical day does, so the tank's level jumps at midnight, by "
                f"up to {jump:.0%} of its volume. No control room could run that. Set the tank cycle (time.cycle) to "
                '"year" for a level that carries on.'
            )
    if best.tanks and (gap := result.gap_to_bound) is not None and gap > _WIDE_GAP:
        yield (
            f"This operation costs {gap:.1%} more than the relaxed year, which leaves out on/off decisions and only "
            "estimates the tank's temperatures. The best possible operation lies between the two."
        )
    for reason in search.unsolved:
        yield f"Another tank may be better, but is left out. {reason}"


def warnings(search: Search, result: Result) -> Iterator[str]:
    """Each warning is a sentence or two for the user."""
    case, settings, best, peak = search.case, result.settings, result.with_storage, result.peak_hour
    if not isinstance(search.no_tank, Operation):
        yield f"The network cannot be run without a tank, so there is no saving to state. {search.no_tank}"
    if not case.central and settings.time.hourly:
        yield (
            "With a tank or a producer away from the plant, this is sized on typical "
            "days, not on the full year asked for."
        )
    for tank in best.tanks:
        smallest, largest = next(site.sizes for site in case.sites if site.name == tank.site)
        if smallest < largest and tank.volume_m3 > 0.995 * largest:
            yield f"The size is at its limit of {largest:,.0f} m³. A larger tank may pay better."
        quoted = [quote.volume_m3 for quote in settings.economics.quotes]
        if tank.volume_m3 > 1.001 * (known := max(quoted, default=FITTED_UP_TO_M3)):
            yield (
                f"The investment is known up to {known:,.0f} m³ only, and extrapolated beyond. Add a supplier's quote."
            )

    yield from _operation_warnings(search, result)

    negative = np.min([producer.cost for producer in case.producers], axis=0) < 0
    spilled = np.maximum(best.network_loss_mw - search.base.network.loss_mw, 0)[negative]
    if search.route == "joint" and (spilled > 0.02 * search.base.network.loss_mw[negative]).any():
        yield (
            f"At negative prices the optimum spills heat on purpose: it opens the bypasses so that the pipes lose "
            f"{spilled @ case.timeline.weight[negative]:,.0f} MWh a year more. Operators may not want to do that."
        )
    unlimited = np.isinf(case.producers[0].limit).any()
    if unlimited and (best.peak_heat_mw > 1.5 * search.base.need_mw.max() or len(case.producers) > 1):
        yield (
            f"The extraction CHP has no heat limit, and this plan draws up to "
            f"{best.peak_heat_mw:,.1f} MW in all, where the "
            f"network needs {search.base.need_mw.max():,.1f} MW at most. Set the heat limit "
            f"(plant.max_heat_mw); 0 means that there is no such CHP."
        )
    if peak and not peak.heat_ok:
        yield (
            f"In the real peak hour ({peak.when}) the network needs {peak.heat_mw:.1f} MW, above the heat limit of "
            f"{peak.heat_limit_mw:.1f} MW. Typical days hide this; the tank would have to cover the rest."
        )
    if peak and not peak.head_ok:
        yield (
            f"In the real peak hour ({peak.head_when}) the plant alone needs {peak.head_bar:,.1f} bar, above the pump "
            f"limit of {peak.head_limit_bar:g} bar. "
            + (
                "Typical days hide this; some consumers could go short."
                if case.central
                else "The units away from the plant would have to make up for it."
            )
        )
    series = case.study.series
    if series is not None and case.study.periods is None and series.hours < 0.98 * HOURS_A_YEAR:
        yield (
            f"The data cover only {series.hours / 24:.0f} days, scaled up to a year. Seasons are missing, so neither "
            "the size nor the saving can be relied on."
        )
