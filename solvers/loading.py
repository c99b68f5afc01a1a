"""Import and compile what a route needs, once, and off every clock."""

import importlib
from functools import cache

import numpy as np

from ..core import COMPILER, blas_libraries
from ..problems import Problem
from .auto.dense import Steps, auto, batch, solve_once
from .certificate import holds_for_the_qp
from .interface import Clock, Options
from .paper import call_screening_loops

_TINY = (np.eye(3, 2), np.zeros(3), np.eye(2), np.ones(2))  # to compile on
_AMPLE = 60.0  # seconds, beside which those of compiling are few
_SPARSE = ("piqp", "clarabel", "qdldl", "highspy", "scipy.sparse.csgraph")


@cache
def load_packages(packages: tuple[str, ...]) -> None:
    for package in packages:
        importlib.import_module(package)
    blas_libraries()


def load_sparse() -> None:
    load_packages((*_SPARSE, f"{__package__}.auto.sparse"))


def _call_the_loops_of_least_squares() -> None:
    load_packages(())
    batch.solve_one(*_TINY, 1e-9)
    form = Problem(*_TINY).canonical()
    auto(form, Options(1e-9, warm_start=np.ones(2)), Clock())
    call_screening_loops()
    zeros = np.zeros(2)
    holds_for_the_qp(np.eye(2), zeros, zeros, np.eye(2), zeros, zeros, 1e-9, np.empty((2, 2)))


def _call_the_loops_of_qps_and_sequences() -> None:
    solve_once(Problem(*_TINY).laid_out(), 1e-9)
    Steps(Problem(*_TINY).laid_out(), 1e-9)


COMPILER.examples.append(_call_the_loops_of_least_squares)
COMPILER.rarer_examples.append(_call_the_loops_of_qps_and_sequences)


def load_loops(time_limit: float) -> None:
    """Compile now if interpreting, or a wait for the compiler, could use up the time limit."""
    if time_limit < _AMPLE:
        COMPILER.compile_all(rarer=False)
