import pytest

from benchmarks import cases, peer_runs, validation

pytestmark = pytest.mark.usefixtures("reference")


def test_destest_lies_within_the_spread_of_the_published_tools():
    table = validation.destest()
    assert len(table) == 7
    assert table.ours.between(table.lowest, table.highest).all(), table


def test_verbier_matches_its_meters():
    statistics, substations = validation.verbier()
    assert len(substations) == 150
    assert all(abs(found) < most for found, most in zip(statistics.values(), (0.4, 0.3, 0.1, 1.2), strict=True)), (
        statistics
    )


@pytest.mark.skipif(not peer_runs.installed(), reason="The peers are not installed: run python -m benchmarks.peer_runs")
@pytest.mark.parametrize("study", [lambda: cases.coast30("given_periods"), cases.meshed_town], ids=["radial", "meshed"])
@pytest.mark.slow
def test_pandapipes_agrees(study):
    found = validation.against_pandapipes(study())
    assert max(found["supply_k"], found["return_k"]) < 0.1
    assert found["pressure_percent"] < 3


def test_zittaus_pressure_losses_are_close_to_stanets():
    table = validation.zittau()
    assert table.ours.max() == pytest.approx(table.STANET.max(), rel=0.05)
    assert table.ours.to_numpy() == pytest.approx(table.STANET.to_numpy(), abs=5)
