"""What day-ahead operation may know, and when."""

from dataclasses import replace

import numpy as np
import pytest

import dhncore
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.operation.foresight import DayAhead, planning_hours, published_until
from dhncore.periods.steps import make_steps
from dhncore.physics.baseline import baseline
from dhncore.study.design import Design
from tests.cases import AHEAD, ENGINES, YEAR, case_of, hourly

# The cases begin at midnight UTC in January, so the market's clock is an hour ahead.
ELEVENTH_DAY, ITS_PUBLICATION = 10 * 24 - 1, 9 * 24 + 12


@pytest.mark.parametrize("timezone", ["Europe/Brussels", "Europe/Helsinki", "America/New_York"])
def test_plans_are_made_at_13_on_the_markets_clock_whatever_the_studys_zone(demo, timezone):
    timeline = make_steps(demo.changed(YEAR | {"time.timezone": timezone})).timeline
    plans, known, clock = planning_hours(timeline), published_until(timeline), timeline.times().tz_convert("CET")
    assert (plans[0], known[0], known[12], known[13]) == (range(13), 24, 24, 48)
    assert {clock[plan.start].hour for plan in plans[1:]} == {13}
    assert {known[plan.start] - plan.start for plan in plans[1:-1]} == {34, 35, 36}
    assert {clock[known[plan.start]].hour for plan in plans[:-2]} == {0}


def with_other_prices(study, first):
    prices = study.series.price_eur_per_mwh.copy()
    prices[first:] = 500 + prices[first:][::-1]
    return replace(study, series=replace(study.series, price_eur_per_mwh=prices))


@pytest.mark.parametrize(
    "plant",
    [{}, ENGINES, {"plant.ramp_mw_per_h": 0.3}, {"plant.max_heat_mw": 3.6}, {"time.timezone": "Asia/Tokyo"}],
    ids=["plain", "engines", "ramp", "small", "far zone"],
)
def test_unpublished_prices_change_no_committed_hour(plant):
    study = hourly(AHEAD | {"storage.volume_m3": 1500} | plant, days=14)
    first, second = (dhncore.size(one).with_storage for one in (study, with_other_prices(study, ELEVENTH_DAY)))
    change = np.abs([one.heat_mw - other.heat_mw for one, other in zip(first.sources, second.sources, strict=True)])
    assert change[:, :ITS_PUBLICATION].max() < 1e-6
    assert change[:, ITS_PUBLICATION : ELEVENTH_DAY + 24].max() > 0.2


def test_perfect_foresight_does_use_them():
    study = hourly(YEAR | {"storage.volume_m3": 4000}, days=14)
    first, second = (dhncore.size(one).with_storage.heat_mw for one in (study, with_other_prices(study, ELEVENTH_DAY)))
    assert np.abs(first - second)[:ITS_PUBLICATION].max() > 1


def test_the_forecast_is_each_hour_of_the_days_mean_and_stored_heat_is_worth_recent_heat():
    case = case_of(hourly(AHEAD))
    foresight, cost = DayAhead(RelaxedDispatch(case, baseline(case))), 0.2 * case.steps.price
    window = slice(ITS_PUBLICATION, foresight.horizon(range(ITS_PUBLICATION, ITS_PUBLICATION + 24)))
    known = ELEVENTH_DAY + 24
    assert 0.2 * foresight.prices(window) == pytest.approx(
        [*cost[ITS_PUBLICATION:known], *cost[known - 240 : known].reshape(10, 24).mean(axis=0)]
    )
    edges, values = foresight.terminal_value(window, Design.of(case.study, {"plant": 1000}), usable_mwh=30)
    assert (edges, values) == (
        pytest.approx([0.2, 0.4, 0.6, 0.8]),
        pytest.approx(np.percentile(cost[:known], [90, 70, 50, 30, 10])),
    )


@pytest.mark.slow
def test_day_ahead_keeps_nearly_all_of_the_saving_on_real_prices(coast30):
    perfect, ahead = (dhncore.size(coast30("full_year", view | {"storage.volume_m3": 2000})) for view in (YEAR, AHEAD))
    operating = [result.saving_eur + result.with_storage.storage_capex_eur for result in (perfect, ahead)]
    assert 0.97 < operating[1] / operating[0] < 1
