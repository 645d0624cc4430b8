"""Checks the analyses that need a basis, on a folder of LPs.

conflicts  HiGHS must find each conflict infeasible, and feasible with any one member dropped
ranges     a re-solve must keep the basis just inside each end of a range, and leave it just outside
warm       the time of a warm re-solve beside a cold one, after a change to 1% of the bounds or costs
"""

from __future__ import annotations

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from harness import ROOT
from harness.linear_peers import highs_model
from harness.measure import Answer, best_of
from harness.table import shifted_mean

# isort: split
import highspy
import numpy as np
import scipy.sparse as sp
from checker import daemon, judge, readers
from checker.problem import Json, Problem, to_json

Problems = Iterator[tuple[str, Problem]]
Member = tuple[str, int]

# Steps past the end of a range, as parts of 1 + its size. The first may move a variable by less than the
# solver's tolerance, where the basis passes for optimal still.
STEPS_OUTSIDE = (1e-3, 1e-1, 1e1, 1e3)
STEP_INSIDE = 1e-3
SHARE_CHANGED, MOST_CHANGE = 0.01, 0.1
HIGHS_SETTINGS: list[Json] = [{"presolve": "off"}, {}, {"simplex_strategy": 4}, {"solver": "ipm"}]


def solve(client: daemon.Client, p: Problem, **options: object) -> Json:
    return client.result("solve", problem=to_json(p), options={"threads": 1, **options})


def highs_is_feasible(p: Problem) -> bool | None:
    """The word of the first of its methods that has one."""
    for settings in HIGHS_SETTINGS:
        h = highspy.Highs()  # type: ignore[no-untyped-call]
        for key, value in {"output_flag": False, "threads": 1, **settings}.items():
            h.setOptionValue(key, value)
        h.passModel(highs_model(p))
        h.run()
        if (status := h.getModelStatus().name) in ("kOptimal", "kModelEmpty", "kInfeasible"):
            return bool(status != "kInfeasible")
    return None


def only_members(p: Problem, members: list[Member]) -> Problem:
    """These rows and bounds alone, without an objective or the variables that they do not touch."""
    rows = [i for kind, i in members if kind == "rows"]
    A = sp.csc_matrix(p.A[rows])
    lower, upper = np.full(len(p.c), -np.inf), np.full(len(p.c), np.inf)
    for kind, j in members:
        if kind != "rows":
            (lower if kind == "lower" else upper)[j] = getattr(p, kind)[j]
    used = np.flatnonzero(np.diff(A.indptr))
    bounds: Json = {"lower": lower[used], "upper": upper[used]}
    sides: Json = {"row_lower": p.row_lower[rows], "row_upper": p.row_upper[rows]}
    return replace(p, c=np.zeros(len(used)), A=A[:, used], **bounds, **sides)


def check_conflicts(client: daemon.Client, problems: Problems, _: argparse.Namespace) -> bool:
    right = []
    for name, p in problems:
        result = solve(client, p, explain_infeasibility=True)
        members = [(kind, k) for kind, indices in result["conflict"].items() for k in indices]
        whole = highs_is_feasible(only_members(p, members))
        parts = Counter(
            highs_is_feasible(only_members(p, [m for m in members if m != out])) for out in members
        )
        right.append(whole is False and parts[True] == len(members))
        word = {False: "infeasible", True: "FEASIBLE", None: "UNDECIDED"}[whole]
        print(
            f"{name:16} {len(members):5} members in {result['time']['solve']:7.4f} s: {word}; without one, "
            f"{parts[True]} feasible, {parts[False]} infeasible, {parts[None]} undecided"
        )
    print(f"HiGHS confirms {sum(right)} conflicts of {len(right)}")
    return all(right)


def numbers_to_move(p: Problem, vertex: Json, kind: str, k: int) -> list[str]:
    """The vectors whose entry k a range is about."""
    if kind == "cost":
        return ["c"]
    if p.row_lower[k] == p.row_upper[k]:
        return ["row_lower", "row_upper"]
    activity = (p.A[k] @ np.array(vertex["x"]))[0]
    return ["row_upper" if p.row_upper[k] - activity <= activity - p.row_lower[k] else "row_lower"]


def keeps_basis(client: daemon.Client, p: Problem, vertex: Json, names: list[str], k: int, to: float) -> bool:
    moved: Json = {
        name: np.where(np.arange(len(getattr(p, name))) == k, to, getattr(p, name)) for name in names
    }
    result = solve(client, replace(p, **moved), warm_start={"basis": vertex["basis"]})
    if result["status"] != "optimal" or result["iterations"] > 0:
        return False
    fixed = np.r_[p.lower == p.upper, p.row_lower == p.row_upper]
    before, after = (np.array(r["basis"]["variables"] + r["basis"]["rows"]) for r in (vertex, result))
    return bool((before == after)[~fixed].all())


def check_range(client: daemon.Client, p: Problem, vertex: Json, kind: str, k: int) -> Iterator[str]:
    names = numbers_to_move(p, vertex, kind, k)
    now = getattr(p, names[0])[k]
    for side, end in zip((-1, 1), vertex["ranging"][kind][k], strict=True):
        if not np.isfinite(now):
            continue
        inside = now + side * (1 + abs(now)) if end is None else end + STEP_INSIDE * (now - end)
        yield "kept inside" if keeps_basis(client, p, vertex, names, k, inside) else "LEFT INSIDE"
        if end is not None:
            beyond = (end + side * step * (1 + abs(end)) for step in STEPS_OUTSIDE)
            left = (not keeps_basis(client, p, vertex, names, k, to) for to in beyond)
            yield "left just outside" if next(left) else "left further out" if any(left) else "KEPT OUTSIDE"


def check_ranges(client: daemon.Client, problems: Problems, args: argparse.Namespace) -> bool:
    total = Counter[str]()
    for name, p in problems:
        vertex = solve(client, p, ranging=True, vertex=True)
        rng, found = np.random.default_rng(args.seed), Counter[str]()
        for kind, ranges in vertex["ranging"].items():
            for k in rng.permutation(len(ranges))[: args.samples]:
                found.update(check_range(client, p, vertex, kind, k))
        print(f"{name:16} {dict(sorted(found.items()))}")
        total += found
    print(f"in all: {dict(sorted(total.items()))}")
    return not any(word.isupper() for word in total)


def changed(p: Problem, what: str, seed: int) -> Problem:
    """Scales 1% of the costs, or the bounds of 1% of the rows and variables. Zeros are never picked."""
    rng, n = np.random.default_rng(seed), len(p.c)
    lower, upper = np.r_[p.lower, p.row_lower], np.r_[p.upper, p.row_upper]
    movable = p.c != 0 if what == "costs" else np.any([np.isfinite(b) & (b != 0) for b in (lower, upper)], 0)
    picked = rng.permutation(np.flatnonzero(movable))[: max(1, round(SHARE_CHANGED * len(movable)))]
    factor = np.ones(len(movable))
    factor[picked] = rng.uniform(1 - MOST_CHANGE, 1 + MOST_CHANGE, len(picked))
    if what == "costs":
        return replace(p, c=p.c * factor)
    lower, upper = lower * factor, upper * factor
    return replace(p, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:])


def timed(client: daemon.Client, p: Problem, **options: object) -> Answer:
    def run() -> Answer:
        result = solve(client, p, encoding="base64", **options)
        if result["status"] not in judge.CLAIMS or not judge.measured_error(p, result) <= judge.ACCURACY:
            raise SystemExit(f"a re-solve ended as {result['status']}, without a right answer")
        return Answer(result["status"], result["time"]["solve"], result["iterations"])

    return best_of(run)


def time_warm_starts(client: daemon.Client, problems: Problems, args: argparse.Namespace) -> bool:
    pairs: dict[str, list[tuple[Answer, Answer]]] = {"bounds": [], "costs": []}
    for name, p in problems:
        basis = solve(client, p, vertex=True)["basis"]
        for what, found in pairs.items():
            q = changed(p, what, args.seed)
            cold = timed(client, q, method=args.method)
            warm = timed(client, q, method=args.method, warm_start={"basis": basis})
            found.append((warm, cold))
            print(
                f"{name:12} {what:7} {cold.status:11} cold {cold.iterations:6} it {cold.seconds:8.5f} s   "
                f"warm {warm.iterations:5} it {warm.seconds:8.5f} s   {warm.seconds / cold.seconds:.3f}"
            )
    for what, found in pairs.items():
        ratios = [warm.seconds / cold.seconds for warm, cold in found]
        warm_times, cold_times = ([pair[k].seconds for pair in found] for k in (0, 1))
        shifted = shifted_mean(warm_times) / shifted_mean(cold_times)
        print(
            f"{what}: warm over cold is {shifted:.3f} in shifted mean, "
            f"{statistics.geometric_mean(ratios):.3f} in geometric mean, {statistics.median(ratios):.3f} in "
            f"the median and {sum(warm_times) / sum(cold_times):.3f} in total"
        )
    return all(warm.status == cold.status for found in pairs.values() for warm, cold in found)


def main() -> int:
    checks = {"conflicts": check_conflicts, "ranges": check_ranges, "warm": time_warm_starts}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=checks)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", help="names of problems, separated by commas")
    parser.add_argument("--skip", default="", help="names of problems to leave out")
    parser.add_argument("--samples", type=int, default=4, help="costs, and rows, whose ranges are checked")
    parser.add_argument("--method", default="auto", help="for the timed re-solves")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    args = parser.parse_args()
    paths = {
        path.name.split(".")[0]: path for path in sorted(filter(readers.can_read, args.folder.iterdir()))
    }
    names = [n for n in (args.only.split(",") if args.only else paths) if n not in args.skip.split(",")]
    with daemon.running(args.exe) as client:
        return int(
            not checks[args.check](client, ((name, readers.read(paths[name])) for name in names), args)
        )


if __name__ == "__main__":
    sys.exit(main())
