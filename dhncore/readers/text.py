"""Bytes into text: the one place that decodes a user's file."""

import codecs
import re
import unicodedata

from dhncore.errors import InputError
from dhncore.readers.upload import Upload

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN = set("äöüßÄÖÜæøåÆØÅéèêëàâçîïôûùáíóúñãõÉÈÀÇ€£°²³µ–—’‘“”„·×§\xa0")
_CODE_PAGES = ["cp1252", "cp1250", "cp1257", "cp1251", "cp850", "mac_roman"]


def decode_text(upload: Upload) -> str:
    """The file's text, without a byte-order mark."""
    return decode_noting(upload)[0]


def decode_noting(upload: Upload) -> tuple[str, str | None]:
    """The file's text, and the code page if it had to be guessed."""
    content, guessed = upload.content, None
    try:
        if wide := _wide_encoding(content):
            text = content.decode(wide)
        else:
            try:
                text = content.decode("utf-8")
            except UnicodeDecodeError:
                guessed = _code_page(content)
                text = content.removeprefix(codecs.BOM_UTF8).decode(guessed, errors="replace")
    except UnicodeDecodeError:
        raise InputError(f"{upload.name} is damaged or cut short. Save it again as CSV UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 4:
        raise InputError(f"{upload.name} is not a text file. Save the data as CSV or as an Excel .xlsx workbook.")
    return unicodedata.normalize("NFC", text), guessed


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2], content[1:2000:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """Detectors go wrong on a few accents among many digits, so a page that gives only usual letters comes first."""
    sample = b"\n".join([line[:2000] for line in content[:2_000_000].splitlines() if not line.isascii()][:200])
    as_utf8 = sample.decode("utf-8", errors="replace")
    if sum(not letter.isascii() for letter in as_utf8) >= 4 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte or two
    high = bytes({byte for byte in sample if byte > 127})
    for page in ("cp1252", "cp850", "mac_roman"):
        if set(high.decode(page, errors="replace")) <= _WESTERN:
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def fold(text: str) -> str:
    """Lower case without accents, for comparing names."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "ae").replace("ł", "l"))
    return " ".join("".join(letter for letter in plain if not unicodedata.combining(letter)).split())
