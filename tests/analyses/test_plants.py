"""Yearly operating costs from an independent heat-only model, on one-point studies of real plants' traits."""

import pytest

from benchmarks.cases import plant
from benchmarks.plants import DKK_PER_EUR, REFERENCES, yearly_eur
from tests.cases import AHEAD, passed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("reference")]


@pytest.mark.parametrize("name", REFERENCES)
def test_the_operating_costs_match(name):
    result, (with_tank, without, tolerance) = passed(plant(name)), REFERENCES[name]
    assert yearly_eur(result) == pytest.approx([with_tank, without], rel=tolerance)
    if bound := {"engine": 590_257, "portfolio": 365_107}.get(name):
        assert result.relaxed_bound_eur - result.with_storage.storage_capex_eur == pytest.approx(
            12.46221 * bound, rel=1e-4
        )
    assert result.total_cost_eur < passed(plant(name, AHEAD)).total_cost_eur


def test_billunds_tanks_are_worth_what_a_linear_model_finds_on_the_measured_load():
    result = passed(plant("billund"))
    with_tank, without = yearly_eur(result)
    assert DKK_PER_EUR * (without - with_tank) == pytest.approx(6.1e6, rel=0.05)
    assert result.to_dict()["heat_mwh_by_producer"]["Heat pump"] == pytest.approx(74_500, rel=0.05)
