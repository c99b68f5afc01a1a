"""Wall times, on one thread.

Samples from one process share its luck, so a test that took them as independent would mistake that
luck for a change. Each sample here has a round of its own, and `asv continuous` alternates the
rounds between its two commits. Eight a side are the fewest that let its test overlook a stray one.
"""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from posipoly import solvers
from posipoly.fitting import fit
from posipoly.problems import Problem, get_problem, problem_names

problem = cache(get_problem)
_SAMPLE_SECONDS, _FEWEST_CALLS = 0.1, 2


class _Timed:
    """A sample is the shortest wall time of several calls, since interruptions only ever add.

    asv would take their mean. So its timer here moves on by the shortest call alone.
    """

    rounds, repeat, number, min_run_count, warmup_time = 8, 1, 1, 1, 0
    timeout = 120
    _counted = 0.0

    def timer(self) -> float:
        return self._counted

    def shortest(self, work: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        times: list[float] = []
        while len(times) < _FEWEST_CALLS or sum(times) < _SAMPLE_SECONDS:
            started = time.perf_counter()
            work(*arguments, **options)
            times.append(time.perf_counter() - started)
        self._counted += min(times)

    def shortest_of_a_peer(self, name: str, peer: str) -> None:
        """Converting its data is off the clock, so the calls are prepared as the harness does."""
        terms, times = (problem(name), peer, 1e-9, 60.0, None, solvers.Hooks()), []
        enough = time.perf_counter() + _SAMPLE_SECONDS
        while time.perf_counter() < enough:
            calls = [solvers.prepare_solve(*terms) for _ in range(15)]
            returned = [call.run() for call in calls]
            times += [call.read(each).seconds for call, each in zip(calls, returned, strict=True)]
        self._counted += min(times)


def from_arrays(name: str, solver: str, tolerance: float, **options: Any) -> None:
    """The harness's rule for our solvers. A problem that a kernel stands for has no arrays."""
    given = problem(name)
    stated = given if given.by_kernel else Problem(given.A, given.f, given.B, given.b)
    solvers.solve(stated, solver, tolerance, **options)


class Small(_Timed):
    params = (["sine-n5", "step-n30"], ["auto", "r-fista", "daqp", "piqp"])
    param_names = ["problem", "solver"]

    def setup(self, name: str, solver: str) -> None:
        if solver in ("daqp", "piqp") and not hasattr(solvers, "prepare_solve"):
            raise NotImplementedError  # asv's way to skip a commit that has another clock

    def time_solve(self, name: str, solver: str) -> None:
        if solver in ("daqp", "piqp"):
            self.shortest_of_a_peer(name, solver)
        else:
            self.shortest(from_arrays, name, solver, 1e-9)


class Large(_Timed):
    params = ["gaussian-2d", "gaussian-10d-n3", "gaussian-100d:K=600,C=300"]
    param_names = ["problem"]

    def time_auto(self, name: str) -> None:
        self.shortest(from_arrays, name, "auto", 1e-9)


class Sparse(_Timed):
    params, param_names = ["isotonic:n=10000", "control:n=2000"], ["problem"]

    def setup(self, name: str) -> None:
        if "isotonic" not in problem_names():
            raise NotImplementedError
        solvers.solve(problem(name))

    def time_auto(self, name: str) -> None:
        self.shortest(solvers.solve, problem(name), "auto", 1e-9)


class Steps(_Timed):
    params = ["r-fista", "douglas-rachford", "pdhg"]
    param_names = ["solver"]

    def time_200_steps(self, solver: str) -> None:
        name = "gaussian-10d-n3:K=600,C=400"
        self.shortest(from_arrays, name, solver, 1e-15, max_iterations=200)


class Sequence(_Timed):
    def setup(self) -> None:
        if not hasattr(solvers, "prepare"):
            raise NotImplementedError
        steps = [get_problem("masses", step=k) for k in range(100)]
        self.vectors = [{name: np.array(getattr(qp, name)) for name in "qlu"} for qp in steps]
        self.solver = solvers.prepare(steps[0])

    def time_100_warm_steps(self) -> None:
        self.shortest(lambda: [self.solver.solve(**vectors) for vectors in self.vectors])


class Fit(_Timed):
    def setup(self) -> None:
        rng = np.random.default_rng(0)
        self.x = rng.uniform(0, 1, 10**5)
        self.y = np.maximum(np.sin(9 * self.x), 0) + 0.1 * rng.standard_normal(len(self.x))

    def time_bounded_fit(self) -> None:
        self.shortest(fit, self.x, self.y, 20, lower=0)


class Batch(_Timed):
    def setup(self) -> None:
        if not hasattr(solvers, "solve_many"):
            raise NotImplementedError
        cell = get_problem("sine-n5:K=20,C=60,n=10")
        noise = np.random.default_rng(0).standard_normal((5000, 20))
        self.arrays = cell.A, cell.f + 0.1 * noise, cell.B, cell.b

    def time_solve_many(self) -> None:
        self.shortest(solvers.solve_many, *self.arrays)


for _name in (*Small.params[0], *Large.params):
    problem(_name).prepare()
