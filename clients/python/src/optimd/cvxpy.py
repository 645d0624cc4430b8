"""optimd as a CVXPY solver: problem.solve(solver=Optimd(url), time_limit=10)."""

from __future__ import annotations

from typing import Any

import cvxpy.settings as names
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from .client import Client
from .encoding import Json
from .errors import OptimdError
from .result import Result

STATUSES = {
    "optimal": names.OPTIMAL,
    "near_optimal": names.OPTIMAL_INACCURATE,
    "infeasible": names.INFEASIBLE,
    "unbounded": names.UNBOUNDED,
    "iteration_limit": names.USER_LIMIT,
    "time_limit": names.USER_LIMIT,
}


def _cones(dims: Any) -> list[Json]:
    linear = [
        {"type": kind, "size": size} for kind, size in (("zero", dims.zero), ("nonneg", dims.nonneg)) if size
    ]
    return [
        *linear,
        *({"type": "soc", "size": size} for size in dims.soc),
        *({"type": "psd", "order": order} for order in dims.psd),
        *({"type": "exp"} for _ in range(dims.exp)),
        *({"type": "pow", "alpha": alpha} for alpha in dims.p3d),
    ]


class Optimd(SCS):
    """Takes what Client takes. Keywords of problem.solve() that CVXPY does not know are optimd's options.

    optimd lays out its cones as SCS does, so this inherits CVXPY's layout for SCS. It never calls SCS.
    """

    REQUIRES_CONSTR = False
    BOUNDED_VARIABLES = True

    def __init__(self, url: str | None = None, token: str | None = None, **settings: Any) -> None:
        super().__init__()
        self.client = Client(url, token, **settings)

    def name(self) -> str:
        return "OPTIMD"

    def import_solver(self) -> None:
        """The solver is a service, so there is nothing to import."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return ""

    def apply(self, problem: Any) -> tuple[Any, Any]:
        """Adds the counts of rows that CVXPY's QP solvers give in get_problem_data()."""
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        data.update(n_eq=data[self.DIMS].zero, n_ineq=data[self.DIMS].nonneg)
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Json, solver_cache: Any = None
    ) -> Result:
        problem = {"c": data[names.C], "Q": data.get(names.P)}
        problem |= {"lower": data.get(names.LOWER_BOUNDS), "upper": data.get(names.UPPER_BOUNDS)}
        if cones := _cones(data[self.DIMS]):
            problem |= {"G": data[names.A], "h": data[names.B], "cones": cones}
        options = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        if "optimd_method" in options:  # CVXPY keeps the keyword `method` for itself
            options["method"] = options.pop("optimd_method")
        try:
            if not verbose:
                return self.client.solve(problem, **options)
            with self.client.stream(problem, **options) as run:
                for p in run:
                    print(f"{p.phase} {p.iteration:5}  objective {p.objective}  gap {p.gap}")
                return run.result
        except OptimdError as error:
            raise SolverError(f"optimd: {error}") from error

    def _duals(self, w: Any, inverse_data: Any) -> dict[int, Any]:
        if w is None:
            return {}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return dict(utilities.get_dual_values(w, utilities.extract_dual_value, constraints))

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = STATUSES.get(solution.status, names.SOLVER_ERROR)
        stats = {
            names.SOLVE_TIME: solution.time["solve"],
            names.NUM_ITERS: solution.iterations,
            names.EXTRA_STATS: solution,
        }
        if status not in names.SOLUTION_PRESENT or solution.x is None or solution.objective is None:
            failed: Solution = failure_solution(
                names.SOLVER_ERROR if status == names.USER_LIMIT else status, stats
            )
            failed.dual_vars = self._duals((solution.certificate or {}).get("w"), inverse_data)
            return failed
        value = solution.objective + inverse_data[names.OFFSET]
        return Solution(
            status,
            value,
            {inverse_data[self.VAR_ID]: solution.x},
            self._duals(solution.w, inverse_data),
            stats,
        )
