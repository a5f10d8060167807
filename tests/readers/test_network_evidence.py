"""Networks as utilities and other tools keep them. All are one small tree: 460 m, four consumers, 400 kW."""

import json
import shutil
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from dhncore.errors import InputError
from dhncore.readers.network import read_network
from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload
from dhncore.study import catalogue
from dhncore.study.notes import warns
from dhncore.study.sources import NetworkSource
from tests.readers.test_series_evidence import unrelated

AT = {"P": (0, 0), "A": (100, 0), "B": (200, 0), "C": (300, 0)}
AT |= {"H1": (100, 40), "H2": (200, -40), "H3": (300, 40), "H4": (340, 0)}
AT = {node: (500_000 + x, 5_600_000 + y) for node, (x, y) in AT.items()}
STARTS, ENDS = ["P", "A", "B", "A", "B", "C", "C"], ["A", "B", "C", "H1", "H2", "H3", "H4"]
DN, METRES, HOUSES, KW = [80, 65, 65, 32, 40, 40, 50], [100] * 3 + [40] * 4, ENDS[3:], [40, 80, 120, 160]
LINES = [shapely.LineString([AT[a], AT[b]]) for a, b in zip(STARTS, ENDS, strict=True)]
PIPES = {"from": STARTS, "to": ENDS, "length_m": METRES, "DN": DN}


def table(name, columns):
    return Upload(f"{name}.csv", pd.DataFrame(columns).to_csv(index=False).encode())


def layer(name, shapes, columns=None):
    frame = gpd.GeoDataFrame(columns or {}, geometry=list(shapes), crs=25832)
    return Upload(f"{name}.geojson", frame.to_json(drop_id=True).encode())


def points(nodes):
    return shapely.points([AT[node] for node in nodes])


CONSUMERS = table("consumers", {"node": HOUSES, "peak_kw": KW})
SITES = [layer("plant", points("P")), layer("consumers", points(HOUSES), {"peak_kw": KW})]


def read(*uploads, **options):
    reading = read_network(uploads, NetworkSource(**options))
    assert read_network(uploads, reading.options).network == reading.network
    return reading


def asked(*uploads, **options):
    """The best guess of each open question."""
    with pytest.raises(Question) as question:
        read(*uploads, **options)
    return {one.key: one.guess for one in question.value.all}


def figures(reading):
    network = reading.require()
    peak = sum(consumer.peak_kw or 0 for consumer in network.consumers)
    sizes = [catalogue.nearest_dn(pipe.diameter_mm) for pipe in network.pipes]
    return len(network.consumers), round(network.trench_km, 3), network.loops, peak, sizes


RIGHT = (4, 0.46, 0, 400, DN)
NAMES = ["x1", "value", "cost", "year", "area_m2", "size", "power", "loss_kw", "el_kw", "k_mm", "l", "n", "d", "q_kwh"]


@settings(max_examples=60)
@given(
    st.dictionaries(st.sampled_from(NAMES), unrelated(7), max_size=3),
    st.sampled_from([None, "points", "point", "lines", "roads", "areas", "table"]),
    st.sampled_from(["drawn", "unnamed", "tabled"]),
)
def test_unrelated_columns_and_layers_never_change_an_answer_silently(more, other, style):
    more = {name: np.abs(values) for name, values in more.items()}

    def files(more):
        few = {name: values[:4] for name, values in more.items()}
        if style == "tabled":
            nodes = {"node": ["P", *HOUSES], "type": ["plant", *["consumer"] * 4], "peak_kw": [None, *KW]}
            return [table("pipes", more | PIPES), table("nodes", {n: v[:5] for n, v in more.items()} | nodes)]
        names = ("a", "b", "c") if style == "unnamed" else ("pipes", "consumers", "plant")
        columns = ({"Pipe_DN": DN} | more, few | {"qext_kW": KW}, {})
        return list(map(layer, names, (LINES, points(HOUSES), points("P")), columns))

    spots = shapely.points(np.random.default_rng(1).uniform(0, 300, (9, 2)) + AT["P"])
    shapes = {"points": spots, "point": spots[:1], "areas": shapely.buffer(spots, 4), "roads": LINES}
    shapes["lines"] = [shapely.LineString(pair) for pair in pairwise(spots)]
    extra = (
        [table("other", {"no": range(7)} | more)]
        if other == "table"
        else [layer(other, shapes[other])]
        if other
        else []
    )
    before = read(*files({}))
    try:
        after = read_network([*extra, *files(more)], NetworkSource())
    except Question:
        return
    assert figures(before) == RIGHT
    assert after.faults or figures(after) == RIGHT


def test_two_columns_of_equal_standing_are_asked_about_with_their_values():
    consumers = table("consumers", {"node": HOUSES, "a_kw": [1, 2, 3, 4], "b_kw": KW})
    with pytest.raises(Question, match=r"b_kw: 40 \| 80 \| 120") as question:
        read(table("pipes", PIPES), consumers, plant="P")
    assert question.value.key == "columns.peak@consumers"
    assert figures(read(table("pipes", PIPES), consumers, plant="P", columns={"peak": "b_kw"})) == RIGHT


def test_an_unused_column_that_looks_like_a_diameter_is_asked_about():
    files = layer("pipes", LINES, {"PREMER": DN}), *SITES
    assert asked(*files) == {"columns.diameter@pipes": "PREMER"}
    assert figures(read(*files, columns={"diameter": "PREMER"})) == RIGHT


def test_the_ends_of_pipes_are_known_by_making_a_network():
    columns = {"inlet": 0.5, "outlet": 0.5, "odkud": STARTS, "kam": ENDS, "délka [m]": METRES, "DN": DN}
    assert figures(read(table("úseky", columns), CONSUMERS, plant="P", columns={"length": "délka [m]"})) == RIGHT


def test_nested_attributes():
    document = json.loads(layer("pipes", LINES).content)
    for feature, size in zip(document["features"], DN, strict=True):
        feature["properties"] = {"technical": {"pipe": {"DN": size}}, "history": list(range(99))}
    assert figures(read(Upload("pipes.geojson", json.dumps(document).encode()), *SITES)) == RIGHT


def with_spare(**flag):
    spare = {"from": "P", "to": "C", "length_m": 400, "DN": 100}
    return table("pipes", {name: [*PIPES[name], spare[name]] for name in PIPES} | flag)


def test_pipes_out_of_service_are_left_out_and_planned_ones_are_asked_about():
    assert figures(read(with_spare(in_service=[True] * 7 + [False]), CONSUMERS, plant="P")) == RIGHT
    planned = with_spare(Zustand=["in Betrieb"] * 7 + ["geplant"])
    assert asked(planned, CONSUMERS, plant="P") == {"rows.pipes": "Zustand=in Betrieb"}
    assert figures(read(planned, CONSUMERS, plant="P", rows={"pipes": "Zustand=in Betrieb"})) == RIGHT
    assert read(planned, CONSUMERS, plant="P", rows={"pipes": "all"}).network.loops == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_node_whose_figure_has_the_other_sign_is_the_plant(sign):
    nodes = table("nodes", {"id": list(AT), "load_kw": sign * np.array([-400, 0, 0, 0, *KW])})
    reading = read(table("pipes", PIPES), nodes)
    assert (reading.plant, figures(reading)) == ("P", RIGHT)


@pytest.mark.parametrize("kw", [[0, 0, 0, *KW], [400, 360, 280, *KW]], ids=["own", "carried"])
def test_demand_on_the_pipes(kw):
    pipes = table("pipes", PIPES | {"peak_kw": kw})
    assert asked(pipes, plant="P") == {"columns.peak@pipes": "peak_kw"}
    for others in (
        [],
        [table("consumers", {"node": HOUSES})],
        [table("nodes", {"id": list(AT), "x": 1, "y": range(8)})],
    ):
        assert figures(read(pipes, *others, plant="P", columns={"peak": "peak_kw"})) == RIGHT


def test_outlets_of_one_plant_meet_there():
    west = shapely.LineString([(499_990, 5_600_000), (499_940, 5_600_000)])
    houses = layer("consumers", [*points(HOUSES), shapely.get_point(west, -1)], {"peak_kw": [*KW, 50]})
    network = read(layer("pipes", [*LINES, west], {"DN": [*DN, 32]}), SITES[0], houses).require()
    assert (len(network.consumers), round(network.trench_km, 3), network.graph().degree[network.plant]) == (5, 0.51, 2)


def test_a_blank_demand_can_be_left_out():
    files = table("pipes", PIPES), table("consumers", {"node": HOUSES, "peak_kw": [None, *KW[1:]]})
    assert [len(read(*files, plant="P", drop_blank_demand=drop).network.consumers) for drop in (False, True)] == [4, 3]


def test_twin_pipes_lose_less_and_their_stated_loss_is_that_of_both():
    def losses(**columns):
        return np.array(
            [p.u_w_per_m_k for p in read(table("pipes", PIPES | columns), CONSUMERS, plant="P").network.pipes]
        )

    single, twin = losses(), losses(type="Twin")
    assert twin == pytest.approx(catalogue.TWIN_LOSS_SHARE * single)
    assert losses(type="Twin", u_w_per_m_k=2 * twin) == pytest.approx(twin)
    assert losses(type="Twin", u_w_per_m_k=twin) == pytest.approx(twin)
    assert losses(u_w_per_m2k=1.0) == pytest.approx([np.pi * catalogue.bore_mm(size) / 1000 for size in DN])


@pytest.mark.parametrize("size", catalogue.NOMINAL_SIZES)
def test_each_insulation_series_loses_less_than_the_one_before(size):
    first, second, third = (catalogue.heat_loss_w_per_m_k(size, series) for series in (1, 2, 3))
    assert first > second > third


def test_other_things_in_a_file_of_mixed_features():
    cable = shapely.LineString([AT["B"], (500_200, 5_600_300)])
    buildings = shapely.buffer(points(HOUSES), 5, cap_style="square")
    park = shapely.box(500_020, 5_600_010, 500_060, 5_600_050)
    columns = {
        "object_type": [*["heat_network"] * 7, "obstacle", *["site"] * 4, "obstacle", "source"],
        "DN": [*DN, *[None] * 7],
        "peak_kw": [*[None] * 8, *KW, None, None],
    }
    mixed = layer("town", [*LINES, cable, *buildings, park, *points("P")], columns)
    rows = {"town: lines": "object_type=heat_network", "town: areas": "object_type=site"}
    assert asked(mixed) == {f"rows.{name}": guess for name, guess in rows.items()}
    assert figures(read(mixed, rows=rows)) == RIGHT


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_cad_drawing(tmp_path):
    fence = shapely.LineString([(499_900, 5_600_090), (500_400, 5_600_095)])
    outlines = [shapely.buffer(point, 5, cap_style="square").exterior for point in points(HOUSES)]
    shapes = [*LINES, fence, *map(shapely.LineString, outlines), *points("P")]
    names = [*(f"FW_DN{size}" for size in DN), "Zaun", *["Gebaeude"] * 4, "Heizwerk"]
    gpd.GeoDataFrame({"Layer": names}, geometry=shapes).to_file(tmp_path / "plan.dxf")
    drawing = Upload.from_path(tmp_path / "plan.dxf")
    assert asked(drawing) == {"crs": "schematic", "layers.Zaun": "ignore"}
    reading = read(drawing, crs="EPSG:25832", layers={"Zaun": "ignore"})
    assert (*figures(reading)[:3], sorted(figures(reading)[4])) == (*RIGHT[:3], sorted(DN))


def test_a_zipped_file_geodatabase(tmp_path):
    for name, shapes, columns in (
        ("Leitungen", LINES, {"DN": np.int32(DN)}),
        ("Kunden", points(HOUSES), {"peak_kw": np.float64(KW)}),
        ("Heizwerk", points("P"), {}),
    ):
        frame = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=25832)
        frame.to_file(tmp_path / "net.gdb", layer=name, driver="OpenFileGDB")
    packed = shutil.make_archive(str(tmp_path / "net"), "zip", tmp_path, "net.gdb")
    assert figures(read(Upload.from_path(tmp_path / packed))) == RIGHT


def test_epanet_in_feet_and_inches_with_a_closed_pipe_and_a_pump():
    rows = [
        f"{n} {a} {b} {m / 0.3048} {catalogue.bore_mm(dn) / 25.4}"
        for n, (a, b, m, dn) in enumerate(zip(*PIPES.values(), strict=True))
    ]
    text = ["[JUNCTIONS]", *(f"{name} 0 5" for name in HOUSES), "[RESERVOIRS]", "R 60", "[PUMPS]", "U R P HEAD 1"]
    text += ["[PIPES]", *rows, "X P C 900 4 100 0 Closed"]
    assert figures(read(Upload("net.inp", "\n".join(text).encode()))) == (4, 0.46, 0, 0, DN)


def test_stanets_own_export_equals_the_layers_derived_from_it(reference):
    network = read(Upload.from_path(next((reference / "data/networks/zittau-stanet/original").glob("*.CSV")))).require()
    assert (len(network.consumers), len(network.pipes), round(network.trench_km, 3)) == (38, 62, 1.281)
    assert (sum(c.annual_mwh for c in network.consumers), network.consumers[0].building_type) == (1342, "HMF")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"AC1032\0\0\0", "DWG.* Save it as DXF"),
        (b"\x80\x04\x95 pandapipes", "pickle.*to_json"),
        (b'{"_class": "pandapipesNet", "_object": {"pipe": 3}}', "lacks a field"),
        (b"[PIPES]\n1 a b long wide", "lacks a field"),
        (b'0\nSECTION\n<OGRVRTDataSource><OGRVRTLayer name="x"/></OGRVRTDataSource>', "not read"),
    ],
)
def test_what_is_not_read_is_named(content, words):
    with pytest.raises(InputError, match=words):
        read(Upload("net.dxf" if content[:1] == b"0" else "net", content))


def with_demand(columns, **options):
    return read(table("pipes", PIPES), table("consumers", {"node": HOUSES} | columns), plant="P", **options)


@pytest.mark.parametrize(
    ("header", "a_mwh"),
    [
        ("annual_demand_MJ", 3600),
        ("Demand [Gcal]", 1 / 1.163),
        ("heat (TJ)", 0.0036),
        ("annual_demand_Wh", 1e6),
        ("Q_H_kWh", 1000),
        ("Wärmebedarf in kWh pro Jahr", 1000),
    ],
)
def test_a_yearly_demand_is_read_in_the_unit_of_its_header(header, a_mwh):
    reading = with_demand({header: np.multiply(KW, 2 * a_mwh)})
    assert sum(one.annual_mwh for one in reading.require().consumers) == pytest.approx(800)
    assert not any(map(warns, reading.notes))


@pytest.mark.parametrize(
    ("pipes", "peak"),
    [
        ({"length_feet": np.divide(METRES, 0.3048), "DN": DN}, {"peak load [Gcal/h]": np.divide(KW, 1163)}),
        ({"Length (yd)": np.divide(METRES, 0.9144), "DN": DN}, {"peak [MJ/h]": np.multiply(KW, 3.6)}),
        ({"Länge [cm]": np.multiply(METRES, 100), "dimension": [f"2x{dn}" for dn in DN]}, {"peak_kw": KW}),
        (
            {"length_m": METRES, "diameter_mm": [catalogue.steel_mm(dn) for dn in DN]},
            {"peak_MJ/s": np.divide(KW, 1000)},
        ),
    ],
)
def test_lengths_sizes_and_peaks_in_other_units(pipes, peak):
    files = table("pipes", {"from": STARTS, "to": ENDS} | pipes), table("consumers", {"node": HOUSES} | peak)
    reading = read(*files, plant="P")
    assert figures(reading) == (4, 0.46, 0, pytest.approx(400), DN)
    assert [pipe.diameter_mm for pipe in reading.network.pipes] == [catalogue.bore_mm(dn) for dn in DN]


@pytest.mark.parametrize("header", ["heat_demand_kWh_m2", "Heizlast [W/m²]", "Anschlusswert [m3/h]", "peak (kBtu/h)"])
def test_values_do_not_overrule_a_unit_that_is_not_known(header):
    with pytest.raises(Question, match="no known unit"):
        with_demand({header: KW})


@pytest.mark.parametrize("header", ["Jahresverbrauch [l]", "Jahresverbrauch [m3]", "annual demand (1000 kWh)"])
def test_a_header_that_may_name_another_unit_is_asked_about(header):
    demand = {header: np.multiply(KW, 2000)}
    with pytest.raises(Question, match=r"units\.annual"):
        with_demand(demand)
    assert not any(map(warns, with_demand(demand, units={"annual": "kWh"}).notes))


def test_hot_water_beside_the_heating_is_asked_about_unless_a_column_has_both():
    parts = {"Raumwärme [kWh]": np.multiply(KW, 1600), "Warmwasser [kWh]": np.multiply(KW, 400)}
    with pytest.raises(Question, match="Warmwasser"):
        with_demand(parts)
    assert not any(map(warns, with_demand(parts | {"Wärmebedarf [kWh]": np.multiply(KW, 2000)}).notes))
