"""A large solve borrows the daemon's idle cores, and its answer does not depend on them."""

from contextlib import suppress
from pathlib import Path

import pytest
from checker.daemon import eventually
from checker.workloads import occupy, tangled


@pytest.fixture(autouse=True)
def several_processors(daemon):
    if daemon.metric("optimd_workers") < 2:
        pytest.skip("the daemon is allowed only one processor")


def helpers(daemon):
    found = 0
    for thread in Path(f"/proc/{daemon.process.pid}/task").iterdir():
        with suppress(OSError):  # a connection's thread may have ended
            found += (thread / "comm").read_text() == "optimd-helper\n"
    return found


def solve(daemon, **options):
    result = daemon.result("solve", problem=tangled(700), options={"method": "ipm", **options})
    assert result["status"] == "optimal"
    return {name: result[name] for name in ("objective", "x", "y", "z", "kkt", "iterations")}


def test_one_worker_keeps_to_one_core_unless_asked(start):
    daemon = start("--workers", "1")
    alone = solve(daemon)
    assert helpers(daemon) == 0
    assert solve(daemon, threads=2) == alone
    assert eventually(lambda: helpers(daemon)) == 1


def test_an_answer_is_the_same_on_an_idle_daemon_and_a_busy_one(start):
    daemon = start("--workers", "2")
    alone = solve(daemon, threads=1)
    assert helpers(daemon) == 0
    assert solve(daemon) == alone
    assert eventually(lambda: helpers(daemon)) == 1
    occupy(daemon)
    assert solve(daemon) == alone
