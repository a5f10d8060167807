"""The ranking of sites as a sentence, a table, a chart and markers on the map."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from dhncore.analyses.siting import Candidate, Siting
from dhncore.study.network import Network
from dhncore.views import maps, style
from dhncore.views.labels import in_words
from dhncore.views.tables import site_name


def siting_sentence(found: Siting) -> str:
    """The best site, and how it compares with the plant."""
    if any(not (one.figures or one.error) for one in found.candidates):
        return ""
    best, central = found.candidates[0], next(one for one in found.candidates if one.site == found.plant)
    if best.figures is None:
        return f"No site works. {central.error}"
    if not best.figures.volume_m3:
        return "A tank pays at none of these sites."
    text = f"The best site is {site_name(best.site)}, with {style.volume(best.figures.volume_m3)}."
    if found.bottleneck:
        return (
            f"{text} It relieves a bottleneck that no tank at the plant can, because that tank's water "
            f"would have to pass it too. {found.bottleneck}"
        )
    if best is central or central.figures is None:
        return text
    lead = central.figures.total_cost_eur - best.figures.total_cost_eur
    text += f" That is {style.euros(lead)} cheaper over the lifetime than a tank at the plant"
    close = lead < 0.02 * abs(central.figures.total_cost_eur)
    return text + (": under 2 % of the cost, so land and access may well decide." if close else ".")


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
            "Net saving": style.euros(one.figures.saving_eur if one.figures else None),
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
    extra = [(total - solved[0][1]) / 1e3 for _, total in solved]
    bars = go.Bar(
        x=[style.literal(site) for site, _ in solved], y=extra, marker_color=style.TOTAL, texttemplate="%{y:,.0f}"
    )
    return style.finish(go.Figure(bars), 260, yaxis_title="Cost above the best (k€)", xaxis_type="category")


def site_markers(network: Network, candidates: Sequence[str], found: Siting | None) -> list[maps.Marker]:
    """Every node as a small dot to click, and the candidates as large ones with their rank."""
    nodes = {network.sites[site]: site for site in candidates}
    markers = [
        maps.Marker(node, network.positions[node], f"Node {node}\nClick to make it a candidate", style.DEMAND, 4)
        for node in dict.fromkeys(network.sites.values())
        if node not in nodes and node in network.positions
    ]
    ranks = {one.site: (rank, one) for rank, one in enumerate(found.candidates, 1)} if found else {}
    for node, site in nodes.items():
        colour, label, text = style.HEAT if node == network.plant else style.TANK, "", "Click to drop it"
        if site in ranks and (figures := ranks[site][1].figures):
            rank, one = ranks[site]
            colour, label = style.SAVING if rank == 1 else colour, str(rank)
            text = f"{style.volume(figures.volume_m3)}, total cost {style.euros(figures.total_cost_eur)}\n" + "\n".join(
                one.limits
            )
        elif site in ranks and ranks[site][1].error:
            label, text = "x", "No tank here can run the network"
        if node in network.positions:
            markers.append(maps.Marker(site, network.positions[node], f"Candidate {site}\n{text}", colour, 12, label))
    return markers
