"""Meters, shares, units with a span of their own, and currencies."""

import io

import numpy as np
import pandas as pd
import pytest

from dhncore.readers.series import Context
from tests.readers.test_series import asks, check, csv, hours, read, wave


@pytest.mark.parametrize("new_total", [0, 3000, 13_500, 5e6])
def test_a_replaced_meter_s_jump_is_no_heat(new_total):
    readings = 9000 + 40.0 * np.arange(201)
    readings[100:] += new_total - readings[100]
    check(read(csv({"time": hours(201), "meter [kWh]": readings}), "demand"), hours(200), [40] * 200, "changed")


@pytest.mark.parametrize(
    ("header", "scale", "options", "kw"),
    [
        ("load", 0.01, {"peak_kw": 6000}, 60),
        ("load [%]", 1, {"peak_kw": 6000}, 60),
        ("load", 0.01, {"unit": "share of peak", "peak_kw": 6000}, 60),
        ("Heat [% of 6 MW]", 1, {"unit": "%", "peak_kw": 6000}, 60),
        ("load", 1e-6, {"annual_mwh": 20_000}, 20),
    ],
)
def test_a_load_given_as_a_share(header, scale, options, kw):
    text = csv({"time": hours(), header: wave() * scale})
    asks("unit", text, "demand")
    asks("peak_kw", text, "demand", unit="% of peak")
    check(read(text, "demand", **options), hours(), wave() * kw)


@pytest.mark.parametrize("per_hour", [1, 4])
@pytest.mark.parametrize(
    ("header", "kw"), [("kWh/15min", 4), ("Heat [kWh / 15 min]", 4), ("kwh_per_30min", 2), ("Wärme (MWh/d)", 1000 / 24)]
)
def test_energy_in_a_span_of_its_own_is_a_power(header, kw, per_hour):
    text = csv({"time": hours(48 * per_hour, step=f"{60 // per_hour}min"), header: wave().repeat(per_hour)})
    check(read(text, "demand"), hours(), wave() * kw)


@pytest.mark.parametrize(
    ("header", "kind"), [("price", "price"), ("price per MWh", "price"), ("Gas price per MWh", "fuel"), ("CO2", "co2")]
)
def test_a_rate_that_is_given_is_applied_though_the_file_names_no_currency(header, kind):
    text = csv({"time": hours(), header: wave() * 4})
    asks("unit", text, kind)
    check(read(text, kind, exchange_rate=4), hours(), wave())


def test_a_rate_beside_a_unit_in_euros_is_asked_about():
    asks("unit", csv({"time": hours(), "price": wave()}), unit="EUR/MWh", exchange_rate=4)
    check(read(csv({"time": hours(), "EUR/MWh": wave()}), exchange_rate=4), hours(), wave(), "not applied")


@pytest.mark.parametrize(("header", "factor"), [("DKK/MWh", 1), ("øre/kWh", 10)])
def test_prices_in_the_study_s_currency_take_its_rate(header, factor):
    text = csv({"time": hours(), header: wave() * 7.5 / factor})
    check(read(text, context=Context(currency="DKK", to_one_euro=7.5)), hours(), wave())
    asks("exchange_rate", text, context=Context(currency="PLN", to_one_euro=4.2))


def test_points_between_semicolons_may_mark_thousands():
    text = csv({"Zeit": hours(), "kW": [f"{value / 20:.3f}" for value in wave().round()]}).replace(",", ";")
    asks("decimal", text, "demand")
    check(read(text, "demand", decimal=","), hours(), wave().round() * 50)


def test_a_counter_that_starts_anew_each_day():
    text = csv({"time": hours(24 * 200), "Energy today (kWh)": 40 * (np.arange(24 * 200) % 24)})
    asks("readings", text, "demand")
    check(read(text, "demand", readings="cumulative"), hours(24 * 200 - 1), [40] * (24 * 200 - 1))


def test_rows_that_are_marked_as_invalid():
    text = csv({"time": hours(), "kW": [50] * 20 + [0] + [50] * 27, "Status": ["OK"] * 20 + ["ungültig"] + ["OK"] * 27})
    asks("rows", text, "demand")
    check(read(text, "demand", rows="Status=OK"), hours(), [50] * 48)


def test_heat_that_is_given_as_negative():
    text = csv({"time": hours(), "kW": -wave()})
    asks("negative", text, "demand")
    check(read(text, "demand", negative=True), hours(), wave())


def test_a_unit_for_each_row():
    text = csv({"time": hours(), "value": wave() / np.tile([1, 1000], 24), "unit": ["kW", "MW"] * 24})
    check(read(text, "demand"), hours(), wave())


def test_rappen():
    check(read(csv({"time": hours(), "Preis Rp./kWh": wave() / 10}), exchange_rate=0.5), hours(), 2 * wave())


def test_sheets_that_continue_each_other():
    with pd.ExcelWriter(saved := io.BytesIO(), engine="openpyxl") as book:
        for sheet, rows in (("H1", slice(24)), ("H2", slice(24, None))):
            frame = pd.DataFrame({"time": hours().tz_localize(None), "kW": wave()})[rows]
            frame.to_excel(book, sheet_name=sheet, index=False)
    asks("sheet", saved.getvalue(), "demand")
    check(read(saved.getvalue(), "demand", sheet="all"), hours(), wave())
