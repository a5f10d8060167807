"""With the true mapping, a file in any layout is read rightly. With none, it is read rightly or asked about."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from dhncore.readers.network import attempt_network, read_network
from dhncore.readers.proposal import Question
from dhncore.readers.series import read_series
from dhncore.readers.series.parse import parse
from dhncore.readers.series.reading import load
from dhncore.study import catalogue
from dhncore.study.sources import NetworkSource, SeriesSource
from tests.readers.layouts import network_case, series_case

seeds = given(st.integers(0, 2**32))
some = settings(max_examples=40, phases=[Phase.generate])


def assert_series(values, truth):
    assert len(values) - len(truth) in (0, 1) and values.index[0] == truth.index[0]
    assert values.sum(axis=1).to_numpy()[: len(truth)] == pytest.approx(truth.to_numpy(), rel=1e-4, abs=1e-4)


def check_series(seed):
    """Whether it was read with no question."""
    case = series_case(seed)
    mapping = SeriesSource(file=case.upload.name, **case.mapping)
    (grid,) = load(case.upload, mapping)
    assert_series(parse(grid, case.kind, mapping).values, case.truth)
    assert_series(read_series(case.upload, case.kind, mapping).values, case.truth)
    try:
        reading = read_series(case.upload, case.kind, SeriesSource(file=case.upload.name))
    except Question:
        return False
    assert_series(reading.values, case.truth)
    return True


def assert_network(network, case):
    assert sorted(pipe.length_m for pipe in network.pipes) == pytest.approx(case.lengths_m)
    assert sorted(catalogue.nearest_dn(pipe.diameter_mm) for pipe in network.pipes) == case.sizes_dn
    assert sorted(one.peak_kw or 0 for one in network.consumers) == pytest.approx(case.peaks_kw)
    at_the_plant = [pipe.length_m for pipe in network.pipes if network.plant in (pipe.start, pipe.end)]
    assert at_the_plant == pytest.approx([case.plant_pipe_m])


def check_network(seed):
    """No file marks its plant, so that alone is given where no mapping is."""
    case = network_case(seed)
    assert_network(read_network(case.uploads, NetworkSource(**case.mapping)).require(), case)
    attempt = attempt_network(case.uploads, NetworkSource(plant=case.mapping["plant"]))
    try:
        network = attempt.require().require()
    except Question:
        return False
    assert_network(network, case)
    return True


@some
@seeds
def test_a_series_in_any_layout(seed):
    check_series(seed)


@some
@seeds
def test_a_network_in_any_layout(seed):
    check_network(seed)
