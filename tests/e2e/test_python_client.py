"""The Python client, and CVXPY's own solver tests through it."""

import contextlib
import http.server
import pickle
import re
import threading
from pathlib import Path

import cvxpy as cp
import numpy as np
import optimd
import pytest
import scipy.sparse as sp
from checker.daemon import eventually
from checker.workloads import slow
from cvxpy.tests import solver_test_helpers as helpers
from optimd.cvxpy import Optimd

WORKSHOP = {
    "sense": "max",
    "c": np.array([150, 450]),
    "A": sp.csr_array([[1, 1], [1, 2]]),
    "row_upper": np.array([140, 180], np.float32),
    "lower": np.int64(0),
    "upper": (120, 70),
    "variable_names": np.array(["chairs", "f64"]),
}

# Those named mi need integer variables. test_lp_7 runs only for SDPA, so its problem has a test of its own.
CVXPY_TESTS = [
    pytest.param(getattr(group, name), id=name)
    for group in (
        helpers.StandardTestLPs,
        helpers.StandardTestQPs,
        helpers.StandardTestSOCPs,
        helpers.StandardTestSDPs,
        helpers.StandardTestECPs,
        helpers.StandardTestPCPs,
        helpers.StandardTestMixedCPs,
        helpers.StandardTestInfeasibleProblems,
    )
    for name in vars(group)
    if name.startswith("test_") and not name.startswith(("test_mi_", "test_lp_7"))
]


@pytest.fixture
def client(daemon):
    return optimd.Client(daemon.url)


def test_arrays_go_in_and_come_out(client):
    result = client.solve(WORKSHOP, vertex=True)
    np.testing.assert_allclose([result.x, result.y], [[40, 70], [0, 150]], atol=1e-9)
    assert result.values == pytest.approx({"chairs": 40, "f64": 70})
    assert client.verify(WORKSHOP, result)["kkt"]["gap"] < 1e-9
    assert client.solve(WORKSHOP, method="simplex", warm_start=result).iterations == 0
    assert client.check(WORKSHOP)["nonzeros"] == 4


def test_models_sdps_and_files(client, tmp_path):
    A = np.array([[2.0, 1], [1, 2]])
    model = {
        "variables": {"M": {"shape": (2, 2), "lower": A}},
        "data": {"F": np.stack([A, A])},
        "minimize": "sum(M * F[1])",
    }
    np.testing.assert_allclose(client.solve({"model": model}).values["M"], A, atol=1e-6)
    assert client.solve({"sdp": {"C": A, "A": [sp.identity(2)], "b": [1]}}).X[0, 1] == pytest.approx(
        -0.5, abs=1e-6
    )
    (tmp_path / "a.lp").write_text("Maximize\n o: x\nSubject To\n r: x <= 7\nEnd\n")
    (tmp_path / "a.json").write_text('{"c": [1], "lower": 7}', "utf-16")
    assert [client.solve(tmp_path / name).objective for name in ("a.lp", "a.json")] == pytest.approx([7, 7])


def test_errors_are_typed_and_placed(client):
    with pytest.raises(optimd.InvalidInput, match=r"problem\.c\[1\]: NaN"):
        client.solve({"c": np.array([1, np.nan])})
    with pytest.raises(optimd.Unsupported):
        client.solve({"c": [1], "Q": [[1]]}, method="simplex")
    with pytest.raises(optimd.UnknownJob):
        client.job("nobody")


def test_leaving_a_stream_cancels_its_solve(client):
    with client.stream(slow()["problem"], **slow()["options"]) as run:
        job = client.job(next(iter(run)).job)
    eventually(lambda: job.refresh().state == "cancelled")


def test_jobs_need_their_token(start, tmp_path):
    (tmp_path / "tokens").write_text("ann a-token-long-enough-to-pass\n")
    url = start("--token-file", str(tmp_path / "tokens")).url
    with pytest.raises(optimd.NotAuthorised):
        optimd.Client(url).info()
    client = optimd.Client(url, "a-token-long-enough-to-pass")
    job = client.submit(slow()["problem"], label="slow", **slow()["options"])
    assert next(job.watch()).job == job.id
    with pytest.raises(TimeoutError):
        job.wait(timeout=0.01)
    assert job.cancel().wait().status == "cancelled"
    assert [(listed.label, listed.wait().status) for listed in client.jobs()] == [("slow", "cancelled")]
    job.delete()
    assert not list(client.jobs())


@contextlib.contextmanager
def flaky_proxy(daemon, failures):
    """Passes every call on, but cuts the first replies off before their answer, and after at most a line."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            lines = daemon.send("/rpc", body, {"Accept": self.headers["Accept"]}).readlines()
            self.send_response(200)
            self.end_headers()
            self.wfile.writelines(lines[:-1][:1] if next(remaining, None) is not None else lines)

    remaining = iter(range(failures))
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_retries_neither_submit_twice_nor_repeat_progress(start):
    daemon = start()
    with flaky_proxy(daemon, 2) as url:
        job = optimd.Client(url).submit(WORKSHOP, method="ipm", presolve=False)
    direct = optimd.Client(daemon.url)
    assert [listed.id for listed in direct.jobs()] == [job.id]
    whole = list(direct.job(job.id).watch())
    with flaky_proxy(daemon, 3) as url:
        assert list(optimd.Client(url).job(job.id).watch()) == whole != []
    with flaky_proxy(daemon, 2) as url, pytest.raises(optimd.Unreachable):
        optimd.Client(url, retries=1).info()


def ports_seen(daemon, requests):
    def found():
        ports = re.findall(r'"event":"request","client":"[^"]*:(\d+)"', daemon.log())
        return ports if len(ports) >= requests else None

    return eventually(found)


def test_calls_share_a_connection_but_copies_do_not(start, monkeypatch):
    monkeypatch.setattr("optimd.connections.REUSE_SECONDS", 600)
    daemon = start("--log-level", "debug")
    client = optimd.Client(daemon.url)
    assert client.solve(WORKSHOP).status == client.stream(WORKSHOP).result.status == "optimal"
    client.info()
    assert len(set(ports_seen(daemon, 3))) == 1
    pickle.loads(pickle.dumps(client)).info()
    monkeypatch.setattr("os.getpid", lambda: 0)  # as after a fork
    client.info()
    assert len(set(ports_seen(daemon, 5))) == 3


def test_a_connection_that_the_daemon_closed_costs_no_retry(start, monkeypatch):
    monkeypatch.setattr("optimd.connections.REUSE_SECONDS", 600)
    daemon = start("--max-connections", "1")
    client = optimd.Client(daemon.url, retries=0)
    client.info()
    eventually(lambda: daemon.metric("optimd_connections_dropped_total") > 0)
    assert eventually(lambda: answered(client))


def answered(client):
    with contextlib.suppress(optimd.QueueFull):  # while the probe above still holds the one connection
        return client.info()


def test_the_readme_runs(daemon, monkeypatch, capsys):
    monkeypatch.setenv("OPTIMD_SERVER", daemon.url)
    readme = (Path(__file__).parents[2] / "clients/python/README.md").read_text()
    names = {}
    for example in re.findall(r"```python\n(.*?)```", readme, re.DOTALL):
        exec(example, names)
    assert capsys.readouterr().out.startswith("optimal")
    assert names["ball"].dual_value == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize("standard_test", CVXPY_TESTS)
def test_cvxpy(daemon, standard_test):
    standard_test(solver=Optimd(daemon.url))


def test_cvxpy_ill_posed_lp(daemon):
    helper = helpers.lp_7()
    helper.solve(Optimd(daemon.url))
    helper.verify_objective(places=4)


def test_cvxpy_takes_options_and_a_problem_with_no_constraint(daemon):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, np.eye(2)) - 2 * cp.sum(x) + 5))
    assert problem.solve(solver=Optimd(daemon.url), optimd_method="cg") == pytest.approx(3)
    assert problem.solver_stats.extra_stats.method == "cg"
    with pytest.raises(cp.SolverError, match="time_limit"):
        problem.solve(solver=Optimd(daemon.url), timelimit=1)
