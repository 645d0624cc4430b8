"""Starts real nats-server processes on loopback, and looks at what they hold."""

from __future__ import annotations

import base64
import json
import os
import random
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .daemon import Client, eventually
from .problem import Json

STREAMS = ["jobs", "list", "line", "queue", "data", "locks"]

# Below those that the system gives to outgoing connections, so that a server can come back on the same port.
# None is given out twice, since its server may only be down for a while.
PORTS = iter(random.SystemRandom().sample(range(15000, 32000), 17000))


def program() -> str:
    found = shutil.which("nats-server", path=os.environ.get("PATH", "") + ":/usr/sbin")
    if not found:
        raise RuntimeError("nats-server is not installed; run scripts/setup test")
    return found


def free_ports(count: int) -> list[int]:
    ports: list[int] = []
    while len(ports) < count:
        port = next(PORTS)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            ports.append(port)
    return ports


class Server:
    """One server with JetStream. `config` is added to its configuration file."""

    def __init__(self, folder: Path, config: str = "", port: int | None = None) -> None:
        self.folder, self.port = folder, port or free_ports(1)[0]
        self.url = f"nats://127.0.0.1:{self.port}"
        self.log = folder / "log"
        folder.mkdir(parents=True, exist_ok=True)
        self.configure(config)
        self.start()

    def configure(self, config: str) -> None:
        base = f'listen: 127.0.0.1:{self.port}\nserver_name: s{self.port}\nstore_dir: "{self.folder}"\n'
        (self.folder / "conf").write_text(
            f'{base}http: 127.0.0.1:-1\nports_file_dir: "{self.folder}"\n{config}'
        )

    def start(self) -> None:
        with self.log.open("ab") as log:
            before = log.tell()
            command = [program(), "-js", "-c", str(self.folder / "conf")]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)

        def ready() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"nats-server did not start: {self.log.read_text()[-2000:]}")
            return b"Server is ready" in self.log.read_bytes()[before:]

        eventually(ready)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def monitor(self, page: str) -> Json:
        ports = json.loads((self.folder / f"nats-server_{self.process.pid}.ports").read_text())
        found: Json = json.load(Client(ports["monitoring"][0]).send(page))
        return found

    def request(self, subject: str, body: bytes = b"", seconds: float = 10) -> Json:
        with (
            socket.create_connection(("127.0.0.1", self.port), seconds) as sock,
            sock.makefile("rb") as lines,
        ):
            inbox = f"reply.{random.SystemRandom().getrandbits(64)}"
            head = f'CONNECT {{"verbose":false}}\r\nSUB {inbox} 1\r\nPUB {subject} {inbox} {len(body)}\r\n'
            sock.sendall(head.encode() + body + b"\r\n")
            for line in lines:
                if line.startswith(b"MSG"):
                    reply: Json = json.loads(lines.read(int(line.split()[-1])))
                    return reply
        raise ConnectionError("the server hung up")

    def api(self, call: str, **request: Any) -> Json:
        return self.request(f"$JS.API.{call}", json.dumps(request).encode() if request else b"")

    def subjects(self, fleet: str, stream: str) -> dict[str, int]:
        """The number of messages under each key."""
        state = self.api(f"STREAM.INFO.{fleet}_{stream}", subjects_filter=">")["state"]
        return {subject.split(".", 2)[2]: count for subject, count in state.get("subjects", {}).items()}

    def contents(self, fleet: str) -> dict[str, int]:
        """Every key of every stream, but for the locks and the sweep's own."""
        found = {f"{s}.{key}": count for s in STREAMS for key, count in self.subjects(fleet, s).items()}
        return {
            key: n for key, n in found.items() if key != "line.turn.sweep" and not key.startswith("locks.")
        }

    def replica(self, fleet: str, stream: str) -> tuple[int, int, int]:
        """This server's own copy: its messages, their bytes and the last number."""
        accounts = self.monitor("/jsz?accounts=1&streams=1").get("account_details", [])
        streams = [found for account in accounts for found in account.get("stream_detail", [])]
        (state,) = (found["state"] for found in streams if found["name"] == f"{fleet}_{stream}")
        return state["messages"], state["bytes"], state["last_seq"]

    def last(self, fleet: str, key: str) -> tuple[int, bytes]:
        """The number and the data of the last message of STREAM.KEY."""
        stream = key.split(".")[0]
        message = self.api(f"STREAM.MSG.GET.{fleet}_{stream}", last_by_subj=f"{fleet}.{key}")["message"]
        return message["seq"], base64.b64decode(message["data"])


@contextmanager
def cluster(folder: Path, size: int = 3, config: str = "") -> Iterator[list[Server]]:
    ports = free_ports(2 * size)
    routes = ", ".join(f'"nats://127.0.0.1:{port}"' for port in ports[size:])
    servers: list[Server] = []
    try:
        for k in range(size):
            own = f"cluster {{ name: optimd, listen: 127.0.0.1:{ports[size + k]}, routes: [{routes}] }}\n"
            servers.append(Server(folder / f"nats{k}", (own if size > 1 else "") + config, ports[k]))
        yield servers
    finally:
        for server in servers:
            server.kill()


def urls(servers: list[Server]) -> str:
    return ",".join(server.url for server in servers)
