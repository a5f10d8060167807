"""The demo studies under data/. To add one, give it an entry in `DEMOS`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from dhncore.readers.geojson import network_to_geojson
from dhncore.study.catalogue import bore_mm, heat_loss_w_per_m_k
from dhncore.study.network import Network
from dhncore.study.series import Series
from dhncore.synthetic.prices import day_ahead_prices
from dhncore.synthetic.town import make_town, town_demand
from dhncore.synthetic.weather import TIMEZONE, air_temperature, hours_of_2024

_YEAR_SEED = 2024  # all demos share their weather and prices


@dataclass(frozen=True)
class Demo:
    """The recipe of one demo. `sections` are tables of the study file, which replace the usual ones."""

    name: str
    seed: int
    consumers: int
    mean_peak_kw: float
    loops: int = 0
    demand_mwh: float | None = None
    summed_times: int = 0  # above zero, there is no network, and the load is the town's so many times over
    narrowed: Mapping[str, int] = field(default_factory=dict)  # pipes given a smaller DN, to make a bottleneck
    files_of: str = ""  # another demo, whose files this one reads
    sections: Mapping[str, Any] = field(default_factory=dict)

    def generate(self) -> tuple[Network, Series]:
        """The network and its year, rounded as in the files."""
        times = hours_of_2024()
        weather_rng, price_rng = np.random.default_rng(_YEAR_SEED).spawn(2)
        air = air_temperature(times, weather_rng)
        price = day_ahead_prices(times, air, price_rng)
        town = make_town(self.seed, self.consumers, self.loops, mean_peak_kw=self.mean_peak_kw)
        sizes = {
            id: {"diameter_mm": bore_mm(dn), "u_w_per_m_k": heat_loss_w_per_m_k(dn, 1)}
            for id, dn in self.narrowed.items()
        }
        town = town.model_copy(
            update={"pipes": tuple(pipe.model_copy(update=sizes.get(pipe.id)) for pipe in town.pipes)}
        )
        demand = town_demand(town, times, air, np.random.default_rng([self.seed, 1]), self.demand_mwh)
        return town, Series(times[0].to_pydatetime(), price.round(2) + 0.0, air.round(1) + 0.0, demand.round())

    def study_file(self) -> str:
        """The text of study.toml."""
        folder = f"../{self.files_of}/" if self.files_of else ""
        network = {} if self.summed_times else {"network": {"file": f"{folder}network.geojson"}}
        return tomli_w.dumps(
            {
                "format_version": 1,
                "name": self.name,
                "synthetic": ["network", "price", "air", "demand"],
                **network,
                "plant": {"supply_c": 90},
                "series": {
                    "price": {"file": f"{folder}price_and_weather.csv", "column": "price_eur_per_mwh"},
                    "air": {"file": f"{folder}price_and_weather.csv", "column": "air_c"},
                    "demand": {"file": f"{folder}demand_kw.csv", "unit": "kW"},
                },
                "time": {"days": 12, "segments": 12, "timezone": TIMEZONE},
                **self.sections,
            }
        )

    def write(self, folder: Path) -> None:
        """Write the study file and the files that it names."""
        files = {"study.toml": self.study_file()} | ({} if self.files_of else self._data_files())
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")

    def _data_files(self) -> dict[str, str]:
        town, series = self.generate()
        index = pd.Index(series.times().strftime("%Y-%m-%dT%H:%MZ"), name="time_utc")
        year = pd.DataFrame({"price_eur_per_mwh": series.price_eur_per_mwh, "air_c": series.air_c}, index)
        demand = pd.DataFrame(series.demand_kw.T.astype(int), index, [consumer.id for consumer in town.consumers])
        files = {
            "network.geojson": network_to_geojson(town),
            "price_and_weather.csv": year.to_csv(lineterminator="\n"),
            "demand_kw.csv": demand.to_csv(lineterminator="\n"),
        }
        if self.summed_times:
            del files["network.geojson"]
            files["demand_kw.csv"] = (self.summed_times * demand.sum(axis=1)).rename("load").to_csv(lineterminator="\n")
        return files


_TOWN = Demo(
    name="Demo town (synthetic)",
    seed=6,
    consumers=30,
    mean_peak_kw=520,
    demand_mwh=19_400,
    sections={"plant": {"supply_c": 90, "max_heat_mw": 20}},
)
DEMOS = {
    "town": _TOWN,
    "paper": replace(
        _TOWN,
        name="Demo town with the paper's tank (synthetic)",
        files_of="town",
        sections={**_TOWN.sections, "storage": {"type": "paper"}},
    ),
    "ring": Demo(
        name="Ring town with a bottleneck (synthetic)",
        seed=8,
        consumers=18,
        mean_peak_kw=500,
        loops=1,
        narrowed={"P2": 125},
        sections={
            "plant": {"supply_c": 90, "max_heat_mw": 14},
            "storage": {"site": "J3"},
            "time": {"days": 3, "segments": 5, "peak_day": True, "timezone": TIMEZONE},
        },
    ),
    "mix": Demo(
        name="Town with three producers (synthetic)",
        seed=3,
        consumers=22,
        mean_peak_kw=450,
        sections={
            "plant": {"supply_c": 95, "summer_supply_c": 88, "max_heat_mw": 0},
            "producers": [
                {
                    "kind": "engine_chp",
                    "max_heat_mw": 4,
                    "min_heat_mw": 2,
                    "start_eur": 100,
                    "min_up_h": 2,
                    "outages": [{"start": date(2024, 7, 8), "end": date(2024, 7, 28)}],
                },
                {"kind": "heat_pump", "max_heat_mw": 3, "source_c": 12},
                {"kind": "boiler", "max_heat_mw": 14},
            ],
            "time": {"days": 8, "segments": 8, "timezone": TIMEZONE},
        },
    ),
    "package": replace(
        _TOWN,
        name="Gas-fired town weighing a package (synthetic)",
        files_of="town",
        sections={
            "plant": {"supply_c": 85, "production_c": 92, "max_heat_mw": 0, "grid_import_mw": 12},
            "producers": [
                {"name": "Gas boilers", "kind": "boiler", "max_heat_mw": 6, "count": 3},
                {"name": "Sewage heat pump", "kind": "heat_pump", "max_heat_mw": 8, "source_c": 14, "build": {}},
                {"kind": "electric_boiler", "max_heat_mw": 15, "build": {}},
            ],
            "economics": {
                "fuel_eur_per_mwh": 45,
                "fuel_basis": "gross",
                "co2_eur_per_t": 90,
                "grid_fee_eur_per_mwh": 15,
            },
        },
    ),
    "city": Demo(
        name="City with an existing tank (synthetic)",
        seed=11,
        consumers=60,
        mean_peak_kw=500,
        summed_times=15,
        sections={
            "plant": {"supply_c": 120, "summer_supply_c": 90, "return_c": 55, "max_heat_mw": 0},
            "storage": {"existing_m3": 5000},
            "producers": [
                {
                    "name": "Waste incinerator",
                    "kind": "extraction_chp",
                    "max_heat_mw": 25,
                },
                {"name": "Combined cycle", "kind": "fired_extraction_chp", "max_heat_mw": 200},
                {"kind": "electric_boiler", "max_heat_mw": 40},
                {"name": "Peak boilers", "kind": "boiler", "max_heat_mw": 220},
            ],
            # Made up, at about the level of built projects.
            "economics": {
                "quotes": [
                    {"volume_m3": 0, "cost_eur": 1.5e6},
                    {"volume_m3": 20_000, "cost_eur": 9e6},
                    {"volume_m3": 60_000, "cost_eur": 23e6},
                ]
            },
            "time": {"days": 8, "segments": 8, "timezone": TIMEZONE},
        },
    ),
}
