"""Tokens, TLS, and what a web page of another site may do."""

import json
import signal
import ssl
import subprocess

import pytest
from checker.daemon import Client, eventually, request
from checker.workloads import small

INFO = request("server.info", {})


@pytest.fixture
def token_file(tmp_path):
    path = tmp_path / "tokens"
    path.write_bytes(
        b"\xef\xbb\xbf# the planners\r\n\r\nann\tsecret-a\r\n  bob secret-b # until May\r\nann secret-c"
    )
    return path


def reload(daemon, expected_event):
    seen = daemon.log().count(expected_event)
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: daemon.log().count(expected_event) > seen)


def test_a_stranger_gets_only_the_probes(start, token_file):
    daemon = start("--token-file", str(token_file))
    for stranger in [daemon, *(Client(daemon.url, token) for token in ("secret-", "secret-aa", "ann"))]:
        for route, body in [("/rpc", INFO), ("/solve", b"{}"), ("/jobs/x/events", None), ("/metrics", None)]:
            response = stranger.send(route, body)
            assert (response.status, json.load(response)["error"]["code"]) == (401, -32004)
            assert response.headers["WWW-Authenticate"].startswith("Bearer")
    assert [daemon.send(route).status for route in ("/healthz", "/readyz", "/")] == [200] * 3


@pytest.mark.both_stores
@pytest.mark.parametrize("from_store", [False, True])
def test_a_token_sees_only_its_own_jobs(start, token_file, from_store):
    daemon = start("--token-file", str(token_file))
    ann = Client(daemon.url, "secret-a")
    job = ann.result("job.submit", problem=small(), idempotency_key="k")["job"]
    ann.result("job.get", job=job, wait=60)
    if from_store:
        daemon.stop()
        daemon = start("--token-file", str(token_file))

    bob = Client(daemon.url, "secret-b")
    attempts = [(f"job.{verb}", {"job": job}) for verb in ("get", "watch", "cancel", "delete")]
    attempts += [(method, {"problem": {"job": job}}) for method in ("solve", "job.submit", "problem.check")]
    attempts += [("solve", {"problem": small(), "options": {"warm_start": {"job": job}}})]
    attempts += [("solution.verify", {"problem": {"job": job}, "solution": {"x": [0, 0]}})]
    assert [bob.call(method, **params)["error"]["code"] for method, params in attempts] == [-32001] * len(
        attempts
    )
    assert bob.send(f"/jobs/{job}/events").status == 404
    assert bob.send(f"/solve?warm_start.job={job}", json.dumps(small()).encode()).status == 404
    assert bob.result("job.list")["jobs"] == []
    assert bob.result("job.submit", problem=small(), idempotency_key="k")["job"] != job
    assert Client(daemon.url, "secret-c").result("job.get", job=job)["state"] == "done"


def test_tokens_are_reloaded_and_never_logged(start, token_file):
    daemon = start("--token-file", str(token_file), "--log-level", "debug")

    def statuses():
        return [
            Client(daemon.url, token).send("/rpc?secret-q", INFO).status
            for token in ("secret-a", "secret-new")
        ]

    token_file.write_text("ann secret-new\nsecret-alone\n")
    reload(daemon, "tokens:2: expected NAME TOKEN")
    assert statuses() == [200, 401]
    token_file.write_text("ann secret-new\n")
    reload(daemon, '"reloaded"')
    assert statuses() == [401, 200]
    daemon.stop()
    assert "secret" not in daemon.log()


@pytest.mark.parametrize("address", ["0.0.0.0:8642", "[::]:8642", "192.0.2.1:8642"])
def test_an_open_address_needs_tokens_or_consent(exe, token_file, address):
    def check(*flags):
        return subprocess.run(
            [exe, "serve", "--check", "--listen", address, *flags], capture_output=True, text=True
        )

    assert check().returncode == 2 and "token_file" in check().stderr
    assert (
        check("--token-file", str(token_file)).returncode == check("--authentication", "off").returncode == 0
    )


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:8642"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "localhost:1@other.example"}, 403),
    ],
)
def test_a_foreign_origin_or_host_is_refused(daemon, headers, status):
    response = daemon.send("/rpc", INFO, headers)
    assert response.status == status and "Access-Control-Allow-Origin" not in response.headers


def test_listed_origins_and_hosts_are_let_in(start):
    daemon = start("--cors-origins", "https://a.example/, https://b.example", "--allowed-hosts", "solver")
    response = daemon.send("/rpc", INFO, {"Origin": "https://a.example", "Host": "Solver:8642"})
    assert (response.status, response.headers["Access-Control-Allow-Origin"]) == (200, "https://a.example")
    assert daemon.send("/rpc", INFO, {"Origin": "https://b.example.org"}).status == 403


def test_a_preflight_needs_no_token_and_with_tokens_any_host_will_do(start, token_file):
    daemon = start("--token-file", str(token_file), "--cors-origins", "https://a.example")
    connection = daemon.connect()
    connection.request("OPTIONS", "/rpc", headers={"Origin": "https://a.example", "Host": "solver.example"})
    response = connection.getresponse()
    assert response.status == 204 and "Authorization" in response.headers["Access-Control-Allow-Headers"]


def make_certificate(cert, key):
    new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key]
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", "req", "-x509", *new_key, *names, "-out", cert], check=True)
    return ssl.create_default_context(cafile=cert)


def test_tls_streams_and_takes_a_renewed_certificate(start, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    old = make_certificate(cert, key)
    daemon = start("--tls-cert", str(cert), "--tls-key", str(key))
    assert (
        list(Client(daemon.url, tls=old).stream("solve", problem=small()))[-1]["result"]["status"]
        == "optimal"
    )
    with pytest.raises(OSError):
        daemon.send("/healthz")

    new = make_certificate(cert, tmp_path / "new-key.pem")
    reload(daemon, "is not the key of")
    assert Client(daemon.url, tls=old).result("server.info")["tls"]
    (tmp_path / "new-key.pem").replace(key)
    reload(daemon, '"reloaded"')
    assert Client(daemon.url, tls=new).result("server.info")["tls"]
