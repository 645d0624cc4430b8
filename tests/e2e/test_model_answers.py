"""Convex models against CVXPY, which reads the same text; multipliers against a second solve."""

import copy
from itertools import product

import cvxpy as cp
import numpy as np
import pytest

rng = np.random.default_rng(11)
root = rng.normal(size=(4, 4))
DATA = {
    "A": rng.normal(size=(6, 4)),
    "b": rng.normal(size=6),
    "c": rng.normal(size=4),
    "q": rng.uniform(0.5, 2, 4),
    "S": root @ root.T + np.eye(4),
    "C": (root + root.T)[:3, :3],
    "D": rng.normal(size=(3, 4)),
}
VARIABLES = {"x": {"size": 4}, "t": {}, "P": {"symmetric": 3}, "M": {"shape": [3, 4]}}
# Keeps every model bounded, and pulls each variable away from where its function is least.
PULL = "sum_squares(x - c) + (t - 1)**2 + sum_squares(P - C) + sum_squares(M - D)"

CONVEX = """
norm1(A @ x - b) + norm_inf(x) + norm(x - t) + norm(x, 3) + norm(A @ x, 1.5) + norm(x, 'inf')
norm(M) + norm(M, 1) + norm(M, 'inf') + norm(M, 'fro') + sum(norm(M, 2, axis=0)) + pnorm(M, 3)
sigma_max(M - t) + norm(M, 'nuc')
sum(huber(A @ x - b, 0.3)) + huber(t) + sum(pos(x)) + sum(neg(M)) + sum_squares(pos(A @ x))
max(x) - min(M) + sum(maximum(x, t, 0.1)) - sum(minimum(x, q)) + sum(max(M, axis=1))
sum_largest(x, 2) - sum_smallest(M, 5) + tv(x) + tv(M) + norm1(diff(x, 2)) + norm1(cumsum(x))
quad_form(x, S) + quad_form(x - q, S) - quad_form(D.T @ P[0], -S) + quad_over_lin(x, t)
-geo_mean(x) - geo_mean(x[:3]) - harmonic_mean(x) - sum(sqrt(x)) + sum(inv_pos(x))
-geo_mean(x, [1, 0, 2, 5])
sum(x**4) + sum(x**8) + sum(abs(x)**3) + t**1.5 - t**0.3 + t**-0.5 + square(norm1(x))
sum(exp(x)) - sum(log(x)) + log_sum_exp(A @ x) + sum(logistic(-M)) - log1p(t) + sum(log_sum_exp(M, axis=0))
-sum(entr(x)) + sum(rel_entr(x, q)) + sum(rel_entr(q, x)) + sum(kl_div(x, t))
lambda_max(P) - lambda_min(P + t * C) + lambda_sum_largest(P, 2) - lambda_sum_smallest(P, 2)
-log_det(P) + matrix_frac(x[:3], P) + trace(C @ P)
norm1(reshape(M, (4, 3), order='F') - D.T) + norm1(vec(M, order='F')[:4] - x) + std(x) + var(M)
norm1(hstack([x, t]) - 1) + norm(vstack([x, c, M]), 'fro') + norm1(upper_tri(P)) + norm1(diag(P) - x[1:])
lambda_max(bmat([[P, M], [M.T, diag(x)]])) + norm1(kron(C, P))
"""


def cvxpy_optimum(objective, constraints=(), variables=VARIABLES):
    names = {name: getattr(cp, name) for name in dir(cp)} | DATA
    for name, shape in variables.items():
        order = shape.get("symmetric")
        size = (order, order) if order else shape.get("shape", shape.get("size", ()))
        names[name] = cp.Variable(tuple(size) if isinstance(size, list) else size, symmetric=bool(order))
    problem = cp.Problem(cp.Minimize(eval(objective, names)), [eval(text, names) for text in constraints])
    problem.solve(solver=cp.CLARABEL)
    return problem.value


def model_of(variables=VARIABLES, **parts):
    return {"model": {"variables": variables, "data": {k: v.tolist() for k, v in DATA.items()}, **parts}}


def solved(daemon, problem, status="optimal", **options):
    result = daemon.result("solve", problem=problem, options=options)
    assert result["status"] == status, result["message"]
    return result


@pytest.mark.filterwarnings("ignore:Power atom")
@pytest.mark.parametrize("formula", CONVEX.strip().splitlines())
def test_each_function_agrees_with_cvxpy(daemon, formula):
    objective = f"{formula} + {PULL}"
    problem = model_of(minimize=objective)
    result = solved(daemon, problem)
    assert result["objective"] == pytest.approx(cvxpy_optimum(objective), rel=2e-6)
    epigraph = model_of({**VARIABLES, "level": {}}, minimize="level", subject_to=[f"{objective} <= level"])
    assert solved(daemon, epigraph)["objective"] == pytest.approx(result["objective"], rel=2e-6)


def random_expression(random, sign, depth):
    """Convex if `sign` is 1 and concave if it is -1, and finite at 0."""
    if depth == 0:
        return f"(A[{random.integers(6)}] @ x + {random.uniform(0.1, 1):.2f})"
    same, other, affine = (
        random_expression(random, s, d) for s, d in [(sign, depth - 1), (-sign, depth - 1), (1, 0)]
    )
    either = [
        f"({same} + {random.uniform(0.1, 2):.2f} * {random_expression(random, sign, depth - 1)})",
        f"-{other}",
    ]
    convex = [
        f"maximum({same}, {affine})", f"logistic({same})", f"square(pos({same}))", f"huber({affine})",
        f"norm(hstack([abs({affine}), pos({same})]))", f"log_sum_exp(hstack([{same}, {affine}]))",
        f"inv_pos(20 + {other})", f"abs({affine})", f"exp({same} / 10)", f"pos({same})**1.5",
    ]  # fmt: skip
    concave = [f"minimum({same}, {affine})", f"sqrt(20 + {same})", f"log(20 + {same})", f"entr({affine})"]
    return random.choice(either + (convex if sign > 0 else concave))


@pytest.mark.parametrize("seed", range(25))
def test_a_random_convex_model_agrees_with_cvxpy(daemon, seed):
    random, variables = np.random.default_rng(seed), {"x": {"size": 4}}
    objective = f"{random_expression(random, 1, 3)} + sum_squares(x - c)"
    constraints = [
        f"{random_expression(random, 1, 2)} <= 6 + {random_expression(random, -1, 2)}",
        "sum(x) == 0",
    ]
    result = solved(daemon, model_of(variables, minimize=objective, subject_to=constraints))
    assert result["objective"] == pytest.approx(
        cvxpy_optimum(objective, constraints, variables), rel=2e-6, abs=2e-6
    )


@pytest.mark.parametrize(
    ("typed", "disciplined"),
    [
        (
            "x @ S @ x + x[0] * (x[0] - x[1]) + x[1]**2",
            "quad_form(x, S) + (x[0] - x[1]/2)**2 + 0.75 * x[1]**2",
        ),
        (
            "(x - q).T @ S @ (x - q) - 0.5 * sum_squares(x)",
            "quad_form(x, S - diag([0.5] * 4).value) - 2 * q @ S @ x + q @ S @ q",
        ),
        ("sqrt(x @ S @ x + 1) + sqrt(sum(x**2))", "norm(hstack([ROOT.T @ x, x, 1])) + norm(x)"),
        (
            "sum(x * log(x / q)) + t * (log(t) - 1) + sum(x * log(x / t))",
            "sum(rel_entr(x, q)) - entr(t) - t + sum(rel_entr(x, t))",
        ),
        (
            "log(sum(exp(x))) - log(1 / (1 + exp(-t))) + 2**t",
            "log_sum_exp(x) + logistic(-t) + exp(t * log(2))",
        ),
        ("sum(x**2) / t + 1 / t + t**3 + t**-2", "quad_over_lin(x, t) + inv_pos(t) + t**3 + t**-2"),
        ("-(-t)**3 - (-t)**-1 + (-t)**-4", "t**3 + t**-1 + t**-4"),
    ],
)
def test_a_convex_formula_as_people_type_it_is_solved_globally(daemon, typed, disciplined):
    disciplined = disciplined.replace(
        "ROOT.T @ x", f"hstack([{', '.join(f'{row.tolist()} @ x' for row in root.T)}])"
    )
    result = solved(daemon, model_of(minimize=f"{typed} + norm1(x) + {PULL}", subject_to=["t >= 0"]))
    assert result["objective"] == pytest.approx(cvxpy_optimum(f"{disciplined} + norm1(x) + {PULL}"), rel=2e-6)


NUDGED = [
    ("sum_squares(x - c)", "sum(x) == 3 + d"),
    ("sum_squares(x - c)", "-2 * x[0] >= 5 + d"),
    ("sum_squares(x - c)", "5 <= x[0] + d"),
    ("sum_squares(x - c)", "A[:2] @ x <= -4 + d"),
    ("sum_squares(x - c)", "5 + d <= sum(x) <= 9"),
    ("sum_squares(x - c)", "-4 + d >= x[1] >= -9"),
    ("sum_squares(x - c) + t**2", "t + 5 + d <= x[0] <= 9"),
    ("c @ x", "sum_squares(x) <= 2 + d"),
    ("c @ x", "x @ S @ x + sum(x) <= 2 + d"),
    ("c @ x", "-norm(x) >= -2 + d"),
    ("q @ x", "sum(log(x)) >= 1 + d"),
    ("norm1(x)", "x[i] + x[i + 1] >= 1 + i + d for i in range(3)"),
    ("sum_squares(x - c)", "sum(sin(x)) == 3 + d"),
    ("sum_squares(x - c) + x[0] * x[1] * x[2] / 10", "x <= -1 + d"),
    ("trace(P)", "P >> C + d * eye(3)"),
    ("-t", "gen_lambda_max(C + t * eye(3), S[:3, :3]) <= 2 + d"),
    ("2 * gen_lambda_max(diag([t, 4]), diag([1, t])) + 1", "t >= 3 + d"),
]


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(("objective", "constraint"), NUDGED)
def test_a_dual_is_the_rate_at_which_the_optimum_moves(daemon, objective, constraint, sense):
    problem = model_of(
        **{sense: objective if sense == "minimize" else f"-({objective})"}, subject_to={"it": constraint}
    )

    def at(nudge):
        nudged = copy.deepcopy(problem)
        nudged["model"]["data"]["d"] = nudge
        return daemon.result("solve", problem=nudged)

    rate, dual = (at(1e-3)["objective"] - at(-1e-3)["objective"]) / 2e-3, np.array(at(0)["duals"]["it"])
    assert abs(rate) > 0.01
    if ">>" in constraint:
        assert abs(rate) == pytest.approx(np.trace(dual), rel=1e-3)
        assert np.linalg.eigvalsh(dual).min() > -1e-7
    else:
        assert rate == pytest.approx(dual.sum(), rel=1e-3)


def test_values_and_duals_keep_their_shapes(daemon):
    constraints = ["M >= 0", "t == 2", "P >> 0", "x <= 1", "M[i] <= x for i in range(2)", "[t <= 3, x <= 2]"]
    result = solved(daemon, model_of(minimize=PULL, subject_to=constraints))
    assert [np.shape(dual) for dual in result["duals"]] == [(3, 4), (), (3, 3), (4,), (2, 4), (5,)]
    assert {k: np.shape(v) for k, v in result["values"].items()} == {
        "x": (4,),
        "t": (),
        "P": (3, 3),
        "M": (3, 4),
    }
    eigenvalues, vectors = np.linalg.eigh(DATA["C"])
    assert result["values"]["P"] == pytest.approx(vectors * np.maximum(eigenvalues, 0) @ vectors.T, abs=1e-4)


@pytest.mark.parametrize(("objective", "constraint"), NUDGED)
def test_verify_passes_an_answer_and_fails_a_spoilt_one(daemon, objective, constraint):
    problem = model_of(minimize=objective, subject_to={"it": constraint.replace("+ d", "+ 0")})
    result = daemon.result("solve", problem=problem)
    verdict = daemon.result("solution.verify", problem=problem, solution=result)
    assert verdict["objective"] == pytest.approx(result["objective"])
    assert max(verdict["kkt"].values()) < 1e-6
    result["values"] = {
        name: (np.array(value) * 1.1 + 0.1).tolist() for name, value in result["values"].items()
    }
    assert max(daemon.result("solution.verify", problem=problem, solution=result)["kkt"].values()) > 1e-3


@pytest.mark.parametrize(
    ("objective", "constraint", "statuses"),
    [
        ("sum(exp(x)) + abs(t)", "sum(x) == 120", ["optimal", "near_optimal", "numerical_error"]),
        ("sum(x**4) + abs(t)", "sum(x) == 1e6", ["optimal", "near_optimal", "numerical_error"]),
        ("t", "[x[0]**2 <= t, x[0] >= 1e7]", ["optimal", "near_optimal", "numerical_error"]),
        ("t", "[exp(x[0]) + abs(x[1]) <= t, x[0] >= 35]", ["optimal", "near_optimal", "numerical_error"]),
        ("t", "[-log(x[0]) <= t, x[0] <= -1]", ["infeasible"]),
        ("t", "[exp(x[0]) <= t, x[0] >= 1, t <= 2]", ["infeasible"]),
        ("sum(exp(x)) + abs(t)", "[sum(x) == 1, x <= 0]", ["infeasible"]),
        ("exp(t) - log(t)", "t <= -1", ["infeasible"]),
        ("x[0] * log(x[0]) - 25 * x[0] + abs(t)", "t <= 1", ["optimal", "near_optimal", "numerical_error"]),
        ("x[0]**1.1 - 100 * x[0] + abs(t)", "t <= 1", ["optimal", "near_optimal", "numerical_error"]),
        ("-sqrt(t)", "t <= 0", ["optimal", "near_optimal"]),
        ("sum(x * log(x))", "[sum(x) == 1, x[0] <= 0]", ["optimal"]),
    ],
)
def test_a_huge_value_or_the_edge_of_a_domain_is_not_mistaken_for_no_point(
    daemon, objective, constraint, statuses
):
    result = daemon.result("solve", problem=model_of(minimize=objective, subject_to=[constraint]))
    assert result["status"] in statuses
    assert result["warnings"] == []


def test_long_sums_that_are_used_many_times_stay_sparse(daemon):
    n = 2000
    target = np.sin(np.arange(n))
    problem = {
        "model": {
            "variables": {"x": {"size": n}},
            "data": {"b": target.tolist()},
            "minimize": "sum_squares(cumsum(x) - cumsum(b)) + var(x - b)"
            " + quad_form(ones((40, len(x))) @ (x - b), eye(40) + 1)",
            "subject_to": ["x - mean(x) <= 2"],
        }
    }
    assert daemon.result("problem.check", problem=problem)["nonzeros"] < 100 * n
    assert solved(daemon, problem)["values"]["x"] == pytest.approx(target, abs=1e-4)


def test_only_a_matrix_is_forgiven_its_rounding(daemon):
    def check(objective):
        return daemon.result("problem.check", problem=model_of({"x": {"size": 2}}, minimize=objective))

    rounded = check("x @ [[1, -1.0000005], [-1.0000005, 1]] @ x")
    assert rounded["class"] == "qp" and "rounding" in rounded["warnings"][0]
    assert check("x[0]**2 + x[1]**2 - 2.000001 * x[0] * x[1]")["class"] == "nlp"
    assert check("(x[0] - x[1]) * (x[0] - 1.001 * x[1])")["class"] == "nlp"
    assert check("x[0]**2 + x[1]**2 - 2 * x[0] * x[1]")["class"] == "qp"


def test_a_weight_of_zero_keeps_the_domain(daemon):
    problem = model_of({"x": {"size": 3}}, maximize="[1, 0, 0] @ log(x)", subject_to=["sum(x) == 1"])
    result = solved(daemon, problem)
    assert result["values"]["x"] == pytest.approx([1, 0, 0], abs=1e-6)
    assert max(daemon.result("solution.verify", problem=problem, solution=result)["kkt"].values()) < 1e-6
    outside = daemon.result("solution.verify", problem=problem, solution={"values": {"x": [-1, 1, 1]}})
    assert outside["kkt"]["primal"] is None
    beside_another = solved(daemon, model_of(minimize="t + 0 * sqrt(t) - log(t + 5)"))
    assert beside_another["objective"] == pytest.approx(-np.log(5))


@pytest.mark.parametrize("objective", ["t * log(t)", "t * sqrt(t) - t", "t * (log(t) - log(2 - t))"])
def test_a_rewritten_term_adds_no_constraint(daemon, objective):
    solved(daemon, model_of({"t": {"start": 1}}, minimize=objective), method="bfgs")


@pytest.mark.parametrize(
    ("parts", "status", "optimum"),
    [
        ({"minimize": "x * log(x / y)", "subject_to": ["0 <= x <= 2", "y <= 1"]}, "optimal", -1 / np.e),
        ({"minimize": "x * log(x / y)", "subject_to": ["x <= 2", "0 <= y <= 1"]}, "optimal", -1 / np.e),
        ({"maximize": "x * log(x / y)", "subject_to": ["-2 <= x <= 0", "y >= -1"]}, "optimal", 1 / np.e),
        ({"minimize": "x * log(-x / y)", "subject_to": ["x <= 2", "-1 <= y <= 0"]}, "optimal", -1 / np.e),
        ({"minimize": "x * log(x / y)", "subject_to": ["x == -2", "y == -1"]}, "locally_optimal", -np.log(4)),
        (
            {"minimize": "x * log(x / y)", "subject_to": ["-2 <= x <= -1.5", "-2 <= y <= -1"]},
            "locally_optimal",
            -np.log(4),
        ),
    ],
)
def test_a_log_of_a_ratio_has_a_value_where_both_parts_are_negative(daemon, parts, status, optimum):
    result = solved(daemon, model_of({"x": {}, "y": {}}, **parts), status)
    assert result["objective"] == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("objective", "constraints", "infeasible"),
    [
        ("t", ["exp(t) <= 0"], True),
        ("0", ["-sum(exp(x)) - t**2 >= 0"], True),
        ("t", ["inv_pos(x[0]) <= 0"], True),
        ("t", ["1 / x[0] >= 0", "x <= 0"], True),
        ("t", ["logistic(x[0]) <= 0"], True),
        ("t", ["exp(x[0]) + 1 <= x[1]", "x[1] == 1"], True),
        ("t - log(x[0])", ["x >= 0", "x <= 0"], True),
        ("t", ["inv_pos(1 - x[0]) <= x[1]", "x[0] >= 1"], True),
        ("t + rel_entr(x[0], 1 - x[0])", ["x[0] >= 1"], True),
        ("rel_entr(x[0], t)", ["x[0] >= 0", "t <= 0"], False),
        ("-t", ["exp(t) <= 1e-30"], False),
        ("t", ["x[0]**2 + abs(t) <= 0"], False),
        ("t", ["logistic(t) <= x[0]", "t >= 0"], False),
        ("t", ["log_sum_exp(x) <= 0", "t >= 0"], False),
        ("quad_over_lin(x[0], t)", ["t == 0"], False),
        ("0", ["exp(t) + x[0] + x[1] + x[2] <= 0", "x[:3] >= [1e17, -1, -1e17]"], False),
    ],
)
def test_a_limit_that_is_only_approached_is_not_met(daemon, objective, constraints, infeasible):
    result = daemon.result("solve", problem=model_of(minimize=objective, subject_to=constraints))
    assert (result["status"] == "infeasible") == infeasible, result["message"]


@pytest.mark.parametrize(
    ("objective", "constraint", "optimum"),
    [("sum(log(x))", "sum(x) <= 1e9", 3 * np.log(1e9 / 3)), ("x[0]", "x[0]**2 <= 1e22", 1e11)],
)
def test_a_huge_limit_gives_the_optimum_or_no_claim(daemon, objective, constraint, optimum):
    result = daemon.result(
        "solve", problem=model_of({"x": {"size": 3}}, maximize=objective, subject_to=[constraint])
    )
    assert result["status"] == "numerical_error" or result["objective"] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("constraint", "status"),
    [("1e21 * t <= 1e21", "optimal"), ("1e21 * t == 1e21", "optimal"), ("5 * t <= 1e20", "unbounded")],
)
def test_a_limit_of_1e20_is_none_unless_its_row_is_as_huge(daemon, constraint, status):
    result = solved(daemon, model_of(maximize="t", subject_to=[constraint]), status)
    assert status == "unbounded" or result["objective"] == pytest.approx(1)


def test_a_conflict_is_named(daemon):
    constraints = {"floor": "x >= 1", "spare": "t + x[0] <= 9", "budget": "sum(x) <= 3"}
    result = solved(daemon, model_of(subject_to=constraints), "infeasible", explain_infeasibility=True)
    assert [name in result["message"] for name in constraints] == [True, False, True]
    crossed = solved(
        daemon, model_of({"x": {"size": 2, "lower": [0, 2], "upper": 1}}, minimize="sin(x[0])"), "infeasible"
    )
    assert "x[1]" in crossed["message"]


def test_a_smooth_convex_model_has_its_point_to_full_accuracy(daemon):
    ball = solved(daemon, model_of({"x": {"size": 4}}, minimize="c @ x", subject_to=["sum_squares(x) <= 1"]))
    assert ball["values"]["x"] == pytest.approx(-DATA["c"] / np.linalg.norm(DATA["c"]), abs=1e-7)
    shares = solved(daemon, model_of({"x": {"size": 4}}, maximize="q @ log(x)", subject_to=["sum(x) == 1"]))
    assert shares["values"]["x"] == pytest.approx(DATA["q"] / DATA["q"].sum(), abs=1e-7)


def test_a_warm_start_chooses_the_valley(daemon):
    problem = model_of({"t": {"start": 2}}, minimize="(t**2 - 1)**2")
    assert solved(daemon, problem, "locally_optimal")["values"]["t"] == pytest.approx(1)
    warm = solved(daemon, problem, "locally_optimal", warm_start={"values": {"t": -2}})
    assert warm["values"]["t"] == pytest.approx(-1)


def test_with_no_start_a_saddle_at_the_origin_is_left(daemon):
    problem = model_of({"x": {"size": 2}}, minimize="x[0] * x[1]", subject_to=["sum_squares(x) <= 2"])
    assert solved(daemon, problem, "locally_optimal")["objective"] == pytest.approx(-1)


@pytest.mark.parametrize("objective", ["-log(t)", "-sqrt(t)", "-log_det(P)", "-log(1 + t) - log(x[0])"])
def test_a_slow_descent_without_end_is_not_called_optimal(daemon, objective):
    status = daemon.result("solve", problem=model_of(minimize=objective))["status"]
    assert status not in ("optimal", "near_optimal", "infeasible")


STABLE = np.array([[-1.0, 4, 0], [0, -2, 3], [0.1, 0, -3]])


@pytest.mark.parametrize(
    ("normalisation", "method"),
    [
        *product(["P >> eye(3)", "trace(P) == 1", "eye(3) << P << 1000 * eye(3)"], ["auto", "centers"]),
        ("P >> 0", "auto"),
    ],
)
def test_the_least_generalised_eigenvalue_is_the_decay_rate(daemon, normalisation, method):
    objective = f"gen_lambda_max({STABLE.T.tolist()} @ P + P @ {STABLE.tolist()}, 2 * P)"
    problem = model_of({"P": {"symmetric": 3}}, minimize=objective, subject_to=[normalisation])
    result = solved(daemon, problem, method=method)
    assert (result["class"], result["kkt"]["gap"] <= 1e-8) == ("quasiconvex", True)
    assert result["objective"] == pytest.approx(np.linalg.eigvals(STABLE).real.max(), abs=1e-7)


@pytest.mark.parametrize(
    ("matrices", "constraints", "status", "optimum"),
    [
        ("[[t + 1]], [[2 * t + 1]]", ["0 <= t <= 1e6"], "optimal", (1e6 + 1) / (2e6 + 1)),
        ("diag([1, 0]), diag([1, t])", ["t >= 1"], "optimal", 1),
        ("diag([1 / 1000, t]), diag([t, 1000])", [], "optimal", 1e-3),
        ("diag([t, 1]), eye(2)", ["t >= 1", "t <= 0"], "infeasible", None),
        ("t * eye(2), eye(2)", [], "unbounded", None),
        ("eye(2), diag([t, -t])", [], "numerical_error", None),
    ],
)
def test_the_edges_of_a_generalised_eigenvalue(daemon, matrices, constraints, status, optimum):
    result = solved(
        daemon, model_of({"t": {}}, minimize=f"gen_lambda_max({matrices})", subject_to=constraints), status
    )
    assert optimum is None or result["objective"] == pytest.approx(optimum, abs=1e-7)
