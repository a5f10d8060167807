"""The whole network in one step of a result, for the map and the profile. Results keep only what brings it back."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dhncore.optimize.diagnosis import critical_path
from dhncore.periods.milestones import first_year_of
from dhncore.periods.steps import make_steps
from dhncore.physics.calibration import calibrated
from dhncore.physics.case import build_case
from dhncore.physics.least_flow import least_flows
from dhncore.physics.replay import boundary_of
from dhncore.physics.simulation import Boundary, SharedBoundary, simulate_steps
from dhncore.results.operation import Operation
from dhncore.study.study import Study


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A row for each pipe and each consumer, in the network's order, and for each node along the critical path.

    That path leads to the consumer with the least pressure difference. Pipes that carry nothing have no values.
    """

    pipes: pd.DataFrame
    consumers: pd.DataFrame
    profile: pd.DataFrame


def snapshot(study: Study, run: Operation, step: int) -> Snapshot:
    """Simulate one step of an operation of this study."""
    study = first_year_of(study)
    case = calibrated(build_case(study, make_steps(study).at(np.array([step])), merge=False))
    sites = {site.name: site for site in case.sites}
    case, topology, at = (
        replace(case, sites=tuple(sites[tank.site] for tank in run.tanks)),
        case.topology,
        slice(step, step + 1),
    )
    boundary = boundary_of(
        case,
        np.array([source.flow_m3_per_h[at] for source in run.sources]),
        np.array([tank.flow_m3_per_h[at] for tank in run.tanks]),
        np.array([tank.before[:, at] for tank in run.tanks]),
    )
    if run.consumer_flow is not None:
        at_plant = [case.vessel(site, site.sizes[1]) for site in case.sites if not site.hub]
        if not all(vessel.stores_as_it_comes(case.set_c[0]) for vessel in at_plant):  # it is reheated or mixed down
            boundary.feed_c[0] = case.set_c
        consumer_flow = run.consumer_flow[:, at]
    elif not case.central:
        fed = boundary.feed.sum(axis=0) + sum(
            one.flow_m3_per_h[at] for one in run.sources if one.site == topology.nodes[0]
        )
        shared = SharedBoundary(boundary.plant_c, boundary.feed / fed, boundary.feed_c, boundary.draw, boundary.draw_c)
        boundary = shared.at_flow(consumer_flow := least_flows(case, shared))
    else:
        boundary = Boundary.plant_alone(topology, run.tanks[0].supply_c[at] if run.tanks else case.set_c)
        consumer_flow = least_flows(case, boundary)
    state = simulate_steps(case, consumer_flow, boundary, slice(None))
    supply_c, return_c, bar = state.supply_c[:, 0], state.return_c[:, 0], run.head_bar[step] - state.drop_bar[:, 0]

    network, edge = study.network, topology.pipe_edge
    flow, length = state.flow[edge, 0], np.array([network.pipes[index].length_m for index in topology.pipe])
    upper, lower = np.where(
        flow >= 0, [topology.tail[edge], topology.head[edge]], [topology.head[edge], topology.tail[edge]]
    )
    # Half-way along each pipe, before its water mixes with any other.
    kept, ground = np.exp(-topology.loss_coefficient[edge] / 2 / np.maximum(np.abs(flow), 1e-12)), case.ground_c[0]
    pipes = pd.DataFrame(
        {
            "flow_m3_per_h": np.abs(flow),
            "signed_flow_m3_per_h": flow * topology.pipe_sense,
            "supply_c": ground + (supply_c[upper] - ground) * kept,
            "return_c": ground + (return_c[lower] - ground) * kept,
            "pressure_bar": (bar[upper] + bar[lower]) / 2,
            "gradient_pa_per_m": 1e5 * np.abs(state.pipe_bar[:, 0]) / length,
            "loss_w_per_m": 1e6 * state.edge_loss_mw[edge, 0] / length,
        },
        index=topology.pipe,
    ).reindex(range(len(network.pipes)))
    node, demand = topology.consumer_node, case.steps.demand_mw[:, 0]
    consumers = pd.DataFrame(
        {
            "demand_kw": 1000 * demand,
            "flow_m3_per_h": consumer_flow[:, 0],
            "supply_c": supply_c[node],
            "return_c": supply_c[node] - demand / case.rho_cp / consumer_flow[:, 0],
            "pressure_bar": bar[node],
        }
    )

    worst = int(bar[node].argmin())
    path = np.searchsorted(edge, critical_path(case, state, node[worst])).astype(int)
    nodes = [*upper[path], node[worst]]
    profile = pd.DataFrame(
        {
            "node": [*(topology.nodes[index] for index in nodes[:-1]), network.consumers[worst].id],
            "distance_m": np.concatenate([[0.0], np.cumsum(length[path])]),
            "pressure_bar": bar[nodes],
            "supply_c": supply_c[nodes],
            "return_c": return_c[nodes],
        }
    )
    return Snapshot(pipes, consumers, profile)
