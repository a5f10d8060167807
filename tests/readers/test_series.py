import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import dhncore.cli.read_series  # noqa: F401
from dhncore.cli import main
from dhncore.errors import InputError
from dhncore.readers.proposal import Question
from dhncore.readers.series import Context, read_series
from dhncore.readers.upload import Upload
from dhncore.study.sources import SeriesSource

IN_UTC = Context(timezone="UTC")
quick = settings(max_examples=20, phases=[Phase.generate])


def hours(number=48, start="2024-01-13", step="h"):
    return pd.date_range(start, periods=number, freq=step, tz="UTC")


def wave(number=48):
    return np.round(50 + 20 * np.sin(np.arange(number) * 1.7), 2)


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def read(content, kind="price", name="f.csv", context=IN_UTC, **options):
    """Every reading also holds that its own options give the same values, with no study around them."""
    upload = Upload(name, content.encode() if isinstance(content, str) else content)
    reading = read_series(upload, kind, SeriesSource(file=name, **options), context)
    stored = SeriesSource.model_validate_json(reading.options.model_dump_json())
    assert read_series(upload, kind, stored, Context(context.consumers)).values.equals(reading.values)
    return reading


def check(reading, index, values, note=""):
    assert list(reading.values.index) == list(index)
    assert reading.values.sum(axis=1).to_numpy() == pytest.approx(values)
    assert note in " ".join(reading.notes)


def asks(key, *arguments, **options):
    with pytest.raises(Question) as asked:
        read(*arguments, **options)
    assert asked.value.key == key


@quick
@given(
    zone=st.sampled_from(["Europe/Brussels", "Europe/London", "Europe/Helsinki"]),
    year=st.integers(2000, 2035),
    month=st.sampled_from([3, 10]),
    per_hour=st.sampled_from([1, 2, 4]),
    form=st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M%z", "%Y%m%d%H%M"]),
    order=st.sampled_from([1, -1]),
)
def test_local_stamps_over_a_clock_change_come_back_as_utc(zone, year, month, per_hour, form, order):
    index = hours(216 * per_hour, f"{year}-{month}-24 05:00", f"{60 // per_hour}min")
    values = wave(len(index))
    reading = read(csv({"time": index.tz_convert(zone).strftime(form)[::order], "EUR/MWh": values[::order]}))
    check(reading, index[::per_hour], values.reshape(-1, per_hour).mean(axis=1))
    assert reading.local_timezone == zone


@quick
@given(st.sets(st.integers(1, 98), max_size=12), st.lists(st.integers(0, 99), max_size=9), st.randoms())
def test_gaps_duplicates_and_disorder_leave_the_given_hours_alone(lost, doubled, random):
    rows = [row for row in [*range(100), *doubled] if row not in lost]
    random.shuffle(rows)
    values = read(csv({"time": hours(100)[rows], "EUR/MWh": wave(100)[rows]})).values.iloc[:, 0]
    assert list(values.index) == list(hours(100))
    assert values.iloc[rows].tolist() == pytest.approx(wave(100)[rows])
    assert values.between(30, 70).all()


@quick
@given(st.integers(5, 43), st.booleans(), st.sampled_from(["start", "end"]))
def test_energy_is_kept_where_the_step_changes(change, quarters_first, stamps):
    starts, energy = [], []
    for hour, (start, value) in enumerate(zip(hours(), wave(), strict=True)):
        parts = 4 if (hour < change) == quarters_first else 1
        starts += [start + pd.Timedelta(minutes=60 // parts * (i + (stamps == "end"))) for i in range(parts)]
        energy += [value / parts] * parts
    check(read(csv({"time": starts, "heat [kWh]": energy}), "demand", stamps=stamps), hours(), wave(), "added up")


@pytest.mark.parametrize(
    "forms",
    [
        {"time": "%d %b %Y %H:%M"},
        {"time": "%A, %B %d, %Y %I:%M %p"},
        {"time": "%a %d-%b-%y %H:%M"},
        {"time": "%Y/%m/%d %H.%M.%S"},
        {"time": "%d/%m/%y %H:%M"},
        {"time": "%Y%m%d:%H10"},
        {"time": "%Y%m%d%H"},
        {"time": "%d.%m.%Y %H:%M-%H:59"},
        {"date": "%d.%m.%Y", "from": "%H:%M", "to": "%H:59"},
        {"date": "%Y%m%d", "hour": "%H"},
        {"date": "%Y%m%d.0", "hour": "%H"},
        {"date": "%Y%m%d", "time": "%H%M"},
        {"date": "%Y%m%d", "time": "%H%M%S"},
        {"date": "%d%m%Y", "time": "%H:%M"},
        {"Jahr": "%Y", "Monat": "%m", "Tag": "%d", "Stunde": "%H"},
    ],
)
def test_spellings_of_time(forms):
    reading = read(csv({name: hours().strftime(form) for name, form in forms.items()} | {"EUR/MWh": wave()}))
    check(reading, hours(), wave())


def test_numbers_as_time():
    seconds = hours().as_unit("s").asi8
    for stamps in (seconds, seconds * 1000, seconds / 86400 + 25569):
        check(read(csv({"timestamp": stamps, "EUR/MWh": wave()})), hours(), wave())


def test_hours_from_1_to_24_end_their_interval():
    text = csv({"date": hours().date, "hour": hours().hour + 1, "EUR/MWh": wave()})
    check(read(text, timezone="Europe/Brussels"), hours(start="2024-01-12 23:00"), wave(), "end of its interval")


@pytest.mark.parametrize(("start", "lengths"), [("2024-10-25 22:00", (24, 25, 24)), ("2024-03-29 23:00", (24, 23, 24))])
def test_days_of_23_and_25_numbered_hours(start, lengths):
    index = hours(sum(lengths), start)
    numbers = [hour + 1 for length in lengths for hour in range(length)]
    text = csv({"date": index.tz_convert("Europe/Rome").date, "hour": numbers, "EUR/MWh": wave(len(index))})
    check(read(text), index, wave(len(index)))


@pytest.mark.parametrize("start", ["2024-03-30 05:00", "2024-10-26 05:00"])
def test_end_stamps_over_a_clock_change(start):
    index, hour = hours(start=start), pd.Timedelta("1h")
    for ends in (
        (index + hour).tz_convert("Europe/Berlin").tz_localize(None),
        index.tz_convert("Europe/Berlin").tz_localize(None) + hour,
    ):
        check(read(csv({"end": ends, "EUR/MWh": wave()})), index, wave())


def test_a_column_for_each_hour():
    days = pd.DataFrame(wave().reshape(2, 24), ["13.01.2024", "14.01.2024"], range(1, 25))
    check(read(days.to_csv(index_label="date"), "demand", unit="kW"), hours(), wave())


def test_day_and_month_are_asked_for_when_nothing_shows_them():
    text = csv({"time": hours(24, "2024-02-01").strftime("%d/%m/%Y %H:%M"), "EUR/MWh": wave(24)})
    asks("date_order", text)
    check(read(text, date_order="month_first"), hours(24, "2024-01-02"), wave(24))


def test_local_time_labelled_utc():
    index = hours(start="2024-03-30")
    columns = {"hour_utc": index.tz_convert("Europe/Copenhagen").tz_localize(None), "temp_c": wave() / 10}
    asks("timezone", csv(columns), "air")
    check(read(csv(columns | {"unixtime": index.as_unit("s").asi8}), "air"), index, wave() / 10, "despite its name")


def test_the_offset_in_an_open_meteo_header():
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone\n50.1,4.2,9.0,7200,Europe/Berlin\n\n"
    text = head + csv({"time": hours().strftime("%Y-%m-%dT%H:%M"), "temperature_2m (°F)": wave()})
    check(read(text, "air"), hours(start="2024-01-12 22:00"), (wave() - 32) / 1.8)


def test_bare_values():
    text = "\n".join(f"{value:.2f}".replace(".", ",") for value in wave(8760))
    asks("unit", text, "demand")
    reading = read(text, "demand", "load_MW.txt")
    assert not reading.dated
    check(reading, hours(8760, "2023-01-01"), wave(8760) * 1000)
    leap = read(text, year=2024, unit="EUR/MWh")
    assert leap.dated and len(leap.values) == 8784 and leap.values.iloc[-1, 0] == wave(8760)[-1]
    asks("step_minutes", text + "\n1,5", unit="EUR/MWh")
    more = read(text + "\n1,5", unit="EUR/MWh", step_minutes=60, first_time="03-01", year=2022)
    check(more, hours(8761, "2022-03-01"), [*wave(8760), 1.5])


@pytest.mark.parametrize(
    ("header", "kind", "factor"),
    [
        ("Preis ct/kWh", "price", 10),
        ("heat_gj", "demand", 1000 / 3.6),
        ("Q (kWh/h)", "share", 1),
        ("P [W]", "demand", 1e-3),
    ],
)
def test_units(header, kind, factor):
    check(read(csv({"time": hours(), header: wave()}), kind), hours(), wave() * factor)


def test_other_currencies_need_a_rate():
    text = csv({"time": hours(), "SpotPriceDKK": wave() * 7.5})
    asks("exchange_rate", text)
    check(read(text, exchange_rate=7.5), hours(), wave())


def test_an_unstated_price_unit_is_asked_for_when_values_are_small():
    asks("unit", csv({"time": hours(), "price": wave() / 10}))


def test_wide_and_long_demand_agree_and_totals_count_once():
    wide = pd.DataFrame({"1001": wave(), "Gesamtschule": wave()[::-1] / 2}, hours().rename("time"))
    long = wide.melt(ignore_index=False, var_name="meter", value_name="heat [kW]")
    for text in (
        wide.assign(Total=wide.sum(axis=1), **{"air [°C]": 3}).to_csv(),
        wide.assign(Norby=wide.sum(axis=1)).to_csv(),
        long.to_csv(),
    ):
        key = "zone" if "meter" in text else "column"
        asks(key, text, "demand", "heat_kw.csv")
        assert read(text, "demand", "heat_kw.csv", **{key: "all"}).values.to_dict("list") == wide.to_dict("list")
        network = Context(dict.fromkeys(wide))
        assert read(text, "demand", "heat_kw.csv", network).values.to_dict("list") == wide.to_dict("list")
    assert list(read(long.to_csv(), "demand", column="1001").values) == ["1001"]


def test_columns_of_one_meter_are_not_added():
    text = csv({"time": hours(), "Energy [MWh]": wave().cumsum() / 1000, "Power [kW]": wave()})
    asks("column", text, "demand")
    check(read(text, "demand", column="power"), hours(), wave())


def test_meter_readings_with_a_dropout_and_a_reset():
    readings = 5000 + 40.0 * np.arange(101)
    readings[20], readings[40] = 0, np.nan
    readings[70:] -= 7700
    check(read(csv({"time": hours(101), "meter [kWh]": readings}), "demand"), hours(100), [40] * 100, "reset")


def test_a_long_gap_comes_from_the_neighbouring_weeks():
    values = np.tile(wave(168), 3)
    holed = np.where((np.arange(504) >= 200) & (np.arange(504) < 260), -999, values)
    check(read(csv({"time": hours(504), "EUR/MWh": holed})), hours(504), values, "neighbouring weeks")


def test_negative_demand_is_repaired():
    values = [50, -0.1, 50, -30, 40, *wave(43)]
    check(read(csv({"time": hours(), "kW": values}), "demand"), hours(), [50, 0, 50, 45, 40, *wave(43)], "negative")


@pytest.mark.parametrize(
    ("columns", "kind", "message"),
    [
        ({"time": hours(), "kW": [1, *[None] * 20, *wave(27)]}, "demand", "no value in 20 of 48 hours"),
        ({"time": hours(step="D"), "kW": wave()}, "demand", "24 hours apart"),
        ({"time": hours(), "kW": wave() - 50}, "demand", "often negative"),
        ({"time": hours(), "T [°C]": wave() + 230}, "air", "line 2: .* outside"),
        ({"time": hours(24).repeat(2), "EUR/MWh": wave()}, "price", "several rows with different values"),
        ({"time": [*hours(47), "2204-01-01 00:00Z"], "EUR/MWh": wave()}, "price", "not a date|no rows between"),
        ({"time": [*hours(9), "2024-02-30 00:00", *hours(38)], "EUR/MWh": wave()}, "price", "line 11: .* not a date"),
        ({"time": hours(), "EUR/MWh": wave()}, "air", "No column looks like air"),
        ({"time": hours(1), "EUR/MWh": 50}, "price", "only one time"),
    ],
)
def test_refusals(columns, kind, message):
    with pytest.raises(InputError, match=message):
        read(csv(columns), kind)


@quick
@given(st.data(), st.sampled_from(["price", "air", "demand"]))
def test_a_damaged_file_is_read_or_refused(data, kind):
    text = csv({"date": hours(9).date, "hour": range(9), "area": "DK1", "a [kW]": wave(9), "price": 50, "temp": 4})
    for _ in range(3):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 30))
        text = text[:at] + data.draw(st.text('0129-.,;:" \n#e', max_size=4)) + text[at + cut :]
    try:
        assert read_series(Upload("f", text.encode()), kind, SeriesSource(file="f")).values.notna().all(axis=None)
    except InputError as error:
        assert str(error).startswith("f")


def test_a_workbook_gives_the_sheet_that_fits():
    with pd.ExcelWriter(saved := io.BytesIO(), engine="openpyxl") as book:
        for sheet, header in (("2024", "EUR/MWh"), ("2024 high", "EUR/MWh"), ("weather", "°C")):
            frame = pd.DataFrame({"date": hours().date, "time": hours().time, header: wave() / 4})
            frame.to_excel(book, sheet_name=sheet, index=False, startrow=2, startcol=1)
    assert read(saved.getvalue(), "air").options.sheet == "weather"
    asks("sheet", saved.getvalue())
    check(read(saved.getvalue(), sheet="2024"), hours(), wave() / 4)


def test_the_command(tmp_path, monkeypatch, capsys):
    (file := tmp_path / "p.csv").write_text(csv({"time": hours(), "BE": 40.0, "NL": 60.0}))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["dhncore", "read-series", str(file), "--as", "price", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    status, out, _ = run("--column", "Netherlands", "--json")
    figures = {"hours": 48, "start_utc": "2024-01-13T00:00:00+00:00", "mean": 60, "min": 60, "max": 60, "notes": None}
    figures["warnings"] = []
    assert (status, json.loads(out) | {"notes": None, "mapping": None}) == (0, figures | {"mapping": None})
    assert json.loads(out)["mapping"]["column"] == {"value": "NL", "basis": "set"}
    for arguments, message in (((), "Set --column to one of: BE, NL"), (("--timezone", "Mars"), "not a time zone")):
        status, _, err = run(*arguments)
        assert status == 2 and message in err


def test_a_year_of_meter_readings_is_a_whole_year():
    text = csv({"time": hours(8760, "2023-01-01"), "Stand [MWh]": 7 + np.arange(8760) / 4})
    check(read(text, "demand"), hours(8760, "2023-01-01"), [250] * 8760, "1 gap of 1 hour")


def test_dates_in_an_unknown_spelling_are_not_taken_for_none():
    text = csv({"time": hours(8760, "2022-07-01").strftime("day %j of %Y, %H"), "EUR/MWh": wave(8760)})
    asks("time_format", text)
    check(read(text, time_format="day %j of %Y, %H"), hours(8760, "2022-07-01"), wave(8760))


def test_zones_above_a_row_of_units():
    rows = pd.DataFrame({"time": hours(), "a": wave(), "b": 9}).to_csv(index=False, header=False)
    check(read("Date,BE,NL\n,Price (EUR/MWh),Price (EUR/MWh)\n" + rows, column="BE"), hours(), wave())
