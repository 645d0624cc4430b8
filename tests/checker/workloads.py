"""Problems for testing the service, where what matters is how long they take."""

from __future__ import annotations

from functools import cache

import numpy as np
import scipy.sparse as sp

from .daemon import Client, eventually
from .problem import Json, from_json, to_json


def small(k: int = 0) -> Json:
    """An LP whose optimum is small_optimum(k)."""
    return {
        "sense": "max",
        "c": [150, 450],
        "offset": k,
        "A": [[1, 1], [1, 2]],
        "row_upper": [140, 180],
        "lower": 0,
        "upper": [120, 70],
    }


def small_optimum(k: int = 0) -> float:
    return 37500.0 + k


@cache
def tangled(rows: int, per_column: int = 8) -> Json:
    """A feasible, bounded LP with no structure: its factor is dense, and the simplex needs many pivots."""
    rng, columns = np.random.default_rng(rows), 2 * rows
    row, column = rng.integers(rows, size=columns * per_column), np.repeat(np.arange(columns), per_column)
    A = sp.csc_matrix((rng.normal(size=len(row)), (row, column)), shape=(rows, columns))
    b = (A @ rng.uniform(0.2, 0.8, columns)).tolist()
    matrix = {
        "shape": [rows, columns],
        "colptr": A.indptr.tolist(),
        "row": A.indices.tolist(),
        "val": A.data.tolist(),
    }
    costs = rng.normal(size=columns).tolist()
    return to_json(
        from_json({"c": costs, "A": matrix, "row_lower": b, "row_upper": b, "lower": 0, "upper": 1})
    )


def slow() -> Json:
    """The params of a solve that reports progress at once, and takes minutes."""
    return {"problem": tangled(4000), "options": {"method": "simplex", "presolve": False}}


def occupy(client: Client) -> str:
    """Submits a slow job, and returns its id once a worker has it."""
    job: str = client.result("job.submit", **slow())["job"]
    await_state(client, job, "running")
    return job


def await_state(client: Client, job: str, state: str) -> None:
    eventually(lambda: client.result("job.get", job=job)["state"] == state)
