"""What asv tracks over commits.

This file also runs against older commits, so parameters are literal, imports are local, and what
a commit lacks is skipped. asv hashes only a benchmark's own source: raise VERSION when a helper
changes what is measured.
"""

from typing import Any

VERSION = "1"
METHODS = [
    "auto",
    "projected-gradient",
    "fista",
    "r-fista",
    "r-fista-gradient",
    "r-fista-fixed",
    "v-fista",
    "douglas-rachford",
    "douglas-rachford-tuned",
    "pdhg",
]
PEERS = ["osqp", "cvxpy-osqp", "cvxpy-clarabel", "daqp", "piqp"]
PROBLEMS = ["runge-n20", "sine-n5", "sine-n20", "step-n30", "gaussian-10d-n3"]
STEP_LIMIT = 20_000


def _has(name: str, solver: str) -> bool:
    try:
        from posipoly.harness import ground_truth  # noqa: F401
        from posipoly.problems import problem_names
        from posipoly.solvers import solver_names
    except ImportError:
        return False
    return solver in solver_names() and name in problem_names()


def _require(name: str, solver: str) -> None:
    if not _has(name, solver):
        raise NotImplementedError  # asv's way to skip


def _measure(name: str, solver: str) -> dict[str, float] | None:
    if not _has(name, solver):
        return None
    import numpy as np

    from posipoly.harness import ground_truth
    from posipoly.problems import get_problem
    from posipoly.solvers import solve

    problem = get_problem(name)
    runs = [solve(problem, solver, max_iterations=STEP_LIMIT)]
    while len(runs) < 200 and sum(run.seconds for run in runs) < 0.5:
        runs.append(solve(problem, solver, max_iterations=STEP_LIMIT))
    first, optimum = runs[0], ground_truth(problem).coefficients
    distance = np.linalg.norm(first.coefficients - optimum) / np.linalg.norm(optimum)
    return {
        "iterations": first.iterations,
        "setup": min(run.setup_seconds for run in runs),
        "solve": min(run.solve_seconds for run in runs),
        "negative": problem.quality(first.coefficients)["negative_percent"],
        "distance": max(float(distance), 1e-12),  # below this it is round-off, and no regression
    }


def _tracked(key: str, unit: str) -> Any:
    def track(self: Any, table: dict, problem: str, solver: str) -> float:
        return table[problem, solver][key]

    track.unit, track.version = unit, VERSION
    return track


class _Table:
    """Every pair is solved once for all measures. Runs stop at a certificate or the step limit."""

    param_names = ["problem", "solver"]
    timeout = 600

    def _solve_all(self) -> dict:
        problems, solvers = self.params
        return {(name, solver): _measure(name, solver) for name in problems for solver in solvers}

    def setup(self, table: dict, problem: str, solver: str) -> None:
        if table[problem, solver] is None:
            raise NotImplementedError

    track_iterations = _tracked("iterations", "iterations")
    track_setup_seconds = _tracked("setup", "seconds")
    track_solve_seconds = _tracked("solve", "seconds")
    track_negative_percent = _tracked("negative", "percent")
    track_distance_to_optimum = _tracked("distance", "relative error")


class Small(_Table):
    params = (PROBLEMS, METHODS + PEERS)

    def setup_cache(self) -> dict:
        return self._solve_all()


class Large(_Table):
    params = (["gaussian-2d", "gaussian-10d-n5", "gaussian-100d"], ["auto", "r-fista"])

    def setup_cache(self) -> dict:
        return self._solve_all()


class Growth:
    """p in iterations ~ C^p, on the truncated sine under the paper's stopping rule."""

    params, param_names = ["r-fista", "r-fista-gradient"], ["solver"]
    unit, version, timeout = "exponent", VERSION, 300

    def setup(self, solver: str) -> None:
        _require("sine-n5", solver)

    def track_exponent_in_c(self, solver: str) -> float:
        import numpy as np

        from posipoly.problems import get_problem
        from posipoly.solvers import solve

        counts = np.geomspace(10, 1000, 13).round().astype(int)
        problems = [get_problem(f"sine-n5:C={C}") for C in counts]
        steps = [solve(problem, solver, stop="paper").iterations for problem in problems]
        return float(np.polyfit(np.log(counts), np.log(steps), 1)[0])


class Memory:
    params = (["gaussian-10d-n8", "gaussian-200d", "gaussian-1000d"], ["auto", "r-fista"])
    param_names = ["problem", "solver"]
    version, timeout = VERSION, 300

    def setup_cache(self) -> None:
        """Compile here, so that the compiler's memory is not counted."""
        _measure("sine-n5", "auto")

    def setup(self, problem: str, solver: str) -> None:
        _require(problem, solver)

    def peakmem_solve(self, problem: str, solver: str) -> None:
        from posipoly.problems import get_problem
        from posipoly.solvers import solve

        solve(get_problem(problem), solver)


class Race:
    """auto's time over the faster of DAQP and PIQP, in one run. Lower is better."""

    params = [
        "sine-n20",
        "gaussian-2d",
        "continuous-2d",
        "corner-2d",
        "gaussian-10d-n3",
        "gaussian-10d-n3-wide",
        "gaussian-10d-n4",
        "gaussian-10d-n4-wide",
        "gaussian-10d-n5, reduced",
    ]
    param_names = ["problem"]
    unit, version, timeout = "ratio", VERSION, 300

    def setup(self, problem: str) -> None:
        try:
            from . import race
        except ImportError:
            raise NotImplementedError from None
        name, _, reduce = problem.partition(",")
        self.problem = race.reduced(name) if reduce else race.get_problem(name)
        self.race = race.Race(threads=2, rounds=3)

    def teardown(self, problem: str) -> None:
        if hasattr(self, "race"):
            self.race.close()

    def track_time_against_fastest_peer(self, problem: str) -> float:
        times = self.race.times(self.problem, "auto", "daqp", "piqp")
        return times["auto"] / min(times["daqp"], times["piqp"])


class Fit:
    """A bounded fit to a million rows, over NumPy's unconstrained one. Lower is better."""

    unit, version, timeout = "ratio", VERSION, 300

    def setup(self) -> None:
        try:
            from .race import million_rows
        except ImportError:
            raise NotImplementedError from None
        self.measure = million_rows

    def track_time_against_numpy(self) -> float:
        ours, numpy = self.measure()
        return ours / numpy
