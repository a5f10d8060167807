"""What a network's fields mean is read from them, or asked. All are the one small tree of 460 m and 400 kW."""

import json
from itertools import pairwise

import numpy as np
import pytest

from dhncore.errors import InputError
from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload
from tests.readers.test_network_evidence import (
    AT,
    CONSUMERS,
    DN,
    ENDS,
    HOUSES,
    KW,
    LINES,
    METRES,
    PIPES,
    RIGHT,
    SITES,
    STARTS,
    asked,
    figures,
    layer,
    points,
    read,
    table,
)

MAINS = table("pipes", PIPES)
LOADS = [0, 0, 0, 0, *KW]


@pytest.mark.parametrize("header", ["demand", "load", "heat_demand"])
def test_a_demand_with_no_unit_is_asked_about(header):
    nodes = table("nodes", {"id": list(AT), header: np.multiply(LOADS, 1000)})
    assert "columns.peak@nodes" in asked(MAINS, nodes, plant="P")
    assert figures(read(MAINS, nodes, plant="P", units={"peak": "W"})) == RIGHT
    yearly = read(MAINS, nodes, plant="P", units={"annual": "kWh"}).require()
    assert [one.annual_mwh for one in yearly.consumers] == KW


@pytest.mark.parametrize("form", ["({}, {})", "[{} {}]", "{}; {}", "({}.0, {}.0, 12.5)"])
def test_a_position_in_one_cell(form):
    nodes = table("nodes", {"id": list(AT), "where": [form.format(*at) for at in AT.values()], "peak_kw": LOADS})
    pipes = table("pipes", {"from": STARTS, "to": ENDS, "DN": DN})
    assert figures(read(pipes, nodes, plant="P", crs="EPSG:25832")) == RIGHT


def test_degrees_in_one_cell_may_come_in_either_order():
    cells = [f"({50 + (y - 5_600_000) / 1e5}, {9 + (x - 500_000) / 1e5})" for x, y in AT.values()]
    nodes = table("nodes", {"id": list(AT), "position": cells, "peak_kw": LOADS})
    assert asked(MAINS, nodes, plant="P") == {"units.position@nodes": "latitude, longitude"}
    network = read(MAINS, nodes, plant="P", units={"position": "latitude, longitude"}).require()
    assert network.positions["P"] == pytest.approx((9, 50))


@pytest.mark.parametrize(
    "header",
    [
        "U-value",
        "U [W/(m·K)]",
        "heat_transfer_coefficient",
        "k-Wert",
        "Wärmedurchgang [W/mK]",
        "straty W/m/K",
        "UA_W_per_mK",
    ],
)
def test_a_stated_heat_loss_is_kept(header):
    losses = np.linspace(0.15, 0.3, 7).round(3)
    network = read(table("pipes", PIPES | {header: losses}), CONSUMERS, plant="P").require()
    assert [pipe.u_w_per_m_k for pipe in network.pipes] == pytest.approx(losses)


def test_what_may_be_a_heat_loss_is_asked_about():
    assert asked(table("pipes", PIPES | {"koeff": 0.2}), CONSUMERS, plant="P") == {"columns.u@pipes": "koeff"}


@pytest.mark.parametrize(
    "marks",
    [{"is_source": [True, *[False] * 7]}, {"type": ["heat generator", *["junction"] * 3, *["consumer"] * 4]}],
    ids=["flag", "type"],
)
@pytest.mark.parametrize(
    "loads",
    [{"peak_kw": [500, *LOADS[1:]]}, {"capacity_kw": [500, *[None] * 7], "peak_kw": LOADS}],
    ids=["one column", "two"],
)
def test_a_marked_plant_is_found_and_its_capacity_is_no_demand(marks, loads):
    reading = read(MAINS, table("nodes", {"id": list(AT)} | marks | loads))
    assert (reading.plant, figures(reading)) == ("P", RIGHT)


def test_a_capacity_in_the_chosen_plant_s_row_is_no_demand():
    assert figures(read(MAINS, table("nodes", {"id": list(AT), "peak_kw": [500, *LOADS[1:]]}), plant="P")) == RIGHT
    consumers = table("consumers", {"id": ["P", *HOUSES], "peak_kw": [500, *KW]})
    assert asked(MAINS, consumers, plant="P") == {"plant_has_demand": False}
    assert figures(read(MAINS, consumers, plant="P", plant_has_demand=False)) == RIGHT


def test_a_consumer_s_name_makes_it_no_plant():
    columns = {"name": ["Plant 1", "School", "Mill", "Hall"], "peak_kw": KW}
    lines = layer("pipes", LINES, {"DN": DN})
    assert asked(lines, layer("sites", points(HOUSES), columns)).keys() >= {"layers.sites: plant"}
    assert figures(read(lines, SITES[0], layer("sites", points(HOUSES), columns | {"type": "consumer"}))) == RIGHT
    lone = layer("school", points(HOUSES[:1]), {"peak_kw": KW[:1]})
    assert "layers.school" in asked(lines, layer("consumers", points(HOUSES[1:]), {"peak_kw": KW[1:]}), lone)


def test_the_first_junction_with_the_sum_of_all_is_no_plant_where_a_pipe_leads_on():
    reading = read(MAINS, table("nodes", {"id": list(AT), "peak_kw": [0, 400, 360, 280, *KW]}))
    with pytest.raises(Question, match='plant = "P"'):
        reading.require()


def test_node_names_that_differ_in_case():
    pipes = table("pipes", PIPES | {"from": ["P", "a", "B", "A", "b ", "c", "C"]})
    assert figures(read(pipes, table("consumers", {"node": ["h1", *HOUSES[1:]], "peak_kw": KW}), plant="p")) == RIGHT


def test_two_spellings_that_a_table_lists_are_two_nodes():
    spelt = {"B": "a"}
    pipes = table("pipes", PIPES | {end: [spelt.get(node, node) for node in PIPES[end]] for end in ("from", "to")})
    nodes = table("nodes", {"id": [spelt.get(node, node) for node in AT], "peak_kw": LOADS})
    assert figures(read(pipes, nodes, plant="P")) == RIGHT


@pytest.mark.parametrize(
    "nested",
    [
        lambda kw: {"demand": {"peak": {"value": kw / 1000, "unit": "MW"}}},
        lambda kw: {"attributes": [{"name": "peak_kw", "value": kw}, {"name": "floors", "value": 2}]},
        lambda kw: {"a": {"b": {"c": {"d": {"peak_kw": kw}}}}},
        lambda kw: {"meters": [{"peak_kw": kw}]},
    ],
)
def test_nested_properties(nested):
    document = json.loads(SITES[1].content)
    for feature, kw in zip(document["features"], KW, strict=True):
        feature["properties"] = nested(kw)
    consumers = Upload("consumers.geojson", json.dumps(document).encode())
    assert figures(read(layer("pipes", LINES, {"DN": DN}), SITES[0], consumers)) == (4, 0.46, 0, pytest.approx(400), DN)


@pytest.mark.parametrize("where", ["nodes", "pipes"])
def test_a_number_of_houses(where):
    files = {
        "nodes": [MAINS, table("nodes", {"id": list(AT), "number_of_houses": [0, 0, 0, 0, 1, 2, 3, 4]})],
        "pipes": [table("pipes", PIPES | {"number_of_houses": [0, 0, 0, 1, 2, 3, 4]})],
    }[where]
    assert asked(*files, plant="P") == {"house_mwh": 15}
    network = read(*files, plant="P", house_mwh=20).require()
    assert {one.node: one.annual_mwh for one in network.consumers} == {"H1": 20, "H2": 40, "H3": 60, "H4": 80}


def test_each_layer_has_its_own_columns_and_units():
    first = table("north", {"node": HOUSES[:2], "a": KW[:2], "b": 7})
    second = table("south", {"node": HOUSES[2:], "a": 9, "b": np.divide(KW[2:], 1000)})
    mapping = {"columns": {"peak@north": "a", "peak@south": "b"}, "units": {"peak@north": "kW", "peak@south": "MW"}}
    layers = {"north": "consumers", "south": "consumers"}
    assert figures(read(MAINS, first, second, plant="P", layers=layers, **mapping)) == RIGHT


def test_a_code_for_the_kind_of_insulation_is_no_thickness():
    pipes = table("pipes", PIPES | {"insulation": [0, 1, 2, 1, 1, 2, 0]})
    assert asked(pipes, CONSUMERS, plant="P") == {"columns.insulation@pipes": ""}


def test_points_between_semicolons_may_mark_thousands():
    consumers = Upload("consumers.csv", b"node;peak_kw\nH1;1.200\nH2;850\nH3;200\nH4;7\n")
    assert asked(MAINS, consumers, plant="P") == {"decimal": ","}


def test_a_column_of_units():
    megawatts = table("consumers", {"node": HOUSES, "peak": np.divide(KW, 1000), "unit": "MW"})
    assert figures(read(MAINS, megawatts, plant="P")) == RIGHT
    with pytest.raises(InputError, match="mixes MW, kW"):
        read(MAINS, table("consumers", {"node": HOUSES, "peak": KW, "unit": ["kW", "MW"] * 2}), plant="P")


def test_consumers_with_a_row_for_each_year_are_not_added_up():
    consumers = table("consumers", {"node": HOUSES * 2, "year": [2022] * 4 + [2023] * 4, "peak_kw": [9, 8, 7, 6, *KW]})
    assert asked(MAINS, consumers, plant="P") == {"rows.consumers": "year=2023"}
    assert figures(read(MAINS, consumers, plant="P", rows={"consumers": "year=2023"})) == RIGHT


def test_a_demand_as_a_sum_or_a_product():
    columns = {"node": HOUSES, "area": np.divide(KW, 2), "rooms": 1.5, "taps": np.divide(KW, 4)}
    mapping = {"columns": {"peak": "area * rooms + taps"}, "units": {"peak": "kW"}}
    assert figures(read(MAINS, table("consumers", columns), plant="P", **mapping)) == RIGHT


def test_sizes_are_found_by_their_names_under_any_header():
    pipes = {"from": STARTS, "to": ENDS, "length_m": METRES, "laid": ["03/2021"] * 7}
    assert read(table("pipes", pipes), CONSUMERS, plant="P").network
    sized = table("pipes", pipes | {"article": [f"DN{size}" for size in DN]})
    assert asked(sized, CONSUMERS, plant="P") == {"columns.diameter@pipes": "article"}
    assert figures(read(sized, CONSUMERS, plant="P", columns={"diameter": "article"})) == RIGHT


@pytest.mark.parametrize(
    ("ends", "nodes"),
    [
        ({"from": "", "to": ""}, ["start", "1", "2", "3"]),
        ({"from": "", "to": "station"}, ["start", "K", "L", "M"]),
        ({"from": "station", "to": ""}, ["K", "L", "M", "end"]),
    ],
)
def test_a_main_that_is_listed_section_by_section(ends, nodes):
    sections = {"station": list("KLM"), "L [m]": [90, 60, 30], "DN": [80, 65, 50], "take-off [kg/s]": [-1, 0, -2]}
    main = table("main", sections | {"lon": [15.1, 15.101, 15.102], "lat": [46.3] * 3})
    assert asked(main)["layers.main"] == "pipes"
    columns = ends | {"peak": "take-off [kg/s] * -125"}
    network = read(main, layers={"main": "pipes"}, columns=columns, units={"peak": "kW"}, plant=nodes[0]).require()
    assert [(pipe.start, pipe.end) for pipe in network.pipes] == list(pairwise(nodes))
    assert [pipe.length_m for pipe in network.pipes] == [90, 60, 30]
    assert {one.node: one.peak_kw for one in network.consumers} == {nodes[1]: 125, nodes[3]: 250}


def test_a_plant_may_give_its_nodes_number_in_any_column():
    number = {node: 20 + place for place, node in enumerate(AT)}
    pipes = table("pipes", PIPES | {"from": [number[one] for one in STARTS], "to": [number[one] for one in ENDS]})
    houses = table("consumers", {"node": [number[one] for one in HOUSES], "peak_kw": KW})
    plant = table("plant", {"name": ["Boiler"], "mw": [3], "feeds": [number["P"]]})
    assert asked(pipes, houses, plant) == {"columns.plant_node@plant": "feeds"}
    assert read(pipes, houses, plant, columns={"plant_node": "feeds"}).require().plant == "20"


def test_nodes_keep_their_places_though_the_pipes_use_few_of_them():
    named = {node: f"forks-{place}" for place, node in enumerate(AT)}
    pipes = table("pipes", PIPES | {"from": [named[one] for one in STARTS], "to": [named[one] for one in ENDS]})
    places = np.array([*AT.values()] * 2)
    forks = table("forks", {"id": range(len(places)), "x": places[:, 0], "y": places[:, 1]})
    houses = table("consumers", {"node": [named[one] for one in HOUSES], "peak_kw": KW})
    reading = read(pipes, forks, houses, plant="forks-0", crs="EPSG:25832")
    assert figures(reading) == RIGHT and "no position" not in " ".join(reading.notes)


def test_headings_of_groups_may_fill_the_row_above_the_header():
    grouped = Upload("consumers.csv", b"Place,Load\n" + CONSUMERS.content)
    assert figures(read(MAINS, grouped, plant="P")) == RIGHT
