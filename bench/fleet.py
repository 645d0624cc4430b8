"""Tries a fleet of daemons on real NATS servers, all on loopback: python3 bench/fleet.py TRIAL.

A trial prints its figures, and exits with 1 if one misses its target. The times need an idle machine.
The table in docs/operations.md comes from `traffic --count 100`.
"""

from __future__ import annotations

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from harness.trials import run_trials

# isort: split

from checker.daemon import Client, Daemon, processor_seconds, request, running
from checker.fleet import FRONT, Fleet, await_ready, bulky, frozen, own_fleet
from checker.ordeal import Ordeal
from checker.problem import Json
from checker.workloads import small, small_optimum, tangled

# A machine whose cores slow one another down now and then spoils single rounds.
SPEEDUP_ROUNDS = 7


def join(fleet: Fleet, *flags: str) -> Daemon:
    daemon = fleet.join(*flags)
    await_ready(daemon)
    return daemon


def submit(client: Client, count: int, **params: object) -> list[str]:
    batch = b"[" + b",".join([request("job.submit", params)] * count) + b"]"
    return [reply["result"]["job"] for reply in client.post("/rpc", batch)]


def await_optimum(client: Client, job: str) -> Json:
    ended = client.result("job.get", job=job, wait=600)
    if ended["status"] != "optimal":
        raise SystemExit(f"a job ended as {ended['state']}, so the figures mean nothing")
    return ended


def ordeal(args: argparse.Namespace) -> bool:
    """1,000 jobs end right and once, while daemons and servers are killed and a daemon is frozen."""
    jobs, good = 1000, True
    for seed in range(args.count or 5):
        began = time.perf_counter()
        with own_fleet(3, args.exe) as fleet:
            found = Ordeal(fleet, jobs, seed).run(server_kills=3)
        counts = ", ".join(f"{count} {what}" for what, count in found.items())
        print(f"seed {seed}: {counts}, in {time.perf_counter() - began:.0f} s", flush=True)
        good &= found["listed"] == found["right"] == found["one result"] == jobs
    return good


# ---- Times ----


def run_batch(front: Client, count: int) -> tuple[float, float]:
    """The seconds that it took, and those that its solves took."""
    problem = tangled(1000)
    began = time.perf_counter()
    jobs = submit(front, count, problem=problem, options={"method": "simplex"})
    solving = sum(await_optimum(front, job)["result"]["time"]["solve"] for job in jobs)
    return time.perf_counter() - began, solving


def speedup(args: argparse.Namespace) -> bool:
    """Two one-worker daemons finish a batch of CPU-bound jobs 1.8 times as fast as one."""
    count, ratios = args.count or 8, []
    with own_fleet(3, args.exe) as fleet:
        first = join(fleet)
        for _ in range(SPEEDUP_ROUNDS):
            one, solving_alone = run_batch(first, count)
            second = join(fleet)
            two, solving_together = run_batch(first, count)
            second.stop()
            ratios.append(one / two)
            print(f"{count} jobs: {one:.2f} s on one daemon ({solving_alone:.2f} s of solving),", end=" ")
            print(f"{two:.2f} s on two ({solving_together:.2f} s): {one / two:.2f} times as fast")
    print(f"median: {statistics.median(ratios):.2f} times as fast")
    return statistics.median(ratios) >= 1.8


def median_times(daemon: Client, count: int) -> dict[str, float]:
    """In milliseconds, from sending a small problem to having its Result, on one connection."""
    times: dict[str, list[float]] = {"job.submit": [], "solve": []}
    with closing(daemon.connect()) as connection:

        def call(method: str, **params: object) -> Json:
            connection.request("POST", "/rpc", request(method, params))
            result: Json = json.load(connection.getresponse())["result"]
            return result

        for method, taken in times.items():
            for k in range(count):
                began = time.perf_counter()
                result = call(method, problem=small(k))
                if method == "job.submit":
                    result = call("job.get", job=result["job"], wait=60)
                taken.append(time.perf_counter() - began)
                if round(result["objective"]) != small_optimum(k):
                    raise SystemExit("an answer is wrong, so its time means nothing")
    return {method: 1e3 * statistics.median(taken) for method, taken in times.items()}


def latency(args: argparse.Namespace) -> bool:
    """A small job.submit or solve, sent to a front node, takes under 10 ms more than with no fleet."""
    count, good = args.count or 300, True
    with running(args.exe, "--workers=1") as daemon:
        alone = median_times(daemon, count)
    print(f"{'no fleet':15}", *(f"{method} {ms:5.2f} ms        " for method, ms in alone.items()))
    for size in (1, 3):
        with own_fleet(size, args.exe) as fleet:
            join(fleet)
            found = median_times(join(fleet, *FRONT), count)
        print(
            f"NATS servers: {size}", *(f"{m} {ms:5.2f} ms ({ms - alone[m]:+.2f})" for m, ms in found.items())
        )
        good &= all(ms - alone[method] < 10 for method, ms in found.items())
    return good


# ---- What NATS carries ----


def read_meters(fleet: Fleet) -> Counter[str]:
    """Between daemons and servers, and among servers. Bytes leave out the messages' subjects."""
    found: Counter[str] = Counter()
    for server in fleet.servers:
        for link in server.monitor("/connz")["connections"]:
            found["messages"] += link["in_msgs"] + link["out_msgs"]
            found["bytes"] += link["in_bytes"] + link["out_bytes"]
        for link in server.monitor("/routez")["routes"]:
            found["route messages"] += link["out_msgs"]
            found["route bytes"] += link["out_bytes"]
        found["servers' CPU us"] += round(1e6 * processor_seconds(server.process.pid))
    found["stored bytes"] = fleet.servers[0].monitor("/jsz")["bytes"]
    return found


def traffic(args: argparse.Namespace) -> bool:
    """What three NATS servers carry for an idle daemon and, net of that, for a job. Counts daemons."""
    daemons, jobs, idle_seconds = args.count or 3, 300, 3
    flags = ("--nats-lease=3s",)  # so that the sweep comes soon
    with own_fleet(3, args.exe) as fleet, ThreadPoolExecutor(10) as pool:
        front = join(fleet, *FRONT, *flags)
        workers = list(pool.map(lambda _: join(fleet, *flags), range(daemons - 1)))
        idle = dict.fromkeys(read_meters(fleet), 0.0)
        print(f"{'':34}", *(f"{name:>15}" for name in [*idle, "a second"]))
        submitted: list[str] = []

        def measure(title: str, units: int, work: Callable[[], object]) -> dict[str, float]:
            before, began = read_meters(fleet), time.perf_counter()
            work()
            after, seconds = read_meters(fleet), time.perf_counter() - began
            each = {
                name: (after[name] - before[name] - daemons * seconds * idle[name]) / units for name in idle
            }
            print(f"{title:34}", *(f"{x:15.0f}" for x in [*each.values(), units / seconds]), flush=True)
            return each

        def one_by_one() -> None:
            for _ in range(jobs):
                submitted.append(await_optimum(front, *submit(front, 1, problem=small()))["job"])

        def from_a_backlog() -> None:
            with ExitStack() as stack:
                for worker in workers:
                    stack.enter_context(frozen(worker))
                batches = list(pool.map(lambda _: submit(front, jobs // 10, problem=small()), range(10)))
            submitted.extend(await_optimum(front, job)["job"] for batch in batches for job in batch)

        def large() -> None:
            submitted.append(await_optimum(front, front.post("/rpc", bulky(10)[0])["result"]["job"])["job"])

        def erase() -> None:
            while submitted:
                front.result("job.delete", job=submitted.pop())
            while fleet.servers[0].replica(fleet.name, "jobs")[0]:
                time.sleep(0.2)

        idle = measure("a second of an idle daemon", daemons * idle_seconds, lambda: time.sleep(idle_seconds))
        measure("a small job, one by one", jobs, one_by_one)
        measure("a small job, from a backlog", jobs, from_a_backlog)
        measure("deleting and sweeping one", len(submitted), erase)
        measure("a job of 10 MB", 1, large)
        list(pool.map(Daemon.stop, workers))
    return True


if __name__ == "__main__":
    sys.exit(run_trials(__doc__, [ordeal, speedup, latency, traffic], "seeds, jobs or daemons"))
