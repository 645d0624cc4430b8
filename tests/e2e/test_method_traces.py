"""Every method, with every choice of its options, has iterates of its own."""

from collections import defaultdict

import numpy as np
import pytest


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


def strictly_convex_program():
    return {**linear_program(), "Q": np.diag(np.linspace(0.1, 2, 9)).tolist()}


def variants(method, is_sdp):
    """One for each choice, but `auto`, which stands for another. Only psd cones have a `direction`."""
    options = {key: option for key, option in method["options"].items() if is_sdp or key != "direction"}
    choices = [(key, word) for key, option in options.items() for word in option.get("choices", [])]
    return [{key: word} for key, word in choices if word != "auto"] or [{}]


def trace(daemon, problem, method, method_options):
    options = {"method": method, "method_options": method_options, "presolve": False, "max_iterations": 40}
    *events, reply = daemon.stream("solve", problem=problem, options=options)
    if "error" in reply:
        assert reply["error"]["code"] == -32005
        return None
    return tuple(f"{event['params']['objective'] or 0:.7g}" for event in events)


# For cones, `ipm` works on the homogeneous embedding.
SAME_FOR_CONES = [[f"ipm/{direction}", f"hsd/{direction}"] for direction in ("nt", "hkm", "aho")]
SAME_WITHOUT_CONSTRAINTS = [
    ["ipm", "filter-ipm"],  # one method, for every smooth problem
    ["projected-gradient/majorant1", "projected-gradient/majorant2"],  # no logarithm to bound
    ["penalty", "augmented-lagrangian", "interior-penalty"],  # nothing to penalise
]


@pytest.mark.parametrize(
    ("problem", "same", "least"),
    [
        (linear_program(), [], 20),
        (strictly_convex_program(), [], 12),
        (semidefinite_program(), SAME_FOR_CONES, 9),
        (curve_fit(), SAME_WITHOUT_CONSTRAINTS, 20),
    ],
    ids=["lp", "qp", "sdp", "nlp"],
)
def test_no_two_methods_give_one_trace(daemon, problem, same, least):
    by_trace = defaultdict(list)
    for method in daemon.result("server.info")["methods"][1:]:
        for options in variants(method, "lmi" in problem):
            if found := trace(daemon, problem, method["name"], options):
                by_trace[found].append("/".join([method["name"], *options.values()]))
    assert [names for names in by_trace.values() if len(names) > 1] == same
    assert len(by_trace) >= least
