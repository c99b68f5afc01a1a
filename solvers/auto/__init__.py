"""Our own solver. It has a dense half, a sparse half, and exact arithmetic as a last resort."""

from .rational import exact_normal_equations, fits_exact_arithmetic, solve_exactly
