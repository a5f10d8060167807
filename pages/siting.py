"""Where should the tank stand?"""

import streamlit as st

from dhncore.analyses import propose_sites, rank_sites
from dhncore.analyses.siting import Siting
from dhncore.ui import fields, frame, runs, show
from dhncore.views import findings, maps, style
from dhncore.views.siting import site_markers

desk = frame.start(
    "siting",
    "A tank away from the plant is charged through the pipes that exist, and feeds both ways.",
    shows_results=True,
)
study, network = desk.study, desk.study.network
if not network.pipes:
    st.info("This study has all demand at one point, so there is only one site. Load a network under Your data.")
    st.stop()

sites = [site for site in network.sites if site != network.plant]
proposed = st.cache_data(show_spinner=False)(lambda fingerprint: propose_sites(study)[1:])(study.fingerprint)
picking = fields.remembered(desk, "sites", proposed, sites)
picture, choices = st.columns([3, 2], gap="medium")
with choices:
    picked = st.multiselect("Candidates, besides the plant", sites, help="Or click nodes on the map.", **picking)
    st.button("Propose candidates", on_click=lambda: desk.space.remember_choice("sites", proposed))
    time, steps = study.settings.time, {}
    if study.periods is None:
        quick = time.days * time.segments > 30
        left, right = st.columns(2)
        steps["time.days"] = left.number_input(
            "Typical days", 1, 24, **fields.remembered(desk, "site_days", 3 if quick else min(time.days, 24))
        )
        steps["time.segments"] = right.number_input(
            "Segments",
            2,
            24,
            **fields.remembered(desk, "site_segments", 5 if quick else min(max(time.segments, 2), 24)),
        )
    st.caption(
        "Sites are sized on a few typical days, not on the whole year. Compare them with "
        "each other, not with the Overview."
    )
    run = runs.Run(desk, "sites", Siting, rank_sites, sorted(picked), study=study.changed(steps), view="typical")
    with st.container():
        run.controls("Rank the sites", again="Rank the sites")
    background = show.map_background(network.schematic)


def toggle(site: str) -> None:
    """Add a candidate, or drop it."""
    if site != network.plant:
        desk.space.remember_choice(
            "sites", [one for one in picked if one != site] if site in picked else [*picked, site]
        )


def move() -> None:
    """Put the scenario's tank at the chosen site."""
    site = st.session_state["chosen_site"]
    desk.set({"storage.site": None} if site == network.plant else {"storage.site": site, **steps})


with picture:
    markers = site_markers(network, [network.plant, *picked], run.current)
    st.html(
        maps.legend_html(
            None, {"Plant": style.HEAT, "Candidate": style.TANK, "Best": style.SAVING, "Other node": style.DEMAND}
        )
    )
    deck = maps.network_map(network, maps.by_diameter(network), markers, background, width_px=520)
    show.clickable_map(deck, f"sites/{desk.space.id}", toggle)

if (found := run.value) is not None:
    show.section(findings.siting_section(found), "sites")
    if run.fresh and (working := [one.site for one in found.candidates if one.figures]):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            site = st.selectbox("Site for this scenario", working, key="chosen_site", width=260)
            there = site == (study.settings.storage.site or network.plant)
            st.button("The tank stands here" if there else "Put the tank here", disabled=there, on_click=move)
            if steps and site != network.plant and not there:
                st.caption(
                    "The scenario then takes the typical days and segments chosen above, and is "
                    "no longer run on the whole year."
                )
