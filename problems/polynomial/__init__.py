"""Polynomial approximation within bounds: the basis, its kernel, and the paper's cases."""

from . import paper  # registers the cases
from .approximation import Approximation
from .basis import Basis, legendre
from .kernel import (
    LOGARITHM_UP_TO,
    exponential_terms,
    kernel_matrix,
    logarithm_factors,
    logarithm_tables,
    weighted_kernel,
)
from .points import point_set
from .targets import truncated_sine
