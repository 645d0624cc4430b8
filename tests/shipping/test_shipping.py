"""Builds each way of installing optimd from a clone of the last commit, deletes the clone, and solves.

It compiles the project twice and downloads packages, so it runs on request: pytest tests/shipping.
The image needs root and buildah. Its base is made with mmdebstrap, unless OPTIMD_BASE_TAR names a tarball.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from checker.daemon import Client, Daemon, eventually
from checker.workloads import small, small_optimum

REPOSITORY = Path(__file__).resolve().parents[2].as_uri()
C_PROGRAM = (Path(__file__).resolve().parents[2] / "examples/clients/solve.c").read_text()


def output(*command, **settings):
    return subprocess.check_output(command, text=True, **settings).strip()


@contextmanager
def clone(folder):
    output("git", "clone", "--quiet", REPOSITORY, folder / "clone")
    yield folder / "clone"
    shutil.rmtree(folder / "clone")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meson")
    with clone(folder) as source:
        output(
            "meson",
            "setup",
            "build",
            f"--prefix={folder}/prefix",
            "--libdir=lib",
            "-Dtests=false",
            cwd=source,
        )
        output("meson", "install", "-C", "build", cwd=source)
    return folder / "prefix"


@pytest.fixture
def installed_daemon(prefix, tmp_path):
    started = Daemon(str(prefix / "bin/optimd"), tmp_path / "state")
    yield started
    started.stop()


def test_meson_install(installed_daemon):
    assert installed_daemon.result("solve", problem=small())["objective"] == pytest.approx(small_optimum())
    assert b"Chart.js" in installed_daemon.send("/console/chart.min.js").read()


def test_a_c_program_through_pkg_config(prefix, tmp_path):
    env = os.environ | {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    flags = output("pkg-config", "--cflags", "--libs", "optimd", env=env).split()
    output("cc", "-x", "c", "-", "-o", tmp_path / "program", *flags, input=C_PROGRAM)
    assert output(tmp_path / "program", env=env) == "optimal 37500"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_python_client(installed_daemon, tmp_path, origin):
    pip, package = [sys.executable, "-m", "pip", "--quiet"], f"git+{REPOSITORY}#subdirectory=clients/python"
    if origin == "wheel":
        with clone(tmp_path) as source:
            output(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source / "clients/python")
        (package,) = tmp_path.glob("*.whl")
    output(*pip, "install", "--no-deps", "--target", tmp_path / "site", package)
    assert (tmp_path / "site/optimd/py.typed").exists()
    program = f"import optimd; print(optimd.Client({installed_daemon.url!r}).solve({small()}).objective)"
    printed = output(sys.executable, "-c", program, cwd=tmp_path / "site")
    assert float(printed) == pytest.approx(small_optimum())


class Image:
    def __init__(self, folder):
        self.buildah = [
            "buildah",
            "--root",
            folder / "store",
            "--runroot",
            folder / "run",
            "--storage-driver",
            "vfs",
        ]
        base = os.environ.get("OPTIMD_BASE_TAR", folder / "base.tar")
        if not Path(base).exists():
            output("mmdebstrap", "--variant=apt", "--dpkgopt=force-unsafe-io", "bookworm", base)
        empty = output(*self.buildah, "from", "scratch")
        output(*self.buildah, "add", empty, base, "/")
        output(*self.buildah, "commit", "--rm", empty, "base")
        with clone(folder) as source:
            subprocess.check_call(
                [
                    *self.buildah,
                    "bud",
                    "--isolation",
                    "chroot",
                    "--pull-never",
                    "--format",
                    "docker",
                    "--build-arg",
                    "BASE=localhost/base",
                    "--file",
                    "docker/Dockerfile",
                    "--tag",
                    "optimd",
                    ".",
                ],
                cwd=source,
            )
        self.container = output(*self.buildah, "from", "--pull-never", "localhost/optimd")
        self.config = json.loads(output(*self.buildah, "inspect", "--type", "image", "optimd"))["Docker"][
            "config"
        ]

    def command(self, *words, flags=()):
        return [*self.buildah, "run", "--isolation", "chroot", *flags, self.container, "--", *words]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    yield Image(folder)
    shutil.rmtree(folder)


def descendants(pid):
    children = [
        int(child)
        for task in Path(f"/proc/{pid}/task").iterdir()
        for child in (task / "children").read_text().split()
    ]
    return children + [further for child in children for further in descendants(child)]


def is_up(client):
    with suppress(OSError):
        return client.send("/healthz").status == 200


@contextmanager
def serving(image, volume, log):
    """Runs the image's own entry point. It shares this machine's network, so it listens on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    flags = ["--volume", f"{volume}:/var/lib/optimd", "--env", f"OPTIMD_LISTEN={address}"]
    start = image.command(*image.config["Entrypoint"], *image.config["Cmd"], flags=flags)
    with log.open("w") as sink, subprocess.Popen(start, stdin=subprocess.DEVNULL, stderr=sink) as buildah:
        try:
            eventually(lambda: is_up(Client(f"http://{address}")) or buildah.poll() is not None)
            assert buildah.poll() is None, log.read_text()
            output(*image.command(*image.config["Healthcheck"]["Test"][1:], flags=flags))
            assert Path(f"/proc/{descendants(buildah.pid)[-1]}").stat().st_uid != 0
            yield f"http://{address}"
        finally:
            if buildah.poll() is None:  # buildah passes no signal on
                os.kill(descendants(buildah.pid)[-1], signal.SIGTERM)
    assert buildah.returncode == 0


def test_the_debian_package(image):
    assert "install ok installed" in output(*image.command("dpkg", "--status", "optimd"))
    output(*image.command("test", "-f", "/lib/systemd/system/optimd.service"))
    solved = output(*image.command("/usr/bin/optimd", "solve", "-", "--json"), input=json.dumps(small()))
    assert json.loads(solved)["objective"] == pytest.approx(small_optimum())


def test_the_image_makes_a_token_and_keeps_its_jobs(image, tmp_path):
    volume, log = tmp_path / "volume", tmp_path / "log"
    volume.mkdir()
    os.chown(volume, *map(int, image.config["User"].split(":")))
    with serving(image, volume, log) as url:
        token = (volume / "tokens").read_text().split()[1]
        assert Client(url).call("server.info")["error"]["code"] == -32004
        job = Client(url, token).result("job.submit", problem=small())["job"]
    assert "docker exec" in log.read_text()
    assert token not in log.read_text()
    with serving(image, volume, log) as url:
        result = Client(url, token).result("job.get", job=job, wait=30)["result"]
    assert result["objective"] == pytest.approx(small_optimum())
