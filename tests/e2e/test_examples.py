"""Every file in examples/ is posted as it stands, and its answer is held against another route to it."""

import json
import os
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import eigvalsh, inv, norm
from pytest import approx
from scipy import optimize
from scipy.linalg import eigh
from sklearn.datasets import load_iris

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
ANGLES = np.linspace(0, 2 * np.pi, 4001)
CIRCLE = np.c_[np.cos(ANGLES), np.sin(ANGLES)]


def quadratic(points, Q):
    return np.sum(points @ Q * points, axis=-1)


def least(function, start):
    """By Nelder and Mead's search, which needs no derivatives, restarted a few times."""
    for _ in range(2):
        found = optimize.minimize(
            function, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11}
        )
        start = found.x
    return approx(found.fun, rel=2e-6)


def balanced(shift):
    return np.diag([*shift, -sum(shift)])


class Checks:
    """One for each example. `e` has its data, the answer's values and `objective`, by name."""

    def production_planning(e):
        limits = [(0, most) for most in e.demand]
        assert e.objective == approx(
            -optimize.linprog(-e.profit, [e.wood, e.hours], [400, 450], bounds=limits).fun
        )

    def transport(e):
        rows = np.r_[np.kron(np.eye(3), np.ones(4)), -np.kron(np.ones(3), np.eye(4))]
        assert e.objective == approx(optimize.linprog(e.cost.ravel(), rows, np.r_[e.supply, -e.demand]).fun)

    def least_squares(e):
        assert e.a == approx(np.polyfit(e.t, e.y, 2)[::-1])

    def curve_fitting(e):
        fit, _ = optimize.curve_fit(lambda t, h, r, m: h / (1 + np.exp(-r * (t - m))), e.t, e.y, [10, 1, 4])
        assert [e.height, e.rate, e.middle] == approx(fit, rel=1e-5)

    def cylinder(e):
        assert (e.r, e.h) == approx(((165 / np.pi) ** (1 / 3), 2 * e.r))

    def entropy(e):
        """The chances are in geometric progression."""
        assert e.p[1:] / e.p[:-1] == approx(np.full(5, e.p[1] / e.p[0]))
        assert (e.p.sum(), e.p @ np.arange(1, 7)) == approx((1, 4.5))

    def lmi_feasibility(e):
        assert eigvalsh(e.F0 + np.tensordot(e.x, e.F, 1))[0] > 1 - 1e-7

    def lyapunov_stability(e):
        assert eigvalsh(e.P)[0] > 1 - 1e-7
        assert max(eigvalsh(A.T @ e.P + e.P @ A)[-1] for A in e.modes) < -1 + 1e-7

    def largest_eigenvalue(e):
        assert e.objective == least(lambda d: eigvalsh(e.A + balanced(d))[-1], np.ones(3))

    def generalised_eigenvalue(e):
        def rate(entries):
            root = np.array([[1, 0], entries])
            P = root @ root.T
            return max(eigh(M.T @ P + P @ M, 2 * P)[0][-1] for M in (e.A, e.B))

        assert e.objective == least(rate, [0.1, 1])

    def s_procedure(e):
        """With one constraint the bound is exact, and an indefinite quadratic is least on the sphere."""
        assert e.objective == approx(np.min(quadratic(CIRCLE, e.Q) + 2 * CIRCLE @ e.q))

    def analytic_centre(e):
        inverse = inv(e.F0 + np.tensordot(e.x, e.F, 1))
        assert [np.trace(inverse @ F) for F in e.F] == approx([0, 0], abs=1e-4)

    def largest_ellipsoid(e):
        """Steiner's inellipse is centred on the centroid, and fills pi / sqrt(27) of the triangle."""
        assert e.centre == approx([4 / 3, 1], abs=1e-4)
        assert np.exp(e.objective) == approx(6 / np.sqrt(27))

    def sum_of_eigenvalues(e):
        assert e.objective == least(lambda d: eigvalsh(e.A + balanced(d))[-2:].sum(), np.ones(3))

    def spectral_norm(e):
        """Parrott's theorem: the least norm is the larger of those of the known rows and columns."""
        assert e.objective == approx(max(norm(np.c_[e.A, e.b], 2), norm(np.r_[e.A, [e.c]], 2)))

    def log_chebyshev(e):
        """The worst ratio, once centred on 1, is the root of the least spread, which is an LP."""
        shares = e.A / e.wanted[:, None]
        rows = np.block([[shares, -np.ones((5, 1))], [-shares, np.zeros((5, 1))]])
        assert e.objective**2 == approx(optimize.linprog([0, 0, 0, 1], rows, [0] * 5 + [-1] * 5).fun)

    def sphere_round_ellipsoids(e):
        rims = np.vstack([c + CIRCLE @ np.linalg.cholesky(inv(A)).T for A, c in zip(e.A, e.c, strict=True)])
        assert e.objective == least(lambda centre: np.max(np.sum((rims - centre) ** 2, axis=1)), [1, 1])

    def convex_qcqp(e):
        limits = {"type": "ineq", "fun": lambda x: [2 - norm(x - [0, 1]) ** 2, 1.5 - x @ e.E @ x]}
        found = optimize.minimize(lambda x: x @ e.Q @ x + e.q @ x, [0, 0], constraints=limits, tol=1e-12)
        assert e.x == approx(found.x, abs=1e-6)

    def shor_relaxation(e):
        """X has rank one here, so x attains the bound and is the global optimum."""
        assert np.outer(e.x, e.x) == approx(e.X, abs=1e-5)
        assert e.objective == approx(e.x @ e.Q @ e.x + 2 * e.q @ e.x)
        assert max(abs(e.x)) < 1 + 1e-6 and e.x @ e.x < 2.5 + 1e-6

    def max_cut(e):
        """For a vertex-transitive graph it is n / 4 times the Laplacian's largest eigenvalue, here 5."""
        assert e.objective == approx(10 * 5 / 4)

    def graph_partition(e):
        parts = (np.array(labels) for labels in product(range(3), repeat=9) if np.bincount(labels).max() == 3)
        i, j, weight = e.edges.T
        assert e.objective == approx(min(weight[part[i] != part[j]].sum() for part in parts))

    def stable_set(e):
        edges = {frozenset(edge) for edge in e.edges.tolist()}
        assert any(
            all(frozenset(pair) not in edges for pair in combinations(chosen, 2))
            for chosen in combinations(range(10), 4)
        )
        assert e.objective == approx(4)

    def clique(e):
        """The hub, and the pentagon's sqrt 5."""
        assert e.objective == approx(1 + np.sqrt(5))

    def quadratic_knapsack(e):
        loads = np.array([x for x in product((0, 1), repeat=6) if e.weight @ x <= e.capacity])
        best = quadratic(loads, e.profit).max()
        assert best <= e.objective <= 1.15 * best

    def iris(e):
        flowers, species = load_iris(return_X_y=True)
        assert (e.inside == flowers[species == 1]).all() and (e.outside == flowers[species != 1]).all()
        side = quadratic(flowers, e.A) + flowers @ e.b + e.c
        assert side[species == 1].max() < 1e-6 and side[species != 1].min() > -1e-6
        assert e.objective == approx(10.679569)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_an_example_has_its_answer_and_its_line(daemon, path):
    result = daemon.post("/solve", path.read_bytes())
    assert result["status"] == ("locally_optimal" if result["class"] == "nlp" else "optimal")
    assert result["warnings"] == []
    named = json.loads(path.read_text())["model"].get("data", {}) | result["values"]
    arrays = {name: np.array(value) for name, value in named.items()}
    getattr(Checks, path.stem)(SimpleNamespace(objective=result["objective"], **arrays))
    assert f"`{path.name}`" in (EXAMPLES / "README.md").read_text()


def run(daemon, script, *flags):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "clients/python/src")}
    command = [sys.executable, str(EXAMPLES / script), "--server", daemon.url, *flags]
    return subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout


def test_rounding_finds_the_largest_cut(daemon):
    lines = dict(line.split(":") for line in run(daemon, "max_cut.py").splitlines())
    edges = json.loads((EXAMPLES / "max_cut.json").read_text())["model"]["data"]["edges"]

    def weight(side):
        return sum(w for i, j, w in edges if (i in side) != (j in side))

    best = max(weight(side) for size in range(6) for side in combinations(range(10), size))
    assert weight(json.loads(lines["side"])) == float(lines["cut"]) == best


def test_the_irises_are_told_apart_in_cross_validation(daemon, tmp_path):
    lines = run(daemon, "iris.py", "--picture", str(tmp_path / "iris.png")).splitlines()
    confusion = np.array([line.split()[1:] for line in lines[1:4]], dtype=int)
    assert confusion.sum(axis=1).tolist() == [50, 50, 50]
    assert np.trace(confusion) >= 135
    assert (tmp_path / "iris.png").read_bytes().startswith(b"\x89PNG")
