"""Solves Rosenbrock's function and the entropy problem with 10,000 and 100,000 variables."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable

from harness import ROOT

# isort: split
from checker import daemon
from checker.problem import Json

REPEATS = 2


def rosenbrock(n: int) -> tuple[Json, float]:
    formula = "sum(100*(x[1:] - x[:-1]**2)**2 + (x[:-1] - 1)**2)"
    return {"model": {"variables": {"x": {"size": n, "start": 2}}, "minimize": formula}}, 0.0


def entropy(n: int) -> tuple[Json, float]:
    model = {
        "variables": {"x": {"size": n, "lower": 0}},
        "minimize": "sum(x * log(x))",
        "subject_to": [f"x[:{n // 2}] + x[{n // 2}:] == 6"],
    }
    return {"model": model}, 3 * n * math.log(3)


def measure(client: daemon.Client, build: Callable[[int], tuple[Json, float]], n: int, method: str) -> float:
    problem, optimum = build(n)
    options = {"method": method, "threads": 1}
    results = [client.result("solve", problem=problem, options=options) for _ in range(REPEATS)]
    result, seconds = results[0], min(float(result["time"]["solve"]) for result in results)
    print(
        f"{build.__name__:11}{n:9}  {result['method']:11}{result['iterations']:11}{seconds:9.3f}", flush=True
    )
    if result["status"] not in ("optimal", "locally_optimal") or not math.isclose(
        result["objective"], optimum, rel_tol=1e-6, abs_tol=1e-6
    ):
        raise SystemExit(f"wrong answer: {result['status']}, {result['objective']}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=100_000)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    args = parser.parse_args()
    print("problem    variables  method      iterations  seconds")
    with daemon.running(args.exe) as client:
        for build in (rosenbrock, entropy):
            small, large = (
                measure(client, build, n, args.method) for n in (args.variables // 10, args.variables)
            )
            print(f"ten times the size takes {large / small:.1f} times the time")


if __name__ == "__main__":
    main()
