"""The OpenRPC document, against real requests and replies."""

import json
from pathlib import Path

import pytest
from checker.workloads import small, tangled
from jsonschema import Draft7Validator


def closed(schema):
    """With no room for unlisted fields, so that one missing from the document fails."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    more = {"additionalProperties": False} if "properties" in schema else {}
    return {**more, **{key: closed(value) for key, value in schema.items()}}


class Contract:
    def __init__(self, daemon):
        self.daemon, self.document, self.called = daemon, daemon.result("rpc.discover"), set()
        self.methods = {method["name"]: method for method in self.document["methods"]}
        self.components = closed(self.document["components"])

    def follow(self, item):
        if "$ref" not in item:
            return item
        kind, name = item["$ref"].split("/")[-2:]
        return self.components[kind][name]

    def validate(self, schema, value):
        Draft7Validator({"allOf": [closed(schema)], "components": self.components}).validate(value)

    def params(self, method):
        return {param["name"]: param for param in map(self.follow, self.methods[method]["params"])}

    def call(self, method, **params):
        self.called.add(method)
        reply = self.daemon.call(method, **params)
        if "error" in reply:
            self.validate(self.components["schemas"]["Error"], reply["error"])
            assert reply["error"]["code"] in [self.follow(e)["code"] for e in self.methods[method]["errors"]]
            return None
        for name, value in params.items():
            self.validate(self.params(method)[name]["schema"], value)
        self.validate(self.methods[method]["result"]["schema"], reply["result"])
        return reply["result"]


@pytest.fixture
def contract(daemon):
    return Contract(daemon)


def test_the_schemas_are_well_formed(contract):
    assert contract.document["info"]["version"] == contract.daemon.result("server.info")["version"]
    for schema in contract.document["components"]["schemas"].values():
        Draft7Validator.check_schema(schema)


def test_every_method_keeps_to_its_schemas(contract):
    job = contract.call("job.submit", problem=small(), label="a", priority=1, idempotency_key="discover")[
        "job"
    ]
    result = contract.call("job.get", job=job, wait=60)["result"]
    contract.call(
        "solve", problem={"job": job, "changes": {"c": [1, 2]}}, options={"warm_start": {"job": job}}
    )
    contract.call("solve", problem=tangled(10), options={"encoding": "base64", "ranging": True})
    contract.call("solution.verify", problem=small(), solution=result)
    contract.call("problem.check", problem=small())
    contract.call("job.list", state="done", limit=2)
    contract.call("server.info")
    for line in list(contract.daemon.stream("job.watch", job=job))[:-1]:
        contract.validate(contract.components["schemas"]["Progress"], line["params"])
    for method in ("job.watch", "job.cancel", "job.delete", "job.get"):
        contract.call(method, job=job)
    assert contract.called | {"rpc.discover"} == set(contract.methods)


def test_the_daemon_takes_the_params_that_are_listed(contract):
    for method in contract.methods:
        params = contract.params(method)
        reply = contract.daemon.post(
            "/rpc", json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": [None] * 9}).encode()
        )
        assert f"at most {len(params)} params" in reply["error"]["message"]
        reply = contract.daemon.call(method, **dict.fromkeys(params))
        required = [name for name, param in params.items() if param.get("required")]
        assert reply["error"]["data"]["path"] == required[0] if required else "result" in reply


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "cases").glob("*.json")), ids=lambda path: path.stem
)
def test_the_cases_and_their_answers_fit(contract, path):
    for case in json.loads(path.read_text()):
        if "problem" in case:
            contract.call("solve", problem=case["problem"], options=case.get("options", {}))
