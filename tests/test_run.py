"""The set-up script, as far as it can be tried without installing."""

import os
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest

import run
from dhncore.store.workspace import Workspace
from tests.cases import hourly, one_day

PROJECT = tomllib.loads((run.HERE / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_readme_the_package_and_the_script_name_the_same_pythons():
    oldest, newest = run.SUPPORTED[-1], run.SUPPORTED[0]
    assert PROJECT["requires-python"] == f">={oldest},<3.{int(newest[2:]) + 1}"
    assert f"Python {oldest} to {newest}" in (run.HERE / "README.md").read_text(encoding="utf-8")


def test_a_supported_python_is_used_or_else_named(monkeypatch):
    monkeypatch.setattr(run, "WINDOWS", True)
    monkeypatch.setattr(run.shutil, "which", lambda _: True)
    monkeypatch.setattr(run, "version_of", lambda python: {"-3.13": "3.13", sys.executable: "3.15"}.get(python[-1], ""))
    assert run.supported_python() == ["py", "-3.13"]
    monkeypatch.setattr(run.shutil, "which", lambda _: None)
    with pytest.raises(SystemExit, match=r"this is 3\.15\. Install Python 3\.14"):
        run.supported_python()


def test_a_folder_too_deep_for_windows_is_refused_before_anything_is_made(monkeypatch, tmp_path):
    monkeypatch.setattr(run, "long_paths_allowed", lambda: False)
    with pytest.raises(SystemExit, match="too long for Windows"):
        run.environment(tmp_path / ("Stadtwerke " * 10) / ".venv")
    deepest = max(len(str(path.relative_to(sys.prefix))) for path in Path(sys.prefix).glob("**/streamlit/**/*.py"))
    assert deepest < run.DEEPEST_FILE


def test_the_link_to_the_project_is_ascii_in_any_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(run, "HERE", here := tmp_path / "Fernwärme Łódź")
    (link := here / ".venv" / "Lib" / "site-packages" / "_dhncore.pth").parent.mkdir(parents=True)
    link.write_text(str(here), encoding="utf-8")
    run.link_project(here / ".venv")
    assert (link.parent / link.read_text(encoding="ascii").strip()).resolve() == here


def test_the_lowest_versions_are_the_declared_bounds():
    pins = run.lowest_versions()[: len(PROJECT["dependencies"])]
    assert [pin.replace("==", ">=") for pin in pins] == [one.partition(",")[0] for one in PROJECT["dependencies"]]


@pytest.mark.parametrize("code_page", ["cp1252", "cp850"])
def test_a_loss_keeps_its_minus_sign_in_a_windows_pipe(code_page):
    changes = ["storage.volume_m3=6000", "economics.capex_factor=9", "time.mode=representative", "time.days=1"]
    command = [sys.executable, "-m", "dhncore", "size", "demo", *(f"--set={change}" for change in changes)]
    out = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": code_page}).stdout
    assert "(NPV): -" in out.decode(code_page) and "?" not in out.decode(code_page)


def test_data_that_no_study_names_is_pruned(home):
    space = Workspace.create(home, {"Base": hourly(days=7)}, "Base")
    unreadable = Workspace.create(home, {"Base": one_day()}, "Base")
    unreadable.path.write_text(unreadable.path.read_text().replace('"format_version":1', '"format_version":99'))
    space.edit("Base", lambda _: hourly(days=8))
    before = set(home.glob("data/*"))
    Workspace.prune(home)
    assert set(home.glob("data/*")) == before
    for path in before:
        os.utime(path, (time.time() - 1e6,) * 2)
    Workspace.prune(home)
    assert sorted(path.name.split(".")[1] for path in before - set(home.glob("data/*"))) == ["clustering", "series"]
    assert all((home / "data" / part).exists() for part in space.state().scenario().parts)
