"""Draws up a year's accounts from the replay of its controls."""

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.idle_pipes import rewarming_eur_per_h
from dhncore.physics.laws import pump_mw
from dhncore.physics.producers import co2_price, grid_fee, net_fuel_price
from dhncore.physics.replay import Controls, Replay
from dhncore.results.accounts import ITEMS, NETWORK, Accounts
from dhncore.study.arrays import Array

_TRICKLE = 0.005


def running_units(heat_mw: Array, limit_mw: Array, on: Array | None) -> Array:
    """A producer with no status runs when it gives more than a trickle of its limit, or of its peak if it has none."""
    if on is not None:
        return on
    most = limit_mw.max() if np.isfinite(limit_mw).all() else heat_mw.max()
    return np.asarray(heat_mw > _TRICKLE * most + 1e-9, dtype=float)


def status_of(case: Case, controls: Controls, index: int) -> Array | None:
    """A producer's running units, if on/off decisions were taken for it."""
    return controls.on[index] if controls.on is not None and case.producers[index].rules.switches else None


def accounts_of(case: Case, controls: Controls, run: Replay, rewarming_mw: Array) -> Accounts:
    """The bonus is spread over the heat that may earn it, and the peak fee evenly over the year."""
    rows = [_producer(case, controls, run, index) for index in range(len(case.producers))]
    tank_bar = run.hub_bar[[site.hub for site in case.sites]]
    network = _pumping(case, np.abs(controls.tank_flow), tank_bar)
    network["delivered_mwh"] = case.steps.demand_mw.sum(axis=0)
    if rewarming_mw.any():
        network["heat_mwh"] = rewarming_mw
        network["other_eur"] = rewarming_eur_per_h(case, rewarming_mw, run.producer_mw)

    hours = case.timeline.weight[:, None] * _month_shares(case)
    nothing = np.zeros(hours.shape[1])
    values = [[row[item] @ hours if item in row else nothing for row in [*rows, network]] for item in ITEMS]
    return Accounts((*(producer.name for producer in case.producers), NETWORK), np.array(values))


def _month_shares(case: Case) -> Array:
    """A row for each step. A typical day goes to the months of the days that it stands for."""
    timeline = case.timeline
    if timeline.start_utc is not None:
        return np.eye(12)[timeline.times().month - 1]
    if timeline.step_of_hour is None or case.study.series is None:
        return np.ones((len(timeline), 1))
    hours = np.zeros((timeline.period.max() + 1, 12))
    months = case.study.series.times(timeline.timezone).month
    np.add.at(hours, (timeline.period[timeline.step_of_hour], months - 1), 1)
    return np.asarray((hours / hours.sum(axis=1, keepdims=True))[timeline.period])


def _pumping(case: Case, flow: Array, head_bar: Array) -> dict[str, Array]:
    power_mw = pump_mw(flow, head_bar, case.settings.economics.pump_efficiency)
    return {"pump_mwh": power_mw.sum(axis=0), "pump_eur": case.pumping(flow, head_bar).sum(axis=0)}


def _producer(case: Case, controls: Controls, run: Replay, index: int) -> dict[str, Array]:
    """Each item, for an hour of each step."""
    producer = case.producers[index]
    rules = producer.rules
    steps = case.steps
    economics = case.settings.economics
    heat_mw = run.producer_mw[index]
    on = status_of(case, controls, index)
    running = running_units(heat_mw, producer.limit, on)
    conversion = producer.as_run(steps.price, heat_mw, on)
    fuel_mw = conversion.fuel_mwh * heat_mw
    power_mw = conversion.power_mwh * heat_mw

    items = _pumping(case, run.producer_flow[[index]], run.hub_bar[[producer.hub]]) | {
        "heat_mwh": heat_mw,
        "running_hours": np.minimum(running, 1),
        "fuel_mwh": fuel_mw,
        "fuel_eur": fuel_mw * net_fuel_price(rules, economics, steps),
        "co2_t": fuel_mw * rules.co2_t_per_mwh,
        "co2_eur": fuel_mw * rules.co2_t_per_mwh * co2_price(economics, steps),
        "other_eur": rules.variable_eur_per_mwh * heat_mw,
    }
    if case.timeline.start_utc is not None:
        before = rules.on_before_the_year if on is None else rules.units_on_before_the_year
        items["starts"] = np.maximum(np.diff(running, prepend=before), 0) / case.timeline.hours
        if on is not None:
            items["starts_eur"] = rules.start_eur * items["starts"]
    if rules.buys_power:
        items["power_bought_mwh"] = -power_mw
        items["power_bought_eur"] = -power_mw * steps.price
        items["fees_eur"] = -power_mw * grid_fee(economics, steps) + _peak_fee_eur_per_h(case, run, index)
    else:
        items["power_sold_mwh"] = power_mw
        items["power_sold_eur"] = power_mw * steps.price
    return items | _bonus(case, heat_mw, index)


def _peak_fee_eur_per_h(case: Case, run: Replay, index: int) -> float:
    """A producer's part is what it buys in the hour of the highest purchase."""
    tariffs = case.tariffs
    bought_mw = tariffs.bought_mwh * run.producer_mw
    hourly_mw = bought_mw.reshape(len(bought_mw), -1, tariffs.steps_an_hour).mean(axis=2)
    own_mw = hourly_mw[index, hourly_mw.sum(axis=0).argmax()]
    return float(tariffs.peak_fee_eur_per_mw * own_mw / case.timeline.weight.sum())


def _bonus(case: Case, heat_mw: Array, index: int) -> dict[str, Array]:
    tariffs = case.tariffs
    rules = case.producers[index].rules
    eligible_mw = heat_mw * tariffs.eligible
    eligible_mwh = eligible_mw @ case.timeline.weight
    if not (tariffs.bonus_eur_per_mwh[index] and eligible_mwh > 0):
        return {}
    paid_mw = eligible_mw * min(tariffs.allowance_mwh[index] / eligible_mwh, 1)
    full_load_mw = rules.count * rules.max_heat_mw
    return {"bonus_eur": tariffs.bonus_eur_per_mwh[index] * paid_mw, "bonus_hours": paid_mw / full_load_mw}
