"""What a fleet keeps in NATS: large data, damaged data, and data of other versions."""

import base64
import json
import os
import re
from pathlib import Path

import pytest
from checker.daemon import eventually
from checker.fleet import FRONT, await_ready, bulky
from checker.nats import STREAMS, cluster
from checker.workloads import small, tangled

MEGABYTES = 10 if os.environ.get("OPTIMD_SANITIZED") else 200


def test_a_very_large_problem_goes_through(join):
    room = ("--max-memory", "8G")
    _, front = join(*room), join(*FRONT, *room)
    call, optimum = bulky(MEGABYTES)
    assert len(call) >= MEGABYTES * 10**6
    job = front.post("/rpc", call)["result"]["job"]
    assert front.result("job.get", job=job, wait=300)["objective"] == pytest.approx(optimum, rel=1e-7)


def test_chunks_fit_a_server_with_a_small_max_payload(join, tmp_path):
    with cluster(tmp_path, size=1, config="max_payload: 65536") as (server,):
        daemons = join(url=server.url), join(*FRONT, url=server.url)
        result = daemons[1].result("solve", problem={"c": [1] * 30000, "lower": 0.25})
        assert result["x"] == pytest.approx([0.25] * 30000)


@pytest.mark.parametrize("replaced", [False, True])
def test_a_missing_or_altered_chunk_fails_the_job_and_no_other(join, nats, fleet, replaced):
    front = join(*FRONT)
    job, other = (front.result("job.submit", problem=tangled(100))["job"] for _ in range(2))
    key = next(key for key in fleet.contents() if key.startswith(f"data.{job}"))
    _, chunk = nats.last(fleet.name, key)
    fleet.remove(key)
    if replaced:
        nats.request(f"{fleet.name}.{key}", chunk.replace(b"A", b"B", 1))
    join()
    failed = front.result("job.get", job=job, wait=60)
    assert failed["state"] == "failed" and "damaged" in failed["error"]["message"]
    assert front.result("job.get", job=other, wait=60)["status"] == "optimal"


def test_a_record_of_a_newer_format_is_left_alone_and_blocks_nothing(join, nats, fleet):
    front = join(*FRONT)
    newer, other = (front.result("job.submit", problem=small())["job"] for _ in range(2))
    record = nats.last(fleet.name, f"jobs.job.{newer}")[1].replace(b'"format":1', b'"format":2')
    nats.request(f"{fleet.name}.jobs.job.{newer}", record)
    join()
    assert front.result("job.get", job=other, wait=60)["status"] == "optimal"
    assert "newer optimd" in front.call("job.get", job=newer)["error"]["message"]
    assert [job["job"] for job in front.result("job.list")["jobs"]] == [other]
    assert nats.last(fleet.name, f"jobs.job.{newer}")[1] == record


@pytest.mark.parametrize(
    ("description", "reason"), [("optimd format 2", "newer optimd"), ("mine", "not optimd's")]
)
def test_streams_of_a_newer_format_or_another_program_are_refused_untouched(
    join, nats, fleet, description, reason
):
    name = f"{fleet.name}_queue"
    nats.api(f"STREAM.CREATE.{name}", name=name, description=description)
    daemon = join()
    eventually(lambda: reason in daemon.send("/readyz").read().decode())
    assert reason in daemon.call("job.submit", problem=small())["error"]["message"]
    assert [stream for stream in nats.api("STREAM.NAMES")["streams"] if fleet.name in stream] == [name]


def test_a_fleet_of_format_1_still_opens(join, nats, fleet):
    join(*FRONT).stop()
    for line in (Path(__file__).parent / "fleet-v1.jsonl").read_text().splitlines():
        message = json.loads(line)
        stream, data = message["key"].split(".")[0], base64.b64decode(message["data"])
        # Records name other messages by number, so each must get the number that it had.
        while (seq := nats.request(f"{fleet.name}.{message['key']}", data)["seq"]) < message["seq"]:
            nats.api(f"STREAM.MSG.DELETE.{fleet.name}_{stream}", seq=seq)
    daemon = join("--keep-results", "0")
    listed = daemon.result("job.list")["jobs"]
    jobs = {job["label"]: daemon.result("job.get", job=job["job"], wait=60) for job in listed}
    assert jobs.pop("cancelled")["state"] == "cancelled"
    objectives = {label: round(job["objective"]) for label, job in jobs.items()}
    assert objectives == {"done": 37500, "queued": 37501, "changed": 37502, "chunked": 37503}
    assert next(daemon.stream("job.watch", job=jobs["done"]["job"]))["params"]["phase"] == "ipm"
    assert daemon.result("job.submit", problem=small(1), idempotency_key="k")["job"] == jobs["queued"]["job"]


def test_the_settings_give_the_replicas_and_the_lease(join, nats, fleet):
    join("--nats-lease", "7s").stop()
    daemon = join("--nats-lease", "9s")
    assert nats.api(f"CONSUMER.INFO.{fleet.name}_queue.workers")["config"]["ack_wait"] == 9e9
    assert {nats.api(f"STREAM.INFO.{fleet.name}_{s}")["config"]["num_replicas"] for s in STREAMS} == {1}
    other = join("--nats-replicas", "3", "--nats-fleet", f"{fleet.name}-3")
    eventually(lambda: re.search("replicas > 1 not supported", other.send("/readyz").read().decode()))

    for stream in STREAMS:
        nats.api(f"STREAM.DELETE.{fleet.name}_{stream}")
    eventually(lambda: "result" in daemon.call("job.submit", problem=small()))
    await_ready(daemon)
