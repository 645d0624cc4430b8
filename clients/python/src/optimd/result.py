from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .encoding import Json, decode

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Progress:
    """One iteration. A figure that the method does not have is None."""

    job: str
    seq: int
    phase: str
    iteration: int
    objective: float | None
    dual_objective: float | None
    primal: float | None
    dual: float | None
    gap: float | None
    step: float | None
    elapsed: float

    @classmethod
    def from_json(cls, params: Json) -> Progress:
        known: Json = {field.name: params.get(field.name) for field in fields(cls)}
        return cls(**known)


def _decode_field(key: str, value: Any) -> Any:
    if key in ("x", "y", "z", "w", "X", "S"):
        return decode(value)
    if key == "certificate":
        return {name: _decode_field(name, part) for name, part in value.items()}
    if key in ("values", "duals") and isinstance(value, dict):
        return {name: decode(item) for name, item in value.items()}
    if key in ("duals", "lmi_dual"):
        return [decode(item) for item in value]
    return value


class Result:
    """The API's Result, with its vectors and matrices as NumPy arrays. A field that it lacks is None."""

    status: str
    objective: float | None
    dual_objective: float | None
    x: Array | None = None
    y: Array | None = None
    z: Array | None = None
    w: Array | None = None
    X: Any = None
    S: Any = None
    lmi_dual: list[Array] | None = None
    values: dict[str, Any] | None = None
    duals: dict[str, Any] | list[Any] | None = None
    certificate: dict[str, Any] | None = None
    basis: dict[str, list[str]] | None = None
    ranging: dict[str, list[list[float | None]]] | None = None
    conflict: dict[str, list[int]] | None = None
    kkt: dict[str, float | None]
    iterations: int
    method: str
    time: dict[str, float]
    job: str
    message: str
    warnings: list[str]

    def __init__(self, json: Json) -> None:
        self.json = json
        self.problem_class: str = json["class"]
        vars(self).update({key: _decode_field(key, value) for key, value in json.items() if key != "class"})

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {self.objective}, by {self.method}>"
