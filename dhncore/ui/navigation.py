"""From page to page, without losing the click or the edit just before it.

Streamlit's own `Page.run` ties each element to its page. A click on another page then goes to the server without the
field that was just typed, and the browser clears the page while a run's progress may still draw into it, which ends in
a white window. So the router draws every page as its own content, each in a place of its own.
"""

from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import streamlit as st

from dhncore.store.disk import shipped
from dhncore.ui import progress
from dhncore.ui.page_end import PageEnd

# Each page's script in pages/, its title and its icon, in their groups.
GROUPS = {
    "Inputs": {
        "new": ("New study", "add_circle"),
        "data": ("Your data", "upload_file"),
        "parameters": ("Plant, tank and costs", "tune"),
        "network": ("Network", "hub"),
        "time_series": ("Time series", "calendar_month"),
    },
    "Results": {
        "overview": ("Overview", "home"),
        "business_case": ("Business case", "account_balance"),
        "dispatch": ("Dispatch", "stacked_line_chart"),
        "report": ("Scenarios and report", "description"),
    },
    "Studies": {
        "sensitivity": ("Sensitivity", "query_stats"),
        "siting": ("Siting", "location_on"),
        "risk": ("Risk", "casino"),
    },
}
PAGES = {name: page for pages in GROUPS.values() for name, page in pages.items()}
_FIRST = "overview"

# The browser holds an edit back for up to 200 ms, and then sends it with the name of the page that it was made on.
# That would undo a click on another page in the meantime, so such a click waits for the edit to go first.
_CLICKS_WAIT_FOR_EDITS = """<script>
if (!window.lastEdit) {
  window.lastEdit = 1;
  const pageLink = (event) => event.target.closest("a[data-testid$='NavLink']");
  for (const kind of ["focusout", "keydown", "pointerup"]) {
    document.addEventListener(kind, (event) => {
      if (!pageLink(event)) window.lastEdit = Date.now();
    }, true);
  }
  document.addEventListener("click", (event) => {
    const link = pageLink(event);
    const wait = window.lastEdit + 300 - Date.now();
    if (link && wait > 0 && event.isTrusted && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      event.stopPropagation();
      setTimeout(() => link.click(), wait);
    }
  }, true);
}
</script>"""


def route() -> None:
    """Show the page that the URL names, and in the sidebar the runs that it does not show."""
    current = _offer_pages()
    st.session_state["routed"] = True
    progress.before_the_page()
    st.html(_CLICKS_WAIT_FOR_EDITS, unsafe_allow_javascript=True)
    places = {name: st.container() if name == current else st.empty() for name in PAGES}
    with places[current], suppress(PageEnd):
        _draw(current)
    progress.after_the_page()


def come_through_the_router() -> None:
    """Just after a restart, a deep link runs its page without app.py, because there is a pages/ folder."""
    if not st.session_state.pop("routed", False):
        _offer_pages()
        st.rerun()


def _script(name: str) -> Path:
    return shipped() / "pages" / f"{name}.py"


def _draw(name: str) -> None:
    spec = spec_from_file_location(name, _script(name))
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(module_from_spec(spec))


def _offer_pages() -> str:
    """The sidebar's list of pages, and the name of the one that is wanted."""
    # With no icon of its own, the tab would fetch each page's from Google's servers.
    st.set_page_config("dhncore", "♨️", layout="wide", initial_sidebar_state=260)
    groups = {
        group: [
            st.Page(_script(name), title=title, icon=f":material/{icon}:", default=name == _FIRST)
            for name, (title, icon) in pages.items()
        ]
        for group, pages in GROUPS.items()
    }
    return st.navigation(groups, expanded=True).url_path or _FIRST
