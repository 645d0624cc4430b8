"""Clarabel, ECOS and SCS, which take one constraint: b - M x in a product of cones."""

from __future__ import annotations

from dataclasses import dataclass

import clarabel
import ecos
import numpy as np
import scipy.sparse as sp
import scs
from checker.problem import Json, Problem, cone_rows

from .measure import Answer, Solver, Task, in_process, kinds_of_cone

ORDER = ("zero", "nonneg", "soc", "psd", "exp", "pow")
SCS_TOLERANCE = 1e-9  # its default of 1e-4 would fail every check


@dataclass
class Stacked:
    """M = T [A; I; G], with its cones in ORDER. A multiplier u gives (-y, -z, w) = T' u."""

    problem: Problem
    T: sp.csr_matrix
    M: sp.csc_matrix
    b: np.ndarray
    cones: dict[str, list[Json]]

    def rows(self, kind: str) -> int:
        return sum(map(cone_rows, self.cones[kind]))

    def each(self, kind: str, key: str) -> list[float]:
        return [cone[key] for cone in self.cones[kind]]

    def answer(self, status: str, seconds: float, iterations: int, x: np.ndarray, u: np.ndarray) -> Answer:
        m, n = self.problem.A.shape
        y, z, w = np.split(self.T.T @ u, [m, m + n])
        sign = 1 if status == "infeasible" else self.problem.sign
        return Answer(status, seconds, iterations, {"x": x, "y": -sign * y, "z": -sign * z, "w": w})


def _order_of_rows(cone: Json, solver: str) -> np.ndarray:
    if cone["type"] == "exp" and solver == "ecos":
        return np.array([0, 2, 1])
    if cone["type"] == "psd" and solver == "clarabel":  # it holds the upper triangle by columns
        return np.lexsort(np.triu_indices(cone["order"]))
    return np.arange(cone_rows(cone))


def _rotation(size: int, starts: list[int]) -> sp.csr_matrix:
    """Turns the rotated cones that start at these rows into second-order ones."""
    first, half = np.array(starts, int), 0.5**0.5
    diagonal = np.ones(size)
    diagonal[first], diagonal[first + 1] = half, -half
    across = sp.csr_matrix((np.full(len(first), half), (first, first + 1)), (size, size))
    return sp.csr_matrix(sp.diags(diagonal) + across + across.T)


def _stack(p: Problem, solver: str) -> Stacked:
    lower, upper = np.r_[p.row_lower, p.lower], np.r_[p.row_upper, p.upper]
    equal = lower == upper
    fixed, capped, floored = map(
        np.flatnonzero, (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
    )
    picked: dict[str, list[np.ndarray]] = {kind: [] for kind in ORDER} | {
        "zero": [fixed],
        "nonneg": [capped, floored],
    }
    cones: dict[str, list[Json]] = {
        kind: [{"type": kind, "size": len(rows)} for rows in picked[kind]] for kind in ORDER
    }

    at, rotated = len(lower), []
    for cone in p.cones:
        kind = "soc" if cone["type"] == "rsoc" else cone["type"]
        rotated += [at] if cone["type"] == "rsoc" else []
        picked[kind].append(at + _order_of_rows(cone, solver))
        cones[kind].append(cone)
        at += cone_rows(cone)

    index = np.concatenate([rows for kind in ORDER for rows in picked[kind]])
    floor = sum(map(len, picked["zero"])) + len(capped) + np.arange(len(floored))
    sign = np.ones(len(index))
    sign[floor] = -1
    T = sp.csr_matrix((sign, (np.arange(len(index)), index)), (len(index), at)) @ _rotation(at, rotated)
    b = T @ np.r_[np.where(np.isfinite(upper), upper, 0), p.h]
    b[floor] = -lower[floored]
    M = sp.csc_matrix(T @ sp.vstack([p.A, sp.identity(len(p.c)), p.G]))
    M.sort_indices()
    return Stacked(p, T, M, b, cones)


def _solve_clarabel(task: Task) -> Answer:
    p, s = task.problem, _stack(task.problem, "clarabel")
    Q = sp.csc_matrix(sp.triu(p.sign * p.Q))
    cones = [clarabel.ZeroConeT(s.rows("zero")), clarabel.NonnegativeConeT(s.rows("nonneg"))]
    cones += map(clarabel.SecondOrderConeT, s.each("soc", "size"))
    cones += map(clarabel.PSDTriangleConeT, s.each("psd", "order"))
    cones += [clarabel.ExponentialConeT() for _ in s.cones["exp"]]
    cones += map(clarabel.PowerConeT, s.each("pow", "alpha"))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, task.time_limit, 1
    words = {
        "Solved": "optimal",
        "PrimalInfeasible": "infeasible",
        "DualInfeasible": "unbounded",
        "MaxTime": "time_limit",
    }

    def run() -> Answer:
        r = clarabel.DefaultSolver(Q, p.sign * p.c, s.M, s.b, cones, settings).solve()
        status = words.get(str(r.status), "near_optimal")
        return s.answer(status, r.solve_time, r.iterations, np.array(r.x), np.array(r.z))

    return in_process(run)


def _solve_ecos(task: Task) -> Answer:
    p, s = task.problem, _stack(task.problem, "ecos")
    zero = s.rows("zero")
    sizes = {"l": s.rows("nonneg"), "q": s.each("soc", "size"), "e": len(s.cones["exp"])}
    G, equalities = s.M[zero:], (s.M[:zero], s.b[:zero]) if zero else ()
    words = {0: "optimal", 1: "infeasible", 2: "unbounded"}

    def run() -> Answer:
        r = ecos.solve(p.sign * p.c, G.copy(), s.b[zero:], sizes, *equalities, verbose=False)
        info = r["info"]
        status = words.get(info["exitFlag"], "near_optimal")
        return s.answer(status, info["timing"]["runtime"], info["iter"], r["x"], np.r_[r["y"], r["z"]])

    return in_process(run)


def _solve_scs(task: Task) -> Answer:
    p, s = task.problem, _stack(task.problem, "scs")
    data = {"P": sp.csc_matrix(sp.triu(p.sign * p.Q)), "A": s.M, "b": s.b, "c": p.sign * p.c}
    sizes = {
        "z": s.rows("zero"),
        "l": s.rows("nonneg"),
        "q": s.each("soc", "size"),
        "s": s.each("psd", "order"),
        "ep": len(s.cones["exp"]),
        "p": s.each("pow", "alpha"),
    }
    settings = {"eps_abs": SCS_TOLERANCE, "eps_rel": SCS_TOLERANCE, "time_limit_secs": task.time_limit}
    words = {"solved": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}

    def run() -> Answer:
        r = scs.SCS(data, sizes, verbose=False, **settings).solve()
        info = r["info"]
        seconds = (info["setup_time"] + info["solve_time"]) / 1000
        return s.answer(words.get(info["status"], "near_optimal"), seconds, info["iter"], r["x"], r["y"])

    return in_process(run)


CLARABEL = Solver(lambda task: True, _solve_clarabel)
SCS = Solver(lambda task: True, _solve_scs)
ECOS = Solver(
    lambda task: not task.problem.Q.nnz and not kinds_of_cone(task.problem) & {"psd", "pow"}, _solve_ecos
)
