import cvxpy as cp
import numpy as np
import pytest

from posipoly.problems import QuadraticProgram
from posipoly.solvers import solve


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_the_one_that_cvxpy_finds(seed):
    rng = np.random.default_rng(seed)
    x, Y = cp.Variable(3, nonneg=True, name="x"), cp.Variable((2, 3), bounds=[-1, 1], name="Y")
    weight = cp.Parameter(nonneg=True, value=0.3)
    loss = cp.sum_squares(rng.normal(size=(5, 3)) @ x - 1) + weight * cp.norm1(x) + 2
    loss += cp.sum_squares(Y - rng.normal(size=(2, 3))) + cp.sum(cp.huber(x - 2))
    objective = cp.Maximize(-loss) if seed % 2 else cp.Minimize(loss)
    model = cp.Problem(objective, [cp.norm_inf(Y[0] - x) <= 0.5, cp.sum(Y) == 1])
    qp = QuadraticProgram.from_cvxpy(model)
    found = solve(qp).coefficients
    assert qp.objective(found) == pytest.approx(model.solve("CLARABEL"), rel=1e-7)
    assert found[:9] == pytest.approx(np.append(x.value, Y.value.T), abs=1e-4)
    assert qp._labels.variables[2:5] == ["x[2]", "Y[0,0]", "Y[1,0]"]
    (total,) = np.flatnonzero(np.array(qp._labels.rows) == "constraints[1]")
    assert (qp.l[total], qp.u[total], qp.G[[total]].sum()) == (1, 1, 6)


def test_models_without_rows_and_without_curvature():
    x = cp.Variable()
    free = QuadraticProgram.from_cvxpy(cp.Problem(cp.Minimize(cp.square(x) - 4 * x)))
    linear = QuadraticProgram.from_cvxpy(cp.Problem(cp.Minimize(x), [x >= 2]))
    assert [solve(qp).coefficients[0] for qp in (free, linear)] == pytest.approx([2, 2])


X = cp.Variable(2, name="x")


@pytest.mark.parametrize(
    ("objective", "constraints", "message"),
    [
        (cp.Variable(integer=True, name="k"), [], "variable k is integer"),
        (cp.sum(cp.Variable(2, boolean=[(0,)], name="b")), [], "variable b is boolean"),
        (cp.trace(cp.Variable((2, 2), PSD=True, name="S")), [], "variable S is in the PSD cone"),
        (X[0], [X >= 0, cp.sum_squares(X) <= 1], r"constraints\[1\].* a quadratic constraint"),
        (X[0], [cp.norm(X) <= 1], r"constraints\[0\].* a cone constraint"),
        (X[0], [cp.SOC(X[0], X)], r"\(SOC\)"),
        (cp.norm(X), [], "objective.* needs a cone"),
        (-cp.sum_squares(X), [], "not convex"),
        (cp.Parameter(name="p") * X[0], [], "parameter p has no value"),
    ],
)
def test_what_is_no_qp_is_refused_by_name(objective, constraints, message):
    with pytest.raises(ValueError, match=message):
        QuadraticProgram.from_cvxpy(cp.Problem(cp.Minimize(objective), constraints))


def test_a_variable_of_size_0():
    nothing = cp.Variable(0)
    cost = cp.sum_squares(X - 1) + cp.sum_squares(nothing) + cp.sum(nothing)
    model = cp.Problem(cp.Minimize(cost), [nothing >= 0, X[0] + cp.sum(nothing) >= 2])
    assert solve(QuadraticProgram.from_cvxpy(model)).coefficients[:2] == pytest.approx([2, 1])
