"""Abuse that the daemon must survive. The tests run it briefly, and bench/service.py at length."""

from __future__ import annotations

import http.client
import itertools
import json
import random
import socket
import sqlite3
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from .daemon import Client, Daemon, eventually, request
from .problem import Json
from .workloads import small, small_optimum, tangled

CLIENTS = 4
CUT_OFF = (OSError, http.client.HTTPException, json.JSONDecodeError)
UNKNOWN_JOB, BUSY = -32001, -32002


def integrity(state_dir: Path) -> str:
    with closing(sqlite3.connect(state_dir / "jobs.db")) as store:
        faults = store.execute("PRAGMA integrity_check").fetchall()
        faults += store.execute("PRAGMA foreign_key_check").fetchall()
    return "; ".join(str(fault[0]) for fault in faults)


def send_without_reading(client: Client, route: str, body: bytes | None = None) -> socket.socket:
    connection = client.connect()
    connection.request("GET" if body is None else "POST", route, body, client.headers)
    sock: socket.socket = connection.sock
    return sock


class KillTest:
    """Submits jobs without pause, and kills the daemon at random moments. A client that got no answer
    sends its job again under the same key, as a real one would."""

    LONGER_EVERY, LONGER_ROWS = 10, 100

    def __init__(self, exe: str, state_dir: Path) -> None:
        self.exe, self.state_dir = exe, state_dir
        self.numbers = itertools.count()
        self.acknowledged: dict[int, str] = {}
        self.unanswered: list[int | None] = [None] * CLIENTS

    def start(self) -> Daemon:
        return Daemon(self.exe, self.state_dir, "--max-attempts", "1000000", "--log-level", "info")

    def submit(self, daemon: Client, k: int) -> None:
        problem = small(k) if k % self.LONGER_EVERY else {**tangled(self.LONGER_ROWS), "offset": k}
        reply = daemon.call("job.submit", problem=problem, idempotency_key=str(k))
        if reply is None:
            raise ConnectionError("the reply was cut off")
        self.acknowledged[k] = reply["result"]["job"]

    def submit_until_cut_off(self, daemon: Client, client: int) -> None:
        with suppress(*CUT_OFF):
            while True:
                k = self.unanswered[client]
                self.unanswered[client] = k = next(self.numbers) if k is None else k
                self.submit(daemon, k)
                self.unanswered[client] = None

    def crash(self, after_seconds: float) -> None:
        daemon = self.start()
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(self.submit_until_cut_off, daemon, k) for k in range(CLIENTS)]
            time.sleep(after_seconds)
            daemon.kill()
        for client in clients:
            client.result()

    def check(self, daemon: Daemon) -> Counter[str]:
        for k in self.unanswered:
            if k is not None:
                self.submit(daemon, k)
        longer = daemon.result("solve", problem=tangled(self.LONGER_ROWS))["objective"]
        found = Counter(acknowledged=len(self.acknowledged))
        for k, job in self.acknowledged.items():
            ended = daemon.call("job.get", job=job, wait=60).get("result", {})
            expected = small_optimum(k) if k % self.LONGER_EVERY else longer + k
            result = ended.get("result") or {}
            found["right"] += result.get("status") == "optimal" and (
                abs(result["objective"] - expected) <= 1e-6 * (1 + abs(expected))
            )
            found["run again"] += ended.get("attempts", 0) > 1
        return found

    def run(self, kills: int) -> tuple[Counter[str], str]:
        """Counts of jobs acknowledged, right, run again and stored; and SQLite's verdict on the store."""
        rng = random.Random(kills)
        for _ in range(kills):
            self.crash(rng.uniform(0, 0.1))
        daemon = self.start()
        try:
            found = self.check(daemon)
        finally:
            daemon.stop()
        with closing(sqlite3.connect(self.state_dir / "jobs.db")) as store:
            (found["stored"],) = store.execute("SELECT count(*) FROM jobs").fetchone()
        return found, integrity(self.state_dir)


class Churn:
    """Clients submit, watch, cancel, delete and hang up at once, on one another's jobs."""

    RECENT = 6

    def __init__(self, daemon: Client) -> None:
        self.daemon = daemon
        self.jobs = [daemon.result("job.submit", problem=small())["job"]]
        self.done: Counter[str] = Counter()
        self.lock = threading.Lock()

    def call(self, method: str, **params: object) -> Json:
        reply = self.daemon.call(method, **params)
        if "error" in reply and reply["error"]["code"] not in (UNKNOWN_JOB, BUSY):
            raise AssertionError(f"{method}: {reply['error']}")
        result: Json = reply.get("result", {})
        return result

    def act(self, action: str, rng: random.Random) -> None:
        job = rng.choice(self.jobs[-self.RECENT :])
        params = {"problem": rng.choice([small(), small(), tangled(15), tangled(40)])}
        if action == "submit":
            if made := self.call("job.submit", **params, priority=rng.randrange(3)):
                self.jobs.append(made["job"])
        elif action == "solve":
            result = self.call("solve", problem=small())
            assert not result or abs(result["objective"] - small_optimum()) < 1e-2, result
        elif action == "change":
            self.call("solve", problem={"job": job, "changes": {"offset": 1}})
        elif action == "watch":
            lines = itertools.islice(self.daemon.stream("job.watch", job=job), rng.randrange(1, 30))
            seqs = [line["params"]["seq"] for line in lines if "params" in line]
            assert seqs == sorted(set(seqs)), seqs
        elif action == "hang up":
            longer = {"problem": tangled(300), "options": {"method": "simplex"}}
            with send_without_reading(self.daemon, "/rpc", request("solve", rng.choice([params, longer]))):
                time.sleep(rng.uniform(0, 0.02))
        elif action == "list":
            self.call("job.list", limit=5)
            self.daemon.send("/metrics").read()
        else:
            self.call(f"job.{action}", job=job)

    def client(self, seed: int, until: float) -> None:
        rng = random.Random(seed)
        actions = [
            "submit",
            "submit",
            "solve",
            "change",
            "watch",
            "hang up",
            "list",
            "get",
            "cancel",
            "delete",
        ]
        while time.monotonic() < until:
            rng.shuffle(actions)
            for action in actions:
                self.act(action, rng)
            with self.lock:
                self.done.update(actions)

    def run(self, seconds: float) -> Counter[str]:
        """Counts what was done, once the daemon has come to rest and given back all its memory shares."""
        until = time.monotonic() + seconds
        with ThreadPoolExecutor(2 * CLIENTS) as pool:
            list(pool.map(lambda seed: self.client(seed, until), range(2 * CLIENTS)))
        gauges = ["queue_depth", "jobs_running", "memory_reserved_bytes", "memory_intake_bytes"]
        eventually(lambda: not any(self.daemon.metric(f"optimd_{gauge}") for gauge in gauges))
        return self.done
