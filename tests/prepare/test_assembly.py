import numpy as np
import pandas as pd
import pytest

import dhncore
from dhncore.prepare.assembly import assemble
from dhncore.prepare.kept import series_of
from dhncore.prepare.series_files import read_files
from dhncore.prepare.year import Hourly
from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload
from dhncore.store.files import open_uploads
from dhncore.study.edits import yearly_mwh
from dhncore.study.network import Consumer
from dhncore.study.settings import Settings
from dhncore.study.sources import SeriesSource
from dhncore.views.templates import templates
from tests.cases import command_json, fork, hourly


def no_tank(study):
    return dhncore.size(study.changed({"storage.volume_m3": 0, "time.days": 21, "time.segments": 24})).with_storage


def with_demand(frame):
    series = series_of(hourly())
    return series | {"demand": Hourly("load.csv", frame(series["demand"].values))}


def test_standard_profiles_keep_the_yearly_demand_and_the_peak(demo):
    consumers = (
        Consumer(id="A", node="A", annual_mwh=4000, peak_kw=1100, building_type="Wohngebäude"),
        Consumer(id="B", node="B", peak_kw=500, building_type="school"),
    )
    series = {kind: one for kind, one in series_of(demo).items() if kind != "demand"}
    study = assemble(
        Settings().changed({"time.timezone": "Europe/Berlin"}),
        fork().model_copy(update={"consumers": consumers}),
        series,
    )
    assert yearly_mwh(study) == pytest.approx([4000, 1000])
    assert (study.series.demand_kw.max(axis=1) <= [1102, 501]).all()
    assert np.corrcoef(study.series.demand_kw[0], study.series.air_c)[0, 1] < -0.6
    assert study.settings.synthetic == ("demand",)
    assert "1 as blocks of flats, 1 as offices" in " ".join(study.notes)


@pytest.mark.parametrize("share", [None, 0.2])
def test_a_load_measured_at_the_plant_is_what_the_plant_produces(share):
    series = with_demand(lambda values: values.sum(axis=1).to_frame("total"))
    with pytest.raises(Question, match="Where was the load"):
        assemble(Settings().changed({"series.demand.file": "load.csv"}), fork(), series)
    changes = {"series.demand": {"file": "load.csv", "includes_losses": True}, "network.measured_loss_share": share}
    study = assemble(Settings().changed(changes), fork(), series)
    run = no_tank(study)
    assert run.produced_mwh == pytest.approx(series["demand"].values["total"].mean() * 8.76, rel=0.002)
    assert run.loss_share == pytest.approx(share or no_tank(hourly()).loss_share, abs=0.003)
    assert yearly_mwh(study)[0] == pytest.approx(2 * yearly_mwh(study)[1])


def test_losses_are_calibrated_to_a_measured_share():
    study = assemble(Settings().changed({"network.measured_loss_share": 0.146}), fork(), series_of(hourly()))
    assert no_tank(study).loss_share == pytest.approx(0.146, abs=0.001)


def test_columns_match_consumers_loosely_but_a_typo_is_named():
    study = assemble(
        Settings(), fork(), with_demand(lambda values: values.rename(columns={"A": "a (kW)"}).iloc[:, ::-1])
    )
    assert study.series.demand_kw == pytest.approx(hourly().series.demand_kw)
    with pytest.raises(dhncore.InputError, match=r"load\.csv.*Is Schol meant to be School"):
        assemble(
            Settings(), fork(names=("A", "School")), with_demand(lambda values: values.rename(columns={"B": "Schol"}))
        )


def test_the_templates_are_a_study_that_runs():
    studies, active = open_uploads([Upload(name, content) for name, content in templates().items()])
    assert yearly_mwh(studies[active]) == pytest.approx([1095, 1997], rel=0.01)
    assert dhncore.size(studies[active].changed({"time.days": 2})).audit.passed


def test_an_uploaded_study_cannot_name_a_file_on_the_server(tmp_path):
    files = templates()
    (tmp_path / "secret.csv").write_bytes(files["prices.csv"])
    files["study.toml"] = files["study.toml"].replace(b"prices.csv", (tmp_path / "secret.csv").as_posix().encode())
    with pytest.raises(dhncore.InputError, match="was not uploaded with it"):
        open_uploads([Upload(name, content) for name, content in files.items()])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace('"prices.csv"', "“prices.csv”").encode("cp1252"),
        lambda text: text.replace('"weather.csv"', '"data\\weather.csv"').encode("utf-8-sig"),
    ],
)
def test_a_study_file_as_windows_saves_it(saved):
    files = templates()
    clean = open_uploads([Upload(*item) for item in files.items()])[0]["Base"]
    files["study.toml"] = saved(files["study.toml"].decode())
    assert open_uploads([Upload(*item) for item in files.items()])[0]["Base"].fingerprint == clean.fingerprint


@pytest.mark.slow
def test_billund_is_sized_as_a_one_point_study(reference, tmp_path):
    folder = (reference / "data" / "series").as_posix()
    (tmp_path / "billund.toml").write_text(f"""
        plant = {{ supply_c = 85, max_heat_mw = 60 }}
        time = {{ days = 6, segments = 8, timezone = "Europe/Copenhagen" }}
        [series]
        start = 2025-03-01
        price.file = ["{folder}/dk1-prices-weather/DK1_2025.csv", "{folder}/dk1-prices-weather/DK1_2026.csv"]
        air.file = ["{folder}/dk1-prices-weather/karup_2025.csv", "{folder}/dk1-prices-weather/karup_2026.csv"]
        demand.file = "{folder}/heat-billund-2025/billund_abvaerk_hourly.csv"
    """)
    found = command_json("size", tmp_path / "billund.toml")
    assert found["audit"]["passed"]
    assert found["demand_mwh"] == pytest.approx(128_000, rel=0.002)
    assert found["volume_m3"] > 1000
    assert dhncore.load_study(tmp_path / "billund.toml").series.start_utc == pd.Timestamp("2025-02-28 23:00Z")


def meter(name, header, level, first="2024-01-01"):
    times = pd.date_range(first, periods=240, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    return Upload(name, pd.DataFrame({"time": times, header: level + np.arange(240) % 2}).to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("headers", "names"), [(("School (kW)", "Flats (kW)"), ["School (kW)", "Flats (kW)"]), (("kW", "kW"), ["a", "b"])]
)
def test_a_file_for_each_meter_gives_a_column_each(headers, names):
    files = [meter("a.csv", headers[0], 100), meter("b.csv", headers[1], 900)]
    assert read_files(files, "demand", SeriesSource(file="x")).hourly.values.mean().to_dict() == dict(
        zip(names, [100.5, 900.5], strict=True)
    )


def test_price_files_may_follow_each_other_but_not_disagree():
    first, source = meter("a.csv", "EUR/MWh", 50), SeriesSource(file="x")
    assert len(read_files([meter("b.csv", "EUR/MWh", 70, "2024-01-11"), first], "price", source).hourly.values) == 480
    with pytest.raises(dhncore.InputError, match="different values for 240"):
        read_files([first, meter("b.csv", "EUR/MWh", 70)], "price", source)
