"""Sums of squares: conditions that are proved on the whole domain, in any number of inputs."""

from .method import by_squares, check_certificate_size
