"""One row for each solver on each problem: how it is judged, stored and summed up."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np
from checker import judge, kkt
from checker.problem import Problem

from .measure import Answer

SHIFT = 0.01  # seconds, in the shifted geometric mean
WORST_SHOWN = 6


@dataclass
class Row:
    set: str
    name: str
    solver: str
    right: bool
    status: str
    iterations: int
    seconds: float
    time_limit: float
    mebibytes: float
    error: float
    note: str

    @property
    def cost(self) -> float:
        """A problem that a solver gets wrong costs it the time limit."""
        return self.seconds if self.right else self.time_limit


def read_tsv(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def load(path: Path) -> list[Row]:
    return [
        Row(
            r["set"],
            r["name"],
            r["solver"],
            r["right"] == "True",
            r["status"],
            int(r["iterations"]),
            float(r["seconds"]),
            float(r["time_limit"]),
            float(r["mebibytes"]),
            float(r["error"]),
            r["note"],
        )
        for r in read_tsv(path)
    ]


def save(path: Path, rows: list[Row]) -> None:
    with path.open("w", newline="") as table:
        csv.writer(table, delimiter="\t").writerows([[f.name for f in fields(Row)], *map(astuple, rows)])


def check(p: Problem, answer: Answer, known: dict[str, str]) -> tuple[float, str]:
    """The error recomputed from the data, and what is wrong with the answer, if anything."""
    kind = "optimal" if answer.status == "near_optimal" else answer.status
    if kind not in judge.CLAIMS:
        return math.nan, answer.note or "no answer"
    if kind != known.get("status", kind):
        return math.nan, f"the problem is {known['status']}"
    blank = {"y": np.zeros(p.A.shape[0]), "z": np.zeros(len(p.c)), "w": np.zeros(len(p.h))}
    vectors = blank | answer.vectors
    try:
        with np.errstate(all="ignore"):
            objective = kkt.objective_at(p, vectors["x"]) if kind == "optimal" else math.nan
            error = judge.measured_error(
                p, {"status": kind, "objective": objective, "certificate": vectors, **vectors}
            )
    except (ValueError, KeyError) as fault:
        return math.nan, str(fault)
    if not error <= judge.ACCURACY:
        return error, f"not accurate to {judge.ACCURACY:g}"
    if known.get("objective") and judge.mismatch(
        float(known["objective"]), objective, float(known["tolerance"])
    ):
        return error, f"the objective is {objective:.10g}, not {known['objective']}"
    return error, ""


def shifted_mean(seconds: Iterable[float]) -> float:
    logs = [math.log(s + SHIFT) for s in seconds]
    return math.exp(sum(logs) / len(logs)) - SHIFT if logs else math.nan


def _ratio(ours: float, theirs: float) -> str:
    return f"{ours / theirs:7.3f}" if theirs > 0 else f"{'-':>7}"


def _figures(rows: list[Row]) -> str:
    right = [r for r in rows if r.right]
    iterations = sum(r.iterations for r in right) / len(right) if right else math.nan
    return (
        f"{len(right):4}/{len(rows):<4} {iterations:9.1f} {shifted_mean(r.cost for r in rows):9.4f} "
        f"{sum(r.seconds for r in rows):9.2f} {max(r.mebibytes for r in rows):9.1f}"
    )


def _ratios(pairs: list[tuple[Row, Row]]) -> str:
    both = [(a, b) for a, b in pairs if a.right and b.right]
    largest = max(both, key=lambda pair: max(pair[0].mebibytes, pair[1].mebibytes), default=None)
    return " ".join(
        [
            _ratio(shifted_mean(a.cost for a, _ in pairs), shifted_mean(b.cost for _, b in pairs)),
            _ratio(shifted_mean(a.seconds for a, _ in both), shifted_mean(b.seconds for _, b in both)),
            _ratio(sum(a.seconds for a, _ in pairs), sum(b.seconds for _, b in pairs)),
            _ratio(largest[0].mebibytes, largest[1].mebibytes) if largest else _ratio(0, 0),
        ]
    )


def _worst(ours: dict[str, Row], peers: list[Row]) -> str:
    losses = []
    for name, row in ours.items():
        if best := min((r for r in peers if r.name == name and r.right), key=lambda r: r.cost, default=None):
            losses.append(
                (
                    (row.cost + SHIFT) / (best.cost + SHIFT),
                    f"{name} {row.cost:.3g} s ({best.solver} {best.cost:.3g})",
                )
            )
    return ", ".join(text for ratio, text in sorted(losses, reverse=True)[:WORST_SHOWN] if ratio > 1)


def summary(rows: list[Row]) -> str:
    """Of one set. Ratios are the first solver's figure over each other's, on the problems that both took."""
    solvers = list(dict.fromkeys(r.solver for r in rows))
    ours = {r.name: r for r in rows if r.solver == solvers[0]}
    lines = [
        f"{rows[0].set:22} {'right':^9} {'iter':>9} {'mean s':>9} {'total s':>9} {'peak MiB':>9}"
        f" {'mean':>7} {'both':>7} {'total':>7} {'memory':>7}"
    ]
    for solver in solvers:
        own = [r for r in rows if r.solver == solver]
        pairs = [(ours[r.name], r) for r in own if r.name in ours]
        lines.append(f"{solver:22} {_figures(own)} {_ratios(pairs) if solver != solvers[0] else ''}".rstrip())
    if wrong := [r.name for r in ours.values() if not r.right]:
        lines.append(f"{solvers[0]} is short on {', '.join(wrong)}")
    if worst := _worst(ours, [r for r in rows if not r.solver.startswith("optimd")]):
        lines.append(f"{solvers[0]} loses most on {worst}")
    return "\n".join(lines)
