"""Decides whether a reply is right. Nothing the daemon says about its own accuracy is trusted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from . import kkt
from .problem import Json, Problem, decode_vector

ACCURACY = 1e-6
# A claim of `optimal` at the default 1e-8 is false past this; the slack is for rounding.
HONEST = 1e-7
CLAIMS = ("optimal", "infeasible", "unbounded")


def _vectors(p: Problem, source: Json, names: str) -> list[np.ndarray]:
    sizes = {"x": len(p.c), "y": p.A.shape[0], "z": len(p.c), "w": len(p.h)}
    vectors = [decode_vector(source.get(name, []), missing=np.nan) for name in names]
    for name, vector in zip(names, vectors, strict=True):
        if len(vector) != sizes[name] or not np.isfinite(vector).all():
            raise ValueError(f"{name} must hold {sizes[name]} finite numbers")
    return vectors


def measured_error(p: Problem, result: Json, multipliers: bool = True) -> float:
    """The worst residual of the solution, or the error of the certificate, recomputed from the data.

    Without `multipliers`, only what `x` shows is measured, and a Farkas certificate need only be there.
    """
    if result["status"] == "infeasible":
        if (p.lower > p.upper).any() or (p.row_lower > p.row_upper).any():
            return 0.0
        if not multipliers:
            return 0.0 if result.get("certificate") else np.inf
        return kkt.infeasibility_error(p, *_vectors(p, result.get("certificate", {}), "yzw"))
    if result["status"] == "unbounded":
        return kkt.ray_error(p, *_vectors(p, result.get("certificate", {}), "x"))
    x, *prices = _vectors(p, result, "xyzw" if multipliers else "x")
    errors = kkt.residuals(p, x, *prices).values() if multipliers else [kkt.primal_residual(p, x)]
    objective = kkt.objective_at(p, x)
    return max(*errors, abs(objective - result["objective"]) / (1 + abs(objective)))


def basis_fault(p: Problem, result: Json) -> str | None:
    """A vertex has one basic entry for each row, and every other entry at the bound that it names."""
    (x,) = _vectors(p, result, "x")
    basis = result["basis"]
    places = np.array(basis["variables"] + basis["rows"])
    shape = len(basis["rows"]), len(basis["variables"])
    if shape != p.A.shape or (places == "basic").sum() != shape[0]:
        return "the basis does not have one basic entry for each row"
    value, size = np.r_[x, p.A @ x], 1 + np.r_[abs(x), abs(p.A) @ abs(x)]
    lower, upper = np.r_[p.lower, p.row_lower], np.r_[p.upper, p.row_upper]
    free = (places == "free") & np.isinf(lower) & np.isinf(upper)
    named = np.select(
        [places == "lower", places == "upper", free | (places == "basic")], [lower, upper, value], np.inf
    )
    return (
        None
        if (abs(value - named) <= HONEST * size).all()
        else "an entry outside the basis is not at its bound"
    )


def mismatch(expected: Any, found: Any, tolerance: float, path: str = "") -> str | None:
    """Where `found` first departs from `expected`. Keys that `expected` leaves out are free."""
    if isinstance(expected, dict) and len(expected) == 1 and next(iter(expected)).startswith("$"):
        ((test, value),) = expected.items()
        tests: dict[str, Callable[[], bool]] = {
            "$one_of": lambda: any(mismatch(option, found, tolerance) is None for option in value),
            "$contains": lambda: isinstance(found, str) and value.lower() in found.lower(),
            "$at_most": lambda: isinstance(found, (int, float)) and found <= value,
            "$any_order": lambda: (
                isinstance(found, list)
                and len(found) == len(value)
                and all(any(mismatch(item, other, tolerance) is None for other in found) for item in value)
            ),
        }
        holds = tests[test]()
    elif isinstance(expected, dict) and isinstance(found, dict):
        problems = (
            mismatch(value, found[key], tolerance, f"{path}.{key}")
            if key in found
            else f"{path}.{key} is missing from {found!s:.200}"
            for key, value in expected.items()
        )
        return next(filter(None, problems), None)
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        problems = (
            mismatch(a, b, tolerance, f"{path}[{i}]")
            for i, (a, b) in enumerate(zip(expected, found, strict=True))
        )
        return next(filter(None, problems), None)
    elif isinstance(expected, (int, float)) and isinstance(found, (int, float)):
        exact = path.endswith((".code", ".line", ".id"))
        holds = abs(expected - found) <= (0 if exact else tolerance * (1 + abs(expected)))
    else:
        holds = expected == found
    return None if holds else f"{path}: expected {expected!s:.100}, found {found!s:.200}"
