"""Sparse problems of any size, from the fields that pose them."""

from . import families  # noqa: F401  (it registers them)
