"""Rankings of solvers as a page, as text and as plots, and the growth laws in a results table."""

from .comparison import write_comparison
from .publication import write_publication
from .scaling import scalings
from .standings import as_latex, as_markdown, blocks
