"""The ranking of sites as a sentence, a table, a chart and markers on the map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck as pdk

from dhncore.analyses.screening import Screening
from dhncore.analyses.siting import Candidate, Siting
from dhncore.study.network import Network
from dhncore.views import currency, maps, style
from dhncore.views.labels import in_words
from dhncore.views.tables import site_name

CANDIDATE = style.LOSS  # a colour that the screening's scale does not have


def siting_sentence(found: Siting) -> str:
    """The best site, and how it compares with the plant."""
    if any(not (one.figures or one.error) for one in found.candidates):
        return ""
    best, central = found.candidates[0], next(one for one in found.candidates if one.site == found.plant)
    if best.figures is None:
        return f"No site works. {central.error}"
    if not best.figures.volume_m3:
        return "A tank pays at none of these sites."
    text = f"The best site is {site_name(best.site)}, with {style.volume(best.figures.volume_m3)}"
    saving = best.figures.saving_eur
    text += "." if saving is None else f" and a net saving of {style.money(saving)}."
    text = "Estimate on typical days. " * (not found.on_the_year) + text
    if found.bottleneck:
        return (
            f"{text} It relieves a bottleneck that no tank at the plant can, because that tank's water "
            f"would have to pass it too. {found.bottleneck}"
        )
    if best is central or central.figures is None:
        return text
    lead = central.figures.total_cost_eur - best.figures.total_cost_eur
    text += f" That is {style.money(lead)} cheaper over the lifetime than a tank at the plant"
    return f"{text}."


def _why_not(found: Siting, candidate: Candidate) -> str:
    if found.bottleneck and candidate.pump_limit:
        return "A tank here does not relieve the bottleneck"
    return in_words(candidate.error) or "Waiting"


def siting_table(found: Siting) -> pd.DataFrame:
    """A row for each candidate, best first."""
    rows = [
        {
            "Site": f"{rank}.\u00a0{one.site}" if one.figures else one.site,
            "Size": style.volume(one.figures.volume_m3) if one.figures else "–",
            "Net saving (NPV)": style.money(one.figures.saving_eur if one.figures else None),
            "Total cost": style.number(one.figures.total_cost_eur / 1e3 if one.figures else None, 0, "k€"),
            "Peak at the plant's pump": style.number(one.peak_head_bar, 1, "bar"),
            "What limits it": ". ".join(one.limits) if one.figures else _why_not(found, one),
        }
        for rank, one in enumerate(found.candidates, 1)
    ]
    return pd.DataFrame(rows)


def siting_figure(found: Siting) -> go.Figure:
    """What each site that works costs more than the best."""
    solved = [(one.site, one.figures.total_cost_eur) for one in found.candidates if one.figures]
    extra = [currency.of(total - solved[0][1]) / 1e3 for _, total in solved]
    bars = go.Bar(
        x=[style.literal(site) for site, _ in solved], y=extra, marker_color=style.TOTAL, texttemplate="%{y:,.0f}"
    )
    return style.finish(
        go.Figure(bars), 260, yaxis_title=currency.unit("Cost above the best (k€)"), xaxis_type="category"
    )


def screening_colours(screening: Screening) -> maps.Colouring:
    """The screened junctions by their cost above the best. The scale ends where nine in ten are within it."""
    percent = 100 * np.array(list(screening.extra_cost.values()), dtype=float)
    return maps.Colouring(
        "Cost above the best site", "% or more", np.minimum(percent, np.nanpercentile(percent, 90)), reversed=True
    )


def site_map(
    network: Network,
    candidates: Sequence[str],
    screening: Screening | None,
    found: Siting | None,
    background: str | None,
) -> pdk.Deck:
    """Grey pipes, and the nodes to click."""
    lines = [
        {"path": maps.route_of(network, pipe), "colour": [150, 150, 150], "width": 2, "text": f"Pipe {pipe.id}"}
        for pipe in network.pipes
    ]
    taken = {network.sites[site] for site in candidates}
    markers = [one for one in _node_markers(network, screening) if one.id not in taken]
    return maps.draw(
        lines, markers + _candidate_markers(network, candidates, found), network.schematic, background, 520
    )


def _node_markers(network: Network, screening: Screening | None) -> list[maps.Marker]:
    """Every node as a small dot, and over those each screened junction in its colour."""
    looks = dict.fromkeys(network.sites.values(), ("", style.DEMAND, 3.0))
    if screening:
        radius = 8.0 if len(screening.extra_cost) < 60 else 5.0
        for (node, extra), shade in zip(
            screening.extra_cost.items(), screening_colours(screening).shades(), strict=True
        ):
            text = (
                "A tank here cannot run the network" if extra is None else f"About {100 * extra:.1f} % above the best"
            )
            looks.pop(node, None)
            looks[node] = (f"{text}\n", "#" + bytes(shade).hex(), radius)
    return [
        maps.Marker(node, network.positions[node], f"Node {node}\n{text}Click to make it a candidate", colour, radius)
        for node, (text, colour, radius) in looks.items()
        if node in network.positions
    ]


def _candidate_markers(network: Network, candidates: Sequence[str], found: Siting | None) -> list[maps.Marker]:
    """Large dots, with their rank."""
    nodes, markers = {network.sites[site]: site for site in candidates}, []
    ranks = {one.site: (rank, one) for rank, one in enumerate(found.candidates, 1)} if found else {}
    for node, site in nodes.items():
        colour, label, text = style.HEAT if node == network.plant else CANDIDATE, "", "Click to drop it"
        if site in ranks and (figures := ranks[site][1].figures):
            rank, one = ranks[site]
            label = str(rank)
            text = f"{style.volume(figures.volume_m3)}, total cost {style.money(figures.total_cost_eur)}\n" + "\n".join(
                one.limits
            )
        elif site in ranks and ranks[site][1].error:
            label, text = "x", "No tank here can run the network"
        if node in network.positions:
            markers.append(maps.Marker(site, network.positions[node], f"Candidate {site}\n{text}", colour, 12, label))
    return markers
