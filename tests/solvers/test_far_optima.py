"""The unconstrained optimum is far away, and must excuse nothing."""

import numpy as np
import pytest
from scipy.optimize import linprog

from posipoly.harness import ground_truth
from posipoly.harness.judging.backward_error import of_optimum
from posipoly.harness.judging.residuals import Evaluator, Exact
from posipoly.harness.scoring import Outcome, Scorer
from posipoly.problems import Problem, QuadraticProgram, get_problem, read_problem
from posipoly.solvers import Result, Status, prepare, solve, solve_many
from posipoly.solvers.certificate import FactoredTest

BOXES = [
    ([1e15, 2], (0, 1)),
    ([1e9, 2], (0, 1)),
    ([1e300, 2], (0, 1)),
    ([1e16, -2], (0, np.inf)),
    ([-1e16, -2], (0, np.inf)),
    ([-1e16, 0.5], (0, np.inf)),
]


@pytest.fixture
def program(tmp_path):
    def read(**arrays):
        np.savez(tmp_path / "qp.npz", **arrays)
        return read_problem(tmp_path / "qp.npz")

    return read


def finding(problem, c):
    answer = Outcome(Result(Status.SOLVED, np.array(c, float), None, 0))
    return Scorer(problem).rows("mine", answer, (1e-9,))[0]["finding"]


@pytest.mark.parametrize("penalty", [1e4, 1e8, 1e16])
def test_a_soft_constraint(program, penalty):
    problem = program(P=np.diag([1, 1e-9]), q=[-2, penalty], G=[[1, -1]], h=[1], lb=[-10, 0])
    for c in (solve(problem).coefficients, ground_truth(problem).coefficients):
        assert c == pytest.approx([1, 0], abs=1e-12)
        assert problem.objective(c) == pytest.approx(-1.5, rel=1e-9)
    assert finding(problem, [1, 0]) == ""
    assert finding(problem, [2, 0]) == "infeasible"
    assert finding(problem, [0.9, 0]) == "not optimal"
    assert finding(problem, [1, 1e-12]) == "not optimal"  # by its own objective alone
    assert finding(problem, [1, -1e-11]) == "infeasible"


@pytest.mark.parametrize(("f", "bounds"), BOXES)
def test_the_nearest_point_of_a_box(f, bounds):
    problem, expected = Problem(np.eye(2), f, bounds=bounds), np.clip(f, *bounds)
    assert solve(problem).coefficients.tolist() == expected.tolist()
    assert solve_many(np.eye(2), [f], bounds=bounds).coefficients.tolist() == [expected.tolist()]
    assert ground_truth(problem).coefficients == pytest.approx(expected, abs=1e-12)
    result = solve(problem, "r-fista", max_iterations=200)
    assert result.status != "solved" or result.coefficients == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("f", "bounds", "c", "multipliers"),
    [
        ([1e15, 2], (0, 1), [1, 2], [0, 0, 1e15 - 1, 0]),  # breaks a bound
        ([1e16, -2], (0, None), [1e16, -2], [0, 0]),  # beside a huge entry of the answer
        ([-1e16, 0.5], (0, None), [0, 0], [1e16, 0]),  # feasible, but not stationary
        ([-1e16, 0.5], (0, None), [1e-15, 0.5], [1e16, 0]),  # a slack that costs 10
    ],
)
def test_both_checks_refuse_a_wrong_answer(f, bounds, c, multipliers):
    problem = Problem(np.eye(2), f, bounds=bounds)
    form, c, multipliers = problem.canonical(), np.array(c, float), np.array(multipliers, float)
    evaluator = Evaluator(problem.statement())
    assert of_optimum(evaluator, Exact.of(c), Exact.of(-multipliers)) > 0.1
    assert not FactoredTest(form, 1e-13)(c, multipliers).is_near


def test_linear_programs_with_a_faint_quadratic_term(program):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 25)
        G, h, q = rng.normal(size=(3 * n, n)), rng.uniform(0.1, 1, 3 * n), rng.normal(size=n)
        result = solve(program(P=1e-14 * np.eye(n), q=q, G=G, h=h, lb=-5, ub=5))
        assert result.status == "solved"
        assert result.coefficients == pytest.approx(linprog(q, G, h, bounds=(-5, 5)).x, abs=1e-9)


@pytest.mark.parametrize("kind", ["box", "soft", "linear", "zero"])
@pytest.mark.parametrize(("distance", "N"), [(1e3, 6), (1e9, 6), (1e16, 6), (1e14, 120)])
def test_the_planted_family(kind, distance, N):
    planted = get_problem(f"planted-far-{kind}", distance=distance, N=N)
    problem = Problem(planted.A, planted.f, planted.B, planted.b)
    assert ground_truth(planted).source == "planted"
    for c in (solve(problem).coefficients, ground_truth(problem).coefficients):
        assert c == pytest.approx(planted.optimum, abs=1e-11)
    assert finding(problem, planted.optimum + 1e-4) != ""


@pytest.mark.parametrize("solver", ["auto", "r-fista", "douglas-rachford", "daqp", "piqp"])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_an_optimum_of_zero_is_certified_and_passes(solver, scale):
    """Three rows hold it there, of eight through 0 in six variables."""
    rng = np.random.default_rng(0)
    A, B = rng.normal(size=(20, 6)), rng.normal(size=(8, 6))
    problem = Problem(A, -scale * np.linalg.pinv(A.T) @ B[:3].sum(axis=0), B, np.zeros(8))
    result = solve(problem, solver, 1e-6)
    assert result.status == "solved"
    assert not ground_truth(problem).coefficients.any()
    if solver in ("auto", "r-fista", "douglas-rachford"):
        assert not result.coefficients.any()
    # Without strict complementarity PIQP gets only half the digits. And beside data of size 1e12,
    # DAQP's round-off breaks a row by 1e-4, which is more than the usual test of a row allows.
    if solver != "piqp" and (solver, scale) != ("daqp", 1e12):
        assert Scorer(problem).rows(solver, Outcome(result), (1e-6,))[0]["passed"]


@pytest.mark.parametrize("penalty", [8e14, 3e17, 1e40])
@pytest.mark.parametrize("small", [[-1, 0], [0, -0.01]])
def test_a_huge_cost_on_a_variable_at_its_bound_hides_no_small_one(penalty, small):
    q = [small[0], penalty, small[1]]
    qp = QuadraticProgram([[1, 0, 0], [0, 2, -1], [0, -1, 1]], q, [[0, 1, 0]], 0, None)
    optimum = pytest.approx([-small[0], 0, -small[1]], abs=1e-7)
    for result in (solve(qp), prepare(qp).solve()):
        assert (result.status, result.coefficients) == ("solved", optimum)
    first_order = solve(qp, "r-fista", max_iterations=50)
    assert first_order.status != "solved" or first_order.coefficients == optimum
