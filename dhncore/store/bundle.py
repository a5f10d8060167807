"""The whole study as one file: a zip archive with the extension .dhn."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from functools import cache

from dhncore.errors import InputError
from dhncore.periods.clustering import with_clustering
from dhncore.readers.upload import require_unzipped_size
from dhncore.store.document import (
    Document,
    Part,
    decode,
    encode,
    package_versions,
    parse_document,
    parts_of,
    scenario_of,
    study_of,
)
from dhncore.study.study import Study


def pack(studies: Mapping[str, Study], active: str) -> bytes:
    """Scenarios by name as a file's content, each with its clustering."""
    studies = {name: with_clustering(study) for name, study in studies.items()}
    scenarios = tuple(scenario_of(name, study) for name, study in studies.items())
    document = Document(packages=package_versions(), active=active, scenarios=scenarios)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("study.json", document.model_dump_json(indent=1))
        for name, part in dict(pair for study in studies.values() for pair in parts_of(study)).items():
            archive.writestr(f"data/{name}", encode(part))
    return buffer.getvalue()


def unpack(content: bytes, where: str) -> tuple[dict[str, Study], str]:
    """The scenarios in a file's content, and the active one's name. Nothing is read but the archive itself."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_unzipped_size(where, archive)
            document = Document.model_validate(parse_document(archive.read("study.json"), where))

            @cache
            def fetch(name: str) -> Part:
                return decode(name, archive.read(f"data/{name}"))

            return {one.name: study_of(one, fetch, where) for one in document.scenarios}, document.scenario().name
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        TypeError,
        AttributeError,
        OSError,
        EOFError,
        RuntimeError,
        MemoryError,
    ):
        raise InputError(
            f"{where} is not a saved dhncore study, or it is damaged. Download it from the app again."
        ) from None
