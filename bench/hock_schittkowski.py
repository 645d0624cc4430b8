"""Solves Hock and Schittkowski's problems from their standard starts, beside Ipopt.

An answer counts if its solver claims it and it is feasible: as `best` if it has the best known objective, or
else as `local` if the first-order conditions hold with multipliers fitted here. optimd's time includes
expanding and differentiating the formulas, and Ipopt's does not.
"""

from __future__ import annotations

import argparse
import ast
import json
import math
import operator
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from harness import ROOT

# isort: split
import casadi
import numpy as np
from checker import daemon
from checker.problem import Json
from scipy.optimize import nnls

FEASIBLE, ACTIVE, STATIONARY, SAME_OBJECTIVE = 1e-6, 1e-3, 1e-5, 1e-5
REPEATS = 3
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


@dataclass
class Outcome:
    claimed: bool
    x: list[float]
    iterations: int
    seconds: float


def symbolic(node: ast.expr, x: casadi.SX) -> casadi.SX:
    match node:
        case ast.Constant(value):
            return casadi.SX(value)
        case ast.Name(name):
            return casadi.SX(math.pi) if name == "pi" else x[int(name[1:]) - 1]
        case ast.UnaryOp(op, operand):
            return OPERATORS[type(op)](symbolic(operand, x))
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](symbolic(left, x), symbolic(right, x))
        case ast.Call(ast.Name(name), [argument]):
            return getattr(casadi, name)(symbolic(argument, x))
    raise ValueError(f"not a formula: {ast.unparse(node)}")


class Problem:
    """Rows are g(x) >= 0, or = 0 where `row_upper` is 0."""

    def __init__(self, statement: Json) -> None:
        self.statement, self.start = statement, statement["start"]
        n = len(self.start)
        self.lower = np.broadcast_to(statement.get("lower", -np.inf), n).astype(float)
        self.upper = np.broadcast_to(statement.get("upper", np.inf), n).astype(float)
        self.x = casadi.SX.sym("x", n)
        self.f = symbolic(ast.parse(statement["minimize"], mode="eval").body, self.x)
        rows, self.row_upper = [], []
        for formula in statement.get("subject_to", []):
            chain = ast.parse(formula, mode="eval").body
            assert isinstance(chain, ast.Compare)
            sides = [symbolic(side, self.x) for side in (chain.left, *chain.comparators)]
            for op, (left, right) in zip(chain.ops, pairwise(sides), strict=True):
                rows.append(right - left if isinstance(op, ast.LtE) else left - right)
                self.row_upper.append(0.0 if isinstance(op, ast.Eq) else np.inf)
        self.g = casadi.vertcat(casadi.SX(0, 1), *rows)

    def as_model(self) -> Json:
        variables = {
            f"x{j + 1}": {"lower": self.lower[j], "upper": self.upper[j], "start": start}
            for j, start in enumerate(self.start)
        }
        formulas = {key: self.statement[key] for key in ("minimize", "subject_to") if key in self.statement}
        return {"model": {"variables": variables, **formulas}}

    def judge(self, outcome: Outcome) -> tuple[float, str]:
        """The objective, and one of best, local and failed."""
        equalities = self.g[[i for i, upper in enumerate(self.row_upper) if upper == 0], :]
        slacks = casadi.vertcat(self.g, -equalities, self.x - self.lower, self.upper - self.x)
        wanted = [self.f, casadi.gradient(self.f, self.x), slacks, casadi.jacobian(slacks, self.x)]
        f, gradient, slack, normals = map(np.array, casadi.Function("at", [self.x], wanted)(outcome.x))
        objective, best = float(f.item()), self.statement["best"]
        relative = slack.ravel() / (1 + abs(normals) @ np.abs(outcome.x))
        if not (outcome.claimed and relative.min() >= -FEASIBLE):
            return objective, "failed"
        if objective <= best + SAME_OBJECTIVE * (1 + abs(best)):
            return objective, "best"
        active = np.vstack([normals[relative <= ACTIVE], np.zeros(len(outcome.x))])
        stationary = nnls(active.T, gradient.ravel())[1] <= STATIONARY * (1 + abs(gradient).max())
        return objective, "local" if stationary else "failed"


def run_ipopt(p: Problem) -> Outcome:
    options = {"print_time": False, "show_eval_warnings": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("ipopt", "ipopt", {"x": p.x, "f": p.f, "g": p.g}, options)
    seconds = math.inf
    for _ in range(REPEATS):
        start = time.perf_counter()
        found = solver(x0=p.start, lbx=p.lower, ubx=p.upper, lbg=0, ubg=p.row_upper)
        seconds = min(seconds, time.perf_counter() - start)
    return Outcome(solver.stats()["success"], found["x"].elements(), solver.stats()["iter_count"], seconds)


def run_optimd(client: daemon.Client, p: Problem, options: Json) -> Outcome:
    replies = [client.call("solve", problem=p.as_model(), options=options) for _ in range(REPEATS)]
    if "values" not in replies[0].get("result", {}):
        return Outcome(False, p.start, 0, 0.0)
    result = replies[0]["result"]
    return Outcome(
        result["status"] in ("optimal", "locally_optimal"),
        [result["values"][f"x{j + 1}"] for j in range(len(p.start))],
        result["iterations"],
        min(reply["result"]["time"]["solve"] for reply in replies),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", help="names, such as hs71,hs100")
    parser.add_argument("--options", type=json.loads, default={}, help="optimd's options, as JSON")
    parser.add_argument("--exe", default=daemon.EXE)
    args = parser.parse_args()
    statements = tomllib.loads((ROOT / "bench" / "hock_schittkowski.toml").read_text())
    names = args.only.split(",") if args.only else list(statements)

    records: dict[str, list[tuple[Outcome, str]]] = {"optimd": [], "ipopt": []}
    print("problem" + "".join(f"{solver:>18}  verdict  iterations      ms" for solver in records))
    with daemon.running(args.exe) as client:
        for name in names:
            p, line = Problem(statements[name]), f"{name:7}"
            for solver, outcome in (("optimd", run_optimd(client, p, args.options)), ("ipopt", run_ipopt(p))):
                objective, verdict = p.judge(outcome)
                records[solver].append((outcome, verdict))
                line += f"{objective:18.9g}  {verdict:7} {outcome.iterations:11} {1e3 * outcome.seconds:7.2f}"
            print(line, flush=True)
    for solver, record in records.items():
        verdicts = [verdict for _, verdict in record]
        print(
            f"{solver}: solved {len(names) - verdicts.count('failed')} of {len(names)}, "
            f"best {verdicts.count('best')}, {sum(outcome.iterations for outcome, _ in record)} iterations, "
            f"{1e3 * sum(outcome.seconds for outcome, _ in record):.0f} ms"
        )


if __name__ == "__main__":
    main()
