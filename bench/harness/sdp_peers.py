"""CSDP and SDPA, which are programs that read an SDPA file. Their times leave out reading and writing."""

from __future__ import annotations

import re
import subprocess
import time

import numpy as np
from checker import readers
from checker.problem import Problem, cone_rows

from .measure import Answer, Solver, Task, best_of

# SDPA's own defaults, but with no bounds on the objective, and with every digit of the answer printed.
SDPA_PARAMETERS = "100 1e-7 1e2 2.0 -1e30 1e30 0.1 0.2 0.9 1e-7 %+.16e NOPRINT %+.16e %+.16e"


def _takes(task: Task) -> bool:
    return ".dat-s" in task.path.suffixes


def _run(task: Task, *command: str) -> tuple[list[tuple[float, str]], float]:
    """Each line that the program prints, with its time of arrival, and the program's peak memory."""
    measured = ["time", "--format=%M", "--output=memory", "stdbuf", "--output=L", *command]
    with subprocess.Popen(measured, cwd=task.scratch, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        lines = [(time.perf_counter(), line) for line in process.stdout]
    return lines, int((task.scratch / "memory").read_text().split()[-1]) / 1024


def _numbers(text: str) -> np.ndarray:
    return np.fromstring(text.translate(str.maketrans("{},", "   ")), sep=" ")


def _pack_entries(p: Problem, table: np.ndarray) -> np.ndarray:
    """From rows of block, i, j and value, which count from 1 in the upper triangle."""
    starts = np.cumsum([0, *map(cone_rows, p.cones)])
    block, col, row = (table[:, k].astype(int) - 1 for k in range(3))
    order = np.array([cone.get("order", 0) for cone in p.cones])[block]
    w = np.zeros(len(p.h))
    index = np.where(order > 0, col * order - col * (col + 1) // 2 + row, row)
    w[starts[block] + index] = table[:, 3] * np.where(row == col, 1, 2**0.5)
    return w


def _pack_blocks(p: Problem, numbers: np.ndarray) -> np.ndarray:
    """From every entry of each block in turn; a diagonal block gives only its diagonal."""
    parts, at = [], 0
    for cone in p.cones:
        size = cone["order"] ** 2 if cone["type"] == "psd" else cone["size"]
        block, at = numbers[at : at + size], at + size
        if cone["type"] == "psd":
            i, j = np.triu_indices(cone["order"])
            block = block[i * cone["order"] + j] * np.where(i == j, 1, 2**0.5)
        parts.append(block)
    return np.concatenate(parts)


def _solve_csdp(task: Task) -> Answer:
    """CSDP reports no time, so it is timed from the line of its first iteration to that of its verdict."""
    (task.scratch / "problem").write_text(readers.text_of(task.path))
    words = {"SDP solved": "optimal", "is dual infeasible": "infeasible", "is primal infeasible": "unbounded"}

    def run() -> Answer:
        lines, mebibytes = _run(task, "csdp", "problem", "solution")
        steps = [at for at, line in lines if line.startswith("Iter:")]
        end, verdict = next((at, line) for at, line in lines if re.match("Success|Partial|Failure", line))
        status = next((word for text, word in words.items() if text in verdict), "near_optimal")
        first, rest = (task.scratch / "solution").read_text().split("\n", 1)
        table = _numbers(rest).reshape(-1, 5)
        vectors = {"x": _numbers(first), "w": _pack_entries(task.problem, table[table[:, 0] == 2, 1:])}
        return Answer(status, end - steps[0], len(steps) - 1, vectors, mebibytes)

    return best_of(run)


def _solve_sdpa(task: Task) -> Answer:
    (task.scratch / "problem").write_text(readers.text_of(task.path))
    (task.scratch / "parameters").write_text("".join(f"{word} ;\n" for word in SDPA_PARAMETERS.split()))
    words = {
        "pdOPT": "optimal",
        "pINF_dFEAS": "infeasible",
        "dUNBD": "infeasible",
        "pFEAS_dINF": "unbounded",
        "pUNBD": "unbounded",
    }

    def run() -> Answer:
        _, mebibytes = _run(
            task, "sdpa", "-ds", "problem", "-o", "solution", "-p", "parameters", "-numThreads", "1"
        )
        report, rest = (task.scratch / "solution").read_text().split("xVec =")
        Y, times = rest.split("yMat =")[1].split("main loop time")
        facts = dict(re.findall(r"(phase\.value|\bIteration|total time|read time) *= *(\S+)", report + times))
        vectors = {"x": _numbers(rest.split("xMat =")[0]), "w": _pack_blocks(task.problem, _numbers(Y))}
        seconds = float(facts["total time"]) - float(facts["read time"])
        status = words.get(facts["phase.value"], "near_optimal")
        return Answer(status, seconds, int(facts["Iteration"]), vectors, mebibytes)

    return best_of(run)


CSDP = Solver(_takes, _solve_csdp)
SDPA = Solver(_takes, _solve_sdpa)
