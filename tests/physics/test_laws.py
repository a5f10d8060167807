import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq

from dhncore.physics import laws
from dhncore.physics.assets import present_value
from dhncore.physics.costs import capex
from dhncore.physics.tank import Vessel, Zones, diameter_m
from dhncore.study.settings import Economics, Settings, Storage, Water

WATER = Water()
TERMS = laws.friction_terms(100.0, 0.1, 5e-5, WATER)


def speed_and_reynolds(flow):
    speed = flow / 3600 / (math.pi * 0.05**2)
    return speed, speed * 0.1 * 983 / 4.67e-4


def test_slow_flow_follows_poiseuille():
    speed, _ = speed_and_reynolds(0.1)
    assert laws.pressure_loss(0.1, *TERMS) * 1e5 == pytest.approx(32 * 4.67e-4 * 100 * speed / 0.1**2, rel=1e-3)


@pytest.mark.parametrize("flow", [2, 20, 80])
def test_fast_flow_follows_colebrook(flow):
    speed, number = speed_and_reynolds(flow)
    factor = brentq(lambda f: f**-0.5 + 2 * math.log10(5e-4 / 3.7 + 2.51 / number / f**0.5), 0.005, 0.1)
    assert laws.pressure_loss(flow, *TERMS) * 1e5 == pytest.approx(factor * 1000 * 983 * speed**2 / 2, rel=0.02)


def test_pressure_loss_rises_with_flow_and_takes_its_sign():
    losses = laws.pressure_loss(np.linspace(-3, 3, 2001), *TERMS)
    assert (np.diff(losses) > 0).all()
    assert losses == pytest.approx(-losses[::-1])


@pytest.mark.parametrize("cooling", [5.0, 20.0, 35.0])
def test_the_substation_inequality_is_the_counterflow_exchanger(cooling):
    heat, building, gap = 1.0, 20.0, 8.0
    low, high = sorted([heat / cooling, heat / building])
    ntu, ratio = heat / gap / low, low / high
    decay = math.exp(-ntu * (1 - ratio))
    effectiveness = ntu / (1 + ntu) if ratio == 1 else (1 - decay) / (1 - ratio * decay)
    inlet_difference = laws.supply_margin_needed(cooling, building, gap) + building
    assert effectiveness * low * inlet_difference == pytest.approx(heat, rel=1e-5)
    rise = laws.supply_margin_needed(cooling + 1e-4, building, gap) - laws.supply_margin_needed(
        cooling - 1e-4, building, gap
    )
    assert laws.supply_margin_slope(cooling, building, gap) == pytest.approx(rise / 2e-4, rel=1e-4)


def test_laws_give_the_same_in_pyomo():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=12.0)
    for law in (
        lambda x, xp: laws.pressure_loss(x, *TERMS, xp=xp),
        lambda x, xp: laws.supply_margin_needed(x, 20.0, 8.0, xp),
        lambda x, xp: laws.heat_kept(0.3, x, xp),
        lambda x, xp: laws.softplus(-x, 5.0, xp),
    ):
        assert pyo.value(law(model.x, pyo)) == pytest.approx(law(12.0, np))


def test_the_papers_investment_and_discounting():
    assert capex(1038, Settings(storage={"type": "paper"})) == pytest.approx(323_000, abs=500)
    assert present_value(Economics()) == pytest.approx(12.4622, abs=1e-4)


def test_the_investment_runs_through_the_users_quotes():
    quotes = [{"volume_m3": 2000, "cost_eur": 500_000}, {"volume_m3": 500, "cost_eur": 200_000}]
    found = capex(np.array([0, 500, 1250, 2000, 3000]), Settings(economics={"quotes": quotes}))
    assert found == pytest.approx([0, 200_000, 350_000, 500_000, 700_000], rel=1e-3, abs=1e-6)


def test_a_tank_loses_heat_through_its_whole_surface_and_conserves_the_rest():
    rho_cp, diameter = laws.heat_per_m3_k(WATER), diameter_m(1000, Storage())
    assert math.pi / 4 * diameter**2 * 1.5 * diameter == pytest.approx(1000)
    vessel = Vessel.of(1000.0, Storage(), rho_cp)
    assert rho_cp * sum(vessel.losses(Zones(300, 60, 60), 10)) * 1e6 == pytest.approx(
        0.2 * 2 * math.pi * diameter**2 * 50
    )
    zones = Zones(300.0, 88.0, 55.0)
    after = vessel.advance(zones, -50.0, 90.0, 50.0, 10.0, 2.0)
    assert after.hot_m3 == 400
    assert after.content(1000) - zones.content(1000) == pytest.approx(
        2 * (50 * (90 - 55) - sum(vessel.losses(zones, 10)))
    )


def test_the_slope_of_the_pressure_loss_is_its_derivative():
    terms, flow = laws.friction_terms(100.0, 0.1, 5e-5, Water()), np.array([-80, -0.4, 0, 0.01, 0.3, 0.5, 5, 300])
    loss, slope = laws.pressure_loss_and_slope(flow, *terms)
    assert loss == pytest.approx(laws.pressure_loss(flow, *terms))
    difference = laws.pressure_loss(flow + 1e-6, *terms) - laws.pressure_loss(flow - 1e-6, *terms)
    assert slope == pytest.approx(difference / 2e-6, rel=1e-5)
