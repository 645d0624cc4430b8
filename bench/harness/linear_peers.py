"""HiGHS and PIQP, which take rows and bounds as they are."""

from __future__ import annotations

import time
from typing import Any

import highspy
import numpy as np
import piqp
import scipy.sparse as sp
from checker.problem import Problem

from .measure import Answer, Solver, Task, in_process


def highs_model(p: Problem) -> highspy.HighsModel:
    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    lp.num_row_, lp.num_col_ = p.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = p.sign * p.c, p.lower, p.upper
    lp.row_lower_, lp.row_upper_ = p.row_lower, p.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = p.A.indptr, p.A.indices, p.A.data
    if p.Q.nnz:
        half = sp.csc_matrix(sp.tril(p.sign * p.Q))
        hessian.dim_ = len(p.c)
        hessian.start_, hessian.index_, hessian.value_ = half.indptr, half.indices, half.data
    return model


def _highs_answer(p: Problem, h: Any, seconds: float) -> Answer:
    info, status, solution = h.getInfo(), h.getModelStatus(), h.getSolution()
    iterations = max(info.ipm_iteration_count, 0) + max(info.simplex_iteration_count, 0)
    if status == highspy.HighsModelStatus.kInfeasible:
        y = np.array(h.getDualRay()[2])
        return Answer("infeasible", seconds, iterations, {"y": y, "z": -(p.A.T @ y)})
    if status == highspy.HighsModelStatus.kUnbounded:
        return Answer("unbounded", seconds, iterations, {"x": np.array(h.getPrimalRay()[2])})
    if status == highspy.HighsModelStatus.kTimeLimit:
        return Answer("time_limit", seconds, iterations)
    x, y, z = map(np.array, (solution.col_value, solution.row_dual, solution.col_dual))
    word = "optimal" if status == highspy.HighsModelStatus.kOptimal else "near_optimal"
    return Answer(word, seconds, iterations, {"x": x, "y": p.sign * y, "z": p.sign * z})


def highs(method: str) -> Solver:
    """Its interior-point codes run without crossover, as optimd's does."""

    def solve(task: Task) -> Answer:
        model = highs_model(task.problem)

        def run() -> Answer:
            h = highspy.Highs()  # type: ignore[no-untyped-call]
            h.setOptionValue("output_flag", False)
            h.setOptionValue("threads", 1)
            if h.setOptionValue("solver", method) != highspy.HighsStatus.kOk:
                raise ValueError(f"no {method}: highspy and highspy-extras must be of one version")
            h.setOptionValue("run_crossover", "off")
            h.setOptionValue("time_limit", task.time_limit)
            h.passModel(model)
            start = time.perf_counter()
            h.run()
            return _highs_answer(task.problem, h, time.perf_counter() - start)

        return in_process(run)

    return Solver(lambda task: not task.problem.cones and (method == "hipo" or not task.problem.Q.nnz), solve)


def _solve_piqp(task: Task) -> Answer:
    p = task.problem
    equal = p.row_lower == p.row_upper
    ranged = ~equal & (np.isfinite(p.row_lower) | np.isfinite(p.row_upper))
    rows = p.A.tocsr()
    data = (sp.csc_matrix(p.sign * p.Q), p.sign * p.c, rows[equal].tocsc(), p.row_lower[equal])
    limits = (rows[ranged].tocsc(), p.row_lower[ranged], p.row_upper[ranged], p.lower, p.upper)

    def run() -> Answer:
        solver = piqp.SparseSolver()
        solver.settings.compute_timings = True
        solver.setup(*data, *limits)
        solved = solver.solve() == piqp.PIQP_SOLVED
        r = solver.result
        y = np.zeros(len(equal))
        y[equal], y[ranged] = -r.y, r.z_l - r.z_u
        vectors = {"x": np.array(r.x), "y": p.sign * y, "z": p.sign * (r.z_bl - r.z_bu)}
        seconds = r.info.setup_time + r.info.solve_time
        return Answer("optimal" if solved else "near_optimal", seconds, r.info.iter, vectors)

    return in_process(run)


PIQP = Solver(lambda task: not task.problem.cones, _solve_piqp)
