"""The page that ranks solvers, and the growth laws in a results table."""

from .comparison import write_comparison
from .scaling import scalings
