"""What a user should know before trusting a result: the real peak hour, and the warnings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dhncore.analyses.route import Route
from dhncore.errors import HeatShortageError, InfeasibleError
from dhncore.periods.steps import hourly_steps
from dhncore.physics.baseline import baseline
from dhncore.physics.calibration import calibrated
from dhncore.physics.case import Case, build_case
from dhncore.physics.investment import own_share_eur
from dhncore.readers.phrases import some
from dhncore.results.operation import Operation
from dhncore.results.result import PeakHour, Result
from dhncore.study.design import Design
from dhncore.study.series import HOURS_A_YEAR, QUARTERS
from dhncore.study.settings import Settings
from dhncore.study.study import Study
from dhncore.study.tank_types import OPEN_TANK_MAX_C

_HARDEST_HOURS = 48
_HEAT_PUMP_MAX_C = 100.0  # large ones commonly reach 80 to 95 °C
_BUDGET_USED = 0.95  # the sizes come in steps, so a budget that binds is never quite spent
_VISIBLE_JUMP = 0.01  # of the tank
_WIDE_GAP = 0.02  # twice what on/off decisions usually add to the relaxed year, with a tank


def hardest_hours(study: Study) -> tuple[Case, list[str]]:
    """A year's hours of the highest demand and each consumer's own highest: as a case, and when they are."""
    year = hourly_steps(study)
    hours = np.unique([*np.argsort(year.demand_mw.sum(axis=0))[-_HARDEST_HOURS:], *year.demand_mw.argmax(axis=1)])
    case = replace(build_case(study, year.at(hours)), hasty_flows=True)  # as in the whole year
    return calibrated(case), [year.timeline.label(hour) for hour in hours]


def peak_hour(study: Study) -> PeakHour | None:
    """Simulate the hardest hours, fed from the plant alone.

    None where there is no year, or where every hour is modelled anyway.
    """
    if study.runs_a_year or study.series is None:
        return None
    case, when = hardest_hours(study)
    base = baseline(case)
    limit = case.heat_limit_mw
    hot = int(np.argmax(base.need_mw - np.where(np.isfinite(limit), limit, 0) - 1e9 * np.isinf(limit)))
    hard = int(base.network.head_bar.argmax())
    return PeakHour(
        when=when[hot],
        heat_mw=float(base.need_mw[hot]),
        heat_limit_mw=float(limit[hot]) if np.isfinite(limit[hot]) else None,
        head_when=when[hard],
        head_bar=float(base.network.head_bar[hard]),
        head_limit_bar=float(case.max_bar[0]),
    )


def limit_warnings(study: Study, result: Result) -> Iterator[str]:
    """For a best size that is the largest allowed."""
    for tank in result.with_storage.tanks:
        own = study.tanks.get(tank.site)
        if own and own.volume_m3 is None and tank.volume_m3 - tank.existing_m3 > 0.995 * study.largest_m3(own) > 0:
            yield f"The size is at its limit of {study.largest_m3(own):,.0f} m³. A larger tank may pay better."
    for name, producer in study.settings.candidates.items():
        is_free = producer.build is not None and producer.build.size_mw is None and not producer.build.quotes
        if is_free and result.built_mw[name] > 0.995 * producer.count * producer.max_heat_mw:
            yield f"{name} is at its largest size of {producer.max_heat_mw:g} MW. A larger one may pay better."
    economics = study.settings.economics
    if (budget_eur := economics.budget_eur) is None:
        return
    if own_share_eur(result.with_storage.design, study.settings) > _BUDGET_USED * budget_eur:
        yield f"The budget of {economics.written(budget_eur)} is used up. A larger investment may pay better."
    elif not result.with_storage.design.builds:
        yield (
            f"Nothing that pays can be built within the budget of {economics.written(budget_eur)}. Raise "
            "economics.budget_eur, or leave it empty, to see whether something larger does."
        )


def over_budget(study: Study, cause: object = "") -> InfeasibleError | None:
    """For a plant that cannot be run with anything that was tried, if a budget has limited that."""
    economics = study.settings.economics
    if economics.budget_eur is None:
        return None
    return HeatShortageError(
        f"Nothing within the budget of {economics.written(economics.budget_eur)} meets the demand. Raise "
        f"economics.budget_eur, or add a producer that costs less. {cause}".strip()
    )


def left_out_package(design: Design, reason: str) -> str:
    """For a package that could not be compared."""
    parts = [f"{name} of {heat_mw:.3g} MW" for name, heat_mw in design.built_mw.items() if heat_mw]
    tank = f"a tank of {design.new_m3:,.0f} m³" if design.new_m3 else "no new tank"
    return f"Another package may be better, but is left out. That with {', '.join([*parts, tank])} {reason}"


def left_out(reason: str) -> str:
    """For a tank that could not be compared."""
    return f"Another tank may be better, but is left out. {reason}"


def _price_warnings(settings: Settings, best: Operation) -> Iterator[str]:
    """On how well the new tanks' price is known."""
    for tank in best.tanks:
        own = settings.with_tank_type(tank.type)
        quotes = own.economics.quotes
        known_m3 = quotes[-1].volume_m3 if quotes else own.storage.kind.known_m3
        if tank.new_m3 > 1.001 * known_m3:
            yield (
                f"The investment is known up to {known_m3:,.0f} m³ only, and extrapolated beyond. "
                "Add a supplier's quote."
            )


def _tank_warnings(case: Case, best: Operation) -> Iterator[str]:
    """On the tanks' temperature."""
    storages = [case.settings.with_tank_type(tank.type).storage for tank in best.tanks if tank.type != "pressurised"]
    hottest_c = max((min(case.hottest_c, one.max_c or np.inf) for one in storages), default=0.0)
    if hottest_c > OPEN_TANK_MAX_C:
        yield (
            f"The tank holds water of up to {hottest_c:.0f} °C, and above "
            f"{OPEN_TANK_MAX_C:g} °C it must be pressurised, "
            "which costs several times more than an open tank. Choose the type of tank (storage.type)."
        )


def _plant_warnings(case: Case) -> Iterator[str]:
    """Where the study asks for what its equipment or its data cannot give."""
    settings, series = case.settings, case.study.series
    pumps = [one.name for one in settings.producers if one.kind == "heat_pump" and one.max_heat_mw]
    for one in settings.producers:
        tabled_c = max((point.supply_c or np.inf for point in one.data_sheet), default=np.inf)
        if one.max_heat_mw and case.hottest_c > tabled_c:
            yield (
                f"The data sheet of {one.name} ends at a supply of {tabled_c:g} °C, and it is run at up to "
                f"{case.hottest_c:.0f} °C with the same figures. Add rows for that, or its part is overstated."
            )
    if settings.plant.production_c and not case.study.production_c:
        yield (
            "With a producer away from the plant, the tank is charged at the supply temperature, and not at the "
            "production temperature (plant.production_c)."
        )
    if pumps and (hottest_c := case.hottest_c) > _HEAT_PUMP_MAX_C:
        yield (
            f"{some(pumps)} is taken to supply {hottest_c:.0f} °C, and few heat pumps reach more than "
            f"{_HEAT_PUMP_MAX_C:g} °C. Check that yours does, or its part is overstated."
        )
    if series is not None and np.ptp(series.air_c) == 0 and settings.needs_weather:
        yield (
            f"The air is at {series.air_c[0]:g} °C all year, but "
            f"{settings.needs_weather} depends on it. Add the weather."
        )
    if series is not None and case.timeline.steps_an_hour > 1 and QUARTERS[0] not in series.extra:
        yield (
            "The price file has no quarter-hours, so each hour's price is repeated, and "
            "quarter-hours add next to nothing."
        )


def _operation_warnings(result: Result) -> Iterator[str]:
    """Where the result is not what the producers' rules, or a control room, would lead one to expect."""
    best, rules = result.with_storage, result.settings.operating_rules
    if result.on_off_relaxed:
        yield (
            f"On typical days {some(name for name, one in rules.items() if one.decides)} may run at any load: least "
            "loads, start costs and least hours on and off are left out. A tank usually earns more once they count"
            + (", as they do on the whole year." if not result.settings.storage.extra_tanks else ".")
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


def _data_year_warnings(settings: Settings) -> Iterator[str]:
    bare = [str(row.year) for row in settings.years if row.fuel_eur_per_mwh is None]
    if bare and len(settings.years) > 1 and "gas" in settings.fuels and settings.series.fuel is None:
        yield (
            f"No gas price is listed for {some(bare, len(bare))}, so the study's one price holds there. Electricity "
            "follows gas, so a year of dear electricity then looks like a windfall for a CHP. List each year's own."
        )


def lifetime_warnings(study: Study, result: Result, without: Operation | InfeasibleError) -> Iterator[str]:
    """Each is a sentence or two for the user. `without` is the operation with nothing built, or why there is none."""
    yield from study.data_warnings
    if not isinstance(without, Operation) and result.settings.candidates:
        yield f"The plant cannot be run as it stands, so there is no saving against today to state. {without}"
    elif not isinstance(without, Operation):
        tank = "a new tank" if study.settings.storage.existing_m3 else "a tank"
        yield f"The network cannot be run without {tank}, so there is no saving to state. {without}"
    yield from result.warnings
    yield from _operation_warnings(result)
    yield from _data_year_warnings(study.settings)
    yield from _price_warnings(study.settings, result.with_storage)


def year_warnings(route: Route, result: Result) -> Iterator[str]:
    """Those on one year's result, which hold at any prices of building."""
    case = route.case
    best = result.with_storage
    peak = result.peak_hour
    if result.is_estimate and case.study.can_run_a_year:
        yield (
            "This is an estimate on typical days, which often give far too small a tank. The app and `dhncore assess` "
            "rest on the whole year wherever it can be solved, as does a study run a day ahead (time.foresight)."
        )
    elif result.is_estimate:
        yield "With several new tanks, this is an estimate on typical days: the whole year cannot be run."
    yield from _tank_warnings(case, best)
    yield from _plant_warnings(case)

    negative = np.min([producer.cost for producer in case.producers], axis=0) < 0
    spilled = np.maximum(best.network_loss_mw - route.base.network.loss_mw, 0)[negative]
    if route.name == "joint" and (spilled > 0.02 * route.base.network.loss_mw[negative]).any():
        yield (
            f"At negative prices the optimum spills heat on purpose: it opens the bypasses so that the pipes lose "
            f"{spilled @ case.timeline.weight[negative]:,.0f} MWh a year more. Operators may not want to do that."
        )
    unlimited = np.isinf(case.producers[0].limit).any()
    if unlimited and (best.peak_heat_mw > 1.5 * route.base.need_mw.max() or len(case.producers) > 1):
        yield (
            f"The extraction CHP has no heat limit, and this plan draws up to "
            f"{best.peak_heat_mw:,.1f} MW in all, where the "
            f"network needs {route.base.need_mw.max():,.1f} MW at most. Set the heat limit "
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
