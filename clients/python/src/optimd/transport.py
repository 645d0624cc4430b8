"""JSON-RPC over HTTP, with retries. Every call that the client makes is safe to repeat."""

from __future__ import annotations

import http.client
import json
import random
import ssl
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from . import errors
from .connections import Connections
from .encoding import Json

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 5.0


@dataclass
class Transport:
    url: str
    token: str | None = field(repr=False)
    retries: int
    timeout: float | None
    tls: ssl.SSLContext | None

    def __post_init__(self) -> None:
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError(f"expected a URL such as http://127.0.0.1:8642, not {self.url!r}")
        self._connections = Connections(parts, self.timeout, self.tls)

    def _attempt(self, method: str, params: Json, stream: bool) -> Generator[Json, None, None]:
        body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode()
        headers = {
            "Content-Type": "application/json",
            "Accept": f"application/{'x-ndjson' if stream else 'json'}",
        }
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        with self._connections.post("/rpc", body, headers) as response:
            for line in filter(bytes.strip, response):
                try:
                    message = json.loads(line)
                except ValueError:
                    break
                if not isinstance(message, dict) or not ("jsonrpc" in message or "error" in message):
                    break
                if "error" in message:
                    raise errors.from_json(message["error"])
                yield message
                if "result" in message:
                    return
            raise ConnectionError(f"the reply (HTTP {response.status}) ended without an answer")

    def messages(self, method: str, params: Callable[[], Json], stream: bool) -> Generator[Json, None, None]:
        """The notifications, then the response. `params` is asked again for each attempt."""
        failures = 0
        while True:
            pause = min(FIRST_PAUSE_SECONDS * 2**failures, LONGEST_PAUSE_SECONDS) * random.uniform(0.5, 1)
            try:
                yield from self._attempt(method, params(), stream)
                return
            except errors.QueueFull as error:
                if failures >= self.retries:
                    raise
                pause += error.data.get("retry_after", 0)
            except (OSError, http.client.HTTPException) as error:
                if failures >= self.retries or isinstance(error, ssl.SSLCertVerificationError | TimeoutError):
                    raise errors.Unreachable(f"no answer from {self.url}: {error}") from error
            failures += 1
            time.sleep(pause)

    def call(self, method: str, params: Json) -> Json:
        *_, response = self.messages(method, lambda: params, stream=False)
        result: Json = response["result"]
        return result
