"""Opens and saves studies."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dhncore.errors import InputError
from dhncore.readers.study_file import read_study_file
from dhncore.store.bundle import pack, unpack
from dhncore.store.disk import shipped, write_atomically
from dhncore.study.study import Study

FIRST_SCENARIO = "Base"


def load_study(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Study:
    """Open a .toml study file, or the active scenario of a saved .dhn file. `changes` sets dotted keys."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give the path of a study's .toml or .dhn file.")
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK" and path.suffix.lower() != ".dhn":
                return read_study_file(path, changes)
        studies, active = unpack(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close other programs that use it.") from None
    return studies[active].changed(changes or {})


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Save a study with all its data as one .dhn file, which the app and `load_study` open."""
    save_bytes(Path(path), pack({FIRST_SCENARIO: study}, FIRST_SCENARIO))


def save_bytes(path: Path, content: bytes) -> None:
    """Write a file that the user has asked for."""
    try:
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Close it, or choose another place.") from None


def demo_path(name: str = "town") -> Path:
    """The study file of one of the synthetic demos."""
    demos = {path.parent.name: path for path in sorted((shipped() / "data").glob("*/study.toml"))}
    if name not in demos:
        raise InputError(f"There is no demo named {name!r}. Choose from: {', '.join(demos)}.")
    return demos[name]


def load_demo(name: str = "town") -> Study:
    """One of the synthetic demo studies."""
    return load_study(demo_path(name))
