"""Other tools' exports, made up after the formats that the tools write."""

import json
import math
import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from dhncore.errors import InputError
from dhncore.readers.network import read_network
from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload
from dhncore.study import catalogue
from dhncore.study.notes import warns
from dhncore.study.sources import NetworkSource

ORIGIN = (500_000, 5_600_000)


def read(*uploads, **options):
    return read_network(uploads, NetworkSource(**options))


def table(name, columns):
    return Upload(f"{name}.csv", pd.DataFrame(columns).to_csv(index=False).encode())


def frame(shapes, columns):
    """Features in degrees, from shapes in metres."""
    placed = [shapely.transform(shape, lambda points: points + ORIGIN) for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=placed, crs=25832).to_crs(4326)


def layer(name, shapes, columns):
    return Upload(f"{name}.geojson", frame(shapes, columns).to_json(drop_id=True).encode())


def line(*points):
    return shapely.LineString(points)


def metres(network):
    return sorted(round(pipe.length_m, 1) for pipe in network.pipes)


def demands(network):
    return {consumer.id: (consumer.peak_kw, consumer.annual_mwh) for consumer in network.consumers}


def warnings(reading):
    return " ".join(filter(warns, reading.notes))


# STANET: a main of 120 m from A to B, drawn 100 m long. Each table is its fields, its units and its records.
STANET = {
    "KNO": ["KNAM;XRECHTS;YHOCH", ";m;m", "A;0;0", "B;100;0"],
    "LEI": ["ANFNAM;ENDNAM;RORL;DM;WDZAHL", ";;m;mm;W/K*m2", "A;B;120;80;1"],
    "HEA": ["NAME;ANFNAM;ENDNAM", ";;", "Works;RA;A"],
}
SERVICE_FIELDS = ["CLIENTTYP;CLIENTNO;CLIENT2TYP;CLIENT2NO;RORL;DM", ";;;;m;mm"]
HOUSES = {
    "CON": ["CLIENTTYP;SNUM;XRECHTS;YHOCH", ";;m;m", "2;1;75;0", "2;1;25;0", "2;1;50;0"],
    "HAU": ["XRECHTS;YHOCH", "m;m", "75;10", "25;20"],
    "HLE": [*SERVICE_FIELDS, "35;1;8;1;11;25", "8;2;35;2;22;25"],
    "ZAE": ["KNAM;HAUSINDEX;VERBRAUCH;ISKW", ";;;[J/N]", "B;1;10000;J", "A;2;20000;J", "A;2;5000;J"],
}
EXCHANGER = {"WAE": ["ANFNAM;ENDNAM;WAERMEMENG", ";;kW", "B;RB;-50"]}
TITLES = {"KNI": "Knickpunktdaten", "HKN": "HA Knotendaten"}


def stanet(tables):
    lines = []
    for code, (fields, units, *records) in (STANET | tables).items():
        lines += [f"REM {TITLES.get(code, 'Daten')}", f"REM;{fields.lower()};Satz No", f"REM;{units};"]
        lines += [f"REM FLDNAM {code};{fields};!RECNO", *(f"{code};{r}; {n}" for n, r in enumerate(records, 1)), ""]
    return Upload("net.csv", "\r\n".join(lines).encode())


def valve(cells):
    return {"STS": ["CLIENTTYP;SNUM;XRECHTS;YHOCH;TYP;CONNECTED", ";;m;m;;", cells]}


def test_stanet_s_service_pipes_cut_the_main_and_carry_the_meters():
    network = read(stanet(HOUSES)).require()
    assert metres(network) == [11, 22, 30, 30, 60]
    assert demands(network) == {"house 1": (None, 10), "house 2": (None, 25)}


def test_stanet_s_connections_are_placed_along_the_bends():
    bends = {"KNI": ["SNUM;KNICKNO;XRECHTS;YHOCH", ";;m;m", "1;2;100;-100", "1;1;0;-100"]}
    connections = {"CON": [*HOUSES["CON"][:2], "2;1;100;-50", "2;1;0;-25"]}
    assert metres(read(stanet(HOUSES | bends | connections)).require()) == [10, 11, 20, 22, 90]


def test_stanet_s_service_pipes_may_branch_and_end_at_nodes_or_meters():
    tables = {
        "CON": [*HOUSES["CON"][:2], "38;1;100;10"],
        "HKN": ["XRECHTS;YHOCH", "m;m", "100;40"],
        "HLE": [*SERVICE_FIELDS, "1;2;37;1;40;32", "37;1;8;1;5;25", "35;1;36;2;7;25"],
        "ZAE": [*HOUSES["ZAE"][:2], "B;1;10000;J", "B;0;20000;J", "A;0;5000;J"],
    }
    network = read(stanet(HOUSES | tables)).require()
    assert metres(network) == [5, 7, 10, 30, 120]
    assert demands(network) == {"A": (None, 5), "house 1": (None, 10), "meter 2": (None, 20)}


def test_stanet_s_houses_neither_join_the_two_sides_nor_count_beside_their_exchangers():
    both_sides = {
        "KNO": [*STANET["KNO"], "RA;0;1", "RB;100;1"],
        "LEI": [*STANET["LEI"], "RB;RA;120;80;1"],
        "CON": [*HOUSES["CON"], "2;2;75;1"],
        "HLE": [*HOUSES["HLE"], "35;4;8;1;11;25"],
    }
    network = read(stanet(HOUSES | EXCHANGER | both_sides)).require()
    assert metres(network) == [11, 22, 30, 30, 60]
    assert list(demands(network)) == ["house 1", "house 2"]


@pytest.mark.parametrize(("state", "loops"), [("2;1", 1), ("3;0", 0), ("7;", 0), ("25;0", 0), ("25;1", 1)])
def test_a_closed_valve_opens_stanet_s_ring(state, loops):
    ring = {"KNO": [*STANET["KNO"], "C;50;50"], "LEI": [*STANET["LEI"], "A;C;70;50;1", "C;B;70;50;1"]}
    network = read(stanet(ring | EXCHANGER | valve(f"2;1;50;0;{state}"))).require()
    assert (network.loops, round(network.trench_km, 3)) == (loops, 0.26)


def test_a_closed_valve_cuts_off_only_the_houses_behind_it():
    upload = stanet(HOUSES | valve("2;1;50;0;3;0"))
    assert "house 1" in read(upload).faults[0]
    assert list(demands(read(upload, drop_unconnected=True).require())) == ["house 2"]


@pytest.mark.parametrize(
    ("units", "sizes", "loss"),
    [
        ("m;mm;W/K*m2", "120;76.2;1", math.pi * 0.0762),
        (";;", "120;76,2;1", math.pi * 0.0762),
        ("km;m;W/(K*m)", "0.12;0.0762;0.3", 0.3),
        ("ft;Zoll;W/(m²*K)", "393.7008;3;1", math.pi * 0.0762),
    ],
)
def test_stanet_s_row_of_units_counts(units, sizes, loss):
    tables = {
        "LEI": [STANET["LEI"][0], f";;{units}", f"A;B;{sizes}"],
        "WAE": [EXCHANGER["WAE"][0], ";;MW", "B;RB;-0.05"],
    }
    network = read(stanet(tables)).require()
    pipe = network.pipes[0]
    assert (pipe.length_m, pipe.diameter_mm, pipe.u_w_per_m_k) == pytest.approx((120, 76.2, loss))
    assert demands(network) == {"B": (50, None)}


def test_a_unit_of_stanet_s_that_is_not_known_is_named():
    with pytest.raises(InputError, match="RORL in 'Ellen'"):
        read(stanet(EXCHANGER | {"LEI": [STANET["LEI"][0], ";;Ellen;mm;", "A;B;120;80;1"]}))


@pytest.mark.parametrize(
    ("unit", "in_kw", "demand", "warning"),
    [
        ("", "J", (None, 2), ""),
        ("MWh", "", (None, 2000), ""),
        ("Nm3", "J", (None, 2), ""),
        ("Nm3", "", (None, 20), "count gas"),
        ("m3", "", (50, None), "count water"),
        ("", "N", (50, None), "count water"),
    ],
)
def test_stanet_s_meters_may_count_energy_gas_or_water(unit, in_kw, demand, warning):
    reading = read(stanet(EXCHANGER | {"ZAE": ["KNAM;VERBRAUCH;ISKW", f";{unit};", f"B;2000;{in_kw}"]}))
    assert demands(reading.require()) == {"B": demand}
    assert warning in warnings(reading) and bool(warning) == bool(warnings(reading))


def test_without_a_plant_stanet_feeds_in_where_the_pressure_is_given():
    nodes = ["KNAM;XRECHTS;YHOCH;FSTATUS;DSTATUS", ";m;m;?;!", "A;0;0;?;!", "B;100;0;;"]
    assert read(stanet(EXCHANGER | {"KNO": nodes, "HEA": STANET["HEA"][:2]})).plant == "A"


# EPANET: a main and a closed spare beside it, and a short pipe each behind a pump and a valve.
@pytest.mark.parametrize(
    ("status", "lengths"),
    [
        ("", [5, 7, 100]),
        ("spare Open", [5, 7, 100, 300]),
        ("spare open\nmain CLOSED", [5, 7, 300]),
        ("spare Open\nspare Closed", [5, 7, 100]),
        ("spare 1", [5, 7, 100]),
        ("pump 0", [7, 100]),
        ("pump Closed\npump 0.8", [5, 7, 100]),
        ("valve Closed", [5, 100]),
        ("valve Closed\nvalve 0", [5, 7, 100]),
    ],
)
def test_epanet_s_last_status_decides(status, lengths):
    text = f"""[STATUS]\n{status}\n[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nJ 0 5\n[RESERVOIRS]\nR 60
    [PIPES]\nmain R J 100 80 0.1 0 Open\nspare R J 300 50 0.1 0 Closed\np P1 P2 5 50\nv V1 V2 7 50
    [PUMPS]\npump J P1 HEAD 1\n[VALVES]\nvalve J V1 50 TCV 1"""
    assert metres(read(Upload("net.inp", text.encode())).require()) == lengths


# THERMOS: a plant, a path to each of two buildings, and a solution that connects and insulates only the first.
OUTLINES = [shapely.box(-20, -10, 0, 10), shapely.box(100, -10, 120, 10), shapely.box(40, 60, 60, 80)]
PATHS = [line((0, 0), (50, 0)), line((50, 0), (100, 0)), line((50, 0), (50, 60))]


def test_the_demand_of_thermos_s_solution_wins_over_the_estimate():
    buildings = [
        {"candidate/id": "works", "solution/capacity-kw": 90},
        {"candidate/id": "a", "demand/kwh": 90_000, "demand/kwp": 50, "solution/kwh": 60_000, "solution/kwp": 45},
        {"candidate/id": "b", "demand/kwh": 20_000, "demand/kwp": 15},
    ]
    rows = [{"candidate/type": "building", "solution/connected": True} | building for building in buildings]
    rows += [{"candidate/type": "path", "path/length": 55, "solution/diameter-mm": 50}] * 3
    columns = pd.DataFrame(rows).assign(**{"solution/included": True})
    network = read(layer("problem", OUTLINES + PATHS, columns)).require()
    assert demands(network) == {"a": (45, 60), "b": (15, 20)}
    assert {pipe.diameter_mm for pipe in network.pipes} == {catalogue.bore_mm(50)}


def thermos_package(folder, *solved, path_fields=None):
    """A network for each of `solved`, and the map that they are made from."""
    path = folder / "project.gpkg"
    outlines = [shapely.MultiPolygon([outline]) for outline in OUTLINES]
    routes = [shapely.MultiLineString([one]) for one in PATHS]
    demand = {"id": ["works", "a", "b"], "annual_demand_kwh": [0, 6e4, 2e4], "peak_demand_kw": [0.0, 45, 15]}
    ends = {"start": ["j0", "j1", "j1"], "end": ["j1", "j2", "j3"], "length_m": [50.0, 50, 60]}
    tables = {
        "map_buildings": [frame(outlines, demand | {"original_id": "x", "floor_area_m2": 400.0})],
        "map_paths": [frame(routes, {"id": ["p", "q", "r"], "original_id": "x"} | ends)],
    }
    for number, has_solution in enumerate(solved, 1):
        own = {"network_id": number, "network": f"Plan {number}"}
        buildings = own | demand | {"constraint": "optional"}
        paths = own | {"id": ["p", "q", "r"], "constraint": "optional"} | (path_fields or {"length": [51.0, 52, 63]})
        supply = own | {"id": ["works"], "maximum_capacity_kw": 5000.0}
        if has_solution:
            buildings |= {"heating_system": [None, "network", "Gas boiler"]}
            paths |= {"in_solution": [1, 1, None], "diameter_mm": [50, 40, None], "capacity_kw": [45, 45, None]}
            supply |= {"installed_capacity_kw": 46.0}
        for name, rows in {
            "networks": pd.DataFrame([own | {"mode": "heating", "has_solution": has_solution}]),
            "pipe_costs": pd.DataFrame(own | {"nb_mm": [40.0, 50], "capacity_kw": [200.0, 400]}),
            "buildings": frame(outlines, buildings),
            "paths": frame(routes, paths),
            "supply_points": frame([shapely.MultiPoint([(-10, 0)])], supply),
        }.items():
            tables.setdefault(name, []).append(rows)
    for name, parts in tables.items():
        pyogrio.write_dataframe(pd.concat(parts, ignore_index=True), path, layer=name)
    return Upload.from_path(path)


def test_thermos_s_geopackage_gives_the_solution(tmp_path):
    reading = read(thermos_package(tmp_path, True))
    network = reading.require()
    assert (metres(network), demands(network), warnings(reading)) == ([51, 52], {"a": (45, 60)}, "")
    assert [pipe.diameter_mm for pipe in network.pipes] == [catalogue.bore_mm(50), catalogue.bore_mm(40)]


def test_which_of_thermos_s_networks_is_asked(tmp_path):
    upload = thermos_package(tmp_path, True, False)
    with pytest.raises(Question) as asked:
        read(upload)
    assert asked.value.key == "rows.networks"
    assert asked.value.choices == {"network_id=1": "Plan 1", "network_id=2": "Plan 2"}
    unsolved = read(upload, rows={"networks": "network_id=2"}).require()
    assert (metres(unsolved), demands(unsolved)) == ([51, 52, 63], {"a": (45, 60), "b": (15, 20)})


def test_a_user_s_field_is_not_taken_for_thermos_s_own(tmp_path):
    upload = thermos_package(tmp_path, True, path_fields={"length": 900.0, "length_2": [51.0, 52, 63]})
    assert metres(read(upload).require()) == [51, 52]


def test_thermos_s_map_alone_gives_all_its_candidates(tmp_path):
    network = read(thermos_package(tmp_path), plant="j0").require()
    assert (metres(network), list(demands(network))) == ([50, 50, 60], ["a", "b"])


def test_thermos_s_cooling_network_warns(tmp_path):
    thermos_package(tmp_path, True)
    with closing(sqlite3.connect(tmp_path / "project.gpkg")) as database, database:
        database.execute("UPDATE networks SET mode = 'cooling'")
    assert "cooling network" in warnings(read(Upload.from_path(tmp_path / "project.gpkg")))


@pytest.mark.parametrize("column", ["pipe_DN", "Pipe_DN"])
@pytest.mark.parametrize(("sizes", "kept"), [([150, 150, 150], False), ([150, 125, 80], True), ([25, 25, 25], True)])
def test_city_energy_analyst_s_placeholder_is_no_size(column, sizes, kept):
    kinds = {"building": ["NONE", "B1", "B2"], "type": ["PLANT", "CONSUMER", "CONSUMER"]}
    nodes = layer("nodes", shapely.points([(0, 0), (100, 0), (50, 60)]), kinds | {"name": ["N0", "N1", "N2"]})
    edges = layer("edges", PATHS, {"name": ["PIPE0", "PIPE1", "PIPE2"], "type_mat": "T1", column: sizes})
    demand = table("Total_demand", {"name": ["B1", "B2"], "QH_sys0_kW": [40, 20], "QH_sys_MWhyr": [80, 30]})
    reading = read(nodes, edges, demand)
    bores = [pipe.diameter_mm for pipe in reading.require().pipes]
    assert bores == list(map(catalogue.bore_mm, sizes)) if kept else max(bores) < 50
    assert ("before it sizes them" in " ".join(reading.notes)) != kept


@pytest.mark.parametrize(
    "names",
    [
        ("length", "diameter", "heat_transfer_coefficient"),
        ("length", "diameter", "heat_transfer_coeff"),
        ("length_m", "diameter_mm", "heat_transfer_coefficient_W/mK"),
        ("length[m]", "diameter[mm]", "heat_transfer_coefficient[W/mK]"),
    ],
)
def test_dhnx_s_columns_have_the_units_of_its_documentation(names):
    ends = {"id": [0, 1], "from_node": ["producers-0", "forks-0"], "to_node": ["forks-0", "consumers-0"]}
    pipes = table("pipes", ends | dict(zip(names, ([200, 100], [125, 40], [0.31, 0.21]), strict=True)))
    reading = read(pipes, table("consumers", {"id": [0], "P_heat_max": [4000]}), table("producers", {"id": [0]}))
    network = reading.require()
    assert [(p.length_m, p.diameter_mm, p.u_w_per_m_k) for p in network.pipes] == [(200, 125, 0.31), (100, 40, 0.21)]
    assert (network.consumers[0].peak_kw, warnings(reading)) == (4000, "")


def test_dhnx_s_result_leaves_out_the_routes_that_it_does_not_build():
    pipes = {"from_node": "producers-0", "to_node": ["consumers-0", "forks-0"], "length": [200, 100]}
    result = table("pipes", pipes | {"hp_type": ["steel", ""], "capacity": [40, 0]})
    sites = table("consumers", {"id": [0], "P_heat_max": [40]}), table("producers", {"id": [0]})
    assert metres(read(result, *sites).require()) == [200]


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ({"ts_0": [4000, 0.5], "flh_0": [2000, 1000]}, [(4000, 8000), (0.5, 0.5)]),
        ({"ts_0": [10, 30], "ts_1": [20, 5], "flh_0": 1000, "flh_1": 500}, [(20, 20), (30, 32.5)]),
        ({"ts_0": [10, 30], "flh_0": [2000, None]}, [(10, 20), (30, None)]),
    ],
)
def test_topotherm_s_sinks_have_a_load_and_hours_for_each_step(steps, expected):
    roads = {"Length": [50, 50, 60], "Road_ID": ["R0", "R1", "R2"], "u": ["N0", "N1", "N1"], "v": ["N1", "N2", "N3"]}
    sinks = layer("sinks", shapely.points([(100, 0), (50, 60)]), steps)
    network = read(layer("edges", PATHS, roads), sinks, plant="N0").require()
    assert (metres(network), list(demands(network).values())) == ([50, 50, 60], expected)


def pandapipes(**tables):
    frames = {name: {"_object": pd.DataFrame(columns).to_json(orient="split")} for name, columns in tables.items()}
    return Upload("net.json", json.dumps({"_class": "pandapipesNet", "_object": frames}).encode())


# A pipe, one of no length and a valve, in a row.
PANDAPIPES = {
    "junction": {"name": list("abcd")},
    "junction_geodata": {"x": [0, 90, 91, 92], "y": 0},
    "pipe": {
        "name": ["main", "stub"],
        "from_junction": [0, 1],
        "to_junction": [1, 2],
        "length_km": [0.1, 0],
        "diameter_m": 0.05,
        "u_w_per_m2k": 2,
    },
    "valve": {"from_junction": [2], "to_junction": [3], "opened": [True]},
    "sink": {"name": ["house"], "junction": [3]},
    "ext_grid": {"name": ["works"], "junction": [0]},
}


def test_pandapipes_heat_loss_is_per_area_and_its_valves_are_joints():
    (pipe,) = read(pandapipes(**PANDAPIPES)).require().pipes
    assert (pipe.length_m, pipe.diameter_mm, pipe.u_w_per_m_k) == pytest.approx((100, 50, 2 * math.pi * 0.05))


def test_joints_are_not_said_to_be_measured_on_the_drawing():
    assert "measured on the drawing" not in " ".join(read(pandapipes(**PANDAPIPES)).notes)
