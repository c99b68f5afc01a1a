"""The copies for timed repeats are new in each run, unless the user names their seed."""

import re

import numpy as np
import pytest

from posipoly.harness import compare
from posipoly.problems import Problem

VARIABLE = "POSIPOLY_REPEAT_SEED"
STEPS = [Problem([[1.0]], [f], [[1.0]], [0.0]) for f in (1.0, 2.0)]


def knows_only_the_first_step(A, f, B, b):
    """Its error on a copy tells which copy that was."""
    return np.ones(1)


@pytest.mark.parametrize("sequence", [False, True])
def test_a_wrong_repeat_can_be_replayed(sequence, monkeypatch, shared_workers):
    def detail():
        options = {"sequence": sequence, "as_given": True, "fresh": True}
        return compare(STEPS, knows_only_the_first_step, 1e-6, **options)["detail"][0]

    monkeypatch.delenv(VARIABLE)
    first, second = detail(), detail()
    assert first.partition("again)")[2] != second.partition("again)")[2]
    monkeypatch.setenv(VARIABLE, re.search(rf"{VARIABLE}=(\d+)", first)[1])
    assert detail() == first


@pytest.mark.parametrize("given", ["-1", "0.5", "seven"])
def test_a_bad_seed_is_refused(given, posipoly, monkeypatch, shared_workers):
    monkeypatch.setenv(VARIABLE, given)
    code, _, err = posipoly("run", "sine-n5", "--solver", "auto", "--fresh")
    assert (code, f"{VARIABLE} must be a whole number" in err) == (2, True), err
