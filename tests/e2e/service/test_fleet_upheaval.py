"""What a fleet mends once leases have run out and leaders have been chosen. These tests mostly wait."""

import os

import pytest
from checker.daemon import eventually, request
from checker.fleet import BRISK, FRONT, await_ready, bulky, frozen, insist, own_fleet, submit
from checker.ordeal import Ordeal
from checker.stress import send_without_reading
from checker.workloads import occupy, slow, small, small_optimum, tangled

JOBS, SERVER_KILLS = (200, 1) if os.environ.get("OPTIMD_SANITIZED") else (1000, 2)

pytestmark = [pytest.mark.background, pytest.mark.usefixtures("background")]


def on_own_server(trial):
    def test():
        with own_fleet(1) as fleet:
            trial(fleet)

    return test


@on_own_server
def test_a_job_that_outlives_its_workers_fails_at_the_limit_and_a_dead_callers_solve_is_cancelled(fleet):
    flags = (*BRISK, "--max-attempts", "2")
    front, worker = fleet.join(*FRONT, *BRISK), fleet.join(*flags)
    job = submit(front, **slow())
    for attempt in (1, 2):
        eventually(lambda attempt=attempt: front.result("job.get", job=job)["attempts"] == attempt)
        worker.kill()
        worker = fleet.join(*flags, "--workers", "1" if attempt == 1 else "2")

    with send_without_reading(doomed := fleet.join(*FRONT, *BRISK), "/rpc", request("solve", slow())):
        eventually(lambda: worker.metric("optimd_jobs_running") == 1)
        doomed.kill()
    failed = front.result("job.get", job=job, wait=60)
    assert failed["state"] == "failed" and "2 attempts" in failed["error"]["message"]
    eventually(lambda: worker.metric('optimd_solves_total{class="lp",status="cancelled"}') == 1)


@on_own_server
def test_nothing_is_left_of_deleted_jobs_or_of_a_submission_cut_short(fleet):
    front = fleet.join(*FRONT, *BRISK)

    # A job that has lost its ticket, and one that has lost its place too.
    unticketed = submit(front, problem=small(1))
    fleet.remove("queue.ticket")
    unplaced = submit(front, problem=small(2), priority=3)
    fleet.remove("queue.ticket")
    place = next(key for key in fleet.contents() if key.startswith("line.wait.") and ".3." in key)
    fleet.remove(place)
    owner = place.split(".")[2]

    # All that a submitter stores before the record.
    ghost, name, tag = "a" * 32, "b" * 16, "c" * 32
    fleet.put("data.notes", {"job": ghost, "name": name, "run": 0})
    fleet.put(f"data.{ghost}.{name}", "a chunk")
    entry = fleet.put(f"list.{owner}.{ghost}", {"job": ghost, "key": tag})
    fleet.put(f"line.wait.{owner}.9.{name}", {"job": ghost, "entry": entry})
    fleet.put(f"jobs.key.{tag}", {"job": ghost, "digest": "d" * 64})

    fleet.join(*BRISK)
    wide = {"c": [1] * 60000, "lower": 1 / 3}
    chunked = submit(front, problem=wide, idempotency_key="k")
    assert front.result("job.get", job=chunked, wait=60)["objective"] == pytest.approx(20000)
    assert sum(n for key, n in fleet.contents().items() if key.startswith(f"data.{chunked}")) > 2
    assert insist(lambda: front, "solve", problem=tangled(100))["status"] == "optimal"
    front.result("job.delete", job=chunked)

    for k, job in [(1, unticketed), (2, unplaced)]:
        assert front.result("job.get", job=job, wait=60)["objective"] == pytest.approx(small_optimum(k))
    kept = {f"{stem}.{job}": 1 for stem in ("jobs.job", f"list.{owner}") for job in (unticketed, unplaced)}
    eventually(lambda: fleet.contents() == kept)


@on_own_server
def test_a_dead_workers_job_is_found_even_if_its_ticket_is_lost_and_then_expires_whole(fleet):
    flags = (*BRISK, "--keep-results", "10ms")
    first = fleet.join(*flags)
    job = occupy(first)
    first.kill()
    fleet.remove("queue.ticket")
    second = fleet.join(*flags)
    eventually(lambda: second.result("job.get", job=job)["attempts"] == 2)
    second.result("job.cancel", job=job)
    eventually(lambda: fleet.contents() == {})


def test_every_job_ends_right_and_once_while_daemons_and_servers_are_killed():
    with own_fleet(3) as fleet:
        found = Ordeal(fleet, JOBS).run(SERVER_KILLS)
    assert found["listed"] == found["right"] == found["one result"] == JOBS


def leave_one_megabyte(fleet):
    (server,) = fleet.servers
    server.kill()
    server.configure("jetstream { max_file_store: 1MB }")
    server.start()


@on_own_server
def test_a_result_that_does_not_fit_waits_until_its_job_is_deleted_and_all_room_comes_back(fleet):
    leave_one_megabyte(fleet)
    daemon = fleet.join(*BRISK)
    job = submit(daemon, problem={"c": [1] * 150_000, "lower": 1 / 3})
    eventually(lambda: "result waits for NATS" in daemon.log())
    insist(lambda: daemon, "job.delete", job=job)
    eventually(lambda: fleet.contents() == {} and fleet.servers[0].monitor("/jsz")["storage"] < 10_000)


@on_own_server
def test_a_full_nats_says_so_and_deleting_a_job_makes_room(fleet):
    leave_one_megabyte(fleet)
    front = fleet.join(*FRONT)
    large, other = submit(front, problem=tangled(1500)), submit(front, problem=small())
    error = front.post("/rpc", bulky(2)[0])["error"]
    assert error["code"] == -32002 and "NATS is full" in error["message"]
    assert len([key for key in fleet.contents() if key.startswith("data.") and key != "data.notes"]) == 1

    fleet.put("data.filler", "x" * 900_000)
    eventually(lambda: b"NATS is full" in front.send("/readyz").read())
    assert "NATS is full" in front.call("job.submit", problem=small())["error"]["message"]
    front.result("job.delete", job=large)
    assert not any(large in key for key in fleet.contents())
    await_ready(front)
    assert fleet.join().result("job.get", job=other, wait=60)["status"] == "optimal"


@on_own_server
def test_a_job_whose_worker_is_frozen_is_cancelled_though_no_other_has_room(fleet):
    front, worker = fleet.join(*FRONT, *BRISK), fleet.join(*BRISK)
    job = submit(front, **slow())
    eventually(lambda: worker.metric("optimd_jobs_running") == 1)
    with frozen(worker):
        insist(lambda: front, "job.cancel", job=job)
        ended = front.result("job.get", job=job, wait=60)
    eventually(lambda: worker.metric("optimd_runs_discarded_total") == 1)
    assert ended["state"] == "cancelled" and worker.result("job.get", job=job) == ended


@on_own_server
def test_a_lock_whose_holder_has_died_only_delays_a_change(fleet):
    front = fleet.join(*FRONT)
    job = front.result("job.submit", problem=small())["job"]
    revision, _ = fleet.servers[0].last(fleet.name, f"jobs.job.{job}")
    fleet.put(f"locks.job.{job}.{revision}", "")
    assert insist(lambda: front, "job.cancel", job=job)["state"] == "cancelled"
    assert fleet.servers[0].replica(fleet.name, "locks")[2] >= 2  # it took the lock in its turn
