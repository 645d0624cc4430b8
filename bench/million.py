"""Posts a production plan with a million variables, and one a tenth of its size, as plain JSON numbers."""

from __future__ import annotations

import argparse
import json
import tempfile
import time

import numpy as np
import scipy.sparse as sp
from harness import ROOT
from harness.measure import memory_mebibytes

# isort: split
from checker import daemon, judge
from checker.problem import Json, from_json

PRODUCTS, MACHINES = 20, 4


def production_plan(variables: int) -> Json:
    """Each period makes and stores each product. Stock balances demand, and machines limit what is made."""
    periods, rng = variables // (2 * PRODUCTS), np.random.default_rng(1)
    each = periods * PRODUCTS
    hours = np.zeros((MACHINES, PRODUCTS))
    for product in range(PRODUCTS):
        hours[rng.choice(MACHINES, 2, replace=False), product] = rng.uniform(0.5, 2, 2).round(2)
    season = 1 - 0.4 * np.sin(2 * np.pi * np.arange(periods) / 52)
    demand = (np.repeat(season, PRODUCTS) * rng.uniform(50, 150, each)).round(1)
    capacity = np.tile(120 * hours.sum(axis=1), periods).round(1)
    carried = sp.eye(each, k=-PRODUCTS) - sp.eye(each)
    A = sp.bmat(
        [[sp.eye(each), carried], [sp.kron(sp.eye(periods), sp.csr_matrix(hours)), None]], format="csc"
    )
    A.eliminate_zeros()
    return {
        "c": np.r_[rng.uniform(8, 12, each), rng.uniform(0.1, 0.5, each)].round(3).tolist(),
        "A": {
            "shape": A.shape,
            "colptr": A.indptr.tolist(),
            "row": A.indices.tolist(),
            "val": A.data.tolist(),
        },
        "row_lower": demand.tolist() + [None] * len(capacity),
        "row_upper": demand.tolist() + capacity.tolist(),
        "lower": 0,
    }


def measure(exe: str, variables: int) -> tuple[float, float]:
    """Prints a line of figures. Returns the seconds from posting to reply, and the daemon's peak memory."""
    problem = production_plan(variables)
    body = json.dumps(problem, separators=(",", ":")).encode()
    with tempfile.TemporaryDirectory() as state_dir:
        process, client = daemon.start(exe, state_dir)
        try:
            start = time.perf_counter()
            reply = client.send("/solve?threads=1", body).read()
            seconds, peak = time.perf_counter() - start, memory_mebibytes("VmHWM", process.pid)
        finally:
            process.kill()
            process.wait()
    result = json.loads(reply)
    if result.get("status") != "optimal":
        raise SystemExit(f"{variables} variables: {reply[:300]!r}")
    error = judge.measured_error(from_json(problem), result)
    print(
        f"{variables:9} {len(body) / 2**20:9.1f} {result['iterations']:10} {result['time']['read']:8.2f} "
        f"{result['time']['solve']:8.2f} {seconds:8.2f} {peak:9.0f} {error:8.0e}",
        flush=True,
    )
    if not error <= judge.HONEST:
        raise SystemExit("the answer is not right")
    return seconds, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=1_000_000)
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"))
    args = parser.parse_args()
    print("variables  body MiB iterations   read s  solve s  total s  peak MiB    error")
    small, large = (measure(args.exe, size) for size in (args.variables // 10, args.variables))
    time_ratio, memory_ratio = large[0] / small[0], large[1] / small[1]
    print(f"ten times the size takes {time_ratio:.1f} times the time and {memory_ratio:.1f} times the memory")


if __name__ == "__main__":
    main()
