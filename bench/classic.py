"""Runs the classic methods on the examples of their source texts, and prints our figures beside theirs."""

from __future__ import annotations

import argparse
import base64
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from harness import ROOT

# isort: split
from checker import daemon
from checker.problem import Json

EXPONENTS = ("adaptive", "projective", "gonzaga")
# Coulibaly and Crouzeix, section 6: the iterations and the final duality gap of each exponent.
NETLIB = {
    "afiro": ((19, 1e-12), (20, 3e-2), (18, 4.2e-3)),
    "sc50a": ((25, 9.4e-12), (18, 5e-3), (17, 1.8e-3)),
    "sc50b": ((24, 6.1e-13), (16, 2.6e-3), (18, 7.9e-4)),
    "adlittle": ((34, 2.9e-7), (21, 0.4), (19, 0.4)),
    "blend": ((26, 1.9e-13), (16, 1e-5), (23, 8.9e-6)),
    "share2b": ((38, 1.5e-10), (28, 4.7e-6), (36, 1.2e-5)),
    "scagr7": ((45, 4e-9), (19, 6.2), (33, 0.15)),
    "sc105": ((34, 6.2e-13), (18, 3e-2), (29, 7e-3)),
    "sc205": ((46, 4.8e-10), (26, 4.6e-2), (25, 1.3e-4)),
    "beaconfd": ((37, 1.4e-7), (22, 1e-2), (18, 3.8e-2)),
    "scorpion": ((47, 2.6e-7), (27, 2.5e-4), (36, 9.4e-4)),
    "stocfor1": ((25, 2.6e-10), (22, 5e-5), (38, 2.5e-6)),
    "e226": ((58, 2.4e-7), (28, 1.9e-5), (44, 1.4e-5)),
    "scsd1": ((21, 7.5e-9), (19, 1.2e-5), (30, 1.4e-4)),
}
# About the accuracy at which the text on majorant steps stops each method.
KARMARKAR_TOLERANCE, BARRIER_TOLERANCE = 1e-4, 1e-3

Examples = dict[str, tuple[Json, Sequence[int | str]]]


def standard_lp(A: Sequence[Sequence[float]], b: Sequence[float], c: Sequence[float]) -> Json:
    return {"c": c, "A": A, "row_lower": b, "row_upper": b, "lower": 0}


def karmarkar_examples() -> Examples:
    """Examples 2.1 to 2.5, with the iterations of the majorant and the fixed step in tables 2.1 and 2.2."""
    A2 = [[2, 1, 0, -1, 0, 0], [0, 0, 1, 0, 1, -1], [1, 1, 1, 1, 1, 1]]
    A3 = np.c_[[[-1, 1, 1, -1], [0, 2, -3, 2], [-3, 2, 1, 0], [3, 5, 4, 0.5]], np.eye(4, 3)].tolist()
    left = [[0, 1, 2, -1, 1], [1, 2, 3, 4, -1], [-1, 0, -2, 1, 2], [1, 2, 0, -1, -2], [1, 3, 4, 2, 1]]
    A4 = np.c_[left, np.eye(5, 4)].tolist()
    examples: Examples = {
        "2.1": (standard_lp([[1, 2, 0, 2], [3, 4, -1, -6]], [2, 3], [0, 1, 2, 0]), (10, 16)),
        "2.2": (standard_lp(A2, [0, 0, 1], [3, -1, 1, 0, 0, 0]), (15, 20)),
        "2.3": (standard_lp(A3, [1, 2, 0, 2], [1, 1, 0, 0, 1, 1, -2]), (18, 21)),
        "2.4": (standard_lp(A4, [1, 2, 3, 2, 1], [1, 0, -2, 1, 1, 0, 0, 0, 0]), (17, 22)),
    }
    for m, published in {5: (3, 28), 10: (6, 41), 25: (13, 65), 50: (14, 92), 75: (15, 113)}.items():
        problem = standard_lp(np.tile(np.eye(m), 2).tolist(), [2] * m, [-1] * m + [0] * m)
        examples[f"2.5, m = {m}"] = (problem, published)
    return examples


def lmi(b: Sequence[float], C: np.ndarray, A: Sequence[np.ndarray]) -> Json:
    """Minimise b'x with sum x[k] A[k] - C positive semidefinite."""
    return {"c": b, "lmi": [{"F0": (-C).tolist(), "F": [matrix.tolist() for matrix in A]}]}


def diagonal_lmi(b: Sequence[float], C: Sequence[float], rows: Sequence[Sequence[float]]) -> Json:
    diagonals = np.c_[rows, np.eye(len(b))]
    return lmi(b, np.diag(np.r_[C, np.zeros(len(b))]), [np.diag(diagonal) for diagonal in diagonals])


def link(order: int, k: int, a: float) -> np.ndarray:
    """(e_k - a e_k+1)(e_k - a e_k+1)', cut off at the matrix's edge."""
    v = np.eye(order + 1)[k] - a * np.eye(order + 1)[k + 1]
    return np.outer(v[:order], v[:order])


def minorant_examples() -> Examples:
    """Examples 2.6 to 2.9, with the iterations of the three minorants and of Wolfe's search in table 2.3."""
    chain = [*(link(4, k, 1) for k in range(3)), np.eye(4)]
    rows = [
        [1, 0, -4, 3, 1, 1],
        [5, 3, 1, 0, -1, 3],
        [4, 5, 3, 3, 4, 1],
        [0, -1, 0, 2, 1, -5],
        [-2, 1, 1, 1, 2, 2],
        [2, -3, 2, -1, 4, 5],
    ]
    return {
        "2.6": (lmi([1, 1, 1, 2], np.diag([-5, -8, -8, -5]), chain), (3, 3, 4, 5)),
        "2.7": (diagonal_lmi([6, 2, 4], [-4, -2, -2], [[1, -1, 1], [1, 1, 1], [2, 2, 1]]), (1, 1, 2, 7)),
        "2.8": (diagonal_lmi([8, 7, 3], [-4, -5], [[2, 1], [1, 2], [0, 1]]), (1, 1, 3, 10)),
        "2.9": (diagonal_lmi([1, 4, 4, 5, 7, 5], [-4, -5, -1, -3, 5, -8], rows), (1, 1, 1, 10)),
    }


def majorant_examples() -> Examples:
    """Example 2.10, with the iterations of the three majorants in table 2.4; Wolfe's search diverges."""
    m, examples = 50, {}
    cases = {(1, 1): (24, 24, 32), (2, -1): (19, 19, 36), (5, -2): (9, 9, 14), (2, -2): (15, 15, 19)}
    for (a, c), published in (cases | {(0, 1): (3, 4, 6)}).items():
        A = [link(2 * m, k, a) + link(2 * m, k + m, a) for k in range(m)]
        examples[f"2.10, a = {a}, C = {c} I"] = (lmi([2] * m, c * np.eye(2 * m), A), (*published, "none"))
    return dict(examples)


def solve(client: daemon.Client, problem: Json, method: str, setting: Json, tolerance: float = 1e-8) -> Json:
    options = {"method": method, "method_options": setting, "presolve": False, "tolerance": tolerance}
    return client.result("solve", problem=problem, options=options)


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_head(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    print_row(*cells)
    print_row(*["---"] * len(cells))


def count(result: Json) -> str:
    return str(result["iterations"]) + ("" if result["status"] == "optimal" else "*")


def compare_steps(client: daemon.Client, method: str, steps: Sequence[str], examples: Examples) -> None:
    tolerance = KARMARKAR_TOLERANCE if method == "karmarkar" else BARRIER_TOLERANCE
    print_head(f"{method}: iterations to {tolerance:g} (published)", "example", *steps)
    for name, (problem, published) in examples.items():
        results = [solve(client, problem, method, {"step": step}, tolerance) for step in steps]
        print_row(name, *(f"{count(r)} ({theirs})" for r, theirs in zip(results, published, strict=True)))
    last = [solve(client, problem, method, {"step": steps[0]}) for problem, _ in examples.values()]
    solved, slowest = sum(r["status"] == "optimal" for r in last), max(r["time"]["solve"] for r in last)
    print(f"\n{steps[0]} solves {solved} of {len(last)} to 1e-8, the slowest in {slowest:.3f} s.")


def compare_exponents(client: daemon.Client, folder: Path) -> None:
    print_head("multiplicative-barrier: iterations and duality gap (published)", "problem", *EXPONENTS)
    for name, published in NETLIB.items():
        text = base64.b64encode(next(folder.glob(f"{name}.mps*")).read_bytes()).decode()
        cells = []
        for exponent, (iterations, gap) in zip(EXPONENTS, published, strict=True):
            r = solve(client, {"file": {"base64": text}}, "multiplicative-barrier", {"exponent": exponent})
            cells.append(
                f"{count(r)}, {abs(r['objective'] - r['dual_objective']):.0e} ({iterations}, {gap:.0e})"
            )
        print_row(name, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("netlib", type=Path, nargs="?", help="a folder of the Netlib LPs, as MPS files")
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as state_dir:
        process, client = daemon.start(args.exe, state_dir)
        try:
            print("A star marks a run that stopped short of its tolerance.")
            compare_steps(client, "karmarkar", ("majorant", "fixed"), karmarkar_examples())
            for family, examples in {
                "minorant": minorant_examples(),
                "majorant": majorant_examples(),
            }.items():
                compare_steps(client, "barrier", [*(f"{family}{k}" for k in (1, 2, 3)), "wolfe"], examples)
            if args.netlib:
                compare_exponents(client, args.netlib)
        finally:
            process.terminate()
            process.wait()


if __name__ == "__main__":
    main()
