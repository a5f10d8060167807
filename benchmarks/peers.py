"""Times PyPSA and pandapipes. Runs in the peers' own environment, so it imports nothing of dhncore.

python peers.py TASK INPUT.json    prints one JSON object
"""

import json
import logging
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np


def pypsa_sizing(data: dict[str, Any]) -> dict[str, Any]:
    """Size a store and any source with a price, at one node: build and solve, the best of five runs."""
    import pypsa

    times = []
    for _ in range(data.get("repeats", 5)):
        began = time.perf_counter()
        network = pypsa.Network()
        network.set_snapshots(range(len(data["need_mw"])))
        network.snapshot_weightings["objective"] = data["worth"]
        network.add("Bus", "heat")
        network.add("Load", "demand", bus="heat", p_set=np.array(data["need_mw"]))
        for name, source in data["sources"].items():
            size = {"p_nom": source["mw"]}
            if "eur_per_mw" in source:
                size = {"p_nom_extendable": True, "p_nom_max": source["mw"], "capital_cost": source["eur_per_mw"]}
                size["p_max_pu"] = np.array(source["available"])
            network.add("Generator", name, bus="heat", marginal_cost=np.array(source["cost"]), **size)
        store = {"e_nom_extendable": True, "e_nom_max": data["most_mwh"], "capital_cost": data["eur_per_mwh"]}
        network.add("Store", "tank", bus="heat", e_cyclic=True, **store)
        network.optimize(solver_name="highs", solver_options={"output_flag": False})
        times.append(time.perf_counter() - began)
    return {
        "seconds": min(times),
        "total_eur": float(network.objective),
        "mw": network.generators.p_nom_opt.to_dict(),
        "mwh": float(network.stores.e_nom_opt.iloc[0]),
    }


def pypsa_rolling(data: dict[str, Any]) -> dict[str, Any]:
    """PyPSA's own rolling horizon, with unit commitment, on some stretches of the year: the mean time of a window."""
    import pypsa

    times, horizon, overlap = [], data["horizon"], data["horizon"] - 24
    for first in data["starts"]:
        hours = slice(first, first + 24 * data["windows"])
        network = pypsa.Network()
        network.set_snapshots(range(24 * data["windows"]))
        network.add("Bus", "heat")
        network.add("Load", "demand", bus="heat", p_set=np.array(data["need_mw"][hours]))
        for name, producer in data["producers"].items():
            network.add(
                "Generator", name, bus="heat", marginal_cost=np.array(producer["cost"][hours]), **producer["rules"]
            )
        network.add("Store", "tank", bus="heat", e_nom=data["mwh"])
        began = time.perf_counter()
        network.optimize.optimize_with_rolling_horizon(
            horizon=horizon, overlap=overlap, solver_name="highs", solver_options={"output_flag": False}
        )
        times.append((time.perf_counter() - began) / data["windows"])
    return {"seconds": float(np.mean(times[1:]))}  # the first stretch pays for the imports


def pandapipes_step(data: dict[str, Any]) -> dict[str, Any]:
    """Solve one steady state, supply and return: the fastest of ten solves, building excluded."""
    import pandapipes as pp

    density, capacity, viscosity = data["water"]
    fluid = pp.create_constant_fluid(
        "water",
        "liquid",
        density=density,
        heat_capacity=capacity,
        viscosity=viscosity,
        molar_mass=18.0,
        compressibility=1.0,
        der_compressibility=0.0,
    )
    net, kelvin = pp.create_empty_network(fluid=fluid), data["supply_c"] + 273.15
    nodes = list(dict.fromkeys([data["plant"], *(end for pipe in data["pipes"] for end in pipe[:2])]))
    supply, back = (dict(zip(nodes, pp.create_junctions(net, len(nodes), 20, kelvin), strict=True)) for _ in range(2))
    starts, ends, length, bore, u = (list(column) for column in zip(*data["pipes"], strict=True))
    common = {
        "length_km": np.array(length) / 1000,
        "inner_diameter_mm": np.array(bore),
        "k_mm": data["roughness_mm"],
        "u_w_per_m2k": np.array(u) / (np.pi * np.array(bore) / 1000),
        "text_k": data["ground_c"] + 273.15,
    }
    pp.create_pipes_from_parameters(net, [supply[n] for n in starts], [supply[n] for n in ends], **common)
    pp.create_pipes_from_parameters(net, [back[n] for n in ends], [back[n] for n in starts], **common)
    for node, kg_per_s, watts in data["consumers"]:
        pp.create_heat_consumer(net, supply[node], back[node], qext_w=watts, controlled_mdot_kg_per_s=kg_per_s)
    pp.create_circ_pump_const_pressure(net, back[data["plant"]], supply[data["plant"]], 30, 20, t_flow_k=kelvin)
    times = []
    for _ in range(10):
        began = time.perf_counter()
        pp.pipeflow(
            net, mode="sequential", friction_model=data.get("friction", "colebrook"), iter=200, max_iter_colebrook=200
        )
        times.append(time.perf_counter() - began)
    found = net.res_junction
    return {
        "seconds": min(times),
        "supply_c": {node: found.t_k[supply[node]] - 273.15 for node in nodes},
        "return_c": {node: found.t_k[back[node]] - 273.15 for node in nodes},
        "drop_bar": {node: 20 - found.p_bar[supply[node]] + found.p_bar[back[node]] for node in nodes},
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    task = {"pypsa": pypsa_sizing, "pypsa_rolling": pypsa_rolling, "pandapipes": pandapipes_step}[sys.argv[1]]
    print("\n" + json.dumps(task(json.loads(Path(sys.argv[2]).read_text()))))
