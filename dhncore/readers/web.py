"""Asks a web service for JSON, and explains each way in which that fails."""

import contextlib
import http.client
import json
import math
import re
import ssl
import urllib.error
import urllib.parse
import urllib.request
from email.utils import parsedate_to_datetime
from time import monotonic, sleep, time
from typing import Any

from dhncore.errors import DownloadError

TIMEOUT_S = 30.0
_LONGEST_WAIT_S = 60  # outlasts a limit on requests per minute, and is about as long as a user will sit through
_MOST_BYTES = 20_000_000  # some thirty times a year of quarter-hours
_PIECE_BYTES = 1 << 16  # between two looks at the clock
_MOST_REASON_BYTES = 4096
_LONGEST_REASON = 300  # characters of a service's own words in a message
_BUSY = (429, 503)  # the answers that may say when to come back
_BY_HAND = "or fetch the file on another computer and upload it"
_LATER = "Try again later"
_REMEDIES = {
    401: "The service or a proxy wants a login: ask your IT department",
    403: "A firewall or the service blocks this computer: ask your IT department to allow the address",
    407: "Your network's proxy wants a login: ask your IT department how to set HTTPS_PROXY",
    429: _LATER,
}


def get_json(service: str, address: str, query: dict[str, str]) -> Any:
    """The service's answer. If it is busy and asks for a short wait, it is asked once more after that."""
    request = urllib.request.Request(f"{address}?{urllib.parse.urlencode(query)}", headers={"User-Agent": "dhncore"})
    try:
        return _parsed(service, _body_with_patience(request))
    except urllib.error.HTTPError as error:
        raise DownloadError(_refusal(service, error)) from None
    except (OSError, http.client.HTTPException) as error:
        raise DownloadError(_failure(service, error)) from None


def one_line(text: object, most: int) -> str:
    """A service's own words, fit to go into a message or a comment."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in str(text)).split())[:most]


def _body_with_patience(request: urllib.request.Request) -> bytes:
    try:
        return _body(request)
    except urllib.error.HTTPError as error:
        wait_s = _wait_s(error)
        if wait_s is None or wait_s > _LONGEST_WAIT_S:
            raise
        error.close()
    sleep(wait_s)
    return _body(request)


def _body(request: urllib.request.Request) -> bytes:
    deadline = monotonic() + TIMEOUT_S
    body = b""
    with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response:
        while len(body) < _MOST_BYTES and (piece := response.read1(_PIECE_BYTES)):
            body += piece
            if monotonic() > deadline:
                raise TimeoutError
        if response.length:  # the bytes that were announced and are still missing
            raise http.client.IncompleteRead(body)
    return body


def _wait_s(error: urllib.error.HTTPError) -> int | None:
    """The wait that a busy service asks for. Retry-After holds either seconds or a date."""
    if error.code not in _BUSY:
        return None
    stated = error.headers.get("Retry-After", "")
    with contextlib.suppress(ValueError, OverflowError):
        return max(0, math.ceil(float(stated)))
    with contextlib.suppress(ValueError, OverflowError):
        return max(0, math.ceil(parsedate_to_datetime(stated).timestamp() - time()))
    return None


def _parsed(service: str, body: bytes) -> Any:
    if not body.strip():
        raise DownloadError(f"{service} sent an empty answer. {_LATER}, {_BY_HAND}.")
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        raise DownloadError(
            f"The answer was not {service}'s data, perhaps a login page. Check the connection, {_BY_HAND}."
        ) from None
    if isinstance(answer, dict) and answer.get("error"):
        raise DownloadError(f"{service} reports an error{_quoted_reason(body)}. {_LATER}, {_BY_HAND}.")
    return answer


def _refusal(service: str, error: urllib.error.HTTPError) -> str:
    body = b""
    with error, contextlib.suppress(OSError, http.client.HTTPException):
        body = error.read(_MOST_REASON_BYTES)
    if wait_s := _wait_s(error):
        remedy = f"Try again in {_duration(wait_s)}"
    elif error.code >= http.HTTPStatus.INTERNAL_SERVER_ERROR:
        remedy = _LATER
    else:
        remedy = _REMEDIES.get(error.code, "Check the zone or place and the year")
    return f"{service} refused the request (HTTP {error.code}){_quoted_reason(body)}. {remedy}, {_BY_HAND}."


def _quoted_reason(body: bytes) -> str:
    """What an error's body says: Open-Meteo's `reason`, Energy-Charts' `detail`, or plain text. Nothing of a page."""
    reason: Any = body.decode(errors="replace")
    with contextlib.suppress(ValueError, RecursionError):
        reason = json.loads(reason)
    if isinstance(reason, dict):
        reason = reason.get("reason") or reason.get("detail")
    if isinstance(reason, list):
        reason = "; ".join(str(fault.get("msg", "")) for fault in reason if isinstance(fault, dict))
    text = one_line(reason or "", _LONGEST_REASON).rstrip(".")
    return f': "{text}"' if text and not text.startswith("<") else ""


def _duration(seconds: int) -> str:
    """Rounded up, in the largest unit of which there are at least two."""
    for unit, unit_s in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * unit_s:
            return f"{math.ceil(seconds / unit_s):,} {unit}"
    return f"{seconds} s"


def _failure(service: str, error: Exception) -> str:
    reason = getattr(error, "reason", error)
    if isinstance(error, ssl.SSLCertVerificationError) or isinstance(reason, ssl.SSLCertVerificationError):
        return (
            f"{service}'s certificate is not trusted here, as happens behind a company's firewall. Ask your IT "
            f"department for its certificate and name that file in SSL_CERT_FILE, {_BY_HAND}."
        )
    if tunnel := re.search(r"Tunnel connection failed: (40[137])", str(reason)):  # how urllib reports a proxy's no
        return f"The proxy refused (HTTP {tunnel[1]}). {_REMEDIES[int(tunnel[1])]}, {_BY_HAND}."
    if isinstance(error, http.client.IncompleteRead):
        return f"{service}'s answer broke off. {_LATER}, {_BY_HAND}."
    cause = f"did not answer within {TIMEOUT_S:g} s" if isinstance(reason, TimeoutError) else "could not be reached"
    return f"{service} {cause}. Check the internet connection or proxy, {_BY_HAND}."
