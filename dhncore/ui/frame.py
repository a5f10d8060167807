"""What surrounds every page: the sidebar and the title."""

import streamlit as st

from dhncore.store.migration import TANK_PRICE, TANK_UPKEEP, todays_prices
from dhncore.store.workspace import Workspace
from dhncore.study.notes import part_of
from dhncore.ui import runs
from dhncore.ui.binding import bound
from dhncore.ui.desk import Desk, current, surely, switch_to
from dhncore.ui.navigation import PAGES, come_through_the_router
from dhncore.ui.show import message, plain
from dhncore.views import currency, style

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 2.6rem 2.5rem 3rem; max-width: 1600px; }
[data-testid="stSidebarHeader"] { height: 2rem; margin: 0; }
h1 { font-size: 1.9rem !important; padding-bottom: .2rem !important; }
h3 { font-size: 1.35rem !important; }
.js-plotly-plot :is([class$="tick"], [class^="g-"][class$="title"], .cbtitle) text { fill: currentColor !important; }
[data-testid="stCaptionContainer"] { opacity: .8; }
/* The table editor's own export does not defuse formulas; the report page's exports do. */
[data-testid="stDataFrame"] button[aria-label^="Download"] { display: none; }
.dhn-table { max-height: 46rem; overflow: auto; }
.dhn-table table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
.dhn-table :is(th, td) { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #8884; max-width: 32rem; }
.dhn-table td { white-space: nowrap; }
.dhn-table :is(th, td).prose { text-align: left; white-space: normal; }
.dhn-raw { max-height: 22rem; overflow: auto; font-size: .8rem; border: 1px solid #8884; border-radius: .4rem; }
.dhn-raw table { border-collapse: collapse; }
.dhn-raw :is(th, td) { padding: .1rem .5rem; text-align: left; white-space: nowrap; border: 1px solid #8882; }
.dhn-raw th { font-weight: normal; color: #777; }
.dhn-raw .marked { font-weight: bold; background: #8882; }
</style>"""


def start(page: str, intro: str = "", shows_results: bool = False, about_the_study: bool = True) -> Desk:
    """Begin a page. Pages that do not show the results have them, and their progress, in the sidebar."""
    come_through_the_router()
    st.html(_STYLE)
    desk = current()
    currency.use(desk.study.settings.economics)
    with st.sidebar:
        _sidebar(desk, shows_results)
    st.title(PAGES[page][0])
    with st.container():
        if text := " ".join(filter(None, (intro, plain(desk.study.synthetic_note) * about_the_study))):
            st.caption(text)
        if refusal := st.session_state.pop("refusal", None):
            st.error(message(refusal), icon=":material/error:")
            st.toast("That change was not made. The top of the page says why.", icon=":material/error:")
        if about_the_study:
            _offer_todays_prices(desk)
    return desk


def stored_price_notes(desk: Desk) -> list[str]:
    """The notes that say that a saved study keeps an earlier release's tank."""
    return [note for note in desk.study.notes if part_of(note) in (TANK_PRICE, TANK_UPKEEP)]


def _offer_todays_prices(desk: Desk) -> None:
    for note in stored_price_notes(desk):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(message(note), icon=":material/history:")
            changes = todays_prices(desk.study.settings.storage.type)
            st.button("Use today's prices", type="primary", on_click=desk.set, args=(changes,))


def _sidebar(desk: Desk, shows_results: bool) -> None:
    st.markdown(f":gray[Open:] **{plain(desk.study.settings.name)}**")
    names = [scenario.name for scenario in desk.state.scenarios]
    if len(names) > 1:
        choice = bound("scenario", desk.scenario, lambda name: desk.manage(desk.space.activate, name), names)
        st.selectbox("Scenario", **choice)
    if not shows_results:
        run = runs.kept_up_to_date(desk, even_the_first=False)
        run.controls("Size the tank", again="Update results")
        if run.current and run.current.rests_on_its_basis and (result := run.current.result).audit.passed:
            mark = "  \nProvisional" if run.current.provisional else ""
            lines = [f"{plain(name)} {heat_mw:,.4g} MW" for name, heat_mw in result.built_mw.items() if heat_mw]
            lines += [f"Tank {style.volume(result.volume_m3)}", f"Net saving {style.money(result.package.npv_eur)}"]
            st.success("  \n".join(lines) + mark)
    if not desk.state.edited and (recent := Workspace.recent(desk.space.home, most=1)):
        st.button(
            f"Continue with {plain(recent[0][1])}", icon=":material/history:", on_click=surely(switch_to, recent[0][0])
        )
