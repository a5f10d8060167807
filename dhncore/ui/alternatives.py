"""The alternatives on a page, each of which a click makes a scenario."""

from itertools import count

import streamlit as st

from dhncore.results.alternatives import Alternative
from dhncore.results.result import Result
from dhncore.ui import show
from dhncore.ui.desk import Desk
from dhncore.views.findings import alternatives_section
from dhncore.views.package_words import parts_of
from dhncore.views.packages import titled_alternatives


def side_by_side(desk: Desk, result: Result, is_current: bool) -> None:
    """Nothing, where only a tank's size is in question. Those of an outdated result cannot be taken."""
    section = alternatives_section(result)
    if not section.blocks:
        return
    st.markdown(f"**{section.title}**")
    show.section(section, "alternatives")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Take as a scenario:", width="content")
        for title, one in titled_alternatives(result).items():
            help = show.plain(f"A new scenario that builds {parts_of(one, result.settings)}.")
            arguments = (_take, desk, title, one)
            st.button(title, f"take/{title}", help, desk.manage, arguments, disabled=not is_current)


def _take(desk: Desk, title: str, alternative: Alternative) -> None:
    changes = alternative.changes(desk.study.settings)
    desk.study.changed(changes)  # a refusal must leave no copy behind
    taken = {scenario.name for scenario in desk.space.state().scenarios}
    name = next(one for number in count(1) if (one := title if number == 1 else f"{title} ({number})") not in taken)
    desk.space.copy_scenario(desk.scenario, name)
    desk.space.edit(name, lambda study: study.changed(changes))
