"""How promptly the daemon streams, stops and answers /healthz while it solves the given problem files.

Each file should take a second or more. Exits with 1 if a figure misses its target.
"""

from __future__ import annotations

import argparse
import base64
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import harness  # noqa: F401

# isort: split

from checker.daemon import EXE, Daemon, eventually, running
from checker.problem import Json

PROMPT_SECONDS = 0.25
LONGEST_RUN = 6.0
MOMENTS = (0.01, 0.03, 0.1, 0.2, 0.4, 0.7)  # at which to stop a solve, as parts of its run


def stream(daemon: Daemon, path: Path, method: str) -> tuple[list[float], float]:
    """Through curl -N: how much later than the promptest each line came, and the seconds of the solve."""
    url = f"{daemon.url}/solve?method={method}&time_limit={LONGEST_RUN}"
    command = [
        "curl",
        "-sSN",
        "--noproxy",
        "*",
        "-H",
        "Accept: application/x-ndjson",
        "--data-binary",
        f"@{path}",
        url,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as curl:
        *progress, (_, last) = [(time.perf_counter(), line) for line in curl.stdout or []]
    if not progress:
        raise SystemExit(f"{path}: no progress came before {last[:300]!r}")
    offsets = [arrived - json.loads(line)["params"]["elapsed"] for arrived, line in progress]
    return [offset - min(offsets) for offset in offsets], json.loads(last)["time"]["solve"]


def cancel_delay(daemon: Daemon, params: Json, after: float) -> float:
    job = daemon.result("job.submit", **params)["job"]
    eventually(lambda: daemon.result("job.get", job=job)["started"])
    time.sleep(after)
    began = time.perf_counter()
    state = daemon.result("job.cancel", job=job)["state"]
    return time.perf_counter() - began if state != "running" else float("inf")


def overrun(daemon: Daemon, params: Json, limit: float) -> float:
    result = daemon.result(
        "solve", problem=params["problem"], options={**params["options"], "time_limit": limit}
    )
    return max(0.0, float(result["time"]["solve"]) - limit)


def health_delays(daemon: Daemon, params: Json) -> list[float]:
    """While every worker is busy."""
    workers = daemon.result("server.info")["workers"]
    jobs = [daemon.result("job.submit", **params)["job"] for _ in range(3 * workers)]
    delays = []
    for _ in range(50):
        began = time.perf_counter()
        daemon.send("/healthz").read()
        delays.append(time.perf_counter() - began)
        time.sleep(0.005)
    if daemon.metric("optimd_queue_depth") == 0:
        raise SystemExit("the problem is too quick to keep the workers busy")
    for job in reversed(jobs):
        daemon.result("job.cancel", job=job)
    return delays


def measure(daemon: Daemon, path: Path, method: str) -> bool:
    params = {
        "problem": {"file": {"base64": base64.b64encode(path.read_bytes()).decode()}},
        "options": {"method": method},
    }
    lags, seconds = stream(daemon, path, method)
    figures = {
        f"lag of {len(lags)} streamed lines": lags,
        "cancel": [cancel_delay(daemon, params, part * seconds) for part in MOMENTS],
        "past the time limit": [overrun(daemon, params, part * seconds) for part in MOMENTS],
        "/healthz, all workers busy": health_delays(daemon, params),
    }
    print(f"{path.name}, run for {seconds:.2f} s")
    for name, delays in figures.items():
        print(
            f"  {name:28} median {1e3 * statistics.median(delays):6.1f} ms, worst {1e3 * max(delays):6.1f} ms"
        )
    return all(max(delays) <= PROMPT_SECONDS for delays in figures.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--exe", default=EXE)
    args = parser.parse_args()
    with running(args.exe) as daemon:
        met = [measure(daemon, path, args.method) for path in args.files]
    print("target met" if all(met) else "target missed")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
