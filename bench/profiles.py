"""Draws performance profiles from the tables that run.py saves.

For each set, a line shows the share of its problems that a solver got right within a factor of the fastest
solver's time. Times are shifted as in the means.
"""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import matplotlib.pyplot as plt
from harness import table
from matplotlib.axes import Axes

COLUMNS = 3
LARGEST_FACTOR = 128
PEER_COLOURS = (
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#555555",
    "#56b4e9",
    "#882255",
    "#999933",
    "#000000",
)


def draw(axes: Axes, rows: list[table.Row], solvers: list[str]) -> None:
    """A solver's place in `solvers` gives its colour."""
    names = {r.name for r in rows}
    best = {name: min(r.cost for r in rows if r.name == name) + table.SHIFT for name in names}
    for solver in dict.fromkeys(r.solver for r in rows):
        k = solvers.index(solver)
        factors = sorted(
            (r.seconds + table.SHIFT) / best[r.name] for r in rows if r.solver == solver and r.right
        )
        shares = [count / len(names) for count in (*range(len(factors) + 1), len(factors))]
        colour, width = ("#0072b2", 2.5) if k == 0 else (PEER_COLOURS[(k - 1) % len(PEER_COLOURS)], 1.3)
        axes.step(
            [1, *factors, max([LARGEST_FACTOR, *factors])],
            shares,
            where="post",
            label=solver,
            color=colour,
            linewidth=width,
        )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(title=f"{rows[0].set} ({len(names)} problems)", xlim=(1, LARGEST_FACTOR), ylim=(0, 1.02))
    axes.set(xlabel="time, as a multiple of the fastest", ylabel="share of problems right")
    axes.grid(color="#e3e3e3")
    axes.legend(loc="lower right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--output", type=Path, default=Path("profiles.svg"), help="an SVG or PNG file")
    args = parser.parse_args()
    rows = [row for path in args.tables for row in table.load(path)]
    sets = list(dict.fromkeys(r.set for r in rows))
    solvers = list(dict.fromkeys(r.solver for r in rows))
    across, down = min(len(sets), COLUMNS), math.ceil(len(sets) / COLUMNS)
    figure = plt.figure(figsize=(4.2 * across, 3.4 * down), layout="constrained")
    for k, name in enumerate(sets):
        draw(figure.add_subplot(down, across, k + 1), [r for r in rows if r.set == name], solvers)
    figure.savefig(args.output)


if __name__ == "__main__":
    main()
