"""Results as CSV and GeoJSON. Users' text stays text: no spreadsheet may take it for a formula."""

import json
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from dhncore.analyses.snapshot import snapshot
from dhncore.readers.geojson import network_to_geojson
from dhncore.results.result import Result
from dhncore.study.study import Study
from dhncore.views import tables
from dhncore.views.sheets import NOT_IN_XML

_BREAKS = re.compile(r"[\t\n\r\x85\u2028\u2029]")  # some program ends a cell or a row at each of these
_FORMULA = re.compile(r'(^|;)(?=[ "]*[=+\-@])')  # Excel in much of Europe starts a cell at a semicolon


def to_csv(frame: pd.DataFrame) -> bytes:
    """A table that Excel opens as UTF-8. Text stays on one line, and gets an apostrophe before a formula."""

    def defused(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        one_line = _BREAKS.sub(" ", NOT_IN_XML.sub(" ", cell))
        return _FORMULA.sub(r"\1'", one_line)

    safe = frame.map(defused).rename(columns=defused)
    return str(safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")).encode("utf-8-sig")


def dispatch_csv(result: Result) -> bytes:
    """Every step of a result."""
    frame = tables.dispatch_table(result)
    if result.settings.synthetic:
        frame["data"] = "synthetic " + "/".join(result.settings.synthetic)
    return to_csv(frame)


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
