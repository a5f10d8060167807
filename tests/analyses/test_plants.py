"""Yearly operating costs from an independent heat-only model, on one-point studies of real plants' traits."""

import pytest

import dhncore
from tests.cases import AHEAD, passed

pytestmark = pytest.mark.slow
REFERENCES = {
    "engine": (591_361, 772_030, 0.005),
    "portfolio": (367_729, 519_683, 0.015),
    "must_run": (166_930, 263_536, 0.005),
}


def yearly(cost_eur, run):
    return (cost_eur - run.storage_capex_eur - run.storage_upkeep_eur) / 12.46221


@pytest.mark.parametrize("name", REFERENCES)
def test_the_operating_costs_match(reference, name):
    study, (with_tank, without, tolerance) = reference / f"studies/plants/{name}.toml", REFERENCES[name]
    result = passed(dhncore.load_study(study))
    costs = [yearly(run.total_cost_eur, run) for run in (result.with_storage, result.without_storage)]
    assert costs == pytest.approx([with_tank, without], rel=tolerance)
    if bound := {"engine": 590_257, "portfolio": 365_107}.get(name):
        assert yearly(result.relaxed_bound_eur, result.with_storage) == pytest.approx(bound, rel=1e-4)
    assert result.total_cost_eur < passed(dhncore.load_study(study, AHEAD)).total_cost_eur
