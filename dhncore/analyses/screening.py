"""A first look at every junction as a site for the tank, in a small part of the time that sizing one takes.

The network is simulated once, on a few typical days and the day of the peak. For each junction, the pressures alone say
what the pipes let a tank take and give there, and what pumping that costs. The relaxed dispatch is then solved at a few
sizes. Typical days flatten the peak, so a bottleneck is also tried in the year's hardest hours.

That is enough to rank the junctions. The sizes and savings are those of typical days, and are not given out.
"""

from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from dhncore.analyses.assessment import as_recommended
from dhncore.analyses.candidates import producer_sizes
from dhncore.analyses.cautions import hardest_hours
from dhncore.analyses.runner import Runner
from dhncore.analyses.sweeps import TYPICAL
from dhncore.optimize.diagnosis import require_warm_supply
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.periods.milestones import first_year_of
from dhncore.physics.baseline import Baseline, baseline
from dhncore.physics.calibration import case_of
from dhncore.physics.case import Case
from dhncore.physics.pipe_limits import Pipes, feed_limits_mw, plant_alone_use
from dhncore.physics.simulation import Boundary, simulate_steps
from dhncore.study.design import Design
from dhncore.study.network import Network
from dhncore.study.study import Study

MOST_JUNCTIONS = 200  # of more, an even sample is screened: neighbours in so large a network hardly differ
_DAYS = TYPICAL | {"time.days": 5, "time.segments": 8, "time.period_days": 1, "time.peak_day": True}
_ONE_NEW_TANK: dict[str, object] = {
    "storage.site": None,
    "storage.extra_tanks": [],
    "storage.existing_m3": 0,
    "storage.volume_m3": None,
}
_SIZES_H = (2, 4, 8, 16, 32)  # in hours of the mean demand
_APART = 0.15  # of the longest way from the plant: sites closer than this along the pipes count as one place
_SAME_SHORTFALL = 1e-3  # of the year's heat


@dataclass(frozen=True)
class Screening:
    """By how much a tank at each junction would raise the total cost over one at the best, as a share of that.

    It is None where a tank cannot run the network though one elsewhere can. `best` are the most promising junctions,
    other than the plant, each at some distance from any better site.
    """

    extra_cost: dict[str, float | None]
    best: tuple[str, ...]


def screen_sites(study: Study, count: int = 3, *, runner: Runner | None = None) -> Screening:
    """Estimate the cost with a tank at the plant and at every junction, and pick `count` to solve in full."""
    runner = runner or Runner()
    monitor = Monitor(runner.progress, runner.cancel)
    study = first_year_of(as_recommended(study, runner))
    built_mw = {name: producer_sizes(study, producer)[0] for name, producer in study.settings.candidates.items()}
    case = case_of(study.changed(_DAYS | _ONE_NEW_TANK)).with_producers(built_mw)
    require_warm_supply(case)
    days, nodes, found = _PlantAlone(case), _junctions(case), {}
    peak = days if study.series is None else _PlantAlone(hardest_hours(case.study)[0])
    for done, node in enumerate(nodes):
        monitor.say(f"Screening junction {done + 1} of {len(nodes)}")
        unmet_mwh, cost = _estimate(*days.with_tank_at(node))
        found[case.topology.nodes[node]] = (_overloaded(*peak.with_tank_at(node)), unmet_mwh, cost)
    overloaded, least_mwh, _ = min(found.values())
    allowed = overloaded, least_mwh + _SAME_SHORTFALL * float(days.base.need_mw @ case.timeline.weight)
    costs = {name: one[2] for name, one in found.items() if one[:2] <= allowed}
    lowest = min(costs.values())
    extra = {name: (costs[name] - lowest) / max(abs(lowest), 1.0) if name in costs else None for name in found}
    return Screening(extra, _spread(study.network, sorted(costs, key=costs.__getitem__), count))


def _junctions(case: Case) -> list[int]:
    """The plant and the forks; or every node, where there are few."""
    topology = case.topology
    forks = np.flatnonzero(np.bincount([*topology.tail, *topology.head], minlength=1) > 2)
    nodes = np.union1d([0], forks) if len(forks) > 5 else np.arange(len(topology.nodes))
    return [int(node) for node in nodes[:: -(-len(nodes) // MOST_JUNCTIONS)]]


class _PlantAlone:
    """A case's baseline, from which that with a tank at any node follows with no new simulation."""

    def __init__(self, case: Case) -> None:
        self.case, self.base = case, baseline(case)
        alone = Boundary.plant_alone(case.topology, case.set_c)
        self.drop_bar = simulate_steps(case, self.base.consumer_flow, alone, slice(None)).drop_bar

    def with_tank_at(self, node: int) -> tuple[Case, Baseline]:
        """For flows and pressures alone."""
        topology = self.case.topology.with_hub(node)
        site = replace(self.case.sites[0], hub=topology.hubs.index(node))
        network = replace(self.base.network, drop_bar=self.drop_bar[list(topology.hubs)])
        return replace(self.case, topology=topology, sites=(site,)), replace(self.base, network=network)


def _overloaded(case: Case, base: Baseline) -> bool:
    """Whether in some step the pipes cannot take the whole need from the hubs."""
    bottleneck = plant_alone_use(case, base) > 1
    return bool(bottleneck.any() and (feed_limits_mw(case, base).sum(axis=0) < base.need_mw).any())


def _estimate(case: Case, base: Baseline) -> tuple[float, float]:
    """The heat a year that stays unmet, and the total cost: at the size that does best."""
    relaxed = RelaxedDispatch(case, base, Pipes.of(case, base))
    problem = relaxed.problem
    site = case.sites[0]
    found = []
    for size in {min(hours * case.study.hourly_m3, site.added[1]) for hours in _SIZES_H}:
        schedule = relaxed.schedule(Design.of(case.study, {site.name: size}))
        unmet_mwh = round(float(np.abs(schedule.unmet_mw) @ problem.weight), 3)
        running_eur = case.lifetime_years * problem.yearly_cost_eur(schedule)
        found.append((unmet_mwh, running_eur + float(case.tank_cost(site, size))))
    return min(found)


def _spread(network: Network, ranked: list[str], count: int) -> tuple[str, ...]:
    graph, chosen = network.trenches(), list[str]()
    apart_m = _APART * max(nx.single_source_dijkstra_path_length(graph, network.plant).values())
    near = set[str]()
    for node in ranked:
        if len(chosen) < count and node not in near:
            chosen += [node] * (node != network.plant)
            near |= nx.single_source_dijkstra_path_length(graph, node, cutoff=apart_m).keys()
    return tuple(chosen)
