"""One statement of a fit: scaled data, objective, inequalities, equalities and a Slater point."""

from .by_coefficients import ByCoefficients, ByQR, triangle
from .by_kernel import ByKernel
from .equalities import Equality, Touch, independent
from .normalised import MAX_COEFFICIENTS, NormalisedProblem, check_size, prefers_kernel
from .objective import LEAST_RIDGE, LeastSquares, ScaledSamples
from .request import LearntWeights, Request, read_request
from .slater import Sides, SlaterPoint, slater_point_by_lp
from .statement import FitProblem
