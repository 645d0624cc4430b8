"""Starts a fleet of daemons, and calls it as a patient client does."""

from __future__ import annotations

import base64
import json
import math
import secrets
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .daemon import EXE, Client, Daemon, eventually
from .nats import Server, cluster, urls
from .problem import Json
from .stress import BUSY, CUT_OFF, UNKNOWN_JOB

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
