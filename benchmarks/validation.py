"""Compares the network physics with published benchmarks, measurements and other simulators. Nothing is fitted.

python -m benchmarks.validation    prints the tables of docs/validation.md, and draws its plot
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dhncore
from benchmarks import peer_runs
from benchmarks.cases import public_network, reference, verbier_network
from dhncore.periods.steps import make_steps
from dhncore.physics.baseline import baseline
from dhncore.physics.case import build_case
from dhncore.physics.laws import heat_per_m3_k
from dhncore.physics.simulation import Boundary, NetworkState, simulate, simulate_steps
from dhncore.physics.topology import Topology, build_topology
from dhncore.study.network import Consumer, Network
from dhncore.study.settings import Settings
from dhncore.study.study import Study


@dataclass(frozen=True, eq=False)
class Steady:
    """One simulated state, looked up by the network's own names."""

    topology: Topology
    state: NetworkState

    def at(self, quantity: str, node: str) -> float:
        """A node's supply_c, return_c or drop_bar."""
        return float(getattr(self.state, quantity)[self.topology.nodes.index(node), 0])


def steady(
    network: Network,
    changes: Mapping[str, Any],
    kg_per_s: np.ndarray,
    watts: np.ndarray,
    supply_c: float,
    ground_c: float,
    second: tuple[str, float, float] | None = None,
) -> Steady:
    """Each consumer's flow and heat imposed. A `second` plant is its node, its kg/s and its temperature."""
    settings = Settings().changed(changes)
    topology, to_m3 = (
        build_topology(network, settings, [second[0]] if second else [], merge=False),
        3600 / settings.water.density_kg_per_m3,
    )
    boundary = Boundary.plant_alone(topology, np.array([supply_c]))
    if second:
        boundary.feed[1], boundary.feed_c[1] = second[1] * to_m3, second[2]
    rho_cp = heat_per_m3_k(settings.water)
    return Steady(
        topology,
        simulate(topology, rho_cp, kg_per_s[:, None] * to_m3, watts[:, None] / 1e6, np.array([ground_c]), boundary),
    )


def destest() -> pd.DataFrame:
    """DESTEST common exercise 0: our value, and the lowest and highest of the six published runs."""
    network = public_network("destest/ce0_pipes_USE_THIS.csv", "destest/input_data/Node_data.csv")
    water = {"density_kg_per_m3": 988, "heat_capacity_j_per_kg_k": 4180, "viscosity_pa_s": 5.434e-4}
    flows = np.full(16, 553 / 3600)
    run = steady(network, {"water": water, "network.roughness_mm": 0.007}, flows, flows * 4180 * 30, 70, 10)
    to_h = run.state.flow[run.topology.nodes.index("h") - 1, 0] * 988 / 3600
    ours = {
        "Mass flow rate supply i [kg_h]": run.state.plant_flow[0] * 988,
        "Pressure drop supply between i and e [Pa]": run.at("drop_bar", "e") * 1e5 / 2,
        "Pressure drop return between i and h [Pa]": run.at("drop_bar", "h") * 1e5 / 2,
        "Fluid temperature supply SimpleDistrict_1 [C]": run.at("supply_c", "SimpleDistrict_1"),
        "Fluid temperature return i [C]": run.at("return_c", "i"),
        "Heat loss supply between i and h [W]": to_h * 4180 * (70 - run.at("supply_c", "h")),
        "Total heat load supplied by heat source [W]": flows.sum() * 4180 * (70 - run.at("return_c", "i")),
    }
    published = (
        pd.read_csv(reference() / "data/networks/destest/ce0_reference.csv", index_col=0)
        .drop(columns="median")
        .loc[list(ours)]
    )
    # Runs more than 20 % off the median are left out, which narrows the spread.
    published = published.where((published.div(published.median(axis=1), axis=0) - 1).abs() < 0.2)
    return pd.DataFrame({"ours": ours, "lowest": published.min(axis=1), "highest": published.max(axis=1)})


def verbier() -> tuple[dict[str, float], pd.DataFrame]:
    """Simulated less measured temperatures in K, and each substation's measured and simulated supply."""
    network, folder = verbier_network(), reference() / "data/networks/opendhn-verbier/data"
    flow, power, supply, back = (
        pd.read_csv(folder / f"{name}.csv", index_col=0).iloc[0]
        for name in ("mass_flow", "power", "supply_temperature", "return_temperature")
    )
    ids, second = (
        [consumer.id for consumer in network.consumers],
        next(n for n in network.sites if n.rstrip("s") == "V306"),
    )
    run = steady(
        network,
        {"network.roughness_mm": 0.045},
        flow[ids].to_numpy(),
        power[ids].to_numpy(),
        supply["HS0"],
        -2.5,
        (second, flow["HS1"], supply["HS1"]),
    )
    table = pd.DataFrame(
        {"measured": supply[ids], "simulated": [run.at("supply_c", c.node) for c in network.consumers]}
    )
    error = np.sort(table.simulated - table.measured)
    cut = int(0.05 * len(error))
    return {
        "Return at the main plant": run.at("return_c", network.plant) - back["HS0"],
        "Return at the second plant": run.at("return_c", second) - back["HS1"],
        "Substation supply, median": float(np.median(error)),
        "Substation supply, standard deviation trimmed by 5 % at each end": float(error[cut:-cut].std()),
    }, table


def against_pandapipes(study: Study) -> dict[str, float]:
    """The largest differences over all nodes, in the steps of highest and of lowest demand."""
    case = build_case(study, make_steps(study), merge=False)
    base, found = baseline(case), []
    state = simulate_steps(case, base.consumer_flow, Boundary.plant_alone(case.topology, case.set_c), slice(None))
    for step in (int(base.need_mw.argmax()), int(base.need_mw.argmin())):
        theirs = peer_runs.pandapipes_step(case, base, step)
        supply, back, drop = (
            np.array([theirs[name][node] for node in case.topology.nodes])
            for name in ("supply_c", "return_c", "drop_bar")
        )
        differences = (
            state.supply_c[:, step] - supply,
            state.return_c[:, step] - back,
            100 * (state.drop_bar[1:, step] / drop[1:] - 1),
        )
        found.append([np.abs(difference).max() for difference in differences])
    return dict(zip(("supply_k", "return_k", "pressure_percent"), np.max(found, axis=0).tolist(), strict=True))


def zittau() -> pd.DataFrame:
    """The pressure lost from the plant to each consumer and back, in mbar: ours and STANET's."""
    import geopandas

    files = [f"zittau-stanet/{name}.geojson" for name in ("pipes", "consumers", "plant")]
    network = public_network(*files)
    theirs = (
        geopandas.read_file(reference() / "data/networks" / files[1])
        .set_index("node")
        .loc[[c.node for c in network.consumers]]
    )
    flows, ours = theirs.ref_flow_t_h.to_numpy() / 3.6, np.zeros(len(theirs))
    for density, viscosity in (
        (965.2, 316.85e-6),
        (983.24, 467.44e-6),
    ):  # STANET's water, on the supply and the return side
        changes = {"water.density_kg_per_m3": density, "water.viscosity_pa_s": viscosity, "network.roughness_mm": 0.047}
        run = steady(network, changes, flows, 0 * flows, 90, 10)
        ours += [500 * run.at("drop_bar", consumer.node) for consumer in network.consumers]
    return pd.DataFrame({"STANET": 1000 * (1.5752 - theirs.ref_dp_bar), "ours": ours})


def against_pypsa() -> dict[str, float]:
    """An engine CHP, a heat pump and a boiler with a tank, for a year in which nothing is nonlinear.

    There are no pipes, tank losses or pumping, and the investment is linear. A huge exchanger keeps the return at the
    buildings' 50 °C. The producers' costs are worked out here again, for PyPSA.
    """
    demo = dhncore.load_demo("mix")
    assert demo.series is not None
    producers = [
        {"kind": "engine_chp", "max_heat_mw": 4},
        {"kind": "heat_pump", "max_heat_mw": 3},
        {"kind": "boiler", "max_heat_mw": 14},
    ]
    linear = {"capex_linear": 250, "capex_square": 0, "capex_cubic": 0, "pump_eur_per_kwh": 0}
    changes = {"plant.max_heat_mw": 0, "producers": producers, "economics": linear, "storage.u_w_per_m2_k": 0}
    settings = Settings().changed(
        changes | {"storage.type": "paper", "network.exchanger_k": 0.1, "time.mode": "full_year"}
    )
    series = replace(demo.series, demand_kw=demo.series.demand_kw.sum(axis=0, keepdims=True))
    result = dhncore.size(Study(settings, Network.one_point(Consumer(id="All", node="plant")), series))
    assert result.audit.passed

    price, gas, per_m3 = series.price_eur_per_mwh, 35 + 0.202 * 70, 0.9 * 40 * heat_per_m3_k(settings.water)
    costs = (
        7 + (gas - 0.42 * price) / 0.46,
        2 + (price + 25) * (90 - series.air_c) / (0.5 * 363.15),
        1 + gas / 0.92 + 0 * price,
    )
    data = {
        "need_mw": (series.demand_kw[0] / 1000).tolist(),
        "worth": [(1 - 1.05**-20) / 0.05 * 8760 / series.hours] * series.hours,
        "sources": {
            str(one["kind"]): {"mw": one["max_heat_mw"], "cost": cost.tolist()}
            for one, cost in zip(producers, costs, strict=True)
        },
        "most_mwh": 6000 * per_m3,
        "eur_per_mwh": 250 / per_m3,
        "repeats": 1,
    }
    theirs = peer_runs.ask("pypsa", data)
    return {
        "ours_eur": result.total_cost_eur,
        "pypsa_eur": theirs["total_eur"],
        "ours_mwh": result.volume_m3 * per_m3,
        "pypsa_mwh": theirs["mwh"],
    }


def package_against_pypsa() -> dict[str, Any]:
    """A gas boiler stands. An engine, an air heat pump by its data sheet, an electric boiler and a tank may be built.

    All is linear, as in `against_pypsa`, and PyPSA's costs are again worked out here.
    """
    demo = dhncore.load_demo("mix")
    assert demo.series is not None
    eur_per_kw = {"engine_chp": 700, "heat_pump": 650, "electric_boiler": 120}
    sheet = [{"source_c": -20, "heat_mw": 8, "power_mw": 4}, {"source_c": 40, "heat_mw": 20, "power_mw": 5}]
    producers: list[dict[str, Any]] = [
        {"kind": kind, "name": kind, "max_heat_mw": 20}
        | {"build": {"eur_per_kw": price, "upkeep_share": 0.02, "lifetime_years": 20}}
        | ({"data_sheet": sheet} if kind == "heat_pump" else {})
        for kind, price in eur_per_kw.items()
    ]
    linear = {"capex_linear": 250, "capex_square": 0, "capex_cubic": 0, "pump_eur_per_kwh": 0}
    changes = {
        "plant": {"max_heat_mw": 0, "return_c": 50},
        "producers": [*producers, {"kind": "boiler", "max_heat_mw": 14}],
        "economics": linear | {"grid_fee_eur_per_mwh": 5},
        "storage.type": "paper",
        "storage.u_w_per_m2_k": 0,
        "time.mode": "full_year",
    }
    settings = Settings().changed(changes)
    series = replace(demo.series, demand_kw=demo.series.demand_kw.sum(axis=0, keepdims=True))
    result = dhncore.size(Study(settings, Network.one_point(Consumer(id="All", node="plant")), series))
    assert result.audit.passed

    price = series.price_eur_per_mwh
    gas = 35 + 0.202 * 70
    years = (1 - 1.05**-20) / 0.05
    per_m3 = 0.9 * 40 * heat_per_m3_k(settings.water)
    warmth = (series.air_c + 20) / 60
    heat_mw = 8 + 12 * warmth
    costs = {
        "engine_chp": 7 + (gas - 0.42 * price) / 0.46,
        "heat_pump": 2 + (price + 5) * (4 + warmth) / heat_mw,
        "electric_boiler": 0.5 + (price + 5) / 0.99,
    }
    sources: dict[str, Any] = {"boiler": {"mw": 14, "cost": [1 + gas / 0.92] * series.hours}}
    for kind, cost in costs.items():
        available = heat_mw / 20 if kind == "heat_pump" else np.ones(series.hours)
        owning_eur = 1000 * eur_per_kw[kind] * (1 + 0.02 * years)
        sources[kind] = {"mw": 20, "cost": cost.tolist(), "eur_per_mw": owning_eur, "available": available.tolist()}
    data = {
        "need_mw": (series.demand_kw[0] / 1000).tolist(),
        "worth": [years * 8760 / series.hours] * series.hours,
        "sources": sources,
        "most_mwh": 6000 * per_m3,
        "eur_per_mwh": 250 / per_m3,
        "repeats": 1,
    }
    theirs = peer_runs.ask("pypsa", data)
    return {
        "ours_eur": result.total_cost_eur,
        "pypsa_eur": theirs["total_eur"],
        "ours": result.built_mw | {"tank": result.volume_m3},
        "pypsa": {kind: theirs["mw"][kind] for kind in costs} | {"tank": theirs["mwh"] / per_m3},
    }


def _draw(substations: pd.DataFrame, pressures: pd.DataFrame, path: Path) -> None:
    import shutil

    from playwright.sync_api import sync_playwright
    from plotly.subplots import make_subplots

    from dhncore.views import style

    titles = ["Verbier: supply temperature at 150 substations", "Zittau: pressure loss to 38 consumers"]
    figure = make_subplots(1, 2, subplot_titles=titles, horizontal_spacing=0.12)
    for column, (table, theirs, unit) in enumerate(((substations, "Measured", "°C"), (pressures, "STANET", "mbar")), 1):
        ends = [table.min().min(), table.max().max()]
        figure.add_scatter(x=ends, y=ends, mode="lines", line_color=style.DEMAND, row=1, col=column)
        figure.add_scatter(
            x=table.iloc[:, 0], y=table.iloc[:, 1], mode="markers", marker_color=style.TANK, row=1, col=column
        )
        figure.update_xaxes(title_text=f"{theirs} ({unit})", col=column).update_yaxes(
            title_text=f"dhncore ({unit})", col=column
        )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(style.finish(figure, 420, width=950, showlegend=False).to_html())
        page.locator(".plot-container").screenshot(path=path)


def main() -> None:
    """Print every comparison."""
    from benchmarks.cases import coast30, meshed_town

    peer_runs.install()
    (statistics, substations), pressures = verbier(), zittau()
    print("DESTEST", destest().round(3).to_string(), "Verbier", pd.Series(statistics).round(3).to_string(), sep="\n")
    for name, study in (("radial", coast30("given_periods")), ("meshed", meshed_town())):
        print("pandapipes,", name, {key: round(value, 4) for key, value in against_pandapipes(study).items()})
    print("PyPSA", against_pypsa())
    difference = pressures.ours - pressures.STANET
    print(
        f"Zittau: worst consumer {pressures.max().round(1).to_dict()} mbar; ours less STANET's, mbar:",
        difference.describe().round(2).to_dict(),
    )
    _draw(substations, pressures, Path(__file__).parents[1] / "docs" / "images" / "validation.png")


if __name__ == "__main__":
    main()
