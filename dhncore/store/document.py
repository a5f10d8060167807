"""The stored form of a study's scenarios, shared by the app's own folder and the one-file download.

A small JSON document holds each scenario's settings and names its data. Each piece of data is stored once, under a
hash of its content, as JSON or as NumPy's .npz (read without pickle).
"""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import fields
from datetime import datetime
from functools import cache
from importlib import metadata
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from dhncore.errors import InputError
from dhncore.store.migration import from_format_1
from dhncore.study.fields import Frozen
from dhncore.study.network import Network
from dhncore.study.notes import Note, part_of, warns
from dhncore.study.series import Clustering, Periods, Series
from dhncore.study.settings import Settings
from dhncore.study.study import Study, digest, hash_of
from dhncore.version import VERSION

FORMAT_VERSION = 2
Part = Network | Series | Periods | Clustering
_FIELDS: dict[str, Any] = {"network": Network, "series": Series, "periods": Periods, "clustering": Clustering}
_KINDS = _FIELDS | {"year": Series}  # of which a study has one for each further year of data
PartName = Annotated[str, Field(pattern=r"^[0-9a-f]{32}\.(network\.json|(series|year|periods|clustering)\.npz)$")]


class StoredNote(Frozen):
    """A `Note`, with its marks."""

    text: str
    part: str = ""
    warns: bool = False


class Scenario(Frozen):
    """One set of inputs under a name. `parts` are the names of its data."""

    name: str = Field(min_length=1, max_length=80)
    settings: dict[str, Any]
    parts: tuple[PartName, ...]
    notes: tuple[StoredNote, ...] = ()


class Document(Frozen):
    """A study's scenarios, and which one is being worked on."""

    format_version: int = FORMAT_VERSION
    packages: dict[str, str] = {}
    active: str
    scenarios: tuple[Scenario, ...] = Field(min_length=1, max_length=100)

    def scenario(self, name: str | None = None) -> Scenario:
        """The named scenario, or the active one."""
        for scenario in self.scenarios:
            if scenario.name == (name or self.active):
                return scenario
        if name:
            raise InputError(f"The scenario {name} was renamed or deleted in another window. Repeat the change.")
        return self.scenarios[0]


@cache
def package_versions() -> dict[str, str]:
    """The versions that a result depends on."""
    names = ("pyomo", "casadi", "highspy", "tsam", "numpy", "scipy", "pandas")
    return {"dhncore": VERSION} | {name: metadata.version(name) for name in names}


def parse_document(text: bytes, where: str) -> dict[str, Any]:
    """A document's JSON in today's format, unless a newer release has written it."""
    tree = json.loads(text)
    if tree["format_version"] > FORMAT_VERSION:
        raise InputError(f"{where} was saved by a newer dhncore (format {tree['format_version']}). Update dhncore.")
    return from_format_1(tree) if tree["format_version"] == 1 else dict(tree)


def parts_of(study: Study) -> Iterator[tuple[str, Part]]:
    """Each piece of a study's data, with the name that it is stored under."""
    for kind in _FIELDS:
        if (part := getattr(study, kind)) is not None:
            yield f"{digest(part)}.{kind}.{'json' if kind == 'network' else 'npz'}", part
    for series in study.other_years:
        yield f"{digest(series)}.year.npz", series


def scenario_of(name: str, study: Study) -> Scenario:
    """A study's entry in the document. Defaults are written out, so that a later change of one alters nothing."""
    names = tuple(part_name for part_name, _ in parts_of(study))
    notes = tuple(StoredNote(text=note, part=part_of(note), warns=warns(note)) for note in study.notes)
    return Scenario(name=name, settings=study.settings.model_dump(mode="json"), parts=names, notes=notes)


def study_of(scenario: Scenario, fetch: Callable[[str], Part], where: str = "") -> Study:
    """The study that an entry stands for."""
    parts: dict[str, Any] = {name.split(".")[1]: fetch(name) for name in scenario.parts if ".year." not in name}
    parts["other_years"] = tuple(fetch(name) for name in scenario.parts if ".year." in name)
    settings = Settings.parse(scenario.settings, where=where)
    return Study(settings, notes=tuple(Note.of(one.text, one.part, one.warns) for one in scenario.notes), **parts)


def encode(part: Part) -> bytes:
    """A piece of data as bytes."""
    if isinstance(part, Network):
        return part.model_dump_json().encode()
    arrays: dict[str, Any] = {field.name: getattr(part, field.name) for field in fields(part)}
    if isinstance(part, Series):
        arrays["start_utc"] = part.start_utc.isoformat()
        extra = arrays.pop("extra")
        arrays |= {"extra_names": np.array(list(extra), dtype=str), "extra_values": np.array(list(extra.values()))}
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def decode(name: str, content: bytes) -> Part:
    """The piece of data that was stored under a name. Raises ValueError if it is not what that name is the hash of."""
    stored_hash, kind_name, _ = name.split(".")
    kind = _KINDS[kind_name]
    if kind is Network:
        if hash_of(content.decode()) != stored_hash:
            raise ValueError(f"{name} has changed")
        network = Network.model_validate_json(content)
        if faults := network.faults():
            raise InputError.listing(faults)
        return network
    try:
        part = _from_arrays(kind, content)
    except Exception as error:  # damage shows as whatever the zip reader, NumPy or the data's own checks make of it
        raise ValueError(f"{name} cannot be read") from error
    if digest(part) != stored_hash:
        raise ValueError(f"{name} has changed")
    return part


def _from_arrays(kind: Any, content: bytes) -> Part:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        if sum(member.file_size for member in stored.zip.infolist()) > len(content):
            raise ValueError("compressed arrays")  # they could unpack to any size
        arrays: dict[str, Any] = dict(stored)
    if kind is Series:
        arrays["start_utc"] = datetime.fromisoformat(str(arrays["start_utc"]))
        arrays["extra"] = dict(zip(arrays.pop("extra_names").tolist(), arrays.pop("extra_values"), strict=True))
    if kind is Clustering:
        arrays["key"] = str(arrays["key"])
    part: Part = kind(**arrays)
    return part
