"""Files that other solvers write and read, and conversions through the command line."""

import json
import subprocess
from itertools import pairwise

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from checker.problem import from_json

SEEDS = range(3)
VECTORS = ("c", "lower", "upper", "row_lower", "row_upper")


def random_problem(seed, ranges=False, quadratic=False):
    """Bounded and feasible, with every kind of bound and row, in numbers of a few digits."""
    rng = np.random.default_rng(seed)
    n, m = 14, 9
    A = (rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.4) + np.eye(m, n)).round(2)
    x = rng.integers(-3, 4, n).astype(float)

    def surround(values, kinds):
        kind = np.resize(kinds, len(values))
        width = np.where(kind == "fixed", 0, rng.integers(1, 4, len(values)))
        lower = np.where(np.isin(kind, ["free", "upper"]), -np.inf, values - width)
        upper = np.where(np.isin(kind, ["free", "lower"]), np.inf, values + width)
        return lower.round(2), upper.round(2), np.isfinite(lower) - 2.0 * np.isfinite(upper)

    lower, upper, z = surround(x, ["lower", "upper", "both", "fixed", "free"])
    row_lower, row_upper, y = surround(A @ x, ["lower", "upper", "fixed"] + ["both"] * ranges)
    F = rng.integers(-1, 2, (3, n)) * quadratic
    return {
        "c": (A.T @ y + z).round(2).tolist(),
        "Q": (F.T @ F).tolist(),
        "A": A.tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
        "row_lower": row_lower.tolist(),
        "row_upper": row_upper.tolist(),
        "variable_names": [f"x({j})" for j in range(n)],
        "row_names": [f"row_{i}" for i in range(m)],
    }


def run(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def saved(data, path):
    path.write_text(json.dumps(data))
    return path


def assert_reads_as(exe, path, expected):
    """An LP file orders its variables by first mention, so they are matched by name."""
    found = json.loads(run(exe, "convert", path, "-", "--format", "json"))
    assert found["row_names"] == expected["row_names"]
    assert found.get("sense", "min") == expected.get("sense", "min")
    assert found.get("offset", 0) == expected.get("offset", 0)
    order = [found["variable_names"].index(name) for name in expected["variable_names"]]
    a, b = from_json(found), from_json(expected)
    assert len(a.c) == len(b.c)
    for key in VECTORS:
        vector = getattr(a, key)
        np.testing.assert_allclose(vector if "row" in key else vector[order], getattr(b, key), 1e-12, 1e-12)
    np.testing.assert_array_equal(a.A.toarray()[:, order], b.A.toarray())
    np.testing.assert_array_equal(a.Q.toarray()[np.ix_(order, order)], b.Q.toarray())


def highs_holding(data=None):
    highs = highspy.Highs()
    highs.silent()
    if data is None:
        return highs
    p, model = from_json(data), highspy.HighsModel()
    lp = model.lp_
    lp.num_row_, lp.num_col_ = p.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = (
        getattr(p, key) for key in VECTORS
    )
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = p.A.indptr, p.A.indices, p.A.data
    lp.col_names_, lp.row_names_ = data["variable_names"], data["row_names"]
    lp.offset_ = p.offset
    lp.sense_ = highspy.ObjSense.kMaximize if p.sense == "max" else highspy.ObjSense.kMinimize
    if p.Q.nnz:
        half, hessian = sp.tril(p.Q, format="csc"), model.hessian_
        hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = (
            len(p.c),
            half.indptr,
            half.indices,
            half.data,
        )
    assert highs.passModel(model) == highspy.HighsStatus.kOk
    return highs


def optimum(exe, path):
    result = json.loads(run(exe, "solve", path, "--json"))
    assert result["status"] == "optimal"
    return result["objective"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_file_written_by_highs_is_the_same_problem(exe, tmp_path, suffix, seed):
    """HiGHS splits a range in an LP file into two rows."""
    data = random_problem(seed, ranges=suffix == "mps", quadratic=seed == 0)
    data |= {"sense": "max" if seed == 1 else "min", "offset": 2.5}
    path = tmp_path / f"highs.{suffix}"
    highs_holding(data).writeModel(str(path))
    assert_reads_as(exe, path, data)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flag", ["--wmps", "--wfreemps", "--wlp"])
def test_a_file_written_by_glpk_is_the_same_problem(exe, tmp_path, flag, seed):
    """GLPK gives a range in an LP file a variable of its own."""
    data = random_problem(seed, ranges=flag != "--wlp")
    run(exe, "convert", saved(data, tmp_path / "in.json"), tmp_path / "ours.mps")
    run("glpsol", "--check", "--freemps", tmp_path / "ours.mps", flag, tmp_path / "glpk")
    assert_reads_as(exe, tmp_path / "glpk", data)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_finds_the_same_optimum_in_our_file(exe, tmp_path, suffix, seed):
    data = random_problem(seed, ranges=suffix == "mps", quadratic=seed == 0) | {"offset": 2.5}
    source, path = saved(data, tmp_path / "in.json"), tmp_path / f"ours.{suffix}"
    run(exe, "convert", source, path)
    highs = highs_holding()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(exe, source), rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_problem_comes_back_from_a_tour_of_the_formats(exe, tmp_path, seed):
    data = random_problem(seed, ranges=True)
    names = ["in.json", "a.mps.gz", "b.lp", "c.cbf", "d.dat-s", "e.mps", "f.json"]
    paths = [tmp_path / name for name in names]
    saved(data, paths[0])
    for source, target in pairwise(paths):
        run(exe, "convert", source, target)
    assert_reads_as(exe, tmp_path / "b.lp", data)
    assert optimum(exe, paths[-1]) == pytest.approx(optimum(exe, paths[0]), rel=1e-6)
