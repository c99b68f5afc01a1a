"""The arrays of a CVXPY model that is a convex QP."""

from typing import Any

import numpy as np

from ..core import by_rows, stack_rows
from .labels import Labels

_CONE_ATTRIBUTES = ("PSD", "NSD")
_PACKED_ATTRIBUTES = ("symmetric", "diag", "sparsity", "complex", "imag", "hermitian")


def arrays_of(model: Any) -> tuple[dict[str, Any], Labels]:
    """The arguments of `QuadraticProgram`. CVXPY's auxiliary variables follow the model's own."""
    import cvxpy as cp

    if not isinstance(model, cp.Problem):
        raise ValueError(f"from_cvxpy takes a cvxpy.Problem, not {type(model).__name__}")
    model = _without_empty_variables(model)
    _refuse_what_is_no_qp(model)
    # A variable with an attribute is replaced on the way, so its place is found by its name.
    data, _, inverse = model.get_problem_data(cp.OSQP, ignore_dpp=True)
    program = data["param_prob"]
    own = model.variables()
    by_name = {variable.name(): variable for variable in program.variables}
    first = [by_name[variable.name()] for variable in own]
    taken = {variable.id for variable in first}
    variables = first + [variable for variable in program.variables if variable.id not in taken]
    order = np.concatenate([program.var_id_to_col[v.id] + np.arange(v.size) for v in variables])
    given = {constraint.id: f"constraints[{k}]" for k, constraint in enumerate(model.constraints)}
    rows = [
        name
        for k, constraint in enumerate(program.constraints)
        for name in _entries(given.get(constraint.id, f"auxiliary{k}"), constraint.shape)
    ]
    sign = -1.0 if isinstance(model.objective, cp.Maximize) else 1.0
    arrays = {
        "P": sign * by_rows(data["P"])[order][:, order],
        "q": sign * data["q"][order],
        "r": sign * float(inverse[-1]["offset"]),
        "A": stack_rows([by_rows(data["A"]), by_rows(data["F"])])[:, order],
        "l": np.append(data["b"], np.full(len(data["G"]), -np.inf)),
        "u": np.append(data["b"], data["G"]),
        "maximise": sign < 0,
    }
    return arrays, Labels([name for v in variables for name in _entries(v.name(), v.shape)], rows)


def _without_empty_variables(model: Any) -> Any:
    """Constants take the place of those of size 0, which CVXPY drops or trips over."""
    import cvxpy as cp

    empty = {id(v): cp.Constant(np.zeros(v.shape)) for v in model.variables() if not v.size}
    if not empty:
        return model
    constraints = [constraint.tree_copy(empty) for constraint in model.constraints]
    return cp.Problem(model.objective.tree_copy(empty), constraints)


def _entries(name: str, shape: tuple[int, ...]) -> list[str]:
    """The entries column by column, which is CVXPY's order."""
    places = (",".join(map(str, index[::-1])) for index in np.ndindex(shape[::-1]))
    return [f"{name}[{place}]" if place else name for place in places]


def _refuse_what_is_no_qp(model: Any) -> None:
    from cvxpy.constraints.nonpos import Inequality, NonNeg, NonPos
    from cvxpy.constraints.zero import Equality, Zero

    names = [variable.name() for variable in model.variables()]
    if not names:
        raise ValueError("the model has no variables")
    for variable, name in zip(model.variables(), names, strict=True):
        if names.count(name) > 1:
            raise ValueError(f"two variables are called {name}; give each a name of its own")
        for attribute in (key for key, value in variable.attributes.items() if value):
            if attribute in ("integer", "boolean"):
                raise ValueError(
                    f"variable {name} is {attribute}; only continuous QPs are supported"
                )
            if attribute in _CONE_ATTRIBUTES:
                raise ValueError(f"variable {name} is in the {attribute} cone; a QP has no cones")
            if attribute in _PACKED_ATTRIBUTES:
                raise ValueError(f"variable {name} is {attribute}; state it by plain real entries")
    for parameter in model.parameters():
        if parameter.value is None:
            raise ValueError(f"parameter {parameter.name()} has no value")
    for k, constraint in enumerate(model.constraints):
        shown = f"constraints[{k}], {str(constraint)[:80]},"
        if not isinstance(constraint, Equality | Inequality | NonNeg | NonPos | Zero):
            kind = type(constraint).__name__
            raise ValueError(f"{shown} is a cone or set ({kind}); a QP's constraints are linear")
        if not constraint.expr.is_pwl():
            kind = "a quadratic constraint" if constraint.expr.is_qpwa() else "a cone constraint"
            raise ValueError(f"{shown} is {kind}; a QP's constraints are linear")
        if not constraint.is_dcp():
            raise ValueError(f"{shown} is not convex by CVXPY's rules")
    shown = f"the objective, {str(model.objective)[:80]},"
    if not model.objective.is_dcp():
        raise ValueError(f"{shown} is not convex by CVXPY's rules")
    if not model.objective.expr.is_qpwa():
        raise ValueError(f"{shown} needs a cone; that of a QP is quadratic or piecewise linear")
