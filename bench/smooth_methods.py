"""Runs the methods that work on derivatives on the source texts' examples, beside the published counts.

Each cell is our iterations, the published ones in brackets, and a star if the problem was not solved.
"""

from __future__ import annotations

import argparse
import math
from dataclasses import dataclass

from harness import ROOT

# isort: split
from checker import daemon
from checker.problem import Json
from large_smooth import entropy, rosenbrock

TOLERANCE = 1e-5


@dataclass
class Example:
    name: str
    problem: Json
    published: tuple[int | None, ...]


def model(objective: str, *constraints: str, **x: object) -> Json:
    return {"model": {"variables": {"x": x}, "minimize": objective, "subject_to": list(constraints)}}


def small_quadratic(number: int) -> Json:
    cost, first, second = {
        1: ("3*x[0] + 5*x[1]", "x[0] + 2*x[1] + x[2] == 4", "3*x[0] + x[1] + x[3] == 7"),
        2: ("2*x[0] + 4*x[1]", "x[0] + 4*x[1] + x[2] == 5", "2*x[0] + 3*x[1] + x[3] == 6"),
    }[number]
    return model(f"sum_squares(x[:2]) - ({cost})", first, second, size=4, lower=0)


def paired(objective: str, m: int, total: int) -> Json:
    return model(objective, f"x[:{m}] + x[{m}:] == {total}", size=2 * m, lower=0)


def banded(n: int) -> Json:
    return model("sum_squares(x[1:] + x[:-1])", "x[:-2] + 2*x[1:-1] + 3*x[2:] == 1", size=n, lower=0)


def dixon(n: int) -> Json:
    terms = f"sum((i + 1) * (2*x[i]**2 - x[i - 1])**2 for i in range(1, {n}))"
    return model(f"(x[0] - 1)**2 + {terms}", size=n, start=1)


def oren(n: int) -> Json:
    return model(f"sum((i + 1) * x[i]**2 for i in range({n}))**2", size=n, start=1)


def powell(n: int) -> Json:
    a, b, c, d = (f"x[{k}::4]" for k in range(4))
    terms = f"({a} + 10*{b})**2 + 5*({c} - {d})**2 + ({b} - 2*{c})**4 + 10*({a} - {d})**4"
    return model(f"sum({terms})", size=n, start=[3, -1, 0, 1] * (n // 4))


TABLES = {
    ("log-penalty", "step", ("majorant", "armijo")): [
        Example("3.1", small_quadratic(1), (4, 4)),
        Example("3.2", small_quadratic(2), (39, 39)),
        Example("3.3, m = 5", paired("-sum(x[:5])", 5, 2), (9, 9)),
        Example("3.3, m = 250", paired("-sum(x[:250])", 250, 2), (9, 13)),
        Example("3.4, n = 10", entropy(10)[0], (3, 4)),
        Example("3.4, n = 50", entropy(50)[0], (4, 6)),
        Example("3.4, n = 100", entropy(100)[0], (5, 12)),
        Example("3.4, n = 1000", entropy(1000)[0], (13, 25)),
        Example("3.4, a = 2, n = 1000", paired("sum(x*log(x)) - log(2)*sum(x)", 500, 4), (6, 11)),
        Example("3.5, n = 4", banded(4), (9, 14)),
        *(Example(f"3.5, n = {n}", banded(n), (7, 14)) for n in (50, 100, 500)),
    ],
    ("projected-gradient", "step", ("majorant1", "majorant2", "wolfe")): [
        Example("3.1", small_quadratic(1), (11, 11, 5)),
        Example("3.2", small_quadratic(2), (7, 7, 5)),
        Example("3.5, n = 4", banded(4), (8, 8, 16)),
        *(Example(f"3.5, n = {n}", banded(n), (8, 8, 27)) for n in (50, 100, 500)),
    ],
    ("trust-region", "subproblem", ("penalty-cg", "steihaug")): [
        Example("Rosenbrock, n = 200", rosenbrock(200)[0], (25, None)),
        Example("Dixon, n = 100", dixon(100), (36, None)),
        Example("Oren, n = 100", oren(100), (25, None)),
        Example("Powell, n = 200", powell(200), (20, None)),
    ],
}


def cell(result: Json, published: int | None) -> str:
    star = "" if result["status"] in ("optimal", "locally_optimal") else "*"
    return f"{result['iterations']}{star}" + (f" ({published})" if published else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    slowest = (-math.inf, "")
    with daemon.running(parser.parse_args().exe) as client:
        for (method, key, choices), examples in TABLES.items():
            print(f"\n| `{method}` | objective | " + " | ".join(f"`{choice}`" for choice in choices) + " |")
            print("| --- " * (2 + len(choices)) + "|")
            for example in examples:
                options = [
                    {"method": method, "method_options": {key: c}, "tolerance": TOLERANCE} for c in choices
                ]
                results = [client.result("solve", problem=example.problem, options=o) for o in options]
                cells = " | ".join(map(cell, results, example.published))
                print(f"| {example.name} | {round(results[0]['objective'], 3) + 0.0:.3f} | {cells} |")
                slowest = max(slowest, (results[0]["time"]["solve"], f"{method} on {example.name}"))
    print(f"\nslowest by the recommended choice: {slowest[1]}, {slowest[0]:.3f} s")


if __name__ == "__main__":
    main()
