"""Times the reading and lowering of large models, beside CVXPY's compilation of the same text."""

from __future__ import annotations

import argparse
import base64
import ctypes
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from harness import ROOT

# isort: split
import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from checker import daemon
from checker.problem import Json

TARGET = 0.2


@dataclass
class Model:
    variables: dict[str, Json]
    data: dict[str, Any]
    minimize: str
    subject_to: list[str] = field(default_factory=list)


def sparse_normal(rng: np.random.Generator, rows: int, cols: int, count: int) -> Any:
    places = rng.integers(rows, size=count), rng.integers(cols, size=count)
    return sp.csc_matrix((rng.normal(size=count), places), shape=(rows, cols))


def lasso(rng: np.random.Generator) -> Model:
    data = {"A": rng.normal(size=(2000, 1000)), "b": rng.normal(size=2000)}
    return Model({"x": {"size": 1000}}, data, "sum_squares(A @ x - b) + 0.1 * norm1(x)")


def sparse_lasso(rng: np.random.Generator) -> Model:
    data = {"A": sparse_normal(rng, 50_000, 20_000, 1_000_000), "b": rng.normal(size=50_000)}
    return Model({"x": {"size": 20_000}}, data, "sum_squares(A @ x - b) + 0.1 * norm1(x)")


def portfolio(rng: np.random.Generator) -> Model:
    """Risk by a factor model."""
    assets, factors = 10_000, 100
    root = rng.normal(size=(factors, factors))
    data = {
        "F": rng.normal(size=(assets, factors)),
        "S": root @ root.T / factors + np.eye(factors),
        "d": rng.uniform(0.1, 1, assets),
        "mu": rng.normal(size=assets),
    }
    risk = "quad_form(F.T @ w, S) + sum_squares(multiply(d, w))"
    return Model({"w": {"size": assets}}, data, f"{risk} - mu @ w", ["sum(w) == 1", "norm1(w) <= 1.5"])


def logistic_regression(rng: np.random.Generator) -> Model:
    data = {"X": rng.normal(size=(10_000, 100)), "y": rng.choice([-1.0, 1.0], 10_000)}
    loss = "sum(logistic(-multiply(y, X @ w + v)))"
    return Model({"w": {"size": 100}, "v": {}}, data, f"{loss} + norm1(w)")


def lmi(rng: np.random.Generator) -> Model:
    """One Lyapunov function for three systems."""
    order = 60
    data = {name: rng.normal(size=(order, order)) - 10 * np.eye(order) for name in "ABC"}
    stable = [f"{name}.T @ P + P @ {name} << -I" for name in data]
    return Model({"P": {"symmetric": order}}, {**data, "I": np.eye(order)}, "trace(P)", [*stable, "P >> I"])


MODELS: list[Callable[[np.random.Generator], Model]] = [
    lasso,
    sparse_lasso,
    portfolio,
    logistic_regression,
    lmi,
]


def packed(values: Any, kind: str) -> Json:
    return {kind: base64.b64encode(np.asarray(values, {"f64": "<f8", "i32": "<i4"}[kind]).tobytes()).decode()}


def as_json(array: Any) -> Json | list[Json]:
    """In the binary encoding: CVXPY is handed arrays, and has no decimal digits to read."""
    if array.ndim == 1:
        return packed(array, "f64")
    if not sp.issparse(array):
        return [packed(row, "f64") for row in array]
    indices = {"colptr": packed(array.indptr, "i32"), "row": packed(array.indices, "i32")}
    return {"shape": array.shape, **indices, "val": packed(array.data, "f64")}


def cpu_seconds(pid: int) -> float:
    """Of all the threads that a process has had."""
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    return time.clock_gettime(clock.value)


def time_optimd(server: daemon.Daemon, model: Model) -> float:
    """From the first byte of the request to the reply of problem.check, which lowers and does not solve."""
    problem = {**vars(model), "data": {name: as_json(array) for name, array in model.data.items()}}
    body = daemon.request("problem.check", {"problem": {"model": problem}})
    before = cpu_seconds(server.process.pid)
    reply = json.loads(server.send("/rpc", body).read())
    if not reply.get("result", {}).get("convex"):
        raise SystemExit(f"optimd did not lower the model: {reply}")
    return cpu_seconds(server.process.pid) - before


def time_cvxpy(model: Model) -> float:
    before = time.process_time()
    names = {name: getattr(cp, name) for name in dir(cp)} | model.data
    for name, declared in model.variables.items():
        order = declared.get("symmetric")
        names[name] = cp.Variable(
            (order, order) if order else declared.get("size", ()), symmetric=bool(order)
        )
    constraints = [eval(text, names) for text in model.subject_to]
    cp.Problem(cp.Minimize(eval(model.minimize, names)), constraints).get_problem_data(cp.CLARABEL)
    return time.process_time() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    parser.add_argument("--repeats", type=int, default=3, help="the least time of this many is kept")
    args = parser.parse_args()
    print(f"{'CPU seconds':20} {'optimd':>8} {'CVXPY':>8} {'ratio':>6}")
    ratios = []
    with daemon.running(args.exe) as server:
        for make in MODELS:
            model = make(np.random.default_rng(1))
            ours = min(time_optimd(server, model) for _ in range(args.repeats))
            theirs = min(time_cvxpy(model) for _ in range(args.repeats))
            ratios.append(ours / theirs)
            print(f"{make.__name__:20} {ours:8.3f} {theirs:8.3f} {ratios[-1]:6.2f}", flush=True)
    print(f"{sum(ratio < TARGET for ratio in ratios)} of {len(ratios)} take under {TARGET} of CVXPY's time")


if __name__ == "__main__":
    main()
