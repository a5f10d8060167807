"""Scenarios side by side, and everything there is to download."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import streamlit as st

from dhncore.analyses.assessment import Assessment, views_of
from dhncore.errors import InputError
from dhncore.store.bundle import pack
from dhncore.store.cache import key_for
from dhncore.ui import frame, runs, show
from dhncore.ui.binding import bound
from dhncore.views import currency, exports, findings
from dhncore.views.basis import VIEW_NAMES
from dhncore.views.report import html_report
from dhncore.views.workbook import workbook

desk = frame.start("report")
study, space = desk.study, desk.space
studies = {}
for scenario in desk.state.scenarios:
    try:
        studies[scenario.name] = space.study(scenario)
    except InputError as error:
        st.error(show.plain(f"{error} It is left out here."), icon=":material/error:")
sized = {name: runs.assessment(desk, name) for name in studies}
results = {name: run.value.result for name, run in sized.items() if run.fresh and run.value}
assessment = sized[desk.scenario].value if sized[desk.scenario].fresh else None
named = desk.scenario if len(studies) > 1 else ""


def finished() -> dict[str, tuple[Any, str]]:
    """The analyses that are up to date, each with the view that it ran on."""
    found = dict[str, tuple[Any, str]]()
    for name, shown in desk.state.shown.get(desk.scenario, {}).items():
        if name not in findings.SECTIONS or shown.fingerprint != study.fingerprint:
            continue
        # The outlooks are no part of the fingerprint.
        current = name != "risk" or shown.key == key_for(name, views_of(study)[shown.view], study.settings.risk)
        if current and (value := desk.cache.get(shown.key, findings.SECTIONS[name][0])):
            found[name] = (value, shown.view)
    return found


def further() -> list[findings.Section]:
    """Their sections, and the scenarios if there are several."""
    sections = []
    for name, (value, view) in finished().items():
        one = findings.SECTIONS[name][1](value)
        sections.append(replace(one, blocks=[f"View: {VIEW_NAMES[view].lower()}.", *one.blocks]) if view else one)
    return sections + ([findings.scenario_section(studies, results)] if len(studies) > 1 else [])


def report(found: Assessment) -> bytes:
    """The report, whose first page draws on the outlooks and the tornado if those were run."""
    outlooks, tornado = (finished().get(name, [None])[0] for name in ("risk", "tornado"))
    return html_report(study, found, further(), named, outlooks, tornado)


def download(label: str, extension: str, make: Callable[[Any], bytes], help: str) -> None:
    """A button whose file is made from the assessment, and only when it is pressed."""
    name = re.sub(r"[^\w-]+", "_", f"{study.settings.name} {named if extension != 'dhn' else ''}").strip("_") or "study"

    def made() -> bytes:
        with currency.using(study.settings.economics):  # on a thread of its own
            return make(assessment)

    st.download_button(
        label,
        made,
        f"{name}.{extension}",
        help=help,
        disabled=assessment is None and extension != "dhn",
        on_click="ignore",
        icon=":material/download:",
        type="primary" if extension == "html" else "secondary",
    )


def duplicate() -> None:
    """Copy the scenario under the first free name."""
    taken = {one.name for one in space.state().scenarios}
    free = next(name for number in count(2) if (name := f"Scenario {number}") not in taken)
    desk.manage(space.copy_scenario, desk.scenario_now(), free)


st.subheader("Download", anchor=False)
if assessment is None:
    st.caption("Reports are made from finished, up-to-date results only. The sidebar shows how far they are.")
with st.container(horizontal=True):
    download(
        "Report",
        "html",
        report,
        "Opens offline in any browser. Print it to get a PDF.",
    )
    download(
        "Excel workbook",
        "xlsx",
        lambda found: workbook(study, found, further(), named),
        "The cash flows as live formulas, the accounts, every step and the inputs.",
    )
    download("Dispatch (CSV)", "csv", lambda found: exports.dispatch_csv(found.result), "A row for each step.")
    download(
        "Network (GeoJSON)",
        "geojson",
        lambda found: exports.result_geojson(study, found.result),
        "For a GIS, with the state at the highest demand.",
    )
    download(
        "Whole study",
        "dhn",
        lambda _: pack(studies, desk.scenario),
        "All scenarios and their data, to keep or to send to a colleague.",
    )

st.subheader("Scenarios", anchor=False)
st.caption(
    "To try another assumption and keep this one, duplicate the scenario, then change the copy on the other pages."
)
with st.container(horizontal=True, vertical_alignment="bottom"):
    rename = bound(
        "scenario_name",
        desk.scenario,
        lambda name: desk.manage(space.copy_scenario, desk.scenario, name, False),
    )
    st.text_input("Name of this scenario", max_chars=80, width=300, **rename)
    st.button("Duplicate", icon=":material/content_copy:", on_click=duplicate)
    with st.popover("Delete", icon=":material/delete:", disabled=len(studies) == 1):
        st.button(
            f"Delete {show.plain(desk.scenario)} for good",
            key="delete",
            on_click=lambda: desk.manage(space.delete_scenario, desk.scenario_now()),
        )
if len(studies) > 1:
    for name, run in sized.items():
        if not run.fresh and name != desk.scenario:
            st.markdown(f"**{show.plain(name)}** has no up-to-date result.")
            run.controls("Size it")
    show.section(findings.scenario_section(studies, results), "scenarios")
