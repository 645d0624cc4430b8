"""Readers for the public benchmark files. They know only the features that those files use."""

from __future__ import annotations

import gzip
import json
import re
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from .problem import INFINITE, Json, Problem, from_json

Triplets = list[tuple[int, int, float]]
FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]


def _extension(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix.lower()


def text_of(path: Path) -> str:
    return (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode(
        "latin-1"
    )


def can_read(path: Path) -> bool:
    return _extension(path) in READERS


def read(path: Path) -> Problem:
    return READERS[_extension(path)](text_of(path))


def _matrix(entries: Triplets, shape: tuple[int, int]) -> sp.csc_matrix:
    table = np.array(entries, float).reshape(-1, 3)
    matrix = sp.csc_matrix((table[:, 2], (table[:, 0].astype(int), table[:, 1].astype(int))), shape)
    matrix.eliminate_zeros()
    return matrix


def _mps_sections(text: str) -> dict[str, list[list[str]]]:
    sections: dict[str, list[str]] = {}
    for line in text.splitlines():
        if line.strip() and line[0] != "*":
            if line[0] in " \t":
                sections[next(reversed(sections))].append(line)
            else:
                sections[line.split()[0]] = []
    if all(len(line.split()) == 2 for line in sections["ROWS"]):
        return {name: [line.split() for line in lines] for name, lines in sections.items()}
    return {
        name: [[f for a, b in FIXED_FIELDS if (f := line[a:b].strip())] for line in lines]
        for name, lines in sections.items()
    }


def _pairs(fields: list[str]) -> list[tuple[str, float]]:
    """The (row, value) pairs that end a line, whether or not a set name starts it."""
    fields = fields[len(fields) % 2 :]
    return [(fields[i], float(fields[i + 1])) for i in range(0, len(fields), 2)]


def _read_mps(text: str) -> Problem:
    sections = _mps_sections(text)
    objective = next(name for kind, name in sections["ROWS"] if kind == "N")
    kinds = np.array([kind for kind, _ in sections["ROWS"] if kind != "N"])
    rows = {name: i for i, name in enumerate(name for kind, name in sections["ROWS"] if kind != "N")}
    columns = {name: j for j, name in enumerate(dict.fromkeys(f[0] for f in sections["COLUMNS"]))}
    m, n = len(rows), len(columns)

    c, entries = np.zeros(n), []
    for fields in sections["COLUMNS"]:
        for row, value in _pairs(fields):
            if row == objective:
                c[columns[fields[0]]] += value
            elif row in rows:
                entries.append((rows[row], columns[fields[0]], value))

    rhs, offset = np.zeros(m), 0.0
    for row, value in (pair for fields in sections.get("RHS", []) for pair in _pairs(fields)):
        if row == objective:
            offset = -value
        elif row in rows:
            rhs[rows[row]] = value
    row_lower, row_upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
    for row, value in (pair for fields in sections.get("RANGES", []) for pair in _pairs(fields)):
        i = rows[row]
        if kinds[i] == "L" or (kinds[i] == "E" and value < 0):
            row_lower[i] = rhs[i] - abs(value)
        else:
            row_upper[i] = rhs[i] + abs(value)

    lower, upper = np.zeros(n), np.full(n, np.inf)
    for kind, *fields in sections.get("BOUNDS", []):
        if kind in ("FR", "MI", "PL"):
            j = columns[fields[min(1, len(fields) - 1)]]
            lower[j] = lower[j] if kind == "PL" else -np.inf
            upper[j] = upper[j] if kind == "MI" else np.inf
        else:
            j, value = columns[fields[-2]], float(fields[-1])
            lower[j] = value if kind in ("LO", "FX") else lower[j]
            upper[j] = value if kind in ("UP", "FX") else upper[j]
    for bound in (row_lower, row_upper, lower, upper):
        bound[abs(bound) >= INFINITE] *= np.inf

    half = _matrix(
        [
            (columns[f[0]], columns[name], value)
            for f in sections.get("QUADOBJ", [])
            for name, value in _pairs(f)
        ],
        (n, n),
    )
    return Problem(
        c=c,
        Q=sp.csc_matrix(half + half.T - sp.diags(half.diagonal())),
        A=_matrix(entries, (m, n)),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        G=sp.csc_matrix((0, n)),
        h=np.zeros(0),
        offset=offset,
    )


def _read_sdpa(text: str) -> Problem:
    """SDPA's primal: minimise c'x with sum x[i] F[i] - F0 positive semidefinite."""
    lines = [
        re.sub(r"[,(){}]", " ", line).split()
        for line in text.splitlines()
        if line.strip() and line.lstrip()[0] not in '"*'
    ]
    n = int(lines[0][0])
    sizes = np.array([int(size) for size in lines[2][: int(lines[1][0])]])
    numbers = np.array([number for line in lines[3:] for number in line], float)
    c, table = numbers[:n], numbers[n:].reshape(-1, 5)
    which, block, a, b = (table[:, k].astype(int) - 1 for k in range(4))
    col, row, order = np.minimum(a, b), np.maximum(a, b), sizes[block]
    starts = np.concatenate([[0], np.cumsum(np.where(sizes < 0, -sizes, sizes * (sizes + 1) // 2))])
    index = starts[block] + np.where(order < 0, row, col * order - col * (col + 1) // 2 + row)
    value = -table[:, 4] * np.where(row == col, 1, 2**0.5)
    F = sp.csc_matrix((value, (index, which + 1)), (starts[-1], n + 1))
    F.eliminate_zeros()
    cones = [
        {"type": "nonneg", "size": int(-k)} if k < 0 else {"type": "psd", "order": int(k)} for k in sizes
    ]
    return Problem(
        c=c,
        Q=sp.csc_matrix((n, n)),
        A=sp.csc_matrix((0, n)),
        row_lower=np.zeros(0),
        row_upper=np.zeros(0),
        lower=np.full(n, -np.inf),
        upper=np.full(n, np.inf),
        G=F[:, 1:],
        h=F[:, 0].toarray().ravel(),
        cones=cones,
    )


def _cbf_domains(
    lines: list[list[str]], alphas: list[float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[Json]]:
    """Splits a VAR or CON section into simple bounds, and the indices that lie in cones."""
    lower, upper = np.full(int(lines[0][0]), -np.inf), np.full(int(lines[0][0]), np.inf)
    in_cones: list[int] = []
    cones: list[Json] = []
    at = 0
    for kind, count in lines[1:]:
        span = range(at, at + int(count))
        at = span.stop
        if kind in ("L+", "L="):
            lower[span.start : at] = 0
        if kind in ("L-", "L="):
            upper[span.start : at] = 0
        if kind in ("Q", "QR"):
            cones.append({"type": "soc" if kind == "Q" else "rsoc", "size": len(span)})
        elif kind == "EXP":
            cones.append({"type": "exp"})
        elif kind.endswith(":POW"):
            cones.append({"type": "pow", "alpha": alphas[int(kind[1:-4])]})
        else:
            continue
        in_cones += reversed(span) if kind == "EXP" else span
    return lower, upper, np.array(in_cones, int), cones


def _read_cbf(text: str) -> Problem:
    blocks = [
        [line.split() for line in block.splitlines() if line.strip() and line[0] != "#"]
        for block in re.split(r"\n\s*\n", text)
    ]
    sections = {block[0][0]: block[1:] for block in blocks if block}
    weights = [float(line[0]) for line in sections.get("POWCONES", [])[1:]]
    alphas = [a / (a + b) for a, b in zip(weights[1::3], weights[2::3], strict=True)]
    lower, upper, cone_vars, var_cones = _cbf_domains(sections["VAR"], alphas)
    row_lower, row_upper, cone_rows, row_cones = _cbf_domains(sections["CON"], alphas)
    m, n = len(row_lower), len(lower)

    c, b = np.zeros(n), np.zeros(m)
    for vector, name in ((c, "OBJACOORD"), (b, "BCOORD")):
        for i, value in sections[name][1:]:
            vector[int(i)] = float(value)
    A = _matrix([(int(i), int(j), float(v)) for i, j, v in sections["ACOORD"][1:]], (m, n)).tocsr()
    linear = np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
    G = -sp.vstack([sp.identity(n, format="csr")[cone_vars], A[cone_rows]])
    return Problem(
        c=c,
        Q=sp.csc_matrix((n, n)),
        A=A[linear].tocsc(),
        row_lower=(row_lower - b)[linear],
        row_upper=(row_upper - b)[linear],
        lower=lower,
        upper=upper,
        G=sp.csc_matrix(G),
        h=np.concatenate([np.zeros(len(cone_vars)), b[cone_rows]]),
        cones=var_cones + row_cones,
        offset=float(sections.get("OBJBCOORD", [["0"]])[0][0]),
        sense=sections["OBJSENSE"][0][0].lower(),
    )


def _read_json(text: str) -> Problem:
    return from_json(json.loads(text))


READERS = {".mps": _read_mps, ".qps": _read_mps, ".dat-s": _read_sdpa, ".cbf": _read_cbf, ".json": _read_json}
