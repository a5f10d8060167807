"""Where things live on disk, and writing that a crash cannot leave half done."""

import contextlib
import os
import shutil
import time
import uuid
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped() -> Path:
    """The folder with app.py, pages/ and data/: inside an installed package, or at the top of a checkout."""
    return _PACKAGE / "_home" if (_PACKAGE / "_home" / "app.py").exists() else _PACKAGE.parent


def home() -> Path:
    """The user's folder of studies and results. DHNCORE_HOME overrides the system's usual place."""
    return Path(os.environ.get("DHNCORE_HOME") or platformdirs.user_data_dir("dhncore", appauthor=False))


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards the file is either as it was or complete, whenever the process or the machine stops."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        for patience in reversed(range(10)):
            try:
                os.replace(draft, path)
                return
            except PermissionError:  # Windows refuses while a reader or a virus scanner has the file open
                if not patience:
                    raise
                time.sleep(0.05)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
