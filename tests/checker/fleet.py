"""Trials of a fleet. The tests run them briefly, and bench/fleet.py at length."""

from __future__ import annotations

import base64
import itertools
import json
import random
import re
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .daemon import Client, Daemon, eventually
from .nats import STREAMS, Server, urls
from .problem import Json
from .stress import BUSY, CUT_OFF
from .workloads import small, small_optimum, tangled

PATIENCE = 180


def await_ready(daemon: Client) -> None:
    eventually(lambda: daemon.send("/readyz").status == 200, PATIENCE)


def node_name(daemon: Daemon) -> str:
    return eventually(lambda: re.search(r'"node":"(\w+)"', daemon.log()), PATIENCE)[1]


def insist(choose: Callable[[], Client], method: str, **params: Any) -> Json:
    """Calls as a client should: again, if it is cut off or told to come back."""

    def attempt() -> Json | None:
        with suppress(*CUT_OFF):
            reply = choose().call(method, **params) or {"error": {"code": BUSY}}
            if "error" in reply and reply["error"]["code"] != BUSY:
                raise AssertionError(f"{method} {params.get('job', '')}: {reply['error']}")
            return reply.get("result")
        return None

    return eventually(attempt, PATIENCE)


@contextmanager
def frozen(daemon: Daemon) -> Iterator[None]:
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def bulky(megabytes: float) -> tuple[bytes, float]:
    """A problem of this size as text, and its optimum. Every entry counts, and it is quick to solve: the one
    row of its matrix is given in many pieces, which are summed."""
    columns, count = 1000, int(megabytes * 1e6 * 3 / 4 / 16)
    rng = np.random.default_rng(count)
    val, col = rng.uniform(1, 2, count), (np.arange(count) % columns).astype("<i4")

    def packed(kind: bytes, array: np.ndarray[Any, Any]) -> bytes:
        return b'{"%s":"%s"}' % (kind, base64.b64encode(array.tobytes()))

    parts = (columns, packed(b"f64", val), packed(b"i32", col), packed(b"i32", np.zeros_like(col)))
    matrix = b'{"shape":[1,%d],"val":%s,"col":%s,"row":%s}' % parts
    problem = b'{"c":1,"lower":0,"row_lower":%d,"A":%s}' % (count, matrix)
    return problem, count / float(np.bincount(col, val).max())


class Ordeal:
    """Clients submit jobs and wait for them, on any daemon, while daemons and NATS servers are killed and
    restarted and a daemon is frozen."""

    CLIENTS, DAEMONS, LONGER_EVERY, LONGER_ROWS = 8, 3, 10, 100
    FROZEN_SECONDS = 2.5  # its lease, the question that it leaves unanswered, and a little more

    def __init__(self, exe: str, servers: list[Server], jobs: int, seed: int = 0) -> None:
        self.exe, self.servers, self.jobs, self.rng = exe, servers, jobs, random.Random(seed)
        self.numbers = itertools.count()
        self.allowed = 0
        self.seen: dict[int, Json] = {}
        self.lives: list[Daemon] = []
        self.daemons: list[Daemon] = []
        self.clients: list[Future[None]] = []
        self.over = False

    def start(self) -> Daemon:
        flags = ["--nats", urls(self.servers), "--nats-lease", "1s", "--max-attempts", "1000"]
        self.lives.append(daemon := Daemon(self.exe, "unused", *flags, "--workers", "1"))
        return daemon

    def any_daemon(self) -> Client:
        if self.over:
            raise RuntimeError("the trial is over")
        return self.rng.choice(self.daemons)

    def client(self) -> None:
        while (k := next(self.numbers)) < self.jobs:
            while k >= self.allowed and not self.over:
                time.sleep(0.01)
            problem = small(k) if k % self.LONGER_EVERY else {**tangled(self.LONGER_ROWS), "offset": k}
            job = insist(self.any_daemon, "job.submit", problem=problem, idempotency_key=str(k))
            self.seen[k] = self.await_end(job["job"])

    def await_end(self, job: str) -> Json:
        def ended() -> Json | None:
            found = insist(self.any_daemon, "job.get", job=job, wait=5)
            return found if found["finished"] else None

        return eventually(ended, PATIENCE)

    def await_jobs(self, count: int) -> None:
        def enough() -> bool:
            for client in self.clients:
                if client.done():
                    client.result()
            return len(self.seen) >= count

        eventually(enough, 2 * PATIENCE)

    # Each upset strikes while jobs are under way, and lasts until `until` of them have ended.

    def holds_a_job(self, victim: Daemon) -> bool:
        running = insist(self.any_daemon, "job.list", state="running")["jobs"]
        with suppress(OSError, KeyError):
            records = [self.servers[0].last("optimd", f"jobs.job.{job['job']}")[1] for job in running]
            mine = f'"node":"{node_name(victim)}"'.encode()
            return any(mine in record and b'"state":"running"' in record for record in records)
        return False

    def catch_at_work(self, until: int) -> Daemon:
        """Freezes a daemon, and if it can, one that is in the middle of a job."""
        victim = self.daemons.pop(0)
        node_name(victim)
        victim.process.send_signal(signal.SIGSTOP)
        deadline = time.monotonic() + self.FROZEN_SECONDS
        while not self.holds_a_job(victim) and len(self.seen) < until and time.monotonic() < deadline:
            victim.process.send_signal(signal.SIGCONT)
            time.sleep(self.rng.uniform(0, 0.02))
            victim.process.send_signal(signal.SIGSTOP)
        return victim

    def kill_daemon(self, turn: int, until: int) -> None:
        self.catch_at_work(until).kill()
        self.await_jobs(until)
        self.daemons.append(self.start())

    def freeze_daemon(self, turn: int, until: int) -> None:
        victim = self.catch_at_work(until)
        time.sleep(self.FROZEN_SECONDS)  # every client may be stuck on it, so no count is awaited
        victim.process.send_signal(signal.SIGCONT)
        self.daemons.append(victim)

    def kill_server(self, turn: int, until: int) -> None:
        victim = self.servers[turn % len(self.servers)]
        eventually(self.replicas_are_current, PATIENCE)
        victim.kill()
        self.await_jobs(until)
        victim.start()

    def replicas_are_current(self) -> bool:
        calls = [f"STREAM.INFO.optimd_{name}" for name in STREAMS] + ["CONSUMER.INFO.optimd_queue.workers"]
        with suppress(OSError, KeyError):
            groups = [self.servers[0].api(call)["cluster"]["replicas"] for call in calls]
            return all(len(group) == 2 and all(peer["current"] for peer in group) for group in groups)
        return False

    def check(self) -> Counter[str]:
        longer = insist(self.any_daemon, "solve", problem=tangled(self.LONGER_ROWS))["objective"]
        logged = Counter(re.findall(r'"job ended","job":"(\w+)"', "".join(life.log() for life in self.lives)))
        listed = insist(self.any_daemon, "job.list", limit=1000)
        found = Counter(listed=len(listed["jobs"]))
        while listed["cursor"]:
            listed = insist(self.any_daemon, "job.list", limit=1000, cursor=listed["cursor"])
            found["listed"] += len(listed["jobs"])
        for k, first in self.seen.items():
            expected = small_optimum(k) if k % self.LONGER_EVERY else longer + k
            right = first["status"] == "optimal" and abs(first["objective"] - expected) <= 1e-6 * abs(
                expected
            )
            # Two runs would differ in their times.
            again = insist(self.any_daemon, "job.get", job=first["job"])
            found["right"] += right
            found["one result"] += json.dumps(again) == json.dumps(first) and logged[first["job"]] <= 1
            found["run again"] += first["attempts"] > 1
        return found

    def upset(self, server_kills: int) -> None:
        upsets = [(self.kill_daemon, 0), (self.freeze_daemon, 0)]
        for turn in range(server_kills):
            upsets += [(self.kill_server, turn), (self.kill_daemon, turn)]
        stage = self.jobs // len(upsets)
        for k, (strike, turn) in enumerate(upsets):
            self.allowed = (k + 1) * stage
            self.await_jobs(k * stage + stage // 4)
            strike(turn, k * stage + 3 * stage // 4)
        self.allowed = self.jobs
        self.await_jobs(self.jobs)

    def run(self, server_kills: int) -> Counter[str]:
        """Counts of jobs listed, right, with one result, and run again."""
        with ThreadPoolExecutor(self.CLIENTS) as pool:
            try:
                self.daemons = list(pool.map(lambda _: self.start(), range(self.DAEMONS)))
                self.clients = [pool.submit(self.client) for _ in range(self.CLIENTS)]
                self.upset(server_kills)
                found = self.check()
                for daemon in self.daemons:
                    daemon.stop()
                return found
            finally:
                self.over = True
                for life in self.lives:
                    life.kill()
