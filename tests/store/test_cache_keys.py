"""Every input changes the key that a result is kept under, and every setting is saved, reopened and reported."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import dhncore
from dhncore.store.cache import key_for
from dhncore.study.producers import KINDS, PRODUCER_PARAMETERS, RULE_NAMES, Producer
from dhncore.study.series import QUARTERS
from dhncore.study.settings import PARAMETERS
from dhncore.study.sources import NAMED_SERIES, SeriesSource
from dhncore.views.scenarios import settings_of
from tests.cases import fork, hourly, one_day, with_series

OFFER, OUTLOOK = SeriesSource(file="offer.csv"), SeriesSource(file="outlook.csv")
PRODUCERS = [{"kind": kind, "max_heat_mw": 5} for kind in KINDS]
PRODUCERS[0] |= {"min_heat_mw": 1, "build": {"eur_per_kw": 500, "size_mw": 2}}
BUILD = [name for name in PRODUCER_PARAMETERS if name.startswith("build.")]
SHEET = [{"source_c": 0, "heat_mw": 3, "power_mw": 1}]


def full_study():
    changes = {"producers": PRODUCERS, "producers.0.series": OFFER.model_dump(), "time.step_minutes": 15}
    study = hourly(changes | {"risk.futures": [{"name": "Other", "prices": OUTLOOK.model_dump()}]}, days=2)
    extra = {name: np.ones(48) for name in (OFFER.key, OUTLOOK.key, *QUARTERS)}
    study = replace(study, series=replace(study.series, extra=extra), periods=one_day().periods)
    return with_series(study, **{name: np.ones(48) for name in NAMED_SERIES})


def key(study):
    return key_for("risk", study, study.settings.risk)


def another(parameter, value):
    if parameter.key.endswith(("site", "timezone")):
        return "J" if parameter.key.endswith("site") else "Europe/Oslo"
    if parameter.key == "economics.currency":
        return "DKK"
    if parameter.choices or parameter.kind is bool:
        return next(choice for choice in parameter.choices or (True, False) if choice != value)
    step = 1 if parameter.kind is int else 1e-3 * (parameter.high - parameter.low)
    return parameter.low + step if value is None else value + (step if value + step <= parameter.high else -step)


def every_change():
    study = hourly({"producers": PRODUCERS}, days=2)
    for name, parameter in PARAMETERS.items():
        yield {name: another(parameter, study.settings.value(name))}
    for name, parameter in PRODUCER_PARAMETERS.items():
        producers = enumerate(study.settings.producers)
        index = next(i for i, one in producers if name in (*one.parameter_names, *RULE_NAMES, *BUILD))
        key = f"producers.{index}.{name}"
        yield {
            key: 3
            if name in ("max_power_mw", "min_heat_mw", "build.size_mw")
            else another(parameter, study.settings.value(key))
        }
    pump = list(KINDS).index("heat_pump")
    yield from ({f"producers.{pump}.data_sheet": SHEET}, {f"producers.{pump}.build": {}})
    yield from ({"producers.0.build": {"quotes": [{"heat_mw": 1, "cost_eur": 9}]}}, {"storage.other_types": ["pit"]})
    outages = [{"start": "2024-01-01", "end": "2024-01-02"}]
    yield from ({"plant.outages": outages}, {"producers.0.outages": outages}, {"storage.extra_tanks": [{"site": "J"}]})
    yield {"economics.quotes": [{"volume_m3": 0, "cost_eur": 1}, {"volume_m3": 5, "cost_eur": 9}]}
    yield from ({"timeline": [{"year": 5, "supply_c": 85}]}, {"years": [{"year": 2024, "fuel_eur_per_mwh": 50}]})
    yield {"economics.time_of_use_fees": [{"eur_per_mwh": 5}]}


@pytest.mark.parametrize("change", list(every_change()), ids=lambda change: next(iter(change)))
def test_every_setting_changes_the_key_and_is_saved_and_reported(change, tmp_path):
    study = hourly({"producers": PRODUCERS}, days=2)
    changed = study.changed(change)
    assert key(changed) != key(study)
    assert (settings_of(changed) != settings_of(study)) is not next(iter(change)).startswith("risk.")
    dhncore.save_study(
        changed.changed({"time.days": 5}), tmp_path / "study.dhn"
    )  # too many to be clustered, which is slow
    assert dhncore.load_study(tmp_path / "study.dhn").settings == changed.changed({"time.days": 5}).settings


def test_no_field_of_a_producer_is_left_out_above():
    assert set(Producer.model_fields) - set(PRODUCER_PARAMETERS) == {
        "name",
        "kind",
        "outages",
        "series",
        "source_series",
        "data_sheet",
        "build",
    }


def test_every_piece_of_data_changes_the_key():
    study, others = full_study(), []
    series, periods, network = study.series, study.periods, study.network
    for name in ("price_eur_per_mwh", "air_c", "demand_kw"):
        others.append(replace(study, series=replace(series, **{name: getattr(series, name) + 1})))
    for name in vars(periods):
        others.append(replace(study, periods=replace(periods, **{name: getattr(periods, name) + 1})))
    others.append(replace(study, series=replace(series, start_utc=series.start_utc + timedelta(hours=1))))
    others += [
        replace(study, series=replace(series, extra=series.extra | {name: np.zeros(48)})) for name in series.extra
    ]
    others += [replace(study, network=fork(trunk_mm=201))]
    consumers = (network.consumers[0].model_copy(update={"secondary_return_c": 45}), network.consumers[1])
    others += [replace(study, network=network.model_copy(update={"consumers": consumers}))]
    assert len({key(one) for one in [study, *others]}) == 1 + len(others)
    assert key(full_study()) == key(study)


def test_a_named_series_is_among_the_reported_inputs():
    assert settings_of(full_study())["Fuel price (€/MWh)"] == "the series in fuel.csv"
