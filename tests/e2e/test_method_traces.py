"""Every method, with every choice of its options, has iterates of its own."""

from collections import defaultdict

import numpy as np
import pytest

# Where two are the same by design: `auto` picks another method, and for cones `hsd` is `ipm`.
ALIASES = {"lp": {"auto"}, "sdp": {"auto", "hsd"}, "nlp": {"auto", "ipm"}}


def linear_program():
    rng = np.random.default_rng(3)
    A = rng.uniform(-0.3, 1, (6, 9)).round(2)
    rows = (A @ np.ones(9)).tolist()
    return {"c": rng.normal(size=9).tolist(), "A": A.tolist(), "row_upper": rows, "lower": 0, "upper": 4}


def semidefinite_program():
    rng = np.random.default_rng(3)
    F = [half + half.T for half in rng.normal(size=(3, 5, 5))]
    return {"c": [np.trace(M) for M in F], "lmi": [{"F0": np.eye(5).tolist(), "F": [M.tolist() for M in F]}]}


def curve_fit():
    variables = {"a": {"start": 1}, "k": {"start": 0.2}, "c": {"start": 0.5}}
    data = {"t": [0, 1, 2, 3, 4], "y": [2.1, 1.2, 0.8, 0.4, 0.3]}
    return {"model": {"variables": variables, "data": data, "minimize": "sum_squares(a*exp(-k*t) + c - y)"}}


def variants(method):
    words = [(key, word) for key, values in method.get("options", {}).items() for word in words_of(values)]
    return [dict([pair]) for pair in words] or [{}]


def words_of(values):
    return values if isinstance(values, list) else []
