"""A formula means what the same text means to NumPy, and a wrong one is refused with its place."""

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.special
from checker.daemon import eventually

rng = np.random.default_rng(5)
VALUES = {
    "x": rng.uniform(0.2, 0.9, 4),
    "y": rng.uniform(0.2, 0.9, 4),
    "t": np.float64(0.7),
    "M": rng.uniform(0.2, 0.9, (3, 4)),
}
DATA = {
    "A": rng.normal(size=(3, 4)) * (rng.random((3, 4)) < 0.6),
    "S": rng.normal(size=(4, 4)) * (rng.random((4, 4)) < 0.6),
    "b": rng.normal(size=3),
    "n": 4,
    "order": np.array([2, 0, 3]),
    "edges": np.array([[0, 1], [1, 3], [2, 0]]),
}

LIKE_NUMPY = """
-x**2 + 2**-t * y - 6/3/2 + 1_000e-3
x / y * t - t / (1 + x) + x**y + 2**x + (x - 1)**3 + (x - 2)**-2
A @ x - b
b @ A + x @ S - S.T @ y
M @ S @ M.T
M * A + M / 2 - A.T.T + x
(S @ S - 2*S.T + np.eye(n)) @ x
x @ S @ y + x.dot(y) + np.dot(A, x) @ b + np.vdot(M, A)
x[::-1] + x[-1] + x[1:][0] + x[n//2] + x[7 % n] + x[-9:99]
x[order] + x[[0, 0, -1]] + x[3:0:-1] + x[:len(b)] + x[:M.shape[0]] + x[:x.size - 1]
M[1] + M[-1, :] + M[0][2] + A[2] + A[1, ::-1]
M[:, 1] + A[:, 3] + M[[0, 1, 2], order] + A[::-1, 0]
M[1:, ::2] + A[:2, 1::2] + A[[2, 0], :2] + S[::-2, ::-2] @ M[:2, :2]
x[:, None] - y[None, :] + np.outer(x, y) + S * x
M + b[:, np.newaxis] + A * b[:, None]
x[[True, False, True, True]] + M[[False, True, False], :][0, 1:]
x[edges[:, 0]] - x[edges[:, 1]] + np.sum(x[S[0] != 0]) + np.sum(M[b > b.min(), 1])
np.sum(M, axis=0) + M.sum(0) + np.sum(A, axis=-2) + np.mean(M, axis=0) + np.prod(M, axis=0)
M / np.sum(M, axis=1, keepdims=True) + np.sum(A, axis=0, keepdims=True)
np.sum([x, y]) + M.sum() + x.mean() + np.std(x) + np.var(y) + np.prod(x)
sum(x[i] * y[j] * S[i, j] for i in range(n) for j in range(i, n) if i != j and not j == 2 or i > 2)
sum((x[i] - x[j])**2 for i, j in edges) + sum(k * v for k, v in enumerate(y))
sum(u * v for u, v in zip(x, y)) + sum(x[i] if i % 2 else -y[i] for i in range(3, -1, -1))
sum(x[i] * M[:, i] for i in range(n)) + sum([b, b * t]) + sum(t for i in range(0))
sum(sum((A @ x)[i] * M[i, j] for j in range(n)) for i in range(3))
sum(x[i % n] * A for i in range(5000)) / 5000
np.array([x[i] * i for i in range(n)]) + np.array([[t, 1, 2, 3], [x[0], 0, 0, y[1]]])
np.array([[M[i, j] * j for j in range(n)] for i in range(3)])
np.diag(x) + np.diag(y[1:], 1) + np.diag(b, -1) + np.triu(S) + np.tril(S * x, -1)
np.diag(M @ S @ M.T) + np.diag(M) + np.trace(A @ M.T) + np.trace(S * np.outer(x, y))
np.hstack([x, t, [1, 2], A @ y]) + np.concatenate([y, x, b[:2]])
np.vstack([M, x, A]) + np.concatenate([A, S], axis=0)
np.block([[M, np.zeros((3, 1))], [np.ones((1, 4)), t * np.eye(1)]])
np.kron(A[:2, :2], M) + np.kron(M[:2, :2], A)
np.reshape(M, (4, 3)) + np.reshape(A, (-1, 3), order='F') + M.reshape(4, 3, order='C')
M.ravel() + M.flatten('F') + A.flatten(order='C')
np.diff(x) + np.diff(M, axis=0)[0, 1:] + np.diff(M)[1] + np.cumsum(y)[1:] + np.cumsum(M, axis=0)[:, 2]
np.arange(4) * x + np.linspace(0, 1, n) * y + np.ones(n) + np.zeros(n) + (b[0] > S[0]) * x
np.sin(x) + np.cos(x * y) + np.tan(y) + np.tanh(x) + np.sinh(y) + np.cosh(t) + np.pi + np.e
np.arcsin(x) + np.arccos(y) + np.arctan(x / y) + np.hypot(x, y) + np.logaddexp(x, y)
np.exp(x)**3 + np.log(y) + np.log2(x) + np.log10(y) + np.log1p(x) + np.sqrt(x) * x + np.square(y) * y
(x - 1) * np.log((x - 1) / (y - 2)) + x * np.log(-x / (y - 2))
x * np.log(x) + x * np.log(x / y) + y * (np.log(2*y) - np.log(x) + 1) + (1 - x) * np.log(1 - x)
np.log(1 + np.exp(x)) + np.log(np.sum(np.exp(y))) + np.log(1 - 1/(1 + np.exp(-x))) + np.log(3/(2 + np.exp(y)))
scipy.special.erf(x) + scipy.special.expit(y) + np.log(scipy.special.expit(x))
np.linalg.norm(x) + np.linalg.norm(M) + np.linalg.norm(x - y, ord=3)
np.linalg.norm(y)**2 + np.abs(t - 1)**4
np.linalg.norm(M, axis=1) + np.linalg.inv(S + 5*np.eye(4))[:3] @ x
"""
CONSTANTS_ONLY = """
np.abs(A) + np.maximum(M, 0.5) + np.minimum(x, A) + np.sign(A) + np.floor(3*A) + np.ceil(M)
np.max(A, axis=0) + np.min(M, axis=0) + A.max() + max(x) + min(t, 2, x[0]) + max(y[i] for i in range(n))
np.linalg.norm(A, 1) + np.linalg.norm(A, np.inf) + np.linalg.norm(A, 2) + np.linalg.norm(M, 'nuc')
"""


def sparse_json(matrix):
    coo = sp.coo_matrix(matrix)
    return {"shape": coo.shape, "row": coo.row.tolist(), "col": coo.col.tolist(), "val": coo.data.tolist()}


def as_json(array, sparse=False):
    return sparse_json(array) if sparse and np.ndim(array) == 2 else np.asarray(array).tolist()


def declared(array):
    return [{}, {"size": np.size(array)}, {"shape": np.shape(array)}][np.ndim(array)]


def weighed(formula):
    """Random weights in the formula's shape, and the weighted sum that NumPy makes of it."""
    expected = eval(formula, {"np": np, "scipy": scipy, **VALUES, **DATA})
    weights = np.random.default_rng(0).normal(size=np.shape(expected))
    return as_json(weights), np.sum(weights * expected)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("formula", LIKE_NUMPY.strip().splitlines())
def test_a_formula_of_variables_has_numpys_value(daemon, formula, sparse):
    weights, expected = weighed(formula)
    model = {
        "variables": {name: declared(value) for name, value in VALUES.items()},
        "data": {"W": weights, **{name: as_json(value, sparse) for name, value in DATA.items()}},
        "minimize": f"vdot(W, {formula})" if np.ndim(weights) else f"W * ({formula})",
    }
    solution = {"values": {name: as_json(value) for name, value in VALUES.items()}}
    found = daemon.result("solution.verify", problem={"model": model}, solution=solution)
    assert found["objective"] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_formula_of_constants_has_numpys_value(daemon, sparse):
    data = {name: as_json(value, sparse) for name, value in {**VALUES, **DATA}.items()}
    for formula in (LIKE_NUMPY + CONSTANTS_ONLY.lstrip()).strip().splitlines():
        weights, expected = weighed(formula)
        model = {"variables": {"z": {}}, "data": {"W": weights, **data}, "minimize": f"sum(W * ({formula}))"}
        assert daemon.result("solve", problem={"model": model})["objective"] == pytest.approx(expected), (
            formula
        )


def small(**parts):
    variables = {"x": {"size": 3}, "t": {}, "P": {"symmetric": 2}}
    return {"model": {"variables": variables, "data": {"A": [[1, 2], [3, 4]], "weight": 2}, **parts}}


@pytest.mark.parametrize(
    ("formula", "column", "words"),
    [
        ("sum(x) + wieght <= 1", 10, "did you mean 'weight'"),
        ("sum_sqares(x) <= 1", 1, "did you mean 'sum_squares'"),
        ("sum(x, axes=0) <= 1", 8, "did you mean 'axis'"),
        ("t + sum(A @ x) <= 1", 9, "a 2 by 2 matrix cannot multiply a vector of 3"),
        ("x + [1, 2] <= 1", 1, "a vector of 3 and a vector of 2"),
        ("t ≤ x[3]", 5, "index 3 is out of range"),
        ("x[t] <= 1", 1, "cannot depend on a variable"),
        ("x[0.5] <= 1", 1, "whole number"),
        ("x[0, 1] <= 1", 1, "too many indices"),
        ("x[A[0] > 1] <= 1", 1, "a mask of 2 entries for a length of 3"),
        ("x[[True, False]] <= 1", 1, "a mask of 2 entries for a length of 3"),
        ("x[2] * log(x[2] / x[0]) <= -abs(t)", 1, "bound one of them below by 0"),
        ("x(1) <= 1", 1, "square brackets"),
        ("2t <= 1", 2, "a product needs *"),
        ("t = 1", 3, "the comparisons are =="),
        ("t < 1", 1, "write <= or >="),
        ("(t + 1 <= 2", 12, "the formula ends"),
        ("A' @ P >> 0", 2, ".T"),
        ("t + 1", 1, "a constraint needs"),
        ("t / (weight - 2) <= 1", 1, "division by zero"),
        ("t <= log(-weight)", 6, "no finite value at -2"),
        ("t * 1e200 * 1e200 <= 1", 1, "not finite"),
        ("x >> 0", 1, "square matrix"),
        ("P >> eye(3)", 1, "do not match"),
        ("max(x, 0) <= 1", 1, "maximum(x, y)"),
        ("quad_form(x) <= 1", 1, "needs its argument 'P'"),
        ("sqrt(t, 2) <= 1", 1, "at most 1 argument"),
        ("sum(t <= 1) <= 1", 5, "stand by itself"),
        ("t + abs(x[0]) >= 1", 5, "is convex, and stands where only a concave term"),
        ("sin(t) + norm1(x) <= 1", 1, "`norm1(x)`"),
        ("P @ P >> 0", 1, "matrix inequality"),
        ("gen_lambda_max(P, A + A.T) <= t", 1, "quasi-convex"),
        ("__import__('os') <= 1", 1, "unknown function"),
    ],
)
def test_an_error_names_the_constraint_and_the_column(daemon, formula, column, words):
    error = daemon.call("solve", problem=small(subject_to={"fine": "t >= 0", "rule": formula}))["error"]
    assert error["code"] == -32602
    assert f"column {column} of constraint 'rule'" in error["message"]
    assert words in error["message"]
    assert error["data"]["path"] == "problem.model.subject_to.rule"


@pytest.mark.parametrize(
    "formula",
    [
        "-" * 5000 + "t",
        "t" + "**t" * 5000,
        "t" + ".T" * 5000,
        "sqrt(" * 5000 + "t" + ")" * 5000,
        "[" * 5000 + "t" + "]" * 5000,
        "t if 0 else " * 5000 + "t",
        "sum(t " + "for i in range(1) " * 40 + ")",
        "sum(t for i in range(10**5) for j in range(10**5))",
        "sum(sum(t * i for j in range(10**5)) for i in range(10**5))",
        "sum(t * ones((10**6, 10**6)))",
        "sum(t + eye(10**6))",
        "sum(range(10**15))",
    ],
    ids=lambda formula: formula[:40],
)
def test_a_formula_past_a_limit_is_refused(daemon, formula):
    assert daemon.call("solve", problem=small(minimize=formula))["error"]["code"] == -32003


def test_a_long_flat_formula_is_within_the_limits(daemon):
    n = 20_000
    objective = " + ".join(f"(x[{i}] - {i % 7})**2" for i in reversed(range(n)))
    result = daemon.result(
        "solve", problem={"model": {"variables": {"x": {"size": n}}, "minimize": objective}}
    )
    assert result["values"]["x"] == pytest.approx(np.arange(n) % 7, abs=1e-6)


def test_sparse_data_stays_sparse(daemon):
    n = 50_000
    model = {
        "variables": {"x": {"size": n}},
        "data": {"D": sparse_json(sp.eye(n, k=1) - sp.eye(n))},
        "minimize": "x @ (D.T @ D + 2*eye(len(x))) @ x + sum(D[i] @ x for i in range(len(x)))",
        "subject_to": ["vstack([D[::2], diag(ones(len(x)))]) @ x <= 1"],
    }
    summary = daemon.result("problem.check", problem={"model": model})
    assert (summary["class"], summary["quadratic_nonzeros"]) == ("qp", 3 * n - 2)


ENDLESS = small(minimize="sum(t * sin(i + j) for i in range(10**4) for j in range(10**4))")


def test_the_time_limit_holds_while_a_model_is_expanded(daemon):
    result = daemon.result("solve", problem=ENDLESS, options={"time_limit": 0.05})
    assert (result["status"], result["iterations"]) == ("time_limit", 0)


def test_a_job_is_cancelled_while_its_model_is_expanded(daemon):
    job = daemon.result("job.submit", problem=ENDLESS)["job"]
    eventually(lambda: daemon.result("job.get", job=job)["state"] == "running")
    daemon.result("job.cancel", job=job)
    assert daemon.result("job.get", job=job, wait=10)["result"]["status"] == "cancelled"


@pytest.mark.parametrize(
    ("objective", "found", "cause"),
    [
        ("norm1(x) + norm_inf(x) + max(x) + pos(t) + sum_largest(x, 2)", "lp", None),
        ("sum(huber(x)) + sum_squares(pos(x)) + x[0]**2 + x[0]*t + t**2 + norm(x)**2", "qp", None),
        ("norm(x) + sqrt(1 + t**2) - geo_mean(x) + inv_pos(t) - sqrt(t) + t**4", "socp", None),
        ("lambda_max(P) + sigma_max(P - A)", "sdp", None),
        ("sum(x * log(x)) + log(1 + exp(t)) - log_det(P)", "conic", None),
        ("gen_lambda_max(P, A + A.T + t * eye(2))", "quasiconvex", None),
        ("sum_squares(x) + exp(2 + sin(t))", "nlp", "`sin(t)` (column 26 of the objective)"),
        ("x[0]**2 + 3*x[0]*t + t**2", "nlp", "`3*x[0]*t`"),
        ("exp(t) + log(x[0])", "nlp", "`log(x[0])`"),
        ("(exp(t) - 1)**2", "nlp", "`exp(t)`"),
        ("t**3", "nlp", "`t**3`"),
    ],
)
def test_check_tells_the_narrowest_class_and_what_spoils_convexity(daemon, objective, found, cause):
    summary = daemon.result("problem.check", problem=small(minimize=objective))
    assert summary["class"] == found
    assert cause is None or (not summary["convex"] and cause in summary["reason"])


def test_a_list_of_matrices_is_data(daemon):
    F = [np.diag([1.0, 0]), np.diag([0, 1.0])]
    model = {
        "variables": {"x": {"size": 2}},
        "data": {"F": [F[0].tolist(), sparse_json(F[1])], "C": [[0, 2], [2, 0]]},
        "minimize": "sum(x)",
        "subject_to": {"lmi": "C + sum(x[i] * F[i] for i in range(len(F))) >> 0"},
    }
    result = daemon.result("solve", problem={"model": model})
    assert result["objective"] == pytest.approx(4)
    assert np.array(result["duals"]["lmi"]) == pytest.approx(np.array([[1, -1], [-1, 1]]), abs=1e-4)


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("A @ P >> 0", "not symmetric"),
        ("P >> 1", "multiply it by eye(2)"),
        ("x[:, None] <= x", "a 3 by 3 matrix"),
        ("reshape(A, 4) @ [t, t, 0, 0] <= 1", "by columns"),
    ],
)
def test_a_likely_slip_is_warned_of(daemon, constraint, words):
    warnings = daemon.result("problem.check", problem=small(subject_to=[constraint]))["warnings"]
    assert any(words in warning for warning in warnings)
