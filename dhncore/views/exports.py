"""Results as CSV, Excel and GeoJSON. Users' text stays text: no spreadsheet may take it for a formula."""

import io
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from dhncore.analyses.assessment import Assessment
from dhncore.analyses.snapshot import snapshot
from dhncore.readers.geojson import network_to_geojson
from dhncore.results.result import Result
from dhncore.study.study import Study
from dhncore.views import network, tables
from dhncore.views.basis import VIEW_NAMES, basis_sentence
from dhncore.views.findings import Section, alternatives_section, business_section, other_types_section
from dhncore.views.inputs import inputs
from dhncore.views.tank_price import verdict_sentences

_FORMULA_STARTS = tuple("=+-@\t\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BREAKS = re.compile(r"[\t\n\r\x85\u2028\u2029]")  # some program ends a cell or a row at each of these
_FORMULA = re.compile(r'(^|;)(?=[ "]*[=+\-@])')  # Excel in much of Europe starts a cell at a semicolon


def to_csv(frame: pd.DataFrame) -> bytes:
    """A table that Excel opens as UTF-8. Text stays on one line, and gets an apostrophe before a formula."""

    def defused(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        one_line = _BREAKS.sub(" ", _NOT_IN_XML.sub(" ", cell))
        return _FORMULA.sub(r"\1'", one_line)

    safe = frame.map(defused).rename(columns=defused)
    return str(safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")).encode("utf-8-sig")


def dispatch_csv(result: Result) -> bytes:
    """Every step of a result."""
    frame = tables.dispatch_table(result)
    if result.settings.synthetic:
        frame["data"] = "synthetic " + "/".join(result.settings.synthetic)
    return to_csv(frame)


def workbook(study: Study, assessment: Assessment, further: Iterable[Section] = (), scenario: str = "") -> bytes:
    """The result, every step, the network, the audit and the inputs, a sheet each."""
    result = assessment.result
    best = result.with_storage
    summary = [
        ("Study", study.settings.name + (f", scenario {scenario}" if scenario else "")),
        ("Data", study.synthetic_note or "As given by the user."),
        ("Recommendation", tables.recommendation(result)),
        ("Basis", basis_sentence(assessment)),
        ("Audit", "passed" if result.audit.passed else "FAILED"),
        *_package_summary(result),
        ("Tank size (m³)", result.volume_m3),
        ("Investment, before subsidy (€)", result.investment_eur),
        ("Break-even investment, before subsidy (€)", result.break_even_investment_eur),
        ("Subsidy (€)", result.subsidy_eur),
        ("Verdict on the price", verdict_sentences(result)),
        ("Net saving, NPV (€)", result.saving_eur),
        ("Payback (years)", result.payback_years),
        ("Return, IRR (%)", result.irr and 100 * result.irr),
        ("Cost of heat, LCOH (ct/kWh)", best.lcoh_ct_per_kwh),
        *result.effects.items(),
        *(("Warning", warning) for warning in result.warnings),
    ]
    sizes = [{"view": VIEW_NAMES[view.name], **vars(one)} for view in assessment.views for one in view.figures]
    sheets = {
        "Summary": pd.DataFrame(summary, columns=["Item", "Value"]),
        "Costs": tables.cost_table(result, as_text=False),
        "Energy": tables.energy_table(result, as_text=False),
        "Sizes": pd.DataFrame(sizes),
        "Dispatch": tables.dispatch_table(result),
        "Consumers": network.consumer_table(study),
        "Pipes": network.pipe_table(study),
        **{
            section.title[:31]: section.data
            for section in [
                alternatives_section(result),
                business_section(result),
                other_types_section(assessment),
                *further,
            ]
            if section.data is not None
        },
        "Audit": tables.audit_table(result),
        "Inputs": pd.DataFrame(
            inputs(study, in_full=True),
            columns=["Group", "Input", "Value", "Changed"],
        ),
    }
    return to_workbook(sheets)


def _package_summary(result: Result) -> list[tuple[str, object]]:
    if not result.settings.candidates:
        return []
    package = result.package
    return [
        *((f"New: {name} (MW)", heat_mw) for name, heat_mw in package.built_mw.items()),
        ("The package's investment, before subsidy (€)", package.investment_eur),
        ("The package's net saving against today, NPV (€)", package.npv_eur),
        ("The package's payback (years)", package.payback_years),
        ("The package's return, IRR (%)", package.irr and 100 * package.irr),
        ("The tank alone", "The figures below compare it with the best package that has no new tank."),
    ]


def to_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Tables as an Excel file, in which text is stored as text whatever it begins with."""
    book = Workbook(write_only=True)
    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, name in enumerate(frame.columns):
            longest = max([len(str(name)), *(len(cell) for cell in frame.iloc[:200, index] if isinstance(cell, str))])
            sheet.column_dimensions[get_column_letter(index + 1)].width = min(max(longest + 3, 13), 90)
        sheet.append([_cell(sheet, str(name), bold=True) for name in frame.columns])
        for row in frame.itertuples(index=False):
            sheet.append([_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cell(sheet: Any, value: Any, bold: bool = False) -> Any:
    if isinstance(value, bool):
        return value
    if not isinstance(value, str):
        return None if pd.isna(value) else round(value, 0 if abs(value) >= 1e4 else 4)
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
    cell.data_type, cell.quotePrefix = "s", value.startswith(_FORMULA_STARTS)
    if bold:
        cell.font = Font(bold=True)
    return cell


def result_geojson(study: Study, result: Result) -> bytes:
    """The network, with its state in the step of highest demand, and the tanks' sizes."""
    step, run = int(result.demand_mw.argmax()), result.with_storage
    state, extra = (
        snapshot(replace(study, settings=result.settings), run, step),
        dict[tuple[str, str], dict[str, Any]](),
    )
    common = {"step": result.timeline.label(step), "audit_passed": result.audit.passed}
    common |= {"data": study.synthetic_note} if study.synthetic_note else {}
    ids = {"pipe": [pipe.id for pipe in study.network.pipes], "consumer": [one.id for one in study.network.consumers]}
    for kind, table in (("pipe", state.pipes), ("consumer", state.consumers)):
        for id, row in zip(ids[kind], json.loads(table.round(4).to_json(orient="records")), strict=True):
            extra[kind, id] = {f"result_{name}": value for name, value in row.items()} | common
    tanks = [{"site": tank.site, "volume_m3": round(tank.volume_m3, 1)} for tank in run.tanks]
    extra["plant", study.network.plant] = {"result_tanks": tanks} | common
    return network_to_geojson(study.network, extra).encode()
