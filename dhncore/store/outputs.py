"""Writes the files that a user asks for, and never over one that is an input."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from dhncore.errors import InputError
from dhncore.store.disk import write_atomically


def require_writable(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output that is an input, is given twice, is read-only or is a folder."""
    read = {_identity(path) for path in inputs if os.path.exists(path)}
    written = set()
    for path in outputs:
        identity = _identity(path)
        if identity in read:
            raise InputError(f"{path} is one of the study's own files, and would be lost. Choose another name.")
        if identity in written:
            raise InputError(f"{path} is given for two outputs. Choose a name for each.")
        if fault := _fault(path):
            raise InputError(f"{path} cannot be written: {fault}. Choose another name or place.")
        written.add(identity)


def _identity(path: Path) -> object:
    """The same for every way to spell one file, links included."""
    if os.path.exists(path):
        facts = path.stat()
        return facts.st_dev, facts.st_ino
    return os.path.normcase(os.path.realpath(path))


def _fault(path: Path) -> str:
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        return "it is a folder"
    if os.path.exists(path) and _is_read_only(path):
        return "it is read-only"
    if _is_written_in_place(path):
        return ""
    folder = next((parent for parent in target.parents if os.path.exists(parent)), None)
    if folder is None or not folder.is_dir():
        return f"{folder or target.anchor} is not a folder"
    return "" if os.access(folder, os.W_OK) else f"the folder {folder} is read-only"


def _is_read_only(path: Path) -> bool:
    """By its own mark too, which an administrator's rights would override."""
    return not (os.access(path, os.W_OK) and path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def _is_written_in_place(path: Path) -> bool:
    """A device, a pipe or a file with several names would not outlast being replaced."""
    return os.path.exists(path) and (not path.is_file() or path.stat().st_nlink > 1)


def write_output(path: Path, content: bytes) -> None:
    """Write a file. One that stands there keeps its links and its permissions."""
    require_writable([path])
    try:
        if _is_written_in_place(path):
            path.write_bytes(content)
        else:
            write_atomically(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Close it, or choose another place.") from None
