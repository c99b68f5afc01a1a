"""The paper's 17 figures, and ours: which tables each is drawn from, and how."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from . import draw_fits, draw_sweeps, many_inputs
from .readings import CORNER, ORTHONORMAL


class FigureSpec(NamedTuple):
    name: str
    draw: Callable[..., Figure]
    tables: tuple[str, ...]
    caption: str


_HIGH = ("10d-sweep", "100d-sweep")
_SEEDS = " With several seeds, lines are medians and bands their range."
_RULE = " Iterations are those of r-FISTA under the paper's stopping rule."
_CURVE = " Errors are measured against the certified optimum."


def _contours(peak: str, sigma: int) -> FigureSpec:
    caption = (
        f"The {peak} peak (σ = {sigma}), its unconstrained fit of degree 20, and the certified "
        "optimum under 3,000 random constraints. Blue is positive and red negative; the solid "
        "contour is zero, and the dashed one is half the lowest value."
    )
    return FigureSpec(
        f"{peak.lower()}-2d", draw_fits.contours, (f"{peak.lower()}-2d-grid",), caption
    )


def _hundreds(name: str, column: str, what: str) -> FigureSpec:
    caption = f"{what} against C at d = 100 and 200, with n = 2 and K = 3,000.{_SEEDS} "
    caption += "The paper's caption names f4 and its text f6; both are numerically zero here."
    tables = ("100d-sweep", CORNER.table("100d-sweep"))
    return FigureSpec(f"100d-{name}", partial(draw_sweeps.hundreds, column=column), tables, caption)


_FIGURES = (
    FigureSpec(
        "runge-fits",
        draw_fits.curves,
        ("runge-fits",),
        "The Runge function, fitted at 50 Chebyshev nodes with 201 equidistant constraints.",
    ),
    FigureSpec(
        "runge-degrees",
        draw_fits.degrees,
        ("runge-degrees",),
        "Runge: the error, and the share of the constraint points that are negative, by degree.",
    ),
    FigureSpec(
        "runge-points",
        draw_fits.point_sets,
        ("runge-point-fits", "runge-points"),
        "Runge at degree 20 with three layouts of 31 constraint points. The dotted boxes, around "
        "each fit's deepest dip, are enlarged below.",
    ),
    FigureSpec(
        "sine-fits",
        draw_fits.curves,
        ("sine-fits",),
        "The truncated sine, with 101 constraints at degree 5 and 201 at degree 20.",
    ),
    FigureSpec(
        "sine-convergence",
        partial(draw_sweeps.convergence, steps=5000),
        ("sine-convergence",),
        f"All methods on the truncated sine at degree 20.{_CURVE} Douglas-Rachford with FISTA's "
        "step lies on top of projected gradient.",
    ),
    FigureSpec(
        "sine-sweeps",
        draw_sweeps.sine_sweeps,
        ("sine-sweeps",),
        "The truncated sine, varying one of C = 101, K = 50 and n = 5 at a time. Negativity is "
        f"that of the certified optimum at 10,000 equidistant points.{_RULE}",
    ),
    FigureSpec(
        "step-fits",
        draw_fits.curves,
        ("step-fits",),
        "The step function, held between 0 and 1 at 251 equidistant points.",
    ),
    _contours("Gaussian", 10),
    _contours("continuous", 10),
    _contours("corner", 20),
    FigureSpec(
        "10d-quality",
        lambda table: draw_sweeps.ten_dimensions(table, "l2_error", "negative_percent"),
        ("10d-sweep",),
        "The Gaussian peak at d = 10 with K = 2,000: the certified optimum's error and negative "
        f"share at 5,000 random points.{_SEEDS}",
    ),
    FigureSpec(
        "10d-convergence",
        partial(draw_sweeps.convergence, steps=2000),
        ("10d-convergence",),
        f"All methods at d = 10, n = 3 and C = 1,000, for the first seed.{_CURVE}",
    ),
    FigureSpec(
        "10d-iterations",
        lambda table: draw_sweeps.ten_dimensions(table, "iterations"),
        ("10d-sweep",),
        f"Iterations against C at d = 10, with one seed at most past C = 2,000.{_RULE}{_SEEDS}",
    ),
    _hundreds("error", "l2_error", "The certified optimum's error"),
    _hundreds("negativity", "negative_percent", "The certified optimum's negative share"),
    _hundreds("iterations", "iterations", "Iterations of r-FISTA under the paper's rule"),
    FigureSpec(
        "dimensions",
        draw_sweeps.dimensions,
        ("dimension-sweep", CORNER.table("dimension-sweep")),
        "Iterations against the dimension, with n = 2 and K = C = 2,000. The verdicts are for f4, "
        f"which the paper's caption names; its text names f6.{_RULE}{_SEEDS}",
    ),
    FigureSpec(
        "everywhere",
        draw_fits.everywhere,
        ("everywhere",),
        "Ours, not the paper's: its constraints at fixed points, beside bounds proved on the whole "
        "domain by fit. Shares and errors are on a grid of 250,000 points; for the paper's way "
        "they are the certified optimum's, and an arrow marks a run of r-FISTA that was cut short.",
    ),
    FigureSpec(
        "two-bases",
        draw_sweeps.two_bases,
        (*_HIGH, *map(ORTHONORMAL.table, _HIGH)),
        "Ours, not the paper's: the classical and the orthonormal Legendre basis, on the problems "
        "of Figures 11 and 13 to 16 that have fewer samples than coefficients. The paper's text "
        "says orthonormal, but what it says of its figures fits classical. We infer this without "
        f"the authors' code.{_SEEDS}",
    ),
    FigureSpec(
        "many-inputs",
        many_inputs.draw_ways,
        ("many-inputs",),
        "Ours, not the paper's: a quadratic fitted to K = 3,000 samples of a sum of three squared "
        "ramps, and measured at 5,000 fresh points. The paper's way constrains 2,000 random "
        "points, has no ridge, and is solved by auto; its two bases agree while K >= N. The "
        "proved fit has a ridge of 30, and is non-negative on the whole cube.",
    ),
)
FIGURES = dict(enumerate(_FIGURES, 1))
