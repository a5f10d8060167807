"""Finished results on disk, by the inputs that they came from, so that nothing is solved twice."""

import contextlib
import hashlib
import os
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa  # for Zstandard, which packs a year's result five times as fast as zlib
from pydantic import TypeAdapter

from dhncore.store.disk import write_atomically
from dhncore.study.design import Design
from dhncore.study.futures import Risk
from dhncore.study.study import Study, digest
from dhncore.version import VERSION

T = TypeVar("T")
MOST_MB = 2000
_MOST_UNWRITTEN = 200  # results held in memory while the folder cannot be written: those of a few assessments
# A file begins with its hash, in a frame of 32 bytes that Zstandard skips.
_HASH_FRAME = bytes.fromhex("502a4d18") + (32).to_bytes(4, "little")
_unwritten: dict[Path, object] = {}


def key_for(analysis: str, study: Study, *arguments: object) -> str:
    """The name that a result is kept under. Outlooks among the arguments count with the contents of their prices."""
    outlooks = (outlook for one in arguments if isinstance(one, Risk) for outlook in one.futures)
    prices = [outlook.prices.key for outlook in outlooks if outlook.prices]
    data = (digest(study.series, prices) if prices else "") + "".join(study.data_warnings)  # which a result repeats
    return hashlib.sha256(f"{VERSION}|{analysis}|{study.fingerprint}|{arguments!r}{data}".encode()).hexdigest()[:32]


def design_key(what: str, study: Study, design: Design) -> str:
    """The name that something found for one design is kept under. It serves for any money settings."""
    fingerprint = study.operation_fingerprint if design.tanks else study.no_tank_fingerprint
    return hashlib.sha256(f"{VERSION}|{what}|{fingerprint}|{design}|{study.data_warnings}".encode()).hexdigest()[:32]


@cache
def adapter(kind: type) -> TypeAdapter[Any]:
    """Turns a kind of record into JSON and back."""
    return TypeAdapter(kind)


def _heading(packed: bytes) -> bytes:
    return _HASH_FRAME + hashlib.sha256(packed).digest()


@lru_cache(maxsize=96)
def _load(path: Path, kind: type) -> Any:
    content = path.read_bytes()
    packed = content[len(_heading(b"")) :]
    if not content.startswith(_heading(packed)):
        raise ValueError(f"{path.name} has changed")
    value = adapter(kind).validate_json(pa.input_stream(pa.py_buffer(packed), compression="zstd").read())
    with contextlib.suppress(OSError):
        os.utime(path)
    return value


class Cache:
    """A folder of results. Whatever is missing or damaged is solved again, and one that is full costs only time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str, kind: type[T]) -> T | None:
        """The result under a key, if there is one."""
        path = self.folder / f"{key}.json.zst"
        if isinstance(held := _unwritten.get(path), kind):
            return held
        try:
            value: T = _load(path, kind)  # type: ignore[arg-type]
        except (OSError, ValueError):
            return None
        return value

    def put(self, key: str, value: object) -> None:
        """Keep a result: on disk, or else for as long as this process runs."""
        path = self.folder / f"{key}.json.zst"
        kind: Any = type(value)
        packed = pa.compress(adapter(kind).dump_json(value), "zstd", asbytes=True)
        try:
            write_atomically(path, _heading(packed) + packed)
        except OSError:
            _unwritten[path] = value
            for oldest in list(_unwritten)[:-_MOST_UNWRITTEN]:
                _unwritten.pop(oldest, None)

    def trim(self) -> None:
        """Drop the results that have gone unused longest, down to the size limit."""
        room = MOST_MB * 1e6
        with contextlib.suppress(OSError):
            for path in sorted(self.folder.glob("*.json.zst"), key=lambda path: -path.stat().st_mtime):
                room -= path.stat().st_size
                if room < 0:
                    path.unlink()
