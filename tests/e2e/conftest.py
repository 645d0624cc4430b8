"""Fixtures that run the real program: build/optimd, or the one that OPTIMD_EXE names."""

import secrets
from contextlib import ExitStack

import pytest
from checker.daemon import EXE, Daemon, running
from checker.nats import cluster


def pytest_configure(config):
    config.addinivalue_line("markers", "both_stores: runs once with SQLite, and once as a fleet on NATS")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_stores"):
        metafunc.parametrize("store", ["sqlite", "nats"])


@pytest.fixture(scope="session")
def exe():
    return EXE


@pytest.fixture(scope="session")
def daemon():
    """One daemon with default settings, shared by every test."""
    with running(EXE) as shared:
        yield shared


@pytest.fixture
def state_dir(tmp_path):
    return tmp_path / "state"


@pytest.fixture(scope="session")
def nats(tmp_path_factory):
    """One NATS server, which the tests share by giving each fleet its own name."""
    with cluster(tmp_path_factory.mktemp("nats"), size=1) as servers:
        yield servers[0]


@pytest.fixture
def fleet_name():
    return f"fleet-{secrets.token_hex(4)}"


@pytest.fixture
def join(nats, fleet_name):
    """join(*flags) starts a daemon of the test's fleet, on the shared NATS server or at `url`."""
    with ExitStack() as stack:

        def start_daemon(*flags, url=None):
            fleet = ["--nats", url or nats.url, "--nats-fleet", fleet_name]
            started = Daemon(EXE, "unused", *fleet, "--drain-timeout", "0", "--workers", "1", *flags)
            stack.callback(started.stop)
            return started

        yield start_daemon


@pytest.fixture
def store():
    return "sqlite"


@pytest.fixture
def start(request, store, state_dir, fleet_name):
    """start(*flags) gives the test a daemon of its own. Each that it starts has the same store."""
    common = ["--drain-timeout", "0"]
    if store == "nats":
        common += ["--nats", request.getfixturevalue("nats").url, "--nats-fleet", fleet_name]
    with ExitStack() as stack:

        def start_daemon(*flags, **options):
            started = Daemon(EXE, state_dir, *common, *flags, **options)
            stack.callback(started.stop)
            return started

        yield start_daemon
