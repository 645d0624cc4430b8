"""Tries the daemon as a service, on loopback: python3 bench/service.py TRIAL.

A trial prints its figures, and exits with 1 if one misses its target.
"""

from __future__ import annotations

import argparse
import gzip
import json
import re
import resource
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT
from harness.small_problems import SMALL_PROBLEMS
from harness.trials import run_trials

# isort: split

from checker.daemon import Daemon, eventually, request, running
from checker.problem import Json
from checker.stress import Churn, KillTest, send_without_reading
from checker.workloads import occupy, small, tangled

MIB = 1 << 20
OVER_LIMIT = -32003


def kills(args: argparse.Namespace) -> bool:
    """200 SIGKILLs under load lose no acknowledged job."""
    with tempfile.TemporaryDirectory() as state_dir:
        found, verdict = KillTest(args.exe, Path(state_dir)).run(args.count or 200)
    print(*(f"{count} {what}" for what, count in found.items()), f"integrity_check: {verdict}", sep=", ")
    return found["acknowledged"] == found["right"] == found["stored"] and verdict == "ok"


def races(args: argparse.Namespace) -> bool:
    """ThreadSanitizer watches clients submit, watch, cancel, delete and hang up at once."""
    build = ROOT / "build" / "tsan"
    if not (build / "build.ninja").exists():
        options = ["-Db_sanitize=thread", "-Doptimization=1", "-Ddebug=true", "-Dtests=false"]
        subprocess.run(["meson", "setup", build, ROOT, *options], check=True, stdout=subprocess.DEVNULL)
    subprocess.run(["ninja", "-C", build, "--quiet", "optimd"], check=True)
    flags = ["--workers=3", "--cache-jobs=3", "--max-queue=8", "--keep-results=2s", "--log-level=debug"]
    with running(str(build / "optimd"), *flags) as daemon:
        done = Churn(daemon).run(seconds=args.count or 30)
        reports = daemon.log().count("WARNING: ThreadSanitizer")
    print(f"{dict(done)}: {reports} reports")
    return reports == 0


# ---- Limits ----


@contextmanager
def bystander(daemon: Daemon) -> Iterator[list[float]]:
    """The latencies of a client that makes small solves all the while."""
    latencies: list[float] = []
    over = threading.Event()

    def solve_until_over() -> None:
        while not over.wait(0.01):
            began = time.perf_counter()
            solved = "result" in daemon.call("solve", problem=small())
            latencies.append(time.perf_counter() - began if solved else float("inf"))

    thread = threading.Thread(target=solve_until_over)
    thread.start()
    try:
        yield latencies
    finally:
        over.set()
        thread.join()


def bodies_past(limits: dict[str, int]) -> dict[str, bytes]:
    def solve(problem: object) -> bytes:
        return request("solve", {"problem": problem})

    def empty(rows: int, columns: int) -> dict[str, object]:
        return {"shape": [rows, columns], "row": [], "col": [], "val": []}

    wide_model = {"model": {"variables": {"x": {"size": 30000}}, "minimize": "sum(cos(x) + x)"}}
    spaces = b" " * (2 * limits["max_unzipped"])
    return {
        "max_body": bytes(limits["max_body"] + 1),
        "max_unzipped": gzip.compress(spaces),
        "max_unzipped, in parts": gzip.compress(spaces[:MIB]) * (len(spaces) // MIB),
        "max_depth": b"[" * MIB,
        "max_values": b"[" + b"{}," * limits["max_values"] + b"{}]",
        "max_batch": json.dumps([{}] * (limits["max_batch"] + 1)).encode(),
        "max_variables": solve({"A": empty(1, limits["max_variables"] + 1)}),
        "max_rows": solve({"A": empty(limits["max_rows"] + 1, 1)}),
        "max_nonzeros": solve({"A": [[1] * 1001] * (limits["max_nonzeros"] // 1000)}),
        "job_memory, to read": solve({"A": empty(limits["max_rows"], limits["max_variables"])}),
        "job_memory, to solve": request("solve", {"problem": wide_model, "options": {"method": "bfgs"}}),
    }


def limits(args: argparse.Namespace) -> bool:
    """Input past each limit is refused quickly, in 2 GiB of address space, while another client is served."""
    with tempfile.TemporaryDirectory() as state_dir, ExitStack() as stack:
        daemon = Daemon(
            args.exe, state_dir, "--max-nonzeros=1000000", wrapper=["prlimit", f"--as={2048 * MIB}"]
        )
        stack.callback(daemon.stop)
        bodies, good = bodies_past(daemon.result("server.info")["limits"]), True
        with bystander(daemon) as latencies:
            for name, body in bodies.items():
                began = time.perf_counter()
                error = daemon.post("/rpc", body).get("error", {})
                seconds = time.perf_counter() - began
                good &= error.get("code") == OVER_LIMIT and seconds < 1
                print(f"{name:22} {seconds:6.3f} s  {error.get('code')}  {error.get('message')}")
        print(f"peak memory {daemon.memory('VmHWM') / MIB:.0f} MiB;", end=" ")
    print(f"the slowest of {len(latencies)} small solves meanwhile took {1e3 * max(latencies):.0f} ms")
    return good and max(latencies) < 1


# ---- Load ----


@dataclass
class Load:
    requests: int
    rate: float
    median: str
    p99: str


def wrk(daemon: Daemon, method: str | None, seconds: int, problem: Json | None = None) -> Load:
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        if method:
            body = request(method, {"problem": problem or small()}).decode()
            script.write(f'wrk.method = "POST"\nwrk.body = [==[{body}]==]\n')
            script.flush()
        url = daemon.url + ("/rpc" if method else "/healthz")
        command = ["wrk", "-t1", "-c32", f"-d{seconds}s", "--latency", "-s", script.name, url]
        text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if re.search(r"^optimd_errors_total\S+ [1-9]", daemon.send("/metrics").read().decode(), re.MULTILINE):
        raise SystemExit(f"some calls of {method} were refused, so their rate means nothing")
    rate, median, p99 = (re.findall(rf"{key}\s+(\S+)", text)[0] for key in ("Requests/sec:", " 50%", " 99%"))
    return Load(int(re.findall(r"(\d+) requests in", text)[0]), float(rate), median, p99)


def load(args: argparse.Namespace) -> bool:
    """Under wrk, small solves reach an eighth of the rate of /healthz, and durable submits 1,000 a second."""
    rates = {}
    with running(args.exe, "--max-queue=1000000") as daemon:
        for method in (None, "solve", "job.submit"):
            found = wrk(daemon, method, args.count or 5)
            rates[method] = found.rate
            print(f"{method or '/healthz':11} {found.rate:8.0f}/s, median {found.median}, 99% {found.p99}")
        submitted = daemon.metric("optimd_jobs_submitted_total")
        print(f"{daemon.metric('optimd_queue_depth'):.0f} of {submitted:.0f} submitted jobs had yet to run")
    print(f"solve runs at 1/{rates[None] / rates['solve']:.1f} of the rate of /healthz")
    return rates["solve"] >= rates[None] / 8 and rates["job.submit"] >= 1000


def solves(args: argparse.Namespace) -> bool:
    """Under wrk, a small problem of each kind is solved, and the small LP 10,000 times a second."""
    rates, seconds = {}, args.count or 2
    print(f"{'problem':14} {'solves/s':>8} {'CPU each':>11}")
    for name, problem in SMALL_PROBLEMS.items():
        with running(args.exe) as daemon:
            if not daemon.result("solve", problem=problem)["status"].endswith("optimal"):
                raise SystemExit(f"{name} was not solved, so its rate means nothing")
            before = daemon.processor_seconds()
            found = wrk(daemon, "solve", seconds, problem)
            each = (daemon.processor_seconds() - before) / found.requests
        rates[name] = found.rate
        print(f"{name:14} {found.rate:8.0f} {1e6 * each:8.0f} us")
    return rates["lp"] >= 10_000


def memory(args: argparse.Namespace) -> bool:
    """Memory is flat over a million small solves."""
    goal, sizes = args.count or 1_000_000, []
    with running(args.exe) as daemon:
        while (solved := daemon.metric('optimd_solves_total{class="lp",status="optimal"}')) < goal:
            wrk(daemon, "solve", seconds=5)
            sizes.append(daemon.memory() / MIB)
    print(f"{solved:.0f} solves; MiB resident every 5 s:", *(f"{size:.1f}" for size in sizes))
    return sizes[-1] < sizes[0] + 8


# ---- Watchers ----


def read_to_the_end(sockets: list[socket.socket]) -> int:
    """Returns how many streams ended with a Job that is done."""
    tails = dict.fromkeys(sockets, b"")
    done = set()
    with selectors.DefaultSelector() as selector:
        for sock in sockets:
            selector.register(sock, selectors.EVENT_READ, sock)
        while selector.get_map():
            for key, _ in selector.select():
                block = key.data.recv(MIB)
                text = tails[key.data] + block
                tails[key.data] = text[-32:]
                if b'"state":"done"' in text:
                    done.add(key.data)
                if not block or text.endswith(b"\r\n0\r\n\r\n"):
                    selector.unregister(key.data)
    return len(done)


def watched_solve(daemon: Daemon, count: int) -> float:
    """The seconds that a solve takes with so many watchers, a quarter of whom never read."""
    blocker = occupy(daemon)
    job = daemon.result("job.submit", problem=tangled(2500), options={"method": "ipm"})["job"]
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(send_without_reading(daemon, f"/jobs/{job}/events")) for _ in range(count)
        ]
        eventually(lambda: daemon.metric("optimd_connections") > count)
        daemon.result("job.cancel", job=blocker)
        readers = sockets[count // 4 :]
        if read_to_the_end(readers) != len(readers):
            raise SystemExit("a watcher missed the end")
        seconds: float = daemon.result("job.get", job=job, wait=600)["result"]["time"]["solve"]
    eventually(lambda: daemon.metric("optimd_connections") < 5)
    return seconds


def watchers(args: argparse.Namespace) -> bool:
    """1,000 watchers, some of which never read, slow a solve by under 10%."""
    count, most_files = args.count or 1000, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with running(args.exe, "--workers=1") as daemon:
        pairs = [(watched_solve(daemon, 0), watched_solve(daemon, count)) for _ in range(5)]
    alone, watched = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"{alone:.3f} s alone, {watched:.3f} s with {count} watchers: {watched / alone - 1:+.1%}")
    return bool(watched < 1.1 * alone)


if __name__ == "__main__":
    trials = [kills, races, limits, load, solves, memory, watchers]
    sys.exit(run_trials(__doc__, trials, "kills, seconds, solves or watchers"))
