"""The worked examples of docs/analysis.md, and re-solves of a larger problem, against the real daemon."""

import numpy as np
import pytest
import scipy.sparse as sp
from checker import judge
from checker.problem import from_json

PLAN = {
    "sense": "max",
    "c": [150, 450],
    "A": [[1, 1], [1, 2]],
    "row_upper": [140, 180],
    "lower": 0,
    "upper": [120, 70],
    "row_names": ["paint", "wood"],
}


def transport(size=30):
    """Whole supplies and demands, and few different costs, so that the optimum is far from unique."""
    rng = np.random.default_rng(1)
    ones, eye = np.ones((1, size)), sp.eye(size)
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)]).toarray()
    amounts = rng.integers(5, 20, size).tolist()
    sides = amounts + amounts[::-1]
    costs = rng.integers(1, 4, size * size).tolist()
    return {"c": costs, "A": A.tolist(), "row_lower": sides, "row_upper": sides, "lower": 0}


def solve(daemon, problem, **options):
    return daemon.result("solve", problem=problem, options=options)


def re_solve(daemon, first, changes, **options):
    return solve(daemon, {"job": first["job"], "changes": changes}, **options)


@pytest.mark.parametrize("method", ["auto", "ipm", "simplex", "primal-simplex"])
def test_a_vertex_of_a_transport_problem_is_whole(daemon, method):
    result = solve(daemon, transport(), method=method, vertex=True)
    assert judge.basis_fault(from_json(transport()), result) is None
    assert result["x"] == pytest.approx(np.round(result["x"]), abs=1e-9)


def test_the_shadow_price_holds_to_the_end_of_its_range_and_no_further(daemon):
    first = solve(daemon, PLAN, ranging=True)
    high = first["ranging"]["row"][1][1]
    inside, outside = (
        re_solve(daemon, first, {"row_upper": {"by_name": {"wood": wood}}}) for wood in (high, high + 1)
    )
    assert inside["iterations"] == 0
    assert inside["objective"] == pytest.approx(first["objective"] + first["y"][1] * (high - 180))
    assert outside["objective"] < inside["objective"] + first["y"][1]


def test_added_rows_that_conflict_are_named(daemon):
    rows = {"A": [[1, 1], [0, 1]], "row_lower": [130, 60], "row_names": ["order", "promise"]}
    result = re_solve(daemon, solve(daemon, PLAN), {"add_rows": rows}, explain_infeasibility=True)
    assert result["conflict"] == {"rows": [1, 2, 3], "lower": [], "upper": []}
    assert all(name in result["message"] for name in ("wood", "order", "promise"))


def test_a_conflict_ignores_a_quadratic_objective(daemon):
    problem = {"Q": [[1, 0], [0, 1]], "c": [0, 0], "A": [[1, 1]], "row_lower": [3], "lower": 0, "upper": 1}
    result = solve(daemon, problem, explain_infeasibility=True)
    assert result["conflict"] == {"rows": [0], "lower": [], "upper": [0, 1]}


@pytest.mark.parametrize("change", ["cost", "bound", "row"])
def test_a_re_solve_takes_a_few_iterations_and_agrees_with_the_interior_point(daemon, change):
    problem = transport()
    first = solve(daemon, problem, method="simplex", vertex=True)
    busiest = np.arange(len(problem["c"])) == np.argmax(first["x"])
    changes = {
        "cost": {"c": (problem["c"] + 5 * busiest).tolist()},
        "bound": {"upper": np.where(busiest, 1, 1e20).tolist()},
        "row": {"add_rows": {"A": [(1 * busiest).tolist()], "row_upper": [1]}},
    }[change]
    warm = re_solve(daemon, first, changes)
    interior = re_solve(daemon, first, changes, method="ipm", warm_start=False)
    assert warm["objective"] == pytest.approx(interior["objective"])
    assert 0 < warm["iterations"] <= first["iterations"] / 3


def test_a_warm_start_from_an_interior_point_needs_no_basis(daemon):
    first = solve(daemon, transport(), method="ipm")
    warm = re_solve(daemon, first, {})
    assert (warm["method"], warm["objective"]) == ("simplex", pytest.approx(first["objective"]))
