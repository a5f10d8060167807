import os
from pathlib import Path

import pytest
from hypothesis import settings

import dhncore
from tests.cases import PAPER

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own studies."""
    monkeypatch.setenv("DHNCORE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DHNCORE_WORKERS", "1")
    return tmp_path / "home"


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("DHNCORE_REFERENCE_DATA")
    if not folder:
        pytest.skip("DHNCORE_REFERENCE_DATA does not name the folder of public reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def coast30(reference):
    return lambda name="given_periods", changes=None: dhncore.load_study(
        reference / "studies" / "coast30" / f"{name}.toml", PAPER | (changes or {})
    )


@pytest.fixture(scope="session")
def demo():
    """The paper's tank on typical days, which solves quickly."""
    return dhncore.load_demo("paper").changed({"time.mode": "representative"})
