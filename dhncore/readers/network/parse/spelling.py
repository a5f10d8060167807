"""Node names that differ only in case or spacing, as they come out when a table is typed."""

from collections import Counter, defaultdict

from networkx.utils import UnionFind

from dhncore.readers.network.parse.parts import Edge, Site
from dhncore.readers.network.reading import Log
from dhncore.readers.phrases import count, some


def loosely(name: str) -> str:
    """A name without case and spaces."""
    return "".join(name.casefold().split())


def one_spelling(edges: list[Edge], listed: set[str], log: Log) -> None:
    """Give each node one name in all pipes: the one under which a table has `listed` it, or else the commonest.

    Two spellings are two nodes where a table lists both. They may be so too where pipes join the one to the other.
    """
    ends = Counter(node for edge in edges for node in (edge.start, edge.end) if node)
    spellings = defaultdict(list)
    for name in dict.fromkeys([*sorted(listed), *(name for name, _ in ends.most_common())]):
        spellings[loosely(name)].append(name)
    parts = UnionFind()
    for edge in edges:
        parts.union(edge.start, edge.end)
    renamed = {}
    for kept, *others in spellings.values():
        for other in others if not listed.intersection(others) else ():
            if kept in listed or parts[kept] != parts[other]:
                renamed[other] = kept
            else:
                log.warn(f"{kept} and {other} are read as two nodes. If they are one, spell them alike.")
    for edge in edges:
        edge.start = renamed.get(edge.start, edge.start)
        edge.end = renamed.get(edge.end, edge.end)
    if renamed:
        pairs = some(f"{other} as {kept}" for other, kept in renamed.items())
        log.note(f"Read {count(len(renamed), 'node name')} in the spelling that it has elsewhere: {pairs}.")


def with_the_pipes_spelling(sites: list[Site], edges: list[Edge]) -> None:
    """Let consumers and plants name their nodes as the pipes do."""
    ends = {node for edge in edges for node in (edge.start, edge.end) if node}
    spelt = {loosely(node): node for node in ends}
    for site in sites:
        site.nodes = tuple(node if node in ends else spelt.get(loosely(node), node) for node in site.nodes)
