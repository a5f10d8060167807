"""Where should the tank stand?"""

import streamlit as st

from dhncore.analyses import rank_sites, screen_sites
from dhncore.analyses.screening import Screening
from dhncore.analyses.siting import Siting, at_site, siting_view
from dhncore.ui import frame, runs, show
from dhncore.ui.binding import entered, remembered
from dhncore.ui.page_end import PageEnd
from dhncore.views import findings, maps, style
from dhncore.views.siting import CANDIDATE, screening_colours, site_map

desk = frame.start(
    "siting",
    "A tank away from the plant is charged through the pipes that exist, and feeds both ways.",
    shows_results=True,
)
study, network = desk.study, desk.study.network
if not network.pipes:
    st.info("This study has all demand at one point, so there is only one site. Load a network under Your data.")
    raise PageEnd

# Wherever the tank stands now, and whatever its size, the sites compare alike.
compared = at_site(siting_view(study), network.plant)
screening = runs.Run(desk, "screening", Screening, screen_sites, title="Screening the junctions", study=compared)
if not screening.fresh and screening.job is None:
    screening.start()
screening.controls("Screen the junctions")
screened = screening.current

sites, proposed = [site for site in network.sites if site != network.plant], list(screened.best) if screened else []
picking = remembered(desk, "sites", proposed, sites)
picture, choices = st.columns([3, 2], gap="medium")
with choices:
    picked = st.multiselect("Candidates, besides the plant", help="Or click nodes on the map.", **picking)
    st.button("Take the most promising", on_click=lambda: desk.space.remember_choice("sites", proposed))
    on_the_year = compared.runs_a_year
    st.caption(
        "The map's colours are a quick estimate for each junction. The candidates are then sized and audited in full, "
        + ("on the whole year as on the Overview." if on_the_year else "on the study's typical days.")
    )
    view = "day_ahead" if on_the_year else "typical"
    run = runs.Run(
        desk, "sites", Siting, rank_sites, sorted(picked), title="Ranking the sites", study=compared, view=view
    )
    run.controls("Rank the sites", after=screening)
    background = show.map_background(network.schematic)


def toggle(site: str) -> None:
    """Add a candidate, or drop it."""
    if site != network.plant:
        desk.space.remember_choice(
            "sites", [one for one in picked if one != site] if site in picked else [*picked, site]
        )


def move() -> None:
    """Put the scenario's tank at the chosen site."""
    site = entered("chosen_site")
    desk.set({"storage.site": None if site == network.plant else site})


with picture:
    dots = {"Plant": style.HEAT, "Candidate": CANDIDATE}
    st.html(maps.legend_html(screening_colours(screened) if screened else None, dots))
    deck = site_map(network, [network.plant, *picked], screened, run.current, background)
    show.clickable_map(deck, f"sites/{desk.space.id}", toggle)

if (found := run.value) is not None:
    show.section(findings.siting_section(found), "sites")
    if run.fresh and (working := [one.site for one in found.candidates if one.figures]):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            site = st.selectbox("Site for this scenario", working, key="chosen_site", width=260)
            there = site == (study.settings.storage.site or network.plant)
            st.button("The tank stands here" if there else "Put the tank here", disabled=there, on_click=move)
