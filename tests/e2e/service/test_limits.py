"""Input past each limit is refused, and careless clients cost others nothing."""

import base64
import gzip
import json
import socket
from contextlib import ExitStack

import pytest
from checker.daemon import eventually, request, running
from checker.stress import send_without_reading
from checker.workloads import occupy, small

LIMITS = {
    "max_body": 1 << 20,
    "max_unzipped": 2 << 20,
    "max_depth": 10,
    "max_values": 20000,
    "max_batch": 5,
    "max_variables": 1000,
    "max_rows": 1000,
    "max_nonzeros": 2000,
}


@pytest.fixture(scope="module")
def strict(exe):
    with running(exe, *(f"--{name}={value}" for name, value in LIMITS.items())) as daemon:
        yield daemon


def check(problem):
    return request("problem.check", {"problem": problem})


def padded(size):
    return request("server.info", {}).ljust(size)


def zipped_file(size):
    text = b"min\n x\nst\n c: x >= 1\nend\n".ljust(size, b"\n")
    return check({"file": {"base64": base64.b64encode(gzip.compress(text)).decode()}})


def nested(depth):
    return (
        b'{"jsonrpc":"2.0","id":1,"method":"job.get","params":'
        + b"[" * (depth - 1)
        + b"]" * (depth - 1)
        + b"}"
    )


# Each makes a body of the given size, in the limit's own measure.
BODIES = [
    ("max_body", padded),
    ("max_body", lambda n: iter([padded(n)])),
    ("max_unzipped", lambda n: gzip.compress(padded(n))),
    ("max_unzipped", zipped_file),
    ("max_depth", nested),
    ("max_batch", lambda n: json.dumps([{}] * n).encode()),
    ("max_variables", lambda n: check({"c": {"size": n, "index": [], "val": []}})),
    ("max_rows", lambda n: check({"A": {"shape": [n, 1], "row": [], "col": [], "val": []}})),
    ("max_nonzeros", lambda n: check({"A": [[1] * 100] * 20 + [[1] * (n - 2000) + [0] * (2100 - n)]})),
]


def is_over_limit(reply):
    return isinstance(reply, dict) and reply.get("error", {}).get("code") == -32003


@pytest.mark.parametrize(("limit", "body"), BODIES)
def test_a_limit_is_shown_and_exact(strict, limit, body):
    assert strict.result("server.info")["limits"][limit] == LIMITS[limit]
    assert not is_over_limit(strict.post("/rpc", body(LIMITS[limit])))
    assert is_over_limit(strict.post("/rpc", body(LIMITS[limit] + 1)))


def test_values_are_counted(strict):
    assert not is_over_limit(strict.post("/rpc", check({"name": [{}] * 15000})))
    assert is_over_limit(strict.post("/rpc", check({"name": [{}] * 25000})))


def test_a_short_request_for_a_large_problem_is_checked_and_verified(daemon):
    problem = {"model": {"variables": {"x": {"size": 100000, "lower": 0}}, "minimize": "sum(x)"}}
    assert daemon.result("problem.check", problem=problem)["variables"] == 100000
    assert (
        daemon.result("solution.verify", problem=problem, solution={"values": {"x": 1}})["objective"]
        == 100000
    )


@pytest.mark.parametrize("opening", ["(", "-(", "abs(", "1 + (", "[", "x ** ("])
@pytest.mark.parametrize("depth", [60, 190, 5000])
def test_deep_formulas_fit_the_stack_of_a_connection(daemon, opening, depth):
    formula = opening * depth + "x" + ("]" if opening == "[" else ")") * depth
    reply = daemon.call("problem.check", problem={"model": {"variables": {"x": {}}, "minimize": formula}})
    assert "result" in reply or reply["error"]["code"] != -32603


def test_a_client_that_sends_all_before_it_reads_still_learns_why(strict):
    assert strict.send("/solve", bytes(40 << 20)).status == 413


def test_a_body_that_is_too_large_need_not_be_sent(strict):
    with socket.create_connection(strict.address) as sock:
        sock.sendall(b"POST /rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n")
        assert sock.recv(12) == b"HTTP/1.1 413"


def test_a_batch_cannot_multiply_a_large_answer(start):
    daemon = start("--max-unzipped", "100K")
    job = daemon.result("solve", problem={"c": [1] * 10000, "lower": 0.25})["job"]
    replies = daemon.post("/rpc", b"[" + b",".join([request("job.get", {"job": job})] * 20) + b"]")
    assert "result" in replies[0] and is_over_limit(replies[-1])


def test_uploads_together_are_held_to_the_budget_and_small_requests_pass(start):
    daemon = start("--max-memory", "16M", "--max-body", "4M")
    with socket.create_connection(daemon.address) as hog:
        hog.sendall(
            b"POST /rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4194304\r\n\r\n" + bytes(4194303)
        )
        eventually(lambda: daemon.metric("optimd_memory_intake_bytes") == 4194303)
        assert daemon.send("/rpc", padded(1 << 20)).status == 429
        assert daemon.result("solve", problem=small())["status"] == "optimal"
    eventually(lambda: daemon.send("/rpc", padded(1 << 20)).status == 200)


def is_closed(sock, more=b""):
    try:
        sock.send(more)
        return sock.recv(1, socket.MSG_DONTWAIT) == b""
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


def test_idle_trickling_and_deaf_clients_are_dropped_but_one_that_waits_for_a_job_is_not(start):
    daemon = start("--idle-timeout", "3")
    large = daemon.result("solve", problem={"c": [1] * 20000, "lower": 1 / 3})["job"]
    job = occupy(daemon)
    watcher = daemon.stream("job.watch", job=job)
    next(watcher)
    deaf = send_without_reading(
        daemon, "/rpc", b"[" + b",".join([request("job.get", {"job": large})] * 100) + b"]"
    )
    idle, in_headers, in_body = (socket.create_connection(daemon.address) for _ in range(3))
    with deaf, idle, in_headers, in_body:
        in_headers.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")
        in_body.sendall(b"POST /rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n")
        eventually(lambda: all([is_closed(idle), is_closed(in_headers, b"x"), is_closed(in_body, b" ")]))
        eventually(lambda: daemon.metric("optimd_connections_dropped_total") == 4)
    daemon.result("job.cancel", job=job)
    assert list(watcher)[-1]["result"]["state"] == "cancelled"


def test_idle_connections_make_room_and_busy_ones_are_kept(start):
    daemon = start("--max-connections", "4")
    job = occupy(daemon)
    with ExitStack() as stack:
        for _ in range(10):
            stack.enter_context(socket.create_connection(daemon.address))
        assert daemon.result("solve", problem=small())["status"] == "optimal"

        def watch():
            return stack.enter_context(daemon.send(f"/jobs/{job}/events")).status == 200

        for _ in range(4):
            eventually(watch)
        response = daemon.send("/rpc", request("server.info", {}))
        assert response.status == 503 and "max_connections" in json.load(response)["error"]["message"]
        assert daemon.send("/healthz").status == 200
