"""The life of a job: queueing, progress, cancelling and starting from an earlier one."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from checker.daemon import eventually, request
from checker.stress import Churn, send_without_reading
from checker.workloads import await_state, occupy, slow, small, small_optimum, tangled

IPM = {"method": "ipm", "presolve": False}

pytestmark = pytest.mark.both_stores


@pytest.fixture
def daemon(daemon, store, start):
    """In a fleet, a front node, so that `solve` calls go through NATS too."""
    if store == "sqlite":
        return daemon
    start()
    return start("--workers", "0")


def events(response):
    """Each server-sent event as its id, or None, and its data."""
    blocks = (
        dict(line.split(": ", 1) for line in block.splitlines())
        for block in response.read().decode().split("\n\n")
    )
    return [(block.get("id"), json.loads(block["data"])) for block in blocks if "data" in block]


def test_a_submitted_job_runs_and_is_kept_until_deleted(daemon):
    job = daemon.result("job.submit", problem=small(), label="'; DROP TABLE jobs; --")["job"]
    done = daemon.result("job.get", job=job, wait=60)
    assert (done["state"], done["label"], done["attempts"]) == ("done", "'; DROP TABLE jobs; --", 1)
    assert done["submitted"] <= done["started"] <= done["finished"]
    assert done["result"]["objective"] == pytest.approx(small_optimum()) and done["result"]["job"] == job
    assert daemon.result("job.cancel", job=job) == done
    assert daemon.result("job.delete", job=job) == done
    assert daemon.call("job.get", job=job)["error"]["code"] == -32001


def test_a_bad_problem_is_refused_at_submission(daemon):
    error = daemon.call("job.submit", problem={"c": [1, "x"]})["error"]
    assert (error["code"], error["data"]["path"]) == (-32602, "problem.c[1]")


def test_the_list_is_paged_newest_first_and_filtered(start):
    daemon = start("--workers", "1")
    running = occupy(daemon)
    queued = [daemon.result("job.submit", problem=small())["job"] for _ in range(5)]
    pages, cursor = [], None
    while not pages or cursor:
        page = daemon.result("job.list", limit=2, cursor=cursor)
        pages.append([job["job"] for job in page["jobs"]])
        cursor = page["cursor"]
    assert pages == [queued[:2:-1], queued[2:0:-1], [queued[0], running]]
    assert [job["job"] for job in daemon.result("job.list", state="running")["jobs"]] == [running]


def test_progress_arrives_while_the_solve_runs_and_a_cancel_ends_the_stream(daemon):
    lines = daemon.stream("solve", **slow())
    job = next(lines)["params"]["job"]
    assert daemon.result("job.get", job=job, wait=0.01)["state"] == "running"
    assert daemon.result("job.cancel", job=job)["state"] == "cancelled"
    assert list(lines)[-1]["result"]["status"] == "cancelled"


def test_every_framing_replays_the_same_progress(daemon):
    *progress, last = daemon.stream("solve", problem=small(), options=IPM)
    job = last["result"]["job"]
    assert [line["params"]["seq"] for line in progress] == list(range(1, len(progress) + 1)) and len(
        progress
    ) > 3
    assert list(daemon.stream("job.watch", job=job, after=2))[:-1] == progress[2:]
    *replayed, (_, ended) = events(daemon.send(f"/jobs/{job}/events", headers={"Last-Event-ID": "2"}))
    assert replayed == [(str(line["params"]["seq"]), line) for line in progress[2:]]
    assert ended["result"] == last["result"]


def test_the_bare_route_streams_too(daemon):
    response = daemon.send(
        "/solve?method=ipm&presolve=false", json.dumps(small()).encode(), {"Accept": "text/event-stream"}
    )
    found = events(response)
    assert response.headers["Content-Type"] == "text/event-stream"
    assert found[0][1]["method"] == "job.progress" and found[-1][1]["status"] == "optimal"


def test_only_the_latest_progress_is_kept(start):
    daemon = start("--max-progress", "2")
    result = daemon.result("solve", problem=small(), options=IPM)
    *kept, _ = daemon.stream("job.watch", job=result["job"])
    assert len(kept) == 2 and kept[-1]["params"]["iteration"] == result["iterations"]


def test_hanging_up_cancels_a_solve_but_not_a_watched_job(start):
    daemon = start("--workers", "2")
    watched = occupy(daemon)
    with (
        send_without_reading(daemon, f"/jobs/{watched}/events"),
        send_without_reading(daemon, "/rpc", request("solve", slow())),
    ):
        eventually(lambda: daemon.metric("optimd_jobs_running") == 2)
    eventually(lambda: daemon.metric("optimd_jobs_running") == 1)
    assert daemon.metric('optimd_solves_total{class="lp",status="cancelled"}') == 1
    assert daemon.result("job.get", job=watched)["state"] == "running"


def test_a_crowd_of_watchers_all_get_the_end(start):
    daemon = start()
    job = occupy(daemon)
    watchers = [daemon.send(f"/jobs/{job}/events") for _ in range(30)]
    assert daemon.result("job.delete", job=job)["state"] == "cancelled"
    assert {events(watcher)[-1][1]["state"] for watcher in watchers} == {"cancelled"}


def test_the_operator_can_cap_the_time_limit(start):
    assert start("--max-time-limit", "50ms").result("solve", **slow())["status"] == "time_limit"


def test_priority_decides_and_a_full_queue_says_when_to_come_back(start):
    daemon = start("--workers", "1", "--max-queue", "4")
    blocker = occupy(daemon)
    jobs = [
        daemon.result("job.submit", problem=small(), priority=p, idempotency_key=str(p))["job"]
        for p in (0, 5, -1, 2)
    ]
    response = daemon.send("/rpc", request("job.submit", {"problem": small()}))
    assert json.load(response)["error"]["code"] == -32002 and int(response.headers["Retry-After"]) > 0
    response = daemon.send("/solve", json.dumps(slow()["problem"]).encode())
    assert response.status == 429 and int(response.headers["Retry-After"]) > 0
    assert daemon.result("job.submit", problem=small(), idempotency_key="5")["job"] == jobs[1]

    cancelled = daemon.result("job.cancel", job=jobs.pop())
    assert (cancelled["state"], cancelled["started"], cancelled["result"]) == ("cancelled", None, None)
    daemon.result("job.cancel", job=blocker)
    ended = sorted(
        (daemon.result("job.get", job=job, wait=60) for job in jobs), key=lambda job: job["started"]
    )
    assert [job["priority"] for job in ended] == [5, 0, -1]


def test_small_solves_pass_long_ones_even_one_that_looked_small(start):
    daemon = start("--workers", "1")
    blocker = occupy(daemon)
    lines = daemon.stream("solve", **{**slow(), "problem": tangled(1500)})
    deceiver = next(lines)["params"]["job"]
    assert daemon.result("solve", problem=small())["status"] == "optimal"
    assert daemon.result("job.get", job=deceiver)["state"] == "queued"
    daemon.result("job.cancel", job=blocker)
    await_state(daemon, deceiver, "running")
    lines.close()


def test_a_key_makes_one_job_however_many_race(daemon):
    def submit(_):
        return daemon.result("job.submit", problem=small(), idempotency_key="race")["job"]

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(submit, range(16)))) == 1
    error = daemon.call("job.submit", problem=small(1), idempotency_key="race")["error"]
    assert (error["code"], error["data"]["path"]) == (-32602, "idempotency_key")


def test_a_job_gets_more_memory_when_it_needs_it_and_past_the_budget_fails_alone(start):
    daemon = start("--workers", "32", "--max-memory", "64M")
    once = {**IPM, "max_iterations": 1}
    too_large, large = (
        daemon.result("job.submit", problem=tangled(n), options=once)["job"] for n in (3500, 900)
    )
    failed = daemon.result("job.get", job=too_large, wait=60)
    assert (failed["state"], failed["error"]["code"]) == ("failed", -32003) and "memory" in failed["error"][
        "message"
    ]
    done = daemon.result("job.get", job=large, wait=60)
    assert (done["status"], done["attempts"]) == ("iteration_limit", 1)
    assert daemon.send("/solve?method=ipm", json.dumps(tangled(3500)).encode()).status == 413


def test_a_solve_starts_from_an_earlier_job(daemon):
    options = {"method": "simplex"}
    cold = daemon.result("solve", problem=tangled(60), options=options)
    warm = daemon.result(
        "solve", problem=tangled(60), options={**options, "warm_start": {"job": cold["job"]}}
    )
    assert warm["iterations"] == 0 < cold["iterations"]


def test_changes_build_on_one_another(daemon):
    job = daemon.result("solve", problem=small())["job"]
    for changes, objective in [({"offset": 7}, 37507), ({"upper": [0, 70]}, 31507)]:
        result = daemon.result("solve", problem={"job": job, "changes": changes})
        assert result["objective"] == pytest.approx(objective)
        job = result["job"]


def test_a_solve_is_forgotten_once_it_leaves_the_cache(start):
    daemon = start("--cache-jobs", "2")
    first, *_ = (daemon.result("solve", problem=small())["job"] for _ in range(4))
    eventually(lambda: "error" in daemon.call("job.get", job=first))
    for params, path in [
        ({"problem": {"job": first}}, "problem.job"),
        ({"problem": small(), "options": {"warm_start": {"job": first}}}, "options.warm_start.job"),
    ]:
        error = daemon.call("solve", **params)["error"]
        assert (error["code"], error["data"]["path"]) == (-32001, path)


def test_clients_may_do_everything_at_once(start):
    done = Churn(start("--workers", "2", "--cache-jobs", "3", "--max-queue", "8")).run(seconds=1)
    assert min(done.values()) > 0
