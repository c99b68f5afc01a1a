import pytest

from benchmarks.stress import planted, unplanted


def test_no_status_is_wrong():
    undecidable = (514, 2224, 2815, 2920)  # they conflict by no more than A's row space is known
    outcomes = [planted.outcome(seed)[1] for seed in (*range(300), *undecidable)]
    assert set(outcomes) <= {"right", "failed"}
    assert outcomes.count("failed") <= 8
    assert {planted.far_outcome(seed)[1] for seed in range(400)} == {"right"}
    assert {planted.program_outcome(seed)[1] for seed in range(150)} == {"right"}


@pytest.mark.parametrize("seed", [4484, 6586, 38610, 40412, 47190, 52732, 55144, 75652, 81938])
def test_round_off_neither_closes_a_ray_nor_opens_a_way_round_a_conflict(seed):
    """Each has a KKT point to round-off, with x or the multipliers far larger than the data."""
    assert planted.program_outcome(seed)[1] == "right"


@pytest.mark.parametrize("seed", [24432, 46506, 81860, 95673])
def test_an_exact_answer_that_hangs_on_round_off_is_not_given(seed):
    assert planted.program_outcome(seed)[1] in ("right", "failed")


def test_models_without_a_planted_answer_agree_with_exact_arithmetic():
    assert {unplanted.outcome(seed)[1:] for seed in range(120)} == {("right",)}
