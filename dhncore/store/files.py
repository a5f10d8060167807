"""Opens and saves studies."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from dhncore.errors import InputError
from dhncore.prepare.study_file import read_study
from dhncore.readers.upload import Upload
from dhncore.store.bundle import pack, unpack
from dhncore.store.disk import shipped
from dhncore.store.outputs import write_output
from dhncore.study.study import Study

FIRST_SCENARIO = "Base"


def load_study(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Study:
    """Open a .toml study file, or the active scenario of a saved .dhn file. `changes` sets dotted keys."""
    return load_with_paths(Path(path), changes)[0]


def load_with_paths(path: Path, changes: Mapping[str, Any] | None = None) -> tuple[Study, list[Path]]:
    """A study, and every file that it was read from."""
    upload = Upload.from_path(path)
    paths = [path]
    if _is_bundle(upload):
        studies, active = unpack(upload.content, upload.name)
        return studies[active].changed(changes or {}), paths

    def fetch(name: str) -> Upload:
        paths.append(path.parent / name.replace("\\", "/"))
        return Upload.from_path(paths[-1])

    return read_study(upload, fetch, changes), paths


def _is_bundle(upload: Upload) -> bool:
    return upload.content.startswith(b"PK") or upload.name.lower().endswith(".dhn")


def open_uploads(uploads: Sequence[Upload]) -> tuple[dict[str, Study], str]:
    """The scenarios of an uploaded study, and the active one. A .toml file can name only files uploaded with it."""
    mains = [upload for upload in uploads if upload.name.lower().endswith((".toml", ".dhn"))]
    if len(mains) != 1:
        raise InputError(
            "Choose one .dhn file, or one .toml file with the files that it names. Other files go in the steps below."
        )
    if _is_bundle(mains[0]):
        return unpack(mains[0].content, mains[0].name)

    def fetch(name: str) -> Upload:
        for upload in uploads:
            if upload.name.casefold() == PureWindowsPath(name).name.casefold():
                return upload
        raise InputError(
            f"{mains[0].name} names {name}, which was not uploaded with it. Select all the study's files at once."
        )

    return {FIRST_SCENARIO: read_study(mains[0], fetch)}, FIRST_SCENARIO


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Save a study with all its data as one .dhn file, which the app and `load_study` open."""
    write_output(Path(path), pack({FIRST_SCENARIO: study}, FIRST_SCENARIO))


def demo_path(name: str = "town") -> Path:
    """The study file of one of the synthetic demos."""
    demos = {path.parent.name: path for path in sorted((shipped() / "data").glob("*/study.toml"))}
    if name not in demos:
        raise InputError(f"There is no demo named {name!r}. Choose from: {', '.join(demos)}.")
    return demos[name]


def load_demo(name: str = "town") -> Study:
    """One of the synthetic demo studies."""
    return load_study(demo_path(name))
