"""A user's file as bytes, and the limits on it."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

from dhncore.errors import InputError

MOST_FILE_MB = 200
MOST_UNZIPPED_MB = 500
MOST_ROWS = 2_000_000
MOST_COLUMNS = 6_000
MOST_FEATURES = 50_000


@dataclass(frozen=True)
class Upload:
    """Readers get bytes and a name, never a path, so that no file can lead them to another file or to a URL."""

    name: str
    content: bytes

    def __post_init__(self) -> None:
        _require_size(self.name, len(self.content))

    @classmethod
    def from_path(cls, path: Path) -> "Upload":
        """A file on this computer."""
        try:
            if not path.is_file():
                raise InputError(f"{path} is not a file. Check the path; in a study file it is relative to that file.")
            _require_size(path.name, path.stat().st_size)
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Close other programs that use it.") from None


def _require_size(name: str, size: int) -> None:
    if size > MOST_FILE_MB * 1e6:
        raise InputError(
            f"{name} has {size / 1e6:,.0f} MB, and the limit is {MOST_FILE_MB} MB. Export only what is needed."
        )


def require_unzipped_size(name: str, archive: zipfile.ZipFile, most_mb: int = MOST_UNZIPPED_MB) -> None:
    """Refuse an archive (zip, xlsx, kmz) by its declared size, which `zipfile` never reads past."""
    if sum(member.file_size for member in archive.infolist()) > most_mb * 1e6:
        raise InputError(f"{name} unpacks to more than the limit of {most_mb:,} MB. Export only what is needed.")
