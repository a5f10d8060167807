"""The report: one HTML file that needs no internet, and prints on A4."""

from collections.abc import Iterable
from datetime import date

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dhncore.analyses.assessment import Assessment
from dhncore.analyses.risk import RiskResult
from dhncore.analyses.sensitivity import Tornado
from dhncore.results.result import Result
from dhncore.store.document import package_versions
from dhncore.study.study import Study
from dhncore.views import board, cash_flows, costs, currency, dispatch, lifetime, network, style, tables, tank_price
from dhncore.views.basis import basis_sentence, basis_warning, range_sentence, view_table
from dhncore.views.findings import (
    Block,
    Section,
    accounts_section,
    alternatives_section,
    business_section,
    cash_flow_section,
    lifetime_section,
    other_types_section,
)
from dhncore.views.inputs import CHANGED, input_tables
from dhncore.views.labels import in_words
from dhncore.views.series import level_map

_WIDTH_PX = 700  # fills an A4 page inside its margins


def main_sections(study: Study, assessment: Assessment) -> list[Section]:
    """What every report holds, up to its further analyses."""
    result = assessment.result
    best = result.with_storage
    money: list[Block] = [tables.cost_basis(result), tables.cost_table(result)]
    if result.financing:
        money.append(costs.waterfall(result))
    drawing = [network.plan_figure(study, best)] if study.network.pipes else []
    return [
        cash_flow_section(result),
        lifetime_section(result),
        accounts_section(result),
        alternatives_section(result),
        Section(
            "The size",
            [
                *tables.tank_shapes(result),
                tables.return_basis(result),
                costs.cost_against_size(assessment),
            ],
        ),
        Section(
            "The views of the year",
            [basis_sentence(assessment), *[view_table(assessment)] * (len(assessment.views) > 1)],
        ),
        Section("The tank's price", [tank_price.price_basis(result.settings), tank_price.capex_figure(study, result)]),
        other_types_section(assessment),
        Section("The costs", money),
        business_section(result),
        Section("The network", [network.summary(study), *drawing, tables.energy_table(result)]),
        Section("How it is run", _running(result)),
    ]


def _running(result: Result) -> list[Block]:
    """All typical days; or the tank's busiest week, and its tank level."""
    best = result.with_storage
    if result.timeline.start_utc is None:
        return [dispatch.dispatch_figure(result, best)]
    week = "The week in which the tank works most." if best.tanks else "The week of the highest demand."
    return [
        f"{week} {lifetime.hours_sentence(result)}",
        dispatch.dispatch_figure(result, best, dispatch.busiest_week(result)),
        *(["The tank's level through the year.", level_map(result)] if best.tanks else []),
    ]


def closing_sections(study: Study, assessment: Assessment) -> list[Section]:
    """The audit and the inputs."""
    method = (
        "Every figure comes from a simulation of the network and the tank that is separate from the optimiser, and is "
        "checked as below. The network is steady within each step, and the tank has two perfectly separated zones. "
        "Each check is shown for the solved year in which it did worst."
    )
    return [
        Section("Appendix: the audit", [method, tables.audit_table(assessment.result)]),
        Section(
            "Appendix: the inputs", list(input_tables(study, typical_days=assessment.result.timeline.start_utc is None))
        ),
        Section("Appendix: how the data were read", list(study.notes)),
    ]


def _rendered(block: Block) -> dict[str, object]:
    if isinstance(block, pd.DataFrame):
        return {
            "head": [style.unbroken(str(name)) for name in block],
            "rows": block.to_numpy().tolist(),
            "prose": tables.prose_columns(block),
        }
    if isinstance(block, go.Figure):
        figure = go.Figure(block).update_layout(
            width=_WIDTH_PX, font_size=12, legend_font_size=12, font_family="sans-serif"
        )
        # Plotly writes < and > in its JSON as escapes, so no label can close the script.
        return {
            "figure": Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))
        }
    return {"text": style.unbroken(block)}


def html_report(
    study: Study,
    assessment: Assessment,
    further: Iterable[Section] = (),
    scenario: str = "",
    outlooks: RiskResult | None = None,
    tornado: Tornado | None = None,
) -> bytes:
    """The decision on one page, with its risks by the `outlooks` and the `tornado`; then its grounds."""
    with currency.using(study.settings.economics):
        return _page(study, assessment, further, scenario, outlooks, tornado)


def _page(
    study: Study,
    assessment: Assessment,
    further: Iterable[Section],
    scenario: str,
    outlooks: RiskResult | None,
    tornado: Tornado | None,
) -> bytes:
    result = assessment.result
    flows = result.financing
    sections = [*main_sections(study, assessment), *further, *closing_sections(study, assessment)]
    warnings = [basis_warning(assessment), *result.audit.failures, *result.warnings]
    template = Environment(loader=PackageLoader("dhncore.views", ""), autoescape=True).get_template("report.html")
    page = template.render(
        title=study.settings.name,
        scenario=scenario,
        today=date.today(),
        synthetic=study.synthetic_note,
        recommendation=style.unbroken(tables.recommendation(result)),
        plant=style.unbroken(board.plant_sentence(result)),
        grounds=style.unbroken(" ".join([tables.yearly_saving(result), range_sentence(assessment)])),
        verdict=style.unbroken(tank_price.verdict_sentences(result)),
        passed=result.audit.passed,
        figures=tables.key_figures(result) | (cash_flows.lender_figures(flows) if flows else {}),
        money=style.unbroken(cash_flows.money_basis(flows) if flows else currency.rate_sentence()),
        spread=_rendered(lifetime.range_table(result)),
        spread_note=lifetime.RANGE_NOTE,
        risks=list(map(style.unbroken, board.main_risks(result, outlooks, tornado))),
        assumptions=list(map(style.unbroken, board.assumptions(study, result))),
        warnings=[in_words(text) for text in warnings if text],
        sections=[
            (section.title, [_rendered(block) for block in section.blocks]) for section in sections if section.blocks
        ],
        changed=CHANGED,
        packages=package_versions(),
        plotly=Markup(get_plotlyjs()),
    )
    return page.encode()
