"""A known series and a known network, written in random layouts, each with the mapping that reads it."""

import io
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dhncore.readers.upload import Upload
from dhncore.study import catalogue


def one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


def written(rng, name, columns, above=(), units=None, headed=True):
    """A table as some program saves it, and the options that say how."""
    kind = one_of(rng, "comma", "comma", "semicolon", "semicolon", "tab", "xlsx", "html")
    decimal = one_of(rng, ".", ",") if kind in ("semicolon", "tab", "html") else "."
    cells = pd.DataFrame(columns).astype(object)
    if kind != "xlsx":
        cells = cells.map(lambda cell: f"{cell:.10g}".replace(".", decimal) if isinstance(cell, float) else str(cell))
    top = [[line] for line in above] + [list(cells)] * headed
    header_row = len(top) * headed
    top += [[units.get(column, "") for column in cells]] if units else []
    rows = pd.DataFrame([*top, *cells.to_numpy().tolist()], dtype=object).fillna("")
    options = {"header_row": header_row, "first_row": len(top) + 1, "decimal": decimal}
    if kind == "xlsx":
        rows.to_excel(saved := io.BytesIO(), header=False, index=False, sheet_name=name, engine="xlsxwriter")
        return Upload(f"{name}.xlsx", saved.getvalue()), options
    if kind == "html":
        return Upload(f"{name}.xls", rows.to_html(header=False, index=False).encode()), options
    mark = {"comma": ",", "semicolon": ";", "tab": "\t"}[kind]
    text = rows.to_csv(sep=mark, header=False, index=False, lineterminator=one_of(rng, "\n", "\r\n"))
    content = text.encode(one_of(rng, "utf-8", "utf-8-sig", "cp1252", "utf-16"))
    return Upload(f"{name}.csv", content), options | {"separator": mark.replace("\t", "tab")}


@dataclass
class SeriesCase:
    upload: Upload
    kind: str
    mapping: dict
    truth: pd.Series


# By kind: the headers, each unit with what a file makes of kW, €/MWh or °C, and columns that stand beside them.
HEADERS = {
    "demand": ["Heat demand", "Wärmeleistung", "Q", "Teho", "value"],
    "price": ["Price", "Spotpreis", "Hinta", "value"],
    "air": ["Outdoor temperature", "Lufttemperatur", "TA", "value"],
}
UNITS = {
    "demand": {"kW": 1, "MW": 1e-3, "W": 1e3, "kWh": 1, "MWh": 1e-3, "GJ": 0.0036, "kWh/15min": 0.25},
    "price": {"EUR/MWh": 1, "ct/kWh": 0.1, "EUR/kWh": 1e-3, "DKK/MWh": 7.5, "GBP/MWh": 0.8},
    "air": {"°C": 1, "K": 1},
}
BESIDE = {
    "demand": ["Supply [°C]", "Flow [m3/h]", "Gas [kW]", "Forecast [kW]", "ch2", "Status"],
    "price": ["Volume [MWh]", "Imbalance price [EUR/MWh]", "ch2", "Status"],
    "air": ["Humidity [%]", "Dew point [°C]", "ch2", "Status"],
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%d%m%Y"]


def _times(rng, starts, step, zone, is_air):
    """The columns of time, and their mapping. Stamps that end their period are named so, or begin after midnight."""
    form = one_of(rng, "stamp", "stamp", "two", "periods", "parts", "offset", "unix")
    ends = form != "periods" and not is_air and rng.random() < 0.25
    moments = starts + step if ends else starts
    local = moments.tz_convert(zone)
    date = one_of(rng, *DATES[: 6 if form == "stamp" else None])
    label = one_of(rng, "", "", f" ({zone})" if "/" in zone and "GMT" not in zone else " UTC" * (zone == "UTC"))
    name = (
        "End time" if ends and (form == "unix" or rng.random() < 0.5) else one_of(rng, "Time", "Datum", "date")
    ) + label
    mapping = {"time_column": name, "timezone": zone, "stamps": "end" if ends or form == "periods" else "start"}
    mapping |= {"date_order": "month_first" if date.startswith("%m") else "day_first"}
    mapping |= {"time_format": date} if date == "%d%m%Y" and form in ("two", "periods") else {}
    if form == "stamp":
        return {name: local.strftime(f"{date} {one_of(rng, '%H:%M', '%H:%M:%S')}")}, mapping
    if form == "offset":
        return {name: local.strftime("%Y-%m-%dT%H:%M%z")}, mapping
    if form == "unix":
        return {name: moments.as_unit("s").asi8}, mapping | {"time_format": "unix"}
    if form == "two":
        clock = local.strftime(one_of(rng, "%H:%M", "%H%M"))
        return {name: local.strftime(date), "Uhr": clock}, mapping | {"time_parts": {"time_of_day": "Uhr"}}
    if form == "periods":
        numbers = pd.Series(0, local.date).groupby(level=0).cumcount().to_numpy() + 1
        mapping |= {"time_parts": {"period": "No"}, "step_minutes": step.seconds // 60}
        return {name: local.strftime(date), "No": numbers}, mapping
    names = one_of(rng, ("Year", "Month", "Day", "Hour", "Minute"), ("év", "hó", "nap", "óra", "perc"))
    parts = dict(zip(("year", "month", "day", "period", "minute"), names, strict=True))
    numbers = (local.year, local.month, local.day, local.hour, local.minute)
    return dict(zip(names, numbers, strict=True)), mapping | {
        "time_column": "",
        "time_parts": parts,
        "step_minutes": 60,
    }


def series_case(seed):
    """Some whole days on a local clock, now and then over a clock change."""
    rng = np.random.default_rng(seed)
    kind = one_of(rng, "demand", "demand", "price", "air")
    zone = one_of(rng, "UTC", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Etc/GMT-1")
    first = pd.Timestamp(one_of(rng, "2024-03-27", "2023-10-25", "2022-12-29", "2021-02-03", "2024-07-09"), tz=zone)
    last = first + pd.DateOffset(days=int(rng.integers(7, 15)))
    hours = pd.date_range(first, last, freq="h", inclusive="left").tz_convert("UTC")
    swing = np.sin(np.arange(len(hours)) * np.pi / 12) + rng.uniform(-0.4, 0.4, len(hours))
    truth = pd.Series(
        {"demand": 900 + 400 * swing, "price": 80 + 40 * swing, "air": 6 + 5 * swing}[kind].round(1), hours
    )
    per_hour = one_of(rng, 1, 1, 2, 4)
    step = pd.Timedelta(hours=1) / per_hour
    columns, mapping = _times(
        rng, pd.date_range(hours[0], periods=len(hours) * per_hour, freq=step), step, zone, kind == "air"
    )
    unit = one_of(rng, *UNITS[kind])
    values = truth.to_numpy().repeat(per_hour) * UNITS[kind][unit] + 273.15 * (unit == "K")
    if unit in ("kWh", "MWh", "GJ"):
        values /= per_hour
        if mapping["stamps"] == "start" and rng.random() < 0.5:
            values = 7000 * values[0] + values.cumsum() - values
            mapping["readings"] = "cumulative"
            truth = truth.iloc[:-1]
    mapping |= {"exchange_rate": UNITS[kind][unit]} if unit[:3] in ("DKK", "GBP") else {}
    numbered = mapping.get("time_parts") == {"period": "No"} and len(hours) % 24
    if kind == "price" and numbered and zone != ("Europe/London" if "GBP" in unit else "Europe/Berlin"):
        unit_stands = "nowhere"  # a day of 23 or 25 numbered prices in a named currency is on that market's clock
    else:
        unit_stands = one_of(rng, "header", "header", "row", "nowhere")
    header = one_of(rng, *HEADERS[kind]) + f" [{unit}]" * (unit_stands == "header")
    data = {header: values}
    for other in rng.choice(BESIDE[kind], rng.integers(3), replace=False):
        like = values * rng.uniform(0.7, 1.2) + rng.normal(0, values.std() / 9, len(values))
        data[str(other)] = {"Status": np.ones(len(values), int), "Supply [°C]": rng.uniform(80, 90, len(values))}.get(
            other, like
        )
    columns |= {name: data[name] for name in map(str, rng.permutation(list(data)))}
    if rng.random() < 0.15 and "step_minutes" not in mapping:
        columns = {name: np.asarray(cells)[::-1] for name, cells in columns.items()}
    above = one_of(rng, [], [], ["Export of the works"], ["Norby", "Made up for a test", "Unchecked values"])
    upload, layout = written(rng, "file", columns, above, {header: unit} if unit_stands == "row" else None)
    return SeriesCase(upload, kind, mapping | layout | {"column": header, "unit": unit}, truth)


@dataclass
class NetworkCase:
    uploads: list
    mapping: dict
    lengths_m: list
    sizes_dn: list
    peaks_kw: list
    plant_pipe_m: float


FIELDS = {
    "from": ["from", "start_node", "Von", "odkud"],
    "to": ["to", "end_node", "Nach", "kam"],
    "length": ["length", "Länge", "L", "pituus"],
    "diameter": ["diameter", "Durchmesser", "size", "halkaisija"],
    "peak": ["peak", "Anschlussleistung", "demand", "Q", "teho"],
}
MEASURES = {"length": {"m": 1, "km": 1e-3}, "peak": {"kW": 1, "MW": 1e-3, "W": 1e3}}


def network_case(seed):
    """A random tree, as tables or as drawn layers. Its ends are the consumers."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(7, 20))
    parents = [0, *(int(rng.integers(1, node)) for node in range(2, size))]
    at = np.array([(500_000 + 70 * node, 5_600_000 + 9 * node**2) for node in range(size)], float)
    lengths = np.hypot(*(at[1:] - at[parents]).T).round(1)
    sizes = rng.choice([25, 32, 40, 50, 65, 80, 100], size - 1)
    ends = [node for node in range(1, size) if node not in parents]
    peaks = rng.integers(20, 400, len(ends)).astype(float)
    names = [one_of(np.random.default_rng(seed), "N{}", "{}", "K_{:03}").format(node) for node in range(size)]
    language = int(rng.integers(4))
    header = {
        quantity: FIELDS[quantity][language if quantity in ("from", "to") else rng.integers(len(FIELDS[quantity]))]
        for quantity in FIELDS
    }
    units = {quantity: one_of(rng, *MEASURES[quantity]) for quantity in MEASURES}
    units["diameter"] = one_of(rng, "DN", "mm", "m")
    for quantity in units:
        header[quantity] += one_of(rng, "", f" [{units[quantity]}]", f"_{units[quantity]}")
    bores = np.array([catalogue.bore_mm(dn) for dn in sizes])
    pipes = {
        header["from"]: [names[node] for node in parents],
        header["to"]: names[1:],
        header["length"]: lengths * MEASURES["length"][units["length"]],
        header["diameter"]: {"DN": sizes, "mm": bores, "m": bores / 1000}[units["diameter"]],
    }
    pipes |= {"year": rng.integers(1970, 2020, size - 1)} if rng.random() < 0.3 else {}
    loads = peaks * MEASURES["peak"][units["peak"]]
    pipe_layer = one_of(rng, "pipes", "Leitungen", "a")
    site_layer = one_of(rng, "consumers", "Kunden", "b")
    form = one_of(rng, "consumers", "nodes", "drawn")
    columns = {f"{quantity}@{pipe_layer}": header[quantity] for quantity in ("from", "to", "length", "diameter")}
    mapping = {"plant": names[0], "layers": {pipe_layer: "pipes", site_layer: "consumers"}, "header_rows": {}}
    if form == "drawn":
        lines = shapely.linestrings(np.stack([at[parents], at[1:]], axis=1))
        sites = {"node": [names[node] for node in ends], header["peak"]: loads}
        frames = {pipe_layer: (pipes, lines), site_layer: (sites, shapely.points(at[ends]))}
        texts = {
            name: gpd.GeoDataFrame(data, geometry=shapes, crs=25832).to_json(drop_id=True)
            for name, (data, shapes) in frames.items()
        }
        uploads = [Upload(f"{name}.geojson", text.encode()) for name, text in texts.items()]
    else:
        sites = {"node": [names[node] for node in ends], header["peak"]: loads}
        if form == "nodes":
            site_layer = one_of(rng, "nodes", "Knoten", "b")
            mapping["layers"] = {pipe_layer: "pipes", site_layer: "nodes"}
            figures = np.zeros(size)
            figures[ends] = loads
            figures[0] = one_of(rng, 0, 1.2) * loads.sum()
            place = one_of(rng, {"x": at[:, 0], "y": at[:, 1]}, {"position": [f"({x:.0f}, {y:.0f})" for x, y in at]})
            sites = {"id": names, **place, header["peak"]: figures}
            mapping |= {"crs": "EPSG:25832", "plant_has_demand": False}
        uploads = []
        for name, table in ((pipe_layer, pipes), (site_layer, sites)):
            upload, layout = written(rng, name, table, one_of(rng, [], [], ["Network of Norby, as built"]))
            uploads.append(upload)
            mapping["header_rows"][name] = layout["header_row"]
    mapping["columns"] = columns | {f"peak@{site_layer}": header["peak"]}
    mapping["units"] = {f"{q}@{site_layer if q == 'peak' else pipe_layer}": unit for q, unit in units.items()}
    return NetworkCase(uploads, mapping, sorted(lengths), sorted(sizes), sorted(peaks), lengths[0])
