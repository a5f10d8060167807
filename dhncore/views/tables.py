"""A result as tables and sentences, for the app, the command line and the reports."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dhncore.results.operation import Operation
from dhncore.results.result import Result
from dhncore.views import currency
from dhncore.views.package_words import package_decision, tanks_own_value
from dhncore.views.style import figure, heat_price, money, number, percent, volume

_COST_ROWS: tuple[tuple[str, int, Callable[[Operation], float]], ...] = (
    ("Heat production (€)", 0, lambda run: run.heat_opex_eur),
    ("Plant pump (€)", 0, lambda run: run.plant_pump_opex_eur),
    ("Tank pump (€)", 0, lambda run: run.storage_pump_opex_eur),
    ("Tank investment (€)", 0, lambda run: run.storage_capex_eur),
    ("Tank upkeep (€)", 0, lambda run: run.storage_upkeep_eur),
    ("New producers' investment (€)", 0, lambda run: run.producer_capex_eur),
    ("New producers' upkeep (€)", 0, lambda run: run.producer_upkeep_eur),
    ("Bought again (€)", 0, lambda run: run.renewal_eur),
    ("Left at the end (€)", 0, lambda run: -run.residual_eur),
    ("Total cost (€)", 0, lambda run: run.total_cost_eur),
    ("Cost of heat, LCOH (ct/kWh)", 2, lambda run: run.lcoh_ct_per_kwh),
    ("Tank size (m³)", 0, lambda run: run.volume_m3),
    ("Peak heat production (MW)", 1, lambda run: run.peak_heat_mw),
    ("Heat lost (% of production)", 1, lambda run: 100 * run.loss_share),
)
_IF_ANY = ("New producers", "Bought again", "Left at the end")
_ENERGY_ROWS: tuple[tuple[str, Callable[[Operation], float]], ...] = (
    ("Produced", lambda run: run.produced_mwh),
    ("Delivered to consumers", lambda run: run.demand_mwh),
    ("Lost from pipes", lambda run: run.network_loss_mwh),
    ("Lost from the tank", lambda run: run.tank_loss_mwh),
)


def case_names(result: Result) -> tuple[str, str]:
    """What the operation with the new tank is called, and the one without."""
    return ("With addition", "Existing tank") if result.settings.storage.existing_m3 else ("With tank", "Without tank")


def operations(result: Result) -> dict[str, Operation]:
    """The operations to compare, by column name."""
    if result.settings.candidates:
        runs = {
            "With a new tank": result.with_storage if result.volume_m3 else None,
            "With no new tank": result.without_storage,
            "As today": result.as_today,
        }
        return {name: run for name, run in runs.items() if run is not None}
    both = zip(
        case_names(result), (result.with_storage if result.volume_m3 else None, result.without_storage), strict=True
    )
    return {name: operation for name, operation in both if operation is not None}


def cost_table(result: Result, as_text: bool = True) -> pd.DataFrame:
    """The discounted lifetime costs with and without the tank."""
    runs = operations(result)
    rows = [row for row in _COST_ROWS if not row[0].startswith(_IF_ANY) or any(map(row[2], runs.values()))]
    columns = {
        name: [
            figure(read(run), title, digits) if as_text else read(run) * currency.scale(title)
            for title, digits, read in rows
        ]
        for name, run in runs.items()
    }
    titles = [currency.unit(row[0]) for row in rows]
    if result.subsidy_eur or any(one.build and one.build.subsidy_share for one in result.settings.producers):
        titles = [title.replace("investment", "investment less subsidy") for title in titles]
    return pd.DataFrame({f"Over {result.settings.economics.years} years": titles, **columns})


def energy_table(result: Result, as_text: bool = True) -> pd.DataFrame:
    """Where a year's heat goes."""
    columns = {}
    for name, run in operations(result).items():
        values = [read(run) for _, read in _ENERGY_ROWS]
        values.append(float(np.maximum(run.tank_mw, 0) @ result.timeline.weight))
        values += [float(run.cooler_mw @ result.timeline.weight)] if run.cooler_mw is not None else []
        columns[name] = [number(value) if as_text else value for value in values]
    titles = [*(row[0] for row in _ENERGY_ROWS), "Passed through the tank"]
    titles += ["Dumped in the cooler"] if result.with_storage.cooler_mw is not None else []
    return pd.DataFrame({"MWh a year": titles, **columns})


def key_figures(result: Result) -> dict[str, str]:
    """The figures that a board asks for. Investment and break-even are both before subsidy."""
    if result.settings.candidates:
        return _package_figures(result)
    years = result.payback_years
    return {
        "Added size" if result.settings.storage.existing_m3 else "Tank size": volume(result.volume_m3),
        "Investment": money(result.investment_eur),
        "Break-even price": money(result.break_even_investment_eur),
        "Net saving (NPV)": money(result.saving_eur),
        "Payback": number(years, 1, "years") if years is not None or result.cash_flows is None else "never",
        "Return (IRR)": percent(result.irr, 0),
        "Cost of heat (LCOH)": heat_price(result.with_storage.lcoh_ct_per_kwh),
    }


def _package_figures(result: Result) -> dict[str, str]:
    """All that is built, against today."""
    package = result.package
    never = package.payback_years is None and package.yearly_saving_eur is not None
    return {
        "Added size" if result.settings.storage.existing_m3 else "Tank size": volume(result.volume_m3),
        "Investment": money(package.investment_eur),
        "Yearly saving": money(package.yearly_saving_eur),
        "Net saving (NPV)": money(package.npv_eur),
        "Payback": "never" if never else number(package.payback_years, 1, "years"),
        "Return (IRR)": percent(package.irr, 0),
        "Cost of heat (LCOH)": heat_price(package.lcoh_ct_per_kwh),
    }


def recommendation(result: Result) -> str:
    """The answer in one sentence."""
    if not result.audit.passed:
        return "This result failed its audit and must not be used."
    decision = package_decision(result) if result.settings.weighs_packages else _decision(result)
    return f"Estimate on typical days. {decision}" if result.is_estimate else decision


def _decision(result: Result) -> str:
    best, years, saving = result.with_storage, result.settings.economics.years, result.saving_eur
    storage, new = result.settings.storage, [tank for tank in best.tanks if tank.volume_m3 > tank.existing_m3]
    fixed = storage.volume_m3 is not None or storage.max_volume_m3 == 0
    if not new and storage.existing_m3:
        existing = f"the existing tank of {volume(storage.existing_m3)}"
        return (
            f"This is the network with {existing} alone."
            if fixed
            else f"Add nothing to {existing}: no addition pays for itself within {years} years."
        )
    if not new:
        return (
            "This is the network with no tank."
            if fixed
            else f"Build no tank: none pays for itself within {years} years."
        )
    what = f"a tank of {volume(best.volume_m3)}"
    if storage.existing_m3:
        what = f"{volume(best.volume_m3)} beside the existing {volume(storage.existing_m3)}"
    if len(new) > 1:
        what = f"{len(new)} tanks of {volume(best.volume_m3)} in all"
    opening = f"{'With' if fixed else 'Build'} {what} for {money(result.investment_eur)}"
    if result.subsidy_eur:
        opening += f" (before a subsidy of {money(result.subsidy_eur)})"
    if saving is None:
        return f"{opening}{',' if fixed else ': with it'} the network meets its demand; without it, it does not."
    share = f" ({percent(abs(result.saving_share), 0)} of the cost of heat)" if result.saving_share is not None else ""
    verb = "save" if saving >= 0 else "lose"
    return f"{opening}{',' if fixed else ':'} you {verb} {money(abs(saving))} net over {years} years{share}."


def yearly_saving(result: Result) -> str:
    """What the tank earns: in a year, or within a package."""
    if result.settings.candidates:
        return tanks_own_value(result)
    if result.financing is None or (saving_eur := result.financing.yearly_saving_eur) <= 0:
        return ""
    varies = np.ptp(sum(result.financing.savings_eur.values(), np.zeros(1))[1:]) > 1
    return f"Running costs fall by {money(saving_eur)} a year{' on average' if varies else ''}, after upkeep."


def return_basis(result: Result) -> str:
    """Whether the temperature on which a tank's capacity rests is known."""
    if result.settings.return_is_measured:
        return "The return temperature, which sets how much heat a m³ holds, is as given."
    return "The return temperature, which sets how much heat a m³ holds, is assumed from the buildings' temperatures."


def cost_basis(result: Result) -> str:
    """What the costs include."""
    economics = result.settings.economics
    return (
        f"Costs are added up over {economics.years} years and discounted at "
        f"{100 * economics.discount_rate:g} % a year. "
        "Heat production is fuel, CO2, starts, fees and electricity bought or given up, less electricity sold and "
        "any CHP bonus. "
        "The cost of heat is production, pumping and what is built, per kWh delivered; "
        "it leaves out what stands already, such as the plant, the pipes and staff."
    )


def site_name(site: str) -> str:
    """A tank's place, as part of a sentence."""
    return "the plant" if site == "plant" else site


def tank_shapes(result: Result) -> list[str]:
    """A sentence on each tank's place, shape and content."""
    tall = "deep" if result.settings.storage.type == "pit" else "high"
    return [
        f"The tank at {site_name(tank.site)} holds "
        f"{volume(tank.volume_m3)}{' in all' * bool(tank.existing_m3)}, or {tank.capacity_mwh:,.1f} MWh of heat. "
        f"{'As one tank it would be' if tank.existing_m3 else 'It is'} {tank.height_m:.1f} m "
        f"{tall} and {tank.diameter_m:.1f} m across."
        for tank in result.with_storage.tanks
    ]


def solver_line(result: Result) -> str:
    """How the result was found."""
    routes = {"fast": "fast route (network at least flow)", "joint": "joint optimisation with the network"}
    route = "dispatch model, day by day" if result.timeline.unbroken else routes[result.route]
    text = (
        f"Solved by the {route}, on {len(result.timeline):,} steps, in {result.seconds:.1f} s: "
        f"{result.with_storage.solver_status}."
    )
    if (gap := result.gap_to_bound) is not None:
        text += (
            f" It costs {abs(gap):.2%} {'more' if gap >= 0 else 'less'} than the relaxed year, a bound that leaves out "
            "on/off decisions and estimates the tank's temperatures."
        )
    return text


def audit_table(result: Result) -> pd.DataFrame:
    """Each check of the audit, and the real peak hour."""
    own = result.with_storage.audit.checks
    rows = [
        (
            check.name,
            "passed" if check.passed else "FAILED",
            f"{round(check.deviation, 4) + 0.0:.2g} {check.unit}",
            f"{check.tolerance:.2g} {check.unit}",
        )
        for check in [*own, *(check for check in result.audit.checks[len(own) :] if not check.passed)]
    ]
    if peak := result.peak_hour:
        heat = (number(peak.heat_mw, 1, "MW"), number(peak.heat_limit_mw, 1, "MW"))
        head = (number(peak.head_bar, 1, "bar"), number(peak.head_limit_bar, 1, "bar"))
        rows.append((f"Real peak of heat, {peak.when}", "passed" if peak.heat_ok else "warning", *heat))
        rows.append((f"Real peak of pressure, {peak.head_when}", "passed" if peak.head_ok else "warning", *head))
    return pd.DataFrame(rows, columns=["Check", "Verdict", "Worst found", "Allowed"])


def dispatch_table(result: Result) -> pd.DataFrame:
    """A row for each step."""
    timeline, best = result.timeline, result.with_storage
    columns: dict[str, object] = {}
    if timeline.start_utc is not None:
        columns["time_utc"] = timeline.times().tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ")
    columns |= {
        "period": timeline.period + 1,
        "hours": timeline.hours,
        "hours_a_year": timeline.weight,
        "price_eur_per_mwh": result.price_eur_per_mwh,
        "air_c": result.air_c,
        "demand_mw": result.demand_mw,
        "pipe_loss_mw": best.network_loss_mw,
        "pump_head_bar": best.head_bar,
        "heat_mw": best.heat_mw,
    }
    if len(best.sources) > 1:
        columns |= {f"heat_mw {source.name}": source.heat_mw for source in best.sources}
    columns |= {f"on {source.name}": source.on for source in best.sources if source.on is not None}
    if best.cooler_mw is not None:
        columns["cooler_mw"] = best.cooler_mw
    if result.without_storage is not None:
        columns["heat_without_tank_mw"] = result.without_storage.heat_mw
    for tank in best.tanks:
        at = f" {tank.site}" if len(best.tanks) > 1 else ""
        columns |= {
            f"tank_charge_mw{at}": np.maximum(-tank.heat_mw, 0),
            f"tank_discharge_mw{at}": np.maximum(tank.heat_mw, 0),
            f"tank_hot_share{at}": tank.before[0] / tank.volume_m3,
            f"tank_hot_c{at}": tank.before[1],
            f"tank_cold_c{at}": tank.before[2],
        }
    return pd.DataFrame(columns)


def prose_columns(table: pd.DataFrame) -> list[bool]:
    """Whether each column holds words, which are set left and may wrap, and not figures."""
    longest_figure = 30  # characters
    return [index == 0 or table[name].astype(str).str.len().max() > longest_figure for index, name in enumerate(table)]
