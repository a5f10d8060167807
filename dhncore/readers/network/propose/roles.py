"""What each layer holds: pipes, consumers, the plant or nodes."""

import re
from dataclasses import replace

import numpy as np
import shapely

from dhncore.readers.evidence import CLUE
from dhncore.readers.network.layer import Layer
from dhncore.readers.network.parse.parts import EXACT_M
from dhncore.readers.network.parse.sizes import parse_size
from dhncore.readers.network.proposal import NetworkProposal
from dhncore.readers.network.propose.columns import Columns
from dhncore.readers.network.propose.ends import end_columns
from dhncore.readers.network.propose.positions import column_of_pairs
from dhncore.readers.network.propose.rows import propose_rows
from dhncore.readers.network.propose.split import demand_column, read_wkt, split
from dhncore.readers.network.vocabulary import ROLES, role_of_name, side_of
from dhncore.readers.phrases import count
from dhncore.readers.proposal import Basis, Question

_ROADS = re.compile("road|street|stra(ss|ß)e", re.IGNORECASE)  # routes for pipes, unless there are real ones
_MEETS_M = 1.0
_MEETING_SHARE = 0.2  # each service pipe has one of its two ends on a main
_JUNCTION_SHARE = 0.15  # of a table's rows: with so many that draw nothing, it lists the junctions too
_SAME_BUILDING_M = 15


def propose_roles(loaded: list[Layer], proposal: NetworkProposal) -> list[Layer]:
    """The layers that count, each with its role and its rows. One that mixes kinds of features is split first."""
    for layer in loaded:
        read_wkt(layer)
    parts = [part for layer in loaded for part in ([layer] if layer.role else split(layer, proposal))]
    proposal.layers = parts
    for layer in parts:
        if layer.name in proposal.given.layers:
            layer.holding(proposal.given.layers[layer.name])
        elif layer.role == "plant" and not layer.sure:
            _confirm(f"{layer.where} is marked as a plant, but has a figure like a consumer's.", layer, proposal)
        layer.role = layer.role or _guess(layer, proposal)
    _by_elimination(parts, proposal)
    _among_the_unused(parts, proposal)
    for layer in parts:
        _beside_the_mains(layer, parts, proposal)
    for layer in parts:
        if layer.role != "pipes" or layer.sure:
            _settle(layer, proposal)
    layers = [part for layer in parts for part in _as_pipes_and_consumers(layer, proposal) if part.role != "ignore"]
    layers = [x if x.role == "nodes" else x.part(x.name, propose_rows(x, proposal)) for x in layers]
    proposal.layers = list({layer.name: layer for layer in parts + layers}.values())
    return layers


def _settle(layer: Layer, proposal: NetworkProposal) -> None:
    proposal.settle(f"layers.{layer.name}", layer.role, Basis.STATED if layer.sure else Basis.GUESSED)
    if layer.role == "ignore":
        proposal.note(f"{layer.where} ({count(len(layer.cells), 'row')}) is not used.")


def _confirm(text: str, layer: Layer, proposal: NetworkProposal) -> None:
    """Ask whether the role that a layer has been given is right."""
    if layer.name not in proposal.given.layers:
        proposal.ask(Question(f"{text} What does it hold?", f"layers.{layer.name}", ROLES, layer.role))


def _by_elimination(parts: list[Layer], proposal: NetworkProposal) -> None:
    """Places with nothing to tell them by take a role that is still free. Where two could have it, that is asked."""
    open_ = sorted((part for part in parts if not part.role), key=lambda part: -len(part.cells))
    elsewhere = any(part.role in ("nodes", "pipes") and demand_column(Columns(part, proposal)) for part in parts)
    for layer in open_:
        taken = {other.role for other in parts} | ({"consumers"} if elsewhere else set())
        lone = len(layer.cells) == 1 and "plant" not in taken and "consumers" in taken
        layer.role = "plant" if lone else "ignore" if "consumers" in taken else "consumers"
        rivals = layer.role != "ignore" and sum((len(other.cells) == 1) == lone for other in open_) > 1
        if rivals or (layer.role != "consumers" and demand_column(Columns(layer, proposal))):
            _confirm(f"Little shows what {layer.where} is.", layer, proposal)
    placed = [part for part in parts if part.role == "consumers" and part.shapes is not None]
    for layer in (layer for layer in placed if len(placed) > 1 and not layer.sure):
        _confirm(f"Little shows what {layer.where} is.", layer, proposal)


def _among_the_unused(parts: list[Layer], proposal: NetworkProposal) -> None:
    """Where no layer holds the pipes, or the consumers, a table with nothing to tell it by may; or one of lengths."""
    tables = [x for x in parts if x.is_table and x.name not in proposal.given.layers]
    unused = [x for x in tables if x.role == "ignore"]
    candidates = unused or [x for x in tables if Columns(x, proposal).guess("length")]
    if candidates and not any(part.role == "pipes" for part in parts):
        likeliest = max(candidates, key=lambda layer: bool(end_columns(Columns(layer, proposal))))
        _confirm(f"No layer looks like the pipes, but {likeliest.where} may be.", likeliest.holding("pipes"), proposal)
    if any(part.role in ("consumers", "nodes") for part in parts):
        return
    for layer in unused:
        if layer.role == "ignore" and not role_of_name(layer.name) and Columns(layer, proposal).guess("consumer_node"):
            _confirm(f"Little shows what {layer.where} is.", layer.holding("consumers"), proposal)


def without_other_lines(layers: list[Layer], proposal: NetworkProposal) -> list[Layer]:
    """Lines with nothing to tell them by may be roads or cables, and outlines may repeat the consumers' points."""
    lines = [layer for layer in layers if layer.role == "pipes"]
    open_ = sorted((x for x in lines if not x.sure), key=lambda x: -np.nansum(shapely.length(x.shapes)))
    sure = [layer for layer in lines if layer.sure]
    known = np.concatenate([x.shapes for x in sure or open_[:1] if x.shapes is not None] or [np.empty(0, object)])
    for layer in open_[not sure :]:
        meets = _end_on(layer.shapes, known) or _end_on(known, layer.shapes)
        layer.role = "pipes" if meets and not _ROADS.search(layer.name) else "ignore"
        _confirm(f"{layer.where} has lines that {'meet' if meets else 'do not meet'} the pipes.", layer, proposal)
    for layer in open_:
        _settle(layer, proposal)
    _without_outlines([layer for layer in layers if layer.role == "consumers" and layer.shapes is not None], proposal)
    return [layer for layer in layers if layer.role != "ignore"]


def _end_on(lines: np.ndarray | None, others: np.ndarray | None) -> bool:
    parts = shapely.get_parts(lines)
    ends = np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    met = shapely.STRtree(others).query_nearest(ends, _MEETS_M, all_matches=False).shape[1] if len(ends) else 0
    return bool(met > _MEETING_SHARE * len(ends))


def _without_outlines(drawn: list[Layer], proposal: NetworkProposal) -> None:
    """Building outlines beside points for the same buildings would count each twice."""
    open_ = [layer for layer in drawn if layer.name not in proposal.given.layers]
    points, areas = ([x for x in open_ if shapely.get_dimensions(x.shapes).max() == d] for d in (0, 2))
    for outlines, spots in ((one, other) for one in areas for other in points):
        near = shapely.STRtree(outlines.shapes).query(spots.shapes, "dwithin", _SAME_BUILDING_M)[0]
        if len(set(near)) > 0.7 * len(spots.cells):
            outlines.role = "ignore"
            _confirm(f"{outlines.where} seems to show the same buildings as {spots.where}.", outlines, proposal)


def _beside_the_mains(layer: Layer, parts: list[Layer], proposal: NetworkProposal) -> None:
    """Another table of lengths with one node each lists service pipes, and one of nodes with no length lists valves."""
    if layer.role != "pipes" or layer.shapes is not None or layer.name in proposal.given.layers:
        return
    columns = Columns(layer, proposal)
    pair = end_columns(columns)
    length = columns.guess("length")
    others = [Columns(part, proposal) for part in parts if part.role == "pipes" and part is not layer]
    if (pair and length) or not any(
        one.layer.shapes is not None or (end_columns(one) and one.guess("length")) for one in others
    ):
        return
    if pair and role_of_name(layer.name) != "pipes":
        layer.role = "valves"
    elif not (pair or length):
        _confirm(f"Little shows what {layer.where} is.", layer.holding("ignore"), proposal)
    elif not pair and columns.guess("consumer_node"):
        layer.role = "service pipes"


def _as_pipes_and_consumers(layer: Layer, proposal: NetworkProposal) -> list[Layer]:
    """Valves are pipes of no length. Each row of service pipes is a pipe from a node, and a consumer at its end."""
    columns = Columns(layer, proposal)
    if layer.role == "valves":
        if (pair := end_columns(columns)) is None:
            raise Question(f"{layer.where} has no two columns of nodes, as valves have.", f"layers.{layer.name}", ROLES)
        proposal.note(f"The rows of {layer.where} are valves or the like, which join two nodes.")
        cells = layer.cells[list(pair)].set_axis(["from", "to"], axis=1).assign(length_m=EXACT_M)
        return [replace(layer, name=f"{layer.name}: pipes", cells=cells, role="pipes", sure=True)]
    if layer.role != "service pipes":
        return [layer]
    if (node := columns.pick("consumer_node")) is None:
        text = f"{layer.where}: which column names the node that each service pipe leaves from?"
        raise Question(text, columns.key("columns", "consumer_node"), columns.names)
    name = columns.guess("consumer_id")
    ids = layer.text(name) if name not in (None, node) else list(map(str, range(1, len(layer.cells) + 1)))
    ends = [f"{layer.name} {one}" for one in ids]
    rest = layer.cells.drop(columns=node)
    pipes = replace(layer, name=f"{layer.name}: pipes", cells=rest.assign(**{"from": layer.cells[node], "to": ends}))
    consumers = replace(layer, name=f"{layer.name}: consumers", cells=rest.assign(node=ends))
    proposal.note(f"Each row of {layer.where} is a service pipe from the node in {node!r} to a consumer.")
    return [pipes.holding("pipes"), consumers.holding("consumers")]


def _guess(layer: Layer, proposal: NetworkProposal) -> str:
    """The role, or "" for places that may be anything."""
    columns = Columns(layer, proposal)
    name = layer.name.split(": ")[0]
    named = role_of_name(name)
    demand = demand_column(columns)
    ends = end_columns(columns)
    sized = columns.guess("length") or columns.guess("diameter")
    layer.sure = bool(named) or layer.shapes is None
    if layer.shapes is not None and shapely.get_dimensions(layer.shapes).max() == 1:
        if named in ("consumers", "plant", "ignore") and not sized:
            return named
        by_name = (named == "pipes" and not _ROADS.search(name)) or side_of(name) or parse_size(name)
        layer.sure = bool(ends or columns.guess("diameter") or by_name)
        return "pipes"
    if layer.shapes is None:
        placed = (columns.guess("x") and columns.guess("y")) or (not ends and column_of_pairs(columns))
        if ends and (columns.guess("from") or (sized and not placed)):
            if named in ("consumers", "plant") and (not sized or (demand and not columns.guess("length"))):
                return named
            return "pipes"
        measured = max(columns.points("length").values(), default=0) > CLUE
        if not placed and ((named == "pipes" and (measured or not demand)) or (measured and not demand)):
            return "pipes"
        if not (placed or demand or named in ("consumers", "plant")):
            return "ignore"
        if (
            placed
            and named in (None, "pipes")
            and columns.guess("node_id")
            and (not demand or columns.guess("consumer_node") or (columns.rough(demand) == 0).mean() >= _JUNCTION_SHARE)
        ):
            return "nodes"
    if named and named != "pipes" and (named != "plant" or ": " not in layer.name):
        return named
    return "consumers" if demand and (len(layer.cells) > 1 or layer.shapes is None) else ""
