"""NumPy and SciPy values to the API's JSON, with numbers in base64, and back."""

from __future__ import annotations

import base64
import gzip
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

Json = dict[str, Any]
Problem = Mapping[str, Any] | str | os.PathLike[str]


def _packed(array: Any, key: str = "f64") -> Json:
    raw = np.ascontiguousarray(array, "<f8" if key == "f64" else "<i4").tobytes()
    return {key: base64.b64encode(raw).decode()}


def _refuse_complex(value: Any) -> None:
    if value.dtype.kind == "c":
        raise TypeError("optimd takes only real numbers")


def _encode_sparse(matrix: Any) -> Json:
    _refuse_complex(matrix)
    if len(matrix.shape) == 1:
        return _packed(matrix.toarray())
    entries = matrix.tocoo()
    return {
        "shape": [int(size) for size in matrix.shape],
        "row": _packed(entries.row, "i32"),
        "col": _packed(entries.col, "i32"),
        "val": _packed(entries.data),
    }


def _encode_array(array: np.ndarray[Any, Any]) -> Any:
    _refuse_complex(array)
    if array.ndim == 0 or array.dtype.kind not in "biuf":
        return encode(array.tolist())
    return _packed(array) if array.ndim == 1 else [_encode_array(part) for part in array]


def encode(value: Any) -> Any:
    """`value`, with each array or sparse matrix in it replaced by its JSON form."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if hasattr(value, "tocoo"):
        return _encode_sparse(value)
    if hasattr(value, "__array__"):
        return _encode_array(np.asarray(value))
    if isinstance(value, list | tuple | range):
        return [encode(item) for item in value]
    raise TypeError(f"cannot send a {type(value).__name__} to optimd")


def encode_problem(problem: Problem) -> Any:
    """A problem object, or the path of a file in any format that the daemon reads."""
    if isinstance(problem, Mapping):
        return encode(problem)
    raw = Path(problem).read_bytes()
    plain = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    if plain.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{"):
        return json.loads(plain)
    return {"file": {"base64": base64.b64encode(raw).decode()}}


def decode(value: Any) -> Any:
    """A vector or a dense matrix as an array, with NaN for null. Anything else stays as it is."""
    if isinstance(value, dict) and "f64" in value:
        return np.frombuffer(bytearray(base64.b64decode(value["f64"])), "<f8")
    return np.array(value, float) if isinstance(value, list) else value
