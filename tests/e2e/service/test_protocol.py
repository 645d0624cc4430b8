"""JSON-RPC 2.0 and HTTP, apart from any problem."""

import gzip
import json

import pytest
from checker.daemon import eventually, request
from checker.stress import send_without_reading
from checker.workloads import small, small_optimum, tangled


def rpc(daemon, message):
    return daemon.post("/rpc", json.dumps(message).encode())


@pytest.mark.parametrize("id_", [0, -3, 1.5, "", 'a"\n</script>', None, 2**53 + 1])
def test_the_id_comes_back_as_it_was_sent(daemon, id_):
    reply = rpc(daemon, {"jsonrpc": "2.0", "id": id_, "method": "server.info"})
    assert reply["id"] == id_ and reply["jsonrpc"] == "2.0" and "result" in reply


@pytest.mark.parametrize(
    ("message", "code", "words"),
    [
        ({"id": 1, "method": "server.info"}, -32600, "jsonrpc"),
        ({"c": [1]}, -32600, "POST /solve"),
        ({"jsonrpc": "2.0", "method": 1}, -32600, "method"),
        ({"jsonrpc": "2.0", "id": [], "method": "server.info"}, -32600, "id"),
        ({"jsonrpc": "2.0", "id": 1, "method": "solve", "params": "x"}, -32600, "params"),
        ({"jsonrpc": "2.0", "id": 1, "method": "solve", "param": {}}, -32600, '"params"'),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.lsit"}, -32601, '"job.list"'),
        ({"jsonrpc": "2.0", "id": 1, "method": "solve"}, -32602, "problem"),
        ({"jsonrpc": "2.0", "id": 1, "method": "solve", "params": {"problme": {}}}, -32602, '"problem"'),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.get", "params": ["a", 1, 2]}, -32602, "at most 2"),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.get", "params": {"job": 7}}, -32602, "string"),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.get", "params": ["a", -1]}, -32602, "wait"),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.list", "params": {"state": "x"}}, -32602, "queued"),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.list", "params": {"cursor": "x"}}, -32602, "cursor"),
        ({"jsonrpc": "2.0", "id": 1, "method": "job.get", "params": ["a" + "é" * 99]}, -32001, "unknown"),
    ],
)
def test_a_bad_request_says_why(daemon, message, code, words):
    error = rpc(daemon, message)["error"]
    assert error["code"] == code and words in error["message"]


def test_an_empty_body_is_a_parse_error(daemon):
    assert daemon.post("/rpc", b"")["error"]["code"] == -32700


def test_params_may_go_by_position(daemon):
    reply = rpc(
        daemon, {"jsonrpc": "2.0", "id": 1, "method": "solve", "params": [small(), {"method": "ipm"}]}
    )
    assert reply["result"]["method"] == "ipm"


def test_a_batch_answers_each_call_that_has_an_id(daemon):
    calls = [{"jsonrpc": "2.0", "id": k, "method": "solve", "params": [small(k)]} for k in range(50)]
    replies = rpc(daemon, [{"jsonrpc": "2.0", "method": "nothing"}, *calls])
    assert {r["id"]: round(r["result"]["objective"]) for r in replies} == {
        k: small_optimum(k) for k in range(50)
    }


def test_a_batch_of_numbers_is_so_many_bad_requests(daemon):
    assert [r["error"]["code"] for r in rpc(daemon, list(range(500)))] == [-32600] * 500


def test_notifications_are_carried_out_and_not_answered(daemon):
    params = {"problem": small(), "label": "told, not asked"}
    batch = [
        {"jsonrpc": "2.0", "method": "job.submit", "params": params},
        {"jsonrpc": "2.0", "method": "solve"},
    ]
    response = daemon.send("/rpc", json.dumps(batch).encode())
    assert (response.status, response.read()) == (204, b"")
    assert daemon.result("job.list", limit=1)["jobs"][0]["label"] == "told, not asked"


def test_large_results_are_whole_within_a_batch(daemon):
    calls = [
        {"jsonrpc": "2.0", "id": n, "method": "solve", "params": [{"c": [1] * n, "lower": 0.25}]}
        for n in (9000, 3, 20000)
    ]
    assert [sum(r["result"]["x"]) for r in rpc(daemon, calls)] == pytest.approx([2250, 0.75, 5000])


def test_one_connection_serves_many_requests_gzipped_chunked_or_plain(daemon):
    body, connection = request("solve", {"problem": tangled(100)}), daemon.connect()
    objectives, sockets = set(), set()
    for sent, headers in [
        (body, {}),
        (gzip.compress(body), {"Content-Encoding": "gzip"}),
        (iter([body[:100], body[100:]]), {}),
    ]:
        connection.request("POST", "/rpc", sent, headers)
        objectives.add(json.load(connection.getresponse())["result"]["objective"])
        sockets.add(connection.sock)
    assert len(objectives) == len(sockets) == 1


@pytest.mark.parametrize(
    ("route", "body", "headers", "status"),
    [
        ("/nowhere", None, {}, 404),
        ("/console/..", None, {}, 404),
        ("/jobs/x/events", None, {}, 404),
        ("/jobs/x/events", None, {"Last-Event-ID": "soon"}, 400),
        ("/rpc", None, {}, 405),
        ("/healthz", b"x", {}, 405),
        ("/solve", b"", {}, 400),
        ("/solve", b'{"c": "x"}', {}, 400),
        ("/solve?tolerence=1", b"{}", {}, 400),
        (
            "/solve?method=simplex",
            b'{"G": [[1], [1]], "h": 0, "cones": [{"type": "soc", "size": 2}]}',
            {},
            422,
        ),
        ("/solve", b"{}", {"Content-Encoding": "br"}, 415),
    ],
)
def test_an_http_refusal_has_its_status_and_a_json_error(daemon, route, body, headers, status):
    response = daemon.send(route, body, headers)
    assert response.status == status and response.headers["Content-Type"] == "application/json"
    assert json.load(response)["error"]["message"]


def test_a_file_that_a_request_names_is_not_opened(daemon, tmp_path):
    path = tmp_path / "secret.lp"
    path.write_text("min\n x\nst\n c: x >= 1\nend\n")
    for file in [{"path": str(path)}, {"url": path.as_uri()}, {"text": str(path)}, str(path)]:
        assert daemon.call("solve", problem={"file": file})["error"]["code"] == -32602


def test_hanging_up_cancels_a_short_request_that_takes_long(start):
    """Such a solve runs on its connection's own thread, which must still watch the client."""
    valley = "sum(100 * (x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2)"
    problem = {"model": {"variables": {"x": {"size": 3000}}, "minimize": valley}}
    options = {"method": "gradient", "max_iterations": 10**12}
    daemon = start("--workers", "1")
    with send_without_reading(daemon, "/rpc", request("solve", {"problem": problem, "options": options})):
        eventually(lambda: daemon.metric("optimd_jobs_running") == 1)
    eventually(lambda: daemon.metric('optimd_solves_total{class="nlp",status="cancelled"}') == 1)
    assert daemon.result("solve", problem=small())["objective"] == pytest.approx(small_optimum())
