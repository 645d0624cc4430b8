"""Starts optimd on a free loopback port, and talks to it."""

from __future__ import annotations

import http.client
import json
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from .problem import Json


def _not_json(word: str) -> None:
    raise ValueError(f"the reply holds {word}, which is not JSON")


class Client:
    def __init__(self, url: str) -> None:
        self.url = url

    def send(
        self, route: str, body: bytes | None = None, headers: Json | None = None, timeout: float = 900
    ) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=timeout)
        connection.request("GET" if body is None else "POST", route, body, headers or {})
        return connection.getresponse()

    def post(self, route: str, body: bytes) -> Any:
        return json.loads(self.send(route, body).read() or "null", parse_constant=_not_json)

    def call(self, method: str, **params: Any) -> Json:
        """The whole JSON-RPC response, with its `result` or `error`."""
        return self.post("/rpc", request(method, params))

    def stream(self, method: str, **params: Any) -> Iterator[Json]:
        for line in self.send("/rpc", request(method, params), {"Accept": "application/x-ndjson"}):
            if line.strip():
                yield json.loads(line, parse_constant=_not_json)


def request(method: str, params: Json) -> bytes:
    return json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode()


def start(exe: str, state_dir: str, *flags: str) -> tuple[subprocess.Popen[bytes], Client]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    log = tempfile.TemporaryFile()
    process = subprocess.Popen(
        [exe, "serve", "--listen", address, "--state-dir", state_dir, *flags], stdout=log, stderr=log
    )
    client, deadline = Client(f"http://{address}"), time.monotonic() + 20
    while process.poll() is None and time.monotonic() < deadline:
        try:
            client.send("/healthz", timeout=1).read()
            return process, client
        except OSError:
            time.sleep(0.02)
    process.kill()
    log.seek(0)
    raise SystemExit(f"{exe} did not start: {log.read().decode(errors='replace')[-500:]}")


@contextmanager
def running(exe: str, *flags: str) -> Iterator[Client]:
    with tempfile.TemporaryDirectory() as state_dir:
        process, client = start(exe, state_dir, *flags)
        try:
            yield client
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
