"""Opens another study in this tab: a downloaded one, a recent one or a demo."""

import streamlit as st

from dhncore.readers.upload import Upload
from dhncore.store.files import open_uploads
from dhncore.store.workspace import Workspace
from dhncore.ui.desk import Desk, open_demo, open_new, surely, switch_to
from dhncore.ui.show import plain

_DEMOS = {
    "town": "Town with an extraction CHP",
    "paper": "The same, with the paper's tank",
    "ring": "Ring with a bottleneck",
    "mix": "Engine CHP, heat pump and boiler",
    "package": "Gas-fired town weighing a package",
    "city": "City with an existing tank",
}


def open_study(desk: Desk) -> None:
    """The three ways, side by side."""
    saved, recent, demos = st.columns(3, gap="medium")
    key = f"saved_study/{desk.space.id}"

    def uploaded() -> None:
        if files := st.session_state.get(key):
            open_new(*open_uploads([Upload(file.name, file.getvalue()) for file in files]))

    help = "A .dhn file from the report page, or a study's .toml file together with the files that it names."
    saved.file_uploader("A saved study", accept_multiple_files=True, key=key, on_change=surely(uploaded), help=help)
    with recent:
        others = [(id, label) for id, label in Workspace.recent(desk.space.home) if id != desk.space.id]
        st.caption("Recent studies" if others else "Studies that you have changed will be listed here.")
        for id, label in others:
            st.button(plain(label), key=f"recent/{id}", on_click=surely(switch_to, id), width="stretch")
    with demos:
        st.caption("Demos, with synthetic data")
        for name, title in _DEMOS.items():
            st.button(title, key=f"demo/{name}", on_click=surely(open_demo, name), width="stretch")
