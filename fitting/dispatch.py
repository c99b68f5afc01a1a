"""The choice among the three methods.

In up to three inputs the exchange method gives the best fit outright, so sums of squares take over
there only if its proof runs out of budget. With fewer samples than coefficients, a fit at given
points or without conditions goes through the kernel from 1,000 coefficients on, or from 4,000 in up
to three inputs. Unlike the paper's problems, no fit confines its coefficients.
"""

from collections.abc import Callable

import numpy as np

from ..core import TooLargeError
from .methods import Solution
from .methods.exchange import by_exchange
from .methods.kernel import by_kernel
from .methods.sos import by_squares, check_certificate_size
from .model import Guarantee
from .notices import FitError
from .problem import MAX_COEFFICIENTS, Request, check_size, prefers_kernel
from .verification import PROOF_UP_TO


def choose_method(request: Request) -> Callable[[Request], Solution]:
    """A size that no method can take is refused here, before anything large is built."""
    dense, varying = request.size <= MAX_COEFFICIENTS, int(np.count_nonzero(request.caps))
    if request.points is not None or not request.conditions.as_arguments():
        if not dense:
            check_size(request)
            return by_kernel
        kernel_pays = prefers_kernel(len(request.samples.y), request.size, varying)
        return _by_kernel_or_exchange if kernel_pays else by_exchange
    if request.must_prove and dense and varying <= PROOF_UP_TO:
        return _by_exchange_or_squares
    if request.must_prove:
        check_certificate_size(request)
        return by_squares
    if not dense:
        raise TooLargeError(
            f"degree {request.degree} in {len(request.box)} inputs has {request.size:,} "
            f"coefficients, past the limit of {MAX_COEFFICIENTS:,} for a sampled guarantee. "
            'Larger fits need guarantee="proved", or the points `at`'
        )
    return by_exchange


def _by_kernel_or_exchange(request: Request) -> Solution:
    """The exchange method is slower, but takes every condition and worse conditioning."""
    if request.conditions.pins or request.conditions.slopes:
        return by_exchange(request)
    try:
        return by_kernel(request)
    except FitError:
        return by_exchange(request)


def _by_exchange_or_squares(request: Request) -> Solution:
    """In few inputs a proof by subdivision costs nothing in accuracy, but may run out of budget."""
    solution = by_exchange(request)
    if solution.guarantee is Guarantee.PROVED:
        return solution
    check_certificate_size(request)
    return by_squares(request)
