"""One way to run the system, with or without a tank: its costs, its dispatch and its audit."""

from dataclasses import dataclass, field

import numpy as np

from dhncore.optimize.solution import Solution
from dhncore.periods.milestones import Milestones
from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.idle_pipes import rewarming_mw
from dhncore.physics.replay import Controls, Replay, replay
from dhncore.physics.tank import diameter_m
from dhncore.results.accounts import Accounts
from dhncore.results.appraisal import Books, appraise
from dhncore.results.audit import Audit, audit
from dhncore.results.bookkeeping import accounts_of, running_units, status_of
from dhncore.study.arrays import Array, freeze
from dhncore.study.design import Design, ProducerDesign, TankDesign
from dhncore.study.tank_types import TankTypeName

_UNLIMITED = 10  # times the peak: what a producer with no limit is taken to give


@dataclass(frozen=True, eq=False)
class TankRun:
    """One tank and its steps. Flow and heat are positive when it discharges; zones are (3, steps), before and after."""

    site: str
    volume_m3: float
    diameter_m: float
    height_m: float
    capacity_mwh: float
    flow_m3_per_h: Array
    heat_mw: Array
    loss_mw: Array
    before: Array
    after: Array
    supply_c: Array
    return_c: Array
    pressure_bar: Array
    existing_m3: float = 0.0  # the part of its volume that stands already
    type: TankTypeName = "open"  # that of the rest
    production_c: float | None = None

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def new_m3(self) -> float:
        """The part of its volume that is built."""
        return self.volume_m3 - self.existing_m3


@dataclass(frozen=True, eq=False)
class SourceRun:
    """One producer and its steps. Where on/off decisions were taken for it, `on` counts its running units.

    `starts` is their number a year, and None on typical days, which do not follow each other.
    """

    name: str
    kind: str
    site: str
    flow_m3_per_h: Array
    heat_mw: Array
    limit_mw: Array
    cost_eur_per_mwh: Array
    power_per_heat: Array
    fuel_per_heat: float | Array  # by step only where it varies
    co2_t_per_mwh_heat: float | Array
    on: Array | None = None
    starts: float | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def running_hours(self, weight: Array) -> float:
        """The hours a year in which it runs."""
        return float(weight @ (running_units(self.heat_mw, self.limit_mw, self.on) > 0))


@dataclass(frozen=True, eq=False)
class Operation:
    """Every figure comes from the audit's replay, none from the solver. Costs are discounted over the lifetime.

    The investment is what remains after subsidy, and starts count as heat production. `planned_cost_eur` is the total
    that the optimiser expected, and `cooler_mw` the heat dumped in each step, if the plant has a cooler.
    The steps, the energies, `bonus_eur` and `peak_fee_eur` are the first year's, on the first data year; the last two
    count as heat production too. `books` has the accounts of every year.
    `renewal_eur` buys again what wears out, and `residual_eur` is credited for what is left at the end.
    `consumer_flow` is kept only where it was optimised; otherwise it is the least flow, which is quick to find again.
    `rewarming_mwh` warms pipes again that stood still. It counts as produced and lost, but in no step.
    `peak_cover` is the share of the highest need that the producers can make with their largest unit out.
    """

    heat_opex_eur: float
    plant_pump_opex_eur: float
    storage_pump_opex_eur: float
    storage_capex_eur: float
    storage_upkeep_eur: float
    total_cost_eur: float
    lcoh_ct_per_kwh: float
    demand_mwh: float
    produced_mwh: float
    network_loss_mwh: float
    tank_loss_mwh: float
    peak_heat_mw: float
    sources: tuple[SourceRun, ...]
    tanks: tuple[TankRun, ...]
    network_loss_mw: Array
    head_bar: Array
    consumer_flow: Array | None
    audit: Audit
    solver_status: str
    books: Books
    planned_cost_eur: float | None = None
    cooler_mw: Array | None = None
    bonus_eur: float = 0.0
    peak_fee_eur: float = 0.0
    rewarming_mwh: float = 0.0
    built_mw: dict[str, float] = field(default_factory=dict)
    producer_capex_eur: float = 0.0
    producer_upkeep_eur: float = 0.0
    renewal_eur: float = 0.0
    residual_eur: float = 0.0
    peak_cover: float = 0.0

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def volume_m3(self) -> float:
        """The volume of all new tanks."""
        return float(sum(tank.new_m3 for tank in self.tanks))

    @property
    def design(self) -> Design:
        """What it runs with."""
        tanks = tuple(TankDesign(tank.site, tank.type, tank.new_m3, tank.existing_m3) for tank in self.tanks)
        return Design(tanks, tuple(ProducerDesign(name, heat_mw) for name, heat_mw in self.built_mw.items()))

    @property
    def capex_eur(self) -> float:
        """All that is invested, after subsidy."""
        return self.storage_capex_eur + self.producer_capex_eur

    @property
    def running_cost_eur(self) -> float:
        """The total cost but for owning what is new."""
        return self.heat_opex_eur + self.plant_pump_opex_eur + self.storage_pump_opex_eur

    @property
    def owning_eur(self) -> float:
        """Building and keeping what is new, less what is left of it."""
        return self.total_cost_eur - self.running_cost_eur

    @property
    def loss_share(self) -> float:
        """One minus delivered over produced heat."""
        return 1 - self.demand_mwh / self.produced_mwh

    @property
    def heat_mw(self) -> Array:
        """All producers' heat in each step."""
        return np.sum([source.heat_mw for source in self.sources], axis=0)

    @property
    def tank_mw(self) -> Array:
        """All tanks' heat in each step, positive when discharging."""
        return sum((tank.heat_mw for tank in self.tanks), np.zeros(len(self.head_bar)))


def evaluate(case: Case, solution: Solution, keep_flows: bool = False, base: Baseline | None = None) -> Operation:
    """Replay a solution's controls, and cost and audit what comes out. The case's `base` may spare a simulation."""
    controls, weight = solution.controls, case.timeline.weight
    sized = zip(case.sites, controls.volumes.tolist(), strict=True)
    design = Design(tuple(TankDesign(s.name, s.type, m3 - s.existing_m3, s.existing_m3) for s, m3 in sized))
    demand = float(case.steps.demand_mw.sum(axis=0) @ weight)
    with np.errstate(all="ignore"):  # corrupt controls must reach the audit, whatever they overflow
        run = replay(case, controls, base)
        rewarming = rewarming_mw(case, controls.consumer_flow, run.boundary)
        accounts = accounts_of(case, controls, run, rewarming)
        sources = tuple(_source_run(case, controls, run, accounts, index) for index in range(len(case.producers)))
        money = appraise(design, Books.of(Milestones.of(case.settings), [accounts], case.settings), case.settings)
        # No optimiser sees the rewarming of idle pipes, so it is added to its plan too.
        planned_eur = solution.planned_eur + case.lifetime_years * float(accounts["other_eur"][-1].sum())
        verdict = audit(case, controls, run, money["total_cost_eur"], planned_eur)
    return Operation(
        **money,
        planned_cost_eur=planned_eur,
        demand_mwh=demand,
        produced_mwh=float((run.producer_mw.sum(axis=0) + rewarming) @ weight),
        network_loss_mwh=float((run.network.loss_mw + rewarming) @ weight),
        rewarming_mwh=float(rewarming @ weight),
        tank_loss_mwh=float(run.tank_loss_mw.sum(axis=0) @ weight),
        peak_heat_mw=float(run.producer_mw.sum(axis=0).max()),
        peak_cover=_peak_cover(case, case.steps.demand_mw.sum(axis=0) + run.network.loss_mw),
        sources=sources,
        tanks=tuple(_tank_run(case, solution, run, index) for index in range(len(case.sites))),
        network_loss_mw=run.network.loss_mw,
        head_bar=run.network.head_bar,
        consumer_flow=controls.consumer_flow if keep_flows else None,
        audit=verdict,
        bonus_eur=case.tariffs.bonus_eur(run.producer_mw, weight),
        peak_fee_eur=case.tariffs.peak_fee_eur(run.producer_mw),
        cooler_mw=controls.cooler_mw if case.settings.plant.cooler_mw else None,
        solver_status=solution.status,
    )


def _peak_cover(case: Case, need_mw: Array) -> float:
    """No tank counts, since it may be empty by then."""
    step = int(need_mw.argmax())
    limit_mw = np.array([producer.limit[step] for producer in case.producers])
    units = np.array([producer.rules.count for producer in case.producers])
    # A column for each producer: what is left with one of its units out.
    left_mw = np.tile(np.minimum(limit_mw, _UNLIMITED * need_mw[step])[:, None], len(units))
    left_mw *= 1 - np.diag(1 / units)
    grid = case.grid._replace(fed_mwh=case.grid.fed_mwh[:, [step] * len(units)])
    return float(grid.within(left_mw).sum(axis=0).min() / need_mw[step])


def _source_run(case: Case, controls: Controls, run: Replay, accounts: Accounts, index: int) -> SourceRun:
    producer = case.producers[index]
    heat_mw = run.producer_mw[index]
    on = status_of(case, controls, index)
    conversion = producer.as_run(case.steps.price, heat_mw, on)
    fuel = conversion.fuel_mwh if np.ptp(conversion.fuel_mwh) else float(conversion.fuel_mwh[0])
    return SourceRun(
        name=producer.name,
        kind=producer.kind,
        site=case.topology.nodes[case.topology.hubs[producer.hub]],
        flow_m3_per_h=run.producer_flow[index],
        heat_mw=heat_mw,
        limit_mw=producer.limit,
        cost_eur_per_mwh=conversion.other_cost_eur - conversion.power_mwh * case.steps.price,
        power_per_heat=conversion.power_mwh,
        fuel_per_heat=fuel,
        co2_t_per_mwh_heat=fuel * producer.rules.co2_t_per_mwh,
        on=on,
        starts=None if case.timeline.start_utc is None else float(accounts["starts"][index].sum()),
    )


def _tank_run(case: Case, solution: Solution, run: Replay, index: int) -> TankRun:
    site = case.sites[index]
    storage = case.settings.with_tank_type(site.type).storage
    volume = float(solution.controls.volumes[index])
    flow, diameter = solution.controls.tank_flow[index], diameter_m(volume, storage)
    # The usable heat: the working volume, at the spread between hot zone and return with which the tank discharges.
    spread = run.before[index, 1] - run.network.return_c[site.hub]
    mean_spread = np.average(spread, weights=case.timeline.weight * (np.maximum(flow, 0) + 1e-9))
    return TankRun(
        site=site.name,
        volume_m3=volume,
        diameter_m=diameter,
        height_m=diameter * storage.height_to_diameter,
        capacity_mwh=float(
            case.rho_cp * volume * (storage.max_hot_share - storage.min_hot_share) * max(mean_spread, 0)
        ),
        flow_m3_per_h=flow,
        heat_mw=run.tank_mw[index],
        loss_mw=run.tank_loss_mw[index],
        before=run.before[index],
        after=run.after[index],
        supply_c=run.network.supply_c[site.hub],
        return_c=run.network.return_c[site.hub],
        pressure_bar=run.hub_bar[site.hub],
        existing_m3=site.existing_m3,
        type=site.type,
        production_c=case.production_c(site),
    )
