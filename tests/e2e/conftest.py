"""Fixtures that run the real program: build/optimd, or the one that OPTIMD_EXE names."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from checker.daemon import EXE, Daemon, running
from checker.fleet import Fleet
from checker.nats import cluster


def pytest_configure(config):
    config.addinivalue_line("markers", "both_stores: runs once with SQLite, and once as a fleet on NATS")
    config.addinivalue_line("markers", "background: mostly waits, and so runs beside the fleet's other tests")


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


@pytest.fixture(scope="session")
def background(request):
    """Starts the tests of that mark, which take no fixtures. When its turn comes, each gives its outcome."""
    tests = [item for item in request.session.items if item.get_closest_marker("background")]
    with ThreadPoolExecutor(max(1, len(tests))) as pool:
        for test in tests:
            test.obj = pool.submit(test.obj).result
        yield


@pytest.fixture
def fleet(nats):
    with Fleet([nats]) as own:
        yield own


@pytest.fixture
def join(fleet, background):
    """join(*flags) starts a daemon of the test's fleet, on the shared NATS server or at `url`."""
    return fleet.join


@pytest.fixture
def store():
    return "sqlite"


@pytest.fixture
def start(request, store, state_dir):
    """start(*flags) gives the test a daemon of its own. Each that it starts has the same store."""
    common = ["--drain-timeout", "0"]
    if store == "nats":
        fleet = request.getfixturevalue("fleet")
        common += ["--nats", fleet.servers[0].url, "--nats-fleet", fleet.name]
    with ExitStack() as stack:

        def start_daemon(*flags, **options):
            started = Daemon(EXE, state_dir, *common, *flags, **options)
            stack.callback(started.stop)
            return started

        yield start_daemon
