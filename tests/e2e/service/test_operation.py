"""Settings, logs, metrics and systemd."""

import json
import os
import re
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from checker.daemon import Client, eventually
from checker.workloads import occupy, small

EXAMPLE = Path(__file__).resolve().parents[3] / "config" / "optimd.conf"


def check(exe, *flags, **env):
    return subprocess.run(
        [exe, "serve", "--check", *flags], capture_output=True, text=True, env={**os.environ, **env}
    )


def settings(exe, *flags, **env):
    done = check(exe, *flags, **env)
    assert done.returncode == 0, done.stderr
    return dict(line.split(" = ") for line in done.stdout.splitlines())


def test_the_example_file_names_every_setting_and_changes_none(exe):
    assert settings(exe, "--config", EXAMPLE) == settings(exe)
    assert sorted(re.findall(r"^#(\w+) = ", EXAMPLE.read_text(), re.MULTILINE)) == sorted(settings(exe))


def test_a_flag_beats_a_variable_which_beats_the_file(exe, tmp_path):
    file = tmp_path / "optimd.conf"
    file.write_text("workers = 3\nmax_batch = 3\nmax_queue = 3\n")
    found = settings(exe, "--workers=5", OPTIMD_CONFIG=file, OPTIMD_WORKERS="4", OPTIMD_MAX_BATCH="4")
    assert [found[name] for name in ("workers", "max_batch", "max_queue")] == ["5", "4", "3"]


def test_a_file_may_be_written_as_people_do(exe, tmp_path):
    file, hosts = tmp_path / "optimd.conf", ", ".join(f"host{k}.example" for k in range(40))
    text = '[server]\n  max-body = 2 MiB  # enough\n\tkeep_results=2h\nstate_dir = "/a b#c"\n'
    text += f"allowed_hosts = {hosts}"
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    found = settings(exe, "--config", file)
    assert [found[k] for k in ("max_body", "keep_results", "state_dir", "allowed_hosts")] == [
        "2097152",
        "7200",
        "/a b#c",
        hosts,
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("wokers = 2", 'did you mean "workers"'),
        ("workers = -1", "from 0"),
        ("nats = http://host", "like nats://HOST:4222"),
        ("nats_fleet = a.b", "small letters, digits and dashes"),
        ("workers = 1.5", "whole number"),
        ("max_body = lots", "such as 512M"),
        ("log_level = loud", "debug, info, warning or error"),
        ("workers", "NAME = VALUE"),
        ("cors_origins = *, example.com", "scheme"),
        ("listen = nowhere", "HOST:PORT"),
        ("listen = 127.0.0.1:99999", "HOST:PORT"),
    ],
)
def test_the_check_names_the_line_at_fault(exe, tmp_path, line, words):
    file = tmp_path / "optimd.conf"
    file.write_text(f"# first\n\n{line}\nworkers = many\n")
    done = check(exe, "--config", file)
    assert done.returncode == 2 and f"{file}:3: " in done.stderr and words in done.stderr


def test_the_check_names_a_variable_a_flag_or_a_missing_file(exe, tmp_path):
    assert "OPTIMD_WORKERS: " in check(exe, OPTIMD_WORKERS="x").stderr
    assert "--max-bdy: " in check(exe, "--max-bdy", "1M").stderr
    assert "tokens: No such file" in check(exe, "--token-file", tmp_path / "tokens").stderr
    assert "tls_key" in check(exe, "--tls-cert", "cert.pem").stderr


def test_the_default_workers_are_the_processors_allowed(start):
    one = str(min(os.sched_getaffinity(0)))
    assert start(wrapper=["taskset", "--cpu-list", one]).result("server.info")["workers"] == 1


def test_an_address_in_use_is_named(start, daemon):
    with pytest.raises(RuntimeError, match=r"cannot listen on 127\.0\.0\.1:\d+: Address already in use"):
        start("--listen", daemon.url.removeprefix("http://"))


def test_a_label_cannot_forge_a_log_line(start):
    daemon = start("--log-level", "debug")
    label = '"}\n{"level":"error","event":"forged"}\r\x1b[2J\u2028'
    daemon.result("job.get", job=daemon.result("job.submit", problem=small(), label=label)["job"], wait=60)
    daemon.stop()
    entries = [json.loads(line) for line in daemon.log().splitlines()]
    assert [entry["label"] for entry in entries if entry["event"] == "job ended"] == [label]
    assert (
        all(entry["event"] != "forged" for entry in entries) and daemon.log().replace("\n", "").isprintable()
    )


def test_a_log_that_nobody_reads_does_not_stop_the_daemon(exe, state_dir):
    command = [exe, "serve", "--listen=127.0.0.1:0", f"--state-dir={state_dir}", "--log-level=debug"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, pipesize=4096) as process:
        try:
            client = Client(json.loads(process.stderr.readline())["url"])
            eventually(lambda: client.metric("optimd_log_lines_dropped_total") > 0)
            assert client.result("solve", problem=small())["status"] == "optimal"
        finally:
            process.terminate()


def test_metrics_count_what_happened_and_pass_promtool(start):
    daemon = start("--workers", "1")
    occupy(daemon)
    daemon.result("job.submit", problem=small())
    daemon.result("solve", problem={"c": [1]})
    daemon.call("job.get", job="x")
    assert daemon.metric("optimd_queue_depth") == 1
    assert daemon.metric('optimd_solves_total{class="lp",status="unbounded"}') == 1
    assert daemon.metric('optimd_solve_duration_seconds_bucket{class="lp",le="+Inf"}') == 1
    assert daemon.metric('optimd_errors_total{code="-32001"}') == 1
    subprocess.run(["promtool", "check", "metrics"], input=daemon.send("/metrics").read(), check=True)


def test_no_thread_but_the_first_can_be_sent_sigterm(daemon):
    tasks = Path(f"/proc/{daemon.process.pid}/task")
    masks = []
    for task in tasks.iterdir():
        if task.name != str(daemon.process.pid):
            with suppress(FileNotFoundError, ProcessLookupError):
                masks += re.findall(r"SigBlk:\s*(\w+)\n(?=SigIgn:\s*0*[1-9])", (task / "status").read_text())
    assert masks and all(int(mask, 16) >> (signal.SIGTERM - 1) & 1 for mask in masks)


def test_systemd_hears_of_readiness_life_reload_and_stop(start):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        name = f"optimd-test-{os.getpid()}"
        systemd.bind(f"\0{name}")
        systemd.settimeout(30)

        def hear(word):
            while word not in systemd.recv(4096).split():
                pass

        daemon = start(env={"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "400000"})
        for word in (b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"):
            hear(word)
        daemon.process.send_signal(signal.SIGHUP)
        hear(b"RELOADING=1")
        hear(b"READY=1")
        daemon.process.terminate()
        hear(b"STOPPING=1")
        assert daemon.process.wait() == 0


def test_a_socket_from_systemd_is_served(exe, state_dir):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = ["systemd-socket-activate", "--listen", address, exe, "serve", "--state-dir", state_dir]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            assert b"Listening on" in process.stderr.readline()
            assert Client(f"http://{address}").result("solve", problem=small())["status"] == "optimal"
        finally:
            process.terminate()
    assert process.returncode == 0
