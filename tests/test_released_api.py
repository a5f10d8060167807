"""A program written against the last release keeps working."""

import json

import pytest

from tests.released_api import RELEASED, describe


@pytest.fixture(scope="module")
def then_and_now():
    return json.loads(RELEASED.read_text()), describe()


def test_no_name_field_setting_flag_or_json_key_has_gone(then_and_now):
    then, now = then_and_now
    assert sorted(set(then["names"]) - set(now["names"])) == []


def test_every_call_still_binds(then_and_now):
    then, now = then_and_now
    for name, before in then["arguments"].items():
        after = now["arguments"][name]
        positional = [argument for argument in before if not argument.startswith("*")]
        assert after[: len(positional)] == positional, name
        assert set(before) <= set(after), name
        assert all(added.endswith("=") for added in set(after) - set(before)), name
