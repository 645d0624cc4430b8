"""What outlives the process."""

import json
import resource
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from checker.daemon import eventually
from checker.stress import KillTest, integrity
from checker.workloads import await_state, occupy, slow, small, small_optimum, tangled


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_no_acknowledged_job_is_lost_or_doubled_by_kills(exe, state_dir):
    found, verdict = KillTest(exe, state_dir).run(kills=5)
    assert found["acknowledged"] == found["right"] == found["stored"] > 0 and verdict == "ok"


@pytest.mark.both_stores
def test_results_progress_and_cancels_survive_a_crash(start):
    daemon = start()
    done = daemon.result("job.submit", problem=small(), options={"method": "ipm"}, label="é")["job"]
    before = list(daemon.stream("job.watch", job=done))
    cancelled, deleted = occupy(daemon), daemon.result("job.submit", problem=small())["job"]
    daemon.result("job.cancel", job=cancelled)
    daemon.result("job.delete", job=deleted)
    daemon.kill()

    daemon = start()
    assert list(daemon.stream("job.watch", job=done)) == before and len(before) > 1
    assert daemon.result("job.get", job=cancelled)["state"] == "cancelled"
    assert daemon.call("job.get", job=deleted)["error"]["code"] == -32001
    changed = daemon.result("solve", problem={"job": done, "changes": {"offset": 3}})
    assert changed["objective"] == pytest.approx(small_optimum(3))


def test_a_queued_job_does_not_need_the_solve_that_it_was_made_from(start):
    daemon = start("--workers", "1")
    options = {"method": "simplex"}
    base = daemon.result("solve", problem=tangled(60), options=options)
    blocker = occupy(daemon)
    jobs = [
        daemon.result("job.submit", problem={"job": base["job"], "changes": {"offset": 1}}, options=options),
        daemon.result(
            "job.submit",
            problem={**tangled(60), "offset": 1},
            options={**options, "warm_start": {"job": base["job"]}},
        ),
    ]
    daemon.kill()

    daemon = start("--workers", "1")
    daemon.result("job.cancel", job=blocker)
    for job in jobs:
        result = daemon.result("job.get", job=job["job"], wait=60)["result"]
        assert (result["objective"], result["iterations"]) == (pytest.approx(base["objective"] + 1), 0)


def test_a_job_fails_after_three_crashes_and_clean_stops_do_not_count(start):
    daemon = start()
    job = occupy(daemon)
    for end, attempts in [("stop", 1), ("kill", 2), ("stop", 2), ("kill", 3)]:
        daemon.result("job.list")
        getattr(daemon, end)()
        daemon = start()
        await_state(daemon, job, "running")
        assert daemon.result("job.get", job=job)["attempts"] == attempts
    bystander = daemon.result("job.submit", problem=small())["job"]
    daemon.kill()

    daemon = start()
    failed = daemon.result("job.get", job=job)
    assert failed["state"] == "failed" and "3 attempts" in failed["error"]["message"]
    assert daemon.result("job.get", job=bystander, wait=60)["attempts"] == 1


@pytest.mark.both_stores
def test_a_stop_drains_and_then_ends_every_stream_with_its_last_line(start):
    daemon = start("--workers", "2", "--drain-timeout", "1h")
    job = occupy(daemon)
    streams = [daemon.stream("job.watch", job=job), daemon.stream("solve", **slow())]
    for stream in streams:
        next(stream)
    daemon.process.send_signal(signal.SIGTERM)
    eventually(lambda: daemon.send("/readyz").status == 503)
    assert daemon.send("/healthz").status == 200
    assert daemon.send("/solve", json.dumps(small()).encode()).status == 503
    assert daemon.result("job.get", job=job)["state"] == "running"

    daemon.stop()
    watched, solved = (list(stream)[-1]["result"] for stream in streams)
    assert (watched["state"], watched["attempts"], solved["status"]) == ("queued", 0, "cancelled")


def test_a_stop_lets_a_solve_finish_in_time(start):
    daemon = start("--drain-timeout", "1h")
    body = json.dumps(slow()["problem"]).encode()
    response = daemon.send("/solve?method=simplex&time_limit=0.3", body, {"Accept": "application/x-ndjson"})
    daemon.stop()
    assert json.loads(response.readlines()[-1])["status"] == "time_limit"


def test_a_full_disk_refuses_jobs_clearly_and_loses_nothing(start, state_dir):
    daemon = start("--workers", "1")
    blocker = occupy(daemon)
    waiting = daemon.result("job.submit", problem=small())["job"]
    unlimited = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4096, unlimited[1]))

    assert "disk is full" in daemon.call("job.submit", problem=small())["error"]["message"]
    assert daemon.send("/readyz").status == 503
    assert daemon.result("solve", problem=small())["status"] == "optimal"
    daemon.result("job.cancel", job=blocker)
    done = daemon.result("job.get", job=waiting, wait=60)
    assert done["status"] == "optimal"

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, unlimited)
    eventually(lambda: daemon.result("job.list", state="done")["jobs"])
    assert daemon.send("/readyz").status == 200
    daemon.kill()
    assert integrity(state_dir) == "ok"
    daemon = start()
    assert daemon.result("job.get", job=waiting) == done and len(daemon.result("job.list")["jobs"]) == 2


def test_solve_touches_no_disk(start, state_dir):
    daemon = start()
    before = {path: path.stat().st_mtime_ns for path in state_dir.glob("jobs.db*") if "shm" not in path.name}
    daemon.result("solve", problem=small())
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert daemon.metric("optimd_store_commits_total") == 0


def test_two_daemons_cannot_share_a_store(start):
    first = start()
    with pytest.raises(RuntimeError, match="in use by another optimd"):
        start()
    assert first.result("job.submit", problem=small())


@pytest.mark.parametrize("version_in_journal", [False, True])
def test_a_newer_store_is_refused_untouched(start, state_dir, tmp_path, version_in_journal):
    start().stop()
    with closing(sqlite3.connect(state_dir / "jobs.db")) as store:
        store.execute("PRAGMA user_version = 99")
        shutil.copytree(state_dir, tmp_path / "as-crashed")
    if version_in_journal:
        shutil.copytree(tmp_path / "as-crashed", state_dir, dirs_exist_ok=True)
    before = contents(state_dir)
    with pytest.raises(RuntimeError, match="version 99, from a newer optimd"):
        start()
    shared_index = {"jobs.db-shm": None}
    assert contents(state_dir) | shared_index == before | shared_index


def test_a_file_that_is_no_store_is_refused_untouched(start, state_dir):
    state_dir.mkdir()
    (state_dir / "jobs.db").write_text("notes " * 100)
    with pytest.raises(RuntimeError, match="not a database"):
        start()
    assert contents(state_dir) == {"jobs.db": b"notes " * 100}


def test_a_store_of_version_1_still_opens(start, state_dir):
    state_dir.mkdir()
    with closing(sqlite3.connect(state_dir / "jobs.db")) as store:
        store.executescript((Path(__file__).parent / "store-v1.sql").read_text())
    daemon = start("--keep-results", "0")
    jobs = {
        job["label"]: daemon.result("job.get", job=job["job"], wait=60)
        for job in daemon.result("job.list")["jobs"]
    }
    assert jobs.pop("cancelled")["state"] == "cancelled"
    objectives = {label: round(job["result"]["objective"]) for label, job in jobs.items()}
    assert objectives == {"done": 37500, "queued": 37501, "changed": 37502}
    assert next(daemon.stream("job.watch", job=jobs["done"]["job"]))["params"]["phase"] == "ipm"
    assert daemon.result("job.submit", problem=small(1), idempotency_key="k")["job"] == jobs["queued"]["job"]


@pytest.mark.both_stores
def test_old_results_expire_and_unfinished_jobs_do_not(start):
    daemon = start("--workers", "1", "--keep-results", "10ms")
    done = daemon.result("job.submit", problem=small())["job"]
    running = occupy(daemon)
    eventually(lambda: "error" in daemon.call("job.get", job=done))
    assert [job["job"] for job in daemon.result("job.list")["jobs"]] == [running]
