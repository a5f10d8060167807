"""Files with several years."""

from functools import cache

import numpy as np
import pytest

import dhncore
from dhncore.prepare.revision import DATA_YEARS, PLANT, NewData, combine
from dhncore.prepare.series_files import read_files
from dhncore.readers.upload import Upload
from dhncore.study.sources import DemandSource, SeriesSource
from tests.cases import years_csv


@cache
def file_of(kind, first, last):
    upload = Upload(f"{kind}.csv", years_csv(kind, first, last))
    return read_files([upload], kind, (DemandSource if kind == "demand" else SeriesSource)(file=upload.name), None)


def study_of(answers=None, **spans):
    files = {kind: file_of(kind, *span) for kind, span in ({"price": (2021, 2023)} | spans).items()}
    return combine(None, NewData(None, files, one_point=True), {PLANT: "electric_boiler"} | (answers or {}))


def test_every_year_of_the_prices_is_offered_with_its_published_gas_and_co2():
    study = study_of(demand=(2021, 2023))
    rows = {row.year: (row.fuel_eur_per_mwh, row.co2_eur_per_t) for row in study.settings.years}
    assert rows == {2023: (46.0, 83.7), 2022: (146.6, 80.3), 2021: (52.3, 52.5)}
    means = [study.series_in(year).price_eur_per_mwh.mean() for year in rows]
    assert means == pytest.approx([100, 240, 100], abs=0.1) and "matched" not in " ".join(study.notes)
    gross = study_of({DATA_YEARS: [2022], "economics.fuel_basis": "gross"}, demand=(2021, 2023))
    assert [(row.year, row.fuel_eur_per_mwh) for row in gross.settings.years] == [(2022, 132.1)]


def test_one_year_of_load_is_matched_by_the_weather_or_else_by_weekday_and_season():
    true_kw = study_of(demand=(2021, 2023)).series_in(2021).demand_kw[0]
    errors = {}
    for how, weather in (("the weather", {"air": (2021, 2023)}), ("weekday and season", {})):
        study = study_of(demand=(2023, 2023), **weather)
        assert [note for note in study.notes if note.startswith("The load of 2021") and f"by {how}" in note]
        series = study.series_in(2021)
        weekend = series.times().weekday >= 5
        assert series.demand_kw[0, weekend].mean() / series.demand_kw[0, ~weekend].mean() == pytest.approx(
            0.7, abs=0.04
        )
        errors[how] = np.abs(series.demand_kw[0] - true_kw).mean()
    assert errors["the weather"] < 0.5 * errors["weekday and season"]


def test_new_weather_leaves_the_years_as_they_were():
    old = study_of(demand=(2021, 2023)).changed({"years.1.weight": 0.2, "years.1.fuel_eur_per_mwh": 99})
    new = combine(old, NewData(None, {"air": file_of("air", 2021, 2023)}), {})
    assert new.settings.years == old.settings.years
    for before, after in zip(old.all_years, new.all_years, strict=True):
        assert (before.demand_kw == after.demand_kw).all() and (
            before.price_eur_per_mwh == after.price_eur_per_mwh
        ).all()
        assert after.air_c.std() > 5


def test_a_year_that_the_prices_lack_is_refused(tmp_path):
    for kind in ("price", "demand"):
        (tmp_path / f"{kind}.csv").write_bytes(years_csv(kind, 2023, 2023))
    study = 'series.price.file = "price.csv"\nseries.demand.file = "demand.csv"\nyears = [{year = 2023}, {year = 2022}]'
    (tmp_path / "study.toml").write_text(study)
    with pytest.raises(dhncore.InputError, match=r"price\.csv covers .* and not all of 2022"):
        dhncore.load_study(tmp_path / "study.toml")
