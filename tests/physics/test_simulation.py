import math
from dataclasses import replace

import numpy as np
import pytest

from dhncore.physics import hydraulics
from dhncore.physics.baseline import baseline
from dhncore.physics.laws import supply_margin_needed
from dhncore.physics.simulation import Boundary, simulate_steps
from dhncore.study.network import Consumer, Network
from dhncore.synthetic.town import make_town, town_demand
from tests.cases import case_of, fork, one_day, pipe


def state_of(case):
    base = baseline(case)
    return base, simulate_steps(case, base.consumer_flow, Boundary.plant_alone(case.topology, case.set_c), slice(None))


def test_a_pipe_cools_exponentially():
    case = case_of(one_day())
    base, state = state_of(case)
    expected = 8 + 82 * math.exp(-0.3 * 1000 / (983 * 4185 * base.flow[0] / 3600))
    assert state.supply_c[case.topology.nodes.index("J"), 0] == pytest.approx(expected)


def test_energy_is_conserved(demo):
    case = case_of(demo)
    base = baseline(case)
    assert base.need_mw == pytest.approx(case.steps.demand_mw.sum(axis=0) + base.network.loss_mw, rel=1e-10)


def test_least_flow_is_just_enough(demo):
    case = case_of(demo)
    (base, state), (hot, cold), demand = state_of(case), case.building_c, case.steps.demand_mw
    needed = hot + supply_margin_needed(demand / case.rho_cp / base.consumer_flow, hot - cold, case.gap_k(demand))
    spare = (state.supply_c[case.topology.consumer_node] - needed)[demand > 0]
    assert spare.min() >= 0
    assert spare[(base.consumer_flow > 1.001 * case.min_flow)[demand > 0]].max() < 0.01


def test_an_idle_consumer_keeps_its_least_flow():
    case = case_of(one_day(load=(0, 0.5, 0.5, 0.5)))
    assert baseline(case).consumer_flow[0, 0] / 3600 == pytest.approx(0.005 * 3e6 / (983 * 4185 * 30))


def test_dead_ends_and_cut_pipes_change_nothing():
    whole = fork()
    halves = (pipe("t1", "plant", "M", 400, 200), pipe("t2", "J", "M", 600, 200), pipe("stub", "M", "nowhere"))
    cut = Network(plant="plant", consumers=whole.consumers, pipes=halves + whole.pipes[1:])
    first, second = (baseline(case_of(one_day(network=network))) for network in (whole, cut))
    assert np.array([second.need_mw, second.network.head_bar]) == pytest.approx(
        np.array([first.need_mw, first.network.head_bar])
    )


def test_two_equal_parallel_pipes_carry_half_each():
    case = case_of(one_day(network=fork(more=[pipe("twin", "J", "plant", 1000, 200)])))
    base, state = state_of(case)
    trunks = case.topology.pipe_edge[np.isin(case.topology.pipe, [0, 3])]
    assert np.abs(state.flow[trunks]) == pytest.approx(np.tile(base.flow / 2, (2, 1)))


def test_flow_turns_and_stalls_in_a_loop_and_the_temperatures_follow():
    consumers = (Consumer(id="A", node="A", peak_kw=1000), Consumer(id="B", node="B", peak_kw=1000))
    ring = Network(
        plant="plant",
        consumers=consumers,
        pipes=(pipe("a", "plant", "A"), pipe("b", "plant", "B"), pipe("tie", "A", "B", 2000)),
    )
    case, consumer_flow = case_of(one_day(network=ring)), np.array([[60.0, 20, 40, 40], [20, 60, 40, 40.001]])
    state = simulate_steps(case, consumer_flow, Boundary.plant_alone(case.topology, case.set_c), slice(None))
    tie = case.topology.pipe == 2
    assert np.sign(
        np.round(state.flow[case.topology.pipe_edge[tie]][0] * case.topology.pipe_sense[tie], 2)
    ).tolist() == [
        -1,
        1,
        0,
        0,
    ]
    a, b = state.supply_c[case.topology.consumer_node]
    assert (a[0], a[2], a[3]) == pytest.approx((b[1], b[2], b[3]), abs=0.01)
    assert a[0] < b[0]
    supplied = case.rho_cp * state.plant_flow * (90 - state.return_c[0])
    assert supplied == pytest.approx(case.steps.demand_mw.sum(axis=0) + state.edge_loss_mw.sum(axis=0))


@pytest.mark.parametrize("from_earlier_flows", [False, True])
def test_the_loops_of_a_town_balance_in_a_few_newton_steps(demo, monkeypatch, from_earlier_flows):
    town = make_town(1, 60, loops=5)
    demand = town_demand(town, demo.series.times(), demo.series.air_c, np.random.default_rng(1))
    case = case_of(replace(demo, network=town, series=replace(demo.series, demand_kw=demand)))
    topology, steps_solved, law = case.topology, [], hydraulics.pressure_loss_and_slope
    withdrawal = topology.at_nodes @ baseline(case).consumer_flow
    guess = hydraulics.edge_flows(topology, withdrawal / 3) if from_earlier_flows else None

    def counted(flow, *friction):
        steps_solved.append(flow.shape[1])
        return law(flow, *friction)

    monkeypatch.setattr(hydraulics, "pressure_loss_and_slope", counted)
    losses = topology.in_edges @ topology.pipe_losses(hydraulics.edge_flows(topology, withdrawal, guess))
    assert (np.abs(topology.loops @ losses) < 1e-6 * np.abs(topology.loops) @ np.abs(losses)).all()
    assert sum(steps_solved) <= 3.5 * withdrawal.shape[1]
