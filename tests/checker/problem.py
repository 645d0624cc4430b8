"""The matrix form of docs/api.md, and its JSON encoding."""

from __future__ import annotations

import base64
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

INFINITE = 1e20
Json = dict[str, Any]


@dataclass
class Problem:
    c: np.ndarray
    Q: sp.csc_matrix
    A: sp.csc_matrix
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    G: sp.csc_matrix
    h: np.ndarray
    cones: list[Json] = field(default_factory=list)
    offset: float = 0.0
    sense: str = "min"

    @property
    def sign(self) -> float:
        return -1.0 if self.sense == "max" else 1.0


def cone_rows(cone: Json) -> int:
    if cone["type"] == "psd":
        return int(cone["order"] * (cone["order"] + 1) // 2)
    return int(cone.get("size", 3))


def decode_vector(value: Any, size: int | None = None, missing: float = 0.0) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, dict):
        if "index" in value:
            out, index = np.full(value["size"], missing), decode_vector(value["index"]).astype(int)
            out[index] = 0.0
            np.add.at(out, index, decode_vector(value["val"]))
            return out
        key, dtype = ("f64", "<f8") if "f64" in value else ("i32", "<i4")
        return np.frombuffer(base64.b64decode(value[key]), dtype).astype(float)
    if isinstance(value, list):
        return np.array([missing if v is None else float(v) for v in value], float)
    return np.full(size or 0, missing if value is None else float(value))


def _decode_bound(value: Any, size: int, missing: float) -> np.ndarray:
    bound = decode_vector(value, size, missing)
    return np.where(abs(bound) >= INFINITE, np.copysign(np.inf, bound), bound)


def _decode_matrix(value: Any, columns: int, rows_if_absent: int = 0) -> sp.csc_matrix:
    if not value:
        return sp.csc_matrix((rows_if_absent, columns))
    if isinstance(value, list):
        return sp.csc_matrix(np.array(value, float))
    val, shape = decode_vector(value["val"]), tuple(value["shape"])
    at = {k: decode_vector(value[k]).astype(int) for k in ("row", "col", "colptr", "rowptr") if k in value}
    if "colptr" in at:
        matrix = sp.csc_matrix((val, at["row"], at["colptr"]), shape)
    elif "rowptr" in at:
        matrix = sp.csr_matrix((val, at["col"], at["rowptr"]), shape)
    else:
        matrix = sp.coo_matrix((val, (at["row"], at["col"])), shape)
    matrix = sp.csc_matrix(matrix.tocoo())
    if "triangle" in value:
        matrix = sp.csc_matrix(matrix + matrix.T - sp.diags(matrix.diagonal()))
    return matrix


def from_json(data: Json) -> Problem:
    """Reads a matrix-form problem that gives `c` in full and has no `lmi`."""
    c = decode_vector(data["c"])
    n = len(c)
    A, G = _decode_matrix(data.get("A"), n), _decode_matrix(data.get("G"), n)
    return Problem(
        c=c,
        Q=_decode_matrix(data.get("Q"), n, n),
        A=A,
        row_lower=_decode_bound(data.get("row_lower"), A.shape[0], -np.inf),
        row_upper=_decode_bound(data.get("row_upper"), A.shape[0], np.inf),
        lower=_decode_bound(data.get("lower"), n, -np.inf),
        upper=_decode_bound(data.get("upper"), n, np.inf),
        G=G,
        h=decode_vector(data.get("h"), G.shape[0]),
        cones=data.get("cones", []),
        offset=data.get("offset", 0.0),
        sense=data.get("sense", "min"),
    )


def _pack(array: np.ndarray, key: str = "f64") -> Json:
    raw = np.ascontiguousarray(array, "<f8" if key == "f64" else "<i4").tobytes()
    return {key: base64.b64encode(raw).decode()}


def _pack_matrix(matrix: sp.csc_matrix) -> Json:
    return {
        "shape": list(matrix.shape),
        "colptr": _pack(matrix.indptr, "i32"),
        "row": _pack(matrix.indices, "i32"),
        "val": _pack(matrix.data),
    }


def to_json(p: Problem) -> Json:
    data: Json = {
        "sense": p.sense,
        "c": _pack(p.c),
        "offset": p.offset,
        "lower": _pack(p.lower),
        "upper": _pack(p.upper),
    }
    if p.Q.nnz:
        data["Q"] = _pack_matrix(p.Q)
    if p.A.shape[0]:
        data.update(A=_pack_matrix(p.A), row_lower=_pack(p.row_lower), row_upper=_pack(p.row_upper))
    if p.cones:
        index = np.flatnonzero(p.h)
        h = {"size": len(p.h), "index": _pack(index, "i32"), "val": _pack(p.h[index])}
        data.update(G=_pack_matrix(p.G), h=h, cones=p.cones)
    return data


def disguised(p: Problem, seed: int) -> Problem:
    """The same optimum, with rows and columns shuffled and rescaled by up to 10 either way."""
    rng = np.random.default_rng(seed)
    m, n = p.A.shape
    d, r = 10 ** rng.uniform(-1, 1, n), 10 ** rng.uniform(-1, 1, m)
    cols, rows = rng.permutation(n), rng.permutation(m)
    D = sp.csc_matrix((d, (cols, np.arange(n))), (n, n))
    R = sp.csc_matrix((r, (np.arange(m), rows)), (m, m))
    Q = D.T @ p.Q @ D
    return Problem(
        c=d * p.c[cols],
        Q=sp.csc_matrix((Q + Q.T) / 2),
        A=sp.csc_matrix(R @ p.A @ D),
        row_lower=r * p.row_lower[rows],
        row_upper=r * p.row_upper[rows],
        lower=p.lower[cols] / d,
        upper=p.upper[cols] / d,
        G=sp.csc_matrix(p.G @ D),
        h=p.h,
        cones=p.cones,
        offset=p.offset,
        sense=p.sense,
    )
