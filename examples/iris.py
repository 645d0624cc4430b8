"""Tells three species of iris apart by ellipsoids, with the model in iris.json, and cross-validates that.

The data are R. A. Fisher's, from "The use of multiple measurements in taxonomic problems" (1936), as
scikit-learn ships them. One ellipsoid holds setosa and one versicolor. None can hold virginica alone, so
a flower is called virginica if it is in neither.
"""

from __future__ import annotations

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import optimd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from sklearn.datasets import load_iris
from sklearn.model_selection import StratifiedKFold

Array = NDArray[Any]

SPECIES = ["setosa", "versicolor", "virginica"]
STYLES = [("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^")]
PETAL = [2, 3]  # the columns of its length and width
FOLDS = 5


@dataclass
class Ellipsoid:
    """The x with (x - centre)' shape (x - centre) <= 1."""

    centre: Array
    shape: Array

    def distance(self, points: Array) -> Array:
        """1 on the surface."""
        offsets = points - self.centre
        return np.asarray(np.sqrt(np.sum(offsets @ self.shape * offsets, axis=1)))

    def shadow(self, columns: list[int]) -> Array:
        """The outline of its projection on two coordinates."""
        root = np.linalg.cholesky(np.linalg.inv(self.shape)[np.ix_(columns, columns)])
        angles = np.linspace(0, 2 * np.pi, 200)
        return np.asarray(self.centre[columns, None] + root @ [np.cos(angles), np.sin(angles)])


def enclose(client: optimd.Client, inside: Array, outside: Array) -> Ellipsoid:
    problem = json.loads(Path(__file__).with_suffix(".json").read_text())
    problem["model"]["data"] = {"inside": inside, "outside": outside}
    # Where a plane would do, spheres of any size tie. This takes the one centred nearest to its flowers.
    problem["model"]["minimize"] += " + 1e-3 * norm(2 * A @ mean(inside, axis=0) + b)"
    result = client.solve(problem)
    if result.status != "optimal" or result.values is None:
        raise SystemExit(f"no ellipsoid was found: {result.status}")
    A, b, c = (np.asarray(result.values[name]) for name in "Abc")
    centre = np.linalg.solve(A, -b / 2)
    return Ellipsoid(centre, A / (centre @ A @ centre - c))


def train(client: optimd.Client, flowers: Array, species: Array) -> list[Ellipsoid]:
    return [enclose(client, flowers[species == k], flowers[species != k]) for k in (0, 1)]


def classify(ellipsoids: list[Ellipsoid], flowers: Array) -> Array:
    distances = np.array([ellipsoid.distance(flowers) for ellipsoid in ellipsoids])
    return np.where(distances.min(axis=0) <= 1, distances.argmin(axis=0), len(ellipsoids))


def cross_validate(client: optimd.Client, flowers: Array, species: Array) -> Array:
    """Entry (i, j) counts the flowers of species i that were called j while left out of the training."""
    confusion = np.zeros((len(SPECIES), len(SPECIES)), dtype=int)
    for seen, unseen in StratifiedKFold(FOLDS, shuffle=True, random_state=0).split(flowers, species):
        called = classify(train(client, flowers[seen], species[seen]), flowers[unseen])
        np.add.at(confusion, (species[unseen], called), 1)
    return confusion


def draw(ellipsoids: list[Ellipsoid], flowers: Array, species: Array, path: str) -> None:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    petals, distances = figure.subplots(1, 2)
    for k, (colour, marker) in enumerate(STYLES):
        own = flowers[species == k]
        style = {"color": colour, "marker": marker, "s": 16, "alpha": 0.75, "linewidths": 0}
        petals.scatter(*own[:, PETAL].T, **style)
        distances.scatter(*(ellipsoid.distance(own) for ellipsoid in ellipsoids), label=SPECIES[k], **style)
    for ellipsoid, (colour, _) in zip(ellipsoids, STYLES, strict=False):
        petals.plot(*ellipsoid.shadow(PETAL), color=colour)
    petals.set(title="The ellipsoids' shadows on the petal plane", aspect="equal")
    petals.set(xlabel="petal length (cm)", ylabel="petal width (cm)")
    distances.axvline(1, color=STYLES[0][0])
    distances.axhline(1, color=STYLES[1][0])
    distances.set(title="In all four measurements: below 1 is inside")
    distances.set(xlabel="distance in setosa's ellipsoid", ylabel="distance in versicolor's ellipsoid")
    distances.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", help="the daemon's URL, if it is not the default")
    parser.add_argument("--picture", metavar="FILE", help="draws the ellipsoids of all 150 flowers")
    args = parser.parse_args()
    client = optimd.Client(args.server)
    flowers, species = load_iris(return_X_y=True)
    confusion = cross_validate(client, flowers, species)
    print(f"{'is / called':12}" + "".join(f"{name:>12}" for name in SPECIES))
    for name, row in zip(SPECIES, confusion, strict=True):
        print(f"{name:12}" + "".join(f"{count:12}" for count in row))
    print(f"{np.trace(confusion)} of {len(flowers)} right in {FOLDS}-fold cross-validation")
    if args.picture:
        draw(train(client, flowers, species), flowers, species, args.picture)


if __name__ == "__main__":
    main()
