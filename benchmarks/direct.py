"""Call a peer's library on a saved problem, with nothing of our adapters in between.

`python -m benchmarks.direct piqp found/*.qps` prints what the library says with its default
settings, and with its tolerances at 1e-9, for which HiGHS also goes without regularisation.
A fault that `fuzz` has found is the library's only if it shows here too.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from posipoly.harness.faults import Case, Model
from posipoly.problems import read_problem

Said = tuple[Any, Any]  # the library's status, and its x


def _tight(tolerance: float | None, *names: str) -> dict[str, float]:
    return {} if tolerance is None else dict.fromkeys(names, tolerance)


def _as_cones(model: Model) -> tuple[Any, np.ndarray, int]:
    """Ax + s = b, where the first so many entries of s are 0, and the others at least 0."""
    equal = model.lower == model.upper
    B, b = model.only_rows(~equal).inequalities()
    rows = sparse.csc_matrix(np.vstack([model.G[equal], -B]))
    return rows, np.append(model.lower[equal], -b), int(equal.sum())


def call_piqp(model: Model, tolerance: float | None) -> Said:
    import piqp

    solver = piqp.DenseSolver()
    for name, value in _tight(tolerance, "eps_abs", "eps_rel").items():
        setattr(solver.settings, name, value)
    equal = model.only_rows(model.lower == model.upper)
    other = model.only_rows(model.lower != model.upper)
    P, E, G = map(np.asfortranarray, (model.P, equal.G, other.G))
    solver.setup(P, model.q, E, equal.lower, G, other.lower, other.upper)
    return solver.solve().name, solver.result.x.copy()


def call_clarabel(model: Model, tolerance: float | None) -> Said:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    for name, value in _tight(tolerance, "tol_feas", "tol_gap_abs", "tol_gap_rel").items():
        setattr(settings, name, value)
    A, b, equalities = _as_cones(model)
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(b) - equalities)]
    P = sparse.csc_matrix(np.triu(model.P))
    found = clarabel.DefaultSolver(P, model.q, A, b, cones, settings).solve()
    return found.status, found.x


def call_daqp(model: Model, tolerance: float | None) -> Said:
    """Its exit flag is 1 for optimal, -1 for infeasible and -3 for unbounded."""
    import daqp

    lower, upper = np.clip([model.lower, model.upper], -1e30, 1e30)
    sense = np.where(lower == upper, 5, 0).astype(np.intc)
    P, q, G = (part.copy() for part in model[:3])
    settings = _tight(tolerance, "primal_tol", "eta_prox")
    x, _, flag, _ = daqp.solve(P, q, G, upper, lower, sense, **settings)
    return flag, x


def call_osqp(model: Model, tolerance: float | None) -> Said:
    import osqp

    solver = osqp.OSQP()
    P, G = map(sparse.csc_matrix, (model.P, model.G))
    settings = _tight(tolerance, "eps_abs", "eps_rel") | {"verbose": False, "max_iter": 200_000}
    solver.setup(P, model.q, G, model.lower, model.upper, **settings)
    found = solver.solve(raise_error=False)
    return found.info.status, found.x


def call_scs(model: Model, tolerance: float | None) -> Said:
    import scs

    A, b, equalities = _as_cones(model)
    data = {"P": sparse.csc_matrix(model.P), "c": model.q, "A": A, "b": b}
    cones = {"z": equalities, "l": len(b) - equalities}
    found = scs.solve(data, cones, verbose=False, **_tight(tolerance, "eps_abs", "eps_rel"))
    return found["info"]["status"], found["x"]


def call_proxqp(model: Model, tolerance: float | None) -> Said:
    from proxsuite import proxqp

    equal = model.only_rows(model.lower == model.upper)
    other = model.only_rows(model.lower != model.upper)
    solver = proxqp.dense.QP(len(model.q), len(equal.G), len(other.G))
    for name, value in _tight(tolerance, "eps_abs").items():
        setattr(solver.settings, name, value)
    solver.init(model.P, model.q, equal.G, equal.lower, other.G, other.lower, other.upper)
    solver.solve()
    return solver.results.info.status.name, solver.results.x.copy()


def call_highs(file: Path, tolerance: float | None) -> Said:
    """It reads the file itself, which must be QPS, under a name that it takes."""
    import highspy

    solver = highspy.Highs()
    settings = _tight(tolerance, "primal_feasibility_tolerance", "dual_feasibility_tolerance")
    settings |= {} if tolerance is None else {"qp_regularization_value": 0.0}
    for name, value in ({"output_flag": False, "time_limit": 2.0} | settings).items():
        solver.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as folder:
        solver.readModel(str(shutil.copy(file, Path(folder, "problem.mps"))))
    solver.run()
    return solver.modelStatusToString(solver.getModelStatus()), solver.getSolution().col_value


CALLS: dict[str, Callable[[Any, float | None], Said]] = {
    "piqp": call_piqp,
    "clarabel": call_clarabel,
    "daqp": call_daqp,
    "osqp": call_osqp,
    "scs": call_scs,
    "proxqp": call_proxqp,
    "highs": call_highs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=CALLS)
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    for file in arguments.files:
        case = Case(Model.of(read_problem(file)).without_free_rows())
        optimum = case.truth.coefficients if case.status == "solved" else ""
        print(f"{file.name} is {case.status} {optimum}")
        given = file if arguments.peer == "highs" else case.model
        for label, tolerance in (("by default", None), ("at 1e-9", 1e-9)):
            try:
                status, x = CALLS[arguments.peer](given, tolerance)
            except Exception as error:  # each library has errors of its own
                status = repr(error)
                x = []
            print(f"    {label}: {status} {np.array(x)}")


if __name__ == "__main__":
    main()
