"""Trials of a fleet. The tests run them briefly, and bench/fleet.py at length."""

from __future__ import annotations

import base64
import json
import math
import random
import re
import secrets
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .daemon import EXE, Client, Daemon, eventually
from .nats import STREAMS, Server, cluster, urls
from .problem import Json
from .stress import BUSY, CUT_OFF, UNKNOWN_JOB
from .workloads import small, small_optimum, tangled

PATIENCE = 180
FRONT = ("--workers", "0")
BRISK = ("--nats-lease", "1s")


def await_ready(daemon: Client) -> None:
    eventually(lambda: daemon.send("/readyz").status == 200, PATIENCE)


class Fleet(ExitStack):
    """Daemons of one name on these servers. Each has one worker, and must stop cleanly at the end."""

    def __init__(self, servers: list[Server], exe: str = EXE) -> None:
        super().__init__()
        self.servers, self.exe, self.name = servers, exe, f"fleet-{secrets.token_hex(4)}"

    def join(self, *flags: str, url: str | None = None) -> Daemon:
        common = ["--nats", url or urls(self.servers), "--nats-fleet", self.name]
        daemon = Daemon(self.exe, "unused", *common, "--drain-timeout", "0", "--workers", "1", *flags)
        self.callback(daemon.stop)
        return daemon

    def contents(self) -> dict[str, int]:
        return self.servers[0].contents(self.name)

    def put(self, key: str, value: object) -> int:
        """Stores a message under STREAM.KEY, behind the daemons' backs."""
        seq: int = self.servers[0].request(f"{self.name}.{key}", json.dumps(value).encode())["seq"]
        return seq

    def remove(self, key: str) -> None:
        seq, _ = self.servers[0].last(self.name, key)
        self.servers[0].api(f"STREAM.MSG.DELETE.{self.name}_{key.split('.')[0]}", seq=seq)


@contextmanager
def own_fleet(size: int, exe: str = EXE) -> Iterator[Fleet]:
    """A fleet with this many NATS servers to itself."""
    with TemporaryDirectory() as folder, cluster(Path(folder), size) as servers, Fleet(servers, exe) as fleet:
        yield fleet


def node_name(daemon: Daemon) -> str:
    return eventually(lambda: re.search(r'"node":"(\w+)"', daemon.log()), PATIENCE)[1]


class UnknownJobError(AssertionError):
    pass


def insist(choose: Callable[[], Client], method: str, **params: Any) -> Json:
    """Calls as a client should: again, if it is cut off or told to come back."""

    def attempt() -> Json | None:
        with suppress(*CUT_OFF):
            reply = choose().call(method, **params) or {"error": {"code": BUSY}}
            if "error" in reply and reply["error"]["code"] != BUSY:
                kind = UnknownJobError if reply["error"]["code"] == UNKNOWN_JOB else AssertionError
                raise kind(f"{method} {params.get('job', '')}: {reply['error']}")
            return reply.get("result")
        return None

    return eventually(attempt, PATIENCE)


def submit(daemon: Client, **params: Any) -> str:
    """With a brisk lease, a daemon on a busy machine may find that it was too slow, and refuse."""
    job: str = insist(lambda: daemon, "job.submit", **params)["job"]
    return job


@contextmanager
def frozen(daemon: Daemon) -> Iterator[None]:
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def bulky(megabytes: float) -> tuple[bytes, float]:
    """A call that submits a problem of this size, and the optimum. Every entry counts, and it is quick to
    solve: the one row of its matrix is given in many pieces, which are summed."""
    columns, entries = 1000, 30000  # of a block, whose digits can be repeated since 3 divides its length
    blocks = math.ceil(megabytes * 1e6 * 3 / 4 / 16 / entries)
    val, col = np.random.default_rng(0).uniform(1, 2, entries), (np.arange(entries) % columns).astype("<i4")

    def digits(block: np.ndarray[Any, Any]) -> list[bytes]:
        return [base64.b64encode(block.tobytes())] * blocks

    head = (
        b'{"jsonrpc":"2.0","id":1,"method":"job.submit","params":{"problem":{"c":1,"lower":0,"row_lower":%d,'
    )
    pieces = [head % (blocks * entries), b'"A":{"shape":[1,%d],"val":{"f64":"' % columns, *digits(val)]
    pieces += [b'"},"col":{"i32":"', *digits(col), b'"},"row":{"i32":"', *digits(0 * col), b'"}}}}}']
    return b"".join(pieces), entries / float(np.bincount(col, val).max())


class Ordeal:
    """Clients submit jobs and wait for them, on any daemon, while daemons and NATS servers are killed and
    restarted and a daemon is frozen. Some jobs are submitted by two clients at once, under one key, and
    others are deleted as they start."""

    CLIENTS, DAEMONS, LONGER_EVERY, LONGER_ROWS, TWICE_EVERY, DELETED_EVERY = 8, 3, 10, 100, 7, 35
    FROZEN_SECONDS = 2.5  # its lease, the question that it leaves unanswered, and a little more

    def __init__(self, fleet: Fleet, jobs: int, seed: int = 0) -> None:
        self.fleet, self.jobs, self.rng = fleet, jobs, random.Random(seed)
        self.servers = self.rng.sample(fleet.servers, len(fleet.servers))
        self.numbers = iter(sorted([*range(jobs), *range(0, jobs, self.TWICE_EVERY)]))
        self.allowed = 0
        self.seen: dict[int, Json] = {}
        self.lives: list[Daemon] = []
        self.daemons: list[Daemon] = []
        self.clients: list[Future[None]] = []
        self.over = False

    def start(self) -> Daemon:
        self.lives.append(daemon := self.fleet.join(*BRISK, "--max-attempts", "1000"))
        return daemon

    def any_daemon(self) -> Client:
        if self.over:
            raise RuntimeError("the trial is over")
        return self.rng.choice(self.daemons)

    def client(self) -> None:
        for k in self.numbers:
            while k >= self.allowed and not self.over:
                time.sleep(0.01)
            problem = small(k) if k % self.LONGER_EVERY else {**tangled(self.LONGER_ROWS), "offset": k}
            job = insist(self.any_daemon, "job.submit", problem=problem, idempotency_key=str(k))
            if k % self.DELETED_EVERY == 1:
                self.submit_and_delete(f"{k} deleted")
            ended = self.await_end(job["job"])
            if self.seen.setdefault(k, ended) != ended:
                raise AssertionError(f"one key has two ends: {self.seen[k]} and {ended}")

    def submit_and_delete(self, key: str) -> None:
        job = insist(self.any_daemon, "job.submit", problem=tangled(self.LONGER_ROWS), idempotency_key=key)
        with suppress(UnknownJobError):  # an earlier try went through
            insist(self.any_daemon, "job.delete", job=job["job"])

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
            records = [self.servers[0].last(self.fleet.name, f"jobs.job.{job['job']}")[1] for job in running]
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
        name = self.fleet.name
        calls = [*(f"STREAM.INFO.{name}_{s}" for s in STREAMS), f"CONSUMER.INFO.{name}_queue.workers"]
        with suppress(OSError, KeyError):
            groups = [self.servers[0].api(call)["cluster"]["replicas"] for call in calls]
            return all(len(group) == 2 and all(peer["current"] for peer in group) for group in groups)
        return False

    def replicas_agree(self) -> bool:
        """Reads go to the leader, so a copy that has gone wrong would show only once it was chosen."""
        with suppress(ValueError):
            copies = [
                {s.replica(self.fleet.name, name) for s in self.servers} for name in ("jobs", "list", "data")
            ]
            return all(len(different) == 1 for different in copies)
        return False

    def check(self, pool: ThreadPoolExecutor) -> Counter[str]:
        longer = insist(self.any_daemon, "solve", problem=tangled(self.LONGER_ROWS))["objective"]
        logged = Counter(re.findall(r'"job ended","job":"(\w+)"', "".join(life.log() for life in self.lives)))
        listed = insist(self.any_daemon, "job.list", limit=1000)
        found = Counter(listed=len(listed["jobs"]))
        while listed["cursor"]:
            listed = insist(self.any_daemon, "job.list", limit=1000, cursor=listed["cursor"])
            found["listed"] += len(listed["jobs"])
        fetched = pool.map(lambda job: insist(self.any_daemon, "job.get", job=job["job"]), self.seen.values())
        for (k, first), again in zip(self.seen.items(), fetched, strict=True):
            expected = small_optimum(k) if k % self.LONGER_EVERY else longer + k
            found["right"] += first["status"] == "optimal" and abs(first["objective"] / expected - 1) <= 1e-6
            # Two runs would differ in their times.
            found["one result"] += again == first and logged[first["job"]] <= 1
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
        for client in self.clients:
            client.result()

    def run(self, server_kills: int) -> Counter[str]:
        """Counts of jobs listed, right, with one result, and run again."""
        with ThreadPoolExecutor(self.CLIENTS) as pool:
            try:
                self.daemons = list(pool.map(lambda _: self.start(), range(self.DAEMONS)))
                self.clients = [pool.submit(self.client) for _ in range(self.CLIENTS)]
                self.upset(server_kills)
                found = self.check(pool)
                eventually(self.replicas_agree, PATIENCE)
                for daemon in self.daemons:
                    daemon.stop()
                return found
            finally:
                self.over = True
                for life in self.lives:
                    life.kill()
