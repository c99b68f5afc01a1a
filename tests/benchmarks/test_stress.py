import importlib.util

import pytest


@pytest.fixture(scope="module")
def stress(root):
    spec = importlib.util.spec_from_file_location("stress", root / "benchmarks" / "stress.py")
    stress = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(stress)
    return stress


def test_no_status_is_wrong(stress):
    undecidable = (514, 2224, 2815, 2920)  # they conflict by no more than A's row space is known
    outcomes = [stress.outcome(seed)[1] for seed in (*range(300), *undecidable)]
    assert set(outcomes) <= {"right", "failed"}
    assert outcomes.count("failed") <= 8
    assert {stress.outcome(seed, "far")[1] for seed in range(400)} == {"right"}
    assert {stress.outcome(seed, "programs")[1] for seed in range(150)} == {"right"}


@pytest.mark.parametrize("seed", [4484, 6586, 38610, 40412, 47190, 52732, 55144, 75652, 81938])
def test_round_off_neither_closes_a_ray_nor_opens_a_way_round_a_conflict(seed, stress):
    """Each has a KKT point to round-off, with x or the multipliers far larger than the data."""
    assert stress.outcome(seed, "programs")[1] == "right"
