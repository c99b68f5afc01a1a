"""Linear algebra for compiled code to call."""

from .cholesky import cholesky, forward_substitute
from .householder import PADDING, estimate_condition, householder, reflect, small_qr
from .vectors import (
    add_magnitudes,
    add_multiple,
    assign,
    dot,
    dot_of_magnitudes,
    fill,
    four_dots,
    scaled_squares,
    subtract_rows,
)
