"""Made-up files in the layouts of real ones. Each is read rightly, or asks; and the answer to its question works."""

import json

import pytest

import dhncore
from dhncore.errors import InputError
from dhncore.readers.network import read_network, with_sidecars
from dhncore.readers.proposal import Question
from dhncore.readers.series import read_series
from dhncore.readers.upload import Upload
from dhncore.study import catalogue
from dhncore.study.sources import NetworkSource, SeriesSource

# What a user answers where the best guess is wrong. To any other question, the guess is the answer.
ANSWERS = {
    "logger_channels.csv": {"column": "ch4"},
    "forecast_quantiles.csv": {"column": "P50 kW"},
    "local_clock_no_zone.csv": {"timezone": "Europe/Brussels"},
    "demand_without_unit": {"columns.peak@nodes": "demand", "units.peak@nodes": "W"},
}
NOT_READ = {"uesgraphs_json": "uesgraphs", "esdl_xml": "ESDL", "sir3s_sqlite": "SIR 3S"}


def cases(reference, kind):
    return json.loads((reference / "cases" / kind / "expected.json").read_text())


def options_of(arguments):
    options = {}
    for flag, value in zip(arguments[::2], arguments[1::2], strict=True):
        if "=" in value:
            options.setdefault(f"{flag[2:]}s", {}).update([value.split("=", 1)])
        else:
            options[flag[2:].replace("-", "_")] = value
    return options


def answering(case, name, read, options):
    """Stamps that name no zone are asked about in any case. They were made up in UTC, unless the answers differ."""
    try:
        return read(options)
    except Question as question:
        assert case["may_ask"] or [one.key for one in question.all] == ["timezone"]
        guesses = {one.key: "UTC" if one.key == "timezone" else one.guess for one in question.all}
        assert guesses.keys() & ANSWERS.get(name, guesses).keys()
    for key, answer in (guesses | ANSWERS.get(name, {})).items():
        group, _, inner = key.partition(".")
        options = options | {group: options.get(group, {}) | {inner: answer} if inner else answer}
    return read(options)


def check_series(reference, case):
    upload, options = Upload.from_path(reference / "cases" / "series" / case["file"]), options_of(case["arguments"])
    kind = options.pop("as")

    def read(options, upload=upload, kind=kind):
        return read_series(upload, kind, SeriesSource(file=upload.name, **options))

    reading = answering(case, case["file"], read, options)
    total = reading.values.sum(axis=1)
    assert (len(total), total.index[0].isoformat()) == (case["hours"], case["start_utc"]), case["file"]
    figures = (total.mean(), total[case["one_hour"]["utc"]])
    assert figures == pytest.approx((case["mean"], case["one_hour"]["value"]), rel=1e-3), case["file"]
    assert read_series(upload, kind, reading.options).values.equals(reading.values), case["file"]


def check_network(reference, case):
    name, folder = case["folder"], reference / "cases" / "networks" / case["folder"]
    uploads = with_sidecars(case["files"], lambda file, folder=folder: Upload.from_path(folder / file))

    def read(options, uploads=uploads):
        return read_network(uploads, NetworkSource(**options))

    if name in NOT_READ:
        with pytest.raises(InputError, match=f"{NOT_READ[name]}.* Export"):
            read({})
        return
    reading = answering(case, name, read, options_of(case["arguments"]))
    sums = {key: sum(one.get(key, 0) for one in reading.stated.values()) for key in ("peak_kw", "annual_mwh")}
    found = reading.counts | sums | {"complete": not reading.faults}
    keys = found.keys() & case.keys()
    assert {key: found[key] for key in keys} == pytest.approx({key: case[key] for key in keys}), name
    if "dn" in case:
        assert [catalogue.nearest_dn(pipe.diameter_mm) for pipe in reading.network.pipes] == case["dn"], name
    assert read_network(uploads, reading.options).network == reading.network, name


@pytest.mark.parametrize(("kind", "check"), [("series", check_series), ("networks", check_network)])
def test_every_case_is_read_rightly(reference, kind, check):
    for case in cases(reference, kind):
        check(reference, case)


@pytest.mark.slow
def test_networks_in_a_study(reference, tmp_path):
    series = reference / "data" / "series"
    tree = {
        "series.price.file": str(series / "prices-smard-2024" / "derived_day_ahead_2024_utc.csv"),
        "series.price.column": "BE",
        "series.air.file": str(series / "weather-brussels-2024" / "derived_temperature_2024_utc.csv"),
    }
    (tmp_path / "study.toml").write_text("")
    for case in (case for case in cases(reference, "networks") if case["command"] == "size"):
        folder, own = reference / "cases" / "networks" / case["folder"], {}
        if demand := case.get("series_demand"):
            own = {"series.demand.file": str(folder / demand["file"]), "series.demand.unit": demand["unit"]}
        own["network.file"] = [str(folder / name) for name in case["files"]]
        study = dhncore.load_study(tmp_path / "study.toml", tree | own)
        result = dhncore.size(study)
        assert result.audit.passed and len(study.network.consumers) == case["consumers"], case["folder"]
        assert study.settings.time.timezone == "Europe/Berlin"
        if mwh := case.get("demand_mwh") or case.get("annual_mwh"):
            assert result.with_storage.demand_mwh == pytest.approx(mwh, rel=0.01), case["folder"]
        assert ("drop_blank_demand" in " ".join(result.warnings)) == (case["folder"] == "one_consumer_without_demand")
        assert ("4 as blocks of flats" in " ".join(study.notes)) or case["folder"] != "bdew_code_unknown"
