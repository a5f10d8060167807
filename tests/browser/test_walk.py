"""Whatever a user does, there is no exception and no blank page, no result of other inputs, and no lost input."""

import os

import pytest

import dhncore
from dhncore.store.workspace import Workspace
from tests.browser.walk import Walk

pytestmark = pytest.mark.slow


def test_a_random_walk(visit, server, home, tmp_path):
    space = Workspace.create(home, {"Base": dhncore.load_demo("town")}, "Base")
    tabs = [visit(f"{server.url}/?study={space.id}") for _ in range(2)]
    walk = Walk(space, tabs, tmp_path, int(os.environ.get("DHNCORE_WALK_SEED", "1")))
    walk.run(int(os.environ.get("DHNCORE_WALK_STEPS", "20")))
    walk.wait()
    walk.check()
    print(f"{walk.results_checked} results were held against their inputs.")
    print(f"{walk.studies_made} studies were made.")
    assert walk.results_checked
    assert not any(tab.alerts for tab in tabs)
