"""Several daemons on one NATS server act as one."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from checker.daemon import Client, eventually, request
from checker.fleet import FRONT
from checker.stress import send_without_reading
from checker.workloads import await_state, occupy, slow, small, small_optimum, tangled

SIMPLEX = {"method": "simplex"}


def in_order_of_start(client, jobs):
    return sorted(
        (client.result("job.get", job=job, wait=60) for job in jobs), key=lambda job: job["started"]
    )


def test_a_job_is_submitted_on_one_daemon_watched_from_a_second_and_cancelled_from_a_third(join):
    _, first, second, third = join(), join(*FRONT), join(*FRONT), join(*FRONT)
    job = first.result("job.submit", **slow())["job"]
    lines = second.stream("job.watch", job=job)
    seqs = [next(lines)["params"]["seq"] for _ in range(2)]
    assert [found["job"] for found in third.result("job.list", state="running")["jobs"]] == [job]

    cancelled = third.result("job.cancel", job=job)
    *rest, last = lines
    seqs += [line["params"]["seq"] for line in rest]
    assert seqs == list(range(1, len(seqs) + 1))
    assert cancelled["result"]["status"] == "cancelled"
    assert last["result"] == cancelled == first.result("job.get", job=job)
    second.result("job.delete", job=job)
    assert first.call("job.get", job=job)["error"]["code"] == -32001


def test_priority_and_the_limit_on_the_queue_hold_across_daemons(join):
    fronts = [join(*FRONT, "--max-queue", "6") for _ in range(2)]
    priorities = [0, 0, -(2**31), 7, 2**31 - 1, 7]
    jobs = [
        fronts[k % 2].result("job.submit", problem=small(), priority=p)["job"]
        for k, p in enumerate(priorities)
    ]
    for front in fronts:
        assert front.call("job.submit", problem=small())["error"]["code"] == -32002
        assert front.result("server.info")["jobs"]["queued"] == 6
    assert [job["job"] for job in fronts[0].result("job.list", state="queued")["jobs"]] == jobs[::-1]
    assert [job["job"] for job in in_order_of_start(join(), jobs)] == [jobs[k] for k in (4, 3, 5, 0, 1, 2)]


def test_a_cancel_at_the_back_of_a_lane_hides_no_job(join):
    """nats-server 2.9 loses the second of three messages on one subject if the others are deleted so."""
    front = join(*FRONT)
    front.result("job.submit", problem=small(), priority=-1)
    first, second, third = (front.result("job.submit", problem=small())["job"] for _ in range(3))
    for job in (third, first):
        front.result("job.cancel", job=job)
    later = front.result("job.submit", problem=small())["job"]
    assert [job["job"] for job in in_order_of_start(join(), [later, second])] == [second, later]


def test_names_take_turns_and_their_text_is_never_a_subject(join, fleet, tmp_path):
    (tmp_path / "tokens").write_text("* secret-a\na.> secret-b\n")
    flags = ("--token-file", str(tmp_path / "tokens"))
    front = join(*FRONT, *flags)
    ann, bob = Client(front.url, "secret-a"), Client(front.url, "secret-b")
    jobs = {
        client: [
            client.result("job.submit", problem=small(), idempotency_key=key, label=name)["job"]
            for key in ("*", ">", "a.b \r\nPUB x 0\r\n")
        ]
        for name, client in [("ann", ann), ("bob", bob)]
    }
    join(*flags)
    ended = sorted(
        (job for c in jobs for job in in_order_of_start(c, jobs[c])), key=lambda job: job["started"]
    )
    assert [job["label"] for job in ended] in (["ann", "bob"] * 3, ["bob", "ann"] * 3)

    assert [job["job"] for job in ann.result("job.list")["jobs"]] == jobs[ann][::-1]
    for job in ["*", ">", "", jobs[ann][0] + ".>", jobs[ann][0].upper() + " x", jobs[bob][0]]:
        assert ann.call("job.get", job=job)["error"]["code"] == -32001
    assert set("".join(fleet.contents())) <= set("abcdefghijklmnopqrstuvwxyz0123456789.")


def test_a_key_makes_one_job_across_daemons_and_is_free_once_that_is_deleted(join):
    daemons = [join(), join(*FRONT), join(*FRONT)]

    def submit(k):
        return daemons[k % 3].result("job.submit", problem=small(), idempotency_key="race")["job"]

    with ThreadPoolExecutor(9) as pool:
        (first,) = set(pool.map(submit, range(18)))
        daemons[1].result("job.delete", job=first)
        (second,) = set(pool.map(submit, range(18)))
    assert second != first and [job["job"] for job in daemons[2].result("job.list")["jobs"]] == [second]


def test_the_list_is_paged_among_other_names_jobs(join, tmp_path):
    (tmp_path / "tokens").write_text("ann secret-a\nbob secret-b\n")
    front = join(*FRONT, "--token-file", str(tmp_path / "tokens"))
    ann, bob = Client(front.url, "secret-a"), Client(front.url, "secret-b")

    def submit(client, count):
        batch = b"[" + b",".join([request("job.submit", {"problem": small()})] * count) + b"]"
        return [reply["result"]["job"] for reply in client.post("/rpc", batch)]

    jobs = submit(ann, 70)
    submit(bob, 120)
    jobs += submit(ann, 1)
    for job in jobs[::10]:
        ann.result("job.cancel", job=job)
    ann.result("job.delete", job=jobs.pop(35))
    cancelled = jobs[:35:10] + jobs[39::10]
    for state, expected in [
        (None, jobs),
        ("cancelled", cancelled),
        ("queued", [j for j in jobs if j not in cancelled]),
    ]:
        page = {"cursor": None}
        found = []
        while "jobs" not in page or page["cursor"]:
            page = ann.result("job.list", state=state, limit=13, cursor=page["cursor"])
            found += [job["job"] for job in page["jobs"]]
        assert found == expected[::-1]


def test_a_front_node_passes_on_files_batches_errors_and_hang_ups(join):
    worker, front = join(), join(*FRONT)
    file = gzip.compress(b"max\n 2 x\nst\n c: x <= 3\nend\n")
    assert front.post("/solve?vertex=true", file)["basis"]["variables"] == ["basic"]

    batch = b"[" + b",".join(request("solve", {"problem": small(k)}) for k in range(5)) + b"]"
    objectives = [reply["result"]["objective"] for reply in front.post("/rpc", batch)]
    assert objectives == pytest.approx([small_optimum(k) for k in range(5)])

    wrong = {"model": {"variables": {"x": {}}, "minimize": "-abs(x)"}}
    assert front.call("solve", problem=wrong)["error"] == worker.call("solve", problem=wrong)["error"]

    with send_without_reading(front, "/rpc", request("solve", slow())):
        eventually(lambda: worker.metric('optimd_solves_total{class="lp",status="optimal"}') == 6)
        eventually(
            lambda: worker.metric("optimd_jobs_running") == 1 and not front.metric("optimd_queue_depth")
        )
    eventually(
        lambda: not worker.metric("optimd_jobs_running") and not front.metric("optimd_memory_intake_bytes")
    )
    assert front.result("job.list")["jobs"] == []


def test_a_front_node_that_stops_answers_its_solves(join):
    worker, front = join(), join(*FRONT)
    lines = front.stream("solve", **slow())
    next(lines)
    front.stop()
    last = list(lines)[-1]
    assert last["result"]["status"] == "cancelled" if "result" in last else last["error"]["code"] == -32002
    eventually(lambda: not worker.metric("optimd_jobs_running"))


def test_any_daemon_starts_from_a_job_or_from_another_daemons_solve(join, fleet):
    first, second = join(), join()
    solved = first.result("solve", problem=tangled(60), options=SIMPLEX)
    assert fleet.contents() == {}
    submitted = first.result("job.submit", problem=tangled(60), options=SIMPLEX)["job"]
    first.result("job.get", job=submitted, wait=60)

    for job in (solved["job"], submitted):
        warm = second.result("solve", problem=tangled(60), options={**SIMPLEX, "warm_start": {"job": job}})
        changed = second.result("solve", problem={"job": job, "changes": {"offset": 1}}, options=SIMPLEX)
        assert warm["iterations"] == 0 < solved["iterations"]
        assert changed["objective"] == pytest.approx(solved["objective"] + 1)
    assert list(second.stream("job.watch", job=solved["job"])) == list(
        first.stream("job.watch", job=solved["job"])
    )
    second.result("job.delete", job=solved["job"])
    assert first.call("job.get", job=solved["job"])["error"]["code"] == -32001


def test_a_solve_that_another_daemon_has_seen_is_deleted_on_its_own(join):
    own, other = join(), join(*FRONT)
    job = own.result("solve", problem=small())["job"]
    assert other.result("job.get", job=job)["state"] == "done"
    own.result("job.delete", job=job)
    assert [daemon.call("job.get", job=job)["error"]["code"] for daemon in (own, other)] == [-32001] * 2


def test_a_running_solve_is_watched_and_cancelled_from_another_daemon_by_its_owner_alone(join, tmp_path):
    (tmp_path / "tokens").write_text("ann secret-a\nbob secret-b\n")
    first, second = (join("--token-file", str(tmp_path / "tokens")) for _ in range(2))
    lines = Client(first.url, "secret-a").stream("solve", **slow())
    event = next(lines)
    job, ann = event["params"]["job"], Client(second.url, "secret-a")
    assert Client(second.url, "secret-b").call("job.cancel", job=job)["error"]["code"] == -32001
    assert next(ann.stream("job.watch", job=job)) == event
    cancelled = ann.result("job.cancel", job=job)
    assert cancelled["result"] == list(lines)[-1]["result"] and cancelled["state"] == "cancelled"


def test_a_worker_takes_a_job_only_when_it_has_room_and_gives_it_back_when_it_stops(join):
    first = join("--nats-lease", "1h")
    running = occupy(first)
    waiting = first.result("job.submit", problem=small())["job"]
    assert first.result("job.get", job=waiting, wait=0.2)["state"] == "queued"
    second = join("--nats-lease", "1h")
    assert second.result("job.get", job=waiting, wait=60)["status"] == "optimal"

    first.stop()
    await_state(second, running, "running")
    assert second.result("job.get", job=running)["attempts"] == 1
    assert json.loads(second.send(f"/jobs/{running}/events").readlines(20)[1][6:])["params"]["seq"] > 1
