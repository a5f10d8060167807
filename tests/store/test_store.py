import io
import json
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import dhncore
from dhncore.periods import clustering
from dhncore.store.bundle import pack, unpack
from dhncore.store.cache import Cache
from dhncore.store.workspace import Workspace
from dhncore.study.edits import edit_network, yearly_mwh
from tests.cases import hourly, one_day


def rewritten(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def test_a_saved_file_holds_scenarios_clustering_and_versions(monkeypatch):
    studies = {"Año": hourly({"name": "Søby"}), "Dear": one_day({"economics.capex_factor": 2})}
    content = pack(studies, "Dear")
    document = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("study.json"))
    assert document["format_version"] == 2
    assert {"dhncore", "tsam", "casadi"} <= document["packages"].keys()

    opened, active = unpack(content, "x.dhn")
    assert active == "Dear"
    assert [(s.settings, s.fingerprint) for s in opened.values()] == [
        (s.settings, s.fingerprint) for s in studies.values()
    ]
    monkeypatch.setattr(clustering, "_known", {})
    monkeypatch.setattr(clustering, "_aggregate", lambda *_: pytest.fail("the saved clustering was not used"))
    assert dhncore.size(opened["Año"]).audit.passed


def test_damaged_newer_and_pickled_files_are_refused():
    good, pickled = pack({"Base": one_day()}, "Base"), io.BytesIO()
    np.savez(pickled, hours=np.array([print], dtype=object))
    for content, words in (
        (good[:200], "damaged"),
        (
            rewritten(good, lambda _, data: data.replace(b'"format_version": 2', b'"format_version": 9')),
            "newer dhncore",
        ),
        (rewritten(good, lambda name, data: pickled.getvalue() if name.endswith(".npz") else data), "damaged"),
        (rewritten(good, lambda name, data: data.replace(b'.network.json"', b'/../x.network.json"')), "damaged"),
    ):
        with pytest.raises(dhncore.InputError, match=f"x.dhn.*{words}"):
            unpack(content, "x.dhn")


def test_a_result_comes_back_from_the_cache_whole(tmp_path):
    result, cache = dhncore.size(hourly()), Cache(tmp_path)
    cache.put("good", result)
    (tmp_path / "bad.json.zst").write_bytes(b"half a file")
    assert cache.get("good", dhncore.Result).to_dict() == result.to_dict()
    assert cache.get("bad", dhncore.Result) is None


def test_scenarios_are_independent_and_a_refused_edit_changes_nothing(home):
    space = Workspace.create(home, {"Base": one_day()}, "Base")
    space.copy_scenario("Base", "Hot")
    space.edit("Hot", lambda study: study.changed({"plant.supply_c": 99}))
    for refused in (
        lambda: space.edit("Hot", lambda study: edit_network(study, {}, {0: {"length_m": -1}})),
        lambda: space.copy_scenario("Hot", "Base"),
        lambda: Workspace(home, "../../secret"),
    ):
        with pytest.raises(dhncore.InputError):
            refused()
    assert {name: study.settings.plant.supply_c for name, study in space.studies().items()} == {"Base": 90, "Hot": 99}
    space.delete_scenario("Hot")
    assert space.state().active == "Base"


def test_a_new_yearly_demand_scales_one_consumer():
    before, after = hourly(), edit_network(hourly(), {1: {"annual_mwh": 1000}}, {})
    assert yearly_mwh(after) == pytest.approx([yearly_mwh(before)[0], 1000])


SAVING = """
import sys, pathlib, itertools
from dhncore.store.workspace import Workspace
space = Workspace(pathlib.Path(sys.argv[1]), sys.argv[2])
for count in itertools.count():
    space.edit("Base", lambda study: study.changed({"storage.volume_m3": count}))
    print(count, flush=True)
"""


@pytest.mark.parametrize("delay", [0.0, 0.013, 0.057])
def test_a_process_killed_while_saving_loses_no_finished_save(home, delay):
    space = Workspace.create(home, {"Base": one_day()}, "Base")
    with subprocess.Popen([sys.executable, "-c", SAVING, home, space.id], stdout=subprocess.PIPE, text=True) as writer:
        first = writer.stdout.readline()
        time.sleep(delay)
        writer.kill()
        last = int((first + writer.stdout.read()).split()[-1])
    assert space.studies()["Base"].settings.storage.volume_m3 in (last, last + 1)


def test_a_demand_of_zero_is_refused_since_it_could_not_be_undone():
    with pytest.raises(dhncore.InputError, match="erase the hourly series of A"):
        edit_network(hourly(), {0: {"annual_mwh": 0}}, {})


def test_a_file_of_format_1_opens_whole_and_gives_the_same_results():
    """Never write this file again: it stands for what users have saved."""
    studies, active = unpack((Path(__file__).parent / "format_1.dhn").read_bytes(), "format_1.dhn")
    assert (active, studies["Given"].settings.storage.site) == ("Base", "J")
    central, remote = (dhncore.size(study).with_storage for study in studies.values())
    assert central.total_cost_eur == pytest.approx(3_000_848.75, rel=1e-5)
    # That release left out the rewarming of idle pipes, which the optimiser does not plan for.
    assert remote.rewarming_mwh > 0 and remote.total_cost_eur == pytest.approx(1_962_815.47 + 11_996, rel=1e-5)


def test_studies_saved_by_the_first_release_cost_what_they_did_on_every_route():
    """Never write this file again either. The costs are those that e97f7da found."""
    studies, _ = unpack((Path(__file__).parent / "format_1_routes.dhn").read_bytes(), "format_1_routes.dhn")
    costs = {name: dhncore.size(study).total_cost_eur for name, study in studies.items()}
    released = {
        "Typical days with a ramp": 2_733_192,
        "Perfect foresight": 2_137_309,
        "Day-ahead": 2_226_941,
        "Three producers": 8_739_031,
        "Daily cycles": 2_572_038,
    }
    assert costs == pytest.approx(released, rel=0.005)
