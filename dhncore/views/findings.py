"""Each analysis's result as a section: a title, sentences, figures and tables. Pages and reports show the same ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from dhncore.analyses.assessment import Assessment
from dhncore.analyses.layer_check import LayerCheck
from dhncore.analyses.paper import PaperRun
from dhncore.analyses.risk import RiskResult
from dhncore.analyses.sensitivity import OnePoint, Tornado, Variability
from dhncore.analyses.siting import Siting
from dhncore.results.result import Result
from dhncore.results.spread import by_data_year
from dhncore.results.sweep import Figures, Sweep
from dhncore.study.study import Study
from dhncore.study.tank_types import OPEN_TANK_MAX_C, TANK_TYPES
from dhncore.views import (
    accounts,
    business,
    cash_flows,
    costs,
    dispatch,
    lifetime,
    packages,
    risk,
    scenarios,
    sensitivity,
    siting,
    style,
    tables,
)
from dhncore.views.labels import describe, in_words
from dhncore.views.package_words import price_source

Block: TypeAlias = str | go.Figure | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Section:
    """Blocks to show in order, and the table of all points behind them."""

    title: str
    blocks: list[Block]
    points: pd.DataFrame | None = None
    data: pd.DataFrame | None = None  # the same for a spreadsheet, with numbers as numbers


def _with_points(title: str, blocks: list[Block], *sweeps: Sweep) -> Section:
    whole = Sweep(tuple(point for sweep in sweeps for point in sweep.points))
    if failed := whole.failed:
        first = f"{describe(failed[0].changes)}: {failed[0].error}"
        blocks = [*blocks, f"{len(failed)} of {len(whole.points)} cases have no result. The first is {first}"]
    data = [
        point.changes | (vars(point.figures) if point.figures else {}) | {"error": point.error}
        for point in whole.points
    ]
    return Section(title, blocks, sensitivity.sweep_table(whole), pd.DataFrame(data))


def scan_section(scan: Sweep) -> Section:
    """The volume scan."""
    return _with_points("The cost of each size", [costs.cost_parts(scan)], scan)


def tank_types_section(found: Sweep) -> Section:
    """The best tank of each type."""
    rows = []
    for point in found.points:
        one, title = point.figures, TANK_TYPES[point.changes["storage.type"]].title
        cells = ["–"] * 3 + ["no result" if point.error else "waiting"]
        if one is not None:
            cells = [
                style.volume(one.volume_m3) if one.volume_m3 else "none pays",
                *map(style.money, (one.storage_capex_eur, one.saving_eur, one.total_cost_eur)),
            ]
        rows.append([title, *cells])
    table = pd.DataFrame(rows, columns=["Type", "Best size", "Investment less subsidy", "Net saving", "Total cost"])
    text = "Each type has its own price, temperature limit, shape and heat loss. Your quotes are left out."
    return _with_points("The types of tank compared", [text, table], found)


def other_types_section(assessment: Assessment) -> Section:
    """The types compared, where the supply is too hot for an open tank. Otherwise it is empty."""
    if not assessment.types.points:
        return Section("The types of tank compared", [])
    result = assessment.result
    hottest_c = max(result.supply_c.max(), result.settings.plant.production_c or 0)
    text = (
        f"The water is up to {hottest_c:.0f} °C. An open tank takes {OPEN_TANK_MAX_C:g} °C at most, so "
        "hotter water is mixed down for it; pressure vessels hold it as it is, at a higher price."
    )
    if result.settings.candidates:
        text += " The producers are those recommended."
    section = tank_types_section(assessment.types)
    return replace(section, blocks=[text, *section.blocks], points=None)


def variability_section(found: Variability) -> Section:
    """The price variability study."""
    blocks: list[Block] = [sensitivity.base_sentence(found.base)] if found.base else []
    blocks += [sensitivity.variability_sentence(found)] * found.finished + [sensitivity.variability_figure(found)]
    return _with_points("If prices swing more or less", blocks, found.resized, found.kept)


def one_point_section(found: OnePoint) -> Section:
    """The one-point model against the full network."""
    return Section(
        "If the network is left out", [sensitivity.one_point_sentence(found), sensitivity.one_point_table(found)]
    )


def resolution_section(sweep: Sweep) -> Section:
    """Size and cost of heat against days and segments."""
    blocks: list[Block] = [sensitivity.sweep_figure(sweep, ("volume_m3", "lcoh_ct_per_kwh"))]
    if sizes := [figures.volume_m3 for _, figures in sweep.solved]:
        blocks.insert(
            0,
            f"The choice of typical days alone moves the best size from "
            f"{min(sizes):,.0f} to {style.volume(max(sizes))}.",
        )
    return _with_points("How many typical days are enough", blocks, sweep)


def tornado_section(found: Tornado) -> Section:
    """The tornado chart."""
    blocks = [sensitivity.base_sentence(found.base), sensitivity.tornado_figure(found)]
    return replace(_with_points("What matters most", blocks, found.sweep), points=sensitivity.tornado_table(found))


def sweep_section(sweep: Sweep) -> Section:
    """The user's own sweep."""
    return _with_points("Parameter sweep", [sensitivity.sweep_figure(sweep)], sweep)


def paper_section(found: PaperRun) -> Section:
    """The joint model's result, and its difference from the recommendation."""
    result, best, real = found.result, found.recommended, found.on_the_year
    time = result.settings.time
    days = (
        f"{time.days} typical days of {time.segments} segments"
        if result.timeline.step_of_hour is not None
        else "the given days"
    )
    text = (
        f"On {days}, the paper's model picks {style.volume(result.volume_m3)} and expects a net saving of "
        f"{style.money(result.saving_eur)}. The recommendation is {style.volume(best.volume_m3)}, with "
        f"{style.money(best.saving_eur)}."
    )
    if real is not None:
        extra = real.total_cost_eur - best.total_cost_eur
        text += (
            f" Run through the whole year, the paper's tank saves {style.money(real.saving_eur)}: "
            f"{style.money(abs(extra))} {'less' if extra >= 0 else 'more'} than the recommended one."
        )
    verdict = text if result.audit.passed else tables.recommendation(result)
    return Section("The paper's own model", [verdict, tables.cost_table(result), tables.solver_line(result)])


def siting_section(found: Siting) -> Section:
    """The ranking of sites."""
    blocks: list[Block] = [in_words(siting.siting_sentence(found)), siting.siting_table(found)]
    data = [
        {"site": one.site, **(vars(one.figures) if one.figures else {}), "limits": ". ".join(one.limits) or one.error}
        for one in found.candidates
    ]
    if sum(one.figures is not None for one in found.candidates) > 1:
        blocks.append(siting.siting_figure(found))
    return Section("Where the tank should stand", blocks, data=pd.DataFrame(data))


def risk_section(found: RiskResult) -> Section:
    """Sizing under uncertainty."""
    blocks: list[Block] = [
        *map(in_words, risk.risk_sentences(found)),
        risk.choice_table(found),
        risk.risk_figure(found),
    ]
    return Section(
        "If prices and demand turn out otherwise", blocks, risk.future_table(found), risk.future_table(found)
    )


def layer_section(found: LayerCheck, span: range | None = None) -> Section:
    """The check with a layered tank; by default its first two weeks."""
    text = f"With conduction and mixing, the same flows give {style.percent(found.discharge_kept, 0)} of the heat, "
    text += (
        f"and cost {style.money(abs(found.extra_cost_eur))} "
        f"{'more' if found.extra_cost_eur >= 0 else 'less'} over the lifetime."
    )
    if found.remaining_share is not None:
        text += f" {style.percent(found.remaining_share, 0)} of the net saving remains."
    weeks = (
        range(min(len(found.timeline), 14 * 24 * found.timeline.steps_an_hour)) if found.timeline.start_utc else None
    )
    return Section("A check with a layered tank", [text, dispatch.layer_figure(found, span or weeks)])


def alternatives_section(result: Result) -> Section:
    """The packages side by side. It is empty where only a tank's size is in question."""
    settings = result.settings
    alternatives = packages.titled_alternatives(result)
    if not alternatives:
        return Section("The alternatives", [])
    blocks: list[Block] = [*packages.alternatives_tables(result), packages.heat_figure(alternatives)]
    blocks.append(" ".join(map(price_source, settings.candidates.values())))
    return Section("The alternatives", blocks, data=packages.alternatives_data(result))


def business_section(result: Result) -> Section:
    """What the tank changes, and each producer's part."""
    blocks: list[Block] = [business.producer_table(result)] if business.shows_producers(result) else []
    if result.financing and not result.settings.candidates:
        blocks.insert(0, business.effect_table(result))
    return Section("What changes in the first year", blocks)


def cash_flow_section(result: Result) -> Section:
    """It is empty where nothing is built, or the plant cannot be run as it stands."""
    blocks: list[Block] = []
    if flows := result.financing:
        blocks = [cash_flows.money_basis(flows), cash_flows.cash_flow_figure(flows)]
        for title, table in cash_flows.cash_flow_tables(flows).items():
            blocks += [f"{title}:", table]
    return Section("The cash flows", blocks)


def lifetime_section(result: Result) -> Section:
    """The data years and the timeline. It is empty where every year is like one year of data."""
    blocks: list[Block] = []
    if len(table := lifetime.data_years_table(result)):
        blocks += [lifetime.data_sentence(result), table]
    if sentence := lifetime.timeline_sentence(result):
        blocks += [sentence, lifetime.heat_by_year_figure(result), lifetime.yearly_table(result)]
    data = pd.DataFrame(map(vars, by_data_year(result))) if len(table) else None
    return Section("The years", blocks, data=data)


def accounts_section(result: Result, when: accounts.When | None = None, producer: str | None = None) -> Section:
    """Those of one solved year, by default the first. The months are those of all producers, or of one."""
    years = accounts.by_case(result)
    when = when or next(iter(years))
    grid = result.settings.finance.grid_co2_t_per_mwh
    basis = (
        f"{accounts.when_name(when)}, in today's money. Revenues are negative. The grid's electricity counts with "
        f"{grid:g} t of CO2 a MWh."
    )
    blocks: list[Block] = [basis, accounts.summary_table(years[when], grid)]
    if len(own := accounts.last_accounts_table(result)):
        blocks += ["The plant as it is today, beside your own accounts:", own]
    for case, one in years[when].items():
        blocks += accounts.producer_tables(case, one)
    for case, one in years[when].items():
        blocks += accounts.month_tables(case, one, producer)
    return Section("The accounts", blocks)


def scenario_section(studies: Mapping[str, Study], results: Mapping[str, Result]) -> Section:
    """Scenarios side by side."""
    blocks: list[Block] = [scenarios.comparison(results), scenarios.comparison_figure(results)] if results else []
    differing = scenarios.differences(studies)
    blocks += ["These inputs differ:", differing] if len(differing) else ["The scenarios have the same inputs."]
    data = [
        {"scenario": name, **vars(Figures.of(one)), "audit_passed": one.audit.passed} for name, one in results.items()
    ]
    return Section("Scenarios", blocks, data=pd.DataFrame(data))


# The analyses that a report may include: the kind of result, and how it is shown.
SECTIONS: dict[str, tuple[type, Any]] = {
    "scan": (Sweep, scan_section),
    "tank-types": (Sweep, tank_types_section),
    "variability": (Variability, variability_section),
    "one_point": (OnePoint, one_point_section),
    "resolution": (Sweep, resolution_section),
    "tornado": (Tornado, tornado_section),
    "sweep": (Sweep, sweep_section),
    "paper": (PaperRun, paper_section),
    "sites": (Siting, siting_section),
    "layers": (LayerCheck, layer_section),
    "risk": (RiskResult, risk_section),
}
