"""Graphs built from geometry alone."""

import json
import math
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, MultiLineString, Point, box
from shapely.geometry import mapping

from dhncore.errors import InputError
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study.sources import NetworkSource


def read(lines, users, source=(0, 0), **options):
    def upload(name, rows):
        features = [{"type": "Feature", "properties": facts, "geometry": mapping(shape)} for facts, shape in rows]
        return Upload(f"{name}.geojson", json.dumps({"schematic": True, "features": features}).encode())

    uploads = [
        upload("pipes", [({}, LineString(line) if isinstance(line, list) else line) for line in lines]),
        upload(
            "consumers", [({"id": k, "peak_kw": 20}, Point(v) if isinstance(v, tuple) else v) for k, v in users.items()]
        ),
    ]
    return read_network(
        uploads + ([upload("plant", [({}, Point(source))])] if source else []), NetworkSource(**options)
    )


def distances(reading):
    """Metres of pipe from the plant to each consumer."""
    network = reading.require()
    graph = nx.MultiGraph([(p.start, p.end, {"weight": p.length_m}) for p in network.pipes])
    far = nx.single_source_dijkstra_path_length(graph, network.plant)
    return {consumer.id: far[consumer.node] for consumer in network.consumers}


@st.composite
def trees(draw):
    """Edges on a 50 m grid, each from a node already reached to a new one, and each node's steps from the root."""
    steps, edges = {(0, 0): 0}, []
    for _ in range(draw(st.integers(1, 18))):
        x, y = draw(st.sampled_from(list(steps)))
        dx, dy = draw(st.sampled_from([(50, 0), (-50, 0), (0, 50), (0, -50)]))
        if (new := (x + dx, y + dy)) not in steps:
            steps[new] = steps[x, y] + 1
            edges.append(((x, y), new))
    return edges, steps


@given(trees(), st.randoms(use_true_random=False))
def test_sloppy_drawing_gives_the_same_tree(tree, random):
    edges, steps = tree

    def moved(point):
        angle, far = random.uniform(0, 2 * math.pi), random.uniform(0, 0.2)
        return point[0] + far * math.cos(angle), point[1] + far * math.sin(angle)

    copies = [edge for edge in edges if random.random() < 0.2]
    lines = [[moved(a), moved(b)][:: random.choice([1, -1])] for a, b in edges + copies]
    random.shuffle(lines)
    users = {f"at {node}": node for _, node in edges}
    reading = read(lines, users)
    assert (reading.counts["pipes"], reading.counts["loops"], reading.counts["service_pipes"]) == (len(edges), 0, 0)
    assert distances(reading) == pytest.approx({name: 50 * steps[node] for name, node in users.items()}, rel=0.01)


@given(st.sets(st.integers(1, 49), min_size=1, max_size=10), st.floats(-0.4, 0.4))
def test_branches_join_in_mid_line(places, gap):
    users = {f"h{x}": (10.0 * x, 30.0) for x in places}
    reading = read([[(0, 0), (500, 0)], *([(x, gap), (x, y)] for x, y in users.values())], users)
    assert distances(reading) == pytest.approx({name: x + 30 - gap for name, (x, _) in users.items()})
    assert (reading.counts["pipes"], reading.counts["loops"]) == (len(places) + 1, 0)


@given(st.lists(st.sampled_from([0.05, 0.2, 0.45, 0.8, 30.0]), min_size=1, max_size=8))
def test_short_pipes_survive_snapping(lengths):
    stops = [sum(lengths[:index]) for index in range(len(lengths) + 1)]
    reading = read([[(a, 0), (b, 0)] for a, b in pairwise(stops)], {"A": (stops[-1], 0)})
    assert [pipe.length_m for pipe in reading.require().pipes] == pytest.approx(lengths)
    assert distances(reading) == pytest.approx({"A": stops[-1]})


@given(trees(), st.sampled_from([0.1, 0.3, 0.6, 1.5, 3.0]), st.booleans())
def test_an_unmarked_return_side_counts_once(tree, apart, return_first):
    edges, steps = tree
    supply, back = [list(edge) for edge in edges], [[(x + apart, y + apart) for x, y in edge] for edge in edges]
    users = {f"at {node}": node for _, node in edges}
    reading = read(back + supply if return_first else supply + back, users)
    assert reading.counts["trench_km"] == pytest.approx(0.05 * len(edges))
    assert distances(reading) == pytest.approx({name: 50 * steps[node] for name, node in users.items()})


def test_supply_and_return_may_meet_at_the_consumers():
    lines = [[(0, 0), (100, 0)], [(100, 0), (200, 0)], [(100, 0), (100, 50)]]
    lines += [[(0, 0), (1, -1), (101, -1)], [(101, -1), (199, -1), (200, 0)], [(101, -1), (101, 49), (100, 50)]]
    counts = read(lines, {"A": (200, 0), "B": (100, 50)}).counts
    assert (counts["pipes"], counts["loops"], counts["trench_km"]) == (3, 0, pytest.approx(0.25, rel=0.01))


def test_consumers_of_any_shape_get_a_service_pipe():
    users = {
        "point": (20, 10),
        "outline": box(50, 20, 50.001, 30),
        "line": LineString([(80, -5), (80, -7)]),
        "on": (90, 0),
    }
    reading = read([[(0, 0), (100, 0)]], users, layers={"consumers: lines": "consumers"})
    assert distances(reading) == pytest.approx({"point": 30, "outline": 70, "line": 85, "on": 90}, abs=0.01)
    expected = {"consumers": 4, "pipes": 1, "loops": 0, "trench_km": 0.1, "service_pipes": 3, "service_km": 0.035}
    assert reading.counts == pytest.approx(expected)


def test_multi_part_lines_and_rings():
    ring = [(100, 0), (200, 0), (200, 100), (100, 100), (100, 0)]
    reading = read([MultiLineString([[(0, 0), (40, 0)], [(100, 0), (40, 0)]]), ring], {"A": (100, 100)})
    assert (reading.counts["pipes"], reading.require().loops, distances(reading)) == (2, 1, {"A": 200})


def test_a_line_over_a_junction_is_not_joined_to_it():
    lines = [[(0, 0), (100, 0)], [(100, 0), (200, 0)], [(0, 0), (0, 50), (100, 50), (100, -50)]]
    reading = read(lines, {"A": (200, 0), "B": (100, -50)})
    assert (reading.counts["loops"], distances(reading)) == (0, {"A": 200, "B": 250})


def test_an_island_is_shown_and_can_be_mended_or_dropped():
    drawing = [[(0, 0), (100, 0)], [(102, 0), (200, 0)]], {"A": (100, 0), "B": (200, 0)}
    reading = read(*drawing)
    assert [line[2] for line in reading.lines] == [consumer[2] for consumer in reading.consumers] == [True, False]
    with pytest.raises(InputError, match="No path leads from the plant to 1 consumer: B"):
        reading.require()
    assert distances(read(*drawing, snap_m=3)) == {"A": 100, "B": 198}
    assert distances(read(*drawing, drop_unconnected=True)) == {"A": 100}


def test_any_node_on_the_map_can_be_the_plant():
    drawing = [[(0, 0), (100, 0)], [(50, 0.2), (50, 40)]], {"A": (100, 20), "B": (50, 40)}, None
    first = read(*drawing)
    assert first.network is None and "No plant" in first.faults[0] and len(first.nodes) == 5
    for node in first.nodes:
        again = read(*drawing, plant=node)
        assert (again.require().plant, again.nodes) == (node, first.nodes)
