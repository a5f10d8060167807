"""Formats, columns, units, coordinate systems and guards of the network reader."""

import http.server
import io
import json
import sqlite3
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import geopandas as gpd
import openpyxl
import pyogrio
import pytest
from packaging.version import Version
from shapely import LineString, Point

from dhncore.errors import InputError
from dhncore.readers.geojson import network_to_geojson
from dhncore.readers.network import read_network
from dhncore.readers.network.parse.sizes import parse_size
from dhncore.readers.proposal import Question
from dhncore.readers.upload import MOST_FEATURES, Upload
from dhncore.study import catalogue
from dhncore.study.network import Consumer, Network
from dhncore.study.sources import NetworkSource

X, Y = 500_000, 5_600_000
PIPES = "from,to,length_m,DN\nW,J,100.5,50\nJ,A,40,25\nJ,B,60,32\n"
USERS = "id,peak_kw\nA,30\nB,70\n"


def read(files, peak_kw=None, **options):
    uploads = [Upload(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()]
    return read_network(uploads, NetworkSource(**options), peak_kw)


def tables(pipes=PIPES, users=USERS, **options):
    return read({"pipes.csv": pipes, "consumers.csv": users}, **{"plant": "W"} | options)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def village(folder, suffix, crs=25832):
    """A main of 100 m with a branch of 40 m off its middle, as three files."""
    lines = [LineString([(X, Y), (X + 100, Y)]), LineString([(X + 50, Y + 40), (X + 50, Y)])]
    houses = [Point(X + 100, Y), Point(X + 50, Y + 40)]
    for name, data, shapes in (
        ("Leitungen", {"Nennweite": ["DN 50", "KMR 25/125"]}, lines),
        ("Kunden", {"Name": ["Bäcker", "Schule"], "Leistung": ["12,5", "80"]}, houses),
        ("Heizwerk", {"Name": ["HW"]}, [Point(X, Y)]),
    ):
        gpd.GeoDataFrame(data, geometry=shapes, crs=25832).to_crs(crs).to_file(
            folder / f"{name}{suffix}", driver="KML" if suffix == ".kml" else None
        )
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir()) if path.is_file()}


def assert_village(reading):
    network = reading.require()
    assert {c.id: c.peak_kw for c in network.consumers} == {"Bäcker": 12.5, "Schule": 80}
    assert [p.length_m for p in network.pipes] == pytest.approx([50, 50, 40], rel=1e-3)
    assert [p.diameter_mm for p in network.pipes] == [54.5, 54.5, 28.5]
    assert network.pipes[2].u_w_per_m_k == catalogue.heat_loss_w_per_m_k(25, 3)
    assert network.positions[network.plant] == pytest.approx((9.0, 50.55193), abs=1e-4)


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [(".gpkg", 25832), (".gpkg", 3857), (".geojson", 4326), (".geojson", 31467), (".shp", 31370), (".kml", 4326)],
)
def test_every_format_gives_the_same_network(tmp_path, suffix, crs):
    if suffix == ".kml" and Version(pyogrio.__version__) < Version("0.13"):
        pytest.skip("This GDAL writes the first two fields of a KML file without their names.")
    files = village(tmp_path, suffix, crs)
    reading = read(files)
    assert_village(reading)
    assert_village(read({"all.zip": zipped({f"export/{name}": content for name, content in files.items()})}))
    again = read(files, **reading.options.model_dump())
    assert (again.network, again.options) == (reading.network, reading.options)
    stored = reading.options
    assert (stored.layers["Kunden"], stored.columns["peak@Kunden"], stored.units["peak@Kunden"]) == (
        "consumers",
        "Leistung",
        "kW",
    )


def test_a_value_in_a_placemarks_description_is_a_column(tmp_path):
    mark = "<Placemark><name>{}</name><description>{}</description>"
    mark += "<Point><coordinates>{}</coordinates></Point></Placemark>"
    marks = mark.format("Bäcker", "12,5", "9.00141157,50.55193238") + mark.format(
        "Schule", 80, "9.00070579,50.55229211"
    )
    files = village(tmp_path, ".gpkg") | {"Kunden.kml": f"<kml><Document>{marks}</Document></kml>"}
    del files["Kunden.gpkg"]
    assert_village(read(files, columns={"peak": "description"}, units={"peak": "kW"}))


def test_a_missing_system_is_asked_for(tmp_path):
    files = {name: content for name, content in village(tmp_path, ".shp").items() if not name.endswith(".prj")}
    with pytest.raises(Question) as asked:
        read(files)
    assert asked.value.key == "crs"
    assert_village(read(files, crs="25832"))
    drawing = read(files, crs="schematic").require()
    assert drawing.schematic and drawing.positions[drawing.plant] == (X, Y)
    with pytest.raises(Question, match="do not fit"):
        read(files, crs="EPSG:4326")


def test_half_a_shapefile_names_the_missing_part(tmp_path):
    with pytest.raises(InputError, match=r"Add Leitungen\.shx and Leitungen\.dbf"):
        read({"Leitungen.shp": village(tmp_path, ".shp")["Leitungen.shp"]})


def test_a_workbook_of_nodes_and_pipes_is_a_drawing():
    book = openpyxl.Workbook()
    for title, rows in {
        "Knoten": [
            ["Knoten", "Typ", "X", "Y", "Jahresverbrauch [kWh]"],
            ["W", "Heizwerk", 0, 0],
            ["A", "Kunde", 5, 9, 24000],
        ],
        "Rohre": [["Von", "Nach", "Länge [km]", "Innendurchmesser [m]"], ["W", "A", 0.25, 0.0545]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    network = read({"netz.xlsx": saved.getvalue()}).require()
    assert (network.plant, network.schematic, network.positions["A"]) == ("W", True, (5, 9))
    assert (network.pipes[0].length_m, network.pipes[0].diameter_mm, network.consumers[0].annual_mwh) == (250, 54.5, 24)


def test_the_own_format_reads_exactly(demo):
    drawing = demo.network.model_copy(update={"schematic": True})
    for network in (demo.network, drawing, Network.one_point(Consumer(id="All", node="x", peak_kw=5))):
        reading = read({"network.geojson": network_to_geojson(network)})
        assert (reading.network, reading.notes, reading.options) == (network, [], NetworkSource())


def test_the_own_format_needs_no_gis_library():
    code = (
        "import sys, pathlib; from dhncore.readers.network import read_network;"
        "from dhncore.readers.upload import Upload; from dhncore.study.sources import NetworkSource;"
        "read_network([Upload.from_path(pathlib.Path('data/town/network.geojson'))], NetworkSource()).require();"
        "assert not {'geopandas', 'pyogrio', 'pyproj'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])


def test_the_own_format_with_a_pipe_missing_is_still_drawn(demo):
    broken = demo.network.model_copy(update={"pipes": demo.network.pipes[:-1]})
    reading = read({"network.geojson": network_to_geojson(broken)}, reach_m=0)
    assert [name for name, _, connected in reading.consumers if not connected] == [demo.network.pipes[-1].end]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("DN 80", (82.5, None)),
        ("dn80", (82.5, None)),
        ("KMR 80/180", (82.5, 2)),
        ("KMR 20/125-2v", (21.7, 3)),
        ("KMR DN 100/200", (107.1, 1)),
        ("88,9/160", (82.5, 1)),
        ("114.3x3.6/250", (pytest.approx(107.1), 3)),
        ("82.5", None),
    ],
)
def test_pipe_names(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize(
    ("header", "cell", "bore"),
    [
        ("DN", "50", 54.5),
        ("diameter", "50", 54.5),
        ("d_inner_mm", "50", 50),
        ("diameter", "0.05", 50),
        ("diameter_m", "54.5", 54.5),
        ("outer diameter", "60.3", 54.5),
        ("diameter", "54.5 mm", 54.5),
        ("diameter [inch]", "2", 50.8),
    ],
)
def test_diameter_units(header, cell, bore):
    pipes = f"from,to,length,{header}\nW,A,10,{cell}\nW,B,20,{cell}\n"
    assert tables(pipes).require().pipes[0].diameter_mm == bore


def test_guesses_can_be_corrected():
    pipes = "a,b,how far,DN\nW,A,10,50\nW,B,20,50\n"
    with pytest.raises(Question) as asked:
        tables(pipes)
    assert (asked.value.key, list(asked.value.choices)) == ("columns.from@pipes", ["a", "b", "how far", "DN", ""])
    columns = {"from": "a", "to": "b", "length": "how far"}
    pipe = tables(pipes, columns=columns, units={"length": "ft", "diameter": "mm"}).require().pipes[0]
    assert (pipe.length_m, pipe.diameter_mm) == (3.048, 50)


def test_an_unclear_unit_of_demand_is_asked_for():
    users = "id,demand\nA,1500\nB,2500\n"
    with pytest.raises(Question) as asked:
        tables(users=users)
    assert [one.key for one in asked.value.all] == ["columns.peak@consumers", "units.peak@consumers"]
    assert tables(users=users, units={"peak": "W"}).require().consumers[0].peak_kw == 1.5
    assert tables(users=users, units={"annual": "GJ"}).require().consumers[0].annual_mwh == pytest.approx(416.667)


def test_missing_diameters_are_sized_for_the_peaks_beyond():
    files = {"pipes.csv": "from,to,length\nW,J,100\nJ,A,40\nJ,B,60\n", "consumers.csv": "id,node\nA,A\nB,B\n"}
    assert "no demand to size them for" in read(files, plant="W").faults[0]
    network = read(files, {"A": 10, "B": 1000}, plant="W").require()  # 29 m³/h needs DN 100 at 100 Pa/m
    assert [pipe.diameter_mm for pipe in network.pipes] == [107.1, 21.7, 107.1]
    files["pipes.csv"] = files["pipes.csv"].replace("100", "10000")  # at 35 Pa/m
    assert read(files, {"A": 10, "B": 1000}, plant="W").require().pipes[0].diameter_mm == 132.5


def test_several_plants_are_a_question():
    files = {"pipes.csv": PIPES, "consumers.csv": USERS, "plants.csv": "name,node\nOld,W\nNew,J\n"}
    with pytest.raises(Question) as asked:
        read(files).require()
    assert (asked.value.key, list(asked.value.choices)) == ("plant", ["Old", "New"])
    assert read(files, plant="New").require().plant == "J"


@pytest.mark.parametrize(
    ("pipes", "message"),
    [
        (PIPES.replace("40", "-40"), "line 3: length_m is -40"),
        (PIPES.replace("40", "far"), "line 3, column 'length_m': 'far' is not a number"),
        (PIPES.replace("J,A", "J,"), "line 3: the pipe lacks its start or end node"),
        (PIPES.replace("40", ""), "line 3: the pipe has no length"),
        (PIPES.replace("25", "9000"), "line 3: a bore of 9000 mm"),
    ],
)
def test_a_bad_cell_is_named(pipes, message):
    with pytest.raises(InputError, match=message):
        tables(pipes)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".kml"])
def test_damaged_files_give_a_message(tmp_path, suffix):
    files = village(tmp_path, suffix, 4326)
    name = f"Leitungen{suffix}"
    for content in (b"", files[name][:20], files[name][:110], b"PK\3\4" + files[name]):
        with pytest.raises(InputError):
            read(files | {name: content})


def test_a_coordinate_that_is_no_number_is_named(demo):
    document = json.loads(network_to_geojson(demo.network))
    document["features"][1]["geometry"]["coordinates"][0] = float("nan")
    with pytest.raises(InputError, match="feature 2: its coordinates are not valid"):
        read({"network.geojson": json.dumps(document)})


def test_limits():
    many = '{"features": [' + ",".join(['{"type": "Feature"}'] * (MOST_FEATURES + 1)) + "]}"
    with pytest.raises(InputError, match="limit of 50,000 features"):
        read({"many.geojson": many})
    bomb = bytearray(zipped({"pipes.csv": PIPES}))
    size = bomb.index(b"PK\1\2") + 24
    bomb[size : size + 4] = (10**9).to_bytes(4, "little")
    with pytest.raises(InputError, match="unpacks to more than"):
        read({"bomb.zip": bytes(bomb)})


@pytest.fixture
def server():
    """A loopback address, and the requests that it gets."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/x", requests
        running.shutdown()


def test_no_file_leads_to_another_file_or_a_url(tmp_path, server):
    url, requests = server
    files = village(tmp_path, ".shp")
    (secret := tmp_path / "secret.csv").write_text("SECRET")
    line = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "LineString", "coordinates": [[X, Y], [X, Y + 9]]},
    }
    attempts = [{"a.geojson": json.dumps({"crs": {"type": "link", "properties": {"href": url}}, "features": [line]})}]
    for target in (url, f"/vsicurl/{url}", str(secret)):
        vrt = (
            f"<OGRVRTDataSource><OGRVRTLayer "
            f"name='a'><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        )
        attempts += [{name: vrt} for name in ("a.vrt", "a.gpkg", "a.shp", "a.csv")]
        attempts += [
            {"a.zip": zipped(files | {"Leitungen.shp": vrt})},
            {"a.kml": f"<kml><NetworkLink><Link><href>{target}</href></Link></NetworkLink></kml>"},
            {
                "a.kml": f"<!DOCTYPE kml [<!ENTITY e SYSTEM "
                f'"{target}">]><kml><Placemark><name>&e;</name></Placemark></kml>'
            },
            {n: f"+proj=utm +zone=32 +nadgrids={target}" if n.endswith(".prj") else c for n, c in files.items()},
        ]
    for attempt in attempts:
        with pytest.raises(InputError) as refused:
            read(attempt)
        assert "SECRET" not in str(refused.value)
    with pytest.raises(Question, match="not a known coordinate system"):
        read(files, crs=f"+init={secret}:1")
    assert requests == []


def test_paths_in_a_zip_are_only_names(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    packed = zipped({"../pipes.csv": PIPES, str(tmp_path / "consumers.csv"): USERS})
    assert read({"a.zip": packed}, plant="W").require().trench_km == 0.2005
    assert list(tmp_path.rglob("*")) == [inner]


def test_a_view_in_a_geopackage_is_not_run(tmp_path):
    files = village(tmp_path, ".gpkg")
    database = sqlite3.connect(tmp_path / "Kunden.gpkg")
    database.executescript(
        "CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n;"
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes');"
    )
    database.close()
    assert_village(read(files | {"Kunden.gpkg": (tmp_path / "Kunden.gpkg").read_bytes()}))
