"""NumPy arrays as fields of frozen records that pydantic can write to JSON and read back."""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

_TYPES = ("<f8", "<i8")


def _encode(array: NDArray[Any]) -> dict[str, Any]:
    kind = "<f8" if array.dtype.kind == "f" else "<i8"
    data = np.ascontiguousarray(array, dtype=kind).tobytes()
    return {"type": kind, "shape": list(array.shape), "base64": base64.b64encode(data).decode()}


def _decode(value: Any) -> NDArray[Any]:
    if isinstance(value, np.ndarray):
        return value
    try:
        if value["type"] not in _TYPES:
            raise ValueError("an array holds 64-bit numbers only")
        return np.frombuffer(base64.b64decode(value["base64"]), dtype=value["type"]).reshape(value["shape"])
    except (KeyError, TypeError) as error:
        raise ValueError("not an array") from error


Array = Annotated[NDArray[Any], PlainValidator(_decode), PlainSerializer(_encode, when_used="json")]


def freeze(record: object) -> None:
    """Make the arrays that a frozen dataclass holds read-only too."""
    for value in vars(record).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
