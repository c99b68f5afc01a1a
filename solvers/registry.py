"""Solvers by name."""

import importlib.util
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..core import Registry, parse_spec, unknown
from ..problems import Statement
from . import peers
from .auto.dense import auto
from .interface import Call, Clock, Options, Result
from .paper import Method, drive_factored, drive_stated, methods
from .user import UserClass, UserFunction, UserProgram, is_solver_class, read_program

_QPSOLVERS = "qpsolvers:"


@dataclass(frozen=True)
class Solver:
    """It takes a factored problem, a statement, or both.

    Each `prepare` has the arguments (problem, options, clock, monitor, **parameters).
    """

    description: str
    origin: str  # "paper", "ours", "peer" or "plug-in"
    prepare_factored: Callable[..., Call] | None = None
    prepare_stated: Callable[..., Call] | None = None
    parameters: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()  # imported before the clock starts
    function: Callable[..., Any] | UserProgram | None = None  # if it is a user's
    stepwise: bool = False  # it shows its iterates, so the harness can stop it
    takes_tolerance: bool = True
    takes_max_iterations: bool = True
    check: Callable[[dict[str, Any]], None] | None = None  # of parameters, if names do not suffice
    peer: peers.Peer | None = None
    falls_back: bool = False  # it tries the other form of the problem, should one fail
    method: Method | None = None  # the iteration behind a first-order solver

    @property
    def outside(self) -> bool:
        return self.origin in ("peer", "plug-in")

    @property
    def first_order(self) -> bool:
        return self.method is not None

    def takes_stated(self, parameters: dict[str, Any]) -> bool:
        """Whether it gets a QP or a sparse problem as it was stated, where that can be done."""
        return self.prepare_stated is not None and parameters.get("form") != "whitened"

    def takes_sparse(self, parameters: dict[str, Any]) -> bool:
        if self.peer is None:
            return self.prepare_stated is not None
        may_be_sparse = parameters.get("form", "best") in ("best", "sparse")
        return "sparse" in self.peer.storage and may_be_sparse

    @property
    def forms(self) -> tuple[str, ...]:
        """The values that a peer's parameter `form` can have."""
        return () if self.peer is None else self.peer.forms


def _without_iterates(method: Callable[[Any, Options, Clock], Result]) -> Callable[..., Call]:
    """`prepare` for a method of ours that shows no iterates."""
    return lambda form, options, clock, _: Call(partial(method, form, options, clock))


def _auto_on_statement(statement: Statement, options: Options, clock: Clock) -> Result:
    from .auto.sparse import solve_sparse

    return solve_sparse(statement, options, clock)


def function_solver(function: Callable[..., Any] | UserProgram, description: str = "") -> Solver:
    if not (callable(function) or isinstance(function, UserProgram)):
        raise ValueError(f"a solver is a name or a function (A, f, B, b) -> c, not {function!r}")
    kind = UserClass if is_solver_class(function) else UserFunction
    user = function if isinstance(function, UserProgram) else kind(function)
    return Solver(
        description,
        "plug-in",
        None if user.takes_qp else user.prepare,
        user.prepare if user.takes_qp else None,
        user.parameters,
        function=function,
        stepwise=user.yields,
        takes_tolerance="tolerance" in user.offered,
        takes_max_iterations=user.yields or "max_iterations" in user.offered,
        check=user.check,
    )


SOLVERS: Registry[Solver] = Registry("solver", "posipoly.solvers", function_solver)


def register_solver(name: str, function: Callable[..., Any], description: str = "") -> None:
    """Make your own solver available to `solve` by name.

    Parameters
    ----------
    name : str
    function : function or generator
        It takes (A, f, B, b) and gives c, or takes (P, q, A, l, u) and gives x.
    description : str
        What `posipoly list` says of it.

    Examples
    --------
    >>> register_solver("zero", lambda A, f, B, b: 0 * A[0], "always answers 0")
    >>> "zero" in solver_names()
    True
    """
    SOLVERS.add(name, function_solver(function, description))


def solver_names() -> list[str]:
    """The names that `solve` takes.

    Returns
    -------
    list of str

    Examples
    --------
    >>> {"auto", "r-fista", "osqp"} <= set(solver_names())
    True
    """
    return SOLVERS.names()


def parse_solver(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and the parameters of a spec. The name "qpsolvers:scs" has a colon of its own."""
    if isinstance(spec, str) and spec.startswith(_QPSOLVERS):
        name, parameters = parse_spec(spec.removeprefix(_QPSOLVERS))
        return _QPSOLVERS + name, parameters
    return parse_spec(spec)


def find_solver(
    spec: str | Callable[..., Any] | UserProgram, overrides: dict[str, Any] | None = None
) -> tuple[Solver, dict[str, Any]]:
    """The solver and the parameters of a function, or of a spec such as "pdhg:alpha=10"."""
    name, parameters = ("", {}) if not isinstance(spec, str) else parse_solver(spec)
    if not isinstance(spec, str):
        solver = function_solver(spec)
    elif name.startswith(_QPSOLVERS):
        solver = peer_solver(peers.through_qpsolvers(name.removeprefix(_QPSOLVERS)), name)
    elif name.endswith(".toml"):
        solver = function_solver(read_program(name))
    elif name == "qpsolvers":
        raise ValueError("name one of its solvers too, as in qpsolvers:scs")
    else:
        solver = SOLVERS[name]
    parameters |= overrides or {}
    if solver.check is not None:
        solver.check(parameters)
    else:
        for key in parameters.keys() - solver.parameters:
            raise unknown(f"parameter of {name}", key, solver.parameters)
    return solver, parameters


def _method(name: str, method: Method, description: str, origin: str = "paper") -> None:
    parameters = tuple(inspect.signature(method).parameters)[2:]

    def prepare(drive: Callable[..., Result], *arguments: Any, **given: Any) -> Call:
        return Call(partial(drive, partial(method, **given), *arguments))

    factored, stated = partial(prepare, drive_factored), partial(prepare, drive_stated)
    SOLVERS.add(
        name,
        Solver(description, origin, factored, stated, parameters, stepwise=True, method=method),
    )


def peer_solver(peer: peers.Peer, description: str) -> Solver:
    return Solver(
        description,
        "peer",
        prepare_stated=peer.prepare,
        parameters=("margin", "form"),
        packages=peer.packages,
        takes_tolerance=peer.takes_tolerance,
        takes_max_iterations=peer.takes_max_iterations,
        check=peer.check,
        peer=peer,
    )


def _peer(name: str, peer: peers.Peer, description: str) -> None:
    SOLVERS.add(name, peer_solver(peer, description))


SOLVERS.add(
    "auto",
    Solver(
        "exact: our own if dense, and refined from a peer's answer if sparse or singular",
        "ours",
        _without_iterates(auto),
        _without_iterates(_auto_on_statement),
        falls_back=True,
    ),
)
_method("projected-gradient", methods.projected_gradient, "projected gradient on the dual")
_method("fista", methods.fista, "FISTA on the dual, without restart")
_method("r-fista", methods.restarted_fista, "FISTA restarted by test (A): Algorithm 1")
_method("r-fista-gradient", methods.gradient_restarted_fista, "FISTA restarted by test (B)")
_method("r-fista-fixed", methods.fixed_restart_fista, "FISTA with a fixed period: Algorithm 2")
_method("v-fista", methods.v_fista, "FISTA with constant momentum")
_method("douglas-rachford", methods.douglas_rachford, "Douglas-Rachford with FISTA's step")
_method("pdhg", methods.pdhg, "accelerated primal-dual hybrid gradient")
_method(
    "douglas-rachford-tuned",
    methods.tuned_douglas_rachford,
    "Douglas-Rachford that chooses its own step",
    "ours",
)
_peer("osqp", peers.OSQP, "OSQP (ADMM), polished")
_peer("cvxpy-osqp", peers.CVXPY_OSQP, "CVXPY with OSQP")
_peer("cvxpy-clarabel", peers.CVXPY_CLARABEL, "CVXPY with Clarabel")
_peer("daqp", peers.DAQP, "DAQP (dual active set)")
_peer("piqp", peers.PIQP, "PIQP (interior point)")
_peer("clarabel", peers.CLARABEL, "Clarabel (interior point), with faer")
_peer("highs", peers.HIGHS, "HiGHS (simplex, or active set for a QP)")
_peer("scs", peers.SCS, "SCS (ADMM for cones)")
if importlib.util.find_spec("proxsuite") is not None:
    _peer("proxqp", peers.PROXQP, "ProxQP (augmented Lagrangian)")
