from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhncore import InputError
from dhncore.prepare.year import Hourly, choose_year, lay_onto
from dhncore.readers.proposal import Question
from dhncore.study.sources import SeriesSources


def hours(first, end):
    return pd.date_range(first, end, freq="h", tz="UTC", inclusive="left")


def clock(first, end, dated=True):
    """A series whose value is its own time, so that a test can see where each value came from."""
    index = hours(first, end)
    return Hourly(f"from {first}", pd.DataFrame({"when": index}, index), dated)


def test_a_calendar_year_that_all_cover_is_preferred():
    series = {"price": clock("2021-03-01", "2024-04-01"), "air": clock("2021-09-26", "2023-03-29")}
    assert choose_year(series, SeriesSources(), "UTC").equals(hours("2022", "2023"))
    assert choose_year(series, SeriesSources(start=date(2022, 3, 1)), "Europe/Berlin")[0] == pd.Timestamp(
        "2022-02-28 23:00Z"
    )


def test_different_years_are_aligned_only_on_request():
    series = {"price": clock("2024", "2025"), "demand": clock("2019", "2020")}
    with pytest.raises(Question, match=r"1 Jan 2024 to 31 Dec 2024.*series\.align"):
        choose_year(series, SeriesSources(), "UTC")
    assert choose_year(series, SeriesSources(align=True), "UTC").equals(hours("2019", "2020"))


def test_a_part_year_is_never_stretched_by_alignment():
    series = {"price": clock("2024", "2025"), "air": clock("2025-05-16", "2025-05-31")}
    with pytest.raises(InputError, match="share less than 7 days"):
        choose_year(series, SeriesSources(align=True), "UTC")


@given(st.integers(2015, 2026), st.integers(2015, 2026), st.integers(1, 12))
def test_alignment_keeps_weekday_hour_and_season(source, target, month):
    wanted = hours(f"{target}-{month}-01", f"{target + 1}-{month}-01")
    taken = pd.DatetimeIndex(lay_onto(clock(str(source), str(source + 1)), wanted)[0]["when"])
    assert (taken.weekday == wanted.weekday).all()
    assert (taken.hour == wanted.hour).all()
    assert np.abs((taken.dayofyear - wanted.dayofyear + 183) % 366 - 183).max() <= 12
    assert (taken == wanted)[wanted.year == source].all()


@pytest.mark.parametrize(("source", "target"), [(2001, 2024), (2004, 2023), (2001, 2022), (2004, 2024)])
def test_a_typical_year_is_laid_on_by_date(source, target):
    wanted = hours(str(target), str(target + 1))
    taken = pd.DatetimeIndex(lay_onto(clock(str(source), str(source + 1), dated=False), wanted)[0]["when"])
    differing = set(wanted[taken.strftime("%m%d%H") != wanted.strftime("%m%d%H")].strftime("%m%d"))
    assert differing == ({"0229"} if (source, target) == (2001, 2024) else set())
