"""Installs the peers in an environment of their own, and poses our cases to them."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case

HERE = Path(__file__).resolve().parent
VENV = Path(os.environ.get("DHNCORE_PEERS") or HERE.parent / ".venv-peers")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def installed() -> bool:
    """Whether the peers' environment is ready."""
    stamp = VENV / "installed.txt"
    return stamp.exists() and stamp.read_text() == (HERE / "peers.txt").read_text()


def install() -> None:
    """Make the peers' environment, unless it is there."""
    if not installed():
        print("Installing PyPSA and pandapipes", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "-r", HERE / "peers.txt"], check=True)
        (VENV / "installed.txt").write_text((HERE / "peers.txt").read_text())


def ask(task: str, data: dict[str, Any]) -> dict[str, Any]:
    """Run a task of peers.py."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "input.json").write_text(json.dumps(data))
        done = subprocess.run([PYTHON, HERE / "peers.py", task, path], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    return dict(json.loads(done.stdout.splitlines()[-1]))


def pandapipes_step(case: Case, base: Baseline, step: int) -> dict[str, Any]:
    """One step of a case in pandapipes, with our consumers' flows and heat imposed, and no dead ends."""
    network, water = case.study.network, case.settings.water
    flows = base.consumer_flow[:, step] * water.density_kg_per_m3 / 3600
    loads = zip(network.consumers, flows.tolist(), case.steps.demand_mw[:, step].tolist(), strict=True)
    pipes = [network.pipes[index] for index in case.topology.pipe]
    data = {
        "plant": network.plant,
        "pipes": [(pipe.start, pipe.end, pipe.length_m, pipe.diameter_mm, pipe.u_w_per_m_k) for pipe in pipes],
        "consumers": [(consumer.node, flow, 1e6 * mw) for consumer, flow, mw in loads],
        "water": (water.density_kg_per_m3, water.heat_capacity_j_per_kg_k, water.viscosity_pa_s),
        "roughness_mm": case.settings.network.roughness_mm,
        "supply_c": float(case.set_c[step]),
        "ground_c": float(case.ground_c[step]),
    }
    return ask("pandapipes", data)


def pypsa_year(case: Case, base: Baseline) -> dict[str, Any]:
    """The one-node linear sizing of a case's year, with a 30 K tank at 250 €/m³."""
    per_m3, source = 30 * case.rho_cp, case.producers[0]
    data = {
        "need_mw": base.need_mw.tolist(),
        "worth": case.objective_weight.tolist(),
        "sources": {"chp": {"mw": float(source.limit[0]), "cost": source.cost.tolist()}},
        "most_mwh": 6000 * per_m3,
        "eur_per_mwh": 250 / per_m3,
    }
    return ask("pypsa", data)


def pypsa_rolling_year(case: Case, base: Baseline) -> float:
    """The seconds that PyPSA's rolling horizon would take for a year at the study's size, from 20 of its windows."""
    spread_k, producers = float(np.mean(case.set_c - base.return_c)), {}
    for producer in case.producers:
        rules, most_mw = producer.rules, float(producer.limit.max())
        switching = {
            "committable": True,
            "p_min_pu": rules.min_heat_mw / most_mw,
            "start_up_cost": rules.start_eur,
            "min_up_time": int(rules.min_up_h),
            "min_down_time": int(rules.min_down_h),
            "up_time_before": 0,
        }
        producers[producer.name] = {
            "cost": producer.cost.tolist(),
            "rules": {"p_nom": most_mw} | (switching if rules.decides else {}),
        }
    data = {
        "need_mw": base.need_mw.tolist(),
        "producers": producers,
        "mwh": 0.9 * case.sites[0].sizes[1] * case.rho_cp * spread_k,
        "horizon": 35,  # the published hours; ours looks a day further
        "windows": 5,
        "starts": [13, *range(13, 8000, 2184)],
    }
    return float(ask("pypsa_rolling", data)["seconds"]) * len(case.timeline) / 24


if __name__ == "__main__":
    install()
