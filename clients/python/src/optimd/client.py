from __future__ import annotations

import os
import ssl
import time
import uuid
from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from typing import Any

from . import errors
from .encoding import Json, Problem, encode, encode_problem
from .result import Progress, Result
from .transport import Transport

DEFAULT_URL = "http://127.0.0.1:8642"
LONG_POLL_SECONDS = 30.0


def _params(problem: Problem, options: Json) -> Json:
    if isinstance(options.get("warm_start"), Result):
        options = options | {"warm_start": options["warm_start"].json}
    return {"problem": encode_problem(problem), "options": {"encoding": "base64", **encode(options)}}


class Run:
    """A solve under way: iterate for its progress, then read `result`. Closing it early cancels it."""

    def __init__(self, messages: Generator[Json, None, None]) -> None:
        self._messages = messages
        self._result: Result | None = None

    def __iter__(self) -> Iterator[Progress]:
        for message in self._messages:
            if "result" in message:
                self._result = Result(message["result"])
            else:
                yield Progress.from_json(message["params"])

    @property
    def result(self) -> Result:
        """Waits for the end of the solve."""
        for _ in self:
            pass
        if self._result is None:
            raise errors.JobFailed("the solve was closed, or failed, before it had a result")
        return self._result

    def close(self) -> None:
        self._messages.close()

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Job:
    """A job on the daemon, as it was when last asked. `json` holds all its fields."""

    def __init__(self, transport: Transport, json: Json) -> None:
        self._transport, self.json = transport, json
        self.id: str = json["job"]

    @property
    def state(self) -> str:
        return str(self.json["state"])

    @property
    def label(self) -> str | None:
        return self.json.get("label")

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    def _update(self, method: str, **params: Any) -> Job:
        self.json = self._transport.call(method, {"job": self.id, **params})
        return self

    def refresh(self) -> Job:
        return self._update("job.get")

    def cancel(self) -> Job:
        return self._update("job.cancel")

    def delete(self) -> None:
        with suppress(errors.UnknownJob):  # which is what a retry meets, if the first attempt got through
            self._update("job.delete")

    def wait(self, timeout: float | None = None) -> Result:
        """The Result. Raises TimeoutError, and leaves the job running, if it takes longer than `timeout`."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        poll = min(LONG_POLL_SECONDS, (self._transport.timeout or float("inf")) / 2)
        while not (self.ended and "result" in self.json):
            self._update("job.get", wait=max(0.0, min(poll, deadline - time.monotonic())))
            if self.ended:
                break
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {self.id} is still {self.state}")
        if self.json.get("result"):
            return Result(self.json["result"])
        error = self.json.get("error") or {
            "message": f"job {self.id} was {self.state} before it had a result"
        }
        raise errors.JobFailed(error["message"], error.get("code"), error.get("data"))

    def watch(self) -> Iterator[Progress]:
        """Its progress from the start, until it ends. A broken connection resumes where it stopped."""
        params: Json = {"job": self.id}
        for message in self._transport.messages("job.watch", lambda: params, stream=True):
            if "result" in message:
                self.json = message["result"]
            else:
                params["after"] = message["params"]["seq"]
                yield Progress.from_json(message["params"])

    def __repr__(self) -> str:
        return f"<Job {self.id}, {self.state}>"


class Client:
    """Calls a daemon; any number of threads may share one.

    `url` and `token` default to OPTIMD_SERVER and OPTIMD_TOKEN. `timeout` is the longest silence to wait
    through. A call that finds the daemon busy or out of reach is tried up to `retries` times more.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        retries: int = 5,
        timeout: float | None = None,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        url = url or os.environ.get("OPTIMD_SERVER") or DEFAULT_URL
        self._transport = Transport(url, token or os.environ.get("OPTIMD_TOKEN"), retries, timeout, tls)

    def solve(self, problem: Problem, **options: Any) -> Result:
        """`problem` is a problem object, which may hold arrays and sparse matrices, or a file's path."""
        return Result(self._transport.call("solve", _params(problem, options)))

    def stream(self, problem: Problem, **options: Any) -> Run:
        params = _params(problem, options)
        return Run(self._transport.messages("solve", lambda: params, stream=True))

    def submit(
        self,
        problem: Problem,
        *,
        label: str | None = None,
        priority: int = 0,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Every retry carries the same key, so the daemon makes one job however many attempts reach it."""
        params = _params(problem, options) | {
            "priority": priority,
            "idempotency_key": idempotency_key or uuid.uuid4().hex,
        }
        return Job(
            self._transport, self._transport.call("job.submit", params | ({"label": label} if label else {}))
        )

    def job(self, job_id: str) -> Job:
        return Job(self._transport, {"job": job_id}).refresh()

    def jobs(self, state: str | None = None) -> Iterator[Job]:
        """Submitted jobs, the newest first."""
        params: Json = {"state": state} if state else {}
        while True:
            page = self._transport.call("job.list", params)
            yield from (Job(self._transport, job) for job in page["jobs"])
            if not page["cursor"]:
                return
            params["cursor"] = page["cursor"]

    def check(self, problem: Problem) -> Json:
        """The problem's class, sizes, ranges and warnings."""
        return self._transport.call("problem.check", {"problem": encode_problem(problem)})

    def verify(self, problem: Problem, solution: Result | Mapping[str, Any]) -> Json:
        """The objective and residuals of anyone's answer."""
        given = solution.json if isinstance(solution, Result) else encode(solution)
        return self._transport.call(
            "solution.verify", {"problem": encode_problem(problem), "solution": given}
        )

    def info(self) -> Json:
        return self._transport.call("server.info", {})
