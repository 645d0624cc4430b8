"""What can go wrong. An infeasible problem is a Result, and raises nothing."""

from __future__ import annotations

from typing import Any


class OptimdError(Exception):
    """`code` is JSON-RPC's; `path`, `line` and `column` give the place in the input, where it is known."""

    def __init__(self, message: str, code: int | None = None, data: dict[str, Any] | None = None) -> None:
        self.message, self.code, self.data = message, code, data or {}
        self.path: str | None = self.data.get("path")
        self.line: int | None = self.data.get("line")
        self.column: int | None = self.data.get("column")
        parts = (self.path, self.line and f"line {self.line}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        super().__init__(f"{place}: {message}" if place else message)


class InvalidInput(OptimdError, ValueError):
    """The problem, the options or the call is wrong."""


class Unsupported(OptimdError):
    """Integer variables, or a method that does not take this class of problem."""


class OverLimit(OptimdError):
    """The request is past one of the daemon's limits."""


class NotAuthorised(OptimdError):
    """The token is missing or wrong."""


class UnknownJob(OptimdError, LookupError):
    """The job never existed, has expired, or belongs to another token."""


class QueueFull(OptimdError):
    """The daemon was still too busy after every retry."""


class Unreachable(OptimdError, ConnectionError):
    """No whole answer came, after every retry."""


class JobFailed(OptimdError):
    """The job ended with no Result."""


_BY_CODE: dict[int, type[OptimdError]] = {
    -32700: InvalidInput,
    -32600: InvalidInput,
    -32602: InvalidInput,
    -32001: UnknownJob,
    -32002: QueueFull,
    -32003: OverLimit,
    -32004: NotAuthorised,
    -32005: Unsupported,
}


def from_json(error: dict[str, Any]) -> OptimdError:
    return _BY_CODE.get(error["code"], OptimdError)(error["message"], error["code"], error.get("data"))
