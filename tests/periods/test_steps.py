from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from dhncore import InputError
from dhncore.periods.steps import make_steps
from tests.cases import hourly, one_day


@pytest.mark.parametrize("method", ["hierarchical", "kmeans", "medoid"])
@pytest.mark.parametrize("peak_day", [False, True])
def test_typical_days_keep_the_years_energy_and_mean_price(demo, method, peak_day):
    steps = make_steps(
        demo.changed({"time.days": 4, "time.segments": 6, "time.method": method, "time.peak_day": peak_day})
    )
    timeline = steps.timeline
    assert len(timeline) == 6 * (4 + peak_day)
    assert np.bincount(timeline.period, timeline.hours) == pytest.approx(24)
    assert timeline.weight.sum() == pytest.approx(8760)
    assert steps.demand_mw @ timeline.weight == pytest.approx(demo.series.demand_kw.mean(axis=1) * 8.76)
    assert steps.price @ timeline.weight / 8760 == pytest.approx(demo.series.price_eur_per_mwh.mean())


def test_the_error_falls_to_nothing_as_days_are_added():
    errors = [
        make_steps(hourly({"time.days": d, "time.segments": s})).timeline.error for d, s in ((1, 2), (6, 8), (21, 24))
    ]
    assert errors[0]["price"] > errors[1]["price"] > 1
    assert errors[2] == pytest.approx({"price": 0, "demand": 0, "air": 0}, abs=1e-9)


def test_days_begin_at_local_midnight_wherever_the_data_begin():
    study = hourly({"time.segments": 24})
    late = replace(study, series=replace(study.series, start_utc=study.series.start_utc + timedelta(hours=5)))
    assert make_steps(late).timeline.step_of_hour[0] % 24 == 5


def test_variability_scales_around_the_days_mean():
    prices = make_steps(one_day({"economics.price_variability": 0.5}, prices=(0, 80), hours=(18, 6), load=(1, 1))).price
    assert prices == pytest.approx([10, 50])


def test_more_days_than_data_is_refused():
    with pytest.raises(InputError, match="only 21"):
        make_steps(hourly({"time.days": 30}))
