"""Fixtures that run the real program: build/optimd, or the one that OPTIMD_EXE names."""

from contextlib import ExitStack

import pytest
from checker.daemon import EXE, Daemon, running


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


@pytest.fixture
def start(state_dir):
    """start(*flags) gives the test a daemon of its own. Each that it starts has the same store."""
    with ExitStack() as stack:

        def start_daemon(*flags, **options):
            started = Daemon(EXE, state_dir, "--drain-timeout", "0", *flags, **options)
            stack.callback(started.stop)
            return started

        yield start_daemon
