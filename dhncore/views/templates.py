"""A tiny made-up study in the plainest formats, for users to fill with their own data."""

import io
import zipfile

import numpy as np
import pandas as pd

from dhncore.views.exports import to_csv

_STUDY = """format_version = 1
name = "Template (synthetic)"
synthetic = ["network", "price", "air", "demand"]  # remove this line once the data are your own

[network]
file = "network.xlsx"

[plant]
supply_c = 90
max_heat_mw = 3

[series.price]
file = "prices.csv"

[series.air]
file = "weather.csv"

[series.demand]
file = "demand.csv"

[time]
days = 12
segments = 12
timezone = "Europe/Brussels"
"""


def templates() -> dict[str, bytes]:
    """Each template's name and content. Together they are a study that runs."""
    nodes = pd.DataFrame(
        [
            ("plant", "plant", 5.2200, 50.7600, None, None, None, None, None),
            ("J1", "junction", 5.2260, 50.7610, None, None, None, None, None),
            ("School", "consumer", 5.2290, 50.7630, 500, 1100, "school", 70, 50),
            ("Flats", "consumer", 5.2300, 50.7595, 800, 2000, "flats", 70, 50),
        ],
        columns=[
            "id",
            "kind",
            "longitude",
            "latitude",
            "peak_kw",
            "annual_mwh",
            "building_type",
            "secondary_supply_c",
            "secondary_return_c",
        ],
    )
    pipes = pd.DataFrame(
        [
            ("P1", "plant", "J1", 440, 107.1, 0.25),
            ("P2", "J1", "School", 310, 70.3, 0.23),
            ("P3", "J1", "Flats", 330, 82.5, 0.24),
        ],
        columns=["id", "from", "to", "length_m", "diameter_mm", "u_w_per_m_k"],
    )
    hour = np.arange(8760)
    season, day = np.cos(2 * np.pi * (hour - 400) / 8760), np.sin(2 * np.pi * (hour - 9) / 24)
    year = pd.DataFrame(
        {"time_utc": pd.date_range("2024-12-31 23:00", periods=8760, freq="h").strftime("%Y-%m-%dT%H:%MZ")}
    )
    load = 1 + 0.8 * season + 0.1 * day
    network = io.BytesIO()
    with pd.ExcelWriter(network, engine="xlsxwriter") as book:
        for title, table in (("nodes", nodes), ("pipes", pipes)):
            table.to_excel(book, sheet_name=title, index=False)
            book.sheets[title].autofit()
    return {
        "network.xlsx": network.getvalue(),
        "prices.csv": to_csv(
            year.assign(price_eur_per_mwh=np.round(75 + 15 * season + 35 * np.cos(2 * np.pi * (hour - 7) / 12), 1))
        ),
        "weather.csv": to_csv(year.assign(air_c=np.round(11 - 8 * season + 3 * day, 1))),
        "demand.csv": to_csv(year.assign(**{"School (kW)": np.round(125 * load), "Flats (kW)": np.round(228 * load)})),
        "study.toml": _STUDY.encode(),
    }


def template_archive() -> bytes:
    """All templates in one zip file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in templates().items():
            archive.writestr(name, content)
    return buffer.getvalue()
