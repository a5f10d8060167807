"""Columns and times are known by their values too, and what stays open is asked or warned of."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhncore.errors import InputError
from dhncore.readers.proposal import Question
from dhncore.readers.series import Context, read_series
from dhncore.readers.upload import Upload
from dhncore.study.notes import warns
from dhncore.study.sources import SeriesSource
from tests.readers.test_series import asks, check, csv, hours, read, wave

N = 96
LOAD = np.round(500 + 200 * np.sin(np.arange(N) * np.pi / 12) + wave(N), 1)
MILL_AND_SCHOOL = Context({"Mill": None, "School": None})
NAMES = ["x", "Wert", "Teho", "value 2", "H9", "aux [kW]", "T", "p [bar]", "price", "n", "min", "Power", "h", "°C"]
ALONE = {}  # each file's reading without further columns


def warned(reading):
    return " ".join(filter(warns, reading.notes))


@st.composite
def unrelated(draw, rows):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    scale = draw(st.sampled_from([1, 10, 80, 3000]))
    kinds = [rng.uniform(0, scale, rows).round(2), rng.integers(0, scale + 1, rows), np.full(rows, scale)]
    return draw(st.sampled_from([*kinds, rng.normal(0, scale, rows).round(2), np.arange(rows) + scale]))


@settings(max_examples=80)
@given(
    st.sampled_from(
        [
            ("price", {"value": wave(N)}, {"unit": "EUR/MWh"}),
            ("price", {"Spot [EUR/MWh]": wave(N)}, {}),
            ("air", {"TTX": wave(N) / 5}, {}),
            ("air", {"Outdoor temperature": wave(N) / 5}, {}),
            ("demand", {"qizm": LOAD}, {"unit": "kW"}),
            ("demand", {"Heat [kW]": LOAD}, {}),
            ("demand", {"Mill": LOAD, "School": LOAD[::-1] / 9 + LOAD / 2}, {"unit": "kW", "context": MILL_AND_SCHOOL}),
        ]
    ),
    st.dictionaries(st.sampled_from(NAMES), unrelated(N), min_size=1, max_size=3),
    st.booleans(),
)
def test_unrelated_columns_never_change_an_answer_silently(file, more, first):
    kind, columns, options = file
    # A column that is named as the wanted quantity, or as one more of the consumers, is not unrelated.
    claims = {"price": ["price"], "air": ["T", "°C"], "demand": ["aux [kW]", "Power", "H9"]}[kind]
    more = {name: values for name, values in more.items() if name not in claims}
    key = (kind, *columns)
    before = ALONE[key] = ALONE.get(key) or read(csv({"time": hours(N)} | columns), kind, **options)
    try:
        after = read(csv({"time": hours(N)} | (more | columns if first else columns | more)), kind, **options)
    except Question:
        return
    assert after.values.equals(before.values)


def test_a_question_shows_values_and_comes_before_the_unit():
    text = csv({"aika": hours(N), "Ulko": wave(N) / 9 - 5, "Meno": 80 + wave(N) / 50, "Teho": LOAD})
    with pytest.raises(Question, match=r"Teho: 550\.0 \| ") as asked:
        read(text, "demand")
    assert asked.value.key == "column"
    asks("unit", text, "demand", column="Teho")
    check(read(text, "demand", column="Teho", unit="kW"), hours(N), LOAD)


def test_producers_in_a_log_are_added_up_on_request():
    text = csv({"time": hours(N), "CHP [kW]": LOAD, "Boiler [kW]": wave(N), "Supply [°C]": 85, "Flow [m3/h]": 30})
    asks("column", text, "demand")
    for column in ("CHP + Boiler", "all"):
        check(read(text, "demand", column=column), hours(N), LOAD + wave(N))


def test_a_networks_consumers_are_picked_by_id_or_name_whatever_else_the_file_holds():
    text = csv({"time": hours(N), "21": LOAD, "Quality Hotel": wave(N), "Other": ["broken", 1] * (N // 2)})
    consumers = {"21": "Mill", "22": "quality hotel"}
    reading = read_series(Upload("f", text.encode()), "demand", SeriesSource(file="f", unit="kW"), Context(consumers))
    assert list(reading.values) == ["21", "Quality Hotel"]


@pytest.mark.parametrize(("unit", "flow"), [("kg/s", 10.0), ("t/h", 36.0), ("m³/h", 36 / 0.988), ("l/s", 10 / 0.988)])
def test_heat_from_a_flow_and_two_temperatures(unit, flow):
    text = csv({"time": hours(), "B [°C]": 50, f"V [{unit}]": flow, "A [°C]": 90, "Air [°C]": 3})
    assert read(text, "demand").values.to_numpy() == pytest.approx(10 * 4.186 * 40, rel=1e-3)


@pytest.mark.parametrize("a_day", [24, 48, 96])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("start", ["2024-01-30", "2023-12-30", "2024-02-10"])
def test_date_parts_and_periods_in_any_language(a_day, first, start):
    index = hours(4 * a_day, start, f"{1440 // a_day}min")
    period = (index.hour * 60 + index.minute) * a_day // 1440 + first
    columns = {"asema": 7, "év": index.year, "hó": index.month, "nap": index.day, "óra": period, "kW": wave(len(index))}
    check(read(csv(columns), "demand"), hours(96, start), wave(len(index)).reshape(96, -1).mean(axis=1))


def test_hours_with_their_quarters_and_days_of_the_year():
    index, values = hours(4 * N, "2024-03-01", "15min"), wave(4 * N)
    columns = {"a": index.year, "b": index.dayofyear, "c": index.hour + 1, "d": index.minute // 15 + 1, "kW": values}
    check(read(csv(columns), "demand"), hours(N, "2024-03-01"), values.reshape(N, -1).mean(axis=1))


def test_a_heating_year_of_dated_rows_is_never_laid_on_the_calendar():
    index = hours(8760, "2022-07-01")
    columns = {"mese": index.month, "giorno": index.day, "ora": index.hour, "kW": wave(8760)}
    check(read(csv({"anno": index.year} | columns), "demand"), index, wave(8760))
    asks("year", csv(columns)[:50_000].rpartition("\n")[0], "demand")
    check(read(csv(columns), "demand", year=2022), index, wave(8760))


@pytest.mark.parametrize("cell", ["#DIV/0!", "#VALUE!", "#WERT!", "#REF!", "#NAME?", "#Н/Д", "Err:502", "########"])
def test_a_spreadsheets_error_is_a_gap(cell):
    check(read(csv({"time": hours(4), "kW": [10, cell, 30, 40]}), "demand"), hours(4), [10, 20, 30, 40])


def test_doubled_signs_and_no_break_spaces():
    cells = ["€ € 1\xa0200,5", "-€ € 3,25", "€ -€ 3,25", "€\xa04,00"]
    check(read(csv({"time": hours(4), "Euro": cells})), hours(4), [1200.5, -3.25, -3.25, 4])


def test_a_preamble_of_hundreds_of_lines():
    above = "".join(f"Parameter {n}: some text, {n} m above sea\n" for n in range(700))
    check(
        read(above + csv({"time": hours(900), "a": 1, "EUR/MWh": wave(900)}).replace(",", ";")), hours(900), wave(900)
    )


def test_blocks_side_by_side_keep_their_own_times():
    text = csv({"t1": hours(), "Winter [kW]": wave(), "t2": hours(start="2024-07-01"), "Summer [kW]": wave() / 2})
    asks("column", text, "demand")
    check(read(text, "demand", column="Summer"), hours(start="2024-07-01"), wave() / 2)


@pytest.mark.parametrize("fault", ["zero", "stuck"])
def test_a_meter_that_stops_and_catches_up_keeps_its_heat(fault):
    readings = 9000 + 40.0 * np.arange(1201)
    readings[300:500] = 0 if fault == "zero" else readings[299]
    reading = read(csv({"time": hours(1201), "meter [kWh]": readings}), "demand")
    check(reading, hours(1200), [40] * 1200)
    assert "spread evenly" in warned(reading)


def test_an_hour_that_holds_weeks_and_a_load_that_drops_to_zero_warn():
    values = wave(1000)
    values[300:400], values[600] = 0, 30_000
    told = warned(read(csv({"time": hours(1000), "kW": values}), "demand"))
    assert "Peaks of over" in told and "zero for 100 hours" in told


@pytest.mark.parametrize("bad", [slice(100, 2000), slice(-3000, -1000)], ids=["early", "late"])
def test_a_bad_period_leaves_the_good_year(bad):
    index = hours(8760 * 2, "2022-01-01")
    values = (wave(len(index)) / 5).astype(object)
    values[bad] = "" if bad.start > 0 else "defect"
    reading = read(csv({"time": index, "°C": values}), "air")
    assert len(reading.values) == 8760 and reading.values.index[0].year == (2023 if bad.start > 0 else 2022)
    with pytest.raises(InputError):
        read(csv({"time": index, "°C": values}), "air", year=2022 if bad.start > 0 else 2023)
    assert reading.values.iloc[:, 0].tolist() == pd.Series(values, index)[reading.values.index].tolist()


def long_file(series, units=None):
    rows = [pd.DataFrame({"time": hours(N), "tag": tag, "value": values}) for tag, values in series.items()]
    frame = pd.concat(rows)
    return (frame.assign(unit=frame.tag.map(units)) if units else frame).to_csv(index=False)


@pytest.mark.parametrize(
    "columns",
    [
        {"Kaukolämpö (MW)": LOAD / 1000, "Sähkö (MW)": LOAD / 2500},
        {"Netzeinspeisung [kW]": LOAD, "Gasverbrauch [kW]": LOAD * 1.1},
        {"Wärme Ist [kW]": LOAD, "Wärme Prognose [kW]": LOAD + wave(N) - 50},
        {"BHKW [kW]": LOAD, "Kessel [kW]": wave(N), "Speicherinhalt [kWh]": 9 * LOAD[::-1]},
    ],
    ids=["electricity", "fuel", "forecast", "content"],
)
def test_a_few_columns_in_kw_are_added_up_only_on_request(columns):
    text = csv({"time": hours(N)} | columns)
    asks("column", text, "demand")
    assert list(read(text, "demand", column="all").values) == list(columns)
    check(read(text, "demand", column=next(iter(columns))), hours(N), LOAD)


@pytest.mark.parametrize(
    "columns",
    [
        {"2021 [kW]": LOAD, "2022 [kW]": LOAD * 0.9, "2023 [kW]": LOAD * 1.1},
        {"demand_2023_kw": LOAD, "demand_2030_kw": LOAD * 1.4},
        {"Teho [kW]": LOAD, "Lämpö [GJ]": np.round(LOAD * 0.0036, 3)},
        {"P50 kW": LOAD, "P10 kW": LOAD * 0.8, "P90 kW": LOAD * 1.2},
        {"Network kW": LOAD, "Engine kW": LOAD * 0.7, "Boiler kW": LOAD * 0.3 + wave(N)},
        {f"ch{n} kW": LOAD * n for n in range(1, 30)},
    ],
    ids=["years", "scenarios", "two units", "quantiles", "sources", "channels"],
)
def test_one_load_in_several_columns_is_asked_about(columns):
    text = csv({"time": hours(N)} | columns)
    asks("column", text, "demand")
    check(read(text, "demand", column=next(iter(columns))), hours(N), LOAD)


BUILDINGS = {f"B{n}": LOAD * n for n in range(1, 13)}


@pytest.mark.parametrize(
    "change",
    [{"B3": 80 + wave(N) / 50}, {"B3": 9 - LOAD / 50}, {"B12": LOAD * 66}, {f"B{n}": LOAD + n for n in range(1, 13)}],
    ids=["a supply temperature", "the weather", "a total", "forecasts"],
)
def test_a_study_file_with_no_network_takes_columns_for_consumers_only_if_each_is_like_a_building(change):
    study = Context(lists_consumers=True)
    check(read(csv({"time": hours(N)} | BUILDINGS), "demand", context=study, unit="kW"), hours(N), 78 * LOAD)
    asks("column", csv({"time": hours(N)} | BUILDINGS | change), "demand", context=study, unit="kW")


def test_a_row_counter_is_no_load():
    check(read(csv({"0": 841 + np.arange(N), "time": hours(N), "1": LOAD}), "demand", unit="kW"), hours(N), LOAD)


def test_the_tags_of_a_long_log_are_not_taken_for_consumers():
    tags = {"Q1": LOAD, "T1": 80 + wave(N) / 50, "F1": LOAD / 40}
    asks("zone", text := long_file(tags, {"Q1": "kW", "T1": "°C", "F1": "m3/h"}), "demand")
    check(read(text, "demand", zone="Q1"), hours(N), LOAD)
    asks("zone", long_file(tags), "demand", unit="kW")
    assert not warned(read(long_file({"Mill": LOAD, "School": LOAD / 2}), "demand", unit="kW", zone="all"))


def test_a_sum_of_columns_in_a_long_file_is_each_consumers_own():
    rows = [pd.DataFrame({"time": hours(N), "id": f"H{n}", "Rooms [kW]": LOAD * n, "Taps [kW]": 7}) for n in (1, 2)]
    reading = read(pd.concat(rows).to_csv(index=False), "demand", column="Rooms + Taps", zone="all")
    assert reading.values["H2"].to_numpy() == pytest.approx(2 * LOAD + 7)


@pytest.mark.parametrize(
    ("outdoors", "other"),
    [
        ("Ute", {"Daggpunktstemperatur": LOAD / 50 - 8 - wave(N) / 30}),
        ("AT [°C]", {"Raumtemperatur [°C]": 21}),
        ("Ulko [°C]", {"Maan lämpötila [°C]": LOAD / 90}),
    ],
    ids=["dew point", "room", "soil"],
)
def test_a_name_does_not_make_another_temperature_the_airs(outdoors, other):
    text = csv({"time": hours(N), outdoors: LOAD / 50 - 8} | other)
    asks("column", text, "air")
    check(read(text, "air", column=outdoors), hours(N), LOAD / 50 - 8)


def test_months_of_a_rooms_temperature_warn():
    assert "room" in warned(read(csv({"time": hours(4000), "°C": 20 + wave(4000) / 50}), "air"))


@pytest.mark.parametrize("header", ["Heat (1000 kWh)", "Wärme in Tsd. kWh", "Heat ['000 kWh]", "Heat [10^3 kWh]"])
def test_a_unit_in_thousands_is_asked_about(header):
    text = csv({"time": hours(N), header: LOAD})
    asks("unit", text, "demand")
    check(reading := read(text, "demand", unit="MWh"), hours(N), 1000 * LOAD)
    assert not warned(reading)


@pytest.mark.parametrize(
    ("kind", "header"),
    [("demand", "Heat [MWh/a]"), ("demand", "Heat [% of 6 MW]"), ("fuel", "Gas [EUR/m3]"), ("price", "Price [EUR/MW]")],
)
def test_a_unit_that_is_understood_in_part_is_asked_about(kind, header):
    asks("unit", csv({"time": hours(), header: wave()}), kind)


@pytest.mark.parametrize(("header", "factor"), [("Gas [EUR/GJ]", 3.6), ("gas_eur_gj", 3.6), ("Gaz [zł/GJ]", 3.6 / 4)])
def test_a_fuel_price_for_each_gigajoule(header, factor):
    check(read(csv({"time": hours(), header: wave() / 5}), "fuel", exchange_rate=4), hours(), wave() / 5 * factor)


@pytest.mark.parametrize("name", ["Imbalance price", "Price incl. VAT", "Kosten"])
def test_the_only_column_is_asked_about_if_its_name_speaks_against_it(name):
    text = csv({"time": hours(), f"{name} [EUR/MWh]": wave()})
    asks("column", text)
    assert not warned(read(text, column=name))


@pytest.mark.parametrize("header", ["Boiler 5 MW [kW]", "GJ Meyer (kW)", "Boiler (5 MW) [kW]", "ZL KC kW"])
def test_a_name_is_not_taken_for_the_unit(header):
    check(read(csv({"time": hours(), header: wave()}), "demand"), hours(), wave())


def test_a_consumer_with_one_row_is_named():
    with pytest.raises(InputError, match="'Mil' has only one"):
        read(long_file({"Mill": LOAD, "School": LOAD}).replace("Mill", "Mil", 1), "demand", unit="kW", zone="all")


def test_a_zone_with_a_slash_and_a_business_year_are_no_units():
    reading = read("Preise GJ 2024\n" + csv({"time": hours(), "Spot DE/LU [EUR]": wave()}))
    check(reading, hours(), wave())
    assert not warned(reading)


def test_undated_rows_in_another_order_than_the_calendars():
    load = np.round(1000 + 800 * np.cos(np.arange(8760) / 8760 * 2 * np.pi), 1)
    assert not warned(read(csv({"kW": load}), "demand", timezone="UTC"))
    assert "swapped" in warned(read(csv({"kW": np.roll(load, 4380)}), "demand", first_time="01-01"))
    with pytest.raises(InputError, match="duration curve"):
        read(csv({"kW": np.sort(load)[::-1]}), "demand", first_time="01-01")
