"""Daemons die, freeze and lose NATS. These tests mostly wait, so the long one runs beside them."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from checker.daemon import eventually, request
from checker.fleet import Ordeal, await_ready, frozen, insist
from checker.nats import cluster
from checker.stress import send_without_reading
from checker.workloads import await_state, occupy, slow, small, small_optimum, tangled

JOBS, SERVER_KILLS = (200, 1) if os.environ.get("OPTIMD_SANITIZED") else (1000, 2)
BRISK = ("--nats-lease", "1s")
FRONT = ("--workers", "0", *BRISK)


@pytest.fixture(scope="module", autouse=True)
def ordeal(request, exe, tmp_path_factory):
    def run(folder):
        with cluster(folder) as servers:
            return Ordeal(exe, servers, JOBS).run(SERVER_KILLS)

    wanted = any(item.name.startswith("test_every_job_ends_right") for item in request.session.items)
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(run, tmp_path_factory.mktemp("ordeal")) if wanted else None


def submit(daemon, **params):
    """With so short a lease, a daemon on a busy machine may find that it was too slow, and refuse."""
    return insist(lambda: daemon, "job.submit", **params)["job"]


def test_a_frozen_worker_loses_its_job_and_its_result_is_not_heard(join):
    front, first = join(*FRONT), join(*BRISK)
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


def test_a_job_that_outlives_its_workers_fails_at_the_limit_and_a_dead_callers_solve_is_cancelled(join):
    flags = (*BRISK, "--max-attempts", "2")
    front, worker = join(*FRONT), join(*flags)
    job = submit(front, **slow())
    for attempt in (1, 2):
        eventually(lambda attempt=attempt: front.result("job.get", job=job)["attempts"] == attempt)
        worker.kill()
        worker = join(*flags, "--workers", "1" if attempt == 1 else "2")

    with send_without_reading(doomed := join(*FRONT), "/rpc", request("solve", slow())):
        eventually(lambda: worker.metric("optimd_jobs_running") == 1)
        doomed.kill()
    failed = front.result("job.get", job=job, wait=60)
    assert failed["state"] == "failed" and "2 attempts" in failed["error"]["message"]
    eventually(lambda: worker.metric('optimd_solves_total{class="lp",status="cancelled"}') == 1)


def test_while_nats_is_away_jobs_are_refused_and_running_ones_deliver_later(join, tmp_path):
    with cluster(tmp_path, size=1) as (server,):
        server.kill()
        daemon = join(*BRISK, "--workers", "2", url=server.url)
        assert (daemon.send("/healthz").status, daemon.send("/readyz").status) == (200, 503)
        assert daemon.call("job.submit", problem=small())["error"]["code"] == -32002
        server.start()
        await_ready(daemon)
        front = join(*FRONT, url=server.url)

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


def test_nothing_is_left_of_deleted_jobs_or_of_a_submission_cut_short(join, nats, fleet_name):
    front = join(*FRONT)

    def put(key, value):
        return nats.request(f"{fleet_name}.{key}", json.dumps(value).encode())["seq"]

    def remove(key):
        nats.api(f"STREAM.MSG.DELETE.{fleet_name}_{key.split('.')[0]}", seq=nats.last(fleet_name, key)[0])

    # A job that has lost its ticket, and one that has lost its place too.
    unticketed = submit(front, problem=small(1))
    remove("queue.ticket")
    unplaced = submit(front, problem=small(2), priority=3)
    remove("queue.ticket")
    place = next(key for key in nats.contents(fleet_name) if key.startswith("line.wait.") and ".3." in key)
    remove(place)
    owner = place.split(".")[2]

    # All that a submitter stores before the record.
    ghost, name, tag = "a" * 32, "b" * 16, "c" * 32
    put("data.notes", {"job": ghost, "name": name, "run": 0})
    put(f"data.{ghost}.{name}", "a chunk")
    entry = put(f"list.{owner}.{ghost}", {"job": ghost, "key": tag})
    put(f"line.wait.{owner}.9.{name}", {"job": ghost, "entry": entry})
    put(f"jobs.key.{tag}", {"job": ghost, "digest": "d" * 64})

    join(*BRISK)
    wide = {"c": [1] * 60000, "lower": 1 / 3}
    chunked = submit(front, problem=wide, idempotency_key="k")
    assert front.result("job.get", job=chunked, wait=60)["objective"] == pytest.approx(20000)
    assert sum(n for key, n in nats.subjects(fleet_name, "data").items() if key.startswith(chunked)) > 2
    assert insist(lambda: front, "solve", problem=tangled(100))["status"] == "optimal"
    front.result("job.delete", job=chunked)

    for k, job in [(1, unticketed), (2, unplaced)]:
        assert front.result("job.get", job=job, wait=60)["objective"] == pytest.approx(small_optimum(k))
    kept = {f"{stem}.{job}": 1 for stem in ("jobs.job", f"list.{owner}") for job in (unticketed, unplaced)}
    eventually(lambda: nats.contents(fleet_name) == kept)


def test_a_dead_workers_job_is_found_even_if_its_ticket_is_lost_and_then_expires_whole(
    join, nats, fleet_name
):
    flags = (*BRISK, "--keep-results", "10ms")
    first = join(*flags)
    job = occupy(first)
    first.kill()
    nats.api(f"STREAM.MSG.DELETE.{fleet_name}_queue", seq=nats.last(fleet_name, "queue.ticket")[0])
    second = join(*flags)
    eventually(lambda: second.result("job.get", job=job)["attempts"] == 2)
    second.result("job.cancel", job=job)
    eventually(lambda: nats.contents(fleet_name) == {})


def test_every_job_ends_right_and_once_while_daemons_and_servers_are_killed(ordeal):
    found = ordeal.result()
    assert found["listed"] == found["right"] == found["one result"] == JOBS
