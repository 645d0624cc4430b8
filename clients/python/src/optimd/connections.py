"""HTTP connections, kept between calls: opening one costs more than a small solve."""

from __future__ import annotations

import http.client
import os
import ssl
import time
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from urllib.parse import SplitResult

CONNECT_SECONDS = 10
# A firewall may forget a connection that stays idle, and a call on it would then hang.
REUSE_SECONDS = 2.0


class _Idle(NamedTuple):
    connection: http.client.HTTPConnection
    since: float
    process: int


def _close_all(idle: deque[_Idle]) -> None:
    while idle:
        idle.pop().connection.close()


class Connections:
    """Any number of threads may share one. A copy, or a forked process, opens its own connections."""

    def __init__(self, url: SplitResult, timeout: float | None, tls: ssl.SSLContext | None) -> None:
        self._url, self._timeout, self._tls = url, timeout, tls
        self._idle: deque[_Idle] = deque()
        weakref.finalize(self, _close_all, self._idle)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connections, (self._url, self._timeout, self._tls)

    def _open(self) -> http.client.HTTPConnection:
        connection = (
            http.client.HTTPSConnection(self._url.netloc, timeout=CONNECT_SECONDS, context=self._tls)
            if self._url.scheme == "https"
            else http.client.HTTPConnection(self._url.netloc, timeout=CONNECT_SECONDS)
        )
        connection.connect()
        connection.sock.settimeout(self._timeout)
        return connection

    def _reuse(self) -> http.client.HTTPConnection | None:
        with suppress(IndexError):
            while True:
                idle = self._idle.popleft()
                if idle.process == os.getpid() and time.monotonic() < idle.since + REUSE_SECONDS:
                    return idle.connection
                idle.connection.close()
        return None

    def _send(
        self, connection: http.client.HTTPConnection, route: str, body: bytes, headers: dict[str, str]
    ) -> tuple[http.client.HTTPConnection, http.client.HTTPResponse]:
        try:
            connection.request("POST", self._url.path.rstrip("/") + route, body, headers)
            return connection, connection.getresponse()
        except BaseException:
            connection.close()
            raise

    @contextmanager
    def post(self, route: str, body: bytes, headers: dict[str, str]) -> Iterator[http.client.HTTPResponse]:
        """Leaving by an exception hangs up. The request must be safe to repeat."""
        sent = None
        if reused := self._reuse():
            with suppress(ConnectionError, ssl.SSLError):  # the other end has closed it meanwhile
                sent = self._send(reused, route, body, headers)
        connection, response = sent or self._send(self._open(), route, body, headers)
        reusable = False
        try:
            yield response
            with suppress(OSError, http.client.HTTPException):  # the caller has its answer already
                reusable = connection.sock is not None and not response.read().strip()
        finally:
            response.close()
            if reusable:
                self._idle.append(_Idle(connection, time.monotonic(), os.getpid()))
            else:
                connection.close()
