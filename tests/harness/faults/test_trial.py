"""Which wrong answers are faults, from both sides."""

from types import SimpleNamespace

import numpy as np
import pytest

from posipoly.harness.faults import Case, Model, Trial
from posipoly.harness.faults.report import _said
from posipoly.harness.scoring import Outcome
from posipoly.problems import FileResult, Result, Status

INF = np.inf


def case(P, q, G, lower, upper):
    rows = (np.array(part, float) for part in (G, lower, upper))
    return Case(Model.without_rows(np.array(P, float), np.array(q, float)).with_rows(*rows))


def failure(case, status, x=None, y=None, kind=Result, **more):
    traits = SimpleNamespace(stepwise=False, require=lambda *_, **__: None)
    runner = SimpleNamespace(load=lambda *_: traits)
    trial = Trial(SimpleNamespace(name="mine"), runner, tolerance=1e-6, limits=None)
    x = np.full(len(case.model.q), np.nan) if x is None else np.array(x, float)
    y = None if y is None else np.array(y, float)
    return trial.failure(case, Outcome(kind(Status(status), x, y, None, **more)))


EYE = np.eye(2)
AT_0_3 = case(EYE, [0, -3], [[1, 0]], [0], [INF])
AT_3_0 = case(EYE, [0, 0], EYE, [3, 0], [INF, INF])
CONFLICT = case(EYE, [0, 0], [[1, 0], [1, 0], [0, 1]], [3, -INF, 0], [INF, 0, INF])
FAR_CONFLICT = case([[1]], [0], [[0], [1]], [8000, 0], [INF, INF])
FAR_SIDE = case([[0]], [0], [[0], [1]], [2, -INF], [INF, 2e12])
WIDE = case([[0]], [-1], [[1]], [0], [1e7])
FAR = case([[0]], [1], [[1]], [1e7], [INF])
NARROW = case([[0]], [1], [[1]], [0], [2**-12])
FAINT_SLOPE = case([[0]], [-1e-7], [[1]], [0], [1e12])
RAY = case([[1, 0], [0, 0]], [-1, -1], [[0, 1]], [0], [INF])


@pytest.mark.parametrize(
    ("problem", "answer", "sort"),
    [
        (AT_0_3, {"x": [0, 3]}, None),
        (AT_0_3, {"x": [-1e-5, 3]}, "near miss"),
        (AT_0_3, {"x": [0, -50]}, "wrong"),
        (AT_0_3, {"x": [-1e-5, -50]}, "wrong"),  # a slight violation hides nothing
        (AT_3_0, {"x": [0, 1e4]}, "wrong"),
        (CONFLICT, {"x": [0, 1e12]}, "wrong"),  # nor does a huge entry
        (NARROW, {"x": [1e-9]}, "near miss"),
        (NARROW, {"x": [1e-9], "y": [1, 0]}, "near miss"),
        (FAINT_SLOPE, {"x": [0]}, "near miss"),
        (WIDE, {"status": "infeasible"}, "wrong"),
        (FAR, {"status": "infeasible"}, "near miss"),
        (CONFLICT, {"status": "infeasible", "y": [1, 0, 1]}, None),
        (CONFLICT, {"status": "infeasible", "y": [1, 5e-4, 1]}, "near miss"),
        (CONFLICT, {"status": "infeasible", "y": [1, 0, 0]}, "wrong"),
        (FAR_CONFLICT, {"status": "infeasible", "y": [1, 0.01]}, "near miss"),
        (FAR_SIDE, {"status": "infeasible", "y": [1e4 + 0.5, 1e-8]}, "near miss"),  # b'y is 1
        (FAR_SIDE, {"status": "infeasible", "y": [1e4 - 0.5, 1e-8]}, "wrong"),  # and here -1
        (CONFLICT, {"status": "infeasible", "y": [0, 0, 0]}, "wrong"),
        (CONFLICT, {"status": "infeasible", "y": [1, np.nan, 1]}, "wrong"),
        (RAY, {"status": "unbounded", "ray": np.array([0.0, 1])}, None),
        (RAY, {"status": "unbounded", "ray": np.array([5e-4, 1])}, "near miss"),
        (RAY, {"status": "unbounded", "ray": np.array([1.0, 0])}, "wrong"),
    ],
)
def test_a_miss_is_gross_only_beyond_the_usual_promise(problem, answer, sort):
    found = failure(problem, **{"status": "solved"} | answer)
    assert (found and found.sort) == sort


def test_dual_infeasible_is_no_false_claim_on_an_infeasible_problem():
    both = case([[0]], [1], [[0]], [1], [INF])
    assert failure(both, "unbounded").sort == "wrong"
    assert failure(both, "unbounded", kind=FileResult, may_be_infeasible=True).sort == "unfinished"


def test_a_multiplier_on_a_row_without_sides_is_shown():
    free_row = case([[1]], [0], [[1], [1]], [1, -INF], [INF, INF])
    found = failure(free_row, "solved", x=[1], y=[1], _stray=np.array([0.0, 5]))
    assert "y = (-1, 5)" in _said(found)


def test_the_solver_s_own_words_are_shown_once():
    found = failure(WIDE, "infeasible", message="no pivot")
    assert "message = no pivot" in _said(found)
    found = failure(WIDE, "failed", message="no pivot")
    assert "\n".join(_said(found)).count("no pivot") == 1


def test_a_box_is_well_posed_although_rounding_can_make_p_indefinite():
    assert case(np.full((2, 2), 0.1), [0, 0], EYE, [1, 1], [2, 2]).is_well_posed


def test_nearly_opposite_rows_allow_the_optimum_of_data_that_differ_in_the_last_digit():
    def projection(side):
        rows = np.array([[1, 1], [-1, -1 - 2.0**-36]])
        model = Model.least_squares(EYE, np.array([0.0, 5]))
        return Case(model.with_rows(rows, np.array([2, side]), INF))

    given = projection(-2 - 2.0**-36)
    neighbour = projection(np.nextafter(-2 - 2.0**-36, -INF)).truth.coefficients
    assert np.abs(neighbour - given.truth.coefficients).max() > 1e-5
    assert failure(given, "solved", x=neighbour) is None
    assert given.reference.resolution == pytest.approx(given.truth_with_allowance.resolution)
    assert failure(given, "solved", x=[1.1, 0.9]) is not None


def test_huge_multipliers_allow_the_optimum_of_rows_that_are_turned_by_round_off():
    def projection(entry):
        rows = np.array([[1, 1, 0], [-1, -entry, 2.0**-35]])
        model = Model.least_squares(np.eye(3), np.zeros(3))
        return Case(model.with_rows(rows, np.array([0, 2.0**-10]), INF))

    given = projection(1)
    neighbour = projection(np.nextafter(1, 2)).truth.coefficients
    assert np.abs(neighbour - given.truth.coefficients).max() > 1e-6 * 2**25
    assert failure(given, "solved", x=neighbour) is None
    assert failure(given, "solved", x=[1e5, -1e5, 2**25]) is not None
