"""Linear algebra for compiled code to call. Importing it loads the compiler."""

from .householder import PADDING, estimate_condition, householder, reflect, small_qr
from .vectors import add_multiple, assign, dot, fill, four_dots, subtract_rows
