"""Starts optimd on a free loopback port, and talks to it."""

from __future__ import annotations

import http.client
import json
import os
import re
import ssl
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from .problem import Json

T = TypeVar("T")

EXE = os.environ.get("OPTIMD_EXE", str(Path(__file__).resolve().parents[2] / "build" / "optimd"))


def _not_json(word: str) -> None:
    raise ValueError(f"the reply holds {word}, which is not JSON")


def request(method: str, params: Json) -> bytes:
    return json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode()


def eventually(probe: Callable[[], T | None], seconds: float = 60) -> T:
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"nothing came of {probe.__qualname__} in {seconds} s")
        time.sleep(0.01)
    return value


def processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


class Client:
    def __init__(self, url: str, token: str | None = None, tls: ssl.SSLContext | None = None) -> None:
        self.url, self.tls = url, tls
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or 0

    def connect(self, timeout: float = 900) -> http.client.HTTPConnection:
        if self.tls:
            return http.client.HTTPSConnection(*self.address, timeout=timeout, context=self.tls)
        return http.client.HTTPConnection(*self.address, timeout=timeout)

    def send(
        self, route: str, body: bytes | None = None, headers: Json | None = None, timeout: float = 900
    ) -> http.client.HTTPResponse:
        """Closing the response hangs up."""
        connection = self.connect(timeout)
        headers = {"Connection": "close", **self.headers, **(headers or {})}
        connection.request("GET" if body is None else "POST", route, body, headers)
        return connection.getresponse()

    def post(self, route: str, body: bytes) -> Any:
        return json.loads(self.send(route, body).read() or "null", parse_constant=_not_json)

    def call(self, method: str, **params: Any) -> Json:
        """The whole JSON-RPC response, with its `result` or `error`."""
        reply: Json = self.post("/rpc", request(method, params))
        return reply

    def result(self, method: str, **params: Any) -> Json:
        """The `result` of a call that must not fail."""
        reply = self.call(method, **params)
        if "error" in reply:
            raise RuntimeError(f"{method} failed: {reply['error']}")
        result: Json = reply["result"]
        return result

    def stream(self, method: str, **params: Any) -> Iterator[Json]:
        with self.send("/rpc", request(method, params), {"Accept": "application/x-ndjson"}) as response:
            for line in response:
                yield json.loads(line, parse_constant=_not_json)

    def metric(self, name: str) -> float:
        """One sample, named with its labels."""
        samples = dict(line.rsplit(" ", 1) for line in self.send("/metrics").read().decode().splitlines())
        return float(samples[name])


class Daemon(Client):
    """A running daemon, and a client of it with no token. `wrapper` is a command to start it through."""

    def __init__(
        self,
        exe: str,
        state_dir: str | Path,
        *flags: str,
        env: Mapping[str, str] | None = None,
        wrapper: Sequence[str] = (),
    ) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*wrapper, exe, "serve", "--listen", "127.0.0.1:0", "--state-dir", str(state_dir), *flags],
            stdout=self._log,
            stderr=self._log,
            env={**os.environ, **(env or {})},
        )
        try:
            super().__init__(eventually(self._announced_url))
        except BaseException:
            self.kill()
            raise

    def _announced_url(self) -> str | None:
        if self.process.poll() is not None:
            raise RuntimeError(f"optimd did not start: {self.log()[-2000:]}")
        found = re.search(r'"event":"listening","url":"([^"]+)"', self.log())
        return found[1] if found else None

    def log(self) -> str:
        file = self._log.fileno()
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace")

    def memory(self, field: str = "VmRSS") -> int:
        """In bytes; VmHWM is the peak."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.split(f"{field}:")[1].split()[0])

    def processor_seconds(self) -> float:
        return processor_seconds(self.process.pid)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> None:
        """Fails unless it stops cleanly, so a sanitizer's finding fails too. Does nothing after kill()."""
        if self.process.returncode is not None:
            return
        self.process.terminate()
        try:
            status = self.process.wait(60)
        finally:
            self.kill()
        if status != 0:
            raise RuntimeError(f"optimd ended with status {status}: {self.log()[-6000:]}")


def start(exe: str, state_dir: str, *flags: str) -> tuple[subprocess.Popen[bytes], Client]:
    daemon = Daemon(exe, state_dir, *flags)
    return daemon.process, daemon


@contextmanager
def running(exe: str, *flags: str) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory() as state_dir:
        daemon = Daemon(exe, state_dir, *flags)
        try:
            yield daemon
        finally:
            daemon.stop()
