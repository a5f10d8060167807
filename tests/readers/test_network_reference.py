"""Public networks against the figures in their SOURCE.txt."""

import dataclasses
import json
import shutil

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import dhncore
import dhncore.cli.read_network
from dhncore.cli.shell import app
from dhncore.readers.network import read_network
from dhncore.readers.upload import Upload
from dhncore.study import catalogue
from dhncore.study.sources import NetworkSource


def paths(reference, patterns):
    return [path for pattern in patterns.split() for path in sorted((reference / "data" / "networks").glob(pattern))]


def read(reference, patterns, **options):
    return read_network([Upload.from_path(path) for path in paths(reference, patterns)], NetworkSource(**options))


@pytest.mark.parametrize(
    ("patterns", "counts", "km", "mwh"),
    [
        ("zittau*/*.geojson", [38, 62, 0], 1.281, 1342),
        ("zittau*/pipes.geojson", [0, 62, 0], 1.281, None),
        ("topo*/roads.gpkg topo*/s*.gpkg", [200, 97, 8], 11.21, 6249),
        ("topo*/roads_*.gpkg topo*/s*.gpkg", [200, 435, 7], 9.05, 6249),
        ("schutterwald/*.gpkg", [1506, 2559, 1], 101.1, 37140),
        ("destest/ce0_pipes* destest/*/Node_data.csv", [16, 24, 0], 0.390, None),
        ("destest/*/*_8_*", [8, 12, 0], 0.216, None),
        ("destest/*/*_32_*", [32, 48, 0], 0.792, None),
        ("opendhn*/network/*", [150, 681, 6], 12.048, None),
    ],
)
def test_the_command_gives_the_published_counts(reference, patterns, counts, km, mwh):
    printed = CliRunner().invoke(app, ["read-network", *map(str, paths(reference, patterns)), "--json"])
    found = json.loads(printed.stdout)
    assert [found[key] for key in ("consumers", "pipes", "loops")] == counts
    assert (found["trench_km"], found["annual_mwh"] or 0) == pytest.approx((km, mwh or 0), rel=1e-3)


@pytest.mark.parametrize("columns", [{}, {"side": ""}, {"side": "", "from": "", "to": ""}])
def test_zittau_with_and_without_its_side_and_node_columns(reference, columns):
    network = read(reference, "zittau*/*.geojson", columns=columns).require()
    assert (len(network.pipes), network.loops, round(network.trench_km, 3)) == (62, 0, 1.281)
    assert (network.consumers[0].id, network.consumers[0].peak_kw, network.consumers[0].annual_mwh) == (
        "K1009",
        None,
        22,
    )
    assert network.pipes[0].u_w_per_m_k == catalogue.heat_loss_w_per_m_k(20, 3)
    assert network.positions[network.plant] == pytest.approx((14.806, 50.886), abs=0.002)


def test_destest_s_u_value_is_a_conductivity(reference):
    pipe = read(reference, "destest/*/*_data.csv").require().pipes[0]
    assert (pipe.diameter_mm, pipe.u_w_per_m_k) == (20, pytest.approx(0.135, abs=0.005))


def test_schutterwald_is_sized_for_a_pump_head_below_8_bar(reference):
    network = read(reference, "schutterwald/*.gpkg").require()
    graph = nx.Graph([(p.start, p.end, {"weight": p.length_m, "pipe": p}) for p in network.pipes])
    routes = nx.single_source_dijkstra_path(graph, network.plant)
    nx.set_edge_attributes(graph, 0.0, "kg_per_s")
    for consumer in network.consumers:
        for step in nx.utils.pairwise(routes[consumer.node]):
            graph.edges[step]["kg_per_s"] += consumer.annual_mwh / 2 / (4.18 * 30)

    def drop(pipe, kg_per_s, weight):
        return 0.025 * weight * 8 * kg_per_s**2 / (983 * np.pi**2 * (pipe.diameter_mm / 1000) ** 5)

    worst = max(sum(drop(**graph.edges[s]) for s in nx.utils.pairwise(routes[c.node])) for c in network.consumers)
    assert 1e5 < 2 * worst < 8e5


@pytest.mark.parametrize("without", [["from", "to"], ["from", "to", "length_m"]])
def test_coast30_as_a_sloppy_shapefile_costs_the_same(reference, coast30, tmp_path, without):
    frame = gpd.read_file(reference / "studies" / "coast30" / "network.geojson").to_crs(31370)
    pipes, random = frame[frame.kind == "pipe"].drop(columns=without), np.random.default_rng(1)
    lines = [shapely.get_coordinates(line)[::-1].copy() for line in pipes.geometry]
    for line in lines:
        line[[0, -1]] += random.uniform(-0.14, 0.14, (2, 2))
    pipes = pipes.set_geometry([shapely.LineString(line) for line in lines], crs=31370)
    (folder := tmp_path / "export").mkdir()
    with pytest.warns(Warning):  # of the names that are cut to ten characters
        pipes.to_file(folder / "a.shp")
        frame[frame.kind != "pipe"].to_file(folder / "b.shp")
    packed = shutil.make_archive(str(folder), "zip", folder)
    network = read_network([Upload.from_path(tmp_path / packed)], NetworkSource()).require()

    study = coast30()
    facts = [[c.model_dump(exclude={"node"}) for c in n.consumers] for n in (network, study.network)]
    assert facts[0] == facts[1]
    assert (len(network.pipes), network.loops) == (60, 0)
    assert network.trench_km == pytest.approx(study.network.trench_km, rel=2e-3)
    if "length_m" in without:
        costs = [
            dhncore.size(s).to_dict()["total_cost_eur"] for s in (dataclasses.replace(study, network=network), study)
        ]
        assert costs[0] == pytest.approx(costs[1], rel=0.003)
