"""optimd, called over HTTP as its users call it. Each problem gets a fresh daemon, to measure its memory."""

from __future__ import annotations

import json

from checker import daemon
from checker.problem import Json, decode_vector, to_json

from .measure import Answer, Solver, Task, best_of, memory_mebibytes


def _answer(reply: Json) -> Answer:
    if "error" in reply:
        raise ValueError(reply["error"]["message"])
    source = reply.get("certificate", reply)
    vectors = {name: decode_vector(source[name]) for name in "xyzw" if name in source}
    return Answer(reply["status"], reply["time"]["solve"], reply["iterations"], vectors)


def optimd(exe: str, options: Json) -> Solver:
    def solve(task: Task) -> Answer:
        chosen = {"threads": 1, "time_limit": task.time_limit, **options, "encoding": "base64"}
        body = daemon.request("solve", {"problem": to_json(task.problem), "options": chosen})
        process, client = daemon.start(exe, str(task.scratch))
        peaks: list[float] = []

        def call() -> Answer:
            reply = json.loads(client.send("/rpc", body).read())
            peaks.append(memory_mebibytes("VmHWM", process.pid))
            return _answer(reply.get("result", reply))

        try:
            idle = memory_mebibytes("VmRSS", process.pid)
            answer = best_of(call)
            answer.mebibytes = peaks[0] - idle
            return answer
        finally:
            process.kill()
            process.wait()

    return Solver(lambda task: True, solve)
