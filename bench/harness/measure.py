"""What one solver is given and gives back, and how its time and memory are measured."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import resource
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from checker.problem import Problem

# A first run pays for cold caches and fresh pages, so a solve this quick is repeated and its best time kept.
QUICK_SECONDS = 0.2
REPEATS = 3


@dataclass
class Task:
    path: Path
    problem: Problem
    time_limit: float
    scratch: Path


@dataclass
class Answer:
    """In the terms of docs/api.md: `vectors` holds x, y, z and w, or the parts of a certificate."""

    status: str
    seconds: float
    iterations: int = 0
    vectors: dict[str, np.ndarray] = field(default_factory=dict)
    mebibytes: float = 0.0
    note: str = ""


@dataclass
class Solver:
    takes: Callable[[Task], bool]
    solve: Callable[[Task], Answer]


def kinds_of_cone(problem: Problem) -> set[str]:
    return {cone["type"] for cone in problem.cones}


def memory_mebibytes(kind: str, pid: int | str = "self") -> float:
    """VmRSS is what a process holds now, and VmHWM the most that it has held."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(kind)) / 1024


def best_of(solve: Callable[[], Answer]) -> Answer:
    first = solve()
    for _ in range(REPEATS - 1):
        if first.seconds < QUICK_SECONDS:
            first.seconds = min(first.seconds, solve().seconds)
    return first


def in_process(solve: Callable[[], Answer]) -> Answer:
    """Times a library's solve, and measures the memory that it adds to this process."""

    def measured() -> Answer:
        ctypes.CDLL(None).malloc_trim(0)  # or the solver would reuse freed pages unseen
        Path("/proc/self/clear_refs").write_text("5")  # resets VmHWM
        before = memory_mebibytes("VmRSS")
        answer = solve()
        answer.mebibytes = memory_mebibytes("VmHWM") - before
        return answer

    first = measured()
    if first.seconds < QUICK_SECONDS:
        first.seconds = min(first.seconds, best_of(solve).seconds)
    return first


def _run_child(solver: Solver, task: Task, pipe: Connection) -> None:
    os.setpgid(0, 0)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
    resource.setrlimit(resource.RLIMIT_DATA, (memory // 2, memory // 2))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        pipe.send(solver.solve(task))
    except Exception as error:
        pipe.send(Answer("error", task.time_limit, note=f"{type(error).__name__}: {error}"))


def run_apart(solver: Solver, task: Task) -> Answer:
    """Solves in a child process, which is stopped, with all that it started, if it overruns."""
    grace = 3 + task.time_limit / 10 + (len(task.problem.h) + task.problem.A.nnz) * 5e-6
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_run_child, args=(solver, task, sender))
    child.start()
    sender.close()
    try:
        answer: Answer = (
            receiver.recv()
            if receiver.poll(task.time_limit + grace)
            else Answer("time_limit", task.time_limit)
        )
        return answer
    except EOFError:
        return Answer("error", task.time_limit, note="the solver crashed")
    finally:
        assert child.pid
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.join()
        receiver.close()
