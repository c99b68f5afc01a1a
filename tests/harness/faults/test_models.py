"""The drawn models, their exact answers, and the rewriting that keeps a problem the same."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from posipoly.harness.faults import Case, Model, moves, scaled, whole
from posipoly.harness.faults.exact import decimal, exact_answer, keeps_its_status
from posipoly.harness.faults.structures import STRUCTURES
from posipoly.problems import Problem, get_problem
from posipoly.solvers import solve

INF = np.inf


def model(P, q, G, lower, upper):
    arrays = (np.array(part, float) for part in (G, lower, upper))
    return Model.without_rows(np.array(P, float), np.array(q, float)).with_rows(*arrays)


def drawn(draw, count):
    return [draw(np.random.default_rng(seed)) for seed in range(count)]


@pytest.mark.parametrize("draw", [whole.qp, whole.least_squares])
def test_exact_answers_agree_with_a_peer(draw):
    statuses = Counter()
    for each in drawn(draw, 60):
        answer, peer = exact_answer(each), solve(each.problem(), "clarabel", 1e-6)
        assert not (each.numbers() % 1).any()
        assert peer.status in (answer.status, "failed")
        if peer.status == "solved":
            value = each.problem().objective(peer.coefficients)
            assert value == pytest.approx(float(answer.objective), rel=1e-5, abs=1e-5)
        statuses[peer.status] += 1
    assert statuses["solved"] > 30 and statuses["infeasible"] > 2


def test_every_structure_is_drawn():
    models = drawn(whole.qp, 100) + drawn(scaled.qp, 10)
    assert [s.name for s in STRUCTURES if not any(map(s.is_in, models))] == []
    assert all(exact_answer(each) for each in drawn(scaled.least_squares, 20))


@pytest.mark.parametrize("structure", STRUCTURES, ids=lambda each: each.name)
def test_a_structure_is_removed_and_the_optimum_stays(structure):
    compared = 0
    for before in drawn(scaled.mixed_units if "sizes" in structure.name else whole.qp, 80):
        after = structure.removed(before)
        if after.is_the_same(before) or (answer := exact_answer(before)).status != "solved":
            continue
        compared += 1
        if not structure.keeps_the_problem:
            assert not structure.is_in(after)
        elif len(after.q) < len(before.q):  # the fixed variables have taken a constant with them
            assert exact_answer(after).status == "solved"
        elif (kept := solve(after.problem())).status == "solved":
            value = after.problem().objective(kept.coefficients)
            assert value == pytest.approx(float(answer.objective), rel=1e-9, abs=1e-9)
    assert compared


def test_parallel_rows_that_conflict_are_turned_apart_and_still_conflict():
    (parallel,) = (each for each in STRUCTURES if each.name == "parallel rows")
    before = model([[1]], [0], [[1], [-2], [3]], [1, 0, -9], [INF, INF, INF])
    after = parallel.removed(before)
    assert parallel.is_in(before) and not parallel.is_in(after)
    assert exact_answer(after).status == "infeasible"


def test_fixing_pricing_and_eliminating_keep_the_optimum():
    """The optimum is (1, 2, 3), with the multipliers 2 and -1."""
    rows = [[1, 1, 1], [1, 0, -2]]
    case = Case(model(np.eye(3), [-2, -4, -7], rows, [6, -5], [6, INF]))
    assert case.exact.x.tolist() == [1, 2, 3]
    fixed, priced, eliminated = (
        next(move.changed(case, np.array([0]))) for move in moves.STAGES[0][:3]
    )
    assert exact_answer(fixed).x.tolist() == [2, 3]
    assert (len(priced.G), exact_answer(priced).x.tolist()) == (1, [1, 2, 3])
    assert (len(eliminated.G), exact_answer(eliminated).x.tolist()) == (1, [2, 3])


def test_a_status_that_hangs_on_the_last_digits_is_ill_posed():
    def is_well_posed(first, second, total):
        rows = [[1, 0], [0, 1], [1, 1]]
        each = model(np.eye(2), [0, 0], rows, [first, second, -INF], [INF, INF, total])
        return keeps_its_status(each, exact_answer(each).status)

    assert not is_well_posed(0.1, 0.2, 0.3)
    assert is_well_posed(0.1, 0.2, 0.31) and is_well_posed(0.1, 0.2, 0.29)
    assert is_well_posed(1, 2, 3)


def test_no_answer_to_an_indefinite_model_and_decimals_as_printed():
    assert exact_answer(model([[1, 1], [1, 1 - 1e-16]], [0, 0], [[1, 0]], [0], [1])) is None
    tenth = model([[1]], [0], [[3]], [0.1], [INF])
    assert exact_answer(tenth, read=decimal).x.tolist() == [Fraction(1, 30)]


@pytest.mark.parametrize(
    "problem",
    [get_problem("planted-qp-singular"), Problem([[1.0, 2.0]], [3.0], [[1, 0]], [1], ridge=4)],
)
def test_a_users_problem_becomes_a_model_with_its_optimum(problem):
    same = Model.of(problem).problem()
    values = [problem.objective(solve(each).coefficients) for each in (problem, same)]
    assert values[0] == pytest.approx(values[1], rel=1e-9)
