"""What a user should know before trusting a result: the real peak hour, and the warnings."""

from collections.abc import Iterator

import numpy as np

from dhncore.analyses.search import Search
from dhncore.periods.steps import hourly_steps
from dhncore.physics.baseline import baseline
from dhncore.physics.case import build_case
from dhncore.physics.costs import FITTED_UP_TO_M3
from dhncore.results.operation import Operation
from dhncore.results.result import PeakHour
from dhncore.study.series import HOURS_A_YEAR
from dhncore.study.study import Study

_HARDEST_HOURS = 48


def peak_hour(study: Study) -> PeakHour | None:
    """Simulate the hours of highest demand, and each consumer's own highest, fed from the plant alone.

    None where there is no year, or where every hour is modelled anyway.
    """
    if study.series is None or (study.settings.time.hourly and study.central):
        return None
    year = hourly_steps(study)
    highest = np.argsort(year.demand_mw.sum(axis=0))[-_HARDEST_HOURS:]
    hours = np.unique([*highest, *year.demand_mw.argmax(axis=1)])
    case = build_case(study, year.at(hours))
    base = baseline(case)
    limit = np.sum([source.limit for source in case.producers], axis=0)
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


def warnings(search: Search, best: Operation, peak: PeakHour | None) -> Iterator[str]:
    """Each warning is a sentence or two for the user."""
    case, settings = search.case, search.case.settings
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

    negative = np.min([source.cost for source in case.producers], axis=0) < 0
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
