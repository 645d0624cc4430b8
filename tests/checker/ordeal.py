"""The trial of a fleet under failures. The tests run it once, and bench/fleet.py with many seeds."""

from __future__ import annotations

import random
import re
import signal
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from .daemon import Client, Daemon, eventually
from .fleet import BRISK, PATIENCE, Fleet, UnknownJobError, insist
from .nats import STREAMS
from .problem import Json
from .workloads import small, small_optimum, tangled


def node_name(daemon: Daemon) -> str:
    return eventually(lambda: re.search(r'"node":"(\w+)"', daemon.log()), PATIENCE)[1]


class Ordeal:
    """Clients submit jobs and wait for them, on any daemon, while daemons and NATS servers are killed and
    restarted and a daemon is frozen. Some jobs are submitted by two clients at once, under one key, and
    others are deleted as they start."""

    CLIENTS, DAEMONS = 8, 3
    LONGER_EVERY, LONGER_ROWS = 10, 100
    TWICE_EVERY, DELETED_EVERY = 7, 35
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

    def unlike_replicas(self) -> dict[str, set[tuple[int, int, int]]]:
        """Reads go to the leader, so a copy that has gone wrong would show only once it was chosen."""
        copies = {
            name: {s.replica(self.fleet.name, name) for s in self.servers}
            for name in ("jobs", "list", "data")
        }
        return {name: different for name, different in copies.items() if len(different) > 1}

    def replicas_agree(self) -> bool:
        with suppress(ValueError):
            return not self.unlike_replicas()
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
                try:
                    eventually(self.replicas_agree, PATIENCE)
                except TimeoutError:
                    raise AssertionError(
                        f"after {found}, replicas differ: {self.unlike_replicas()}"
                    ) from None
                for daemon in self.daemons:
                    daemon.stop()
                return found
            finally:
                self.over = True
                for life in self.lives:
                    life.kill()
