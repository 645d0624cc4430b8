"""A problem of each kind so small that a solve's fixed cost is most of its time."""

from __future__ import annotations

import numpy as np
from checker.problem import Json
from checker.workloads import small

_random = np.random.default_rng(0)


def _diet(foods: int, nutrients: int) -> Json:
    return {
        "c": _random.uniform(1, 5, foods).round(2).tolist(),
        "A": _random.uniform(0, 9, (nutrients, foods)).round(1).tolist(),
        "row_lower": _random.uniform(20, 40, nutrients).round().tolist(),
        "lower": 0,
        "upper": 4,
    }


def _portfolio(assets: int) -> Json:
    factors = _random.integers(-3, 4, (assets, assets))
    return {
        "Q": (factors @ factors.T / 100).tolist(),
        "c": _random.uniform(-0.2, 0, assets).round(3).tolist(),
        "A": [[1] * assets],
        "row_lower": 1,
        "row_upper": 1,
        "lower": 0,
    }


def _model(objective: str, *constraints: str, **data: object) -> Json:
    model = {"variables": {"x": {"size": 3}}, "minimize": objective, "subject_to": list(constraints)}
    return {"model": {**model, "data": data}}


SMALL_PROBLEMS: dict[str, Json] = {
    "lp": small(),
    "lp-20": _diet(20, 10),
    "qp": _portfolio(3),
    "qp-10": _portfolio(10),
    "socp": {
        "c": [3, 4, 1],
        "A": [[1, 1, 1]],
        "row_lower": -1,
        "G": [[0, 0, 0], [-1, 0, 0], [0, -1, 0], [0, 0, -1]],
        "h": [1, 0, 0, 0],
        "cones": [{"type": "soc", "size": 4}],
    },
    "exp": {"c": [-2, 1], "G": [[-1, 0], [0, 0], [0, -1]], "h": [0, 1, 0], "cones": [{"type": "exp"}]},
    "sdp": {"sdp": {"C": [[2, 1, 0], [1, 3, 1], [0, 1, 4]], "A": [np.eye(3).tolist()], "b": [1]}},
    "linear model": _model("dot([2, 3, 4], x)", "sum(x) >= 10", "x[0] + 2 * x[1] <= 8", "x >= 0"),
    "convex model": _model(
        "sum_squares(A @ x - b) + 0.1 * norm1(x)", "sum(x) == 1", A=[[1, 2, 0], [0, 1, 1]], b=[1, 2]
    ),
    "smooth model": _model("(1 - x[0])**2 + 100 * (x[1] - x[0]**2)**2 + cos(x[2] - 1)", "sum(x**2) <= 9"),
}
