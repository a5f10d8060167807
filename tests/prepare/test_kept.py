"""Changing one input leaves all others as they were."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhncore.errors import InputError
from dhncore.prepare.losses import with_losses_in_the_demand
from dhncore.prepare.revision import LOSS_SHARE, PLANT, NewData, combine, combine_scenarios
from dhncore.prepare.series_files import read_files
from dhncore.readers.geojson import network_to_geojson
from dhncore.readers.network import read_network
from dhncore.readers.proposal import Question
from dhncore.readers.series import Context
from dhncore.readers.upload import Upload
from dhncore.study.edits import edit_network, yearly_mwh
from dhncore.study.network import Consumer
from dhncore.study.sources import DemandSource, NetworkSource, SeriesSource
from tests.cases import fork

AT_THE_PLANT = {"series.demand.includes_losses": True}
HEADERS = {"price": "price [EUR/MWh]", "air": "air [°C]", "demand": "load [kW]"}


@cache
def file_of(kind, level, days=10, columns=()):
    hours = pd.date_range("2024-01-01", periods=24 * days, freq="h", tz="UTC")
    step = np.arange(len(hours))
    swings = {
        name: level * (1 + 0.3 * np.sin(step * np.pi / 12 + shift))
        for shift, name in enumerate(columns or [HEADERS[kind]])
    }
    upload = Upload(f"{kind}.csv", pd.DataFrame(swings, hours).round(2).to_csv(index_label="time").encode())
    source = DemandSource(file=upload.name, unit="kW") if kind == "demand" else SeriesSource(file=upload.name)
    return read_files([upload], kind, source, Context(dict.fromkeys(columns)))


@cache
def reading_of(trunk_mm=200, names=("A", "B"), third=False):
    network = fork(trunk_mm, names)
    more = (Consumer(id="C", node="J", peak_kw=500),) * third
    network = network.model_copy(update={"consumers": network.consumers + more})
    return read_network([Upload("net.geojson", network_to_geojson(network).encode())], NetworkSource())


def start(reading=None, answers=None, **files):
    files = {"price": file_of("price", 80), "air": file_of("air", 5), "demand": file_of("demand", 2000)} | files
    data = NewData(reading, {kind: one for kind, one in files.items() if one}, one_point=reading is None)
    return combine(None, data, {PLANT: "electric_boiler", "time.timezone": "Europe/Brussels"} | (answers or {}))


def plant_load(study):
    return with_losses_in_the_demand(study).series.demand_kw.sum(axis=0)


def test_a_measured_load_outlasts_a_network_that_is_added_changed_and_left_out():
    study = start()
    measured = study.series.demand_kw[0]
    with pytest.raises(Question, match="Where was the load"):
        combine(study, NewData(reading_of(), {}), {})
    study = combine(study, NewData(reading_of(), {}), AT_THE_PLANT)
    assert study.series.demand_kw.sum() < 0.99 * measured.sum()
    for data in (
        NewData(reading_of(300, third=True), {}),
        NewData(None, {}, one_point=True),
        NewData(reading_of(), {}),
    ):
        study = combine(study, data, {})
        assert plant_load(study) == pytest.approx(measured, rel=0.005)
        assert study.settings.synthetic == ()


def test_consumers_that_stay_keep_their_meters():
    old = start(reading_of(), demand=file_of("demand", 900, columns=("A", "B")))
    new = combine(old, NewData(reading_of(names=("A", "School")), {}), {})
    assert (new.series.demand_kw[0] == old.series.demand_kw[0]).all() and list(new.profiled) == [1]
    assert "B left the network" in " ".join(new.notes)
    renamed = combine(old, NewData(reading_of(names=("Mill", "School")), {}), {})
    assert renamed.series.demand_kw.sum(axis=0) == pytest.approx(old.series.demand_kw.sum(axis=0))


def test_leaving_out_the_network_keeps_every_consumer_and_the_losses():
    old = edit_network(start(reading_of(), demand=None), {1: {"annual_mwh": 200, "peak_kw": 900}}, {})
    new = combine(old, NewData(None, {}, one_point=True), {})
    assert new.series.demand_kw[0] == pytest.approx(plant_load(old))
    assert yearly_mwh(new).sum() > 1.01 * yearly_mwh(old).sum() and new.settings.synthetic == ("demand",)


def test_prices_for_part_of_the_year_do_not_cut_the_demand_unasked():
    old = start(**{kind: file_of(kind, level, 366) for kind, level in (("price", 80), ("air", 5), ("demand", 2000))})
    part = NewData(None, {"price": file_of("price", 90, 89)})
    with pytest.raises(Question, match=r"price\.csv covers only part of a year"):
        combine(old, part, {})
    assert combine(old, part, {"series.align": "false"}).series.hours == 89 * 24


def test_the_assumed_air_stays_assumed():
    study = combine(start(air=None), NewData(None, {"price": file_of("price", 90)}), {})
    assert "air is assumed" in " ".join(study.notes)
    with pytest.raises(InputError, match="no air temperature"):
        combine(study, NewData(reading_of(), {}), AT_THE_PLANT)


def test_a_measured_loss_stays_until_it_is_cleared():
    study = start(reading_of(), AT_THE_PLANT | {LOSS_SHARE: 0.12})
    measured = plant_load(study)
    study = combine(study, NewData(reading_of(300, third=True), {}), {})
    assert study.series.demand_kw.sum() == pytest.approx(0.88 * measured.sum(), rel=0.003)
    cleared = combine(study, NewData(None, {}), {LOSS_SHARE: None})
    assert (cleared.settings.network.measured_loss_share, cleared.settings.network.loss_factor) == (None, 1)
    assert plant_load(cleared) == pytest.approx(measured, rel=0.005) and "scaled by" not in " ".join(cleared.notes)


def test_new_data_go_into_every_scenario():
    base = start()
    scenarios = {"Base": base, "Dear": base.changed({"economics.capex_factor": 2})}
    new = combine_scenarios(scenarios, "Dear", NewData(None, {"price": file_of("price", 120)}), {})
    assert [(name, one.settings.economics.capex_factor) for name, one in new.items()] == [("Base", 1), ("Dear", 2)]
    assert [one.series.price_eur_per_mwh.mean() for one in new.values()] == pytest.approx([120, 120])


def inputs_of(study):
    """Each input that an edit may or may not change."""
    settings = study.settings
    return {
        "price": study.series.price_eur_per_mwh,
        "air": study.series.air_c,
        "demand": study.series.demand_kw,
        "network": study.network,
        "share": settings.network.measured_loss_share,
        "fit": settings.network.loss_factor,
        "money": settings.economics,
        "rest": (
            settings.name,
            settings.plant,
            settings.producers,
            settings.storage,
            settings.time,
            settings.synthetic,
        ),
    }


def new_file(kind, level):
    return lambda study: combine(study, NewData(None, {kind: file_of(kind, level)}), AT_THE_PLANT)


def new_place(data):
    return lambda study: combine(study, data, {} if study.network.pipes else AT_THE_PLANT)


def new_share(share):
    return lambda study: combine(study, NewData(None, {}), {LOSS_SHARE: share})


# Each edit with the inputs that it may change. One that may change the demand, but is no new load, keeps its total.
EDITS = {
    "price": (new_file("price", 110), {"price"}),
    "air": (new_file("air", 8), {"air"}),
    "load": (new_file("demand", 2500), {"demand", "fit"}),
    "money": (lambda study: study.changed({"economics.years": study.settings.economics.years + 1}), {"money"}),
    "loss level": (lambda study: study.changed({"network.loss_factor": 1.3}), {"fit"}),
    "consumer": (lambda study: edit_network(study, {0: {"annual_mwh": 9000}}, {}), {"demand", "network"}),
    "network": (new_place(NewData(reading_of(250), {})), {"network", "demand", "fit"}),
    "larger network": (new_place(NewData(reading_of(third=True), {})), {"network", "demand", "fit"}),
    "no network": (new_place(NewData(None, {}, one_point=True)), {"network", "demand"}),
    "share": (new_share(0.1), {"share", "fit", "demand"}),
    "no share": (new_share(None), {"share", "fit", "demand"}),
}


@given(st.booleans(), st.lists(st.sampled_from(list(EDITS)), min_size=2, max_size=6))
def test_any_sequence_of_edits_changes_only_what_each_is_about(with_network, names):
    study = start(reading_of(), AT_THE_PLANT) if with_network else start()
    for name in names:
        edit, may_change = EDITS[name]
        before, study = study, edit(study)
        old, new = inputs_of(before), inputs_of(study)
        for key in old.keys() - may_change:
            assert np.array_equal(old[key], new[key]) if isinstance(old[key], np.ndarray) else old[key] == new[key], key
        if name not in ("load", "consumer", "loss level"):
            assert plant_load(study).sum() == pytest.approx(plant_load(before).sum(), rel=0.005), name
