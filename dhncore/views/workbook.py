"""The Excel workbook: the result, its live cash flows, the accounts, every step, the network and the settings."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from dhncore.analyses.assessment import Assessment
from dhncore.results.result import Result
from dhncore.study.study import Study
from dhncore.views import accounts, currency, lifetime, network, tables
from dhncore.views.basis import VIEW_NAMES, basis_sentence
from dhncore.views.business import EFFECTS
from dhncore.views.findings import Section, alternatives_section, lifetime_section, other_types_section
from dhncore.views.inputs import inputs
from dhncore.views.live_sheets import LIVE_KEYS, add_live_sheets, live_figure
from dhncore.views.sheets import Book
from dhncore.views.tank_price import verdict_sentences

_LONGEST_TITLE = 31  # of a sheet


def workbook(study: Study, assessment: Assessment, further: Iterable[Section] = (), scenario: str = "") -> bytes:
    """A sheet for each, and one for each further section that has data."""
    result = assessment.result
    book = Book()
    with currency.using(study.settings.economics):
        book.add_table("Summary", pd.DataFrame(_summary(study, assessment, scenario), columns=["Item", "Value"]))
        if result.financing:
            add_live_sheets(book, result.financing)
        for title, frame in _tables(study, assessment, further).items():
            if len(frame):
                book.add_table(title[:_LONGEST_TITLE], frame)
    return book.content()


def _tables(study: Study, assessment: Assessment, further: Iterable[Section]) -> dict[str, pd.DataFrame]:
    result = assessment.result
    sizes = [{"view": VIEW_NAMES[view.name], **vars(one)} for view in assessment.views for one in view.figures]
    sections = [lifetime_section(result), alternatives_section(result), other_types_section(assessment), *further]
    live = LIVE_KEYS.values() if result.financing else ()
    settings = [one[:4] for one in inputs(study, in_full=True) if one.key not in live]
    return {
        "Accounts": accounts.accounts_data(result),
        "Your last accounts": accounts.last_accounts_table(result),
        "Costs": tables.cost_table(result, as_text=False),
        "Energy": tables.energy_table(result, as_text=False),
        "Sizes": pd.DataFrame(sizes),
        "Dispatch": tables.dispatch_table(result),
        "Consumers": network.consumer_table(study),
        "Pipes": network.pipe_table(study),
        **{section.title: section.data for section in sections if section.data is not None},
        "Audit": tables.audit_table(result),
        "Settings": pd.DataFrame(settings, columns=["Group", "Input", "Value", "Changed"]),
    }


def _summary(study: Study, assessment: Assessment, scenario: str) -> list[tuple[str, Any]]:
    result = assessment.result
    years = [lifetime.data_sentence(result), lifetime.timeline_sentence(result), lifetime.hours_sentence(result)]
    return [
        ("Study", study.settings.name + (f", scenario {scenario}" if scenario else "")),
        ("Data", study.synthetic_note or "As given by the user."),
        ("Recommendation", tables.recommendation(result)),
        ("Basis", basis_sentence(assessment)),
        ("Years", " ".join(filter(None, years))),
        ("Audit", "passed" if result.audit.passed else "FAILED"),
        *((f"New: {name} (MW)", heat_mw) for name, heat_mw in result.built_mw.items()),
        ("Tank size (m³)", result.volume_m3),
        *((currency.unit(title), _scaled(value, title)) for title, value in _figures(result).items()),
        ("Verdict on the tank's price", verdict_sentences(result)),
        *(("Warning", warning) for warning in result.warnings),
    ]


def _scaled(value: Any, title: str) -> Any:
    return value * currency.scale(title) if isinstance(value, float) else value


def _figures(result: Result) -> dict[str, Any]:
    """NPV, payback and return are those of all that is built, and follow the live inputs."""
    flows = result.financing
    figures: dict[str, Any] = {
        "Investment, before subsidy (€)": result.package.investment_eur,
        "Net saving, NPV (€)": live_figure(flows, "npv_eur") if flows else result.package.npv_eur,
        "Payback (years)": flows and live_figure(flows, "payback_years"),
        "Return, IRR (%)": flows and live_figure(flows, "irr", times=100),
        "Cost of heat, LCOH (ct/kWh)": result.with_storage.lcoh_ct_per_kwh,
        "The tank's subsidy (€)": result.subsidy_eur,
        "The tank's break-even investment, before subsidy (€)": result.break_even_investment_eur,
    }
    if result.settings.candidates:
        figures["The tank's own value, against the best package with no new tank (€)"] = result.saving_eur
    return figures | {f"By the tank, in the first year: {EFFECTS[name]}": one for name, one in result.effects.items()}
