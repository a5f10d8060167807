"""Bytes into text: the one place that decodes a user's file."""

import re
import unicodedata

from charset_normalizer import from_bytes

from dhncore.readers.proposal import Question
from dhncore.readers.upload import Upload

# What Windows and spreadsheets write in Western Europe. A few accents among many digits tell no other page from it.
_USUAL_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
# The library's scores are made for prose, and a table has none. So the first encoding that fits the bytes is taken.
_UNSCORED = {"threshold": 10, "language_threshold": 2, "steps": 1, "chunk_size": 1}
ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Windows, Western Europe",
    "cp1250": "Windows, Central Europe",
    "cp1257": "Windows, Baltic",
    "cp1251": "Windows, Cyrillic",
    "cp850": "MS-DOS",
    "mac_roman": "Macintosh",
    "utf-16-le": "UTF-16 with no mark",
}


def decode_text(upload: Upload, encoding: str | None = None) -> str:
    """The file's text, without a byte-order mark."""
    match = from_bytes(upload.content, cp_isolation=[encoding] if encoding else _USUAL_ENCODINGS, **_UNSCORED).best()  # type: ignore[arg-type]
    text = str(match).replace("\ufeff", "").rstrip("\x00\x1a")
    if match is None or "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 4:
        raise Question(
            f"{upload.name} is not a text file in {encoding or 'UTF-8 or the Windows encoding'}. "
            "Save it as CSV UTF-8 or as an Excel workbook, or name its encoding.",
            "encoding",
            ENCODINGS,
        )
    return unicodedata.normalize("NFC", text)


def fold(text: str) -> str:
    """Lower case without accents, for comparing names."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae").replace("ł", "l"))
    return " ".join("".join(letter for letter in plain if not unicodedata.combining(letter)).split())
