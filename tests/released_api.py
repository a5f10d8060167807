"""Describes the public API: names, arguments, fields, settings, flags and JSON keys.

`python -m tests.released_api` at a release writes released_api.json, which every later commit must still satisfy.
"""

import dataclasses
import inspect
import json
import tempfile
import typing
from pathlib import Path

import typer
from pydantic import BaseModel
from typer.testing import CliRunner

import dhncore
from dhncore.cli.shell import app
from dhncore.store.files import demo_path
from tests.cases import hourly

RELEASED = Path(__file__).with_suffix(".json")


def _arguments(function):
    """In order, as `name`, `name=` with a default, and `*name` if it can only be given by keyword."""
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(function).parameters.values()
    ]


def _describe(thing, found):
    """A function or a class, and every class of ours that its annotations lead to."""
    for inner in typing.get_args(thing):
        _describe(inner, found)
    if not getattr(thing, "__module__", "").startswith("dhncore") or thing.__qualname__ in found["seen"]:
        return
    name = thing.__qualname__
    found["seen"].add(name)
    if inspect.isfunction(thing):
        found["arguments"][name] = _arguments(thing)
        _describe(typing.get_type_hints(thing).get("return"), found)
    elif issubclass(thing, BaseModel):
        found["names"] += [f"{name}.{field}" for field in thing.model_fields]
        for field in thing.model_fields.values():
            _describe(field.annotation, found)
    elif issubclass(thing, Exception):
        found["names"] += [f"{name} is a {parent.__name__}" for parent in thing.__mro__]
    elif dataclasses.is_dataclass(thing):
        found["arguments"][name] = _arguments(thing)
        for kind in typing.get_type_hints(thing).values():
            _describe(kind, found)
    for parent in (one for one in getattr(thing, "__mro__", ()) if one.__module__.startswith("dhncore")):
        for member, value in vars(parent).items():
            if not member.startswith(("_", "model_")) and not dataclasses.is_dataclass(value):
                found["names"].append(f"{name}.{member}")
                if inspect.isfunction(value):
                    found["arguments"][f"{name}.{member}"] = _arguments(value)


def _keys(value, path):
    if isinstance(value, list):
        return [key for item in value for key in _keys(item, f"{path}[]")]
    if isinstance(value, dict):
        return [key for name, item in value.items() for key in (f"{path}.{name}", *_keys(item, f"{path}.{name}"))]
    return []


def _json_keys():
    town = demo_path().parent
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study.dhn"
        dhncore.save_study(hourly({"time.days": 1, "time.segments": 3, "risk.draws": 2}, days=4), study)
        own = ["--workers", "1", "--no-cache"]
        commands = [
            ["size", study],
            ["read-network", town / "network.geojson"],
            ["read-series", town / "price_and_weather.csv", "--as", "price", "--column", "price_eur_per_mwh"],
            ["sweep", study, "--vary", "plant.supply_c=90", *own],
            ["sites", study, "--site", "plant", *own],
            *([name, study, *own] for name in ("assess", "scan", "variability", "one-point", "risk", "layers")),
        ]
        for command in commands:
            done = CliRunner().invoke(app, [*map(str, command), "--json"], catch_exceptions=False)
            yield from _keys(json.loads(done.stdout), f"{command[0]} --json: ")


def describe():
    found = {"seen": set(), "names": [], "arguments": {}}
    for module in (dhncore, dhncore.analyses):
        for name in module.__all__:
            found["names"].append(f"{module.__name__}.{name}")
            if not inspect.ismodule(thing := getattr(module, name)):
                _describe(thing, found)
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        found["names"] += [f"dhncore {name} {flag}".strip() for flag in ("", *flags)]
    return {"names": sorted({*found["names"], *_json_keys()}), "arguments": found["arguments"]}


if __name__ == "__main__":
    api = describe()
    arguments = ",\n".join(f"{json.dumps(name)}: {json.dumps(one)}" for name, one in sorted(api["arguments"].items()))
    RELEASED.write_text(f'{{"names": {json.dumps(api["names"], indent=0)},\n"arguments": {{\n{arguments}\n}}}}\n')
