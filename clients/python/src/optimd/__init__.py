"""A client for optimd. The CVXPY solver is `optimd.cvxpy.Optimd`."""

from .client import Client, Job, Run
from .errors import (
    InvalidInput,
    JobFailed,
    NotAuthorised,
    OptimdError,
    OverLimit,
    QueueFull,
    UnknownJob,
    Unreachable,
    Unsupported,
)
from .result import Progress, Result

__all__ = [
    "Client",
    "InvalidInput",
    "Job",
    "JobFailed",
    "NotAuthorised",
    "OptimdError",
    "OverLimit",
    "Progress",
    "QueueFull",
    "Result",
    "Run",
    "UnknownJob",
    "Unreachable",
    "Unsupported",
]
