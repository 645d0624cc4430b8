"""A worker freezes, or NATS goes away."""

import json

from checker.daemon import eventually, request
from checker.fleet import BRISK, FRONT, await_ready, frozen, insist, submit
from checker.nats import cluster
from checker.workloads import await_state, slow, small


def test_a_frozen_worker_loses_its_job_and_its_result_is_not_heard(join):
    front, first = join(*FRONT, *BRISK), join(*BRISK)
    job = submit(front, **slow())
    lines = front.stream("job.watch", job=job)
    seqs = [next(lines)["params"]["seq"]]
    with frozen(first):
        second = join(*BRISK)
        while seqs[-1] < 10**9:
            seqs.append(next(lines)["params"]["seq"])
    eventually(lambda: first.metric("optimd_runs_discarded_total") == 1)
    running = front.result("job.get", job=job)
    assert (running["state"], running["attempts"]) == ("running", 2)

    ended = first.result("job.cancel", job=job)
    *rest, last = lines
    seqs += [line["params"]["seq"] for line in rest]
    assert seqs == sorted(set(seqs)) and last["result"] == ended
    eventually(lambda: "job ended" in second.log())
    assert "job ended" not in first.log() and second.metric("optimd_jobs_recovered_total") == 1


def test_while_nats_is_away_jobs_are_refused_and_running_ones_deliver_later(join, tmp_path):
    with cluster(tmp_path, size=1) as (server,):
        server.kill()
        daemon = join(*BRISK, "--workers", "2", url=server.url)
        assert (daemon.send("/healthz").status, daemon.send("/readyz").status) == (200, 503)
        assert daemon.call("job.submit", problem=small())["error"]["code"] == -32002
        server.start()
        await_ready(daemon)
        front = join(*FRONT, *BRISK, url=server.url)

        long = submit(daemon, **slow())
        await_state(daemon, long, "running")
        brief = submit(daemon, problem=slow()["problem"], options={**slow()["options"], "time_limit": 1.5})
        lines = front.stream("job.watch", job=brief)
        next(lines)
        with frozen(daemon):
            server.kill()
        eventually(lambda: b"NATS" in daemon.send("/readyz").read())
        refusal = daemon.send("/rpc", request("job.submit", {"problem": small()}))
        error = json.load(refusal)["error"]
        assert (
            error["code"] == -32002 and "NATS" in error["message"] and int(refusal.headers["Retry-After"]) > 0
        )
        eventually(lambda: front.send("/readyz").status == 503)
        assert front.send("/solve", json.dumps(small()).encode()).status == 503
        assert daemon.result("solve", problem=small())["status"] == "optimal"
        eventually(lambda: daemon.metric('optimd_solves_total{class="lp",status="time_limit"}') == 1)

        server.start()
        ended = list(lines)[-1]["result"]
        assert (ended["status"], ended["attempts"]) == ("time_limit", 1)
        assert insist(lambda: front, "job.cancel", job=long)["attempts"] == 1
