"""Never write the files of format 1 again: they stand for what users have saved with release 0.5."""

import shutil
from pathlib import Path

import pytest

import dhncore
from dhncore.store.bundle import pack, unpack
from dhncore.store.migration import todays_prices
from dhncore.store.workspace import Workspace
from dhncore.study.settings import Settings

HERE = Path(__file__).parent
RELEASED_EUR = {"No type": 2_544_331, "Own fuel price": 3_648_462, "Quotes": 2_047_060}


def old_workspace(home):
    shutil.copytree(HERE / "format_1_home", home)
    return Workspace(home, next(home.glob("studies/*.json")).stem)


@pytest.fixture(params=["file", "folder", "saved again"])
def studies(request, home):
    if request.param == "folder":
        return old_workspace(home).studies()
    opened, active = unpack((HERE / "format_1_choices.dhn").read_bytes(), "old.dhn")
    return opened if request.param == "file" else unpack(pack(opened, active), "new.dhn")[0]


def test_they_keep_their_tank_their_chp_their_co2_and_their_time_model(studies):
    costs = {name: dhncore.size(studies[name]).total_cost_eur for name in RELEASED_EUR}
    assert costs == pytest.approx(RELEASED_EUR, rel=1e-3)  # the search takes sizes that are 2 % apart
    assert dhncore.size(studies["Open tank"]).with_storage.heat_opex_eur == pytest.approx(3_310_534, rel=1e-4)


@pytest.mark.parametrize("name", ["No type", "Open tank"])
def test_one_change_brings_todays_prices_and_ends_the_note(studies, name):
    study = studies[name]
    assert len(study.data_warnings) == 1 and "today's" in study.data_warnings[0]
    today = study.changed(todays_prices(study.settings.storage.type))
    assert today.settings.storage == Settings().changed({"storage.volume_m3": study.settings.storage.volume_m3}).storage
    assert (today.settings.economics.upkeep_share, today.notes) == (0.01, ())


def test_an_old_folder_can_be_edited_and_reset(home):
    space = old_workspace(home)
    space.edit("Quotes", lambda study: study.changed({"economics.years": 25}))
    assert Settings.parse(space.state().opened).storage.type == "paper"
    assert [len(study.notes) for study in space.studies().values()] == [1, 1, 1, 1]
