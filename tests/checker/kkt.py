"""Residuals of a solution and errors of a certificate, on the problem as the user gave it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .problem import Json, Problem, cone_rows


def _largest(*arrays: np.ndarray) -> float:
    return float(np.max([np.max(abs(a), initial=0.0) for a in arrays]))


def _shift_into(inside: Callable[[np.ndarray], np.ndarray], s: np.ndarray, centre: list[float]) -> np.ndarray:
    """For each row of s, the least t >= 0 that puts s + t * centre inside a 3-d cone."""
    low, high = np.zeros(len(s)), 10 * abs(s).max(axis=1) + 1e-300
    with np.errstate(all="ignore"):
        for _ in range(70):
            mid = (low + high) / 2
            ok = inside(s + np.outer(mid, centre))
            low, high = np.where(ok, low, mid), np.where(ok, mid, high)
    return np.asarray(high)


def _violations_3d(kind: str, s: np.ndarray, a: np.ndarray, dual: bool) -> np.ndarray:
    def inside(p: np.ndarray) -> np.ndarray:
        u, v, w = p.T
        if kind == "exp":
            top, base = (u - v, -u) if dual else (u, v)
            return np.asarray((base > 0) & (w > 0) & (top <= base * np.log(w / base)))
        u, v = (u / a, v / (1 - a)) if dual else (u, v)
        return np.asarray((u >= 0) & (v >= 0) & (u**a * v ** (1 - a) >= abs(w)))

    return _shift_into(inside, s, [-1, 1, 1] if kind == "exp" else [1, 1, 0])


def _violation(cone: Json, s: np.ndarray) -> float:
    """How far s lies outside a self-dual cone."""
    if cone["type"] == "soc":
        return float(np.linalg.norm(s[1:]) - s[0])
    if cone["type"] == "rsoc":
        return float(np.hypot((s[0] - s[1]) / 2**0.5, np.linalg.norm(s[2:])) - (s[0] + s[1]) / 2**0.5)
    n = cone["order"]
    matrix = np.zeros((n, n))
    matrix[np.triu_indices(n)] = s / 2**0.5
    matrix[np.diag_indices(n)] *= 2**0.5
    return float(-np.linalg.eigvalsh(matrix, "U")[0])


def cone_error(cones: list[Json], s: np.ndarray, scale: np.ndarray, dual: bool = False) -> float:
    """The worst violation of K (or its dual), each cone relative to the largest scale of its rows."""
    worst, at = 0.0, 0
    small: dict[str, list[tuple[int, float]]] = {"exp": [], "pow": []}
    for cone in cones:
        rows = slice(at, at + cone_rows(cone))
        if cone["type"] in small:
            small[cone["type"]].append((at, cone.get("alpha", 0.0)))
        elif cone["type"] == "zero":
            worst = max(worst, 0.0 if dual else _largest(s[rows] / scale[rows]))
        elif cone["type"] == "nonneg":
            worst = max(worst, _largest(np.minimum(s[rows], 0) / scale[rows]))
        else:
            worst = max(worst, _violation(cone, s[rows]) / scale[rows].max())
        at = rows.stop
    for kind, found in small.items():
        if found:
            index = np.array([start for start, _ in found])[:, None] + np.arange(3)
            violations = _violations_3d(kind, s[index], np.array([a for _, a in found]), dual)
            worst = max(worst, _largest(violations / scale[index].max(axis=1)))
    return float(worst)


def _outside(value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return np.asarray(abs(value - np.clip(value, lower, upper)))


def _priced(price: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, float]:
    """Zeroes the multipliers that point at an infinite bound, and sums multiplier times bound."""
    bound = np.where(price > 0, lower, upper)
    finite = np.isfinite(bound)
    return np.where(finite, price, 0.0), float(price[finite] @ bound[finite])


def primal_residual(p: Problem, x: np.ndarray) -> float:
    return max(
        _largest(
            _outside(p.A @ x, p.row_lower, p.row_upper) / (1 + abs(p.A) @ abs(x)),
            _outside(x, p.lower, p.upper) / (1 + abs(x)),
        ),
        cone_error(p.cones, p.h - p.G @ x, 1 + np.maximum(abs(p.h), abs(p.G) @ abs(x))),
    )


def objective_at(p: Problem, x: np.ndarray) -> float:
    return float(x @ (p.Q @ x) / 2 + p.c @ x + p.offset)


def residuals(p: Problem, x: np.ndarray, y: np.ndarray, z: np.ndarray, w: np.ndarray) -> dict[str, float]:
    y, row_value = _priced(p.sign * y, p.row_lower, p.row_upper)
    z, bound_value = _priced(p.sign * z, p.lower, p.upper)
    Qx = p.Q @ x
    terms = [p.sign * Qx, p.sign * p.c, -(p.A.T @ y), -z, p.G.T @ w]
    dual = max(
        _largest(np.sum(terms, axis=0)) / (1 + _largest(*terms)),
        cone_error(p.cones, w, 1 + abs(w), dual=True),
    )

    objective = objective_at(p, x)
    bound = float(-x @ Qx / 2 + p.offset + p.sign * (row_value + bound_value - p.h @ w))
    gap = abs(objective - bound) / (1 + max(abs(objective), abs(bound)))
    return {"primal": primal_residual(p, x), "dual": dual, "gap": gap}


def infeasibility_error(p: Problem, y: np.ndarray, z: np.ndarray, w: np.ndarray) -> float:
    """Near 0 for a true Farkas certificate: small beside its margin and beside its own size."""
    y, row_value = _priced(y, p.row_lower, p.row_upper)
    z, bound_value = _priced(z, p.lower, p.upper)
    scale = min(
        row_value + bound_value - float(p.h @ w), _largest(y, z, w, abs(p.A.T) @ abs(y), abs(p.G.T) @ abs(w))
    )
    if not scale > 0:
        return np.inf
    return (
        max(_largest(p.A.T @ y + z - p.G.T @ w), cone_error(p.cones, w, np.ones(len(w)), dual=True)) / scale
    )


def ray_error(p: Problem, ray: np.ndarray) -> float:
    """Near 0 for a direction that stays feasible and improves the objective without end."""

    def cone_of(bound: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(bound), 0.0, bound)

    scale = min(-p.sign * float(p.c @ ray), _largest(ray, abs(p.A) @ abs(ray), abs(p.G) @ abs(ray)))
    if not scale > 0:
        return np.inf
    return (
        max(
            _largest(
                p.Q @ ray,
                _outside(p.A @ ray, cone_of(p.row_lower), cone_of(p.row_upper)),
                _outside(ray, cone_of(p.lower), cone_of(p.upper)),
            ),
            cone_error(p.cones, -(p.G @ ray), np.ones(len(p.h))),
        )
        / scale
    )
