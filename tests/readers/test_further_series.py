"""Fuel and CO2 prices, fees, the network's temperatures and quarter-hours, from a file to a study."""

import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.readers.proposal import Question
from dhncore.readers.series import read_series
from dhncore.readers.upload import Upload
from dhncore.study.sources import SeriesSource

MONTHS = pd.date_range("2024-01-01", periods=12, freq="MS")
GERMAN = ("Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sept.", "Okt", "Nov", "Dez")


def read(text, kind, **options):
    return read_series(Upload("file.csv", text.encode()), kind, SeriesSource(file="file.csv", **options))


def table(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


@pytest.mark.parametrize(
    "months",
    [
        *(
            MONTHS.strftime(layout)
            for layout in ("%Y-%m-%d", "%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%d.%m.%Y", "%m/%d/%Y", "%YM%m")
        ),
        [f"{name} 2024" for name in GERMAN],
    ],
    ids=lambda months: months[2],
)
def test_a_monthly_price_holds_through_its_month(months):
    values = read(table("month,gas EUR/MWh", months, np.arange(30.5, 42)), "fuel").values.iloc[:, 0]
    assert (
        values["2024"].groupby(values["2024"].index.month).agg(["min", "max"]).to_numpy().T.tolist()
        == [list(np.arange(30.5, 42))] * 2
    )
    assert len(values["2024"]) == 8784 and values.index[0].year == 2023


def test_a_daily_price_holds_over_the_weekend_and_cents_are_converted():
    days = pd.bdate_range("2024-01-01", "2024-12-31")
    text = table(
        "Datum;Gaspreis ct/kWh;CO2 €/t",
        days.strftime("%d.%m.%Y"),
        [f"3,{day:02}" for day in days.day],
        days.month + 60,
        separator=";",
    )
    gas, co2 = (read(text, kind).values.iloc[:, 0] for kind in ("fuel", "co2"))
    assert gas["2024-01-05":"2024-01-08"].resample("D").mean().tolist() == pytest.approx([30.5, 30.5, 30.5, 30.8])
    assert co2["2024-03-04 12:00"] == 63


def test_a_missing_quarter_of_the_year_is_refused():
    months = MONTHS.delete([3, 4, 5])
    with pytest.raises(dhncore.InputError, match="no value between 2024-03-01 and 2024-07-01"):
        read(table("date,fee EUR/MWh", months.date, range(9)), "grid_fee")


def log(supply=85.5, back=45.5):
    hours = pd.date_range("2024-01-01", periods=200, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    return table(
        "time,Vorlauf °C,Rücklauf °C,load MW", hours, supply + np.zeros(200), back + np.zeros(200), [3.5] * 200
    )


def test_supply_and_return_are_found_in_one_log_and_a_dropout_is_filled():
    supply = np.where(np.arange(200) == 50, 0, 85.5)
    assert set(read(log(supply), "supply").values.iloc[:, 0]) == {85.5}
    assert set(read(log(supply), "return").values.iloc[:, 0]) == {45.5}


@pytest.mark.parametrize(("kind", "words"), [("supply", "outside 30 to 150"), ("return", "outside 10 to 120")])
def test_temperatures_that_no_network_has_are_refused(kind, words):
    with pytest.raises(dhncore.InputError, match=words):
        read(log(185.5, 5.5), kind)


def test_a_co2_price_that_no_market_has_is_refused():
    with pytest.raises(dhncore.InputError, match="outside 0 to 2,000 €/t"):
        read(table("date,EUA €/t", MONTHS.date, [7000.5] * 12), "co2")


@pytest.mark.parametrize(("header", "kind"), [("supply °C", "return"), ("outdoor °C", "return"), ("CO2 €/t", "fuel")])
def test_a_column_that_is_named_as_something_else_is_not_taken_unasked(header, kind):
    with pytest.raises(Question, match="No column looks like"):
        read(table(f"date,{header}", MONTHS.date, range(30, 42)), kind)


def test_columns_that_say_nothing_are_asked_about():
    with pytest.raises(Question, match="Several columns may hold the fuel prices"):
        read(table("date,a EUR/MWh,b EUR/MWh", MONTHS.date, range(30, 42), range(50, 62)), "fuel")


@pytest.fixture
def folder(tmp_path):
    """A one-point study with no weather, whose prices turn from hours to quarter-hours."""
    hours = pd.date_range("2024-01-01", periods=240, freq="h")
    stamps = hours[:24].append(pd.date_range(hours[24], periods=4 * 216, freq="15min"))
    layout = "%Y-%m-%dT%H:%MZ"
    (tmp_path / "price.csv").write_text(
        table("time,EUR/MWh", stamps.strftime(layout), 50 + stamps.hour + stamps.minute)
    )
    (tmp_path / "log.csv").write_text(
        table("time,load MW,supply °C,return °C", hours.strftime(layout), [3.5] * 240, [80.5] * 240, [40.5] * 240),
        encoding="utf-8",
    )
    (tmp_path / "rates.csv").write_text(
        table(
            "month,gas EUR/MWh,CO2 EUR/t,grid fee EUR/MWh",
            MONTHS.strftime("%Y-%m"),
            range(30, 42),
            range(60, 72),
            range(10, 22),
        )
    )
    files = {
        "price": "price",
        "demand": "log",
        "supply": "log",
        "return": "log",
        "fuel": "rates",
        "co2": "rates",
        "grid_fee": "rates",
    }
    (tmp_path / "study.toml").write_text(
        "".join(f'[series.{name}]\nfile = "{file}.csv"\n' for name, file in files.items())
    )
    return tmp_path


def test_a_study_file_brings_them_all_and_they_are_saved_and_opened_again(folder):
    study = dhncore.load_study(folder / "study.toml", {"time.mode": "full_year", "time.step_minutes": 15})
    dhncore.save_study(study, folder / "saved.dhn")
    again = dhncore.load_study(folder / "saved.dhn")
    assert (again.settings, again.fingerprint) == (study.settings, study.fingerprint)
    firsts = {name: again.named_series(name)[0] for name in again.settings.series.named}
    assert firsts == {"fuel": 30, "co2": 60, "grid_fee": 10, "supply": 80.5, "return": 40.5}
    assert "air is assumed to be at 10 °C" in " ".join(again.notes)
    prices = dhncore.size(again.changed({"storage.volume_m3": 0})).price_eur_per_mwh
    assert prices[92:100].tolist() == [73, 73, 73, 73, 50, 65, 80, 95]


def test_a_study_with_no_weather_is_refused_if_something_depends_on_it(folder):
    with pytest.raises(dhncore.InputError, match=r"COP of Heat pump depends.*series\.air"):
        dhncore.load_study(folder / "study.toml", {"producers": [{"kind": "heat_pump", "max_heat_mw": 1}]})


def test_a_return_as_warm_as_the_supply_is_refused(folder):
    study = dhncore.load_study(folder / "study.toml", {"series.supply": None, "plant.supply_c": 41})
    with pytest.raises(dhncore.InputError, match=r"40\.5 °C against 41\.0 °C\. Correct series\.return"):
        dhncore.size(study)
