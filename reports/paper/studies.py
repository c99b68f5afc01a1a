"""The tables behind the figures and claims, each as a list of measurements."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...harness import SMALL_CASES
from ...solvers import SOLVERS
from . import many_inputs, measure, runs
from .plan import FULL, LAW_COUNTS, ORDERS, PEAKS, Plan
from .readings import MAIN, Reading

PAPER_METHODS = ("projected-gradient", "fista", "r-fista", "v-fista", "douglas-rachford", "pdhg")
OTHER_METHODS = ("r-fista-gradient", "r-fista-fixed", "douglas-rachford-tuned")
_POINT_SETS = tuple(f"runge-n20-{layout}" for layout in ("equidistant", "chebyshev", "random"))
_PLANAR = tuple(f"{peak}-2d" for peak in PEAKS)
_STEP_LAW_COUNTS = (200, 500, 1000, 2000)  # where a step is timed whatever the plan
_OVERDETERMINED_ORDERS = (3, 4)  # at d = 10, those with N <= K = 2,000
_OVERDETERMINED_UP_TO = 61  # and at n = 2, the last such dimension
_FLAT_FROM = 100  # from this dimension on a claim compares medians, so every plan has all seeds


class Point(NamedTuple):
    function: Callable[..., measure.Rows]
    arguments: dict[str, Any]
    labels: dict[str, Any]  # columns to put in front of its rows

    @property
    def timed(self) -> bool:
        """Whether the report shows its time, so that it must have the machine to itself."""
        return self.function in (measure.everywhere, measure.wall_times, runs.formed_step)


Studies = dict[str, list[Point]]


def _point(
    function: Callable[..., measure.Rows], name: str, labels: Any = (), **given: Any
) -> Point:
    shown = {k: v for k, v in given.items() if k in ("solver", "n", "K", "C", "d", "seed")}
    arguments = {"name": name, "basis": MAIN.basis, **given}
    return Point(function, arguments, {"problem": name, **dict(labels), **shown})


def studies(plan: Plan) -> Studies:
    """Every table of the main reading."""
    return claimed(plan, MAIN) | _illustrations(plan)


def claimed(plan: Plan, reading: Reading) -> Studies:
    """The tables that verdicts are made from, under a reading.

    Where K >= N the basis changes neither the fit nor the dual iterates, so the main reading's
    measurements serve. The convergence curves are the exception: their errors are in c.
    """
    return _one_dimension(plan, reading) | {
        "quality-2d": [
            _point(measure.fit_quality, name, seed=seed)
            for name in _PLANAR
            for seed in plan.cheap_seeds
        ],
        "10d-convergence": _convergence("gaussian-10d-n3", 2000, plan.curve_seeds, reading),
        "10d-sweep": _ten_dimensions(plan, reading),
        "100d-sweep": [
            _point(
                runs.paper_runs,
                f"{reading.target}-{d}d",
                {"target": reading.target, "d": d, "C": None},
                counts=plan.hundred_counts,
                seed=seed,
                basis=reading.basis,
            )
            for d in (100, 200)
            for seed in plan.seeds
        ],
        "dimension-sweep": [
            _point(
                runs.paper_run,
                f"{reading.target}-sweep",
                judged=False,
                d=d,
                seed=seed,
                basis=MAIN.basis if d <= _OVERDETERMINED_UP_TO else reading.basis,
            )
            for d in plan.dimensions
            for seed in (FULL.seeds if d >= _FLAT_FROM else plan.seeds)
        ],
        "sine-step-times": [_point(runs.formed_step, "sine-n5", C=C) for C in LAW_COUNTS],
        "10d-step-times": [
            _point(runs.formed_step, "gaussian-10d-n3", C=C)
            for C in sorted({*plan.ten_counts, *_STEP_LAW_COUNTS, *plan.large_stepped_counts})
        ],
    }


def _one_dimension(plan: Plan, reading: Reading) -> Studies:
    def quality(name: str, **given: Any) -> Point:
        if name == "runge-n20-chebyshev":
            given["points"] = reading.nodes
        return _point(measure.fit_quality, name, samples=reading.nodes, **given)

    return {
        "runge-degrees": [quality("runge-n20", n=n) for n in range(2, 41, 2)],
        "runge-point-quality": [
            quality(name, against=_POINT_SETS[0], seed=seed)
            for name in _POINT_SETS
            for seed in (plan.cheap_seeds if "random" in name else (0,))
        ],
        "sine-convergence": _convergence("sine-n20", 20_000, (0,), reading, samples=reading.nodes),
        "sine-condition": [_point(measure.dual_condition, "sine-n20", samples=reading.nodes)],
        "sine-sweeps": _sine_sweeps(plan, reading),
        "quality-1d": [quality(name) for name in SMALL_CASES],
    }


def _convergence(
    name: str, steps: int, seeds: tuple[int, ...], reading: Reading, **given: Any
) -> list[Point]:
    given |= {"steps": steps, "basis": reading.basis}
    judged = (*PAPER_METHODS, "douglas-rachford-tuned")  # the rest are only drawn
    return [
        _point(runs.convergence, name, solver=solver, seed=seed, **given)
        for seed in seeds
        for solver in ((*PAPER_METHODS, *OTHER_METHODS) if reading == MAIN else judged)
    ]


def _sine_sweeps(plan: Plan, reading: Reading) -> list[Point]:
    """Figure 6. The other readings are not drawn, so they count only the steps that are judged."""

    def point(key: str, value: int, **given: Any) -> Point:
        given |= {"C": 101, "K": 50, "n": 5, key: value, "samples": reading.nodes}
        return _point(runs.paper_run, "sine-n5", {"sweep": key}, **given)

    def over_c(C: int) -> Point:
        if reading.tests != MAIN.tests:
            return point("C", C, tests=reading.tests, stepped=False)
        drawn = reading.nodes == MAIN.nodes and (C <= 200 or C % 10 == 0)
        return point("C", C, stepped=drawn or C in LAW_COUNTS)

    return [
        *map(over_c, plan.sine_counts),
        *(point("K", K) for K in (20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)),
        *(point("n", n) for n in range(3, 41)),
    ]


def _ten_dimensions(plan: Plan, reading: Reading) -> list[Point]:
    parts = [(ORDERS, plan.ten_counts, seed, True) for seed in plan.seeds]
    for seed in plan.large_seeds:
        counted = plan.large_stepped_counts if seed == plan.large_seeds[0] else ()
        rest = tuple(C for C in plan.large_counts if C not in counted)
        parts += [(plan.large_orders, counted, seed, True), (plan.large_orders, rest, seed, False)]
    return [
        _point(
            runs.paper_runs,
            f"gaussian-10d-n{n}",
            {"n": n, "C": None},
            counts=counts,
            stepped=stepped,
            seed=seed,
            basis=MAIN.basis if n in _OVERDETERMINED_ORDERS else reading.basis,
        )
        for n in ORDERS
        for orders, counts, seed, stepped in parts
        if counts and n in orders
    ]


def _illustrations(plan: Plan) -> Studies:
    """The tables that are shown but not judged."""

    def curves(*names: str) -> list[Point]:
        return [_point(measure.fitted_values, name, side=2001) for name in names]

    built_in = [name for name in SOLVERS.names() if name in SOLVERS and not SOLVERS[name].function]
    return {
        "runge-fits": curves("runge-n10", "runge-n20"),
        "runge-point-fits": curves(*_POINT_SETS),
        "runge-points": [_point(measure.constraint_points, name) for name in _POINT_SETS],
        "sine-fits": curves("sine-n5", "sine-n20"),
        "step-fits": curves("step-n5", "step-n30"),
        **{f"{name}-grid": [_point(measure.fitted_values, name, side=161)] for name in _PLANAR},
        "wide-fits": [
            _point(measure.beside_the_mean, name, {"basis": basis}, basis=basis)
            for name in plan.wide_problems
            for basis in ("classical", "orthonormal")
        ],
        "everywhere": [
            _point(measure.everywhere, name, steps=plan.everywhere_steps)
            for name in plan.everywhere_problems
        ],
        "many-inputs": [
            Point(many_inputs.measure_way, {"way": way, "d": d}, {"way": way, "d": d})
            for d in many_inputs.DIMENSIONS
            for way in many_inputs.WAYS
        ],
        "wall-times": [
            _point(measure.wall_times, name, solvers=built_in, time_limit=plan.time_limit)
            for name in plan.timed_problems
        ],
    }
