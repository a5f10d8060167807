"""Where the heat is fed in."""

from dhncore.readers.network.parse.parts import Graph, Site
from dhncore.readers.network.parse.spelling import loosely
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import some
from dhncore.readers.proposal import Question

CAPACITY_SHARE = 0.5  # of all the consumers' demand: a plant's capacity is more than this, even with diversity


def root_of(graph: Graph) -> str | None:
    """The one node that no pipe runs to, if the files give the pipes a direction."""
    roots = {edge.start for edge in graph.edges} - {edge.end for edge in graph.edges}
    return roots.pop() if graph.by_ids and len(roots) == 1 else None


def plant_node(graph: Graph, plants: list[Site], consumers: list[Site], log: Log) -> tuple[str | None, Question | None]:
    """The plant's node, or else the question where it is."""
    if chosen := log.options.plant:
        places = {site.id: site.node for site in consumers + plants} | {node: node for node in graph.at}
        places |= {gone: graph.now(gone) for gone in graph.merged}
        node = places.get(chosen) or {loosely(name): node for name, node in places.items()}.get(loosely(chosen))
        if node is None:
            text = f"The plant {chosen!r} is no node, consumer or plant in the files. Choose it again."
            return None, Question(text, "plant", [site.id for site in plants], _likely(graph, plants, consumers))
        if others := [site.id for site in plants if site.node != node]:
            log.note(f"All heat is fed in at {chosen}, and none at {some(others)}.")
        return node, None
    if len({site.node for site in plants}) > 1:
        choices = {site.node if site.id in graph.at or site.id.isdigit() else site.id: site.id for site in plants}
        text = f"The files have {len(plants)} plants. Which one is the main plant?"
        return None, Question(text, "plant", choices, next(iter(choices)))
    if not plants:
        text = "No plant is marked. At which node is it?"
        return None, Question(text, "plant", (), _likely(graph, plants, consumers))
    return plants[0].node, None


def _likely(graph: Graph, plants: list[Site], consumers: list[Site]) -> str | None:
    """A marked plant, the node that all pipes lead away from, or the end of the widest pipe that has no consumer."""
    if plants or root_of(graph):
        return plants[0].id if plants else root_of(graph)
    degree = graph.degrees()
    served = {site.node for site in consumers}
    ends = [(edge.bore_mm or 0, node) for edge in graph.edges for node in (edge.start, edge.end) if degree[node] == 1]
    return max(ends, key=lambda end: (end[1] not in served, end[0]), default=(0, None))[1]
