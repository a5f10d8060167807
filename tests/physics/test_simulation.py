import math

import numpy as np
import pytest

from dhncore.physics.baseline import baseline
from dhncore.physics.laws import supply_margin_needed
from dhncore.physics.simulation import Boundary, simulate_steps
from dhncore.study.network import Network
from tests.cases import case_of, fork, one_day, pipe


def state_of(case):
    base = baseline(case)
    return base, simulate_steps(case, base.taken, Boundary.plant_alone(case.grid, case.set_c), slice(None))


def test_a_pipe_cools_exponentially():
    case = case_of(one_day())
    base, state = state_of(case)
    expected = 8 + 82 * math.exp(-0.3 * 1000 / (983 * 4185 * base.flow[0] / 3600))
    assert state.supply_c[case.grid.nodes.index("J"), 0] == pytest.approx(expected)


def test_energy_is_conserved(demo):
    case = case_of(demo)
    base = baseline(case)
    assert base.need_mw == pytest.approx(case.steps.demand_mw.sum(axis=0) + base.network.loss_mw, rel=1e-10)


def test_least_flow_is_just_enough(demo):
    case = case_of(demo)
    (base, state), (hot, cold), demand = state_of(case), case.building_c, case.steps.demand_mw
    needed = hot + supply_margin_needed(demand / case.rho_cp / base.taken, hot - cold, case.gap_k(demand))
    spare = (state.supply_c[case.grid.consumer_node] - needed)[demand > 0]
    assert spare.min() >= 0
    assert spare[(base.taken > 1.001 * case.min_flow)[demand > 0]].max() < 0.01


def test_an_idle_consumer_keeps_its_least_flow():
    case = case_of(one_day(load=(0, 0.5, 0.5, 0.5)))
    assert baseline(case).taken[0, 0] / 3600 == pytest.approx(0.005 * 3e6 / (983 * 4185 * 30))


def test_dead_ends_and_cut_pipes_change_nothing():
    whole = fork()
    halves = (pipe("t1", "plant", "M", 400, 200), pipe("t2", "J", "M", 600, 200), pipe("stub", "M", "nowhere"))
    cut = Network(plant="plant", consumers=whole.consumers, pipes=halves + whole.pipes[1:])
    first, second = (baseline(case_of(one_day(network=network))) for network in (whole, cut))
    assert np.array([second.need_mw, second.network.head_bar]) == pytest.approx(
        np.array([first.need_mw, first.network.head_bar])
    )
