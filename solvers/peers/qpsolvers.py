"""Any solver that the optional package qpsolvers finds installed, as "qpsolvers:NAME".

qpsolvers reports only whether a solution was found, and leaves options to each solver. So the
tolerance, the limits and the reason for stopping reach only the solvers described here. Any other
runs with its defaults, or with the options that its spec passes on.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...core import QUIET, spelt_value, unknown
from ..interface import Call, Clock, Options, Result, Status
from .adapter import WHITEN_FROM, Peer, peer_message, seconds_left, unfinished_status
from .clarabel import CLARABEL_STATUSES, CLARABEL_STEPS, CLARABEL_TOLERANCES
from .layout import Layout, csc
from .piqp import PIQP_STATUSES, PIQP_TOLERANCES
from .proxqp import PROXQP_STATUSES, PROXQP_STEPS, proxqp_options


class _Dialect(NamedTuple):
    """One solver's names for its options, and how to read why it stopped."""

    accuracy: Callable[[float], dict[str, Any]] | None = None
    steps: tuple[str, int] | None = None  # the option, and our default for it
    seconds: str = ""
    report: Callable[[Any], tuple[str, int | None]] = lambda _: ("no solution was found", None)
    names: Callable[[], list[str]] | None = None  # of its options, if it ignores others in silence


def _all(*names: str) -> Callable[[float], dict[str, Any]]:
    return partial(dict.fromkeys, names)


def _highs_accuracy(accuracy: float) -> dict[str, Any]:
    """It refuses tolerances below 1e-10, and its regularisation shifts the optimum."""
    names = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
    return dict.fromkeys(names, max(accuracy, 1e-10)) | {"qp_regularization_value": 0.0}


def _highs_options() -> list[str]:
    import highspy

    return dir(highspy.HighsOptions())


def _piqp_options() -> list[str]:
    import piqp

    return [*dir(piqp.DenseSolver().settings), "backend"]


def _named_status(extras: Any) -> tuple[str, int]:
    return extras["info"].status.name, extras["info"].iter


_DIALECTS = {
    "clarabel": _Dialect(
        _all(*CLARABEL_TOLERANCES),
        ("max_iter", CLARABEL_STEPS),
        "time_limit",
        lambda extras: (str(extras["status"]), None),
    ),
    "daqp": _Dialect(_all("primal_tol")),
    "highs": _Dialect(_highs_accuracy, seconds="time_limit", names=_highs_options),
    "osqp": _Dialect(
        _all("eps_abs", "eps_rel"),
        ("max_iter", 200_000),
        "time_limit",
        lambda extras: (extras["info"].status, extras["info"].iter),
    ),
    "piqp": _Dialect(_all(*PIQP_TOLERANCES), ("max_iter", 250), "", _named_status, _piqp_options),
    "proxqp": _Dialect(proxqp_options, ("max_iter", PROXQP_STEPS), report=_named_status),
    "scs": _Dialect(
        _all("eps_abs", "eps_rel"),
        ("max_iters", 200_000),
        "time_limit_secs",
        lambda extras: (extras["status"], extras["iter"]),
    ),
}
_STATUSES = {
    **PIQP_STATUSES,
    **PROXQP_STATUSES,
    **CLARABEL_STATUSES,
    **dict.fromkeys(("infeasible", "primal infeasible"), Status.INFEASIBLE),
    **dict.fromkeys(("unbounded", "dual infeasible"), Status.UNBOUNDED),
}


def _settings(dialect: _Dialect, options: Options, clock: Clock) -> dict[str, Any]:
    settings = {} if dialect.accuracy is None else dialect.accuracy(options.tolerance)
    if dialect.steps is not None:
        settings[dialect.steps[0]] = options.max_iterations or dialect.steps[1]
    if dialect.seconds and clock.limit < math.inf:
        settings[dialect.seconds] = seconds_left(clock)
    return settings


def _check_options(name: str, given: dict[str, Any]) -> None:
    """Refuse what the solver does not know or does not accept, by trying it on a tiny problem."""
    import qpsolvers

    if (names := _DIALECTS.get(name, _Dialect()).names) is not None:
        known = [key for key in names() if key[0] != "_"]
        for key in given.keys() - set(known):
            raise unknown(f"parameter of qpsolvers:{name}", key, ["margin", "form", *known])
    one = np.eye(1) if name in qpsolvers.dense_solvers else csc(np.eye(1))
    settings = {key: spelt_value(value) for key, value in given.items()}
    try:
        with QUIET:
            tiny = qpsolvers.Problem(one, np.ones(1), one, np.ones(1))
            qpsolvers.solve_problem(tiny, name, **settings)
    except Exception as error:
        shown, reason = ", ".join(f"{k}={v!r}" for k, v in settings.items()), str(error)[:200]
        raise ValueError(f"qpsolvers:{name} does not take {shown}: {reason}") from None


def _constraints(layout: Layout) -> tuple[dict[str, Any], Callable[[Any], Any]]:
    """Gx <= h, Ax = b and the box, and the map from a solution to our signed multipliers."""
    from scipy import sparse

    equal = layout.lower == layout.upper
    below, above = ~equal & np.isfinite(layout.lower), ~equal & np.isfinite(layout.upper)
    arrays: dict[str, Any] = {}
    if below.any() or above.any():
        blocks = [-layout.G[below], layout.G[above]]
        arrays["G"] = csc(sparse.vstack(blocks)) if layout.sparse else np.vstack(blocks)
        arrays["h"] = np.append(-layout.lower[below], layout.upper[above])
    if equal.any():
        arrays |= {"A": layout.G[equal], "b": layout.lower[equal]}
    if layout.box is not None:
        arrays |= {"lb": layout.box.lower, "ub": layout.box.upper}
    if not arrays:  # qpsolvers would then put SciPy's LSQR in the place of some solvers
        nothing = np.zeros((1, layout.variables))
        arrays = {"G": csc(nothing) if layout.sparse else nothing, "h": np.ones(1)}

    def signed_multipliers(solution: Any) -> Any:
        needed = [(solution.z, "G"), (solution.y, "A"), (solution.z_box, "lb")]
        if any(key in arrays and (part is None or not len(part)) for part, key in needed):
            return None
        signed, count = np.zeros(len(equal)), np.count_nonzero(below)
        if below.any() or above.any():
            signed[below] = solution.z[:count]
            signed[above] -= solution.z[count:]
        if equal.any():
            signed[equal] = np.negative(solution.y)
        return signed if layout.box is None else np.append(-solution.z_box, signed)

    return arrays, signed_multipliers


def _solve(name: str, layout: Layout, options: Options, clock: Clock, /, **given: Any) -> Call:
    import qpsolvers

    dialect, (constraints, signed_multipliers) = (
        _DIALECTS.get(name, _Dialect()),
        _constraints(layout),
    )
    settings = _settings(dialect, options, clock)
    settings |= {key: spelt_value(value) for key, value in given.items()}

    def run() -> Any:
        problem = qpsolvers.Problem(*layout.quadratic(), **constraints)
        return qpsolvers.solve_problem(problem, name, **settings)

    def read(solution: Any) -> Result:
        solving = getattr(solution, "solve_time", None) or clock.seconds  # older versions lack it
        clock.setup_seconds = max(clock.seconds - solving, clock.setup_seconds)
        own_status, steps = (dialect if solution.extras else _Dialect()).report(solution.extras)
        limit = settings[dialect.steps[0]] if dialect.steps else 0
        status = Status.SOLVED if solution.found else _STATUSES.get(own_status)
        if (
            own_status.startswith("Almost") and options.max_iterations
        ):  # Clarabel's word near a limit
            steps = limit
        status = status or unfinished_status(clock, steps, limit)
        x = np.asarray(solution.x if solution.x is not None else (), float)
        x = x if len(x) == layout.variables else np.full(layout.variables, math.nan)
        signed = signed_multipliers(solution) if solution.found else None
        return Result(
            status, x, signed, steps, peer_message(f"qpsolvers' {name}", status, own_status)
        )

    return Call(run, read)


@cache
def through_qpsolvers(name: str) -> Peer:
    try:
        with QUIET:
            import qpsolvers
    except ImportError:
        raise ValueError(
            f"qpsolvers:{name} needs the extra: pip install 'posipoly[qpsolvers]'"
        ) from None
    if name not in qpsolvers.available_solvers:
        installed = ", ".join(qpsolvers.available_solvers)
        error = unknown("solver of qpsolvers", name, qpsolvers.available_solvers)
        raise ValueError(f"{error} (installed: {installed})" if "?" in str(error) else error)
    kinds = {"dense": qpsolvers.dense_solvers, "sparse": qpsolvers.sparse_solvers}
    dialect = _DIALECTS.get(name, _Dialect())
    return Peer(
        f"qpsolvers:{name}",
        partial(_solve, name),
        ("qpsolvers",),
        tuple(kind for kind, names in kinds.items() if name in names),
        takes_box=True,
        whiten_from=math.inf if name in ("piqp", "clarabel") else WHITEN_FROM,
        takes_tolerance=dialect.accuracy is not None,
        takes_max_iterations=dialect.steps is not None,
        check_options=partial(_check_options, name),
    )
