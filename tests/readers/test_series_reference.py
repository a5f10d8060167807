"""Publishers' files give the figures that their SOURCE.txt states."""

import pytest

from dhncore.readers.proposal import Question
from dhncore.readers.series import read_series
from dhncore.readers.upload import Upload
from dhncore.study.sources import SeriesSource


def upload(reference, pattern):
    return Upload.from_path(next((reference / "data" / "series").glob(f"*/{pattern}")))


@pytest.mark.parametrize(
    ("pattern", "kind", "column", "hours", "start", "figures"),
    [
        ("Gro_*", "price", "BE", 8784, "2023-12-31 23", (-140, 70.32, 565.46)),
        ("Gro_*", "price", "DE_LU", 8784, "2023-12-31 23", (-135.45, 78.51, 936.28)),
        ("Gro_*", "price", "dänemark 2", 8784, "2023-12-31 23", (-59.96, 70.86, 936.31)),
        ("derived_day*", "price", "NL", 8784, "2023-12-31 23", (-200, 77.29, 872.96)),
        ("Elspot*", "price", "DK1", 28463, "2020-12-31 23", (-440.10, 126.25, 871)),
        ("old_PL*", "price", None, 8760, "2021-12-31 23", (16.33, 166.72, 771)),
        ("new_FI_2024*", "price", None, 8784, "2023-12-31 23", (-20.01, 45.57, 1896)),
        # 6,550 hours and 8,840 quarter-hours: the rows' means of 82.53 (all) and 84.40 (quarters) give 81.11 by time.
        ("DK1_2025*", "price", None, 8760, "2025-01-01 00", (-38.14, 81.11, 583.40)),
        ("karup_2025*", "air", None, 8760, "2024-12-31 23", (-11.30, 9.35, 28.35)),
        ("produkt_tu*", "air", None, 13200, "2021-09-26 00", (-11.6, 9.15, 38.3)),
        ("KNMI*", "air", None, 8784, "2024-01-01 01", (-7.3, 11.80, 30.8)),
        ("*.epw", "air", None, 8760, "2022-12-31 23", (-2.34, 13.56, 34.33)),
        ("berlin_2025*", "air", None, 360, "2025-05-16 00", (5, 13.85, 23.3)),
        ("weather_bedford*", "air", None, 8760, "2019-01-01 00", (-5.2, 10.56, 32)),
        ("billund*", "demand", None, 11539, "2025-02-28 12", (1800, 14359.58, 41983.33)),
        ("gas_kwh*", "demand", "all", 8760, "2019-01-01 00", (122, 1305.06, 6038.2)),
    ],
)
def test_published_figures(reference, pattern, kind, column, hours, start, figures):
    file = upload(reference, pattern)
    zone = "UTC" if pattern.startswith(("weather_bedford", "billund", "gas_kwh")) else None  # which they do not state
    reading = read_series(file, kind, SeriesSource(file=file.name, column=column, timezone=zone))
    total = reading.values.sum(axis=1)
    assert (len(total), f"{total.index[0]:%Y-%m-%d %H}") == (hours, start)
    assert (total.min(), total.mean(), total.max()) == pytest.approx(figures, abs=0.006)
    assert read_series(file, kind, reading.options).values.equals(reading.values)


def test_raw_smard_equals_its_utc_form_in_every_hour(reference):
    options = SeriesSource(file="f", column="FR")
    raw, derived = (read_series(upload(reference, name), "price", options).values for name in ("Gro_*", "derived_day*"))
    assert raw.iloc[:, 0].equals(derived.iloc[:, 0])


@pytest.mark.parametrize(("pattern", "key"), [("Gro_*", "column"), ("Elspot*", "zone")])
def test_the_bidding_zone_is_asked_for(reference, pattern, key):
    with pytest.raises(Question) as asked:
        read_series(upload(reference, pattern), "price", SeriesSource(file="f"))
    assert asked.value.key == key
