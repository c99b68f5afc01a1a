import numpy as np
import pytest

from benchmarks.stress import planted, references
from posipoly.harness.faults import scaled
from posipoly.harness.faults.exact import exact_answer
from posipoly.problems import QuadraticProgram
from posipoly.solvers import solve


def test_no_status_is_wrong():
    undecidable = (514, 2224, 2815, 2920)  # they conflict by no more than A's row space is known
    outcomes = [planted.outcome(seed)[1] for seed in (*range(300), *undecidable)]
    assert set(outcomes) <= {"right", "failed"}
    assert outcomes.count("failed") <= 8
    assert {planted.far_outcome(seed)[1] for seed in range(400)} == {"right"}
    assert {planted.program_outcome(seed)[1] for seed in range(150)} == {"right"}


@pytest.mark.parametrize(
    "seed", [4484, 5008, 6586, 38610, 40412, 47190, 52732, 55144, 75652, 81938]
)
def test_round_off_neither_closes_a_ray_nor_opens_a_way_round_a_conflict(seed):
    """Each has a KKT point to round-off, with x or the multipliers far larger than the data."""
    assert planted.program_outcome(seed)[1] == "right"


@pytest.mark.parametrize("seed", [7128, 24432, 41694, 46506, 65848, 81860, 95673])
def test_a_proof_that_holds_only_to_round_off_goes_before_an_exact_answer(seed):
    """In exact arithmetic each has an optimum, which is due to the round-off in its data."""
    assert planted.program_outcome(seed)[1] == "right"


@pytest.mark.parametrize("seed", [45727, 65388, 93241])
def test_an_unbounded_problem_gets_a_point_that_meets_each_row(seed):
    assert planted.program_outcome(seed)[1] == "right"


@pytest.mark.parametrize("seed", [35226, 98136])
def test_refinement_goes_on_though_a_step_exchanges_more_rows(seed):
    assert planted.program_outcome(seed)[1] == "right"


@pytest.mark.parametrize("seed", [397, 649])
def test_projected_rows_give_way_by_their_round_off(seed):
    assert planted.outcome(seed)[1] == "right"


def auto_is_right(model):
    """By the sizes that the model names, which show small parts that the verdict cannot see."""
    problem, answer = model.problem(), exact_answer(model, work=np.inf)
    result = solve(problem)
    if not result.status == answer.status == "solved":
        return result.status == answer.status
    best = answer.x.astype(float)
    rows = np.abs(problem.B) @ (np.abs(best) + model.units)
    rounding = 1e-14 * answer.multipliers.astype(float) @ np.abs(problem.B) @ np.abs(best)
    allowed = 1e-9 * references.objective_terms(model, best) + rounding
    error = abs(problem.objective(result.coefficients) - float(answer.objective))
    return (problem.slack(result.coefficients) >= -1e-9 * rows).all() and error <= allowed


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        (scaled.priorities, 3191),
        (scaled.growth_and_decay, 1000213),
        (scaled.growth_and_decay, 1001071),
        (scaled.priorities, 1000286),
        (scaled.priorities, 1001188),
    ],
)
def test_an_answer_that_passes_only_beside_larger_parts_gets_a_second_look(kind, seed):
    assert auto_is_right(references.of_kind(kind, seed))


def test_models_without_a_planted_answer_agree_with_exact_arithmetic():
    assert {references.outcome(seed)[1] for seed in range(120)} == {"right"}
    assert [seed for seed in range(120) if not auto_is_right(references.drawn(seed)[1])] == []


def test_a_start_that_cycles_gives_way_to_the_next():
    """HiGHS 1.16.1 never returns on these nearly parallel rows, and counts only two steps."""
    model = references.of_kind(scaled.nearly_parallel_rows, seed=29808)
    assert solve(model.problem(), time_limit=30).status == "infeasible"


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        (scaled.priorities, 78),
        (scaled.priorities, 4489),
        (scaled.large_and_small_parts, 6261),
        (scaled.large_and_small_parts, 15919),
    ],
)
def test_a_faint_ray_is_found_where_exact_arithmetic_is_not_asked(kind, seed):
    """Fifty idle variables make each model too large for that."""
    model = references.of_kind(kind, seed)
    assert exact_answer(model).status == "unbounded"
    small = model.problem()
    P = np.pad(small.P, (0, 50)) + np.diag(np.arange(len(small.q) + 50) >= len(small.q))
    padded = np.pad(small.q, (0, 50)), np.pad(small.B, ((0, 0), (0, 50))), small.b
    assert solve(QuadraticProgram(P, *padded)).status == "unbounded"
