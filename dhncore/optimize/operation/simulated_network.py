"""The network where a tank or a producer stands away from the plant, so that its state depends on the schedule.

The tanks are stepped through a schedule on what the network last answered, and the steps that changed are simulated
again, until both agree. Tanks that work take up what the network needs more than planned, and producers that can
modulate take up what the tanks cannot.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import Schedule, charging_cost
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.operation.balancing import Balancing
from dhncore.optimize.operation.hub_limits import HubLimits
from dhncore.optimize.operation.network import Connection, Exchange, Openings, Run, controls_of
from dhncore.physics.hub_state import Duty, HubState, state_under
from dhncore.physics.replay import Controls, shares
from dhncore.physics.simulator import Simulator, Task, Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.settings import LEAST_SPREAD_K

_MOST_SIMULATIONS = 25  # of one schedule; three or four usually do
_FREE_SIMULATIONS = 2  # after these, the consumers' flows only grow, which ends their search on the safe side
_SAME_K = 0.02  # a tank's water within this of what was simulated counts as the same; the audit allows 0.05
_NEAR = 0.02  # of the mean need: how far from their duty the producers may end up. It doubles with each simulation.
_FAR_OFF = 1.2  # of a pump's limit: a state beyond it says nothing about those within
# Of the need: the most that a tank gives in a step that ends at a set level. The producers then take up its drift.
_BEFORE_A_SET_LEVEL = 0.9
_MOST_GAIN = 8.0  # on a correction. While a trickle is warming a cold pipe, each one falls far short.


class SimulatedNetwork:
    """Arrays have a column for each of the case's steps, and hold what its last simulation showed.

    `need_mw` is what the producers must make with idle tanks. With working tanks they and the tanks must give
    `extra_mw` more, in the `direction`s that the tanks then had.
    """

    def __init__(self, relaxed: RelaxedDispatch, design: Design, limits: HubLimits) -> None:
        case = self.case = relaxed.case
        base = self.base = relaxed.base
        assert relaxed.pipes is not None
        self.relaxed = relaxed
        self.sites = relaxed.pipes.sites
        self.design = design
        self.limits = limits.copy()
        self.hubs = [site.hub for site in case.sites]
        self.simulators = [Simulator(case, base, tank) for tank in design.tanks]
        self.tolerance_mw = relaxed.problem.tolerance_mw
        self.near_mw = _NEAR * float(base.need_mw.mean())
        self.base_pumping = relaxed.problem.pumping_eur_per_h
        arriving_c = [self.sites[hub].arriving_c for hub in self.hubs]
        vessels = [simulator.vessel for simulator in self.simulators]
        self.charge_c = [vessel.stored_c(own_c) for vessel, own_c in zip(vessels, arriving_c, strict=True)]
        self.cooled_k = [case.charge_c(vessel) - own_c for vessel, own_c in zip(vessels, self.charge_c, strict=True)]

        count = len(case.timeline)
        hub_count = len(case.topology.hubs)
        self.need_mw = base.need_mw.copy()
        self.extra_mw = np.zeros(count)
        low, high = case.hot_share_bounds
        self.most_share = np.where(high - low < (high - low).max(), _BEFORE_A_SET_LEVEL, np.inf)
        self.consumer_flow = base.consumer_flow.copy()
        self.pumping_eur_per_h = self.base_pumping.copy()
        self.hub_flow, self.hub_mw = np.zeros((2, hub_count, count))
        self.hub_return_c = np.tile(base.return_c, (hub_count, 1))
        self.direction, self.tank_flow, self.water_c = np.zeros((3, len(self.hubs), count))
        self.site_supply_c = np.reshape(arriving_c, self.tank_flow.shape).copy()
        self.site_return_c = np.tile(base.return_c, (len(self.hubs), 1))

    def connection(self, tank: int) -> Connection:
        """The tanks answer for the producers by their size, but for a bottleneck only the remote ones do."""
        limits = self.limits
        hub = self.hubs[tank]
        by_size = self.design.tanks[tank].volume_m3 / self.design.volume_m3
        share = np.where(limits.bottleneck & any(self.hubs), float(hub > 0), by_size)
        # Of spare heat, only what gets through the pipes counts.
        problem = self.relaxed.problem
        has_spare = problem.deliverable_mw(problem.limit_mw) > problem.need_mw
        share = np.where(has_spare, share * self.sites[hub].heat_share, share)
        sure_charge_mw = limits.sure_draw[tank] * self.base.need_mw / self.base.flow
        return Connection(self.charge_c[tank], sure_charge_mw / by_size, share)

    def exchange(self, tank: int, steps: slice, hot_c: Array, cold_c: Array) -> Exchange:
        """Its limits are on its own flow, of which the pipes' extra loss takes a part."""
        limits = self.limits
        simulator = self.simulators[tank]
        direction = self.direction[tank, steps]
        most_out_mw = np.minimum(
            limits.most_fed[tank, steps] * self._mw_per_flow(steps, 1, hot_c), simulator.max_discharge_mw
        )
        most_out_mw -= np.where(direction > 0, self.extra_mw[steps], 0.0)
        most_out_mw = np.minimum(most_out_mw, limits.cool_tank_mw(steps, hot_c, self.cooled_k[tank][steps]))
        most_out_mw = np.minimum(most_out_mw, self.most_share[steps] * self.need_mw[steps])
        most_in_mw = np.minimum(
            limits.most_drawn[tank, steps] * self._mw_per_flow(steps, -1, cold_c), simulator.max_charge_mw
        )
        most_in_mw += np.where(direction < 0, self.extra_mw[steps], 0.0)
        eur_per_mwh = charging_cost(self.case, self.base, cold_c, steps)
        return Exchange(np.maximum(most_out_mw, 0), np.maximum(most_in_mw, 0), eur_per_mwh)

    def _mw_per_flow(self, steps: slice | Array, tank_flow: float | Array, water_c: Array) -> Array:
        """What each m³/h of a tank would give or take if it stood at the plant."""
        spread_k = np.where(tank_flow > 0, water_c - self.base.return_c[steps], self.case.set_c[steps] - water_c)
        return np.asarray(self.case.rho_cp * np.maximum(spread_k, LEAST_SPREAD_K))

    def inform(self, model: DispatchModel, steps: slice) -> None:
        """The need with idle tanks, and the pipes' limits."""
        model.set_network(self.need_mw[steps], self.limits.feed_mw[:, steps])

    def simulate(self, model: DispatchModel, first: int, schedule: Schedule, openings: Openings) -> Run:
        """A step that does not settle, or that overloads a pump, counts as one whose heat is missing."""
        count = len(schedule.unmet_mw)
        steps = slice(first, first + count)
        tolerance_mw = self.tolerance_mw[steps]
        planned_mw = np.where(np.abs(schedule.tank_mw) > tolerance_mw, schedule.tank_mw, 0.0)
        self._turn(steps, np.sign(planned_mw))
        most_hub_mw = self.limits.feed_mw[:, steps].copy()
        most_hub_mw[self.hubs] -= planned_mw
        balancing = Balancing(model.problem, model.history, schedule, most_hub_mw)
        working_share = shares(np.abs(planned_mw), idle=0.0)
        search = _Search(count)

        for simulations in range(_MOST_SIMULATIONS + 1):
            lacking_mw = self.need_mw[steps] + self.extra_mw[steps] - schedule.net_heat_mw
            wanted_mw = planned_mw + working_share * (lacking_mw - planned_mw.sum(axis=0))
            wanted_mw = np.where(wanted_mw * planned_mw > 0, wanted_mw, 0.0)
            traces = self._traces(steps, wanted_mw, search.settled, openings)
            tank_flow = np.reshape([trace.tank_flow for trace in traces], planned_mw.shape)
            given_mw = wanted_mw - np.reshape([trace.imbalance_mw for trace in traces], planned_mw.shape)
            water_c = np.reshape([np.where(one.tank_flow > 0, *one.before[1:]) for one in traces], planned_mw.shape)

            other_water = (tank_flow != 0) & (np.abs(water_c - self.water_c[:, steps]) > _SAME_K)
            stale = ~search.settled | (other_water | (tank_flow != self.tank_flow[:, steps])).any(axis=0)
            if not stale.any() or simulations == _MOST_SIMULATIONS:
                break
            hub_mw = _hub_duty_mw(balancing, lacking_mw - given_mw.sum(axis=0), tolerance_mw)
            columns = np.flatnonzero(stale)
            duty = Duty(
                first + columns,
                hub_mw[:, columns],
                self.hub_return_c[:, first + columns],
                tank_flow[:, columns],
                water_c[:, columns],
            )
            self._settle(duty, columns, search, balancing, simulations)

        beyond_mw = balancing.beyond_mw(self.hub_mw[:, steps])
        imbalance_mw = beyond_mw[np.abs(beyond_mw).argmax(axis=0), np.arange(count)]
        imbalance_mw = np.where(np.abs(imbalance_mw) > tolerance_mw, imbalance_mw, 0.0)
        imbalance_mw = np.where(stale | search.overloaded, self.need_mw[steps], imbalance_mw)
        pumping = self.pumping_eur_per_h[steps] - self.base_pumping[steps]
        as_run = replace(balancing.schedule_for(self.hub_mw[:, steps]), pumping_eur_per_h=pumping)
        spared_mw = self.need_mw[steps] - self.hub_mw[:, steps].sum(axis=0)
        stored_mw = shares(np.abs(tank_flow), idle=0.0) * (given_mw.sum(axis=0) - spared_mw) - given_mw
        return Run(as_run, traces, imbalance_mw, stored_mw)

    def repeated(self, tank: int, trace: Trace, openings: Mapping[int, Zones]) -> Trace:
        """A tank's trace through all steps, with the same flows from other states."""
        nothing = np.zeros(len(trace.tank_flow))
        task = Task(nothing, trace.tank_flow, nothing, nothing, self.site_supply_c[tank], self.site_return_c[tank])
        return self.simulators[tank].run(0, task, openings, any_level=True)

    def _turn(self, steps: slice, direction: Array) -> None:
        """Where the tanks now work in other directions, what was learnt of their work no longer holds."""
        turned = (direction != self.direction[:, steps]).any(axis=0)
        self.extra_mw[steps][turned] = 0.0
        self.consumer_flow[:, steps][:, turned] = self.base.consumer_flow[:, steps][:, turned]
        self.direction[:, steps] = direction

    def _traces(self, steps: slice, wanted_mw: Array, settled: Array, openings: Openings) -> list[Trace]:
        """In a settled step, a tank keeps the flow that the network was simulated with.

        What one tank cannot do is added to the next one's `wanted_mw`, where that works too.
        """
        traces: list[Trace] = []
        for tank, simulator in enumerate(self.simulators):
            if traces:
                in_all_mw = wanted_mw[tank] + traces[-1].imbalance_mw
                wanted_mw[tank] = np.where(in_all_mw * self.direction[tank, steps] > 0, in_all_mw, 0.0)
            task = Task(
                heat_mw=wanted_mw[tank],
                held_flow=np.where(settled, self.tank_flow[tank, steps], np.nan),
                most_drawn=self.limits.most_drawn[tank, steps],
                most_fed=self.limits.most_fed[tank, steps],
                supply_c=self.site_supply_c[tank, steps],
                return_c=self.site_return_c[tank, steps],
            )
            traces.append(simulator.run(steps.start, task, openings[tank]))
        return traces

    def _settle(self, duty: Duty, columns: Array, search: "_Search", balancing: Balancing, simulations: int) -> None:
        """Simulate a duty, learn from it, and note which of its steps need no further change."""
        steps = duty.steps
        only_grow = search.usable[columns] & (simulations >= _FREE_SIMULATIONS)
        state = state_under(self.case, duty, self.consumer_flow[:, steps], only_grow)
        slowed, cut = self.limits.lower(duty, state)
        usable = (state.pump_use.max(axis=0) <= _FAR_OFF) & ~state.short
        self._keep(duty, state, usable)

        given_mw = state.tank_flow * self._mw_per_flow(steps, state.tank_flow, duty.water_c)
        total_mw = state.hub_mw.sum(axis=0) + given_mw.sum(axis=0)
        error_mw = np.where(usable, total_mw - self.need_mw[steps] - self.extra_mw[steps], 0.0)

        hub_mw = balancing.hub_mw.copy()
        hub_mw[:, columns] = state.hub_mw
        beyond_mw = np.abs(balancing.beyond_mw(hub_mw)[:, columns]).max(axis=0)
        off_mw = np.abs(state.hub_mw - duty.hub_mw).max(axis=0)
        tolerance_mw = self.tolerance_mw[steps]
        within_room = (beyond_mw <= tolerance_mw / 2) & (off_mw <= self.near_mw * 2**simulations)
        # If the duty itself lies beyond the producers' room, the step fails, and need only be known roughly.
        as_asked = off_mw <= np.maximum(tolerance_mw / 2, beyond_mw / 4)
        settled = (within_room | as_asked | cut) & ~slowed

        correction_mw = np.where(settled, 1.0, search.gain(columns, error_mw)) * error_mw
        more_mw = self.extra_mw[steps] + correction_mw
        idle = ~state.tank_flow.any(axis=0)
        self.need_mw[steps] += np.where(idle, more_mw, 0.0)
        self.extra_mw[steps] = np.where(idle, 0.0, more_mw)
        search.settled[columns] = settled
        search.overloaded[columns] = cut
        search.usable[columns] = usable & ~slowed

    def _keep(self, duty: Duty, state: HubState, usable: Array) -> None:
        steps = duty.steps
        self.consumer_flow[:, steps] = np.where(usable, state.consumer_flow, self.base.consumer_flow[:, steps])
        self.pumping_eur_per_h[steps] = state.pumping_eur_per_h
        self.hub_flow[:, steps] = state.hub_flow
        self.hub_mw[:, steps] = state.hub_mw
        self.tank_flow[:, steps] = state.tank_flow
        self.water_c[:, steps] = duty.water_c
        self.hub_return_c[:, steps] = np.where(~state.short & (state.hub_flow > 0), state.return_c, duty.return_c)
        charging = state.tank_flow < 0
        self.site_supply_c[:, steps] = np.where(charging, state.supply_c[self.hubs], self.site_supply_c[:, steps])
        self.site_return_c[:, steps] = np.where(
            state.tank_flow > 0, state.return_c[self.hubs], self.site_return_c[:, steps]
        )

    def controls(self, run: Run) -> Controls:
        """The flows of each step's last simulation."""
        heat_mw = run.schedule.heat_mw
        hubs = np.array(self.relaxed.problem.hubs)
        producer_flow = np.zeros_like(heat_mw)
        for hub in set(hubs.tolist()):
            here = hubs == hub
            producer_flow[here] = self.hub_flow[hub] * shares(heat_mw[here], idle=1 / here.sum())
        return controls_of(self.case.timeline, self.design, run, self.consumer_flow, producer_flow, None)


def _hub_duty_mw(balancing: Balancing, missing_mw: Array, tolerance_mw: Array) -> Array:
    """The producers' heat by hub. What finds no room goes to the busiest hub, to show by how much the plan fails."""
    missing_mw = np.where(np.abs(missing_mw) > tolerance_mw / 4, missing_mw, 0.0)
    moved_mw = balancing.at_hub @ balancing.moves(missing_mw)
    busiest = balancing.hub_mw.argmax(axis=0)
    moved_mw[busiest, np.arange(len(busiest))] += missing_mw - moved_mw.sum(axis=0)
    return np.asarray(np.maximum(balancing.hub_mw + moved_mw, 0))


class _Search:
    """The steps of one schedule on their way to settling. A `usable` state is one that the next may start from."""

    def __init__(self, count: int) -> None:
        self.settled, self.overloaded, self.usable = np.zeros((3, count), dtype=bool)
        self._gain = np.ones(count)
        self._error_mw = np.zeros(count)

    def gain(self, columns: Array, error_mw: Array) -> Array:
        """How much of a correction to take: half as much after an overshoot, and twice while the error hardly falls."""
        last_mw = self._error_mw[columns]
        overshot = error_mw * last_mw < 0
        creeping = (error_mw * last_mw > 0) & (np.abs(error_mw) > np.abs(last_mw) / 2)
        self._gain[columns] = np.minimum(
            self._gain[columns] * np.select([overshot, creeping], [0.5, 2.0], 1.0), _MOST_GAIN
        )
        self._error_mw[columns] = error_mw
        return np.asarray(self._gain[columns])
