"""The clock and the calendar: shown by the file, taken from the study, or asked for. Never UTC by default."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.readers.proposal import Question
from dhncore.readers.series import Context
from tests.readers.test_series import asks, check, csv, hours, read, wave

NO_STUDY = Context()
BERLIN = Context(timezone="Europe/Berlin")
YEAR = hours(8760, "2023-01-01")
SEASONS = np.round(1000 + 800 * np.cos((np.arange(8760) / 8760 - 0.05) * 2 * np.pi) + wave(8760), 1)
JULY = 181 * 24


def bare(index):
    return index.tz_localize(None)


def test_stamps_with_no_zone_are_asked_about_or_follow_the_study():
    text = csv({"time": bare(hours()), "kW": wave()})
    asks("timezone", text, "demand", context=NO_STUDY)
    check(read(text, "demand", context=BERLIN), hours(start="2024-01-12 23:00"), wave(), "the study's")
    check(read(text, "demand", context=BERLIN, timezone="UTC"), hours(), wave())


def test_a_clock_that_never_changes_keeps_the_study_s_winter_time():
    check(read(csv({"time": bare(YEAR), "kW": SEASONS}), "demand", context=BERLIN), YEAR - pd.Timedelta("1h"), SEASONS)


def test_clock_changes_outweigh_the_study_s_zone():
    text = csv({"time": bare(YEAR.tz_convert("Europe/Helsinki")), "kW": SEASONS})
    check(read(text, "demand", context=BERLIN, stamps="start"), YEAR, SEASONS)


@pytest.mark.parametrize(
    ("title", "unit", "numbered", "start"),
    [
        ("EPEX Spot\n", "EUR/MWh", True, "2024-01-12 23:00"),
        ("N2EX\n", "GBP/MWh", True, "2024-01-13"),
        ("", "EUR/MWh", True, None),
        ("Nord Pool day-ahead\n", "EUR/MWh", False, "2024-01-12 23:00"),
        ("", "USD/MWh", True, None),
        ("", "EUR/MWh", False, None),
    ],
)
def test_prices_with_no_zone_are_on_their_market_s_clock_or_asked_about(title, unit, numbered, start):
    times = {"day": hours().date, "n": hours().hour + 1} if numbered else {"time": bare(hours())}
    text = title + csv(times | {unit: wave()})
    if start:
        check(read(text, context=NO_STUDY, exchange_rate=1), hours(start=start), wave())
    else:
        asks("timezone", text, context=NO_STUDY, exchange_rate=1)


@pytest.mark.parametrize("header", ["Price", "EUR/MWh", "Price (£/MWh)"])
@pytest.mark.parametrize(
    ("start", "length"), [("2024-03-30 00:00", 71), ("2024-10-25 23:00", 73), ("2024-06-30 23:00", 72)]
)
def test_british_settlement_periods(header, start, length):
    index = hours(2 * length, start, "30min")
    days = pd.Series(index.tz_convert("Europe/London").date)
    columns = {"Date": days, "Settlement Period": days.groupby(days).cumcount() + 1, header: wave(length).repeat(2)}
    check(read(csv(columns), context=BERLIN, unit="GBP/MWh", exchange_rate=1), index[::2], wave(length))


def test_stamps_that_begin_a_step_after_midnight_may_be_ends():
    text = csv({"time": hours(start="2024-01-13 01:00"), "kW": wave()})
    asks("stamps", text, "demand")
    check(read(text, "demand", stamps="end"), hours(), wave())


def from_july(values):
    return np.roll(np.asarray(values), -JULY)


@pytest.mark.parametrize("layout", ["parts", "text", "pieced"])
def test_a_typical_year_from_july_to_june_keeps_its_dates(layout):
    times = {
        "parts": {"month": YEAR.month, "day": YEAR.day, "hour": YEAR.hour + 1},
        "text": {"time": YEAR.strftime("%d.%m. %H:%M")},
        "pieced": {"time": (2001 + 2 * (YEAR.month % 5)).astype(str) + YEAR.strftime("-%m-%d %H:%M")},
    }[layout]
    reading = read(csv({name: from_july(cells) for name, cells in (times | {"kW": SEASONS}).items()}), "demand")
    check(reading, YEAR, SEASONS)
    assert not reading.dated


def test_an_epw_file_from_july_to_june():
    rows = pd.DataFrame({"y": 1999, "m": YEAR.month, "d": YEAR.day, "h": YEAR.hour + 1, "min": 60, "s": "?9"})
    rows = rows.assign(air=SEASONS / 100, dew=1, a=2, b=3).iloc[from_july(range(8760))]
    text = "LOCATION,Norby,-,DEU,made up,1,50,9,1.0,20\nDATA PERIODS,1,1,Data,Sunday,7/1,6/30\n"
    check(read(text + rows.to_csv(index=False, header=False), "air"), YEAR - pd.Timedelta("1h"), SEASONS / 100)


@pytest.mark.parametrize(("month", "first_hour"), [(7, JULY), (10, 273 * 24)])
def test_undated_rows_whose_seasons_begin_elsewhere_are_asked_about(month, first_hour):
    text = csv({"kW": np.roll(SEASONS, -first_hour)})
    with pytest.raises(Question) as asked:
        read(text, "demand")
    assert (asked.value.key, asked.value.guess) == ("first_time", f"{month:02}-01")
    check(read(text, "demand", first_time=asked.value.guess), YEAR, SEASONS)
    dated = read(text, "demand", first_time=asked.value.guess, year=2021)
    check(dated, hours(8760, f"2021-{month}-01"), np.roll(SEASONS, -first_hour))


def test_a_study_file_s_zone_lays_its_load_on_its_prices(tmp_path):
    index = hours(24 * 14, "2024-01-07 23:00")
    (tmp_path / "p.csv").write_text(csv({"time": index, "EUR/MWh": wave(len(index))}))
    (tmp_path / "d.csv").write_text(csv({"time": bare(index.tz_convert("Europe/Berlin")), "kW": wave(len(index))}))
    (tmp_path / "s.toml").write_text('series.price.file = "p.csv"\nseries.demand.file = "d.csv"\n')
    with pytest.raises(Question, match=r'series\.demand\.timezone = "'):
        dhncore.load_study(tmp_path / "s.toml")
    series = dhncore.load_study(tmp_path / "s.toml", {"time.timezone": "Europe/Berlin"}).series
    assert series.demand_kw[0] == pytest.approx(series.price_eur_per_mwh)


@pytest.mark.parametrize("first", ["2024-01-12 23:00", "2024-03-29 23:00", "2024-10-25 22:00"])
@pytest.mark.parametrize(
    "spelling", ["{0:%Y-%m-%d} Kl. {0:%H}-{1:%H}", "{0:%d.%m.%Y %H}-{1:%H}", "{0:%Y-%m-%d kl %H:%M}"]
)
def test_a_date_with_its_hours_in_one_cell(spelling, first):
    local = hours(73, first).tz_convert("Europe/Oslo")
    stamps = [spelling.format(start, end) for start, end in pairwise(local)]
    reading = read(csv({"time": stamps, "EUR/MWh": wave(72)}), timezone="Europe/Oslo")
    check(reading, hours(72, first), wave(72))
