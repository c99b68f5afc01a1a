"""The kernel method: conditions at given points, with far more coefficients than samples."""

from .method import by_kernel
