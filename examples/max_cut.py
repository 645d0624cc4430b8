"""Rounds the relaxation in max_cut.json to a cut, by Goemans and Williamson's random hyperplanes."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import optimd
from numpy.typing import NDArray

HYPERPLANES = 100


def cut_weight(edges: NDArray[Any], side: NDArray[np.bool_]) -> float:
    return float(sum(weight for i, j, weight in edges if side[int(i)] != side[int(j)]))


def best_rounding(X: NDArray[Any], edges: NDArray[Any]) -> NDArray[np.bool_]:
    """X is the Gram matrix of one unit vector for each vertex, and a hyperplane parts those in two."""
    eigenvalues, eigenvectors = np.linalg.eigh(X)
    vectors = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    normals = np.random.default_rng(0).normal(size=(HYPERPLANES, len(X)))
    sides: list[NDArray[np.bool_]] = [vectors @ normal > 0 for normal in normals]
    return max(sides, key=lambda side: cut_weight(edges, side))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", help="the daemon's URL, if it is not the default")
    args = parser.parse_args()
    problem = json.loads(Path(__file__).with_suffix(".json").read_text())
    result = optimd.Client(args.server).solve(problem)
    if result.status != "optimal" or result.values is None:
        raise SystemExit(f"the relaxation was not solved: {result.status}")
    edges = np.array(problem["model"]["data"]["edges"])
    side = best_rounding(np.asarray(result.values["X"]), edges)
    print(f"bound: {result.objective:.4f}")
    print(f"cut:   {cut_weight(edges, side):g}")
    print(f"side:  {np.flatnonzero(side == side[0]).tolist()}")


if __name__ == "__main__":
    main()
