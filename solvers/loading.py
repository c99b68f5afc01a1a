"""Import and compile what a route needs, once, and off every clock."""

import importlib
import time
from functools import cache

import numpy as np

from ..core import blas_libraries
from ..problems import Problem
from .auto import auto, batch
from .clock import Clock
from .options import Options
from .overflow import in_safe_range

_TINY = (np.eye(3, 2), np.zeros(3), np.eye(2), np.ones(2))  # to compile on
_SPARSE = ("piqp", "clarabel", "qdldl", "scipy.optimize", "scipy.sparse.csgraph")


@cache
def load_packages(packages: tuple[str, ...]) -> None:
    for package in packages:
        importlib.import_module(package)
    blas_libraries()


def load_sparse() -> None:
    load_packages((*_SPARSE, f"{__package__}.sparse"))


@cache
def load_dense(outside: bool) -> None:
    form = Problem(*_TINY).canonical()
    in_safe_range(form)
    if not outside:
        auto(form, Options(1e-9, warm_start=np.ones(2)), Clock())


@cache
def load_small() -> float:
    """Returns the moment at which it was done."""
    batch.solve_one(*_TINY, 1e-9)
    return time.perf_counter()
