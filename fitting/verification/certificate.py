"""The sums of squares that prove a model's conditions, and their form in JSON."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, real_array, whole_number

# Each weight as a Chebyshev series: {degree: coefficient}.
WEIGHTS = {"1": {0: 1.0}, "1+s": {0: 1.0, 1: 1.0}, "1-s": {0: 1.0, 1: -1.0}}
WEIGHTS["1-s^2"] = {0: 0.5, 2: -0.5}
Key = tuple[int, int, int]  # a condition's sign, the order of its derivative, and along which input


class Squares(NamedTuple):
    """Σ_i weight(s_i) |factors[i]' v(s)|², where v lists the Legendre terms up to `degree`.

    The weight 1 has a single block. The others have one for each of the certificate's inputs.
    """

    weight: str
    degree: int
    factors: Array  # blocks x terms x squares


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Each condition's side is its sums of squares, plus a remainder ruled by its constant.

    The variables s run over [-1, 1] as the model's t run over `box`. v is in `inputs` only.
    """

    box: Array
    inputs: tuple[int, ...]
    sums: dict[Key, list[Squares]]

    def __post_init__(self) -> None:
        known = sorted({*self.inputs} & {*range(len(self.box))})
        if self.box.shape[1:] != (2,) or not known or list(self.inputs) != known:
            raise ValueError("the certificate is damaged: its box and inputs do not agree")
        for weight, degree, factors in (one for sums in self.sums.values() for one in sums):
            if weight not in WEIGHTS:
                raise ValueError(f"the certificate has the unknown weight {weight!r}")
            shape = (1 if weight == "1" else len(known), math.comb(len(known) + degree, len(known)))
            if factors.ndim != 3 or factors.shape[:2] != shape or not np.isfinite(factors).all():
                raise ValueError("the certificate is damaged: its factors do not fit their degree")

    def __repr__(self) -> str:
        every = [squares.factors for sums in self.sums.values() for squares in sums]
        return f"<Certificate: {sum(U.shape[0] * U.shape[2] for U in every):,} squares>"

    def to_json(self) -> dict[str, Any]:
        conditions = [
            dict(zip(("sign", "order", "input"), key, strict=True))
            | {"squares": [one._asdict() | {"factors": one.factors.tolist()} for one in sums]}
            for key, sums in self.sums.items()
        ]
        return {"box": self.box.tolist(), "inputs": list(self.inputs), "conditions": conditions}

    @classmethod
    def from_json(cls, record: Any) -> "Certificate":
        def squares(one: Any) -> Squares:
            degree = whole_number("the degree of a certificate's squares", one["degree"], 0)
            return Squares(one["weight"], degree, np.array(one["factors"], dtype=float))

        keys = [(entry["sign"], entry["order"], entry["input"]) for entry in record["conditions"]]
        if len(set(keys)) < len(keys):
            raise ValueError("the certificate is damaged: it repeats a condition")
        return cls(
            real_array("the certificate's box", record["box"], 2),
            tuple(whole_number("a certificate's input", i, 0) for i in record["inputs"]),
            {
                key: [*map(squares, entry["squares"])]
                for key, entry in zip(keys, record["conditions"], strict=True)
            },
        )
