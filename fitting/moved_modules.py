"""Released pickles name modules that have moved. Their old names lead to the new places."""

import sys

from . import model, verification

for _name, _module in {
    "series": model,
    "guarantees": model,
    "guarantees.solution": model,
    "guarantees.verification": verification,
    "guarantees.verification.certificate": verification,
}.items():
    sys.modules[f"{__package__}.{_name}"] = _module
