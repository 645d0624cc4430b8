"""Every case in cases/: a request, and what its reply must hold."""

import json
from pathlib import Path

import pytest
from checker.judge import ACCURACY, measured_error, mismatch
from checker.problem import from_json

CASES = [
    pytest.param(case, id=f"{path.stem}/{case['name']}")
    for path in sorted((Path(__file__).parent / "cases").glob("*.json"))
    for case in json.loads(path.read_text())
]


@pytest.mark.parametrize("case", CASES)
def test_case(daemon, case):
    if "body" in case:
        reply = daemon.post(case.get("route", "/rpc"), case["body"].encode(case.get("encoding", "utf-8")))
    else:
        reply = daemon.call("solve", problem=case["problem"], options=case.get("options", {}))
    tolerance = case.get("tolerance", 1e-6)
    assert mismatch(case["expect"], reply, tolerance) is None
    if case.get("verify"):
        assert measured_error(from_json(case["problem"]), reply["result"]) <= max(ACCURACY, tolerance / 10)
