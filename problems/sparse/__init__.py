"""Sparse problems of any size, from the fields that pose them."""

from . import families  # it registers them
