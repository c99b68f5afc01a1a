"""One statement of a fit: scaled data, objective, inequalities, equalities and a Slater point."""

from .by_coefficients import ByCoefficients, ByQR
from .by_kernel import ByKernel
from .equalities import Equality, Touch, independent
from .normalised import MAX_COEFFICIENTS, NormalisedProblem, check_size, prefers_kernel
from .objective import LeastSquares, ScaledSamples
from .request import Request, read_request
from .slater import Sides, SlaterPoint, slater_point_by_lp
from .statement import FitProblem
