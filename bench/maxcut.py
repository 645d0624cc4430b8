"""Solves one MAX-CUT relaxation as `sdp`, as `lmi` and as a psd cone with G = -I, and compares the three."""

from __future__ import annotations

import argparse

import numpy as np
import scipy.sparse as sp
from harness import ROOT

# isort: split
from checker import daemon
from checker.problem import Json

AGREEMENT = 1e-6


def quarter_laplacian(vertices: int, degree: float) -> sp.coo_matrix:
    """Of a random graph, so that C.X is the weight of the cut when X = xx' with x = +-1."""
    rng = np.random.default_rng(1)
    half = sp.csr_matrix(np.tril(rng.random((vertices, vertices)) < degree / vertices, -1), dtype=float)
    edges = half + half.T
    return sp.coo_matrix((sp.diags(np.ravel(edges.sum(axis=1))) - edges) / 4)


def triplets(matrix: sp.coo_matrix) -> Json:
    return {
        "shape": matrix.shape,
        "row": matrix.row.tolist(),
        "col": matrix.col.tolist(),
        "val": matrix.data.tolist(),
    }


def forms(C: sp.coo_matrix) -> dict[str, Json]:
    n = C.shape[0]
    units = [{"shape": [n, n], "row": [i], "col": [i], "val": [1]} for i in range(n)]
    col, row = np.triu_indices(n)
    on_diagonal = row == col
    packed = C.toarray()[row, col] * np.where(on_diagonal, 1, np.sqrt(2))
    minus_identity = -sp.identity(len(packed), format="csr")
    return {
        "sdp": {"sdp": {"sense": "max", "C": triplets(C), "A": units, "b": [1] * n}},
        "lmi": {"c": [1] * n, "lmi": [{"F0": triplets(-C), "F": units}]},
        "psd cone": {
            "sense": "max",
            "c": packed.tolist(),
            "A": triplets(-minus_identity[on_diagonal].tocoo()),
            "row_lower": 1,
            "row_upper": 1,
            "G": triplets(minus_identity.tocoo()),
            "h": 0,
            "cones": [{"type": "psd", "order": n}],
        },
    }


def measure(exe: str, name: str, problem: Json) -> tuple[float, float]:
    """Prints a line of figures from a fresh daemon. Returns the objective and the daemon's seconds."""
    with daemon.running(exe) as client:
        result = client.result("solve", problem=problem, options={"threads": 1})
        peak = client.memory("VmHWM") / 2**20
    if result["status"] != "optimal":
        raise SystemExit(f"{name}: {result['status']}")
    time = result["time"]
    print(
        f"{name:9} {result['objective']:14.6f} {result['iterations']:10} {time['solve']:8.2f} "
        f"{time['total']:8.2f} {peak:9.0f}",
        flush=True,
    )
    return result["objective"], time["total"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=500)
    parser.add_argument("--degree", type=float, default=10, help="the mean number of a vertex's edges")
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    args = parser.parse_args()
    print("form           objective iterations  solve s  total s  peak MiB")
    problems = forms(quarter_laplacian(args.vertices, args.degree))
    objectives, seconds = zip(*(measure(args.exe, *item) for item in problems.items()), strict=True)
    if np.ptp(objectives) > AGREEMENT * max(objectives):
        raise SystemExit("the three forms disagree")
    print(f"the slowest form takes {max(seconds) / min(seconds):.2f} times as long as the fastest")


if __name__ == "__main__":
    main()
